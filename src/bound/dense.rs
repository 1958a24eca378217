//! The convex form of a full matrix M, on some of its assets.
//!
//! H = M − diagonal need be convex only on the plane Σx = T. Taking one asset p as the origin,
//! xᵀHx = xᵀGx + 2T Σ xᵢHᵢₚ − T²Hₚₚ there, with Gᵢⱼ = Hᵢⱼ − Hᵢₚ − Hₚⱼ + Hₚₚ. A Cholesky factor shows G
//! to be semidefinite up to errors that every price and constant is lowered by (see `root`).

use pulp::Arch;

use super::convex::Form;
use super::matrix::Matrix;
use super::{Stop, root};
use crate::model::linalg::add_scaled;
use crate::model::proof::{Dual, Split};

pub(crate) struct DenseForm {
    /// The origin comes first.
    assets: Vec<u32>,
    /// Each asset's place in `assets`.
    place: Vec<u32>,
    diagonal: Vec<f64>,
    gram: Vec<f64>,
    /// The Cholesky factor, until the proof takes it.
    lower: Vec<f64>,
    error: Vec<f64>,
    linear: Vec<f64>,
    constant: f64,
    /// Its number in the proof.
    split: usize,
}

impl DenseForm {
    /// `shifts` are (asset, diagonal). `None` if that leaves H indefinite on the plane by more than
    /// `tolerance`, relative to the entries' sizes, or if stopped.
    pub fn new(
        matrix: &Matrix,
        mut shifts: Vec<(u32, f64)>,
        total: f64,
        tolerance: f64,
        stop: Stop,
    ) -> Option<Self> {
        let n = shifts.len();
        let scale =
            |&(asset, shift): &(u32, f64)| (matrix.scale[asset as usize].powi(2) + shift.abs()).sqrt();
        let origin = (0..n).min_by(|&a, &b| scale(&shifts[a]).total_cmp(&scale(&shifts[b])))?;
        shifts.swap(0, origin);
        let sizes: Vec<f64> = shifts.iter().map(|shift| (scale(shift) + scale(&shifts[0])).powi(2)).collect();
        let (assets, diagonal): (Vec<u32>, Vec<f64>) = shifts.into_iter().unzip();
        let mut edge: Vec<f64> = assets.iter().map(|&asset| matrix.at(assets[0], asset)).collect();
        edge[0] -= diagonal[0];
        let mut gram = vec![0.0; n * n];
        for (i, row) in gram.chunks_exact_mut(n).enumerate().skip(1) {
            let entries = matrix.row(assets[i]);
            for j in 1..n {
                row[j] = entries[assets[j] as usize] + edge[0] - (edge[i] + edge[j]);
            }
            row[i] -= diagonal[i];
            (i % 64 != 0 || !stop()).then_some(())?;
        }
        let mut lifts = root::lifts(n).take_while(|&lift| lift <= tolerance && (n < 64 || !stop()));
        let (lower, error) =
            lifts.find_map(|lift| root::factorise(&gram, &sizes, matrix.roundings + 4, lift, stop))?;
        let mut place = vec![u32::MAX; matrix.scale.len()];
        assets.iter().zip(0..).for_each(|(&asset, at)| place[asset as usize] = at);
        let linear =
            edge.iter().zip(&error).map(|(edge, error)| total * (2.0 * edge - 6.0 * error * error)).collect();
        let constant = -total * total * (edge[0] + error[0] * error[0]);
        Some(Self { assets, place, diagonal, gram, lower, error, linear, constant, split: 0 })
    }

    /// Hands the hint to `keep`, which returns its number in the proof, or just frees it.
    pub fn publish(&mut self, keep: Option<impl FnOnce(Split) -> usize>) {
        let lower = std::mem::take(&mut self.lower);
        if let Some(keep) = keep {
            let root = root::hint((lower, self.error.clone()));
            self.split = keep(Split { assets: self.assets.clone(), diagonal: self.diagonal.clone(), root });
        }
    }

    #[inline(always)]
    fn at(&self, asset: u32) -> usize {
        self.place[asset as usize] as usize
    }

    #[inline(always)]
    fn gram_row(&self, asset: u32) -> &[f64] {
        &self.gram[self.at(asset) * self.assets.len()..][..self.assets.len()]
    }
}

impl Form for DenseForm {
    fn price(
        &self,
        point: &[(u32, f64)],
        assets: &[u32],
        tangent: &mut Vec<f64>,
        prices: &mut Vec<f64>,
    ) -> f64 {
        tangent.clear();
        tangent.resize(self.assets.len(), 0.0);
        Arch::new().dispatch(
            #[inline(always)]
            || point.iter().for_each(|&(asset, amount)| add_scaled(tangent, amount, self.gram_row(asset))),
        );
        let weighted = |values: &[f64]| {
            point.iter().map(|&(asset, amount)| amount * values[self.at(asset)]).sum::<f64>()
        };
        let reach = weighted(&self.error);
        let price = |at: usize| 2.0 * tangent[at] + self.linear[at] - 5.0 * self.error[at] * reach;
        prices.clear();
        prices.extend(assets.iter().map(|&asset| price(self.at(asset))));
        self.constant - weighted(tangent) - 6.0 * reach * reach
    }

    fn row(&self, asset: u32, others: &[u32], row: &mut [f64]) {
        let entries = self.gram_row(asset);
        row.iter_mut().zip(others).for_each(|(entry, &other)| *entry = entries[self.at(other)]);
    }

    #[inline]
    fn diagonal(&self, asset: u32) -> f64 {
        self.diagonal[self.at(asset)]
    }

    fn spread(&self, asset: u32) -> f64 {
        self.gram_row(asset)[self.at(asset)]
    }

    /// Dropping is the side that raises the bound least, and it does best on the largest share.
    fn urgency(&self, _: u32, share: f64) -> f64 {
        match crate::knob("U", 0.0) as i32 {
            0 => share,
            1 => share * (1.0 - share),
            _ => share * share * (1.0 - share),
        }
    }

    fn dual(&self, point: &[(u32, f64)], _: &[f64], budget: f64) -> Dual {
        Dual::Dense { split: self.split, point: point.to_vec(), budget }
    }
}
