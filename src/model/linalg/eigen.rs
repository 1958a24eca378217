//! Eigenvalues of a symmetric matrix, and only those eigenvectors that are asked for.
//!
//! Householder reflections make the matrix tridiagonal, the QL iteration gives its eigenvalues, and
//! inverse iteration each vector. So r vectors cost n²r beside the reduction's n³.

use pulp::{Arch, Simd, WithSimd};

use super::crew::Crew;
use super::product::{View, gram};
use super::tridiagonal::{LANES, Tridiagonal};
use super::vectorised;
use super::{add_scaled, dot};

const EPS: f64 = f64::EPSILON;
/// Vectors whose eigenvalues are closer than this, relative to the largest, are made orthogonal by hand.
const CLOSE: f64 = 1e-4;
/// The vectors that a thread reflects at once.
const GROUP: usize = 16;

pub(crate) struct Spectrum {
    /// Ascending.
    pub values: Vec<f64>,
    /// Row i holds, left of the diagonal, the v of a reflection I − vvᵀ.
    reflections: Vec<f64>,
    /// Over `scale`.
    reduced: Tridiagonal,
    scale: f64,
}

impl Spectrum {
    /// Reads the lower triangle of an n × n matrix. `None` if it is not finite.
    pub fn new(mut matrix: Vec<f64>, n: usize) -> Option<Self> {
        let largest = matrix
            .iter()
            .fold(f64::MIN_POSITIVE, |most, entry| if entry.abs() > most { entry.abs() } else { most });
        let scale = largest.log2().round().exp2();
        let reciprocal = 1.0 / scale;
        matrix.iter_mut().for_each(|entry| *entry *= reciprocal);
        let (diagonal, beside) = Arch::new().dispatch(Reduction { matrix: &mut matrix, n });
        let reduced = Tridiagonal { diagonal, beside };
        let values = reduced.values()?.iter().map(|value| value * scale).collect();
        Some(Self { values, reflections: matrix, reduced, scale })
    }

    /// The unit eigenvectors of the `count` largest eigenvalues, as rows, from the largest down.
    pub fn leading(&self, count: usize) -> Vec<f64> {
        self.leading_within(count, CLOSE, Crew::ALONE)
    }

    /// The same, orthogonal to about the rounding over `close`.
    pub fn leading_within(&self, count: usize, close: f64, crew: Crew) -> Vec<f64> {
        let (n, mut shift) = (self.values.len(), f64::INFINITY);
        let norm = (self.values[n - 1].max(-self.values[0]) / self.scale).max(1.0);
        let (mut shifts, mut neighbours) = (Vec::new(), Vec::new());
        for (rank, value) in self.values.iter().rev().take(count).enumerate() {
            // Equal shifts would favour the same vector.
            shift = (value / self.scale).min(shift - 4.0 * EPS * shift.abs().min(norm));
            shifts.push(shift);
            let is_close = |other: &f64| other - value <= close * norm * self.scale;
            neighbours.push(self.values[n - rank..].partition_point(is_close));
        }
        let noise = |at: u64| {
            let mixed = at.wrapping_mul(0x9E37_79B9_7F4A_7C15);
            f64::from(((mixed ^ mixed >> 31).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32) as i32) + 0.5
        };
        let noise: Vec<f64> = (1..=(count + n) as u64).map(noise).collect();
        let mut vectors = Vec::from_iter(noise.windows(n).take(count)).concat();
        let passes: &[usize] = if neighbours.iter().any(|&near| near > 0) { &[1, 1, 1] } else { &[2] };
        for &iterations in passes {
            let groups = vectors.chunks_mut(LANES * n).zip(shifts.chunks(LANES));
            crew.share(200 * n * count, groups, |(vectors, shifts)| {
                self.reduced.iterate(vectors, shifts, EPS * norm, iterations);
            });
            orthogonalise(&mut vectors, n, &neighbours);
        }
        crew.share(2 * n * n * count, vectors.chunks_mut(GROUP * n), |vectors| {
            Arch::new().dispatch(Reflect { reflections: &self.reflections, vectors, n });
        });
        vectors
    }
}

/// Makes each unit vector orthogonal to as many before it as it has `neighbours`.
fn orthogonalise(vectors: &mut [f64], n: usize, neighbours: &[usize]) {
    vectorised(
        #[inline(always)]
        || {
            for (rank, &near) in neighbours.iter().enumerate().filter(|(_, near)| **near > 0) {
                let (known, vector) = vectors[..(rank + 1) * n].split_at_mut(rank * n);
                for other in known[(rank - near) * n..].chunks_exact(n) {
                    let along = dot(other, vector);
                    add_scaled(vector, -along, other);
                }
                let reciprocal = 1.0 / dot(vector, vector).sqrt().max(f64::MIN_POSITIVE);
                vector.iter_mut().for_each(|entry| *entry *= reciprocal);
            }
        },
    );
}

struct Reduction<'a> {
    matrix: &'a mut [f64],
    n: usize,
}

impl WithSimd for Reduction<'_> {
    type Output = (Vec<f64>, Vec<f64>);

    /// Each reflection's update A − vwᵀ − wvᵀ is made in the same pass as the next one's product.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { matrix, n } = self;
        let [mut diagonal, mut beside, mut v, mut w, mut p] = [(); 5].map(|()| vec![0.0; n]);
        for i in (0..n).rev() {
            let (above, row) = matrix.split_at_mut(i * n);
            add_scaled(&mut row[..=i], -v[i], &w);
            add_scaled(&mut row[..=i], -w[i], &v);
            diagonal[i] = row[i];
            let u = &mut row[..i];
            let (Some(&last), length) = (u.last(), dot(u, u).sqrt()) else { break };
            if length > 1e-140 {
                beside[i] = -length.copysign(last);
                u[i - 1] -= beside[i];
                let reciprocal = 1.0 / (length * (length + last.abs())).sqrt();
                u.iter_mut().for_each(|entry| *entry *= reciprocal);
            } else {
                u.fill(0.0);
            }
            for (j, row) in above.chunks_exact_mut(n).enumerate() {
                let (vj, wj, uj) = (simd.splat_f64s(-v[j]), simd.splat_f64s(-w[j]), simd.splat_f64s(u[j]));
                let (entries, products) =
                    (S::as_mut_simd_f64s(&mut row[..j]).0, S::as_mut_simd_f64s(&mut p[..j]).0);
                let count = entries.len();
                let [vs, ws, us] = [&v[..j], &w[..j], &u[..j]].map(|all| &S::as_simd_f64s(all).0[..count]);
                let mut sums = [simd.splat_f64s(0.0); 2];
                for at in 0..count {
                    let entry = simd.mul_add_e_f64s(vj, ws[at], simd.mul_add_e_f64s(wj, vs[at], entries[at]));
                    entries[at] = entry;
                    products[at] = simd.mul_add_e_f64s(uj, entry, products[at]);
                    sums = [sums[1], simd.mul_add_e_f64s(entry, us[at], sums[0])];
                }
                let mut sum = simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1]));
                for at in count * S::F64_LANES..j {
                    row[at] -= v[j] * w[at] + w[j] * v[at];
                    p[at] += u[j] * row[at];
                    sum += row[at] * u[at];
                }
                row[j] -= 2.0 * v[j] * w[j];
                p[j] = sum + row[j] * u[j];
            }
            let along = dot(&p[..i], u) / 2.0;
            add_scaled(&mut p[..i], -along, u);
            v[..i].copy_from_slice(u);
            std::mem::swap(&mut w, &mut p);
        }
        (diagonal, beside)
    }
}

struct Reflect<'a> {
    reflections: &'a [f64],
    vectors: &'a mut [f64],
    n: usize,
}

impl WithSimd for Reflect<'_> {
    type Output = ();

    /// Four vectors of eigenvectors at a time lie side by side, so that no sum crosses the lanes.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { reflections, vectors, n } = self;
        let (width, zero) = (4 * S::F64_LANES, [simd.splat_f64s(0.0); 4]);
        for group in vectors.chunks_mut(width * n) {
            let mut block = vec![zero; n];
            let flat: &mut [f64] = pulp::bytemuck::cast_slice_mut(block.as_flattened_mut());
            for (lane, vector) in group.chunks_exact(n).enumerate() {
                flat.chunks_exact_mut(width).zip(vector).for_each(|(to, &entry)| to[lane] = entry);
            }
            for (i, row) in reflections.chunks_exact(n).enumerate() {
                let mut along = zero;
                for (&entry, vectors) in row[..i].iter().zip(&block) {
                    for at in 0..4 {
                        along[at] = simd.mul_add_e_f64s(simd.splat_f64s(-entry), vectors[at], along[at]);
                    }
                }
                for (&entry, vectors) in row[..i].iter().zip(&mut block) {
                    for at in 0..4 {
                        vectors[at] = simd.mul_add_e_f64s(simd.splat_f64s(entry), along[at], vectors[at]);
                    }
                }
            }
            let flat: &[f64] = pulp::bytemuck::cast_slice(block.as_flattened());
            for (lane, vector) in group.chunks_exact_mut(n).enumerate() {
                flat.chunks_exact(width).zip(vector).for_each(|(from, entry)| *entry = from[lane]);
            }
        }
    }
}

/// The nearest semidefinite matrix to a symmetric n × n one. `None` if it is not finite.
pub(crate) fn semidefinite_part(matrix: Vec<f64>, n: usize) -> Option<Vec<f64>> {
    let spectrum = Spectrum::new(matrix, n)?;
    let noise = EPS * spectrum.values[n - 1].max(-spectrum.values[0]);
    let mut roots = spectrum.leading(spectrum.values.iter().filter(|&&value| value > noise).count());
    for (vector, value) in roots.chunks_exact_mut(n).zip(spectrum.values.iter().rev()) {
        let root = value.sqrt();
        vector.iter_mut().for_each(|entry| *entry *= root);
    }
    Some(gram(View::new(&roots, n).transposed()))
}

/// The least eigenvalue of a symmetric n × n matrix. `None` if it is not finite.
pub(crate) fn least_eigenvalue(matrix: Vec<f64>, n: usize) -> Option<f64> {
    Some(Spectrum::new(matrix, n)?.values[0])
}
