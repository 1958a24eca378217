//! Shows a matrix to be positive semidefinite up to a stated error, by a Cholesky factor L.
//!
//! A factorisation that completes in floating point has |A − L Lᵀ|ᵢⱼ ≤ (n + 1)u √(AᵢᵢAⱼⱼ), with u
//! the unit roundoff, in any order of summation. So zᵀAz ≥ −(Σ errorᵢ|zᵢ|)² for every z.

use crate::model::linalg::cholesky::cholesky;
use crate::model::linalg::crew::Crew;
use crate::model::proof::Root;
use crate::model::risk::Factors;

/// The factor of the n × n `matrix`, row-major, and the errors that go with it. Entry (i, j) is off
/// the true one by at most `roundings` ulps of √(sizeᵢ sizeⱼ), and no diagonal entry exceeds its
/// size. The diagonal is raised by `lift` × size, so that a singular matrix passes.
pub(crate) fn factorise(
    matrix: &[f64],
    size: &[f64],
    roundings: usize,
    lift: f64,
    crew: Crew,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let n = size.len();
    let mut lower = matrix.to_vec();
    for (i, size) in size.iter().enumerate() {
        lower[i * n + i] += lift * size + f64::MIN_POSITIVE;
    }
    let relative = (lift + (n / 2 + roundings + 4) as f64 * f64::EPSILON * (1.0 + lift)) * 1.001;
    let error = size.iter().map(|size| (relative * size + 2.0 * f64::MIN_POSITIVE).sqrt()).collect();
    cholesky(&mut lower, n, crew).then_some((lower, error))
}

/// The lifts to try: from the size of rounding up to one that makes the diagonal dominant.
pub(crate) fn lifts(n: usize) -> impl Iterator<Item = f64> {
    let first = (n as f64).sqrt() * f64::EPSILON;
    std::iter::successors(Some(first), |lift| Some(lift * if *lift < 1e-9 { 8.0 } else { 3.0 }))
        .take_while(|lift| *lift < 1e40)
}

pub(crate) fn hint((lower, error): (Vec<f64>, Vec<f64>)) -> Root {
    let n = error.len();
    Root { lower: (0..n).map(|i| lower[i * n..][..=i].to_vec()).collect(), error }
}

/// The hint for a factor covariance. A diagonal one needs none.
pub(crate) fn of_factors(factors: &Factors) -> Option<Root> {
    let (m, covariance) = (factors.count, &factors.covariance);
    if covariance.iter().enumerate().all(|(at, &entry)| entry == 0.0 || at % (m + 1) == 0) {
        return None;
    }
    let row = |l: usize| covariance[l * m..][..m].iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
    let size =
        |l: usize| Some(covariance[l * (m + 1)]).filter(|&variance| variance > 0.0).unwrap_or_else(|| row(l));
    let sizes: Vec<f64> = (0..m).map(size).collect();
    lifts(m).find_map(|lift| factorise(covariance, &sizes, 0, lift, Crew::ALONE)).map(hint)
}

/// Σ errorₗ|loadingₗ|, rounded up: how far one asset's exposure can be from a semidefinite form.
pub(crate) fn reach(error: &[f64], loadings: &[f64]) -> f64 {
    error.iter().zip(loadings).map(|(error, loading)| error * loading.abs()).sum::<f64>() * 1.001
}
