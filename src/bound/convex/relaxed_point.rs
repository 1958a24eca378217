//! Solves a node's convex relaxation: the active-set method runs on a small working set, and the
//! other assets are only priced. With free weights a toll on each held asset stands in for the
//! limit on their number, and is searched for around the active-set method.

use super::active_set::ActiveSet;
use super::{Convex, Form};
use crate::bound::{Node, Stop};

/// Up to this many free assets are all worked on at once.
const ALL_AT_ONCE: usize = 64;
/// More rounds of pricing than this, beyond one for each held asset, would be cycling on noise.
const MOST_ROUNDS: usize = 50;
const MOST_TOLLS: usize = 24;

#[derive(Default)]
pub(crate) struct RelaxedPoint {
    /// The node's held assets, then its free ones. `amounts` and `prices` go with them.
    pub assets: Vec<u32>,
    pub amounts: Vec<f64>,
    /// At the final point, with the return term.
    pub prices: Vec<f64>,
    pub constant: f64,
    pub tangent: Vec<f64>,
    /// The multiplier of Σw = 1; 0 with equal weights, where it cancels.
    pub budget: f64,
    held: usize,
    /// Places in `assets`, and the assets there.
    working: Vec<usize>,
    working_assets: Vec<u32>,
    in_working: Vec<bool>,
    ranked: Vec<(f64, usize)>,
    program: ActiveSet,
}

impl RelaxedPoint {
    /// Leaves the point and the toll in the node's warm start. Returns whether they are optimal;
    /// the point is feasible and the prices valid either way.
    pub fn find<F: Form>(&mut self, convex: &Convex<F>, node: &mut Node, stop: Stop) -> bool {
        self.start(convex, node);
        let mut converged = false;
        for round in 0..MOST_ROUNDS + convex.sizes.most {
            self.price(convex, node);
            if (round > 0 && (!converged || !self.is_improvable(convex, node)))
                || round + 1 == MOST_ROUNDS + convex.sizes.most
            {
                break;
            }
            self.choose_working_set(convex, node);
            converged = match convex.limits {
                Some(_) => self.search_toll(convex, &mut node.start.multiplier, stop),
                None => self.solve_at(convex, 0.0, stop),
            };
            converged &= round == 0 || !stop();
            for (&at, &amount) in self.working.iter().zip(&self.program.x) {
                self.amounts[at] = amount;
            }
        }
        self.budget = if convex.limits.is_some() { self.program.price } else { 0.0 };
        converged
    }

    /// The warm start, made feasible.
    fn start<F: Form>(&mut self, convex: &Convex<F>, node: &mut Node) {
        self.held = node.held.len();
        self.assets.clear();
        self.assets.extend(node.held.iter().chain(&node.free));
        self.amounts.clear();
        self.amounts.resize(self.assets.len(), 0.0);
        for &(asset, amount) in &node.start.point {
            if let Ok(at) = node.free.binary_search(&asset) {
                self.amounts[self.held + at] = amount;
            } else if let Some(at) =
                convex.limits.and_then(|_| node.held.iter().position(|&held| held == asset))
            {
                self.amounts[at] = amount;
            }
        }
        let (floor, mut ceiling) = {
            let shape = convex.shape(self.assets[0], true, 0.0);
            (shape.low, shape.high)
        };
        self.amounts[..self.held].iter_mut().for_each(|amount| *amount = amount.max(floor));
        let missing = convex.total() - self.amounts.iter().sum::<f64>();
        let held = self.held;
        let room = |at: usize, amount: f64, ceiling: f64| match (missing > 0.0, at < held) {
            (true, _) => (ceiling - amount).max(0.0),
            (false, true) => amount - floor,
            (false, false) => amount,
        };
        // Spreading the change over the amounts inside their range keeps the parent's basis.
        let inside = |amount: f64| amount > 0.0 && (amount < ceiling || convex.limits.is_some());
        let capacity: f64 = self
            .amounts
            .iter()
            .enumerate()
            .filter(|(_, x)| inside(**x))
            .map(|(at, &x)| room(at, x, ceiling))
            .sum();
        let cold = node.start.point.is_empty();
        let mut left = missing.abs();
        if capacity > 0.0 && !cold {
            let part = (left / capacity).min(1.0).copysign(missing);
            for (at, amount) in self.amounts.iter_mut().enumerate().filter(|(_, x)| inside(**x)) {
                *amount = (*amount + part * room(at, *amount, ceiling))
                    .max(if at < held { floor } else { 0.0 })
                    .min(ceiling);
            }
            left -= capacity;
        }
        if left <= 1e-15 * convex.total() {
            return;
        }
        // The rest goes to the cheapest assets, or comes from the dearest.
        self.price(convex, node);
        if cold && convex.limits.is_some() {
            ceiling = ceiling
                .min((1.0 + 1e-9) / convex.sizes.to_start_with().min(self.assets.len()) as f64)
                .max(floor);
        }
        let sign = 1f64.copysign(missing);
        let key = |at: usize| {
            let own = convex.form.diagonal(self.assets[at]) * ceiling;
            sign * (self.prices[at] + own)
        };
        self.ranked.clear();
        self.ranked.extend(
            (0..self.assets.len())
                .filter(|&at| room(at, self.amounts[at], ceiling) > 0.0)
                .map(|at| (key(at), at)),
        );
        keep_least(&mut self.ranked, convex.sizes.most + node.start.point.len() + 1);
        self.ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, at) in &self.ranked {
            let change = room(at, self.amounts[at], ceiling).min(left);
            self.amounts[at] += sign * change;
            left -= change;
        }
        if cold && convex.limits.is_some() && !node.free.is_empty() {
            node.start.multiplier = convex.natural_toll(self.holdings());
        }
    }

    fn holdings(&self) -> impl Iterator<Item = (u32, f64)> {
        self.assets.iter().copied().zip(self.amounts.iter().copied()).filter(|holding| holding.1 > 0.0)
    }

    fn price<F: Form>(&mut self, convex: &Convex<F>, node: &mut Node) {
        let point = &mut node.start.point;
        point.clear();
        point.extend(self.holdings());
        self.constant = convex.form.price(point, &self.assets, &mut self.tangent, &mut self.prices);
        if convex.limits.is_none() {
            convex.form.add_excess(self.held, &self.assets, &mut self.prices);
        }
        if convex.objective.trade_off().is_some() {
            for (price, &asset) in self.prices.iter_mut().zip(&self.assets) {
                *price += convex.objective.linear(asset as usize, convex.sizes.most)
                    - 2.0 * f64::EPSILON * price.abs();
            }
        }
    }

    /// Whether an asset outside the working set would gain from moving.
    fn is_improvable<F: Form>(&self, convex: &Convex<F>, node: &Node) -> bool {
        let level = self.program.price;
        (self.held..self.assets.len()).filter(|&at| !self.in_working[at]).any(|at| {
            let (shape, price) =
                (convex.shape(self.assets[at], false, node.start.multiplier), self.prices[at]);
            let noise = 1e-12 * (level.abs() + price.abs());
            price + shape.rising(self.amounts[at]) < level - noise
                || price + shape.falling(self.amounts[at]) > level + noise
        })
    }

    /// All that are inside their range, the cheapest at 0, and the dearest at an equal weight.
    fn choose_working_set<F: Form>(&mut self, convex: &Convex<F>, node: &Node) {
        let (equal, n) = (convex.limits.is_none(), self.assets.len());
        let first = if equal { self.held } else { 0 };
        self.working.clear();
        if n - self.held <= ALL_AT_ONCE {
            self.working.extend(first..n);
        } else {
            let at_rest =
                |at: usize, amount: f64| at >= self.held && (amount == 0.0 || (equal && amount == 1.0));
            self.working.extend((first..n).filter(|&at| !at_rest(at, self.amounts[at])));
            let extra = (24 + convex.sizes.most / 2 + self.working.len() / 2).min(512);
            for (amount, sign) in [(0.0, 1.0), (1.0, -1.0)] {
                let key = |at: usize| {
                    sign * (self.prices[at]
                        + convex.shape(self.assets[at], false, node.start.multiplier).slope)
                };
                self.ranked.clear();
                self.ranked.extend(
                    (self.held..n)
                        .filter(|&at| self.amounts[at] == amount && at_rest(at, amount))
                        .map(|at| (key(at), at)),
                );
                keep_least(&mut self.ranked, extra);
                self.working.extend(self.ranked.iter().map(|&(_, at)| at));
            }
        }
        self.in_working.clear();
        self.in_working.resize(n, false);
        self.working.iter().for_each(|&at| self.in_working[at] = true);
        self.working_assets.clear();
        self.working_assets.extend(self.working.iter().map(|&at| self.assets[at]));

        let size = |&(asset, _): &(u32, f64)| {
            convex.form.spread(asset) + if equal { 0.0 } else { convex.form.diagonal(asset) }
        };
        let sizes = node.start.point.iter().take(8).map(size).filter(|&size| size > 0.0);
        let fallback = || {
            self.working_assets
                .iter()
                .map(|&asset| size(&(asset, 0.0)))
                .find(|&size| size > 0.0)
                .unwrap_or(1.0)
        };
        self.program.clear(sizes.reduce(f64::max).unwrap_or_else(fallback));
        self.program.x.extend(self.working.iter().map(|&at| self.amounts[at]));
        self.program.gradient.extend(self.working.iter().map(|&at| self.prices[at]));
    }

    fn solve_at<F: Form>(&mut self, convex: &Convex<F>, toll: f64, stop: Stop) -> bool {
        let assets = &self.working_assets;
        self.program.shapes.clear();
        self.program.shapes.extend(
            self.working.iter().zip(assets).map(|(&at, &asset)| convex.shape(asset, at < self.held, toll)),
        );
        self.program.solve(&mut |i, row| convex.form.row(assets[i], assets, row), stop)
    }

    /// The assets that the working point holds, counting fractions, and how much of that is fractions.
    fn count(&self) -> (f64, f64) {
        let shares = self.working.iter().zip(&self.program.x).zip(&self.program.shapes);
        let shares = shares
            .filter(|((at, x), _)| **at >= self.held && **x > 0.0)
            .map(|((_, x), shape)| (x / shape.knee).min(1.0));
        shares.fold((self.held as f64, 0.0), |(count, fractions), share| {
            (count + share, fractions + share.min(1.0 - share))
        })
    }

    /// The count falls as the toll rises. It must be the most allowed if the toll is positive, and
    /// the fewest if it is negative. The search is on the toll's signed root, in which it is nearly linear.
    fn search_toll<F: Form>(&mut self, convex: &Convex<F>, toll: &mut f64, stop: Stop) -> bool {
        let limits = convex.shape(self.assets[0], true, 0.0);
        let most = convex.sizes.most as f64;
        let fewest = if limits.low > 0.0 { convex.sizes.fewest as f64 } else { 0.0 };
        let undecided = || self.working.iter().filter(|&&at| at >= self.held);
        // Without a diagonal or a least weight, a toll charges every portfolio the same.
        let useless =
            undecided().all(|&at| limits.low == 0.0 && convex.form.diagonal(self.assets[at]) == 0.0);
        let mut root = if useless { 0.0 } else { toll.abs().sqrt().copysign(*toll) };
        // (root, excess count) on each side of the answer: too many, then too few.
        let mut sides: [Option<(f64, f64)>; 2] = [None; 2];
        let (mut stride, mut last_side) = (1.06f64, usize::MAX);
        for tries in 0..MOST_TOLLS {
            *toll = root * root.abs();
            let converged = self.solve_at(convex, *toll, stop);
            let (count, fractions) = self.count();
            let excess = count
                - if root == 0.0 {
                    count.clamp(fewest, most)
                } else if root > 0.0 {
                    most
                } else {
                    fewest
                };
            // A fractional point will be branched on, and needs no precision.
            if !converged || useless || excess.abs() <= 1e-9 + 0.02 * fractions.min(1.0) {
                return converged;
            }
            let side = usize::from(excess < 0.0);
            if let Some((_, other)) = sides[1 - side].as_mut().filter(|_| side == last_side) {
                *other /= 2.0;
            }
            (sides[side], last_side) = (Some((root, excess)), side);
            let outward = (excess > 0.0) == (root > 0.0);
            root = match sides {
                [Some((low, over)), Some((high, under))] => low + (high - low) * over / (over - under),
                _ if root == 0.0 => {
                    let level = self.program.price.abs() / (most * most);
                    convex
                        .natural_toll(self.holdings())
                        .max(1e-3 * level)
                        .max(f64::MIN_POSITIVE)
                        .sqrt()
                        .copysign(excess)
                }
                _ if outward => root * stride,
                _ if fractions == 0.0 || tries >= 5 => 0.0,
                _ => root / stride,
            };
            stride = (stride * stride * stride).min(4.0);
        }
        true
    }
}

fn keep_least(ranked: &mut Vec<(f64, usize)>, count: usize) {
    if count < ranked.len() {
        ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
        ranked.truncate(count);
    }
}
