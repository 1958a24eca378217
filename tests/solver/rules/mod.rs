//! Rules and benchmarks against brute force, feasible and not, with each certificate checked.

mod buy_in;
mod conflicts;
mod oracle;

use fewfolio::{Attributes, Bound, Error, Method, Problem, Settings, Solution, Status, Weights};
use proptest::prelude::*;

use self::oracle::{Mandate, Row};
use crate::cases::{self, Case, Random, config};

/// Rules that `planted`, if given, meets, and the problem that states them.
fn draw(
    random: &mut Random,
    case: &Case,
    free: bool,
    planted: Option<&[(usize, f64)]>,
) -> (Mandate, Problem) {
    let (n, share) = (case.model.asset_count(), 1.0 / case.k as f64);
    let names = || (0..n).map(|asset| case.model.name(asset));
    let mut problem = case.problem().weights(if free { Weights::Free } else { Weights::Equal });
    let count = if planted.is_some() { 2 + random.below(n / 3) } else { 2 };
    let groups: Vec<usize> =
        (0..n).map(|asset| if asset < count { asset } else { random.below(count) }).collect();
    let style = random.below(4);
    let score: Vec<f64> = (0..n).map(|_| random.number(style)).collect();
    let mut table = Attributes::new(names()).unwrap().numbers("score", score.clone()).unwrap();
    table = table.groups("sector", groups.iter().map(|group| format!("S{group}"))).unwrap();

    let needs_least = free && (!case.at_most || random.one_in(2));
    let mut mandate =
        Mandate { free, rows: Vec::new(), limits: vec![(0.0, 1.0); n], benchmark: vec![0.0; n] };
    if needs_least {
        let least = random.pick(&[0.01, 0.5]) * share;
        (problem, mandate.limits) = (problem.min_weight(least), vec![(least, 1.0); n]);
    }
    if random.one_in(3) {
        for (asset, (min, max)) in mandate.limits.iter_mut().enumerate() {
            *min = min.max(random.pick(&[0.0, 0.0, 0.3 * share, share, 0.4]));
            *max = random.pick(&[1.0, 1.0, share, 0.5, (1.7 * share).min(1.0)]);
            if let Some(&(_, weight)) =
                planted.and_then(|planted| planted.iter().find(|held| held.0 == asset))
            {
                (*min, *max) = (min.min(weight), max.max(weight));
            }
        }
        let (least, most) = mandate.limits.iter().copied().unzip();
        table = table.numbers("min_weight", least).unwrap().numbers("max_weight", most).unwrap();
    }
    if random.one_in(4) {
        let amounts: Vec<f64> =
            (0..n).map(|asset| random.pick(&[0.0, 1.0, 3.0]) + f64::from(asset == 0)).collect();
        mandate.benchmark = amounts.iter().map(|amount| amount / amounts.iter().sum::<f64>()).collect();
        (table, problem) =
            (table.numbers("index", mandate.benchmark.clone()).unwrap(), problem.benchmark("index"));
    }

    let mut has_floor = false;
    for _ in 0..random.below(if planted.is_some() { 6 } else { 3 }) {
        let members = |group: usize| groups.iter().map(|&own| f64::from(own == group)).collect::<Vec<f64>>();
        let (one, all) = (random.below(count), (0..count).map(members).collect());
        let (subject, counts, lists): (String, _, Vec<Vec<f64>>) = match random.below(6) {
            0 => ("sector".into(), false, all),
            1 => (format!("sector[S{one}]"), false, vec![members(one)]),
            2 => ("count(sector)".into(), true, all),
            3 => (format!("count(sector[S{one}])"), true, vec![members(one)]),
            4 if !std::mem::replace(&mut has_floor, true) => {
                (String::new(), false, vec![case.model.expected_return().unwrap().to_vec()])
            }
            _ => ("score".into(), false, vec![score.clone()]),
        };
        let sign = match random.pick(&["<=", "<=", ">=", ">=", "="]) {
            _ if subject.is_empty() => ">=",
            _ if counts && free && !needs_least => "<=",
            "=" if lists.len() > 1 && planted.is_some() => "<=",
            sign => sign,
        };
        let limit = if let Some(planted) = planted {
            let sums = lists
                .iter()
                .map(|list| planted.iter().map(|&(i, w)| list[i] * if counts { 1.0 } else { w }).sum());
            sums.reduce(if sign == "<=" { f64::max } else { f64::min })
                .unwrap()
                .min(if subject.starts_with("sector") { 1.0 } else { f64::MAX })
        } else if counts {
            random.below(case.k + 1) as f64
        } else if subject.starts_with("sector") {
            random.pick(&[0.0, 0.15, 0.2, 0.5, 0.6, 2.0 / 3.0, share])
        } else {
            let (a, b) = (random.pick(&lists[0]), random.pick(&lists[0]));
            random.pick(&[a, (a + b) / 2.0, 0.9 * a + 0.1 * b])
        };
        problem = if subject.is_empty() {
            problem.min_return(limit)
        } else {
            problem.require(format!("{subject} {sign} {limit}"))
        };
        let ends = [
            if sign == "<=" { f64::NEG_INFINITY } else { limit },
            if sign == ">=" { f64::INFINITY } else { limit },
        ];
        mandate.rows.extend(lists.into_iter().map(|coefficients| Row { coefficients, counts, ends }));
    }
    (mandate, problem.attributes(table))
}

/// Asserts that `solution` meets the request and is valued rightly. Returns the size of rounding in values.
fn check_feasible(case: &Case, mandate: &Mandate, solution: &Solution, context: &str) -> f64 {
    let size = (0..case.model.asset_count())
        .map(|i| case.model.covariance(i, i))
        .fold(case.risk_tolerance, f64::max);
    assert!(
        case.allows(&solution.assets) && mandate.allows(&solution.assets, &solution.weights),
        "{context}"
    );
    assert!(
        (solution.objective - mandate.objective(case, &solution.assets, &solution.weights)).abs()
            <= 1e-12 * size,
        "{context}"
    );
    let cancels = mandate.free && solution.objective.abs().max(solution.variance) < 1e-2 * size;
    assert!(solution.status != Status::Feasible || cancels, "{context}");
    size
}

fn check(random: &mut Random, n: usize, factors: usize, free: bool) {
    let case = Case::draw(random, n, factors);
    let (mandate, problem) = draw(random, &case, free, None);
    let mut settings = cases::settings(random);
    match random.below(10) {
        0 => settings = settings.bound(Bound::Dense),
        1 => settings = settings.node_limit(random.below(4) as u64),
        2 => settings = settings.time_limit(0.0),
        3 if !free => settings = settings.gap(0.0),
        _ => {}
    }
    let optimum = case.supports().filter_map(|assets| mandate.least(&case, &assets)).reduce(f64::min);
    let found = fewfolio::solve(&case.model, &problem, &settings);
    let context = format!("optimum {optimum:?}\n{found:?}\n{case:?}\n{mandate:?}\n{settings:?}");
    match (found, optimum) {
        (Err(Error::Stopped { lower_bound, .. }), _) => {
            assert!(
                optimum.is_none_or(|optimum| lower_bound <= optimum + 1e-9 * optimum.abs() + 1e-25),
                "{context}"
            )
        }
        (Err(Error::Request(text)), None) => assert!(!text.contains("very edge"), "{context}"),
        (Ok(solution), Some(optimum)) => {
            let noise = 1e-9 * check_feasible(&case, &mandate, &solution, &context);
            assert!(
                solution.lower_bound <= optimum + noise && optimum <= solution.objective + noise,
                "{context}"
            );
            if !solution.status.is_stopped() {
                assert!(solution.objective <= optimum + 4.0 * noise, "{context}");
                crate::certified::check_portfolio(&case.model, &problem, &settings);
            }
        }
        _ => panic!("{context}"),
    }
}

/// Beyond brute force, a checked certificate shows the optimum, and a planted portfolio that there is one.
fn check_planted(random: &mut Random, n: usize, factors: usize, free: bool) {
    let m = factors.max(3);
    let loadings = (0..n * m).map(|at| random.real(-0.5, 0.5) + f64::from(at % m == 0)).collect();
    let covariance =
        (0..m * m).map(|at| if at % (m + 1) == 0 && at / m < factors.max(1) { 0.5 } else { 0.0 }).collect();
    let mut model =
        fewfolio::RiskModel::factor(loadings, covariance, (0..n).map(|_| random.real(0.5, 3.0)).collect())
            .unwrap();
    if factors == 0 {
        model = fewfolio::RiskModel::dense((0..n * n).map(|at| model.covariance(at / n, at % n)).collect())
            .unwrap();
    }
    let model = model.with_expected_return((0..n).map(|_| random.real(-1.0, 1.0)).collect()).unwrap();
    let k = 2 + random.below(7);
    let case = Case {
        model,
        k,
        at_most: random.one_in(3),
        include: Vec::new(),
        exclude: Vec::new(),
        risk_tolerance: 0.0,
    };
    let amounts: Vec<f64> = (0..k).map(|_| if free { random.real(1.0, 1.9) } else { 1.0 }).collect();
    let planted: Vec<(usize, f64)> =
        (0..k).map(|at| (at * (n / k), amounts[at] / amounts.iter().sum::<f64>())).collect();
    let (mandate, problem) = draw(random, &case, free, Some(&planted));
    let (assets, weights): (Vec<usize>, Vec<f64>) = planted.into_iter().unzip();
    let settings = Settings::default().threads(1).node_limit(300);
    let start = problem
        .clone()
        .start(assets.iter().map(|&asset| case.model.name(asset)))
        .start_weights(weights.clone());
    // An equation on a real score is subset sum, which only the planted portfolio is known to solve.
    let is_needle =
        (!free || k <= 3) && mandate.rows.iter().any(|row| row.ends[0] == row.ends[1] && !row.counts);
    let problem = if is_needle || random.one_in(4) { start } else { problem };
    let found = fewfolio::solve(&case.model, &problem, &settings);
    let context = format!(
        "{found:?}\n{:?}\n{k} of {n}",
        mandate.rows.iter().map(|row| (row.counts, row.ends)).collect::<Vec<_>>()
    );
    let solution = match found {
        Err(Error::Stopped { .. }) if !free => return,
        found => found.expect(&context),
    };
    let noise = 1e-9 * check_feasible(&case, &mandate, &solution, &context);
    assert!(solution.lower_bound <= mandate.objective(&case, &assets, &weights) + noise, "{context}");
    crate::certified::check_portfolio(&case.model, &problem, &settings);
    if solution.status == Status::Optimal && !free {
        let swapped = fewfolio::solve(&case.model, &problem, &settings.method(Method::Swap).node_limit(5000))
            .expect(&context);
        assert!(
            mandate.allows(&swapped.assets, &swapped.weights)
                && swapped.objective >= solution.lower_bound - noise,
            "{context}"
        );
    }
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn equal_weights_match_enumeration(n in 2..=9usize, factors in 0..=3usize, seed: u64) {
        check(&mut Random(seed), n, factors, false);
    }

    #[test]
    fn free_weights_match_enumeration(n in 2..=5usize, factors in 0..=3usize, seed: u64) {
        check(&mut Random(seed), n, factors, true);
    }
}

proptest! {
    #![proptest_config(config(80))]

    #[test]
    fn planted_mandates_are_certified(n in 20..=90usize, factors in 0..=4usize, free: bool, seed: u64) {
        check_planted(&mut Random(seed), if factors == 0 { n / 3 + 8 } else { n }, factors, free);
    }
}
