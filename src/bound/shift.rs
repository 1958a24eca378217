//! Chooses the diagonal to take out of a full matrix. The more goes, the stronger the bound.
//!
//! Both choices are semidefinite programs with one variable to an asset, solved roughly by Newton's
//! method on a log-determinant barrier. Any result is only a proposal: `dense` verifies it.

use super::Stop;
use crate::model::linalg::{cholesky, dot, inverse_from_cholesky, solve_cholesky};

const MOST_STEPS: usize = 60;

/// Maximise gains·(d, t) while Z = C − Σ dᵢ(eᵢeᵢᵀ − mix × sym(eᵢ1ᵀ)) − t 11ᵀ/total² stays definite.
struct Barrier<'a> {
    matrix: &'a [f64],
    n: usize,
    total: f64,
    /// With equal weights 1/total, and t is the bound. With free weights 0, t is constant, and d > 0.
    mix: f64,
    gains: Vec<f64>,
    stop: Stop<'a>,
}

/// For choosing `count` of the assets of the n × n `matrix`, whose diagonal includes their linear
/// terms. As xᵢ² = xᵢ Σx / count on those choices, xᵀCx ≥ t for all of them if Z is semidefinite: the
/// dual of the semidefinite relaxation. `start` leaves the matrix convex on the plane, and `target`
/// is the bound that would close the node.
pub(crate) fn for_equal_weights(
    matrix: &[f64],
    start: &[f64],
    count: usize,
    target: f64,
    gap: f64,
    stop: Stop,
) -> Option<Vec<f64>> {
    let (n, total) = (start.len(), count as f64);
    let mut gains = vec![0.0; n + 1];
    gains[n] = 1.0;
    let barrier = Barrier { matrix, n, total, mix: 1.0 / total, gains, stop };
    let mut margin = gap / total;
    let point = (0..24).find_map(|_| {
        let mut point: Vec<f64> = start.iter().map(|shift| shift - margin).collect();
        point.push(target - gap - 4.0 * margin * total);
        margin *= 2.0;
        barrier.factorise(&point).map(|_| point)
    })?;
    let weight = (target - point[n]) / n as f64;
    let accuracy = crate::knob("ACC", 0.2);
    barrier.follow(point, weight, |point, weight| {
        point[n] >= target || weight * n as f64 <= accuracy * (target - point[n]).max(0.01 * gap)
    })
}

/// For free weights, where the diagonal must not be negative: maximises its sum, weighted by how
/// much each asset matters. `None` if the matrix is singular on the plane.
pub(crate) fn for_free_weights(matrix: &[f64], importance: &[f64], stop: Stop) -> Option<Vec<f64>> {
    let n = importance.len();
    let variances = || matrix.iter().step_by(n + 1);
    let gains = importance.iter().copied().chain([0.0]).collect();
    let barrier = Barrier { matrix, n, total: 1.0, mix: 0.0, gains, stop };
    let plane = -100.0 * variances().sum::<f64>() / n as f64;
    let point = (1..=10).find_map(|tries| {
        let point: Vec<f64> =
            variances().map(|variance| variance / 4f64.powi(tries)).chain([plane]).collect();
        barrier.factorise(&point).map(|_| point)
    })?;
    let weight = 4.0 * dot(&barrier.gains, &point) / n as f64;
    barrier.follow(point, weight, |point, weight| {
        weight * n as f64 <= crate::knob("ACC", 0.2) * dot(&barrier.gains, point)
    })
}

impl Barrier<'_> {
    /// Z's Cholesky factor and the barrier's value, if the point is strictly feasible.
    fn factorise(&self, point: &[f64]) -> Option<(Vec<f64>, f64)> {
        let (n, mut slack) = (self.n, self.matrix.to_vec());
        let (shifts, corner) = (&point[..n], point[n] / (self.total * self.total));
        for (i, row) in slack.chunks_exact_mut(n).enumerate() {
            row.iter_mut()
                .zip(shifts)
                .for_each(|(entry, other)| *entry += self.mix * (shifts[i] + other) / 2.0 - corner);
            row[i] -= shifts[i];
        }
        let positive: f64 = if self.mix == 0.0 { shifts.iter().map(|shift| shift.ln()).sum() } else { 0.0 };
        (positive.is_finite() && !(self.stop)() && cholesky(&mut slack, n, self.stop)).then(|| {
            let determinant: f64 = slack.iter().step_by(n + 1).map(|pivot| 2.0 * pivot.ln()).sum();
            (slack, determinant + positive)
        })
    }

    /// Follows the central path, lowering the barrier's `weight`, until `done`. Returns d.
    fn follow(
        &self,
        mut point: Vec<f64>,
        mut weight: f64,
        done: impl Fn(&[f64], f64) -> bool,
    ) -> Option<Vec<f64>> {
        let (mut lower, mut barrier) = self.factorise(&point)?;
        for _ in 0..MOST_STEPS {
            let Some((step, decrement)) = self.newton(&point, &lower, weight) else { break };
            let gain = dot(&self.gains, &step) / weight;
            let mut lengths =
                std::iter::successors(Some((2.5 / decrement.sqrt().sqrt() / 1.5).min(1.0)), |length| {
                    Some(length / 2.0)
                })
                .take(12);
            let Some(next) = lengths.find_map(|length| {
                let moved: Vec<f64> = point.iter().zip(&step).map(|(at, step)| at + length * step).collect();
                let (lower, value) = self.factorise(&moved)?;
                (value + length * gain >= barrier + 0.1 * length * decrement).then_some((moved, lower, value))
            }) else {
                break;
            };
            (point, lower, barrier) = next;
            if decrement < crate::knob("DEC", 4.0) {
                if done(&point, weight) {
                    break;
                }
                weight /= crate::knob("RED", 3.0);
            }
        }
        point.truncate(self.n);
        Some(point)
    }

    /// The Newton step, and its squared decrement.
    fn newton(&self, point: &[f64], lower: &[f64], weight: f64) -> Option<(Vec<f64>, f64)> {
        let (n, inverse) = (self.n, inverse_from_cholesky(lower, self.n));
        let moves = self.mix * self.total;
        // With S = Z⁻¹: u = S1/total and q = 1ᵀS1/total².
        let u: Vec<f64> =
            inverse.chunks_exact(n).map(|row| moves * row.iter().sum::<f64>() / self.total).collect();
        let q = u.iter().sum::<f64>() / self.total;
        let (mut hessian, mut gradient) = (vec![0.0; (n + 1) * (n + 1)], vec![0.0; n + 1]);
        for (i, row) in inverse.chunks_exact(n).enumerate() {
            for ((entry, &s), &other) in hessian[i * (n + 1)..].iter_mut().zip(row).zip(&u) {
                *entry = (s * (s - u[i] - other + q) + (s - u[i]) * (s - other)) / 2.0;
            }
            hessian[n * (n + 1) + i] = u[i] * (u[i] - q);
            gradient[i] = self.gains[i] / weight - (row[i] - u[i]);
            if self.mix == 0.0 {
                gradient[i] += 1.0 / point[i];
                hessian[i * (n + 2)] += 1.0 / (point[i] * point[i]);
            }
        }
        (hessian[n * (n + 2)], gradient[n]) =
            (if self.mix == 0.0 { 1.0 } else { q * q }, self.gains[n] / weight - q);
        cholesky(&mut hessian, n + 1, self.stop).then_some(())?;
        let step = solve_cholesky(&hessian, &gradient);
        let decrement = dot(&step, &gradient);
        Some((step, decrement))
    }
}
