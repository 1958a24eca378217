//! The eigenvalues and eigenvectors of a symmetric tridiagonal matrix whose entries are near 1 at most.

use super::vectorised;

/// The vectors that are found side by side, since each entry of one waits for the entry before.
pub(super) const LANES: usize = 8;

type Lanes = [f64; LANES];

pub(super) struct Tridiagonal {
    pub diagonal: Vec<f64>,
    /// Entry i joins i − 1 and i.
    pub beside: Vec<f64>,
}

/// One step of Gaussian elimination.
#[derive(Clone, Copy, Default)]
struct Step {
    /// 1 where the rows were swapped.
    swapped: Lanes,
    multiplier: Lanes,
    reciprocal: Lanes,
    /// The rest of the pivot's row, over the pivot.
    right: [Lanes; 2],
}

impl Tridiagonal {
    /// Ascending, by the QL iteration on the squares of `beside`, which needs no roots (Pal, Walker and Kahan).
    pub fn values(&self) -> Option<Vec<f64>> {
        let mut d = self.diagonal.clone();
        let mut e: Vec<f64> = self.beside[1..].iter().map(|entry| entry * entry).chain([0.0]).collect();
        let norm = d.iter().chain(&self.beside).fold(0.0, |most: f64, entry| most.max(entry.abs()));
        let (negligible, mut sweeps) = ((f64::EPSILON * norm / 4.0).powi(2), 0..40 * d.len());
        for l in 0..d.len() {
            while let m @ 1.. = e[l..].iter().position(|&square| square <= negligible)? {
                sweeps.next()?;
                let (m, root) = (l + m, e[l].sqrt());
                let ratio = (d[l + 1] - d[l]) / (2.0 * root);
                let shift = d[l] - root / (ratio + (ratio * ratio + 1.0).sqrt().copysign(ratio));
                let (mut cosine, mut sine, mut gamma) = (1.0, 0.0, d[m] - shift);
                let mut p = gamma * gamma;
                for i in (l..m).rev() {
                    let (square, old_cosine, old_gamma) = (e[i], cosine, gamma);
                    // The next p is gamma² / cosine, written so that it waits for one division and not two.
                    let (r, top) = (p + square, p * (d[i] - shift) - square * old_gamma);
                    let next = if p > 1e-200 { top * top / (r * p) } else { old_cosine * square };
                    e[i + 1] = sine * r;
                    let reciprocal = 1.0 / r;
                    (cosine, sine, gamma, p) = (p * reciprocal, square * reciprocal, top * reciprocal, next);
                    d[i + 1] = old_gamma + (d[i] - gamma);
                }
                (e[l], d[l]) = (sine * p, shift + gamma);
            }
        }
        d.sort_by(f64::total_cmp);
        d.iter().all(|value| value.is_finite()).then_some(d)
    }

    /// Inverse iteration on up to [`LANES`] `vectors`, each with its shift. No pivot is below `least` in size.
    pub fn iterate(&self, vectors: &mut [f64], shifts: &[f64], least: f64, iterations: usize) {
        let n = self.diagonal.len();
        let (mut block, mut steps) = (vec![[0.0; LANES]; n + 1], vec![Step::default(); n]);
        for (lane, vector) in vectors.chunks_exact(n).enumerate() {
            block.iter_mut().zip(vector).for_each(|(to, &entry)| to[lane] = entry);
        }
        let shifts: Lanes = std::array::from_fn(|lane| shifts[lane.min(shifts.len() - 1)]);
        vectorised(
            #[inline(always)]
            || {
                self.eliminate(shifts, least, &mut steps);
                for _ in 0..iterations {
                    solve(&steps, &mut block);
                }
            },
        );
        for (lane, vector) in vectors.chunks_exact_mut(n).enumerate() {
            block.iter().zip(vector).for_each(|(from, entry)| *entry = from[lane]);
        }
    }

    #[inline(always)]
    fn eliminate(&self, shifts: Lanes, least: f64, steps: &mut [Step]) {
        let beside = |i: usize| self.beside.get(i).copied().unwrap_or(0.0);
        let (mut first, mut second) = (shifts.map(|shift| self.diagonal[0] - shift), [beside(1); LANES]);
        for (step, i) in steps.iter_mut().zip(1..) {
            let (left, own, right) = (beside(i), self.diagonal.get(i).copied().unwrap_or(0.0), beside(i + 1));
            let bar = if left.abs() > least { left.abs() } else { 0.0 };
            for lane in 0..LANES {
                let swapped = bar > first[lane].abs();
                let pair = |next: f64, row: f64| {
                    (if swapped { next } else { row }, if swapped { row } else { next })
                };
                let (a, b, c) =
                    (pair(left, first[lane]), pair(own - shifts[lane], second[lane]), pair(right, 0.0));
                let reciprocal = 1.0 / if a.0.abs() > least { a.0 } else { least.copysign(a.0) };
                let multiplier = a.1 * reciprocal;
                step.swapped[lane] = if swapped { 1.0 } else { 0.0 };
                (step.multiplier[lane], step.reciprocal[lane]) = (multiplier, reciprocal);
                (step.right[0][lane], step.right[1][lane]) = (b.0 * reciprocal, c.0 * reciprocal);
                (first[lane], second[lane]) = (b.1 - multiplier * b.0, c.1 - multiplier * c.0);
            }
        }
    }
}

/// Solves for `block`, whose last row is 0, and brings each vector to a length of 1.
#[inline(always)]
fn solve(steps: &[Step], block: &mut [Lanes]) {
    let mut carried = block[0];
    for (i, step) in steps.iter().enumerate() {
        let (next, mut found) = (block[i + 1], [0.0; LANES]);
        for lane in 0..LANES {
            let swapped = step.swapped[lane] > 0.0;
            let upper = if swapped { next[lane] } else { carried[lane] };
            let lower = if swapped { carried[lane] } else { next[lane] };
            (found[lane], carried[lane]) =
                (upper * step.reciprocal[lane], lower - step.multiplier[lane] * upper);
        }
        block[i] = found;
    }
    let (mut later, mut squares) = ([[0.0; LANES]; 2], [f64::MIN_POSITIVE; LANES]);
    for (entries, step) in block.iter_mut().zip(steps).rev() {
        let mut found = *entries;
        for lane in 0..LANES {
            found[lane] =
                found[lane] - step.right[1][lane] * later[1][lane] - step.right[0][lane] * later[0][lane];
            squares[lane] += found[lane] * found[lane];
        }
        (*entries, later) = (found, [found, later[0]]);
    }
    let reciprocals = squares.map(|square| 1.0 / square.sqrt());
    for entries in block {
        entries.iter_mut().zip(reciprocals).for_each(|(entry, reciprocal)| *entry *= reciprocal);
    }
}
