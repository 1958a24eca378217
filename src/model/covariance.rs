//! Decides whether a matrix is a covariance, telling rounding from a real defect, and finds the nearest that is.

use super::linalg::cholesky::cholesky;
use super::linalg::crew::Crew;
use super::linalg::eigen::{least_eigenvalue, semidefinite_part};
use super::number::check_number;
use crate::error::{Error, Result};

/// The relative error of an entry saved with six significant digits.
const SAVED_PRECISION: f64 = 5e-6;

/// A negative eigenvalue that floating point alone does not explain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Defect {
    /// What the matrix is called.
    what: &'static str,
    least: f64,
    /// Whether saving the entries to fewer digits could have caused it.
    pub is_rounding: bool,
}

impl Defect {
    pub fn refusal(&self) -> Error {
        Error::Model(format!(
            "the {} is not positive semidefinite: its least eigenvalue is {:.3e}. Covariances that were each \
             taken over their own dates do that: `repair` uses the nearest matrix that is",
            self.what, self.least
        ))
    }

    /// The nearest semidefinite matrix to `matrix` in the Frobenius norm, and a sentence on how far it is.
    pub fn repair(&self, matrix: &[f64]) -> Result<(Vec<f64>, String)> {
        let nearest =
            semidefinite_part(matrix.to_vec(), matrix.len().isqrt()).ok_or_else(|| self.refusal())?;
        let changes = || nearest.iter().zip(matrix).map(|(new, old)| (new - old).abs());
        let squares: f64 = matrix.iter().map(|entry| entry * entry).sum();
        let distance = (changes().map(|change| change * change).sum::<f64>() / squares).sqrt();
        let note = format!(
            "the nearest semidefinite matrix stands in for the {}, whose least eigenvalue is {:.1e}: it differs \
             by {distance:.1e} of the norm, and by at most {:.1e} in an entry",
            self.what,
            self.least,
            changes().fold(0.0, f64::max)
        );
        Ok((nearest, note))
    }
}

/// Checks the n × n `matrix` and makes it exactly symmetric. Returns a note for each rounding-sized fault
/// that it accepted, and any defect, for the caller to judge. `what` names the matrix and `name` its rows.
pub(super) fn validate(
    matrix: &mut [f64],
    n: usize,
    what: &'static str,
    name: &dyn Fn(usize) -> String,
) -> Result<(Vec<String>, Option<Defect>)> {
    for (at, &entry) in matrix.iter().enumerate() {
        let place = || format!("the {what} of {} and {}", name(at / n), name(at % n));
        check_number(entry, place)?;
    }
    let variances: Vec<f64> = (0..n).map(|i| matrix[i * n + i]).collect();
    if let Some(i) = variances.iter().position(|&variance| variance < 0.0) {
        return Err(Error::Model(format!("the variance of {} is negative ({:e})", name(i), variances[i])));
    }
    let unit = decimal_unit(matrix, &variances);
    let mut notes = Vec::new();
    let mut asymmetry: f64 = 0.0;
    for i in 0..n {
        for j in 0..i {
            let (lower, upper) = (matrix[i * n + j], matrix[j * n + i]);
            if lower == upper {
                continue;
            }
            let allowed = 2.0 * SAVED_PRECISION * (variances[i] * variances[j]).sqrt();
            if (lower - upper).abs() > allowed + 1.5 * unit {
                let (first, second) = (name(j), name(i));
                return Err(Error::Model(format!(
                    "the {what} is not symmetric: ({first}, {second}) is {upper} \
                     but ({second}, {first}) is {lower}"
                )));
            }
            asymmetry = asymmetry.max((lower - upper).abs());
            matrix[i * n + j] = lower.midpoint(upper);
            matrix[j * n + i] = lower.midpoint(upper);
        }
    }
    if asymmetry > 0.0 {
        notes.push(format!(
            "the {what} is asymmetric by at most {asymmetry:.1e}, the size of rounding; \
             each pair was averaged"
        ));
    }

    let floor = variances.iter().fold(f64::MIN_POSITIVE, |a, &b| a.max(b)) * f64::EPSILON;
    let definite_with = |relative: f64, absolute: f64| {
        let mut shifted = matrix.to_vec();
        for (i, variance) in variances.iter().enumerate() {
            shifted[i * n + i] += relative * variance + absolute + floor;
        }
        cholesky(&mut shifted, n, Crew::ALONE)
    };
    if definite_with(16.0 * n as f64 * f64::EPSILON, 0.0) {
        return Ok((notes, None));
    }
    // Independent errors of size e in the entries move an eigenvalue by about e√n.
    let spread = (n as f64).sqrt();
    let least = least_eigenvalue(matrix.to_vec(), n).unwrap_or(f64::NAN);
    let is_rounding = definite_with(SAVED_PRECISION * spread, unit * spread);
    if is_rounding {
        notes.push(format!(
            "the {what} has a least eigenvalue of {least:.1e}, the size of rounding; equal weights use it as given"
        ));
    }
    Ok((notes, Some(Defect { what, least, is_rounding })))
}

/// The last decimal place to which every entry was rounded, or 0. A place that leaves a typical
/// variance under three digits is taken for exact, typed numbers.
fn decimal_unit(matrix: &[f64], variances: &[f64]) -> f64 {
    let mut sorted = variances.to_vec();
    sorted.sort_by(f64::total_cmp);
    let typical = sorted[sorted.len() / 2];
    let fits = |unit: f64| {
        let on_grid = |entry: &f64| (entry / unit - (entry / unit).round()).abs() < 1e-4;
        matrix.iter().all(on_grid)
    };
    let unit = (0..=12).map(|places| 0.1f64.powi(places)).find(|&unit| fits(unit));
    unit.filter(|unit| unit * 150.0 <= typical).unwrap_or(0.0)
}
