//! Each asset's own entries of the lifted point, xᵢ and Xᵢᵢ: the nearest that a portfolio allows.
//!
//! With equal weights Xᵢᵢ = xᵢ, from 0 to 1. With free weights an asset that is held by a share z has
//! Xᵢᵢ ≥ xᵢ²/z and xᵢ/z within its limits, and a toll on the shares keeps their sum within the count.

use serde::{Deserialize, Serialize};

use super::{Free, Range, Task};

/// The toll's range, in units of the scale.
const TOLLS: (f64, f64) = (1e-7, 1e4);
/// The most times that the rules' multipliers are corrected in one projection. The next goes on from there.
const SWEEPS: usize = 4;
/// A rule counts as met when its multiplier would move the amounts by less than this.
const NEGLIGIBLE: f64 = 1e-3;

/// One asset's (xᵢ, Xᵢᵢ), and what moving each of them costs.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Own {
    pub amount: f64,
    pub square: f64,
    pub stiffness: (f64, f64),
    /// With equal weights, how far its diagonal could fall before it would be held.
    pub spare: f64,
}

impl Own {
    fn binary(self) -> Self {
        let (a, b) = self.stiffness;
        let pull = a * self.amount + b * self.square;
        let amount = (pull / (a + b)).clamp(0.0, 1.0);
        Self { amount, square: amount, spare: (-pull).max(0.0), ..self }
    }

    /// The best amount and share if Xᵢᵢ costs `diagonal` and the share costs `toll`.
    #[inline(always)]
    fn at(&self, range: &Range, diagonal: f64, toll: f64) -> (f64, f64) {
        let a = self.stiffness.0;
        let whole = (a * self.amount / (a + 2.0 * diagonal)).min(range.most);
        if range.held {
            return (whole.max(range.least), 1.0);
        }
        let best = if toll > 0.0 { (toll / diagonal).sqrt() } else { 0.0 };
        let knee = best.max(range.least).min(range.most).max(1e-4);
        let part = (self.amount - (diagonal * knee + toll / knee) / a).max(0.0);
        if part < knee { (part, part / knee) } else { (whole.max(knee), 1.0) }
    }

    /// The nearest point if its share costs `toll`, and that share. Xᵢᵢ's multiplier is the root of a
    /// function that falls at least as fast as 1/stiffness, and `diagonal` a guess at it.
    fn tolled(self, range: &Range, toll: f64, diagonal: &mut f64) -> (Self, f64) {
        let (b, toll) = (self.stiffness.1, toll + range.toll);
        let short = |diagonal: f64| {
            let (amount, share) = self.at(range, diagonal, toll);
            b * (if amount > 0.0 { amount * amount / share } else { 0.0 } - self.square) - diagonal
        };
        let least = (-b * self.square).max(0.0);
        let (mut low, mut root) = ((least, short(least)), least);
        if low.1 > 0.0 {
            let mut high = (diagonal.max(least), short(diagonal.max(least)));
            let other = (high.0 + high.1).max(least);
            if high.1 > 0.0 {
                (low, high) = (high, (other, short(other)));
            } else {
                low = (other, short(other));
            }
            root = falling_root(short, low, high, |at, value| value.abs() <= 1e-3 * at);
        }
        *diagonal = root;
        let (amount, share) = self.at(range, root, toll);
        (Self { amount, square: self.square + root / b, ..self }, share)
    }
}

/// The multipliers of the last projection, from which the next starts.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(super) struct Tolls {
    toll: f64,
    diagonals: Vec<f64>,
    rules: Vec<f64>,
}

impl Tolls {
    pub fn restarted(&self, task: &Task) -> Self {
        let rules = task.rules.iter().map(|rule| rule.multiplier / task.scale).collect();
        Self { toll: self.toll, diagonals: Vec::new(), rules }
    }

    /// Moves `points` to about the nearest that `task` allows.
    pub fn project(&mut self, task: &Task, points: &mut [Own]) {
        let mut wanted = points.to_vec();
        let charge = |wanted: &mut [Own], terms: &[(usize, f64)], multiplier: f64| {
            terms.iter().for_each(|&(at, coefficient)| {
                wanted[at].amount -= multiplier * coefficient / wanted[at].stiffness.0
            });
        };
        task.rules
            .iter()
            .zip(&self.rules)
            .for_each(|(rule, &multiplier)| charge(&mut wanted, &rule.terms, multiplier));
        for sweep in 0..=SWEEPS {
            points.copy_from_slice(&wanted);
            match &task.free {
                Some(free) => self.within_count(points, free),
                None => points.iter_mut().for_each(|own| *own = own.binary()),
            }
            if sweep == SWEEPS {
                break;
            }
            // No amount moves by more than its charge over its stiffness, so these steps do not overshoot.
            let (mut amounts, mut moved) = (Vec::from_iter(points.iter().map(|own| own.amount)), 0.0);
            for (rule, multiplier) in task.rules.iter().zip(&mut self.rules) {
                let sum: f64 = rule.terms.iter().map(|&(at, coefficient)| coefficient * amounts[at]).sum();
                let give = |&(at, coefficient): &(usize, f64)| {
                    coefficient / wanted[at].stiffness.0 * if points[at].amount > 0.0 { 1.0 } else { 0.1 }
                };
                let slope =
                    rule.terms.iter().map(|term| term.1 * give(term)).sum::<f64>().max(f64::MIN_POSITIVE);
                let pressed = |end: f64| *multiplier + (sum - end) / slope;
                let change = pressed(rule.ends[1]).max(0.0) + pressed(rule.ends[0]).min(0.0) - *multiplier;
                for term in &rule.terms {
                    amounts[term.0] -= change * give(term);
                    moved += (change * give(term)).abs();
                }
                charge(&mut wanted, &rule.terms, change);
                *multiplier += change;
            }
            if moved < NEGLIGIBLE {
                break;
            }
        }
    }

    /// Moves `points` to the nearest whose shares sum to an allowed count.
    fn within_count(&mut self, points: &mut [Own], free: &Free) {
        let (ranges, fewest, most) = (&free.ranges, free.fewest as f64, free.most as f64);
        let wanted = points.to_vec();
        let Self { toll, diagonals, .. } = self;
        diagonals.resize(points.len(), 0.0);
        let mut count = |toll: f64| {
            let mut count = 0.0;
            for (at, (point, diagonal)) in points.iter_mut().zip(diagonals.iter_mut()).enumerate() {
                let (nearest, share) = wanted[at].tolled(&ranges[at], toll, diagonal);
                (*point, count) = (nearest, count + share);
            }
            count
        };
        let (last, tolerance) = (*toll, 1e-3 * most);
        *toll = binding_toll(last, tolerance, |toll| count(toll) - most);
        if *toll == 0.0 && fewest > 1.0 && ranges.iter().all(|range| range.least > 0.0) {
            *toll = -binding_toll(-last, tolerance, |toll| fewest - count(-toll));
        }
    }
}

/// The toll near `guess` at which `excess`, which falls, is 0; or 0 if there is none to begin with. The last
/// call of `excess` is at that toll.
fn binding_toll(guess: f64, tolerance: f64, mut excess: impl FnMut(f64) -> f64) -> f64 {
    let (least, most) = (TOLLS.0.ln(), TOLLS.1.ln());
    let mut excess = |logarithm: f64| excess(logarithm.exp());
    let start = guess.max(TOLLS.0).ln();
    let (mut here, mut stride) = ((start, excess(start)), 0.1f64);
    while here.1.abs() > tolerance && (here.1 < 0.0 || here.0 < most) {
        if here.1 < 0.0 && here.0 <= least {
            return 0.0;
        }
        let at = (here.0 + stride.copysign(here.1)).clamp(least, most);
        let next = (at, excess(at));
        if next.1 * here.1 < 0.0 && next.1.abs() > tolerance {
            let (low, high) = if here.1 > 0.0 { (here, next) } else { (next, here) };
            return falling_root(excess, low, high, |_, value| value.abs() <= tolerance).exp();
        }
        (here, stride) = (next, 3.0 * stride);
    }
    here.0.exp()
}

/// False position, Illinois's way, between a (point, value) above 0 and one below.
#[inline(always)]
fn falling_root(
    mut function: impl FnMut(f64) -> f64,
    low: (f64, f64),
    high: (f64, f64),
    is_near: impl Fn(f64, f64) -> bool,
) -> f64 {
    let (mut ends, mut last, mut at) = ([low, high], usize::MAX, high.0);
    for _ in 0..20 {
        let [(low, over), (high, under)] = ends;
        if over <= under {
            break;
        }
        at = low + (high - low) * (over / (over - under)).clamp(0.0, 1.0);
        let value = function(at);
        if is_near(at, value) {
            break;
        }
        let side = usize::from(value < 0.0);
        if side == last {
            ends[1 - side].1 /= 2.0;
        }
        (ends[side], last) = ((at, value), side);
    }
    at
}
