//! Solves a node's convex relaxation: the active-set method runs on a small working set of assets and of the
//! rules' rows, and the others are only priced or checked.

mod start;
mod tolls;

use super::active_set::{ActiveSet, LOOSE};
use super::ruling::{Met, Ruling};
use super::{Convex, Form};
use crate::bound::rows::Rows;
use crate::bound::selection::Selection;
use crate::bound::{Node, Stop};
use crate::model::sum::sum;

/// Up to this many free assets are all worked on at once.
const ALL_AT_ONCE: usize = 64;
/// More rounds of pricing than this, beyond one for each held asset, would be cycling on noise.
const MOST_ROUNDS: usize = 50;
/// What rounding alone may move a free weight, and an equal one, by in a solve with rules.
const FREE_NOISE: f64 = 4e-15;
const EQUAL_NOISE: f64 = 1e-11;

/// How a relaxation ended. Unless it is infeasible, its prices are valid either way.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Found {
    Optimum,
    #[default]
    Unfinished,
    /// The budget and the multipliers prove that the node has no portfolio.
    Infeasible,
}

#[derive(Default)]
pub(crate) struct RelaxedPoint {
    /// The node's held assets, then its free ones. `amounts` and `prices` go with them.
    pub assets: Vec<u32>,
    pub amounts: Vec<f64>,
    /// At the final point, with the linear terms and the rows' charges.
    pub prices: Vec<f64>,
    /// What the rules on counts charge for holding each. Empty without rules.
    pub tolls: Vec<f64>,
    pub ruling: Ruling,
    pub found: Found,
    /// The prices and the constant before the rows' charges.
    plain: (Vec<f64>, f64),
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
    /// Leaves the point and the multipliers in the node's warm start. Beyond `target`, precision is of no use.
    pub fn find<F: Form>(&mut self, convex: &Convex<F>, node: &mut Node, target: f64, stop: Stop) -> Found {
        self.found = self.search(convex, node, target, stop);
        if convex.rows.is_some() {
            node.start.multipliers.clear();
            node.start.multipliers.extend(self.ruling.pressing());
        }
        self.found
    }

    fn search<F: Form>(&mut self, convex: &Convex<F>, node: &mut Node, target: f64, stop: Stop) -> Found {
        let is_warm = !node.start.point.is_empty() || !node.start.multipliers.is_empty();
        let missing = self.start(convex, node);
        if let Some(rows) = convex.rows.as_ref().filter(|_| missing != 0.0) {
            self.ruling.start(rows, &[]);
            self.budget = missing.signum();
            if self.is_refuted(convex) {
                return Found::Infeasible;
            }
        }
        self.price(convex, node);
        // Which rows a cold start breaks says little, and the first round is quicker without them.
        if is_warm {
            self.review(convex, node);
        }
        let is_aimed = f64::MIN < target && target < f64::INFINITY;
        for round in 0..MOST_ROUNDS + convex.sizes.most {
            self.choose_working_set(convex, node);
            let (mut converged, finite) = match convex.limits {
                Some(_) => self.search_tolls(convex, &mut node.start.multiplier, target, stop),
                None => {
                    if is_aimed && convex.rows.is_none() {
                        self.program.aim(target - self.equal_value(convex));
                    }
                    (self.solve_at(convex, 0.0, stop), true)
                }
            };
            converged &= round == 0 || !stop();
            for (&at, &amount) in self.working.iter().zip(&self.program.x) {
                self.amounts[at] = amount;
            }
            self.budget = if convex.limits.is_some() { self.program.price } else { 0.0 };
            let met = convex.rows.as_ref().map_or(Met::All, |rows| self.ruling.collect(rows, &self.program));
            self.price(convex, node);
            let strained = met == Met::NotAll || !finite;
            if strained && self.is_refuted(convex) {
                return Found::Infeasible;
            }
            if !converged {
                break;
            }
            if !self.review(convex, node) && met != Met::Barely && !self.is_improvable(convex, node) {
                if !strained {
                    return Found::Optimum;
                }
                if !finite || !self.ruling.steepen() {
                    node.start.multiplier = 0.0;
                    break;
                }
            } else if is_aimed && self.is_near_enough(convex, target) {
                break;
            }
        }
        Found::Unfinished
    }

    /// What holding the asset at this place is charged, if each held asset pays `toll`.
    #[inline]
    pub fn toll(&self, at: usize, toll: f64) -> f64 {
        self.tolls.get(at).map_or(toll, |own| own + toll)
    }

    /// Brings in the rows that the point breaks, and says whether there were any.
    fn review<F: Form>(&mut self, convex: &Convex<F>, node: &Node) -> bool {
        let Some(rows) = &convex.rows else { return false };
        let places = (0..self.assets.len()).filter(|&at| at < self.held || self.amounts[at] > 0.0);
        let point = places.map(|at| {
            let (asset, amount) = (self.assets[at], self.amounts[at]);
            let knee = convex.shape(asset, false, node.start.multiplier + self.tolls[at]).knee;
            (asset, amount, if at < self.held { 1.0 } else { (amount / knee).min(1.0) })
        });
        let known = self.ruling.tolled.len();
        let is_new = self.ruling.review(rows, point);
        if self.ruling.tolled.len() > known + 1 {
            self.guess_tolls(convex, rows, known, node.start.multiplier);
        }
        is_new
    }

    /// The relaxation's value at the point, for equal weights and no rules.
    fn equal_value<F: Form>(&self, convex: &Convex<F>) -> f64 {
        let held = self.amounts.iter().enumerate().filter(|(_, amount)| **amount > 0.0);
        self.constant
            + held
                .map(|(at, amount)| amount * (self.prices[at] + convex.form.diagonal(self.assets[at])))
                .sum::<f64>()
    }

    /// Whether the prices close the node, or no better ones would raise its bound by much.
    fn is_near_enough<F: Form>(&self, convex: &Convex<F>, target: f64) -> bool {
        let scores: Vec<f64> = (0..self.assets.len()).map(|at| self.score(convex, at)).collect();
        let constant = sum(scores[..self.held].iter().copied().chain([self.constant, self.budget]));
        let bound =
            Selection::new(constant, &scores[self.held..], convex.sizes.after(self.held), &mut Vec::new())
                .bound;
        let is_loose = convex.limits.is_none() && convex.rows.is_none();
        bound >= target || (is_loose && target - bound < (1.0 + LOOSE) * (target - self.equal_value(convex)))
    }

    /// The score of the asset at this place.
    #[inline]
    pub fn score<F: Form>(&self, convex: &Convex<F>, at: usize) -> f64 {
        let asset = self.assets[at];
        convex.score(asset, convex.form.diagonal(asset), self.prices[at], self.budget, self.toll(at, 0.0))
    }

    /// Whether the bound with no objective is above 0, so that no portfolio meets the rows.
    fn is_refuted<F: Form>(&self, convex: &Convex<F>) -> bool {
        let Some(rows) = &convex.rows else { return false };
        let score = |&asset: &u32| {
            let (price, toll) = self.ruling.charge(rows, asset, 0.0);
            convex.score(asset, 0.0, price, self.budget, toll)
        };
        let scores: Vec<f64> = self.assets.iter().map(score).collect();
        let constant =
            sum(scores[..self.held].iter().copied().chain([self.ruling.discount(rows, self.budget)]));
        let bound =
            Selection::new(constant, &scores[self.held..], convex.sizes.after(self.held), &mut Vec::new())
                .bound;
        bound > 0.0 && bound.is_finite()
    }

    fn holdings(&self) -> impl Iterator<Item = (u32, f64)> {
        self.assets.iter().copied().zip(self.amounts.iter().copied()).filter(|holding| holding.1 > 0.0)
    }

    fn price<F: Form>(&mut self, convex: &Convex<F>, node: &mut Node) {
        let point = &mut node.start.point;
        point.clear();
        point.extend(self.holdings());
        self.constant = convex.form.price(point, &self.assets, &mut self.tangent, &mut self.prices);
        if convex.floor > 0.0 {
            let floors =
                self.assets[..self.held].iter().map(|&asset| (asset, convex.floor * convex.range(asset).0));
            let lost = convex.form.add_excess(floors, &self.assets, &mut self.prices);
            if lost > 0.0 {
                self.constant = (self.constant - lost).next_down();
            }
        }
        if convex.objective.has_linear() {
            for (price, &asset) in self.prices.iter_mut().zip(&self.assets) {
                *price += convex.objective.linear(asset as usize, convex.sizes.most)
                    - 2.0 * f64::EPSILON * price.abs();
            }
        }
        self.tolls.clear();
        if let Some(rows) = &convex.rows {
            self.plain.0.clone_from(&self.prices);
            self.plain.1 = self.constant;
            self.constant = self.ruling.discount(rows, self.constant);
            self.tolls.resize(self.assets.len(), 0.0);
            if self.ruling.pressing().next().is_some() {
                for ((price, toll), &asset) in self.prices.iter_mut().zip(&mut self.tolls).zip(&self.assets) {
                    (*price, *toll) = self.ruling.charge(rows, asset, *price);
                }
            }
        }
    }

    /// Whether an asset outside the working set would gain from moving.
    fn is_improvable<F: Form>(&self, convex: &Convex<F>, node: &Node) -> bool {
        let level = self.program.price;
        (self.held..self.assets.len()).filter(|&at| !self.in_working[at]).any(|at| {
            let (shape, price) =
                (convex.shape(self.assets[at], false, self.toll(at, node.start.multiplier)), self.prices[at]);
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
                        + convex
                            .shape(
                                self.assets[at],
                                false,
                                node.start.multiplier + self.tolls.get(at).unwrap_or(&0.0),
                            )
                            .slope)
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
        if let Some(rows) = convex.rows.as_ref().filter(|_| n - self.held > ALL_AT_ONCE) {
            self.add_needed(convex, rows, node.start.multiplier);
        }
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
        let penalty = sizes.reduce(f64::max).unwrap_or_else(fallback);
        self.program.clear(penalty);
        self.program.x.extend(self.working.iter().map(|&at| self.amounts[at]));
        let prices = if convex.rows.is_some() { &self.plain.0 } else { &self.prices };
        self.program.gradient.extend(self.working.iter().map(|&at| prices[at]));
        if let Some(rows) = &convex.rows {
            let ends = [f64::min, f64::max]
                .map(|pick| self.program.gradient.iter().copied().reduce(pick).unwrap_or(0.0));
            let (total, own) = (
                self.program.x.iter().sum(),
                self.working_assets.first().map_or(0.0, |&asset| convex.form.diagonal(asset).abs()),
            );
            let amounts = if equal { (total, EQUAL_NOISE) } else { (1.0, FREE_NOISE) };
            self.ruling.couple(
                rows,
                &self.working_assets,
                amounts,
                ends[1] - ends[0] + penalty + own,
                &mut self.program,
            );
        }
    }

    /// Adds the cheapest assets of each group that is short, without which its multiplier would run away.
    fn add_needed<F: Form>(&mut self, convex: &Convex<F>, rows: &Rows, toll: f64) {
        let Some(mut needs) = self.ruling.needs(rows) else { return };
        self.ranked.clear();
        for at in (self.held..self.assets.len()).filter(|&at| self.amounts[at] == 0.0) {
            if rows.index.of(self.assets[at]).iter().any(|entry| needs[entry.0 as usize] > 0) {
                self.ranked.push((
                    self.prices[at] + convex.shape(self.assets[at], false, self.toll(at, toll)).slope,
                    at,
                ));
            }
        }
        self.ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, at) in &self.ranked {
            let entries = rows.index.of(self.assets[at]);
            if entries.iter().any(|entry| needs[entry.0 as usize] > 0) {
                entries
                    .iter()
                    .for_each(|entry| needs[entry.0 as usize] -= usize::from(needs[entry.0 as usize] > 0));
                if !std::mem::replace(&mut self.in_working[at], true) {
                    self.working.push(at);
                }
            }
        }
    }

    fn solve_at<F: Form>(&mut self, convex: &Convex<F>, toll: f64, stop: Stop) -> bool {
        let (assets, shapes) = (&self.working_assets, &mut self.program.shapes);
        shapes.resize(self.program.x.len(), Default::default());
        for ((shape, &at), &asset) in shapes.iter_mut().zip(&self.working).zip(assets) {
            *shape = convex.shape(asset, at < self.held, toll + self.tolls.get(at).unwrap_or(&0.0));
        }
        self.program.solve(&mut |i, row| convex.form.row(assets[i], assets, row), stop)
    }
}

fn keep_least(ranked: &mut Vec<(f64, usize)>, count: usize) {
    if count < ranked.len() {
        ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
        ranked.truncate(count);
    }
}
