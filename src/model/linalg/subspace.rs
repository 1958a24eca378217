//! The semidefinite part of a symmetric matrix that changes a little at a time, on the vectors at right
//! angles to a normal.
//!
//! That part has a low rank r, so its eigenvectors are followed and not found afresh: each call takes the
//! best vectors in the span of the last ones and their residuals (Rayleigh and Ritz), at n²r in place of n³.

use std::sync::Arc;

use super::cholesky::{cholesky, invert_lower};
use super::crew::Crew;
use super::eigen::Spectrum;
use super::product::apply;
use super::single::{LINE, Table};
use super::{add_scaled, dot};

/// Vectors followed beyond those of positive eigenvalues, so that the next is at hand when it turns positive.
const SPARE: usize = 3;
/// A higher rank is cut off, which bounds the time of the small eigendecomposition.
const MOST_VECTORS: usize = 24 * LINE;
/// A whole eigendecomposition is as quick once the span is this share of the space.
const WHOLE: f64 = 0.75;
/// What is added to the diagonal of the preconditioner's inverse, at each try to make that definite.
const SHIFTS: [f64; 5] = [0.3, 1.2, 5.0, 40.0, 1000.0];
/// Added to the basis's inner products, so that a dependent vector counts for nothing.
const RIDGE: f64 = 2e-5;
/// Eigenvalues this far apart, relative to the largest, have vectors that are orthogonal in single precision.
const APART: f64 = 1e-9;

pub(crate) struct Subspace {
    /// The vectors that are followed, as columns.
    pub basis: Table,
    /// Of unit length.
    normal: Vec<f32>,
    /// Turns a residual into a better direction. Without it the most negative eigenvalues would set the pace.
    /// `None` where each eigendecomposition is a whole one.
    pub preconditioner: Option<Arc<Table>>,
}

impl Subspace {
    /// Starts from the columns of `guess`, which need not be orthogonal.
    pub fn new(mut guess: Table, normal: &[f64]) -> Self {
        let length = dot(normal, normal).sqrt();
        let normal: Vec<f32> = normal.iter().map(|entry| (entry / length) as f32).collect();
        project(&mut guess, &normal);
        Self { basis: longest(&guess, guess.columns), normal, preconditioner: None }
    }

    /// An L for which L Lᵀ is about the semidefinite part of `matrix`. `None` if stopped, or if that is not finite.
    pub fn follow(&mut self, matrix: &Table, crew: Crew) -> Option<Table> {
        let (n, known) = (matrix.rows, self.basis.columns);
        let fresh = known.div_ceil(2).next_multiple_of(LINE).min(known);
        let values = match self.preconditioner.clone().filter(|_| !self.is_whole(fresh)) {
            Some(preconditioner) => self.improve(matrix, &preconditioner, fresh, crew)?,
            None => self.afresh(matrix, crew)?,
        };
        let roots: Vec<f32> =
            values.iter().take_while(|&&value| value > 0.0).map(|v| v.sqrt() as f32).collect();
        Some(Table::from_fn(n, roots.len(), |i, j| self.basis.row(i)[j] * roots[j]))
    }

    fn is_whole(&self, fresh: usize) -> bool {
        (self.basis.columns + fresh) as f64 >= WHOLE * self.basis.rows as f64
    }

    /// Sets the preconditioner to the inverse of `negative`, which is about minus the matrix's negative part, plus
    /// enough of the identity. `None` if stopped, or if nothing is enough.
    pub fn precondition(&mut self, negative: &Table, crew: Crew) -> Option<()> {
        let (n, stop) = (negative.rows, crew.stop);
        if self.is_whole(LINE) {
            return Some(());
        }
        let lower = SHIFTS.into_iter().take_while(|_| !stop()).find_map(|shift| {
            let mut entries = self.across(negative, 0.0);
            entries.iter_mut().step_by(n + 1).for_each(|entry| *entry += shift);
            cholesky(&mut entries, n, crew).then_some(entries)
        })?;
        let inverse = inverted(&lower, n, crew);
        self.preconditioner = Some(Arc::new(inverse.transposed().times(&inverse, crew)));
        (!stop()).then_some(())
    }

    /// `matrix` as it acts at right angles to the normal, whose own eigenvalue becomes `own`.
    fn across(&self, matrix: &Table, own: f64) -> Vec<f64> {
        let (n, normal) = (matrix.rows, Vec::from_iter(self.normal.iter().map(|&entry| f64::from(entry))));
        let mut entries = doubled(matrix);
        let mut pull = apply(&entries, &normal);
        let along = (dot(&pull, &normal) + own) / 2.0;
        add_scaled(&mut pull, -along, &normal);
        for (i, row) in entries.chunks_exact_mut(n).enumerate() {
            add_scaled(row, -normal[i], &pull);
            add_scaled(row, -pull[i], &normal);
        }
        entries
    }

    /// Returns the eigenvalues of the new basis, descending.
    fn afresh(&mut self, matrix: &Table, crew: Crew) -> Option<Vec<f64>> {
        let n = matrix.rows;
        // The normal gets a negative eigenvalue, so that it is not among the spare vectors.
        let values;
        (values, self.basis) = leading(self.across(matrix, -8.0), n, crew)?;
        project(&mut self.basis, &self.normal);
        Some(values)
    }

    fn improve(
        &mut self,
        matrix: &Table,
        preconditioner: &Table,
        fresh: usize,
        crew: Crew,
    ) -> Option<Vec<f64>> {
        let (basis, known) = (&self.basis, self.basis.columns);
        let (mut image, across) = (matrix.times(basis, crew), basis.transposed());
        project(&mut image, &self.normal);
        let (own, overlap) = (across.times(&image, crew), across.times(basis, crew));
        let mut residuals = basis.times(&own, crew);
        residuals.all_mut().iter_mut().zip(image.all()).for_each(|(entry, image)| *entry -= image);
        let mut added = preconditioner.times(&longest(&residuals, fresh), crew);
        let within = basis.times(&across.times(&added, crew), crew);
        added.all_mut().iter_mut().zip(within.all()).for_each(|(entry, within)| *entry -= within);
        let mut added = longest(&added, fresh);
        project(&mut added, &self.normal);

        let span = basis.beside(&added);
        let (size, across) = (span.columns, span.transposed());
        let joined = |corner: &Table, side: &Table| {
            let side = across.times(side, crew);
            let below = side.transposed();
            let mut joined = Table::zeros(size, size);
            for i in 0..size {
                let (left, right) = joined.row_mut(i).split_at_mut(known);
                left.copy_from_slice(if i < known { corner.row(i) } else { &below.row(i - known)[..known] });
                right.copy_from_slice(side.row(i));
            }
            joined
        };
        let (mut lower, small) =
            (doubled(&joined(&overlap, &added)), joined(&own, &matrix.times(&added, crew)));
        lower.iter_mut().step_by(size + 1).for_each(|entry| *entry += RIDGE);
        cholesky(&mut lower, size, crew).then_some(())?;
        let inverse = inverted(&lower, size, crew);
        let back = inverse.transposed();
        let (values, vectors) =
            leading(doubled(&inverse.times(&small, crew).times(&back, crew)), size, crew)?;
        self.basis = span.times(&back.times(&vectors, crew), crew);
        Some(values)
    }
}

/// The eigenvalues that are to be followed, descending, and their vectors as columns.
fn leading(matrix: Vec<f64>, n: usize, crew: Crew) -> Option<(Vec<f64>, Table)> {
    (!(crew.stop)()).then_some(())?;
    let spectrum = Spectrum::new(matrix, n)?;
    let rank = spectrum.values.iter().filter(|&&value| value > 0.0).count();
    let count = (rank + SPARE).next_multiple_of(LINE).min(MOST_VECTORS).min(n);
    let vectors = single(&spectrum.leading_within(count, APART, crew), n).transposed();
    Some((spectrum.values.iter().rev().take(count).copied().collect(), vectors))
}

fn inverted(lower: &[f64], n: usize, crew: Crew) -> Table {
    single(&invert_lower(lower, n, crew), n)
}

/// Rows of `width` entries, of which the largest are near 1.
fn single(entries: &[f64], width: usize) -> Table {
    let mut table = Table::zeros(entries.len() / width, width);
    for (i, row) in entries.chunks_exact(width).enumerate() {
        // Products with numbers near underflow would be a hundred times slower.
        let pairs = table.row_mut(i).iter_mut().zip(row);
        pairs.for_each(|(to, &entry)| *to = if entry.abs() < 1e-12 { 0.0 } else { entry as f32 });
    }
    table
}

fn doubled(table: &Table) -> Vec<f64> {
    let mut entries = Vec::with_capacity(table.rows * table.columns);
    (0..table.rows).for_each(|i| entries.extend(table.row(i).iter().map(|&entry| f64::from(entry))));
    entries
}

/// Takes from each column its part along the unit vector `normal`.
fn project(columns: &mut Table, normal: &[f32]) {
    let mut along = vec![0.0; columns.columns];
    for (i, weight) in normal.iter().enumerate() {
        along.iter_mut().zip(columns.row(i)).for_each(|(sum, entry)| *sum += weight * entry);
    }
    for (i, weight) in normal.iter().enumerate() {
        columns.row_mut(i).iter_mut().zip(&along).for_each(|(entry, sum)| *entry -= weight * sum);
    }
}

/// The `count` longest columns, brought to a length of 1.
fn longest(columns: &Table, count: usize) -> Table {
    let mut squares = vec![1e-20f32; columns.columns];
    for i in 0..columns.rows {
        squares.iter_mut().zip(columns.row(i)).for_each(|(sum, entry)| *sum += entry * entry);
    }
    let mut order: Vec<(usize, f32)> =
        squares.iter().map(|square| square.sqrt().recip()).enumerate().collect();
    order.sort_by(|a, b| a.1.total_cmp(&b.1));
    Table::from_fn(columns.rows, count, |i, j| columns.row(i)[order[j].0] * order[j].1)
}
