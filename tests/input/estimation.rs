//! Each estimator, against figures worked by hand or against its definition.

use fewfolio::estimate::{Estimator, History};

use crate::common::assert_close;
use crate::noise;

/// The market has mean 0.01 and squares 0.002. A is 0.005 + 2 × market + a residual that is
/// orthogonal to it, with squares 0.0004; B is 0.02 − market.
fn history() -> History {
    History::new(["A", "B"], vec![-0.025, -0.005, 0.035, 0.095, 0.04, 0.02, 0.0, -0.02]).unwrap()
}

const MARKET: [f64; 4] = [-0.02, 0.0, 0.02, 0.04];

#[test]
fn regresses_with_an_intercept_and_the_stated_divisors() {
    let model = Estimator::Index.fit(&history().with_market("M", MARKET.into()).unwrap()).unwrap();
    assert_close(model.loadings().unwrap()[0], 2.0, 1e-12);
    assert_close(model.loadings().unwrap()[1], -1.0, 1e-12);
    assert_close(model.factor_covariance().unwrap()[0], 0.002 / 3.0, 1e-12);
    assert_close(model.residual_variance().unwrap()[0], 0.0004 / 2.0, 1e-12);
    assert!((0.0..1e-30).contains(&model.residual_variance().unwrap()[1]));
    assert_close(model.expected_return().unwrap()[0], 0.025, 1e-12);
}

#[test]
fn the_mean_return_stands_in_for_a_missing_market() {
    let mean = history().with_market("mean", vec![0.0075, 0.0075, 0.0175, 0.0375]).unwrap();
    let (implied, given) = (Estimator::Index.fit(&history()).unwrap(), Estimator::Index.fit(&mean).unwrap());
    for (first, second) in [(0, 0), (0, 1), (1, 1)] {
        assert_close(implied.covariance(first, second), given.covariance(first, second), 1e-12);
    }
}

#[test]
fn refuses_what_cannot_be_regressed() {
    let fault = |history: fewfolio::Result<History>| Estimator::Index.fit(&history?);
    let cases = [
        (history().with_market("M", vec![0.1; 4]), "the market (M) does not vary"),
        (history().with_market("M", vec![0.1; 3]), "M has 3 returns"),
        (History::new(["A"], vec![0.1, 0.2]), "needs 3 periods"),
        (History::new(["A"], vec![0.1, f64::NAN, 0.2]), "return 2 of A is NaN"),
        (History::new(["A", "B"], vec![0.1; 7]), "7 returns do not divide"),
    ];
    for (history, cause) in cases {
        let message = fault(history).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

/// Assets that share a market, and their returns less their means.
fn correlated(assets: usize, periods: usize) -> (History, Vec<Vec<f64>>) {
    let own =
        |asset| (0..periods).map(|at| noise(asset + 1, at) + noise(0, at) * (asset % 3) as f64).collect();
    let mut series: Vec<Vec<f64>> = (0..assets).map(own).collect();
    let history = History::new((0..assets).map(|asset| format!("S{asset}")), series.concat()).unwrap();
    for own in &mut series {
        let mean = own.iter().sum::<f64>() / periods as f64;
        own.iter_mut().for_each(|value| *value -= mean);
    }
    (history, series)
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

#[test]
fn several_correlated_factors_are_recovered() {
    let first: Vec<f64> = (0..30).map(|at| noise(0, at)).collect();
    let second: Vec<f64> = (0..30).map(|at| noise(1, at) + first[at]).collect();
    let asset = (0..30).map(|at| 0.01 + 2.0 * first[at] - 0.5 * second[at]).collect();
    let history = History::new(["A"], asset).unwrap().with_factor("F", first.clone()).unwrap();
    let history = history.with_factor("G", second).unwrap().with_factor("F again", first).unwrap();
    let model = Estimator::Factors.fit(&history).unwrap();
    assert_close(model.loadings().unwrap()[0], 2.0, 1e-12);
    assert_close(model.loadings().unwrap()[1], -0.5, 1e-12);
    assert_eq!(model.loadings().unwrap()[2], 0.0);
    assert_close(model.covariance(0, 0), Estimator::Sample.fit(&history).unwrap().covariance(0, 0), 1e-12);
}

#[test]
fn principal_components_are_the_leading_eigenvectors() {
    // The last two are large enough for the iterative method.
    for (assets, periods) in [(8, 40), (40, 8), (260, 210), (210, 260)] {
        let (history, centred) = correlated(assets, periods);
        let model = Estimator::Pca(3).fit(&history).unwrap();
        let every = Estimator::Pca(assets.min(periods - 2)).fit(&history).unwrap();
        let mut explained = 0.0;
        for factor in 0..3 {
            let vector: Vec<f64> = model.loadings().unwrap()[factor..].iter().step_by(3).copied().collect();
            let variance = model.factor_covariance().unwrap()[4 * factor];
            let score = |at: usize| centred.iter().zip(&vector).map(|(own, weight)| own[at] * weight).sum();
            let score: Vec<f64> = (0..periods).map(score).collect();
            for (own, entry) in centred.iter().zip(&vector) {
                assert!(
                    (dot(own, &score) / (periods - 1) as f64 - variance * entry).abs() < 1e-11 * variance
                );
            }
            let diagonal = factor * (every.factor_count().unwrap() + 1);
            assert_close(variance, every.factor_covariance().unwrap()[diagonal], 1e-11);
            explained += variance * (periods - 1) as f64;
        }
        let total: f64 = centred.iter().map(|own| dot(own, own)).sum();
        let left = model.residual_variance().unwrap().iter().sum::<f64>() * (periods - 4) as f64;
        assert_close(left, total - explained, 1e-11);
    }
}

#[test]
fn the_sample_and_shrunk_covariances_follow_their_definitions() {
    for (assets, periods) in [(5, 30), (12, 6)] {
        let (history, x) = correlated(assets, periods);
        let (sample, shrunk) =
            (Estimator::Sample.fit(&history).unwrap(), Estimator::Shrunk.fit(&history).unwrap());
        let t = periods as f64;
        let s = |i: usize, j: usize| dot(&x[i], &x[j]) / t;
        let pairs = || (0..assets).flat_map(|i| (0..assets).map(move |j| (i, j)));
        let mean = (0..assets).map(|i| s(i, i)).sum::<f64>() / assets as f64;
        let target = |i, j| if i == j { mean } else { 0.0 };
        let distance: f64 = pairs().map(|(i, j)| (s(i, j) - target(i, j)).powi(2)).sum();
        let scatter = |(i, j): (usize, usize)| {
            (0..periods).map(|at| (x[i][at] * x[j][at] - s(i, j)).powi(2)).sum::<f64>()
        };
        let intensity = pairs().map(scatter).sum::<f64>() / (t * t) / distance;
        assert!((0.01..1.0).contains(&intensity));
        for (i, j) in pairs() {
            assert_close(sample.covariance(i, j), s(i, j) * t / (t - 1.0), 1e-10);
            assert_close(
                shrunk.covariance(i, j),
                (1.0 - intensity) * s(i, j) + intensity * target(i, j),
                1e-10,
            );
        }
    }
}

#[test]
fn very_many_assets_need_no_square_matrix() {
    let (history, x) = correlated(4100, 6);
    let model = Estimator::Sample.fit(&history).unwrap();
    assert_eq!(model.factor_count(), Some(6));
    assert_close(model.covariance(7, 4000), dot(&x[7], &x[4000]) / 5.0, 1e-12);
}
