//! Ever better splits of the matrix for one node. Each round takes some more steps of `lifting` on what fixing
//! has left, looks for a better portfolio near the lifted point, and fixes again.

use std::sync::Arc;

use super::forms::Plan;
use crate::bound::Node;
use crate::bound::convex::Form;
use crate::bound::lifting::{Free, Lifting, Range, Rule, Task};
use crate::bound::mixed::{Below, Dense, Mixed};
use crate::bound::rows::Rows;
use crate::heuristic::tabu;
use crate::model::linalg::crew::Crew;
use crate::model::linalg::dot;
use crate::search::attempt::Attempt;
use crate::search::exchange;

/// The bytes for each entry of the matrix that a round takes at its peak, and that its result then keeps.
const ROUND_BYTES: usize = 64;
const KEPT_BYTES: usize = 24;
/// This much is used whatever the memory limit.
const SMALL_BYTES: usize = 16 << 20;
/// The steps of the root's first round, by how much each next round has more, and the steps of a round below the root.
const FIRST_STEPS: usize = 12;
const GROWTH: f64 = 1.35;
const DEEP_STEPS: usize = 20;
/// On more assets than this the rounds gain slowly at first and a tree gains nothing, so they go on until this share.
const LARGE: usize = 512;
const LARGE_STALL: f64 = 0.94;
/// Up to this many assets, a round or a pass of probing takes milliseconds.
pub(super) const QUICK_TO_LIFT: usize = 150;
/// On more, probing waits until the gap is this share of what it was the last time.
const PROBE_AT: f64 = 0.5;
/// The scale of lifting is a typical spread up to this many assets, and falls in proportion beyond. For equal weights
/// it falls with the square beyond the second number.
const FULL_SCALE_EQUAL: (f64, f64) = (65.0, 300.0);
const FULL_SCALE_FREE: f64 = 90.0;
/// Free weights converge best at a scale of about their toll, which is some multiple of K times the plain gap. This is
/// that multiple, and the least share of the scale above that it may leave.
const TOLLS_IN_GAP: (f64, f64) = (5.0, 0.15);
/// The local search's patience below the root.
const DEEP_PATIENCE: usize = 10;

/// The local search's patience at the root, where it takes a small share of a round's time.
pub(super) fn patience(root: &Node) -> usize {
    (root.free.len() / 3).clamp(30, 400)
}

#[derive(Clone)]
pub(super) struct Rounds {
    lifting: Arc<Lifting>,
    /// The state that gave the last form which was returned.
    pub best: Option<Arc<Lifting>>,
    pub typical: Typical,
    /// For the next round.
    steps: usize,
    /// The best bound of any round, and the share of the gap that each of the last two left.
    bound: f64,
    left: [f64; 2],
    /// The bound at the last probing.
    probed: f64,
    /// What the rounds of the nodes above keep.
    bytes: usize,
    is_root: bool,
}

impl Rounds {
    /// For the root, which `form` has bounded.
    pub fn new(plan: &Plan, form: &Dense, root: &Attempt) -> Self {
        Self {
            lifting: plan.context.settings.splits.as_ref().map(|splits| splits.latest()).unwrap_or_default(),
            best: None,
            typical: Typical::of(plan, form, root),
            steps: FIRST_STEPS,
            bound: f64::NEG_INFINITY,
            left: [0.0; 2],
            probed: root.task.bound,
            bytes: 0,
            is_root: true,
        }
    }

    /// Takes up the split that came with a part of a shared search, and bounds the part with it.
    pub fn inherited<'a>(
        plan: &Plan<'a>,
        plain: &Dense,
        attempt: &mut Attempt,
        below: Below<'_, 'a>,
    ) -> Option<(Self, Dense<'a>)> {
        let context = plan.context;
        let split = context.settings.share.as_ref()?.split().filter(|_| attempt.is_open(context))?;
        let lifting: Arc<Lifting> = Arc::new(serde_json::from_str(&split).ok()?);
        let (rounds, node) = (Self::new(plan, plain, attempt), &mut attempt.task.node);
        let constant = Vec::from_iter(node.all().into_iter().filter(|&asset| !lifting.covers(asset)));
        let form = plan.verified(&lifting.proposal()?, &constant, rounds.typical.spread)?;
        node.start.multiplier = form.natural_toll(node.start.point.iter().copied());
        attempt.tighten(context, &Mixed { convex: &form, below });
        Some((Self { best: Some(lifting.clone()), lifting, ..rounds }, form))
    }

    /// For a node below this one.
    pub fn deeper(&self) -> Self {
        let bytes = self.bytes + KEPT_BYTES * self.lifting.size().pow(2);
        Self { steps: DEEP_STEPS, bytes, is_root: false, ..self.clone() }
    }

    pub fn fit(&self, plan: &Plan, node: &Node) -> bool {
        let at_once = if self.is_root { 1 } else { plan.context.threads() };
        (self.bytes + ROUND_BYTES * node.free.len().pow(2)) * at_once
            <= plan.context.settings.memory_limit.max(SMALL_BYTES)
    }

    /// Whether the last two rounds have each left more than this `share` of the gap, on average.
    pub fn have_stalled(&self, share: f64) -> bool {
        let share = if self.lifting.size() > LARGE { share.max(LARGE_STALL) } else { share };
        self.left[0] * self.left[1] > share * share
    }

    /// About how many nodes of a tree take as long as the next round.
    pub fn cost(&self, plan: &Plan, node: &Node) -> u64 {
        let n = node.free.len();
        let per_step =
            if plan.context.objective.has_free_weights() { 6 + n / 20 } else { 8 + n.min(QUICK_TO_LIFT) / 3 };
        (self.steps * per_step) as u64
    }

    /// Takes a round. If its form beats `last`, bounds and fixes the node with it, and returns it.
    pub fn improve<'a>(
        &mut self,
        plan: &Plan<'a>,
        attempt: &mut Attempt,
        last: &Dense<'a>,
        below: Below<'_, 'a>,
    ) -> Option<Dense<'a>> {
        let (context, mut node) = (plan.context, attempt.task.node.clone());
        context.report(attempt.outcome.bound / context.objective.scale(plan.sizes.most));
        let form = self.fit(plan, &node).then(|| self.lifted(plan, last, &node)).flatten();
        let bound = form.as_ref().map_or(f64::NEG_INFINITY, |form| {
            node.start.multiplier = form.natural_toll(node.start.point.iter().copied());
            context.bound_of(form, plan.sizes, &mut node)
        });
        let before = if self.is_root { self.bound } else { attempt.task.bound };
        // Without an incumbent the ratio is not a number, and counts as 1.
        self.left = [self.left[1], (plan.gap(bound) / plan.gap(before)).abs().min(1.0)];
        self.bound = self.bound.max(bound);
        if self.is_root {
            self.steps = (self.steps as f64 * GROWTH) as usize;
        }
        self.search_near(plan, attempt, below);
        let form = plan.published(form.filter(|_| bound > attempt.task.bound)?);
        (attempt.task.node.start, self.best) = (node.start, Some(self.lifting.clone()));
        let mixed = Mixed { convex: &form, below };
        attempt.tighten(context, &mixed);
        attempt.root_bound = attempt.task.bound;
        let is_due = attempt.task.node.free.len() <= QUICK_TO_LIFT
            || plan.gap(bound) < PROBE_AT * plan.gap(self.probed);
        if is_due && attempt.is_open(context) && !context.objective.has_free_weights() {
            self.probed = bound;
            attempt.probe(context, &mixed);
        }
        Some(form)
    }

    /// A local search from the assets that the lifted point holds most of.
    fn search_near(&self, plan: &Plan, attempt: &Attempt, below: Below) {
        let (context, node) = (plan.context, &attempt.task.node);
        let mut point: Vec<(u32, f64)> = self.lifting.point().collect();
        point.sort_by(|a, b| b.1.total_cmp(&a.1));
        let favourites: Vec<u32> = point.iter().map(|holding| holding.0).collect();
        let patience = if self.is_root { patience(node) } else { DEEP_PATIENCE };
        if let Below::Whole { whole, .. } = below {
            let count = self.typical.count as usize;
            exchange::improve(context, whole, node, &favourites[..count.min(favourites.len())], patience);
        } else {
            let found = tabu::search(&context.objective, node, plan.sizes, &favourites, patience, &|| {
                context.should_stop()
            });
            context.incumbent.offer(&found, &[]);
        }
    }

    fn lifted<'a>(&mut self, plan: &Plan<'a>, last: &Dense, node: &Node) -> Option<Dense<'a>> {
        let Plan { context, matrix, sizes, .. } = *plan;
        let (objective, typical) = (context.objective, self.typical);
        let free_weights = objective.has_free_weights();
        // With equal weights the held assets are constants, and become linear terms of the others.
        let (varying, constant) =
            if free_weights { (node.all(), &[][..]) } else { (node.free.clone(), &node.held[..]) };
        let total = if free_weights { typical.count } else { (sizes.most - constant.len()) as f64 };
        let unit = if free_weights { total } else { 1.0 };
        let scale = typical.scale(varying.len(), free_weights);
        // A rule on a count of free weights is charged at the toll of the last relaxation.
        let rows = Rows::new(&objective, sizes);
        let charge =
            |asset: u32| rows.as_ref().map_or((0.0, 0.0), |rows| rows.charge(asset, &node.start.multipliers));
        let linear = |&asset: &u32| {
            unit * objective.linear(asset as usize, sizes.most)
                + 2.0 * constant.iter().map(|&other| matrix.at(asset, other)).sum::<f64>()
        };
        let range = |&asset: &u32| Range {
            least: unit * last.range(asset).0,
            most: unit * last.range(asset).1,
            held: node.held.contains(&asset),
            toll: unit * unit * charge(asset).1 / scale,
        };
        let volatile = |&asset: &u32| {
            (objective.own(asset as usize) / typical.variance.max(typical.spread)).clamp(1.0, 1e8)
        };
        let mut start = vec![0.0; varying.len()];
        for &(asset, amount) in &node.start.point {
            if let Ok(at) = varying.binary_search(&asset) {
                start[at] = unit * amount;
            }
        }
        let task = Task {
            matrix,
            linear: varying.iter().map(linear).collect(),
            constant,
            rules: rows.as_ref().map_or_else(Vec::new, |rows| rules(rows, node, (&varying, constant), unit)),
            total,
            free: free_weights.then(|| Free {
                fewest: sizes.fewest,
                most: sizes.most,
                ranges: varying.iter().map(range).collect(),
            }),
            start,
            ridge: varying.iter().map(|&asset| last.form.diagonal(asset)).collect(),
            scale,
            volatile: varying.iter().map(volatile).collect(),
            assets: &varying,
        };
        let refine = |crew: Crew| {
            let stop = &|| {
                context.report(f64::MIN);
                context.should_stop()
            };
            self.lifting.refined(&task, self.steps, Crew { stop, ..crew })
        };
        self.lifting = Arc::new(context.with_crew(varying.len(), refine)?);
        if let Some(splits) = context.settings.splits.as_ref().filter(|_| self.is_root) {
            splits.keep(self.lifting.clone());
        }
        plan.verified(&self.lifting.proposal()?, constant, typical.spread)
    }
}

/// The rows on the `varying` assets' amounts, of which a whole free weight has `unit`.
fn rules(rows: &Rows, node: &Node, (varying, constant): (&[u32], &[u32]), unit: f64) -> Vec<Rule> {
    let mut rules: Vec<Rule> = rows
        .ends
        .iter()
        .map(|ends| Rule { terms: Vec::new(), ends: ends.aim.map(|end| unit * end), multiplier: 0.0 })
        .collect();
    for &(row, multiplier) in &node.start.multipliers {
        rules[row as usize].multiplier = unit * multiplier;
    }
    for (at, &asset) in varying.iter().enumerate() {
        rows.index
            .of(asset)
            .iter()
            .for_each(|&(row, coefficient)| rules[row as usize].terms.push((at, coefficient)));
    }
    for &(row, coefficient) in constant.iter().flat_map(|&asset| rows.index.of(asset)) {
        rules[row as usize].ends.iter_mut().for_each(|end| *end -= coefficient);
    }
    rules
        .into_iter()
        .zip(&rows.ends)
        .filter(|(rule, ends)| !ends.is_toll && !rule.terms.is_empty())
        .map(|pair| pair.0)
        .collect()
}

/// The assets that the relaxation holds, on average.
#[derive(Clone, Copy)]
pub(super) struct Typical {
    variance: f64,
    /// The part of it that they do not share.
    pub spread: f64,
    /// How many of them a portfolio holds.
    count: f64,
    /// The plain form's.
    gap: f64,
}

impl Typical {
    fn of(plan: &Plan, convex: &Dense, root: &Attempt) -> Self {
        let node = &root.task.node;
        let (assets, amounts): (Vec<u32>, Vec<f64>) = node.start.point.iter().copied().unzip();
        let (total, mut row) = (amounts.iter().sum::<f64>(), vec![0.0; assets.len()]);
        let (mut variance, mut spread) = (0.0, 0.0);
        for (at, (&asset, amount)) in assets.iter().zip(&amounts).enumerate() {
            convex.form.row(asset, &assets, &mut row);
            variance += amount / total * plan.context.objective.own(asset as usize);
            spread += amount / total
                * (row[at] - dot(&row, &amounts) / total + convex.form.diagonal(asset).max(0.0));
        }
        let count = match plan.context.incumbent.assets().len() {
            0 => convex.slack_count(node).map_or(assets.len(), |count| count.round() as usize),
            count => count,
        };
        Self {
            variance,
            spread: spread.max(f64::MIN_POSITIVE),
            count: count.clamp(plan.sizes.fewest.max(1), plan.sizes.most) as f64,
            gap: plan.gap(root.task.bound),
        }
    }

    /// The scale at which to lift `n` assets.
    fn scale(&self, n: usize, free_weights: bool) -> f64 {
        let share = |full: f64| (full / n as f64).min(1.0);
        if !free_weights {
            return self.spread * share(FULL_SCALE_EQUAL.0) * share(FULL_SCALE_EQUAL.1);
        }
        let (scale, toll) = (self.spread * share(FULL_SCALE_FREE), TOLLS_IN_GAP.0 * self.count * self.gap);
        toll.min(scale).max(TOLLS_IN_GAP.1 * scale)
    }
}
