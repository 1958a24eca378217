//! One search on an executor: a worker's share of it, and the call that starts and concludes it.
//! `python/fewfolio/_spread.py` hands the parts out.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use super::invocation::Invocation;
use super::keywords::Job;
use super::model::Input;
use crate::bound::{Node, Sizes};
use crate::error::{Error, Result};
use crate::model::problem::{Problem, Request, Weights};
use crate::model::risk::RiskModel;
use crate::model::solution::{Progress, Solution, Status};
use crate::search::gains::Gains;
use crate::search::settings::{Method, Settings};
use crate::search::share::{Holdings, Part, Share};

/// A [`Part`]: its bound, whether it is closed, its sizes, its tries, its held and free assets, and its split.
type Plain = (f64, bool, (usize, usize), u8, Option<(Vec<u32>, Vec<u32>)>, Option<Py<PyString>>);
/// A portfolio, after its objective.
type Valued = (f64, Holdings);

/// What the driver returns.
#[derive(FromPyObject)]
struct Gathered {
    parts: Vec<Plain>,
    portfolios: Vec<Valued>,
    nodes: u64,
    /// The limit that ended the search.
    stopped: Option<String>,
    trace: Vec<(f64, u64, f64, f64)>,
    notes: Vec<String>,
    raised: Option<Py<PyAny>>,
}

/// Parts with the same split get the same string, which is then pickled once.
fn to_python(py: Python<'_>, parts: Vec<Part>) -> Vec<Plain> {
    let mut strings = HashMap::new();
    let plain = |Part { bound, sizes, node, split, tries, closed }| {
        let split = split.map(|text: Arc<str>| {
            strings.entry(text).or_insert_with_key(|text| PyString::new(py, text)).clone().unbind()
        });
        (
            bound,
            closed,
            (sizes.fewest, sizes.most),
            tries,
            node.map(|node: Node| (node.held, node.free)),
            split,
        )
    };
    parts.into_iter().map(plain).collect()
}

fn part((bound, closed, (fewest, most), tries, node, _): Plain) -> Part {
    let node = node.map(|(held, free)| Node { held, free, ..Node::default() });
    Part { bound, sizes: Sizes { fewest, most }, node, split: None, tries, closed }
}

/// The request that every share has: the start reaches them as a known portfolio.
fn shared_request(model: &RiskModel, problem: &Problem) -> Result<Request> {
    Ok(Request { start: None, notes: Vec::new(), ..problem.resolve(model)? })
}

/// Tells whether a worker, with its own files and its own fewfolio, has understood the same request.
fn fingerprint(request: &Request) -> u64 {
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), format!("{request:?}")).hash(&mut hasher);
    hasher.finish()
}

/// What a worker keeps between the shares of one search.
#[pyclass(frozen, module = "fewfolio._native")]
pub(super) struct Worker {
    input: Py<Input>,
    request: Request,
    settings: Settings,
    cancelled: Arc<AtomicBool>,
    gains: Arc<Mutex<Gains>>,
}

#[pymethods]
impl Worker {
    #[staticmethod]
    fn prepare(input: Py<Input>, k: usize, keywords: &Bound<'_, PyDict>, expected: u64) -> PyResult<Self> {
        let model = &input.get().0.model;
        let job = Job::new(keywords, Some(model))?;
        let request = shared_request(model, &job.problem(k))?;
        if fingerprint(&request) != expected {
            return Err(super::Error::new_err(
                "a worker reads another request than the caller: it needs the same files and version of fewfolio",
            ));
        }
        let cancelled = Arc::<AtomicBool>::default();
        Ok(Self {
            input,
            request,
            settings: job.options.settings.interrupt(Arc::clone(&cancelled)),
            cancelled,
            gains: Arc::default(),
        })
    }

    /// Searches `parts` for about `slice` seconds. Returns what is left, if it can in `wanted` more parts, any
    /// better portfolio, and the nodes spent.
    fn work(
        &self,
        py: Python<'_>,
        parts: Vec<Plain>,
        best: Option<Valued>,
        slice: f64,
        wanted: usize,
        limits: (Option<f64>, Option<u64>),
    ) -> PyResult<(Vec<Plain>, Option<Valued>, u64)> {
        let mut settings = self.settings.clone();
        (settings.time_limit, settings.node_limit) = limits;
        let known = Vec::from_iter(best.map(|best| best.1));
        let with_split = |plain: Plain| {
            let split = plain.5.as_ref().and_then(|text| text.to_str(py).ok().map(Arc::from));
            Part { split, ..part(plain) }
        };
        let mut share = Share::new(parts.into_iter().map(with_split).collect(), known, slice, None);
        (share.wanted, share.gains) = (wanted.max(1), Arc::clone(&self.gains));
        let done = py.detach(|| share.work(&self.input.get().0.model, &self.request, &settings))?;
        Ok((to_python(py, done.parts), done.better, done.nodes))
    }

    /// Ends the shares that are running.
    fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }
}

/// Searches here for the driver's `alone` seconds, and has the driver hand out what takes longer.
pub(super) fn solve(
    (model, problem): (&RiskModel, &Problem),
    settings: &Settings,
    driver: &Py<PyAny>,
    invocation: &Invocation,
) -> PyResult<Result<Solution>> {
    if settings.method != Method::Exact || settings.certify {
        return Err(super::Error::new_err("`executor` needs `method=exact`, and gives no `certificate`"));
    }
    let alone: f64 = Python::attach(|py| driver.getattr(py, "alone")?.extract(py))?;
    let start = Instant::now();
    if settings.time_limit.is_some_and(|limit| limit <= alone) {
        return Ok(crate::search::solve(model, problem, settings));
    }
    let (first, bound, nodes) =
        match crate::search::solve(model, problem, &settings.clone().time_limit(alone)) {
            Ok(first) if first.status == Status::TimeLimit => {
                let (bound, nodes) = (first.lower_bound, first.nodes);
                (Some(first), bound, nodes)
            }
            Err(Error::Stopped { status, lower_bound, nodes }) if status == Status::TimeLimit.name() => {
                (None, lower_bound, nodes)
            }
            ended => return Ok(ended),
        };
    let request = shared_request(model, problem)?;
    let roots = Python::attach(|py| to_python(py, Part::roots(&request, bound)));
    let best = first.as_ref().map(|first| {
        let weights = if request.weights == Weights::Free { first.weights.clone() } else { Vec::new() };
        (first.objective, (first.assets.iter().map(|&asset| asset as u32).collect::<Vec<_>>(), weights))
    });
    let (spent, limits) =
        ((start.elapsed().as_secs_f64(), nodes), (settings.time_limit, settings.node_limit));
    let arguments = (problem.k, fingerprint(&request), roots, best, spent, limits);
    let gathered = Python::attach(|py| {
        let mut gathered: Gathered = driver.call1(py, arguments)?.extract(py)?;
        if let Some(raised) = gathered.raised.take() {
            invocation.interrupt(PyErr::from_value(raised.into_bound(py)));
        }
        Ok::<_, PyErr>(gathered)
    })?;

    let Gathered { parts, portfolios, nodes, stopped, trace, notes, .. } = gathered;
    let (parts, known) =
        (parts.into_iter().map(part).collect(), portfolios.into_iter().map(|own| own.1).collect());
    let share = Share::new(parts, known, f64::INFINITY, stopped.as_deref().map(Status::of_limit));
    let request = Request { start: None, ..problem.resolve(model)? };
    let mut solution = match share.conclude(model, &request, settings, start) {
        Ok(solution) => solution,
        Err(Error::Stopped { .. }) if !notes.is_empty() => {
            return Err(super::Error::new_err(notes.join("; ")));
        }
        Err(Error::Stopped { status, lower_bound, .. }) => {
            return Ok(Err(Error::Stopped { status, lower_bound, nodes }));
        }
        Err(error) => return Ok(Err(error)),
    };
    (solution.k, solution.nodes) = (problem.k, nodes);
    (solution.root_bound, solution.core) =
        (bound.min(solution.lower_bound), (0..model.asset_count()).collect());
    if let Some(first) = first {
        solution.root_bound = solution.root_bound.min(first.root_bound);
        (solution.bound, solution.core, solution.trace) = (first.bound, first.core, first.trace);
    }
    let progress =
        |(seconds, nodes, objective, lower_bound)| Progress { seconds, nodes, objective, lower_bound };
    solution.trace.extend(trace.into_iter().map(progress));
    solution.notes.extend(notes);
    Ok(Ok(solution))
}
