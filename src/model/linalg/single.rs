//! Matrices in single precision, for proposals that are verified afterwards. They take half the time
//! and half the memory.

use pulp::{Arch, Simd, WithSimd};
use serde::{Deserialize, Serialize};

use super::crew::Crew;
use super::vectorised;

/// Rows are padded with zeros to whole cache lines, which are whole vectors on every processor.
pub(crate) const LINE: usize = 16;
/// The rows of a tile. With two vectors for each, it fills 12 of 16 registers.
const ROWS: usize = 6;
/// The rows that a thread takes at once.
pub(crate) const BAND: usize = 4 * ROWS;
/// An entry that is used only once takes as long as this many multiplications of a tile.
const READ: usize = 4;

/// Row-major.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Table {
    pub rows: usize,
    pub columns: usize,
    /// The entries before the first, which put it at the start of a cache line.
    skipped: usize,
    entries: Vec<f32>,
}

impl Table {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let entries = vec![0.0; rows * columns.max(1).next_multiple_of(LINE) + LINE];
        Self { rows, columns, skipped: entries.as_ptr().align_offset(4 * LINE).min(LINE), entries }
    }

    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32) -> Self {
        let mut table = Self::zeros(rows, columns);
        for i in 0..rows {
            table.row_mut(i).iter_mut().enumerate().for_each(|(j, to)| *to = entry(i, j));
        }
        table
    }

    /// The distance from one row to the next.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.columns.max(1).next_multiple_of(LINE)
    }

    /// With the padding, which must stay 0.
    #[inline(always)]
    pub fn all(&self) -> &[f32] {
        &self.entries[self.skipped..][..self.rows * self.stride()]
    }

    #[inline(always)]
    pub fn all_mut(&mut self) -> &mut [f32] {
        let length = self.rows * self.stride();
        &mut self.entries[self.skipped..][..length]
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[f32] {
        &self.entries[self.skipped + i * self.stride()..][..self.columns]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [f32] {
        let start = self.skipped + i * self.stride();
        &mut self.entries[start..][..self.columns]
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::zeros(self.columns, self.rows);
        let (stride, entries) = (result.stride(), result.all_mut());
        // A line at a time, since the rows of the result may all share one set of the cache.
        for (strip, top) in self.all().chunks(LINE * self.stride()).zip((0..).step_by(LINE)) {
            for (j, to) in entries.chunks_exact_mut(stride).enumerate() {
                let column = strip[j..].iter().step_by(self.stride());
                to[top..top + LINE].iter_mut().zip(column).for_each(|(to, &entry)| *to = entry);
            }
        }
        result
    }

    /// The columns of `self`, then those of `right`.
    pub fn beside(&self, right: &Self) -> Self {
        let mut result = Self::zeros(self.rows, self.columns + right.columns);
        for i in 0..self.rows {
            let (first, second) = result.row_mut(i).split_at_mut(self.columns);
            first.copy_from_slice(self.row(i));
            second.copy_from_slice(right.row(i));
        }
        result
    }

    pub fn times(&self, right: &Self, crew: Crew) -> Self {
        let mut result = Self::zeros(self.rows, right.columns);
        let bands = result.all_mut().chunks_mut(BAND * right.stride()).enumerate();
        crew.share(self.rows * self.columns * right.stride(), bands, |(band, target)| {
            self.rows_times(band * BAND, right, target);
        });
        result
    }

    /// Fills `target`, whose rows are as far apart as those of `right`, with the product's rows from `first` on.
    pub fn rows_times(&self, first: usize, right: &Self, target: &mut [f32]) {
        Arch::new().dispatch(Product { left: self, first, right, target });
    }

    /// The product with one vector.
    pub fn apply(&self, vector: &[f32], crew: Crew) -> Vec<f32> {
        let (mut padded, mut image) = (vector.to_vec(), vec![0.0; self.rows]);
        padded.resize(self.stride(), 0.0);
        let bands = image.chunks_mut(BAND).zip(self.all().chunks(BAND * self.stride()));
        crew.share(READ * self.all().len(), bands, |(image, band)| {
            vectorised(
                #[inline(always)]
                || {
                    for (to, row) in image.iter_mut().zip(band.chunks_exact(self.stride())) {
                        let mut lanes = [0.0; LINE];
                        for (a, b) in row.as_chunks::<LINE>().0.iter().zip(padded.as_chunks::<LINE>().0) {
                            for lane in 0..LINE {
                                lanes[lane] += a[lane] * b[lane];
                            }
                        }
                        *to = lanes.iter().sum();
                    }
                },
            );
        });
        image
    }
}

struct Product<'a> {
    left: &'a Table,
    first: usize,
    right: &'a Table,
    target: &'a mut [f32],
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { left, first, right, target } = self;
        let (width, right) = (right.stride() / S::F32_LANES, S::as_simd_f32s(right.all()).0);
        let target = S::as_mut_simd_f32s(target).0;
        for column in (0..width).step_by(2) {
            let columns = [column, (column + 1).min(width - 1)];
            for (target, top) in target.chunks_mut(ROWS * width).zip((first..).step_by(ROWS)) {
                let rows: [&[f32]; ROWS] =
                    std::array::from_fn(|row| left.row((top + row).min(left.rows - 1)));
                let mut sums = [[simd.splat_f32s(0.0); 2]; ROWS];
                for (at, line) in (0..left.columns).zip(right.chunks_exact(width)) {
                    let pair = [line[columns[0]], line[columns[1]]];
                    for row in 0..ROWS {
                        let entry = simd.splat_f32s(rows[row][at]);
                        sums[row][0] = simd.mul_add_e_f32s(entry, pair[0], sums[row][0]);
                        sums[row][1] = simd.mul_add_e_f32s(entry, pair[1], sums[row][1]);
                    }
                }
                for (line, sums) in target.chunks_exact_mut(width).zip(sums) {
                    (line[columns[0]], line[columns[1]]) = (sums[0], sums[1]);
                }
            }
        }
    }
}
