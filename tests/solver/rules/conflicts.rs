//! What an infeasible request is told, and requests that only just hold.

use fewfolio::{Attributes, Count, Error, Problem, RiskModel, Settings, Status, Weights};

use crate::cases;

/// Twenty-four assets in four sectors, whose returns rise from 0.01 to 0.24.
fn market(k: usize) -> (RiskModel, Problem) {
    let numbers = |of: fn(f64) -> f64| (1..=24).map(|at| of(f64::from(at))).collect::<Vec<_>>();
    let model = RiskModel::single_factor(numbers(|at| at.sqrt()), 0.1, numbers(|at| 2.0 + at.sin())).unwrap();
    let table = Attributes::new((1..=24).map(|at| at.to_string())).unwrap();
    let table = table.groups("sector", (0..24).map(|at| ["A", "B", "C", "D"][at / 6])).unwrap();
    let problem = Problem::new(k).attributes(table.numbers("score", numbers(|at| at % 5.0)).unwrap());
    (model.with_expected_return(numbers(|at| at / 100.0)).unwrap(), problem)
}

#[track_caller]
fn assert_told(model: &RiskModel, problem: &Problem, said: &[&str], unsaid: &[&str]) {
    let Err(Error::Request(message)) = fewfolio::solve(model, problem, &Settings::default()) else {
        panic!("it is feasible")
    };
    assert!(said.iter().all(|words| message.contains(words)), "{message}");
    assert!(!unsaid.iter().any(|words| message.contains(words)), "{message}");
}

#[test]
fn a_conflict_names_only_its_rules_with_their_figures() {
    let (model, problem) = market(4);
    let spread = problem.clone().require("score >= 1").require("count(sector) <= 1").min_return(0.2);
    assert_told(
        &model,
        &spread,
        &["count(sector) <= 1", "expected return can be at most 0.15", "limit of 2 or more"],
        &["score"],
    );
    let free = problem.weights(Weights::Free);
    assert_told(
        &model,
        &free.clone().require("sector <= 20%").require("score <= 3"),
        &["about 25% or more"],
        &["score"],
    );
    let split = free.clone().require("sector[A] >= 60%").require("score >= 1").require("sector[B] >= 50%");
    assert_told(
        &model,
        &split,
        &["sector[A] can be at most 50%", "sector[B] can be at most 40%"],
        &["score"],
    );
    let (model, five) = market(5);
    let crowded =
        five.weights(Weights::Free).count(Count::Exactly).min_weight(0.05).require("count(sector) <= 1");
    assert_told(&model, &crowded, &["count(sector) <= 1 needs a limit of 2 or more"], &[]);
}

#[test]
fn too_few_assets_for_their_sectors_are_refused_without_trying_each() {
    let numbers = |of: fn(f64) -> f64| (1..=140).map(|at| of(f64::from(at))).collect::<Vec<_>>();
    let factor =
        RiskModel::single_factor(numbers(|at| at.sqrt()), 0.1, numbers(|at| 2.0 + at.sin())).unwrap();
    let dense =
        RiskModel::dense((0..140 * 140).map(|at| factor.covariance(at / 140, at % 140)).collect()).unwrap();
    let table = Attributes::new((1..=140).map(|at| at.to_string())).unwrap();
    let table = table.groups("sector", (0..140).map(|at| format!("S{}", at % 7))).unwrap();
    for (model, certify) in [(factor.clone(), false), (factor, true), (dense, false)] {
        let model = model.with_expected_return(numbers(f64::cos)).unwrap();
        // Seven assets of 10% and five of 5% fall short too.
        for (k, most, needed) in [(5, 1.0, "about 20% or more"), (12, 0.1, "about 16% or more")] {
            let problem = Problem::new(k).weights(Weights::Free).attributes(table.clone()).max_weight(most);
            let problem = problem.require("sector <= 15%").min_return(0.1);
            let found =
                fewfolio::solve(&model, &problem, &Settings::default().certify(certify).node_limit(20_000));
            assert!(matches!(&found, Err(Error::Request(text)) if text.contains(needed)), "{found:?}");
        }
    }
}

#[test]
fn the_smallest_of_two_conflicts_is_named() {
    let (model, problem) = market(4);
    let both =
        problem.min_return(0.3).require("score >= 5").require("sector[A] >= 75%").require("sector[B] >= 50%");
    assert_told(&model, &both, &["can be at most"], &["sector", "together"]);
}

#[test]
fn three_of_twenty_equal_weights_are_fifteen_percent() {
    let (model, problem) = market(20);
    let solution = cases::solve(&model, &problem.require("sector[A] <= 15%"), &Settings::default().gap(0.0));
    assert_eq!(solution.assets.iter().filter(|&&asset| asset < 6).count(), 3);
}

#[test]
fn the_greatest_return_itself_is_reached_and_proven() {
    let (model, problem) = market(5);
    for (most, least, assets) in [(1.0, 0.24, vec![23]), (0.4, 0.232, vec![21, 22, 23])] {
        let top = problem.clone().weights(Weights::Free).min_weight(0.01).max_weight(most).min_return(least);
        let solution = cases::solve(&model, &top, &Settings::default());
        assert_eq!((solution.status, solution.assets), (Status::Optimal, assets));
    }
}

#[test]
fn a_search_stopped_with_no_portfolio_says_so_with_a_valid_bound() {
    let (model, problem) = market(3);
    let roots = (1..=24).map(|at| f64::from(at).sqrt()).collect();
    let table = Attributes::new((1..=24).map(|at| at.to_string())).unwrap().numbers("root", roots).unwrap();
    let needle = problem
        .attributes(table)
        .require(format!("root = {}", (7f64.sqrt() + 11f64.sqrt() + 13f64.sqrt()) / 3.0));
    let best = cases::solve(&model, &needle, &Settings::default());
    assert_eq!(best.assets, [6, 10, 12]);
    let stopped = fewfolio::solve(&model, &needle, &Settings::default().node_limit(1));
    assert!(
        matches!(stopped, Err(Error::Stopped { status: "node_limit", lower_bound, .. }) if 0.0 < lower_bound && lower_bound < best.objective)
    );
}
