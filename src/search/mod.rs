//! The search: from a request to a portfolio and its bound.
//!
//! `sweep` covers the allowed sizes with one `attempt` each. An attempt follows the plan for its
//! kind of model (`single`), and every plan grows the same `tree`, whose nodes are handled in `visit`.

mod attempt;
mod context;
mod core;
mod dp;
mod incumbent;
mod presolve;
mod queue;
pub(crate) mod settings;
mod single;
mod sweep;
mod tree;
mod visit;

use std::time::Instant;

use self::attempt::Effort;
use self::context::Context;
use self::incumbent::Incumbent;
use self::sweep::{summarise, sweep};
use crate::bound::hull::Hull;
use crate::bound::{Node, Sizes};
use crate::heuristic::paper;
use crate::model::objective::Objective;
use crate::model::problem::Request;
use crate::model::risk::Factors;
use crate::model::solution::relative_gap;
use crate::{Bound, Count, Error, Method, Problem, Result, RiskModel, Settings, Solution, Weights};

/// Finds the best portfolio and proves it, or gets as far as the limits allow.
///
/// ```
/// use fewfolio::{Problem, RiskModel, Settings, Status};
///
/// let model = RiskModel::single_factor(vec![1.1, 0.4, 0.9, -0.2], 0.04, vec![0.01, 0.05, 0.02, 0.09])?;
/// let solution = fewfolio::solve(&model, &Problem::new(2), &Settings::default())?;
/// assert_eq!(solution.status, Status::Optimal);
/// assert_eq!(solution.assets, [2, 3]);
/// # Ok::<(), fewfolio::Error>(())
/// ```
///
/// # Errors
/// If no portfolio meets the request, or the settings do not apply to it.
pub fn solve(model: &RiskModel, problem: &Problem, settings: &Settings) -> Result<Solution> {
    let start = Instant::now();
    settings.validate()?;
    let mut request = problem.resolve(model)?;
    let objective =
        Objective::Portfolio { model, weights: request.weights, risk_tolerance: request.risk_tolerance };
    let context = Context::new(objective, settings, start);
    let bound = Bound::Hull;
    let single = model.factors().filter(|factors| factors.count == 1 && request.weights == Weights::Equal);
    let Some(factors) = single else {
        return Err(Error::Settings("only one factor and equal weights are supported".into()));
    };

    let heuristic = match settings.method {
        Method::Algorithm1 | Method::Algorithm2 => Some(run_paper(&context, factors, problem, &mut request)?),
        _ => None,
    };
    let effort = if settings.method == Method::Exact { Effort::Full } else { Effort::Root };
    let ranges = (request.fewest..request.most + 1).rev().map(Sizes::exactly);
    let attempts = sweep(&context, ranges, effort, |sizes, effort| {
        single::attempt(&context, factors, &request, sizes.most, effort)
    })?;
    let summary = summarise(&context, attempts, heuristic.as_ref().unwrap_or(&context.incumbent))?;

    let held = summary.best.assets.len();
    let weights =
        if summary.best.weights.is_empty() { vec![1.0 / held as f64; held] } else { summary.best.weights };
    Ok(Solution {
        status: summary.status,
        k: problem.k,
        assets: summary.best.assets.iter().map(|&asset| asset as usize).collect(),
        weights,
        objective: summary.objective,
        variance: summary.variance,
        lower_bound: summary.lower_bound,
        root_bound: summary.root_bound,
        gap: relative_gap(summary.objective, summary.variance, summary.lower_bound),
        nodes: context.nodes(),
        bound,
        core: summary.core,
        trace: context.take_trace(),
        notes: Vec::new(),
        proof: summary.proof,
        solve_seconds: context.seconds(),
    })
}

/// The paper's heuristics. Algorithm 2 may hold fewer than K assets, so `request` is widened to the
/// sizes that its answer is to be judged against.
fn run_paper<'a>(
    context: &Context<'a>,
    factors: &Factors,
    problem: &Problem,
    request: &mut Request,
) -> Result<Incumbent<'a>> {
    let stop = &|| context.should_stop();
    let hull = Hull::new(context.objective, factors, request.most);
    let root = Node {
        held: request.include.clone(),
        free: request.undecided(hull.loadings.len()),
        ..Node::default()
    };
    let mut chosen = paper::algorithm1(&hull, &root, stop);
    if context.settings.method == Method::Algorithm2 {
        if problem.count == Some(Count::Exactly) {
            return Err(Error::Settings(
                "--method algorithm2 removes assets, which --count exactly forbids".into(),
            ));
        }
        request.fewest = root.held.len().max(1);
        paper::algorithm2(&hull, &root.held, &mut chosen, stop);
    }
    chosen.extend(root.held);
    let answer = Incumbent::new(context.objective, context.settings.gap);
    answer.offer(&chosen, &[]);
    Ok(answer)
}
