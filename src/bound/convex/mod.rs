//! The bound for any covariance written as a convex form plus a diagonal.
//!
//! The convex part lies above its tangent at any point, which gives each asset a *price* per unit.
//! With equal weights a score is price + diagonal, and the best tangent gives the convex-hull bound.
//! With free weights it is the least of diagonal × w² + (price − μ) × w over the allowed w, and the
//! best tangent and μ give the perspective bound.

mod active_set;
mod relaxed_point;
mod triangle;

use self::active_set::Shape;
use self::relaxed_point::RelaxedPoint;
use super::{Node, Relaxation, Relaxed, Sizes, Stop, WarmStart};
use crate::model::objective::Objective;
use crate::model::problem::{Request, WEIGHT_SLACK};
use crate::model::proof::Dual;
use crate::model::sum::{Sum, sum};

const EPS: f64 = f64::EPSILON;
/// A free weight below this is rounding, and is given to the other assets.
const DUST: f64 = 1e-9;
/// Finding weights for a rounded support costs as much as a node, so most nodes go without.
const ROUND_EVERY: u32 = 8;

/// The covariance, as xᵀGx + linear terms + Σ diagonalᵢ xᵢ² with G positive semidefinite.
pub(crate) trait Form: Sync {
    /// Takes the tangent at `point`, keeps it in `tangent`, and sets the `prices` of `assets`.
    /// Returns the constant. Both are lowered by every error, of rounding or of the form itself.
    fn price(
        &self,
        point: &[(u32, f64)],
        assets: &[u32],
        tangent: &mut Vec<f64>,
        prices: &mut Vec<f64>,
    ) -> f64;

    /// Adds to the prices what the form left out but the first `held` assets, at 1 each, make certain.
    fn add_excess(&self, _held: usize, _assets: &[u32], _prices: &mut [f64]) {}

    /// The entries of G between `asset` and `others`.
    fn row(&self, asset: u32, others: &[u32], row: &mut [f64]);

    fn diagonal(&self, asset: u32) -> f64;

    /// The asset's own entry of G.
    fn spread(&self, asset: u32) -> f64;

    /// How much is to be gained by branching on an asset that is held by this `share` of 1.
    fn urgency(&self, asset: u32, share: f64) -> f64;

    fn dual(&self, point: &[(u32, f64)], tangent: &[f64], budget: f64) -> Dual;
}

/// The range of a held asset's free weight.
#[derive(Clone, Copy, Debug)]
struct Limits {
    min: f64,
    max: f64,
}

pub(crate) struct Convex<'a, F> {
    pub form: F,
    objective: Objective<'a>,
    pub sizes: Sizes,
    /// `None` for equal weights.
    limits: Option<Limits>,
    /// The assets that stay in a portfolio even at a weight of 0, ascending.
    included: &'a [u32],
}

#[derive(Default)]
pub(crate) struct Scratch {
    relaxed: RelaxedPoint,
    /// For the weights of a rounded support.
    rounded: RelaxedPoint,
    calls: u32,
}

impl<'a, F: Form> Convex<'a, F> {
    pub fn new(form: F, objective: Objective<'a>, request: &'a Request, sizes: Sizes) -> Self {
        let limits = objective
            .has_free_weights()
            .then_some(Limits { min: request.min_weight, max: request.max_weight });
        Self { form, objective, sizes, limits, included: &request.include }
    }

    /// An asset's own cost in the relaxation, when one more held asset costs `toll`.
    ///
    /// With free weights, holding a share z of an asset at weight w costs diagonal × w²/z + toll × z.
    /// The best z makes that linear up to the knee, the weight at which z reaches 1.
    #[inline]
    fn shape(&self, asset: u32, held: bool, toll: f64) -> Shape {
        let curvature = self.form.diagonal(asset);
        let Some(limits) = self.limits else {
            return Shape { low: f64::from(held), knee: 1.0, high: 1.0, slope: curvature, curvature: 0.0 };
        };
        let Limits { min, max: high } = limits;
        if held {
            return Shape { low: min, knee: min, high, slope: 0.0, curvature };
        }
        let knee = if toll > 0.0 { (toll / curvature).sqrt().max(min).min(high) } else { min };
        let slope = if knee > 0.0 { curvature * knee + toll / knee } else { 0.0 };
        Shape { low: 0.0, knee, high, slope, curvature }
    }

    /// The toll at which the assets of `point` would have their knees at 1/K.
    pub fn natural_toll(&self, point: impl Iterator<Item = (u32, f64)>) -> f64 {
        point.map(|(asset, amount)| amount * self.form.diagonal(asset)).sum::<f64>()
            / (self.sizes.most as f64).powi(2)
    }

    /// What the amounts sum to.
    fn total(&self) -> f64 {
        if self.limits.is_some() { 1.0 } else { self.sizes.most as f64 }
    }

    /// `price` includes the return term, and `budget` is μ.
    #[inline]
    fn score(&self, asset: u32, price: f64, budget: f64) -> f64 {
        let diagonal = self.form.diagonal(asset);
        let Some(limits) = self.limits else {
            return price + diagonal - 2.0 * EPS * (price.abs() + diagonal.abs());
        };
        let slope = price - budget - 2.0 * EPS * (price.abs() + budget.abs());
        let (min, max) = (limits.min * (1.0 - 2.0 * WEIGHT_SLACK), limits.max * (1.0 + 2.0 * WEIGHT_SLACK));
        let weight = if slope < 0.0 { (-slope / (2.0 * diagonal)).max(min).min(max) } else { min };
        let (square, line) = (diagonal * weight * weight, slope * weight);
        square + line - 4.0 * EPS * (square + line.abs())
    }

    /// The held assets, and those of the free ones that the relaxation holds most of.
    fn round(&self, node: &Node, relaxed: &RelaxedPoint, scores: &[f64]) -> Vec<u32> {
        let (wanted, amounts) = (self.sizes.after(node.held.len()), &relaxed.amounts[node.held.len()..]);
        let mut order: Vec<usize> = (0..amounts.len()).filter(|&at| amounts[at] > 0.0).collect();
        let count = order.len().clamp(wanted.fewest, wanted.most);
        if order.len() < count {
            order = (0..amounts.len()).collect();
        }
        if count < order.len() {
            order.select_nth_unstable_by(count, |&a, &b| {
                amounts[b].total_cmp(&amounts[a]).then(scores[a].total_cmp(&scores[b]))
            });
        }
        node.held.iter().copied().chain(order[..count].iter().map(|&at| node.free[at])).collect()
    }

    /// Turns a point whose support is feasible into the candidate: ascending, free of dust, and with
    /// weights that sum to 1 as nearly as `f64`s can.
    fn propose(&self, point: &[(u32, f64)], out: &mut Relaxed) {
        let mut holdings: Vec<(u32, f64)> = point.to_vec();
        let shape = self.shape(point[0].0, true, 0.0);
        if shape.low == 0.0
            && holdings.iter().filter(|holding| holding.1 >= DUST).count() as f64 * shape.high
                >= 1.0 - WEIGHT_SLACK
        {
            holdings.retain(|holding| holding.1 >= DUST);
        }
        for _ in 0..holdings.len() {
            let excess = sum(holdings.iter().map(|holding| holding.1).chain([-1.0]));
            let room = |weight: f64| if excess > 0.0 { weight - shape.low } else { shape.high - weight };
            // Best an asset that is at neither limit, so that those at a limit stay exactly there.
            let key = |weight: f64| {
                (shape.low < weight && weight < shape.high && room(weight) > excess.abs(), room(weight))
            };
            let roomiest =
                holdings.iter_mut().reduce(|best, next| if key(next.1) > key(best.1) { next } else { best });
            match roomiest {
                Some((_, weight)) if excess.abs() > EPS / 2.0 => {
                    *weight = (*weight - excess).max(shape.low).min(shape.high)
                }
                _ => break,
            }
        }
        let idle: Vec<u32> = self
            .included
            .iter()
            .copied()
            .filter(|&asset| holdings.iter().all(|holding| holding.0 != asset))
            .collect();
        holdings.extend(idle.into_iter().map(|asset| (asset, 0.0)));
        holdings.sort_unstable_by_key(|holding| holding.0);
        (out.candidate, out.weights) = holdings.into_iter().unzip();
    }
}

impl<F: Form> Relaxation for Convex<'_, F> {
    type Scratch = Scratch;

    fn relax(&self, node: &mut Node, target: f64, scratch: &mut Scratch, out: &mut Relaxed, stop: Stop) {
        let Scratch { relaxed, rounded, calls } = scratch;
        let converged = relaxed.find(self, node, stop);
        let (held, budget) = (node.held.len(), relaxed.budget);
        let score = |at: usize| self.score(relaxed.assets[at], relaxed.prices[at], budget);
        let mut constant = Sum::default();
        (0..held).map(score).chain([relaxed.constant, budget]).for_each(|term| constant.add(term));
        out.constant = constant.value();
        out.scores.extend((held..relaxed.assets.len()).map(score));

        let (mut count, mut undecided, mut most_urgent) = (held, 0.0, (false, f64::MIN));
        for (&asset, &amount) in
            node.free.iter().zip(&relaxed.amounts[held..]).filter(|(_, amount)| **amount > 0.0)
        {
            let shape = self.shape(asset, false, node.start.multiplier);
            let share = (amount / shape.knee).min(1.0);
            let fractional = if self.limits.is_some() { amount < shape.knee } else { share < 1.0 };
            let urgency = (
                fractional,
                if fractional { self.form.urgency(asset, share) * shape.knee * shape.knee } else { amount },
            );
            if urgency > most_urgent {
                (most_urgent, out.branch) = (urgency, Some(asset));
            }
            (count, undecided) = (count + 1, undecided + share.min(1.0 - share));
        }
        *calls += 1;
        let Some(limits) = self.limits else {
            if target == f64::INFINITY || undecided < 2.0 || *calls % ROUND_EVERY == 1 {
                out.candidate = self.round(node, relaxed, &out.scores);
            }
            return;
        };
        let too_light = |(at, &amount): (usize, &f64)| {
            at >= held && amount > 0.0 && amount < limits.min * (1.0 - WEIGHT_SLACK)
        };
        if (self.sizes.fewest..=self.sizes.most).contains(&count)
            && !relaxed.amounts.iter().enumerate().any(too_light)
        {
            self.propose(&node.start.point, out);
            // With a toll, the bound may still gain from branching: a large one costs it digits.
            out.solved = converged && node.start.multiplier == 0.0 && !most_urgent.0;
        }
        let improvable = out.candidate.is_empty() || most_urgent.0;
        if improvable && (target == f64::INFINITY || *calls % ROUND_EVERY == 1 || !out.candidate.is_empty()) {
            let start = WarmStart { multiplier: 0.0, point: node.start.point.clone() };
            let mut support = Node { held: self.round(node, relaxed, &out.scores), free: Vec::new(), start };
            rounded.find(self, &mut support, stop);
            self.propose(&support.start.point, out);
        }
    }

    fn dual(&self, node: &Node, scratch: &Scratch) -> Dual {
        self.form.dual(&node.start.point, &scratch.relaxed.tangent, scratch.relaxed.budget)
    }
}
