//! An upper triangular U with UᵀU = A, kept up to date as A gains and loses a row and column.

use crate::model::linalg::{add_four, add_scaled, dot};

#[derive(Default)]
pub(crate) struct Triangle {
    /// Row-major, `stride` to a row.
    entries: Vec<f64>,
    /// The diagonal's reciprocals: a division would be the slowest link of each solve.
    reciprocals: Vec<f64>,
    stride: usize,
}

impl Triangle {
    pub fn clear(&mut self) {
        self.reciprocals.clear();
    }

    /// Row `i`, right of the diagonal.
    #[inline(always)]
    fn tail(&self, i: usize) -> &[f64] {
        &self.entries[i * self.stride..][i + 1..self.reciprocals.len()]
    }

    #[inline(always)]
    pub fn push(&mut self, column: &[f64], diagonal: f64) {
        let size = column.len();
        if size == self.stride {
            self.grow();
        }
        for (i, &entry) in column.iter().chain([&diagonal]).enumerate() {
            self.entries[i * self.stride + size] = entry;
        }
        self.reciprocals.push(1.0 / diagonal);
    }

    fn grow(&mut self) {
        let stride = 2 * self.stride + 12;
        let mut entries = vec![0.0; stride * stride];
        for i in 0..self.stride {
            entries[i * stride..][..self.stride]
                .copy_from_slice(&self.entries[i * self.stride..][..self.stride]);
        }
        (self.entries, self.stride) = (entries, stride);
    }

    /// Deletes a column, and rotates the rows below it back into a triangle. `rotated` is told each
    /// rotation of rows i and i + 1, as (i, cosine, sine).
    #[inline(always)]
    pub fn remove(&mut self, column: usize, mut rotated: impl FnMut(usize, f64, f64)) {
        let size = self.reciprocals.len();
        for (i, row) in self.entries.chunks_exact_mut(self.stride).take(size).enumerate() {
            let from = i.max(column + 1);
            row.copy_within(from..size, from - 1);
        }
        for i in column..size - 1 {
            let (upper, lower) = self.entries[i * self.stride..].split_at_mut(self.stride);
            let (upper, lower) = (&mut upper[i..size - 1], &mut lower[i..size - 1]);
            let reciprocal = 1.0 / (upper[0] * upper[0] + lower[0] * lower[0]).sqrt();
            let (cosine, sine) = (upper[0] * reciprocal, lower[0] * reciprocal);
            for (a, b) in upper.iter_mut().zip(lower) {
                (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
            }
            self.reciprocals[i] = reciprocal;
            rotated(i, cosine, sine);
        }
        self.reciprocals.pop();
    }

    /// Rows `i` to `i` + 3, from column `i` on.
    #[inline(always)]
    fn four(&self, i: usize) -> [&[f64]; 4] {
        let (rows, length) = (&self.entries[i * (self.stride + 1)..], self.reciprocals.len() - i);
        [
            &rows[..length],
            &rows[self.stride..][..length],
            &rows[2 * self.stride..][..length],
            &rows[3 * self.stride..][..length],
        ]
    }

    /// b ← U⁻ᵀb. Both solves take four rows at a time, since a row alone waits for the one before.
    #[inline(always)]
    pub fn solve_transposed(&self, b: &mut [f64]) {
        let blocked = b.len() / 4 * 4;
        for i in (0..blocked).step_by(4) {
            let ([p, q, r, s], own) = (self.four(i), &self.reciprocals[i..i + 4]);
            let (head, rest) = b[i..].split_at_mut(4);
            let w = head[0] * own[0];
            let x = (head[1] - w * p[1]) * own[1];
            let y = (head[2] - w * p[2] - x * q[2]) * own[2];
            let z = (head[3] - w * p[3] - x * q[3] - y * r[3]) * own[3];
            head.copy_from_slice(&[w, x, y, z]);
            add_four(rest, [(-w, &p[4..]), (-x, &q[4..]), (-y, &r[4..]), (-z, &s[4..])]);
        }
        for i in blocked..b.len() {
            let value = b[i] * self.reciprocals[i];
            b[i] = value;
            add_scaled(&mut b[i + 1..], -value, self.tail(i));
        }
    }

    /// b ← U⁻¹b.
    #[inline(always)]
    pub fn solve(&self, b: &mut [f64]) {
        let (n, single) = (b.len(), b.len() % 4);
        for i in (single..n).step_by(4).rev() {
            let ([p, q, r, s], own) = (self.four(i), &self.reciprocals[i..i + 4]);
            let (head, known) = b[i..].split_at_mut(4);
            let (mut lanes, known) = ([[0.0; 4]; 4], known.as_chunks::<4>().0);
            let tails = [p, q, r, s].map(|row| &row[4..].as_chunks::<4>().0[..known.len()]);
            for (at, known) in known.iter().enumerate().rev() {
                for row in 0..4 {
                    for lane in 0..4 {
                        lanes[row][lane] += tails[row][at][lane] * known[lane];
                    }
                }
            }
            let left =
                |row: usize| head[row] - ((lanes[row][0] + lanes[row][2]) + (lanes[row][1] + lanes[row][3]));
            let z = left(3) * own[3];
            let y = (left(2) - z * r[3]) * own[2];
            let x = (left(1) - z * q[3] - y * q[2]) * own[1];
            let w = (left(0) - z * p[3] - y * p[2] - x * p[1]) * own[0];
            head.copy_from_slice(&[w, x, y, z]);
        }
        for i in (0..single).rev() {
            b[i] = (b[i] - dot(self.tail(i), &b[i + 1..])) * self.reciprocals[i];
        }
    }
}
