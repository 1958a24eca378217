//! The Cholesky factor, and what is solved with it.

use super::add_all;
use super::add_scaled;
use super::crew::Crew;
use super::product::{View, add_product, gram};
use super::vectorised;

/// Columns factorised between two looks at the clock.
const BLOCK: usize = 48;
/// The columns of a product that a thread takes at once.
const STRIP: usize = 2 * BLOCK;

/// Overwrites a symmetric n × n matrix with the lower triangular L of L Lᵀ. Returns false, and
/// leaves rubbish, if the matrix is not positive definite or the crew stops.
pub(crate) fn cholesky(matrix: &mut [f64], n: usize, crew: Crew) -> bool {
    // The rows of Lᵀ are found above the diagonal, where each step is a long sum of rows.
    for start in (0..n).step_by(BLOCK) {
        let (width, (done, rest)) = (BLOCK.min(n - start), matrix.split_at_mut(start * n));
        if start > 0 {
            let columns =
                |first: usize, count| View::part(&done[start + first..], start, count, n).transposed();
            subtract(&mut rest[start..], n, (width, n - start, start), crew, |first, count| {
                (columns(0, width), columns(first, count))
            });
            if (crew.stop)() {
                return false;
            }
        }
        let definite = vectorised(
            #[inline(always)]
            || {
                for i in start..start + width {
                    let (above, row) = rest.split_at_mut((i - start) * n);
                    let row = &mut row[i..n];
                    add_all(row, i - start, |j| (-above[j * n + i], &above[j * n + i..]));
                    if row[0] <= 0.0 || !row[0].is_finite() {
                        return false;
                    }
                    let pivot = row[0].sqrt();
                    row.iter_mut().for_each(|entry| *entry /= pivot);
                    row[0] = pivot;
                }
                true
            },
        );
        if !definite {
            return false;
        }
    }
    for top in (0..n).step_by(16) {
        for j in 0..n.min(top + 16) {
            (top.max(j + 1)..n.min(top + 16))
                .for_each(|i| matrix[i * n + j] = std::mem::take(&mut matrix[j * n + i]));
        }
    }
    true
}

/// Takes A Bᵀ from a `target` of this shape and about this depth. `factors` gives A and B for a strip of its columns.
fn subtract<'a>(
    target: &mut [f64],
    stride: usize,
    (rows, columns, depth): (usize, usize, usize),
    crew: Crew,
    factors: impl Fn(usize, usize) -> (View<'a>, View<'a>) + Sync,
) {
    let mut strips = vec![0.0; rows * columns];
    let parts = strips.chunks_mut(rows * STRIP).enumerate();
    crew.share(2 * rows * columns * depth, parts, |(at, strip)| {
        let count = strip.len() / rows;
        let (a, b) = factors(at * STRIP, count);
        add_product(strip, count, 1.0, a, b);
    });
    for (at, strip) in strips.chunks(rows * STRIP).enumerate() {
        for (i, row) in strip.chunks_exact(strip.len() / rows).enumerate() {
            add_scaled(&mut target[i * stride + at * STRIP..], -1.0, row);
        }
    }
}

/// (L Lᵀ)⁻¹, for the n × n factor that [`cholesky`] leaves.
pub(crate) fn inverse_from_cholesky(lower: &[f64], n: usize) -> Vec<f64> {
    gram(View::new(&invert_lower(lower, n, Crew::ALONE), n).transposed())
}

/// L⁻¹, or rubbish if the crew stops.
pub(crate) fn invert_lower(lower: &[f64], n: usize, crew: Crew) -> Vec<f64> {
    let mut inverse = vec![0.0; n * n];
    for start in (0..n).step_by(BLOCK).take_while(|_| !(crew.stop)()) {
        let (width, (done, rest)) = (BLOCK.min(n - start), inverse.split_at_mut(start * n));
        // L⁻¹ is 0 above its diagonal, so a block of its columns starts at that block's rows.
        subtract(rest, n, (width, start, start / 2), crew, |first, count| {
            let known = View::part(&done[first * n + first..], start - first, count, n);
            (View::part(&lower[start * n + first..], width, start - first, n), known.transposed())
        });
        vectorised(
            #[inline(always)]
            || {
                for i in start..start + width {
                    let (above, row) = rest.split_at_mut((i - start) * n);
                    row[i] = 1.0;
                    add_all(&mut row[..i], i - start, |j| (-lower[i * n + start + j], &above[j * n..]));
                    let reciprocal = 1.0 / lower[i * n + i];
                    row[..=i].iter_mut().for_each(|entry| *entry *= reciprocal);
                }
            },
        );
    }
    inverse
}
