//! Covers every allowed size of portfolio, and turns the attempts into one bound and one proof.
//!
//! The sizes share an incumbent. All roots come first, so that most sizes are never searched and a
//! stopped run has a good bound.

use super::attempt::{Attempt, Effort};
use super::context::Context;
use super::incumbent::{Best, Incumbent};
use super::settings::Method;
use super::visit::Task;
use crate::bound::floor::floor;
use crate::bound::{Node, Sizes};
use crate::error::{Error, Result};
use crate::model::proof::{Proof, Tree};
use crate::model::solution::{Status, relative_gap};

/// The gap that free weights can always close, unless the matrix is indefinite by rounding.
const FREE_GAP: f64 = 1e-9;

/// The end of a solve, in the objective's units.
pub(crate) struct Summary {
    pub status: Status,
    pub best: Best,
    pub objective: f64,
    pub variance: f64,
    pub lower_bound: f64,
    pub root_bound: f64,
    /// A gap that was counted as 0, being within [`Incumbent::resolution`].
    pub unresolved: Option<f64>,
    pub core: Vec<usize>,
    pub proof: Option<Box<Proof>>,
}

/// `ranges` are adjacent and descending.
pub(crate) fn sweep(
    context: &Context,
    ranges: &[Sizes],
    mut attempt: impl FnMut(Sizes, Effort) -> Result<Attempt>,
) -> Result<Vec<Attempt>> {
    if let Some(share) = &context.settings.share {
        return share.sweep(context, attempt);
    }
    let attempts = cover(context, ranges, &mut attempt)?;
    let [Attempt { halves: Some(halves), outcome, .. }] = &attempts[..] else { return Ok(attempts) };
    let halves = cover(context, halves, &mut attempt)?;
    // A limit may stop a half before it knows as much as the whole did.
    let is_behind =
        |half: &Attempt| half.outcome.bound < outcome.bound && !is_closed(context, &context.incumbent, half);
    Ok(if halves.iter().any(is_behind) { attempts } else { halves })
}

fn cover(
    context: &Context,
    ranges: &[Sizes],
    attempt: &mut impl FnMut(Sizes, Effort) -> Result<Attempt>,
) -> Result<Vec<Attempt>> {
    let effort = if context.settings.method == Method::Exact { Effort::Full } else { Effort::Root };
    let (several, mut attempts) = (ranges.len() > 1, Vec::with_capacity(1));
    context.focus(f64::MIN, if several { f64::MIN } else { f64::INFINITY });
    for &sizes in ranges {
        if attempts.is_empty() || context.admits_node() {
            context.count_nodes(1);
            let first = || attempt(sizes, if several { Effort::Root } else { effort });
            let mut next = Attempt::vacant(context, sizes).map_or_else(first, Ok)?;
            if several {
                // Thousands of roots would not fit in memory, and a size that is searched starts afresh.
                let Node { free, .. } = std::mem::take(&mut next.task.node);
                next.task.node.free = if free.len() <= 100 { free.clone() } else { Vec::new() };
            }
            attempts.push(next);
        } else {
            let rest = Sizes { fewest: ranges[ranges.len() - 1].fewest, ..sizes };
            let task =
                Task::new(Node::default(), floor(&context.objective, rest.most, context.settings.certify));
            attempts.push(Attempt::new(context, rest, task, Vec::new()));
            break;
        }
    }
    if several && effort == Effort::Full {
        let bound = |attempt: &Attempt| attempt.outcome.bound / context.objective.scale(attempt.sizes.most);
        attempts.sort_by(|a, b| bound(a).total_cmp(&bound(b)));
        let mut done = f64::INFINITY;
        for at in 0..attempts.len() {
            if !is_closed(context, &context.incumbent, &attempts[at]) && context.admits_node() {
                context.focus(
                    bound(&attempts[at]),
                    attempts.get(at + 1).map_or(done, |next| bound(next).min(done)),
                );
                let full = attempt(attempts[at].sizes, Effort::Full)?;
                if full.outcome.finished || full.outcome.bound > attempts[at].outcome.bound {
                    attempts[at] = full;
                }
            }
            done = done.min(bound(&attempts[at]));
        }
    }
    Ok(attempts)
}

fn is_closed(context: &Context, incumbent: &Incumbent, attempt: &Attempt) -> bool {
    let scale = context.objective.scale(attempt.sizes.most);
    attempt.outcome.finished
        || attempt.outcome.bound >= incumbent.thresholds(scale, context.known_quantum()).cutoff
}

/// Whether `attempts` prove that no portfolio meets the request.
pub(crate) fn is_infeasible(context: &Context, attempts: &[Attempt]) -> bool {
    context.incumbent.value().is_none()
        && attempts.iter().all(|attempt| attempt.outcome.bound == f64::INFINITY)
}

/// What `attempts` prove about the portfolio in `answer`, which is the search's own incumbent or a
/// heuristic's.
pub(crate) fn summarise(context: &Context, attempts: Vec<Attempt>, answer: &Incumbent) -> Result<Summary> {
    let own = std::ptr::eq(answer, &context.incumbent);
    let scale = |attempt: &Attempt| context.objective.scale(attempt.sizes.most);
    let unscale = |bound: f64, scale: f64| {
        if scale == 1.0 || bound == 0.0 { bound } else { (bound / scale).next_down() }
    };
    let quantum = context.known_quantum();
    let Some(found) = context.incumbent.value() else {
        let lower_bound = attempts
            .iter()
            .map(|attempt| unscale(attempt.outcome.bound, scale(attempt)))
            .fold(f64::INFINITY, f64::min);
        return Err(match context.stopped() {
            Some(status) => Error::Stopped { status: status.name(), lower_bound, nodes: context.nodes() },
            None => Error::Request(
                "the rules are at the very edge of what can be met: no portfolio was found, yet rounding leaves \
                 room for one. Loosen or tighten a rule by a billionth"
                    .into(),
            ),
        });
    };
    // What the search closed is no better than its own incumbent.
    let mut proven = unscale(found.objective - found.error, found.scale);
    let (mut lower_bound, mut closed) = (if own { f64::INFINITY } else { proven }, true);
    for attempt in &attempts {
        let mut bound = attempt.outcome.bound;
        if quantum > 4.0 * f64::EPSILON * bound.abs()
            && (attempt.sizes.fewest == attempt.sizes.most || scale(attempt) == 1.0)
        {
            bound = (bound / quantum).ceil() * quantum;
        }
        if bound < context.incumbent.thresholds(scale(attempt), quantum).target {
            lower_bound = lower_bound.min(unscale(bound, scale(attempt)));
        }
        closed &= is_closed(context, answer, attempt);
    }
    proven = proven.min(lower_bound);
    let cutoff = answer.thresholds(found.scale, quantum).cutoff;
    closed &= own || found.objective - found.error >= cutoff || answer.assets() == context.incumbent.assets();
    let root_bound =
        attempts.iter().map(|attempt| attempt.root_bound / scale(attempt)).fold(f64::INFINITY, f64::min);

    let Some(best) = answer.take() else {
        return Err(Error::Request("no portfolio meets the request".into()));
    };
    let (mut objective, mut variance) =
        (best.value.objective / best.value.scale, best.value.variance / best.value.scale);
    let mut unresolved = None;
    if context.objective.has_free_weights() {
        if answer.is_riskless() {
            (objective, variance, lower_bound) = (0.0, 0.0, if closed { 0.0 } else { lower_bound });
        }
        let is_open = relative_gap(objective, variance, lower_bound) > context.settings.gap.max(FREE_GAP);
        if closed && is_open && objective - lower_bound <= answer.resolution(&best.value) {
            (lower_bound, unresolved) = (objective, Some(objective - lower_bound));
        } else {
            closed &= !is_open;
        }
    }
    let of_answer =
        |attempt: &&Attempt| (attempt.sizes.fewest..=attempt.sizes.most).contains(&best.assets.len());
    let core = attempts.iter().find(of_answer).map_or(&[][..], |attempt| &attempt.task.node.free);
    Ok(Summary {
        status: if closed { Status::Optimal } else { context.stopped().unwrap_or(Status::Feasible) },
        objective,
        variance: variance.max(0.0),
        lower_bound: lower_bound.min(objective),
        root_bound: root_bound.min(lower_bound).min(objective),
        core: core.iter().map(|&asset| asset as usize).collect(),
        best,
        unresolved,
        proof: context.settings.certify.then(|| {
            let tree = |attempt: Attempt| Tree {
                fewest: attempt.sizes.fewest,
                most: attempt.sizes.most,
                steps: attempt.into_steps(),
            };
            Box::new(Proof {
                lower_bound: proven,
                factor_root: context.objective.factors().and_then(crate::bound::root::of_factors),
                splits: context.take_splits(),
                trees: attempts.into_iter().map(tree).collect(),
            })
        }),
    })
}
