//! The bound that a set of scores gives, and the one fixing rule.
//!
//! The bound is the constant plus the least sum of scores of an allowed count. Forcing an asset in
//! adds its score and refunds the worst one chosen; forcing it out brings in the best one left.

use super::Sizes;
use crate::model::sum::Sum;

const EPS: f64 = f64::EPSILON;

/// An integer that orders as `value` does, and is faster to compare. The map is its own inverse.
#[inline(always)]
pub(crate) fn order_key(value: f64) -> i64 {
    flip(value.to_bits() as i64)
}

#[inline(always)]
pub(crate) fn from_key(key: i64) -> f64 {
    f64::from_bits(flip(key) as u64)
}

#[inline(always)]
fn flip(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Selection {
    pub bound: f64,
    /// The score that makes way for an asset forced in.
    pub refund: f64,
    /// The score that stands in for an asset forced out.
    pub replacement: f64,
}

impl Selection {
    /// `wanted.fewest` is at most the number of scores.
    pub fn new(constant: f64, scores: &[f64], wanted: Sizes, keys: &mut Vec<i64>) -> Self {
        let count = if wanted.fewest == wanted.most {
            wanted.most
        } else {
            scores.iter().filter(|&&score| score < 0.0).count().clamp(wanted.fewest, wanted.most)
        };
        keys.clear();
        keys.extend(scores.iter().map(|&score| order_key(score)));
        let first_out =
            if count < keys.len() { from_key(*keys.select_nth_unstable(count).1) } else { f64::INFINITY };
        let (mut total, mut size, mut last_in) = (Sum::default(), constant.abs(), f64::NEG_INFINITY);
        total.add(constant);
        for score in keys[..count].iter().map(|&key| from_key(key)) {
            total.add(score);
            size += score.abs();
            last_in = last_in.max(score);
        }
        Self {
            bound: if size.is_finite() { total.value() - 2.0 * EPS * size } else { f64::INFINITY },
            refund: if count == wanted.most || last_in > 0.0 { last_in } else { 0.0 },
            replacement: if count == wanted.fewest || first_out < 0.0 { first_out } else { 0.0 },
        }
    }

    /// To stay below `target`, which is above the bound, a portfolio must hold every asset whose
    /// score is under the first number and none whose score is over the second.
    pub fn undecided_scores(&self, target: f64) -> (f64, f64) {
        let room = (target - self.bound) * (1.0 + 4.0 * EPS);
        ((self.replacement - room).next_down(), (self.refund + room).next_up().min(f64::MAX))
    }
}
