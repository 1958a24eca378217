//! Least weights that, and not K, limit the number of assets. The search then branches on that number.

use fewfolio::certificate::Certificate;
use fewfolio::{Attributes, Error, RiskModel, Settings, Status, Weights};

use super::check_feasible;
use super::oracle::{Mandate, Row};
use crate::cases::{self, Case, Random};

/// Assets that are nearly independent, so that the best portfolio holds as many as the budget allows.
fn independent(random: &mut Random, n: usize, is_dense: bool) -> RiskModel {
    let loadings = (0..2 * n).map(|_| random.real(-0.2, 0.2)).collect();
    let residual = (0..n).map(|_| random.real(1.0, 1.1)).collect();
    let mut model = RiskModel::factor(loadings, vec![1.0, 0.0, 0.0, 1.0], residual).unwrap();
    if is_dense {
        model = RiskModel::dense((0..n * n).map(|at| model.covariance(at / n, at % n)).collect()).unwrap();
    }
    model.with_expected_return((0..n).map(|_| random.real(0.0, 1.0)).collect()).unwrap()
}

/// Returns whether the proof has more than one tree.
fn check(random: &mut Random, is_dense: bool) -> bool {
    let n = 15;
    let case = Case {
        model: independent(random, n, is_dense),
        k: random.pick(&[5, n]),
        at_most: true,
        include: Vec::from_iter(random.one_in(4).then_some(3)),
        exclude: Vec::new(),
        risk_tolerance: 0.0,
    };
    let (typical, spread) = (random.real(0.2, 0.3), random.pick(&[0.0, 0.02, 0.05]));
    let least: Vec<f64> = (0..n).map(|_| typical + random.real(0.0, spread)).collect();
    let limits = least.iter().map(|&least| (least, 1.0)).collect();
    let mut mandate = Mandate { free: true, rows: Vec::new(), limits, benchmark: vec![0.0; n] };
    let table = Attributes::new((0..n).map(|asset| case.model.name(asset))).unwrap();
    let mut problem =
        case.problem().weights(Weights::Free).attributes(table.numbers("min_weight", least).unwrap());
    if random.one_in(2) {
        let coefficients = case.model.expected_return().unwrap().to_vec();
        mandate.rows.push(Row { coefficients, counts: false, ends: [0.55, f64::INFINITY] });
        problem = problem.min_return(0.55);
    }
    let fits = |assets: &Vec<usize>| assets.iter().map(|&i| mandate.limits[i].0).sum::<f64>() <= 1.0;
    let values = case.supports().filter(fits).filter_map(|assets| mandate.least(&case, &assets));
    let optimum = values.reduce(f64::min).unwrap();

    let settings = Settings::default().threads(1);
    let whole = fewfolio::solve(&case.model, &problem, &settings.clone().certify(true)).unwrap();
    let stops = [3, 5, 7].map(|eighths| settings.clone().node_limit(whole.nodes * eighths / 8));
    for settings in stops.into_iter().chain([settings.clone().threads(2), settings.gap(0.01)]) {
        if matches!(fewfolio::solve(&case.model, &problem, &settings), Err(Error::Stopped { .. })) {
            continue;
        }
        let solution = cases::solve(&case.model, &problem, &settings);
        let context = format!("optimum {optimum}\n{solution:?}\n{mandate:?}");
        let noise = 1e-9 * check_feasible(&case, &mandate, &solution, &context);
        assert!(
            solution.lower_bound <= optimum + noise && optimum <= solution.objective + noise,
            "{context}"
        );
    }
    assert!(
        whole.status == Status::Optimal && (whole.objective - optimum).abs() <= 2e-9,
        "{optimum} {whole:?}"
    );

    let mut file = Vec::new();
    Certificate::new(&case.model, &problem, &whole).unwrap().write(&mut file).unwrap();
    serde_json::from_slice::<serde_json::Value>(&file).unwrap()["proof"]["trees"].as_array().unwrap().len()
        > 1
}

#[test]
fn both_halves_together_match_enumeration() {
    for is_dense in [false, true] {
        let divided = (0..12).filter(|&seed| check(&mut Random(seed), is_dense)).count();
        assert!(divided >= 3, "only {divided} searches were divided, dense: {is_dense}");
    }
}
