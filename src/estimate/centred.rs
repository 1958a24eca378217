//! Returns less their means, which is what every covariance estimate starts from.

use super::history::History;
use crate::model::linalg::{add_scaled, times_transpose};

/// Assets turned at a time, so that the T × T product needs no second copy of the history.
const STRIP: usize = 256;

/// The N × T matrix X of centred returns, row by row.
pub(super) struct Centred {
    pub values: Vec<f64>,
    pub assets: usize,
    pub periods: usize,
}

impl Centred {
    pub fn new(history: &History, means: &[f64]) -> Self {
        let (assets, periods) = (means.len(), history.periods());
        let mut values = Vec::with_capacity(assets * periods);
        for (series, mean) in history.series().zip(means) {
            values.extend(series.iter().map(|value| value - mean));
        }
        Self { values, assets, periods }
    }

    pub fn series(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.periods)
    }

    /// X Xᵀ, which is N × N and exactly symmetric.
    pub fn by_assets(&self) -> Vec<f64> {
        let n = self.assets;
        let mut product = times_transpose(&self.values, &self.values, self.periods);
        for i in 0..n {
            for j in 0..i {
                product[i * n + j] = product[j * n + i];
            }
        }
        product
    }

    /// Xᵀ X, which is T × T and has the same non-zero eigenvalues.
    pub fn by_periods(&self) -> Vec<f64> {
        let (mut product, mut turned) = (vec![0.0; self.periods * self.periods], Vec::new());
        for strip in self.values.chunks(STRIP * self.periods) {
            turned.clear();
            (0..self.periods).for_each(|period| turned.extend(strip[period..].iter().step_by(self.periods)));
            add_scaled(&mut product, 1.0, &times_transpose(&turned, &turned, strip.len() / self.periods));
        }
        product
    }
}
