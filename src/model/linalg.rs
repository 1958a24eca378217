//! Dense linear algebra on row-major slices. The only module that names `faer`, whose generic
//! kernels are slow to compile and so are instantiated once, here.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

/// Columns factorised between two looks at the clock.
const BLOCK: usize = 48;

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<4>();
    let (b, b_rest) = b[..length].as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for (x, y) in a.iter().zip(b) {
        for lane in 0..4 {
            lanes[lane] += x[lane] * y[lane];
        }
    }
    let mut total = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    for (x, y) in a_rest.iter().zip(b_rest) {
        total += x * y;
    }
    total
}

/// `target += scale × source`.
#[inline(always)]
pub(crate) fn add_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    for (t, s) in target.iter_mut().zip(source) {
        *t += scale * s;
    }
}

/// A Bᵀ, for two matrices whose rows have `width` > 0 entries.
pub(crate) fn times_transpose(a: &[f64], b: &[f64], width: usize) -> Vec<f64> {
    let (rows, columns) = (a.len() / width, b.len() / width);
    let mut product = vec![0.0; rows * columns];
    matmul(
        MatMut::from_row_major_slice_mut(&mut product, rows, columns),
        Accum::Replace,
        MatRef::from_row_major_slice(a, rows, width),
        MatRef::from_row_major_slice(b, columns, width).transpose(),
        1.0,
        Par::Seq,
    );
    product
}

/// Overwrites a symmetric n × n matrix with the lower triangular L of L Lᵀ. Returns false, and
/// leaves rubbish, if the matrix is not positive definite or `stop` says so.
pub(crate) fn cholesky(matrix: &mut [f64], n: usize, stop: &dyn Fn() -> bool) -> bool {
    for start in (0..n).step_by(BLOCK) {
        let width = BLOCK.min(n - start);
        if start > 0 {
            if stop() {
                return false;
            }
            let whole = MatMut::from_row_major_slice_mut(&mut *matrix, n, n);
            let (_, _, done, rest) = whole.split_at_mut(start, start);
            let done = done.as_ref();
            let panel = rest.subcols_mut(0, width);
            let top = done.subrows(0, width).transpose();
            matmul(panel, Accum::Add, done, top, -1.0, Par::Seq);
        }
        for i in start..start + width {
            let (above, row) = matrix[..(i + 1) * n].split_at_mut(i * n);
            for j in start..i {
                let other = &above[j * n..];
                row[j] = (row[j] - dot(&row[start..j], &other[start..j])) / other[j];
            }
            let pivot = row[i] - dot(&row[start..i], &row[start..i]);
            if pivot <= 0.0 || !pivot.is_finite() {
                return false;
            }
            row[i] = pivot.sqrt();
            row[i + 1..].fill(0.0);
        }
        let whole = MatMut::from_row_major_slice_mut(&mut *matrix, n, n);
        let panel = whole.submatrix_mut(start, start, n - start, width);
        let (corner, below) = panel.split_at_row_mut(width);
        solve_lower_triangular_in_place(corner.as_ref(), below.transpose_mut(), Par::Seq);
    }
    true
}

/// (L Lᵀ)⁻¹, for the n × n factor that [`cholesky`] leaves.
pub(crate) fn inverse_from_cholesky(lower: &[f64], n: usize) -> Vec<f64> {
    // Column-major, so that it reads as the rows of L⁻ᵀ.
    let mut inverse = vec![0.0; n * n];
    invert_lower_triangular(
        MatMut::from_column_major_slice_mut(&mut inverse, n, n),
        MatRef::from_row_major_slice(lower, n, n),
        Par::Seq,
    );
    times_transpose(&inverse, &inverse, n)
}

/// (L Lᵀ)⁻¹ b, for the factor that [`cholesky`] leaves.
pub(crate) fn solve_cholesky(lower: &[f64], b: &[f64]) -> Vec<f64> {
    let (n, mut x) = (b.len(), b.to_vec());
    for (i, row) in lower.chunks_exact(n).enumerate() {
        x[i] = (x[i] - dot(&row[..i], &x)) / row[i];
    }
    for (i, row) in lower.chunks_exact(n).enumerate().rev() {
        x[i] /= row[i];
        let known = x[i];
        add_scaled(&mut x[..i], -known, row);
    }
    x
}

/// The nearest semidefinite matrix to a symmetric n × n one, in single precision, which takes half
/// the time. `None` if the iteration does not converge.
pub(crate) fn semidefinite_part(matrix: &[f64], n: usize) -> Option<Vec<f64>> {
    let parts = Mat::from_fn(n, n, |i, j| matrix[j * n + i] as f32).self_adjoint_eigen(Side::Lower).ok()?;
    let (values, vectors) = (parts.S().column_vector(), parts.U());
    let first = (0..n).find(|&l| values[l] > 0.0).unwrap_or(n - 1);
    let roots: Vec<f32> = (first..n).map(|l| values[l].max(0.0).sqrt()).collect();
    let mut factor = Vec::with_capacity(n * roots.len());
    for i in 0..n {
        factor.extend(roots.iter().zip(first..).map(|(root, l)| f64::from(root * vectors[(i, l)])));
    }
    Some(times_transpose(&factor, &factor, roots.len()))
}

/// The least eigenvalue of a symmetric n × n matrix. `None` if the iteration does not converge.
pub(crate) fn least_eigenvalue(matrix: &[f64], n: usize) -> Option<f64> {
    MatRef::from_row_major_slice(matrix, n, n).self_adjoint_eigenvalues(Side::Lower).ok()?.first().copied()
}

/// The eigenvalues of a symmetric n × n matrix, ascending, and its unit eigenvectors as rows.
/// `None` if the iteration does not converge.
pub(crate) fn eigen(matrix: &[f64], n: usize) -> Option<(Vec<f64>, Vec<f64>)> {
    let parts = MatRef::from_row_major_slice(matrix, n, n).self_adjoint_eigen(Side::Lower).ok()?;
    let values = parts.S().column_vector().iter().copied().collect();
    let mut vectors = vec![0.0; n * n];
    MatMut::from_column_major_slice_mut(&mut vectors, n, n).copy_from(parts.U());
    Some((values, vectors))
}
