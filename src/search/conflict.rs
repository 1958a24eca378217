//! Why no portfolio meets the rules: a smallest set of them that conflict, and what each would have to be.
//!
//! Every question is a search under a model with no factors, whose first portfolio ends it. A question that a
//! limit leaves open counts as "no conflict", so whatever set is named is proven to be one.

use std::time::Instant;

use super::search;
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::model::problem::{Request, Weights};
use crate::model::risk::RiskModel;
use crate::model::rules::{Measure, Row, Rules};
use crate::model::solution::Solution;
use crate::text::{counted, some_of};

/// The nodes of one question.
const NODES: u64 = 5_000;
/// The subsets that are tried in the search for a smaller conflict, and the rows of a rule that are tried one by one.
const MOST_SUBSETS: usize = 300;
const MOST_ROWS: usize = 200;
/// Only this many rules get figures, and only this many rows of a rule are named.
const MOST_SHOWN: usize = 4;
const HALVINGS: usize = 18;

/// Any portfolio of `assets` assets that meets the request; `None` if there is none.
pub(super) fn any(
    assets: usize,
    request: &Request,
    settings: &Settings,
    start: Instant,
) -> Result<Option<Solution>> {
    let model = RiskModel::single_factor(vec![0.0; assets], 0.0, vec![1.0; assets])?;
    let request = Request { risk_tolerance: 0.0, benchmark: None, start: None, ..request.clone() };
    search(&model, &request, &settings.clone().gap(1.0), start)
}

/// The greatest weighted mean of `values` that the request allows, and whether that is proven.
pub(super) fn greatest(
    request: &Request,
    values: Vec<f64>,
    settings: &Settings,
    start: Instant,
) -> Result<Option<(f64, bool)>> {
    let model = RiskModel::single_factor(vec![0.0; values.len()], 0.0, vec![0.0; values.len()])?;
    let request = Request {
        risk_tolerance: 1.0,
        returns: Some(values),
        benchmark: None,
        start: None,
        ..request.clone()
    };
    Ok(search(&model, &request, settings, start)?
        .map(|best| (0.0 - best.objective, !best.status.is_stopped())))
}

/// One rule's rows, or with none the assets' own limits.
#[derive(Clone)]
struct Part {
    name: String,
    rows: Vec<Row>,
}

struct Inquiry<'a> {
    assets: usize,
    /// With no rules.
    bare: Request,
    limits: &'a [(f64, f64)],
    settings: Settings,
    start: Instant,
}

/// The error for a request that is proven to have no portfolio.
pub(super) fn explain(model: &RiskModel, request: &Request, settings: &Settings, start: Instant) -> Error {
    let Rules { labels, rows, limits } = &request.rules;
    let bare = Request { rules: Rules::default(), ..request.clone() };
    let settings = settings.for_inquiry().node_limit(NODES).threads(1);
    let inquiry = Inquiry { assets: model.asset_count(), bare, limits, settings, start };
    let part = |(rule, name): (usize, &String)| Part {
        name: name.clone(),
        rows: rows.iter().filter(|row| row.rule == rule).cloned().collect(),
    };
    let mut parts: Vec<Part> =
        labels.iter().enumerate().map(part).filter(|part| !part.rows.is_empty()).collect();
    parts.extend(
        (!limits.is_empty()).then(|| Part { name: "the assets' own weight limits".into(), rows: Vec::new() }),
    );

    let chosen = inquiry.smallest(&parts);
    let mut conflict: Vec<Part> = chosen.iter().map(|&at| parts[at].clone()).collect();
    (0..conflict.len()).for_each(|at| inquiry.narrow(&mut conflict, at));
    let names: Vec<&str> = conflict.iter().map(|part| &part.name[..]).collect();
    let mut message = format!("the request is infeasible: no portfolio of {} meets ", describe(request));
    message += &match names[..] {
        [only] => only.into(),
        _ => format!("these rules together: {}", names.join("; ")),
    };
    for (at, part) in conflict.iter().enumerate().filter(|(_, part)| !part.rows.is_empty()).take(MOST_SHOWN) {
        let without = |parts: &[Part], at: usize| [&parts[..at], &parts[at + 1..]].concat();
        // With a second conflict among all the other rules, only those of this one can give a figure.
        let figure = inquiry.figure(&parts[chosen[at]], without(&parts, chosen[at]));
        if let Some(figure) = figure.or_else(|| inquiry.figure(part, without(&conflict, at))) {
            message += &format!(
                ". {} {figure}",
                if parts.len() > 1 { "Under the other rules," } else { "At best," }
            );
        }
    }
    Error::Request(message)
}

fn describe(request: &Request) -> String {
    let most = if request.fewest < request.most { "at most " } else { "" };
    let details = [
        (request.weights == Weights::Equal).then(|| "equal weights".to_string()),
        (request.min_weight > 0.0).then(|| format!("`min_weight` {}", request.min_weight)),
        (request.max_weight < 1.0).then(|| format!("`max_weight` {}", request.max_weight)),
        (!request.include.is_empty()).then(|| format!("{} included", request.include.len())),
        (!request.exclude.is_empty()).then(|| format!("{} excluded", request.exclude.len())),
    ];
    let details: Vec<String> = details.into_iter().flatten().collect();
    let details = if details.is_empty() { String::new() } else { format!(" ({})", details.join(", ")) };
    format!("{most}{}{details}", counted(request.most, "asset"))
}

impl Inquiry<'_> {
    fn request<'p>(&self, parts: impl IntoIterator<Item = &'p Part>) -> Request {
        let mut rules = Rules::default();
        for part in parts {
            rules.rows.extend_from_slice(&part.rows);
            if part.rows.is_empty() {
                rules.limits = self.limits.to_vec();
            }
        }
        Request { rules, ..self.bare.clone() }
    }

    /// `None` if a limit leaves that open.
    fn is_feasible<'p>(&self, parts: impl IntoIterator<Item = &'p Part>) -> Option<bool> {
        any(self.assets, &self.request(parts), &self.settings, self.start).ok().map(|found| found.is_some())
    }

    /// The places of a conflict from which no part can be spared, and of a smaller one if the subsets allow.
    fn smallest(&self, parts: &[Part]) -> Vec<usize> {
        let conflicts = |set: &[usize]| {
            !set.is_empty() && self.is_feasible(set.iter().map(|&at| &parts[at])) == Some(false)
        };
        let mut kept: Vec<usize> = (0..parts.len()).collect();
        for spared in 0..parts.len() {
            let rest: Vec<usize> = kept.iter().copied().filter(|&at| at != spared).collect();
            if conflicts(&rest) {
                kept = rest;
            }
        }
        let mut subsets: Vec<Vec<usize>> = vec![Vec::new()];
        for _ in 1..kept.len() {
            let grown = subsets.iter().flat_map(|set| {
                (set.last().map_or(0, |last| last + 1)..parts.len()).map(|next| [&set[..], &[next]].concat())
            });
            subsets = grown.take(MOST_SUBSETS.max(parts.len())).collect();
            if let Some(smaller) =
                subsets.iter().find(|set| !set.iter().all(|at| kept.contains(at)) && conflicts(set))
            {
                return smaller.clone();
            }
        }
        kept
    }

    /// Keeps only those of a rule's rows that the conflict needs, and names them if they are few.
    fn narrow(&self, conflict: &mut [Part], at: usize) {
        let count = conflict[at].rows.len();
        for row in (0..if count <= MOST_ROWS { count } else { 0 }).rev() {
            let spared = conflict[at].rows.remove(row);
            if conflict[at].rows.is_empty() || self.is_feasible(&*conflict) != Some(false) {
                conflict[at].rows.insert(row, spared);
            }
        }
        let Part { name, rows } = &mut conflict[at];
        if rows.len() < count && rows.len() <= MOST_SHOWN {
            *name += &format!(" (in {})", some_of(&rows.iter().map(|row| &row.text).collect::<Vec<_>>()));
        }
    }

    /// What the `others` leave room for, in place of `part`.
    fn figure(&self, part: &Part, mut others: Vec<Part>) -> Option<String> {
        self.is_feasible(&others).filter(|&feasible| feasible)?;
        let first = &part.rows[0];
        let is_share = part.rows.iter().all(Row::is_share);
        let shown =
            |value: f64| if is_share { format!("{}%", digits(100.0 * value, 4)) } else { digits(value, 6) };
        if let ([row], Measure::Weight) = (&part.rows[..], first.measure) {
            let subject = row.text.split(['<', '>', '=']).next().unwrap_or_default().trim();
            for (sign, end, word) in [(1.0, row.low, "most"), (-1.0, row.high, "least")]
                .into_iter()
                .filter(|side| side.1.is_finite())
            {
                let mut values = vec![0.0; self.assets];
                row.terms
                    .iter()
                    .for_each(|&(asset, coefficient)| values[asset as usize] = sign * coefficient);
                let (best, proven) =
                    greatest(&self.request(&others), values, &self.settings, self.start).ok()??;
                if best < sign * end {
                    let sure = if proven { format!("can be at {word}") } else { "was found to reach".into() };
                    return Some(format!("{subject} {sure} {}", shown(sign * best + 0.0)));
                }
            }
        }
        let largest =
            part.rows.iter().flat_map(|row| &row.terms).fold(0.0, |most: f64, term| most.max(term.1.abs()));
        let ends = || part.rows.iter().flat_map(|row| [row.low, row.high]).filter(|end| end.is_finite());
        let reach = if first.measure == Measure::Count { self.bare.most as f64 } else { largest };
        let (mut tight, mut loose) = (0.0, reach + ends().fold(0.0, |most: f64, end| most.max(end.abs())));
        others.push(part.clone());
        for _ in 0..HALVINGS {
            let middle = if first.measure == Measure::Count {
                f64::midpoint(tight, loose).ceil()
            } else {
                f64::midpoint(tight, loose)
            };
            if middle == loose {
                break;
            }
            let widened = |row: &Row| Row { low: row.low - middle, high: row.high + middle, ..row.clone() };
            others.last_mut()?.rows = part.rows.iter().map(widened).collect();
            (tight, loose) = if self.is_feasible(&others)? { (tight, middle) } else { (middle, loose) };
        }
        let about = if first.measure == Measure::Count { "" } else { "about " };
        let shown =
            |value: f64| if is_share { format!("{}%", digits(100.0 * value, 3)) } else { digits(value, 4) };
        let is_uniform = part.rows.iter().all(|row| (row.low, row.high) == (first.low, first.high));
        Some(match (first.low.is_finite(), first.high.is_finite()) {
            (true, false) if is_uniform => format!(
                "{} needs a limit of {about}{} or less",
                part.name,
                shown(if is_share && first.low - loose < 1e-4 { 0.0 } else { first.low - loose })
            ),
            (false, true) if is_uniform => {
                format!("{} needs a limit of {about}{} or more", part.name, shown(first.high + loose))
            }
            _ => format!("{} must be looser by {about}{}", part.name, shown(loose)),
        })
    }
}

/// `value` to this many significant digits.
fn digits(value: f64, count: usize) -> String {
    format!("{value:.*e}", count - 1).parse::<f64>().unwrap_or(value).to_string()
}
