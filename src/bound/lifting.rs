//! For equal weights and cliques: a split M = convex + diagonal + excess, with excess ≥ 0.
//!
//! On 0-1 points the diagonal is linear and the excess can be dropped, so the convex rest gives a
//! bound. The best split is the dual of the doubly non-negative relaxation: minimise ⟨M, X⟩ over
//! Y = [s², s xᵀ; s x, X] that is semidefinite, has Y(−K/s, 1) = 0, and 0 ≤ X ≤ 1 with diag X = x.
//! Peaceman-Rachford splitting alternates between the cone and the box, and the box's multipliers are
//! the diagonal and the excess. Ten steps close most of the gap: on the OR-Library's port4 with
//! K = 10, to 2% where the best diagonal alone leaves 11%. The result is a proposal: `dense` verifies it.

use super::Stop;
use crate::model::linalg::{dot, eigen, least_eigenvalue, times_transpose};

/// The step on the multipliers, as a share of the penalty.
const DAMPING: f64 = 0.9;

/// The iteration's state. It outlives the fixing of assets, as a warm start.
#[derive(Default)]
pub(crate) struct Lifting {
    assets: Vec<u32>,
    /// Y and the box's multiplier, with one more row and column than there are assets, at the end.
    lifted: Vec<f64>,
    multiplier: Vec<f64>,
}

/// Choose `count` of `assets` (ascending), whose `matrix` has their linear terms on its diagonal.
pub(crate) struct Task<'a> {
    pub assets: &'a [u32],
    pub matrix: &'a [f64],
    pub count: usize,
    /// About the size of a relevant asset's own, undiversified variance.
    pub scale: f64,
}

pub(crate) struct Proposal {
    pub diagonal: Vec<f64>,
    /// Row-major and symmetric, with 0 on the diagonal.
    pub excess: Vec<f64>,
}

impl Lifting {
    /// Takes `steps` more steps. The assets are some of those of the last call. `None` if stopped.
    pub fn refine(&mut self, task: &Task, steps: usize, stop: Stop) -> Option<Proposal> {
        let (n, total) = (task.assets.len(), task.count as f64);
        let (side, corner) = (n + 1, (crate::knob("S", 0.55) * total.sqrt()).max(1.0));
        let penalty = crate::knob("BETA", 1.0) * task.scale;
        // The same cost on the plane, but with the market's large eigenvalue moved into the border.
        let (mut cost, means) = (vec![0.0; side * side], row_means(task.matrix, n));
        for (i, row) in centred(task.matrix, n).chunks_exact(n).enumerate() {
            cost[i * side..][..n].copy_from_slice(row);
            cost[i * side + n] = total * (means[i] - means[n]) / corner;
            cost[n * side + i] = cost[i * side + n];
        }
        self.restrict(task.assets, &cost);
        let mut normal = vec![1.0; side];
        normal[n] = -total / corner;
        let length = dot(&normal, &normal).sqrt();
        normal.iter_mut().for_each(|entry| *entry /= length);

        let (lifted, multiplier) = (&mut self.lifted, &mut self.multiplier);
        lifted[side * side - 1] = corner * corner;
        for _ in 0..steps {
            (!stop()).then_some(())?;
            let pulled = lifted.iter().zip(&*multiplier).zip(&cost).map(|((y, s), c)| y + (s - c) / penalty);
            let cone = onto_cone(pulled.collect(), &normal)?;
            let ascend = |multiplier: &mut [f64], lifted: &[f64]| {
                multiplier
                    .iter_mut()
                    .zip(lifted)
                    .zip(&cone)
                    .for_each(|((s, y), r)| *s += DAMPING * penalty * (y - r));
            };
            ascend(multiplier, lifted);
            let free = |at: usize| cone[at] - multiplier[at] / penalty;
            lifted.iter_mut().enumerate().for_each(|(at, y)| *y = free(at).clamp(0.0, 1.0));
            for i in 0..n {
                let x = (free(i * (side + 1)) + 2.0 * corner * free(n * side + i))
                    / (1.0 + 2.0 * corner * corner);
                let x = x.clamp(0.0, 1.0);
                (lifted[i * (side + 1)], lifted[n * side + i], lifted[i * side + n]) =
                    (x, corner * x, corner * x);
            }
            lifted[side * side - 1] = corner * corner;
            ascend(multiplier, lifted);
        }
        (!stop()).then(|| self.proposal(task))?
    }

    fn restrict(&mut self, assets: &[u32], cost: &[f64]) {
        if self.assets.is_empty() {
            (self.lifted, self.multiplier) = (vec![0.0; cost.len()], cost.to_vec());
        } else {
            let side = self.assets.len() + 1;
            let kept: Vec<usize> = (0..side)
                .filter(|&at| self.assets.get(at).is_none_or(|asset| assets.binary_search(asset).is_ok()))
                .collect();
            for matrix in [&mut self.lifted, &mut self.multiplier] {
                *matrix = kept
                    .iter()
                    .flat_map(|i| kept.iter().map(move |j| i * side + j))
                    .map(|at| matrix[at])
                    .collect();
            }
        }
        self.assets = assets.to_vec();
    }

    /// The multipliers are not yet feasible; the least eigenvalue of what they leave mends that.
    fn proposal(&self, task: &Task) -> Option<Proposal> {
        let (n, side) = (self.assets.len(), self.assets.len() + 1);
        let lower = |i: usize, j: usize| self.multiplier[i.max(j) * side + i.min(j)];
        let excess: Vec<f64> =
            (0..n * n).map(|at| if at % side == 0 { 0.0 } else { lower(at / n, at % n).max(0.0) }).collect();
        let mut rest: Vec<f64> =
            task.matrix.iter().zip(&excess).map(|(entry, excess)| entry - excess).collect();
        rest.iter_mut().step_by(side).enumerate().for_each(|(i, entry)| *entry -= lower(i, i));
        let least = least_eigenvalue(&centred(&rest, n), n)? - 1e-7 * task.scale;
        let diagonal: Vec<f64> = (0..n).map(|i| lower(i, i) + least).collect();
        diagonal.iter().chain(&excess).all(|value| value.is_finite()).then_some(Proposal { diagonal, excess })
    }
}

/// The mean of each row, and then of all.
fn row_means(matrix: &[f64], n: usize) -> Vec<f64> {
    let mut means: Vec<f64> = matrix.chunks_exact(n).map(|row| row.iter().sum::<f64>() / n as f64).collect();
    means.push(means.iter().sum::<f64>() / n as f64);
    means
}

/// The matrix as it acts on the plane Σx = 0.
fn centred(matrix: &[f64], n: usize) -> Vec<f64> {
    let means = &row_means(matrix, n);
    let rows = matrix.chunks_exact(n).zip(means);
    rows.flat_map(|(row, mine)| {
        row.iter().zip(means).map(move |(entry, other)| entry - mine - other + means[n])
    })
    .collect()
}

/// The nearest semidefinite matrix that has the unit vector `normal` in its null space.
fn onto_cone(mut matrix: Vec<f64>, normal: &[f64]) -> Option<Vec<f64>> {
    let side = normal.len();
    let mut pull: Vec<f64> = matrix.chunks_exact(side).map(|row| dot(row, normal)).collect();
    let along = dot(&pull, normal) / 2.0;
    pull.iter_mut().zip(normal).for_each(|(pull, normal)| *pull -= along * normal);
    for (i, row) in matrix.chunks_exact_mut(side).enumerate() {
        row.iter_mut().enumerate().for_each(|(j, entry)| *entry -= normal[i] * pull[j] + pull[i] * normal[j]);
    }
    let (values, vectors) = eigen(&matrix, side)?;
    let first = values.partition_point(|&value| value <= 0.0).min(side - 1);
    let roots: Vec<f64> = values.iter().map(|value| value.max(0.0).sqrt()).collect();
    let factor: Vec<f64> = (0..side)
        .flat_map(|i| (first..side).map(move |l| (i, l)))
        .map(|(i, l)| roots[l] * vectors[l * side + i])
        .collect();
    Some(times_transpose(&factor, &factor, side - first))
}
