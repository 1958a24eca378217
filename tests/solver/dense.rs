//! Full matrices that are too large to enumerate: the strength of their bounds, and their known optima.

use fewfolio::io::{ReadOptions, read_model};
use fewfolio::{Attributes, Count, Method, Problem, RiskModel, Settings, Solution, Status, Weights};
use proptest::prelude::*;

use crate::cases::{self, Random, config};
use crate::common::{assert_close, reference, shared};

/// The second moments of `periods` returns that share a market of this size, plus a `ridge`.
fn sample(seed: u64, n: usize, periods: usize, market: f64, ridge: f64) -> RiskModel {
    let random = &mut Random(seed);
    let shape: Vec<(f64, f64)> = (0..n).map(|_| (random.real(0.5, 1.5), random.real(0.7, 1.5))).collect();
    let mut matrix = vec![0.0; n * n];
    for _ in 0..periods {
        let common = market * random.real(-1.0, 1.0);
        let returns: Vec<f64> =
            shape.iter().map(|(beta, own)| beta * common + own * random.real(-1.0, 1.0)).collect();
        for (at, entry) in matrix.iter_mut().enumerate() {
            *entry += returns[at / n] * returns[at % n] / periods as f64;
        }
    }
    matrix.iter_mut().step_by(n + 1).for_each(|entry| *entry += ridge);
    let returns = (0..n).map(|_| random.real(0.0, 1.0)).collect();
    RiskModel::dense(matrix).unwrap().with_expected_return(returns).unwrap()
}

fn solve(model: &RiskModel, problem: &Problem, settings: Settings) -> Solution {
    fewfolio::solve(model, problem, &settings.threads(1)).unwrap()
}

fn root_gap(solution: &Solution) -> f64 {
    1.0 - solution.root_bound / solution.objective
}

#[test]
fn a_limit_or_a_rule_does_not_cost_the_strong_split() {
    let (model, free) = (sample(1, 70, 60, 0.5, 0.0), Problem::new(6).weights(Weights::Free));
    let plain = root_gap(&solve(&model, &free, Settings::default().method(Method::Swap)));
    let without = solve(&model, &free, Settings::default());
    assert!(root_gap(&without) < plain / 3.0, "{} against {plain}", root_gap(&without));
    let held = without.assets.iter().zip(&without.weights);
    let earned: f64 = held.map(|(&asset, weight)| weight * model.expected_return().unwrap()[asset]).sum();
    for problem in
        [free.clone().min_weight(0.01), free.clone().max_weight(0.3), free.min_return(earned + 0.05)]
    {
        let with = solve(&model, &problem, Settings::default());
        assert_eq!(with.status, Status::Optimal);
        let (bound, least) = (with.root_bound, without.root_bound - 0.1 * plain * without.objective);
        assert!(bound >= least, "{bound} is below {least}: {problem:?}");
    }
}

#[test]
fn tight_limits_keep_the_root_about_as_strong_as_equal_weights() {
    let model = sample(1, 70, 60, 0.5, 0.0);
    let equal = root_gap(&solve(&model, &Problem::new(8).min_return(0.7), Settings::default()));
    let free = |k: usize| Problem::new(k).weights(Weights::Free).min_return(0.7);
    for problem in [free(8).max_weight(0.14), free(70).min_weight(0.12)] {
        let gap = root_gap(&solve(&model, &problem, Settings::default()));
        assert!(gap < 2.0 * equal, "{gap} against {equal}: {problem:?}");
    }
}

proptest! {
    #![proptest_config(config(40))]

    /// A certified search uses no implied limit, no secant and no excess for least weights.
    #[test]
    fn tight_limits_agree_with_a_certified_search(n in 16..=28usize, k in 3..=6usize, seed: u64) {
        let (random, share) = (&mut Random(seed), 1.0 / k as f64);
        let model = sample(seed, n, random.pick(&[10, 40]), random.pick(&[0.0, 0.5]), 0.0);
        let table = Attributes::new((0..n).map(|asset| model.name(asset))).unwrap();
        let mut table = table.groups("sector", (0..n).map(|asset| format!("S{}", asset % 8))).unwrap();
        let mut problem = Problem::new(k).weights(Weights::Free);
        let most = share * random.pick(&[1.0, 1.05, 1.4]);
        match random.below(5) {
            0 => problem = problem.max_weight(most),
            1 => problem = problem.require(format!("sector <= {most}")),
            2 => problem = problem.min_weight(0.8 * share).count(random.pick(&[Count::AtMost, Count::Exactly])),
            3 => problem = problem.min_weight(0.3 * share).max_weight(most).include(["2"]),
            _ => {
                table = table.numbers("min_weight", (0..n).map(|_| share * random.real(0.0, 1.0)).collect()).unwrap();
                table = table.numbers("max_weight", (0..n).map(|_| share * random.real(1.0, 1.5)).collect()).unwrap();
            }
        }
        let problem = if random.one_in(2) { problem.min_return(0.5) } else { problem }.attributes(table);
        let certified = solve(&model, &problem, Settings::default().certify(true));
        let solution = solve(&model, &problem, Settings::default());
        prop_assert_eq!((solution.status, certified.status), (Status::Optimal, Status::Optimal));
        assert_close(solution.objective, certified.objective, 2e-9);
    }
}

#[test]
fn the_ridge_of_a_shrunk_covariance_is_found() {
    // The node limits end the search before any lifting, so the bound is the ridge's alone.
    let model = sample(2, 160, 8, 0.5, 20.0);
    for (weights, nodes) in [(Weights::Equal, 2), (Weights::Free, 45)] {
        let solution =
            solve(&model, &Problem::new(10).weights(weights), Settings::default().node_limit(nodes));
        assert!(solution.lower_bound >= 0.999 * 20.0 / 10.0, "{weights:?}: {}", solution.lower_bound);
    }
}

#[test]
fn a_ridge_that_dwarfs_the_rest_is_found_precisely() {
    let problem = Problem::new(15).weights(Weights::Free);
    let solution = solve(&sample(2, 64, 200, 0.5, 20_000.0), &problem, Settings::default().node_limit(300));
    assert!(solution.gap < 2e-5, "{solution:?}");
}

/// A certificate's search keeps to the root's split, and is checked, so it is a second opinion on the descent.
#[test]
fn splitting_again_below_the_root_agrees_with_a_certified_search() {
    for (seed, weights, least_return) in
        [(3, Weights::Free, 0.0), (4, Weights::Equal, 0.0), (5, Weights::Free, 0.6)]
    {
        let (model, problem) = (sample(seed, 44, 16, 0.0, 0.0), Problem::new(6).weights(weights));
        let problem = if least_return > 0.0 { problem.min_return(least_return) } else { problem };
        let certified = solve(&model, &problem, Settings::default().certify(true));
        for threads in [1, 2] {
            let solution = fewfolio::solve(&model, &problem, &Settings::default().threads(threads)).unwrap();
            assert_eq!((solution.status, &solution.assets), (Status::Optimal, &certified.assets));
            assert!(solution.root_bound <= solution.objective);
        }
        for nodes in [100, 400, 1000] {
            let stopped = solve(&model, &problem, Settings::default().node_limit(nodes));
            assert!(stopped.lower_bound <= certified.objective && stopped.nodes <= nodes, "{stopped:?}");
        }
        let loose = solve(&model, &problem, Settings::default().gap(0.2));
        assert!(loose.lower_bound <= certified.objective && loose.gap <= 0.2, "{loose:?}");
    }
}

#[test]
fn a_lifted_split_is_certified_under_limits_and_a_rule() {
    let problem = Problem::new(4).weights(Weights::Free).min_weight(0.05).max_weight(0.4).min_return(0.6);
    let solution = cases::solve(&sample(6, 30, 25, 0.3, 0.0), &problem, &Settings::default().threads(1));
    assert_eq!(solution.status, Status::Optimal);
}

#[test]
fn the_quick_tracking_optima() {
    let Some(shared) = shared() else { return };
    let mut count = 0;
    for row in reference(&shared, "dense.csv") {
        let words: Vec<&str> = row["arguments"].split(' ').collect();
        let k: usize = words[words.iter().position(|&word| word == "-k").unwrap() + 1].parse().unwrap();
        if ["orlib/indtrack2.txt", "orlib/indtrack4.txt"].contains(&words[0]) {
            let options = ReadOptions::default().risk("sample".parse().unwrap()).track(true);
            let model = read_model(shared.join(words[0]), &options).unwrap().model;
            let solution =
                solve(&model, &Problem::new(k).weights(Weights::Free).min_weight(0.01), Settings::default());
            assert_eq!(solution.status, Status::Optimal, "{row:?}");
            assert_close(solution.objective, row["upper"].parse().unwrap(), 2e-9);
            count += 1;
        }
    }
    assert_eq!(count, 4);
}
