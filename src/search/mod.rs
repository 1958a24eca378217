//! The search: from a request to a portfolio and its bound.
//!
//! `sweep` covers the allowed sizes with one `attempt` each. An attempt follows the plan for its
//! kind of model (`one_factor/`, `factors/` or `full/`), and every plan grows the same `tree`, whose nodes are handled in `visit`.

mod attempt;
pub(crate) mod clique;
mod conflict;
mod context;
mod counts;
mod doubt;
mod exchange;
mod factors;
mod full;
pub(crate) mod gains;
mod halves;
mod implied;
mod incumbent;
mod one_factor;
mod probe;
mod queue;
mod room;
pub(crate) mod settings;
pub(crate) mod share;
pub(crate) mod splits;
mod sweep;
mod tree;
mod visit;

use std::time::Instant;

use self::context::Context;
use self::incumbent::{Best, Incumbent};
use self::settings::{Method, Settings};
use self::sweep::{Summary, is_infeasible, summarise, sweep};
use crate::bound::factor::FactorForm;
use crate::bound::hull::Hull;
use crate::bound::{Node, Sizes};
use crate::error::{Error, Result};
use crate::heuristic::paper;
use crate::model::derived::sums_to_one;
use crate::model::objective::Objective;
use crate::model::problem::{Count, Problem, Request, WEIGHT_SLACK, Weights};
use crate::model::risk::{Factors, RiskModel};
use crate::model::solution::{Bound, Solution, Status, relative_gap};
use crate::text::in_units;

/// The nodes that may go into the best weights for a first portfolio.
const START_NODES: u64 = 100;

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
    if settings.method == Method::Algorithm2 {
        if problem.count == Some(Count::Exactly) {
            return Err(Error::Settings(
                "`method=algorithm2` removes assets, which `count=exactly` forbids".into(),
            ));
        }
        // Its answer may hold fewer than K assets, and is judged against those sizes too.
        request.fewest = request.include.len().max(1);
    }
    match search(model, &request, settings, start)? {
        Some(solution) => Ok(request.describe(model, Solution { k: problem.k, ..solution })),
        None => Err(conflict::explain(model, &request, settings, start)),
    }
}

/// `None` if the rules are proven to leave no portfolio. The limits count from `start`.
pub(crate) fn search(
    model: &RiskModel,
    request: &Request,
    settings: &Settings,
    start: Instant,
) -> Result<Option<Solution>> {
    let (given, model) = (model, model.as_solved(request.weights == Weights::Free));
    let mut bound = choose_bound(model, request, settings)?;
    let tight = (!settings.certify).then(|| implied::with_limits(request, model.asset_count()));
    let request = tight.as_deref().unwrap_or(request);
    let context = Context::new(Objective::of(model, request), settings, start);
    let heuristic = match (settings.method, model.factors()) {
        (Method::Algorithm1 | Method::Algorithm2, Some(factors)) => {
            Some(run_paper(&context, factors, request))
        }
        _ => None,
    };
    if let Some((assets, weights)) = &request.start {
        offer_start(&context, model, request, (assets, weights), start);
    }
    // Equal weights depend on the size, so each size is a problem of its own.
    let Request { fewest, most, .. } = *request;
    let ranges: Vec<Sizes> = match request.weights {
        Weights::Equal => (fewest..=most).rev().map(Sizes::exactly).collect(),
        Weights::Free => vec![Sizes { fewest, most }],
    };
    let attempts = match (bound, model.factors()) {
        (Bound::Hull, Some(factors)) => sweep(&context, &ranges, |sizes, effort| {
            one_factor::attempt(&context, factors, request, sizes.most, effort)
        }),
        (Bound::Factor, Some(factors)) => {
            let form = FactorForm::new(factors);
            sweep(&context, &ranges, |sizes, effort| {
                factors::attempt(&context, &form, request, sizes, effort)
            })
        }
        _ => full::sweep_all(&context, request, &ranges, &mut bound),
    }?;
    if settings.method == Method::Swap && context.incumbent.value().is_none() && !context.should_stop() {
        // Rounding and swaps met no rules, so any portfolio that does is the place to start from.
        let Some(found) = conflict::any(model.asset_count(), request, &settings.for_inquiry(), start)? else {
            return Ok(None);
        };
        let assets: Vec<u32> = found.assets.iter().map(|&asset| asset as u32).collect();
        if request.start.as_ref().is_none_or(|start| start.0 != assets) {
            return search(
                given,
                &Request { start: Some((assets, found.weights)), ..request.clone() },
                settings,
                start,
            );
        }
    }
    if is_infeasible(&context, &attempts) {
        return Ok(None);
    }
    let summary = summarise(&context, attempts, heuristic.as_ref().unwrap_or(&context.incumbent))?;

    let notes = notes(given, &context, &summary);
    let held = summary.best.assets.len();
    let weights =
        if summary.best.weights.is_empty() { vec![1.0 / held as f64; held] } else { summary.best.weights };
    Ok(Some(Solution {
        status: summary.status,
        k: most,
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
        notes,
        proof: summary.proof,
        solve_seconds: context.seconds(),
        expected_return: None,
        rules: Vec::new(),
        benchmark: None,
    }))
}

/// Offers the user's portfolio if it meets the request, and with free weights also the best on its assets.
fn offer_start(
    context: &Context,
    model: &RiskModel,
    request: &Request,
    (assets, weights): (&[u32], &[f64]),
    start: Instant,
) {
    let holds = |asset: &u32| assets.binary_search(asset).is_ok();
    if !(request.fewest..=request.most).contains(&assets.len())
        || !request.include.iter().all(holds)
        || request.exclude.iter().any(holds)
    {
        return;
    }
    if request.weights == Weights::Equal {
        context.incumbent.offer(assets, &[]);
        return;
    }
    if weights.len() == assets.len() && sums_to_one(weights, WEIGHT_SLACK / 2.0) {
        context.incumbent.offer(assets, weights);
    }
    let exclude = (0..model.asset_count() as u32).filter(|asset| !holds(asset)).collect();
    let within = Request { exclude, most: assets.len(), start: None, ..request.clone() };
    if let Ok(Some(best)) =
        search(model, &within, &context.settings.for_inquiry().node_limit(START_NODES), start)
    {
        context
            .incumbent
            .offer(&best.assets.iter().map(|&asset| asset as u32).collect::<Vec<_>>(), &best.weights);
    }
}

/// The bound that the model's structure suggests, unless one is forced, if the method can use it.
fn choose_bound(model: &RiskModel, request: &Request, settings: &Settings) -> Result<Bound> {
    let (n, equal) = (model.asset_count(), request.weights == Weights::Equal);
    let natural = match model.factor_count() {
        Some(1) if equal && request.rules.is_empty() => Bound::Hull,
        // So many factors are no structure, and a full matrix can give up a larger diagonal.
        Some(factors) if factors <= 8.max(n / 2) || n > 1000 => Bound::Factor,
        _ => Bound::Dense,
    };
    let bound = settings.bound.unwrap_or(natural);
    let fault = match (settings.method, bound) {
        (Method::Algorithm1 | Method::Algorithm2 | Method::Dp | Method::Fptas, _)
            if !request.rules.is_empty() =>
        {
            "this `method` takes no rules: use `method=exact` or swap"
        }
        (_, Bound::Hull | Bound::Clique) if !request.rules.is_empty() => {
            "`bound=hull` and clique take no rules: use factor or dense"
        }
        (Method::Algorithm1 | Method::Algorithm2, _) if bound != Bound::Hull => {
            "the paper's Algorithms 1 and 2 need one factor and equal weights: try `method=swap` or exact"
        }
        (Method::Dp | Method::Fptas, _) if bound != Bound::Hull => {
            "`method=dp` and fptas need one factor and equal weights"
        }
        (_, Bound::Hull) if natural != Bound::Hull => "`bound=hull` needs one factor and equal weights",
        (_, Bound::Factor) if model.factor_count().is_none() => {
            "`bound=factor` needs a factor model, and this one is dense"
        }
        (_, Bound::Clique) if !equal => "`bound=clique` needs equal weights",
        (_, Bound::Dense | Bound::Clique) => return room::for_full_matrix(model, settings).map(|()| bound),
        _ => return Ok(bound),
    };
    Err(Error::Settings(fault.into()))
}

fn notes(model: &RiskModel, context: &Context, summary: &Summary) -> Vec<String> {
    let idle = summary.best.assets.iter().zip(&summary.best.weights).filter(|(_, weight)| **weight == 0.0);
    let note = |name| format!("{name} is included but its best weight is 0: `min_weight` gives it a share");
    let mut notes: Vec<String> = idle.map(|(&asset, _)| note(model.name(asset as usize))).collect();
    let (Best { assets, weights, .. }, free) = (&summary.best, context.objective.has_free_weights());
    let weight = |at: usize| weights.get(at).copied().unwrap_or(1.0 / assets.len() as f64);
    let holdings: Vec<_> =
        assets.iter().enumerate().map(|(at, &asset)| (asset as usize, weight(at))).collect();
    notes.extend(model.caveats(free, &holdings, summary.variance));
    notes.extend(
        context.largest_table().map(|bytes| format!("the table takes up to {} of memory", in_units(bytes))),
    );
    notes.extend(summary.unresolved.map(|gap| {
        format!("the portfolio is nearly riskless: a gap of {gap:.1e} is finer than the weights and the data resolve, and counts as 0")
    }));
    if summary.status == Status::Feasible && context.settings.method == Method::Exact {
        notes.push("the search is complete, but rounding in the covariance keeps the gap open: a larger `gap` accepts it".into());
    }
    notes
}

/// The paper's heuristics.
fn run_paper<'a>(context: &Context<'a>, factors: &Factors, request: &Request) -> Incumbent<'a> {
    let stop = &|| context.should_stop();
    let hull = Hull::new(context.objective, factors, request.most);
    let root = Node::whole(request, hull.loadings.len());
    let mut chosen = paper::algorithm1(&hull, &root, stop);
    if context.settings.method == Method::Algorithm2 {
        paper::algorithm2(&hull, &root.held, &mut chosen, stop);
    }
    chosen.extend(root.held);
    let answer = Incumbent::new(context.objective, context.settings);
    answer.offer(&chosen, &[]);
    answer
}
