//! The convex form of a full matrix M, on some of its assets.
//!
//! H = M − diagonal − excess need be convex only on the plane Σx = T. Taking one asset p as the origin,
//! xᵀHx = xᵀGx + 2T Σ xᵢHᵢₚ − T²Hₚₚ there, with Gᵢⱼ = Hᵢⱼ − Hᵢₚ − Hₚⱼ + Hₚₚ. A Cholesky factor shows G
//! to be semidefinite up to errors that every price and constant is lowered by (see `root`).
//! The excess E is never negative. So where the held assets make x ≥ f, xᵀEx ≥ 2fᵀEx − fᵀEf.

use super::convex::Form;
use super::matrix::Matrix;
use super::root;
use crate::model::linalg::crew::Crew;
use crate::model::linalg::vectorised;
use crate::model::linalg::{add_all, add_scaled};
use crate::model::problem::WEIGHT_SLACK;
use crate::model::proof::{Dual, Split};

/// The rows that a thread takes at once. A form of fewer is made even after a stop.
const BAND: usize = 64;

pub(crate) struct DenseForm {
    /// Its first asset is the origin.
    shift: Shift,
    /// Each asset's place in the shift.
    place: Vec<u32>,
    gram: Vec<f64>,
    /// The Cholesky factor, until the proof takes it.
    lower: Vec<f64>,
    error: Vec<f64>,
    /// Those of the matrix's own entries.
    roundings: usize,
    linear: Vec<f64>,
    constant: f64,
    /// Its number in the proof.
    split: usize,
}

/// What to take out of the matrix.
pub(crate) struct Shift {
    pub assets: Vec<u32>,
    pub diagonal: Vec<f64>,
    /// Row-major over `assets`: symmetric, not negative, and 0 on the diagonal. Empty for none.
    pub excess: Vec<f64>,
}

impl Shift {
    /// A copy with `more` assets, for which nothing is taken out.
    pub fn with_more(&self, more: &[u32]) -> Self {
        let (known, assets) = (self.assets.len(), [&self.assets, more].concat());
        let (mut diagonal, mut excess) = (self.diagonal.clone(), Vec::new());
        diagonal.resize(assets.len(), 0.0);
        if !self.excess.is_empty() {
            excess = vec![0.0; assets.len().pow(2)];
            for (to, row) in excess.chunks_exact_mut(assets.len()).zip(self.excess.chunks_exact(known)) {
                to[..known].copy_from_slice(row);
            }
        }
        Self { assets, diagonal, excess }
    }

    /// Raises a negative diagonal to 0, as free weights need. On the plane xᵢ² = xᵢ(T − Σⱼxⱼ) over the
    /// others, so as much more excess leaves H the same there but for a linear term.
    pub fn raise_diagonal(&mut self) {
        let halves: Vec<f64> = self.diagonal.iter().map(|diagonal| (-diagonal).max(0.0) / 2.0).collect();
        if halves.iter().all(|&half| half == 0.0) {
            return;
        }
        self.excess.resize(halves.len().pow(2), 0.0);
        for (i, row) in self.excess.chunks_exact_mut(halves.len()).enumerate() {
            row.iter_mut().zip(&halves).for_each(|(entry, half)| *entry += halves[i] + half);
            (row[i], self.diagonal[i]) = (0.0, self.diagonal[i].max(0.0));
        }
    }

    fn swap(&mut self, a: usize, b: usize) {
        let n = self.assets.len();
        self.assets.swap(a, b);
        self.diagonal.swap(a, b);
        if !self.excess.is_empty() {
            self.excess.chunks_exact_mut(n).for_each(|row| row.swap(a, b));
            (0..n).for_each(|j| self.excess.swap(a * n + j, b * n + j));
        }
    }

    fn excess_row(&self, i: usize) -> &[f64] {
        let n = self.assets.len();
        self.excess.get(i * n..(i + 1) * n).unwrap_or_default()
    }

    /// No entry (i, j) of H, or term of one, exceeds the product of this for i and for j.
    fn scale(&self, matrix: &Matrix, i: usize) -> f64 {
        let excess = self.excess_row(i).iter().copied().fold(0.0, f64::max);
        (matrix.scale[self.assets[i] as usize].powi(2) + self.diagonal[i].abs() + excess).sqrt()
    }

    fn rest_row(&self, matrix: &Matrix, i: usize, row: &mut [f64]) {
        let entries = matrix.row(self.assets[i]);
        row.iter_mut().zip(&self.assets).for_each(|(entry, &other)| *entry = entries[other as usize]);
        add_scaled(row, -1.0, self.excess_row(i));
        row[i] -= self.diagonal[i];
    }
}

impl DenseForm {
    /// `None` if `shift` leaves H indefinite on the plane by more than `tolerance`, relative to the
    /// entries' sizes, or if stopped.
    pub fn new(matrix: &Matrix, mut shift: Shift, total: f64, tolerance: f64, crew: Crew) -> Option<Self> {
        let (n, stop) = (shift.assets.len(), crew.stop);
        let mut scales: Vec<f64> = (0..n).map(|i| shift.scale(matrix, i)).collect();
        let origin = (0..n).min_by(|&a, &b| scales[a].total_cmp(&scales[b]))?;
        shift.swap(0, origin);
        scales.swap(0, origin);
        let sizes: Vec<f64> = scales.iter().map(|scale| (scale + scales[0]).powi(2)).collect();
        let (mut edge, mut gram) = (vec![0.0; n], vec![0.0; n * n]);
        shift.rest_row(matrix, 0, &mut edge);
        let bands = gram[n..].chunks_mut(BAND * n).enumerate();
        crew.share(32 * n * n, bands, |(band, rows)| {
            for (row, i) in rows.chunks_exact_mut(n).zip(1 + band * BAND..) {
                shift.rest_row(matrix, i, row);
                row.iter_mut()
                    .zip(&edge)
                    .for_each(|(entry, other)| *entry = *entry + edge[0] - (edge[i] + other));
                row[0] = 0.0;
            }
        });
        let mut lifts = root::lifts(n).take_while(|&lift| lift <= tolerance && (n < BAND || !stop()));
        let (lower, error) =
            lifts.find_map(|lift| root::factorise(&gram, &sizes, matrix.roundings + 5, lift, crew))?;
        let mut place = vec![u32::MAX; matrix.scale.len()];
        shift.assets.iter().zip(0..).for_each(|(&asset, at)| place[asset as usize] = at);
        let (roundings, margin) = (matrix.roundings, 2.0 + 4.0 * share_of_error(0, n, matrix.roundings));
        let linear = edge
            .iter()
            .zip(&error)
            .map(|(edge, error)| total * (2.0 * edge - margin * error * error))
            .collect();
        let constant = -total * total * (edge[0] + error[0] * error[0]);
        Some(Self { shift, place, gram, lower, error, roundings, linear, constant, split: 0 })
    }

    /// Replaces each negative diagonal term by its secant: dw² ≥ d × `most` × w. A proof has no rule for that.
    pub fn straighten(&mut self, most: impl Fn(u32) -> f64) {
        let terms = self.shift.diagonal.iter_mut().zip(&mut self.linear).zip(&self.shift.assets);
        for ((diagonal, linear), &asset) in terms.filter(|((diagonal, _), _)| **diagonal < 0.0) {
            let slope = *diagonal * most(asset) * (1.0 + 4.0 * WEIGHT_SLACK);
            (*diagonal, *linear) = (0.0, *linear + slope - 4.0 * f64::EPSILON * (linear.abs() - slope));
        }
    }

    /// Hands the hint to `keep`, which returns its number in the proof, or just frees it.
    pub fn publish(&mut self, keep: Option<impl FnOnce(Split) -> usize>) {
        let lower = std::mem::take(&mut self.lower);
        if let Some(keep) = keep {
            let root = root::hint((lower, self.error.clone()));
            let Shift { assets, diagonal, excess } = &self.shift;
            let excess =
                excess.chunks_exact(assets.len()).enumerate().map(|(i, row)| row[..i].to_vec()).collect();
            self.split = keep(Split { assets: assets.clone(), diagonal: diagonal.clone(), excess, root });
        }
    }

    #[inline(always)]
    fn at(&self, asset: u32) -> usize {
        self.place[asset as usize] as usize
    }

    #[inline(always)]
    fn gram_row(&self, asset: u32) -> &[f64] {
        &self.gram[self.at(asset) * self.shift.assets.len()..][..self.shift.assets.len()]
    }
}

/// The errors allow for a factorisation, whose sums have `n` terms. This share of them covers the rounding of a
/// sum of fewer `terms`.
fn share_of_error(terms: usize, n: usize, roundings: usize) -> f64 {
    let ulps = |terms: usize| (terms / 2 + roundings + 9) as f64;
    ulps(terms) / ulps(n)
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
        tangent.resize(self.shift.assets.len(), 0.0);
        vectorised(
            #[inline(always)]
            || add_all(tangent, point.len(), |at| (point[at].1, self.gram_row(point[at].0))),
        );
        let weighted = |values: &[f64]| {
            point.iter().map(|&(asset, amount)| amount * values[self.at(asset)]).sum::<f64>()
        };
        let reach = weighted(&self.error);
        let share = share_of_error(point.len(), self.error.len(), self.roundings);
        let price = |at: usize| 2.0 * tangent[at] + self.linear[at] - 5.0 * share * self.error[at] * reach;
        prices.clear();
        prices.extend(assets.iter().map(|&asset| price(self.at(asset))));
        self.constant - weighted(tangent) - (2.0 + 4.0 * share) * reach * reach
    }

    fn add_excess(
        &self,
        floors: impl Iterator<Item = (u32, f64)>,
        assets: &[u32],
        prices: &mut [f64],
    ) -> f64 {
        if self.shift.excess.is_empty() {
            return 0.0;
        }
        let rows: Vec<(f64, &[f64])> =
            floors.map(|(asset, floor)| (floor, self.shift.excess_row(self.at(asset)))).collect();
        let (rounding, mut lost) = (2.0 * (rows.len() + 2) as f64 * f64::EPSILON, 0.0);
        for (at, (price, &other)) in prices.iter_mut().zip(assets).enumerate().filter(|_| !rows.is_empty()) {
            let place = self.at(other);
            let pull: f64 = rows.iter().map(|(floor, row)| floor * row[place]).sum();
            *price += 2.0 * (1.0 - rounding) * pull - f64::EPSILON * price.abs();
            lost += rows.get(at).map_or(0.0, |(floor, _)| floor * pull);
        }
        (1.0 + rounding) * lost
    }

    fn row(&self, asset: u32, others: &[u32], row: &mut [f64]) {
        let entries = self.gram_row(asset);
        row.iter_mut().zip(others).for_each(|(entry, &other)| *entry = entries[self.at(other)]);
    }

    #[inline]
    fn diagonal(&self, asset: u32) -> f64 {
        self.shift.diagonal[self.at(asset)]
    }

    fn spread(&self, asset: u32) -> f64 {
        self.gram_row(asset)[self.at(asset)]
    }

    /// Dropping is the side that raises the bound least, and it does best on the largest share.
    fn urgency(&self, _: u32, share: f64) -> f64 {
        share
    }

    fn dual(&self, point: &[(u32, f64)], _: &[f64], budget: f64) -> Dual {
        Dual::Dense { split: self.split, point: point.to_vec(), budget }
    }
}

#[cfg(test)]
mod tests {
    use super::{Crew, DenseForm, Matrix, Shift};
    use crate::bound::convex::Convex;
    use crate::bound::{Node, Relaxation, Relaxed, Sizes};
    use crate::model::objective::Objective;
    use crate::model::problem::{Problem, Weights};
    use crate::model::risk::RiskModel;

    /// The bound on three held assets, whose whole covariance is excess and whose diagonal is negative.
    fn bound(least: f64, most: f64) -> f64 {
        let excess = vec![0.0, 0.3, 0.3, 0.3, 0.0, 0.3, 0.3, 0.3, 0.0];
        let model =
            RiskModel::dense(excess.iter().map(|&entry| if entry > 0.0 { entry } else { 1.0 }).collect())
                .unwrap();
        let problem = Problem::new(3).weights(Weights::Free).min_weight(least).max_weight(most);
        let request = problem.resolve(&model).unwrap();
        let objective = Objective::of(&model, &request);
        let matrix = Matrix::new(&objective, &|| false).unwrap();
        let shift = Shift { assets: vec![0, 1, 2], diagonal: vec![-1.0; 3], excess };
        let form = DenseForm::new(&matrix, shift, 1.0, 1e-12, Crew::ALONE).unwrap();
        let mut convex = Convex::new(form, objective, &request, Sizes::exactly(3));
        convex.charge_least_weights();
        convex.form.straighten(|_| most);
        let (mut node, mut out) = (Node { held: vec![0, 1, 2], ..Node::default() }, Relaxed::default());
        convex.relax(&mut node, f64::MIN, &mut Default::default(), &mut out, &|| false);
        out.constant
    }

    #[test]
    fn limits_give_back_the_excess_and_the_diagonal_but_no_more() {
        let (third, optimum) = (1.0f64 / 3.0, 1.0 / 3.0 + 0.2);
        for (least, most) in [(third, third), (0.3, 0.4), (0.1, 0.5)] {
            // The tangent loses 1.8 (1/3 − least)² of the excess, and the secant most − 1/3.
            let expected = optimum - 1.8 * (third - least).powi(2) - (most - third);
            let found = bound(least, most);
            assert!(found <= optimum && (found - expected).abs() < 1e-10, "{found}, not {expected}");
        }
    }
}
