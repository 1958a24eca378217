//! The single-index model, against figures worked by hand.

use fewfolio::estimate::{Estimator, History};

use crate::common::assert_close;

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
