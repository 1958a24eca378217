//! The exposures that a portfolio can have if it is no worse than a known one.
//!
//! For any λ the objective is ‖e − λ‖² plus a separable function of the weights, whose least value L(λ)
//! comes from the smallest scores. So an objective of at most U puts the exposure e within √(U − L(λ)) of λ.

use super::axes::Axes;
use super::scope::{Candidate, Scope};
use crate::Weights;
use crate::model::linalg::{add_scaled, dot};

/// Keeps the known portfolio inside the span despite rounding, and the steps above solvers' tolerances.
const MARGIN: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(crate) struct Span {
    /// The true objective of the known portfolio.
    pub ceiling: f64,
    /// For each axis, the least and the greatest absolute exposure.
    pub sizes: Vec<(f64, f64)>,
    /// The greatest length of the exposure.
    pub longest: f64,
}

impl Span {
    /// `known` is a portfolio of the scope, as (asset, weight), on its grid of `steps`.
    pub fn new(scope: &Scope, axes: &Axes, steps: usize, known: &[(usize, f64)]) -> Self {
        let (mut exposure, mut separable, mut magnitude) = (vec![0.0; axes.count], 0.0, 0.0);
        for &(asset, weight) in known {
            add_scaled(&mut exposure, weight, axes.of(asset));
            let (risk, reward) = (axes.residual[asset] * weight * weight, scope.return_cost(asset) * weight);
            separable += risk + reward;
            magnitude += risk + reward.abs();
        }
        let systematic = dot(&exposure, &exposure);
        let ceiling = systematic + separable;
        let margin = MARGIN * (systematic + magnitude).max(1.0 / scope.scale);
        let radius =
            |centre: &[f64]| ((ceiling - floor(scope, axes, steps, centre)).max(0.0) + margin).sqrt();
        let (around, from_zero) = (radius(&exposure), radius(&vec![0.0; axes.count]));
        let size = |e: &f64| ((e.abs() - around).max(0.0), (e.abs() + around).min(from_zero));
        Self {
            ceiling,
            sizes: exposure.iter().map(size).collect(),
            longest: from_zero.min(systematic.sqrt() + around),
        }
    }
}

/// L(`centre`), with the budget's multiplier found by bisection. Any multiplier gives a valid bound.
fn floor(scope: &Scope, axes: &Axes, steps: usize, centre: &[f64]) -> f64 {
    let slope = |c: &Candidate| 2.0 * dot(centre, axes.of(c.asset)) + scope.return_cost(c.asset);
    let slopes: Vec<f64> = scope.candidates.iter().map(slope).collect();
    let bound_and_weight = |multiplier: f64| {
        let score = |(c, slope): (&Candidate, &f64)| {
            let (variance, slope) = (axes.residual[c.asset], slope - multiplier);
            let best = -slope / (2.0 * variance).max(f64::MIN_POSITIVE);
            let weight =
                (best * steps as f64).round().max(*c.levels.start() as f64).min(*c.levels.end() as f64)
                    / steps as f64;
            (!c.required, (variance * weight + slope) * weight, weight)
        };
        let mut scores: Vec<_> = scope.candidates.iter().zip(&slopes).map(score).collect();
        scores.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let best = scores.iter().take(scope.request.most).enumerate();
        let held =
            best.filter(|&(at, &(optional, score, _))| at < scope.request.fewest || !optional || score < 0.0);
        held.fold((multiplier - dot(centre, centre), 0.0), |sum, (_, s)| (sum.0 + s.1, sum.1 + s.2))
    };
    if scope.request.weights == Weights::Equal {
        return bound_and_weight(0.0).0;
    }
    let steepest =
        scope.candidates.iter().zip(&slopes).map(|(c, slope)| slope + 2.0 * axes.residual[c.asset]);
    let (mut low, mut high) =
        (slopes.iter().copied().fold(f64::MAX, f64::min), steepest.fold(f64::MIN, f64::max));
    let mut best = f64::MIN;
    for _ in 0..50 {
        let middle = low.midpoint(high);
        let (bound, weight) = bound_and_weight(middle);
        best = best.max(bound);
        *if weight < 1.0 { &mut low } else { &mut high } = middle;
    }
    best
}
