//! Dense linear algebra on row-major slices.
//!
//! It is written here, on `pulp`'s vectors, because a general library's kernels took half of the build.

pub(crate) mod cholesky;
pub(crate) mod crew;
pub(crate) mod eigen;
pub(crate) mod least;
pub(crate) mod product;
pub(crate) mod single;
pub(crate) mod subspace;
mod tridiagonal;

/// Runs `work` with the processor's best instructions. The bound makes a closure `FnOnce` alone: any other is
/// called through a shim, which is compiled without them if it is too large to be inlined.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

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

/// Four of [`add_scaled`] in one pass, which is about twice as fast. No source is shorter than `target`.
#[inline(always)]
pub(crate) fn add_four(target: &mut [f64], [a, b, c, d]: [(f64, &[f64]); 4]) {
    let n = target.len();
    let (p, q, r, s) = (&a.1[..n], &b.1[..n], &c.1[..n], &d.1[..n]);
    for i in 0..n {
        target[i] += (a.0 * p[i] + b.0 * q[i]) + (c.0 * r[i] + d.0 * s[i]);
    }
}

/// Adds `count` scaled sources to `target`, four at a time.
#[inline(always)]
pub(crate) fn add_all<'a>(target: &mut [f64], count: usize, term: impl Fn(usize) -> (f64, &'a [f64])) {
    let blocked = count / 4 * 4;
    for at in (0..blocked).step_by(4) {
        add_four(target, [term(at), term(at + 1), term(at + 2), term(at + 3)]);
    }
    for at in blocked..count {
        let (scale, source) = term(at);
        add_scaled(target, scale, source);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::cholesky::{cholesky, inverse_from_cholesky};
    use super::crew::Crew;
    use super::dot;
    use super::eigen::{Spectrum, semidefinite_part};
    use super::least::least_by_products;
    use super::product::{View, apply, gram, times_transpose};
    use super::single::Table;
    use super::subspace::Subspace;

    fn numbers(count: usize) -> Vec<f64> {
        (1..=count).map(|at| ((at * at) as f64 * 0.7).sin()).collect()
    }

    #[track_caller]
    fn assert_identity(matrix: &[f64], n: usize, tolerance: f64) {
        let worst = matrix.iter().enumerate().map(|(at, entry)| (entry - f64::from(at % (n + 1) == 0)).abs());
        assert!(worst.clone().all(|error| error < tolerance), "n = {n}: {}", worst.fold(0.0, f64::max));
    }

    #[test]
    fn products_and_inverses_hold_on_both_sides_of_each_block_size() {
        for (n, width) in [(1, 1), (5, 9), (7, 257), (49, 50), (97, 300), (200, 201)] {
            let a = numbers(n * width);
            let mut matrix = gram(View::new(&a, width));
            for (at, entry) in matrix.iter().enumerate() {
                assert!((entry - dot(&a[at / n * width..][..width], &a[at % n * width..])).abs() < 1e-12);
            }
            matrix.iter_mut().step_by(n + 1).for_each(|entry| *entry += 1.0);
            let mut lower = matrix.clone();
            assert!(cholesky(&mut lower, n, Crew::ALONE));
            assert_identity(&times_transpose(&inverse_from_cholesky(&lower, n), &matrix, n), n, 1e-11);
            matrix[n * n - 1] = 0.0;
            assert!(!cholesky(&mut matrix, n, Crew::ALONE));
        }
    }

    #[test]
    fn a_factor_with_a_part_left_out_is_refused() {
        let (n, asked) = (300, AtomicUsize::new(0));
        let identity: Vec<f64> = (0..n * n).map(|at| f64::from(at % (n + 1) == 0)).collect();
        let passes = |patience: usize| {
            asked.store(0, Relaxed);
            let stop = &|| asked.fetch_add(1, Relaxed) >= patience;
            cholesky(&mut identity.clone(), n, Crew { stop, ..Crew::ALONE })
        };
        assert!(passes(usize::MAX));
        assert!(!(0..asked.load(Relaxed)).any(passes));
    }

    #[test]
    fn the_followed_subspace_gives_the_semidefinite_part() {
        let (n, crew) = (150, Crew::ALONE);
        // At most twenty eigenvalues are positive, and the last asset is the normal.
        let (up, down) = (gram(View::new(&numbers(n * 20), 20)), gram(View::new(&numbers(n * 199), 199)));
        let entry =
            |i: usize, j: usize| f64::from(i.max(j) + 1 < n) * (up[i * n + j] - 0.1 * down[i * n + j]) / 20.0;
        let exact = semidefinite_part((0..n * n).map(|at| entry(at / n, at % n)).collect(), n).unwrap();
        let normal: Vec<f64> = (1..=n).map(|i| f64::from(i == n)).collect();
        let mut subspace = Subspace::new(Table::from_fn(n, 16, |i, j| f32::from(i == j)), &normal);
        subspace
            .precondition(&Table::from_fn(n, n, |i, j| (exact[i * n + j] - entry(i, j)) as f32), crew)
            .unwrap();
        let matrix = Table::from_fn(n, n, |i, j| entry(i, j) as f32);
        let root =
            (0..40).map(|_| subspace.follow(&matrix, crew).unwrap()).fold(Table::default(), |_, root| root);
        let found = root.times(&root.transposed(), crew);
        assert!(
            exact
                .iter()
                .enumerate()
                .all(|(at, entry)| (f64::from(found.row(at / n)[at % n]) - entry).abs() < 1e-3)
        );
    }

    #[test]
    fn products_find_the_least_eigenvalue() {
        for (n, rank) in [(1, 1), (7, 3), (120, 30)] {
            let mut matrix = gram(View::new(&numbers(n * rank), rank));
            matrix.iter_mut().step_by(n + 1).for_each(|entry| *entry -= 2.0);
            let (least, _) = least_by_products(n, |vector| apply(&matrix, vector), |_, fall| fall < 1e-9);
            assert!((least - Spectrum::new(matrix, n).unwrap().values[0]).abs() < 1e-6, "n = {n}: {least}");
        }
    }

    #[test]
    fn eigenvectors_are_orthonormal_even_where_eigenvalues_repeat() {
        for (n, rank) in [(1, 1), (2, 1), (3, 5), (9, 0), (30, 1), (40, 7), (70, 90), (120, 60)] {
            for (ridge, scale) in [(0.0, 1.0), (1.0, 1e-90), (-3.0, 1e90)] {
                let mut matrix = gram(View::new(&numbers(n * rank), n).transposed());
                matrix.iter_mut().step_by(n + 1).for_each(|entry| *entry += ridge);
                matrix.iter_mut().for_each(|entry| *entry *= scale);
                let spectrum = Spectrum::new(matrix.clone(), n).unwrap();
                let vectors = spectrum.leading(n);
                assert_identity(&gram(View::new(&vectors, n)), n, 1e-10);
                for (at, image) in times_transpose(&vectors, &matrix, n).iter().enumerate() {
                    let error = (image - spectrum.values[n - 1 - at / n] * vectors[at]).abs() / scale;
                    assert!(error < 1e-10, "n = {n}, rank {rank}, ridge {ridge}: {error}");
                }
            }
        }
    }
}
