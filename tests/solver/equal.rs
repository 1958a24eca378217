//! Equal weights against brute force.

use fewfolio::{Bound, Method, Settings, Solution, Status};
use proptest::prelude::*;

use crate::cases::{self, Case, Random, config};
use crate::oracle::Oracle;

/// The portfolio is feasible, its figures are its own, and the bounds are below the optimum.
/// Returns its excess over the optimum, relative as the gap is.
fn check_sound(case: &Case, solution: &Solution) -> f64 {
    let oracle = Oracle::new(case);
    let (found, best) = (oracle.objective(&solution.assets), oracle.optimum());
    let size = solution.objective.abs().max(solution.variance);
    assert!(case.allows(&solution.assets), "{solution:?}");
    assert!(solution.weights.iter().all(|&weight| weight == 1.0 / solution.assets.len() as f64));
    assert!(
        (solution.objective - found.approximate()).abs() <= 2e-12 * size,
        "{solution:?} is {}",
        found.approximate()
    );
    let ceiling = best.approximate() + 2e-12 * best.approximate().abs();
    assert!(
        solution.root_bound <= solution.lower_bound && solution.lower_bound <= ceiling,
        "{solution:?} above {ceiling}"
    );
    if found.compare(&best).is_eq() {
        0.0
    } else {
        ((found.approximate() - best.approximate()) / size).max(1e-300)
    }
}

fn check_exact(case: &Case, settings: Settings, random: &mut Random) {
    let gap = random.pick(&[0.0, 0.0, 1e-9, 1e-9, 0.05]);
    let solution = cases::solve(&case.model, &case.problem(), &settings.gap(gap));
    assert_eq!(solution.status, Status::Optimal, "{case:?}");
    assert!(solution.gap <= gap, "{solution:?}");
    let excess = check_sound(case, &solution);
    assert!(excess <= gap, "{excess} over the optimum with a gap of {gap}: {case:?} {solution:?}");
}

fn check_stopped(case: &Case, random: &mut Random) {
    let settings = cases::settings(random);
    let settings =
        if random.one_in(3) { settings.time_limit(0.0) } else { settings.node_limit(random.below(8) as u64) };
    let solution = cases::solve(&case.model, &case.problem(), &settings);
    let excess = check_sound(case, &solution);
    assert!(
        solution.status.is_stopped() || (solution.status == Status::Optimal && excess <= 1e-9),
        "{solution:?}"
    );
}

/// No single swap of an asset that is not included for one that is not excluded helps.
fn check_swap(case: &Case) {
    let solution = cases::solve(&case.model, &case.problem(), &Settings::default().method(Method::Swap));
    let excess = check_sound(case, &solution);
    assert!(solution.status == Status::Feasible || (solution.status == Status::Optimal && excess <= 1e-9));
    let oracle = Oracle::new(case);
    let shared = |assets: &[usize]| assets.iter().filter(|asset| solution.assets.contains(asset)).count();
    let neighbours = case
        .supports()
        .filter(|assets| assets.len() == solution.assets.len() && shared(assets) + 1 == assets.len());
    let size = (0..case.model.asset_count())
        .map(|i| case.model.covariance(i, i))
        .fold(case.risk_tolerance, f64::max);
    for assets in neighbours {
        assert!(
            oracle.objective(&assets).approximate() >= solution.objective - 1e-8 * size,
            "{assets:?} beats {solution:?}"
        );
    }
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn one_factor_is_exact(n in 1..=11usize, seed: u64) {
        let random = &mut Random(seed);
        check_exact(&Case::draw(random, n, 1), cases::settings(random), random);
    }

    #[test]
    fn several_factors_are_exact(n in 1..=10usize, factors in 2..=5usize, seed: u64) {
        let random = &mut Random(seed);
        check_exact(&Case::draw(random, n, factors), cases::settings(random), random);
    }

    #[test]
    fn a_dense_matrix_is_exact(n in 1..=11usize, seed: u64) {
        let random = &mut Random(seed);
        check_exact(&Case::draw(random, n, 0), cases::settings(random), random);
    }

    #[test]
    fn every_forced_bound_is_exact(n in 1..=10usize, factors in 1..=3usize, seed: u64) {
        let random = &mut Random(seed);
        let settings = cases::settings(random).bound(random.pick(&[Bound::Factor, Bound::Dense, Bound::Clique]));
        check_exact(&Case::draw(random, n, factors), settings, random);
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn a_stopped_search_has_a_valid_bound(n in 1..=10usize, factors in 0..=3usize, seed: u64) {
        let random = &mut Random(seed);
        check_stopped(&Case::draw(random, n, factors), random);
    }

    #[test]
    fn the_swap_search_ends_where_no_swap_helps(n in 1..=10usize, factors in 0..=3usize, seed: u64) {
        check_swap(&Case::draw(&mut Random(seed), n, factors));
    }

    #[test]
    fn the_papers_algorithms_claim_only_what_holds(n in 1..=10usize, second: bool, seed: u64) {
        let mut case = Case::draw(&mut Random(seed), n, 1);
        case.at_most |= second;
        let method = if second { Method::Algorithm2 } else { Method::Algorithm1 };
        let solution = cases::solve(&case.model, &case.problem(), &Settings::default().method(method));
        let excess = check_sound(&case, &solution);
        prop_assert_eq!(solution.status, if solution.status == Status::Optimal && excess <= 1e-9 { Status::Optimal } else { Status::Feasible });
    }
}
