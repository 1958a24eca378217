//! Solves once more with a proof, which is written, read back and checked.

use fewfolio::certificate::{Certificate, Range, Verdict};
use fewfolio::{Error, Graph, Problem, RiskModel, Settings};

fn proven(certificate: &Certificate, check: impl Fn(&Certificate) -> Verdict) -> Range {
    let mut file = Vec::new();
    certificate.write(&mut file).unwrap();
    let shown = || String::from_utf8_lossy(&file[..file.len().min(20_000)]);
    let verdict = check(&Certificate::parse(&file).unwrap_or_else(|error| panic!("{error}\n{}", shown())));
    verdict.range.unwrap_or_else(|| panic!("{:?}\n{}", verdict.reason, shown()))
}

/// The reported figures are the proven ones but for rounding, which is relative to `size`.
fn assert_reported(range: &Range, objective: f64, lower_bound: f64, size: f64) {
    for (proven, reported) in [(range.objective, objective), (range.lower_bound, lower_bound)] {
        // A riskless portfolio is reported at 0, which a proof can only approach.
        let rounding = if reported == 0.0 { 2e-12 } else { 1e-13 };
        let allowed = 2e-12 * proven.abs() + rounding * size + 1e-300;
        assert!((proven - reported).abs() <= allowed, "{lower_bound:e} to {objective:e} is not {range:?}");
    }
}

pub fn check_portfolio(model: &RiskModel, problem: &Problem, settings: &Settings) {
    let settings = settings.clone().certify(true);
    let solution = match fewfolio::solve(model, problem, &settings) {
        // A proof beyond the stated size is refused, but a limit still certifies a range.
        Err(Error::TooLarge(_)) => fewfolio::solve(model, problem, &settings.node_limit(1000)),
        other => other,
    }
    .unwrap();
    let certificate = Certificate::new(model, problem, &solution).unwrap();
    let range = proven(&certificate, |read| read.check_with_model(model));
    let reward =
        |i: usize| range.problem.risk_tolerance * model.expected_return().map_or(0.0, |means| means[i]);
    let size = (0..model.asset_count()).map(|i| model.covariance(i, i) + reward(i).abs()).fold(0.0, f64::max);
    assert_reported(&range, solution.objective, solution.lower_bound, size);
}

pub fn check_clique(graph: &Graph, k: Option<usize>, settings: &Settings) {
    let clique = fewfolio::clique(graph, k, &settings.clone().certify(true)).unwrap();
    let range =
        proven(&Certificate::of_clique(graph, 0, &clique).unwrap(), |read| read.check_with_graph(graph, 0));
    let size = graph.edges().map(|(_, _, weight)| weight.abs()).fold(0.0, f64::max);
    assert_reported(&range, -clique.weight, -clique.upper_bound, size);
}
