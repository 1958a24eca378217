//! The bound for any covariance written as a convex form plus a diagonal.
//!
//! The convex part lies above its tangent at any point, which gives each asset a *price* per unit.
//! With equal weights a score is price + diagonal, and the best tangent gives the convex-hull bound.
//! With free weights it is the least of diagonal × w² + (price − μ) × w over the allowed w, and the
//! best tangent and μ give the perspective bound. The rules' multipliers add to the prices and the scores.

mod active_set;
mod bundle;
mod coupling;
mod relaxed_point;
mod rounding;
mod ruling;
mod shape;
mod triangle;

use self::relaxed_point::{Found, RelaxedPoint};
use self::shape::Shape;
use super::rows::Rows;
use super::{Node, Relaxation, Relaxed, Sizes, Stop};
use crate::model::objective::Objective;
use crate::model::problem::{Request, WEIGHT_SLACK};
use crate::model::proof::Dual;
use crate::model::sum::Sum;

const EPS: f64 = f64::EPSILON;
/// Finding weights for a rounded support costs as much as a node, so most nodes go without.
const ROUND_EVERY: u32 = 8;
/// The share of the objective that the rows' slack may cost a bound before a candidate must use it too.
const SLACK_COST: f64 = 1e-10;

/// The covariance, as xᵀGx + linear terms + Σ diagonalᵢ xᵢ² with G positive semidefinite.
pub(crate) trait Form: Sync {
    /// Whether a long tree does better to learn from its own branches than to keep to `urgency`.
    const LEARNS: bool = false;

    /// Takes the tangent at `point`, keeps it in `tangent`, and sets the `prices` of `assets`.
    /// Returns the constant. Both are lowered by every error, of rounding or of the form itself.
    fn price(
        &self,
        point: &[(u32, f64)],
        assets: &[u32],
        tangent: &mut Vec<f64>,
        prices: &mut Vec<f64>,
    ) -> f64;

    /// Adds to the prices what the form left out but these `floors` on the first `assets` make certain. Returns
    /// what that takes from the constant.
    fn add_excess(
        &self,
        _floors: impl Iterator<Item = (u32, f64)>,
        _assets: &[u32],
        _prices: &mut [f64],
    ) -> f64 {
        0.0
    }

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
    /// By asset, where free weights have limits of their own.
    own_limits: &'a [(f64, f64)],
    rows: Option<Rows<'a>>,
    /// The assets that stay in a portfolio even at a weight of 0, ascending.
    included: &'a [u32],
    /// The share of a held asset's least amount that the excess is charged for.
    floor: f64,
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
        let own_limits = if limits.is_some() { &request.rules.limits[..] } else { &[] };
        Self {
            form,
            objective,
            sizes,
            limits,
            own_limits,
            rows: Rows::new(&objective, sizes),
            included: &request.include,
            floor: f64::from(limits.is_none()),
        }
    }

    /// Charges the excess for least weights too, for which a proof has no rule.
    pub fn charge_least_weights(&mut self) {
        if self.has_limits() {
            self.floor = 1.0 - 2.0 * WEIGHT_SLACK;
        }
    }

    /// The range of a held asset's amount.
    #[inline]
    pub fn range(&self, asset: u32) -> (f64, f64) {
        let shared = || self.limits.map_or((1.0, 1.0), |limits| (limits.min, limits.max));
        self.own_limits.get(asset as usize).copied().unwrap_or_else(shared)
    }

    /// Whether limits on the weights can make a portfolio hold more assets, or fewer, than it would.
    fn has_limits(&self) -> bool {
        !self.own_limits.is_empty() || self.limits.is_some_and(|limits| limits.min > 0.0)
    }

    /// An asset's own cost in the relaxation, when one more held asset costs `toll`.
    ///
    /// With free weights, holding a share z of an asset at weight w costs diagonal × w²/z + toll × z.
    /// The best z makes that linear up to the knee, the weight at which z reaches 1.
    #[inline]
    fn shape(&self, asset: u32, held: bool, toll: f64) -> Shape {
        let curvature = self.form.diagonal(asset);
        if self.limits.is_none() {
            return Shape {
                low: f64::from(held),
                knee: 1.0,
                high: 1.0,
                slope: curvature,
                rise: 0.0,
                curvature: 0.0,
            };
        }
        let (min, high) = self.range(asset);
        if held {
            return Shape { low: min, knee: min, high, slope: 0.0, rise: 0.0, curvature };
        }
        let knee = if toll > 0.0 { (toll / curvature).sqrt().max(min).min(high) } else { min };
        let slope = if knee > 0.0 { curvature * knee + toll / knee } else { 0.0 };
        Shape { low: 0.0, knee, high, slope, rise: 0.0, curvature }
    }

    /// The toll at which the assets of `point` would have their knees at 1/K.
    pub fn natural_toll(&self, point: impl Iterator<Item = (u32, f64)>) -> f64 {
        point.map(|(asset, amount)| amount * self.form.diagonal(asset)).sum::<f64>()
            / (self.sizes.most as f64).powi(2)
    }

    /// How many assets the node's last relaxation held, counting fractions, if least weights and no toll set that.
    pub fn slack_count(&self, node: &Node) -> Option<f64> {
        let share = |&(asset, amount): &(u32, f64)| match node.free.binary_search(&asset) {
            Ok(_) => (amount / self.range(asset).0).min(1.0),
            Err(_) => 0.0,
        };
        (self.has_limits() && node.start.multiplier == 0.0)
            .then(|| node.held.len() as f64 + node.start.point.iter().map(share).sum::<f64>())
    }

    /// What the amounts sum to.
    fn total(&self) -> f64 {
        if self.limits.is_some() { 1.0 } else { self.sizes.most as f64 }
    }

    /// `price` includes the linear terms, and `budget` is μ.
    #[inline]
    fn score(&self, asset: u32, diagonal: f64, price: f64, budget: f64, toll: f64) -> f64 {
        if self.limits.is_none() {
            return price + diagonal - 2.0 * EPS * (price.abs() + diagonal.abs());
        }
        let slope = price - budget - 2.0 * EPS * (price.abs() + budget.abs());
        let (min, max) = self.range(asset);
        let (min, max) = (min * (1.0 - 2.0 * WEIGHT_SLACK), max * (1.0 + 2.0 * WEIGHT_SLACK));
        let weight = if slope < 0.0 { (-slope / (2.0 * diagonal)).max(min).min(max) } else { min };
        let (square, line) = (diagonal * weight * weight, slope * weight);
        square + line + toll - 4.0 * EPS * (square + line.abs() + toll.abs())
    }

    /// Sets the asset to branch on. Returns the size of the relaxation's support, whether any asset is held in
    /// part, and how much is undecided in all.
    fn choose_branch(&self, node: &Node, relaxed: &RelaxedPoint, out: &mut Relaxed) -> (usize, bool, f64) {
        let (mut count, mut undecided, mut most_urgent) = (node.held.len(), 0.0, (false, f64::MIN));
        let is_tolled = !relaxed.ruling.tolled.is_empty();
        for (at, &amount) in
            relaxed.amounts.iter().enumerate().skip(count).filter(|(_, amount)| **amount > 0.0)
        {
            let asset = relaxed.assets[at];
            let knee = self.shape(asset, false, relaxed.toll(at, node.start.multiplier)).knee;
            let share = (amount / knee).min(1.0);
            let urgency = match amount < knee {
                true => (true, self.form.urgency(asset, share) * knee * knee),
                // Several tolls end at a kink, where the asset that is nearest its knee is the one in doubt.
                false => (false, if is_tolled { knee / amount } else { amount }),
            };
            if F::LEARNS && urgency.0 {
                out.fractions.push((asset, share));
            }
            if urgency > most_urgent {
                (most_urgent, out.branch) = (urgency, Some(asset));
            }
            (count, undecided) = (count + 1, undecided + share.min(1.0 - share));
        }
        (count, most_urgent.0, undecided)
    }
}

impl<F: Form> Relaxation for Convex<'_, F> {
    type Scratch = Scratch;

    fn relax(&self, node: &mut Node, target: f64, scratch: &mut Scratch, out: &mut Relaxed, stop: Stop) {
        let found = scratch.relaxed.find(self, node, target, stop);
        if found == Found::Infeasible {
            out.constant = f64::INFINITY;
            return out.scores.resize(node.free.len(), 0.0);
        }
        let (relaxed, held) = (&scratch.relaxed, node.held.len());
        let score = |at: usize| relaxed.score(self, at);
        let mut constant = Sum::default();
        (0..held).map(score).chain([relaxed.constant, relaxed.budget]).for_each(|term| constant.add(term));
        out.constant = constant.value();
        out.scores.extend((held..relaxed.assets.len()).map(score));

        let (count, fractional, undecided) = self.choose_branch(node, relaxed, out);
        scratch.calls += 1;
        let is_due = target == f64::INFINITY || scratch.calls % ROUND_EVERY == 1;
        if self.limits.is_none() {
            if is_due || undecided < 2.0 {
                out.candidate = self.round(node, relaxed, &out.scores);
            }
            return;
        }
        let too_light = |(at, &amount): (usize, &f64)| {
            at >= held && amount > 0.0 && amount < self.range(relaxed.assets[at]).0 * (1.0 - WEIGHT_SLACK)
        };
        if (self.sizes.fewest..=self.sizes.most).contains(&count)
            && !relaxed.amounts.iter().enumerate().any(too_light)
        {
            self.propose(&node.start.point, out);
            // With a toll, the bound may still gain from branching: a large one costs it digits.
            let is_tolled = node.start.multiplier != 0.0 || relaxed.tolls.iter().any(|&toll| toll != 0.0);
            out.solved = found == Found::Optimum && !is_tolled && !fractional && !out.candidate.is_empty();
        }
        let is_tight = |rows: &Rows| {
            let cost = relaxed.ruling.slack_cost(rows);
            cost > 0.0
                && cost > SLACK_COST * self.objective.value(&out.candidate, &out.weights).objective.abs()
        };
        let stretched = !out.candidate.is_empty() && self.rows.as_ref().is_some_and(is_tight);
        if stretched || if out.candidate.is_empty() { is_due } else { fractional } {
            let support = self.round(node, relaxed, &out.scores);
            scratch.rounded.ruling.stretched = stretched;
            self.weigh(support, &node.start, scratch, out, stop);
        }
    }

    fn dual(&self, node: &Node, scratch: &Scratch) -> Dual {
        let (RelaxedPoint { tangent, budget, found, .. }, multipliers) =
            (&scratch.relaxed, node.start.multipliers.clone());
        if *found == Found::Infeasible {
            return Dual::Infeasible { budget: *budget, multipliers };
        }
        let base = self.form.dual(&node.start.point, tangent, *budget);
        if multipliers.is_empty() { base } else { Dual::Ruled { base: Box::new(base), multipliers } }
    }
}
