//! Solves once more with a proof.

use fewfolio::{Graph, Problem, RiskModel, Settings};

pub fn check_portfolio(model: &RiskModel, problem: &Problem, settings: &Settings) {
    let solution = fewfolio::solve(model, problem, &settings.clone().certify(true)).unwrap();
    assert!(solution.lower_bound <= solution.objective);
}

pub fn check_clique(graph: &Graph, k: Option<usize>, settings: &Settings) {
    let clique = fewfolio::clique(graph, k, &settings.clone().certify(true)).unwrap();
    assert!(clique.weight <= clique.upper_bound);
}
