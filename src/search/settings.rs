//! How to solve: the method, the gap, the limits.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::share::Share;
use super::splits::Splits;
use crate::choice::choice;
use crate::error::{Error, Result};
use crate::model::solution::{Bound, Progress};

/// More threads than this is a typing mistake, and would exhaust the process.
const MOST_THREADS: usize = 1024;

/// The algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// Branch and bound.
    #[default]
    Exact,
    /// The paper's Algorithm 1, for one factor and equal weights.
    Algorithm1,
    /// The paper's Algorithm 1 and then 2, which may hold fewer than K assets.
    Algorithm2,
    /// The rounded relaxation, improved until no single swap helps. Free weights are found anew after each swap.
    Swap,
    /// Dynamic programming over (count, sum): exact, for one factor with integer loadings.
    Dp,
    /// Within a factor of 1 + [`Settings::epsilon`] of the optimum, for one factor with loadings of one sign.
    Fptas,
}

/// A way of pruning that can be switched off, to measure what it contributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// The best dual point at each node. Without it the dual point is 0, which ignores the factors.
    Bound,
    /// Reduced-cost fixing.
    Fixing,
    /// Inverse-Monge dominance, and the symmetry of identical assets.
    Dominance,
    /// The core methods for subset-sum-like instances: lattice, meet in the middle and DP.
    Core,
}

choice!("method", Method {
    "exact" => Exact,
    "algorithm1" => Algorithm1,
    "algorithm2" => Algorithm2,
    "swap" => Swap,
    "dp" => Dp,
    "fptas" => Fptas,
});
choice!("disable", Rule { "bound" => Bound, "fixing" => Fixing, "dominance" => Dominance, "core" => Core });

type Observer = Arc<dyn Fn(&Progress) + Send + Sync>;

/// The options of a solve. The default proves the optimum to a gap of 1e-9, on all cores.
///
/// ```
/// let settings = fewfolio::Settings::default().gap(0.0).time_limit(60.0).threads(1);
/// ```
#[derive(Clone)]
pub struct Settings {
    pub(crate) method: Method,
    pub(crate) bound: Option<Bound>,
    pub(crate) gap: f64,
    pub(crate) epsilon: f64,
    pub(crate) time_limit: Option<f64>,
    pub(crate) node_limit: Option<u64>,
    pub(crate) threads: Option<usize>,
    pub(crate) memory_limit: usize,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) observer: Option<Observer>,
    /// The only nodes to search, where other processes have the rest.
    pub(crate) share: Option<Arc<Share>>,
    /// Called on the caller's thread about every 20 ms; true interrupts. Python checks its signals here.
    pub(crate) poll: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    pub(crate) certify: bool,
    /// It serves another search.
    pub(crate) is_inquiry: bool,
    /// Shared by the solves of one frontier.
    pub(crate) splits: Option<Arc<Splits>>,
    disabled: u8,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Exact,
            bound: None,
            gap: 1e-9,
            epsilon: 0.01,
            time_limit: None,
            node_limit: None,
            threads: None,
            memory_limit: 1 << 30,
            interrupt: None,
            share: None,
            observer: None,
            poll: None,
            certify: false,
            is_inquiry: false,
            splits: None,
            disabled: 0,
        }
    }
}

impl Settings {
    /// The algorithm.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Forces a relaxation, in place of the one that suits the model's structure.
    #[must_use]
    pub fn bound(self, bound: Bound) -> Self {
        Self { bound: Some(bound), ..self }
    }

    /// The relative gap at which to stop. With equal weights, 0 means the exact optimum of the
    /// numbers given: near ties are settled in exact arithmetic.
    #[must_use]
    pub fn gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// The relative error that [`Method::Fptas`] may make. The default is 0.01.
    #[must_use]
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon, ..self }
    }

    /// Stops after this many seconds.
    #[must_use]
    pub fn time_limit(self, seconds: f64) -> Self {
        Self { time_limit: Some(seconds), ..self }
    }

    /// Stops after this many nodes. The root is always bounded.
    #[must_use]
    pub fn node_limit(self, nodes: u64) -> Self {
        Self { node_limit: Some(nodes), ..self }
    }

    /// The threads of a long search. A short one starts none.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// The bytes that the queue of nodes, or a table, may take. The default is 1 GiB.
    #[must_use]
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// Stops soon after `flag` is set, from a signal handler or another thread.
    #[must_use]
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Calls `observer`, from any thread, up to 20 times a second during a long search.
    #[must_use]
    pub fn on_progress(self, observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Records the search, so that a certificate can be made from its result. Dominance and the core
    /// methods' enumeration then prune nothing, and a proof of more than 250,000 nodes is refused.
    #[must_use]
    pub fn certify(self, certify: bool) -> Self {
        Self { certify, ..self }
    }

    /// Switches a pruning rule off. The answer stays the same.
    #[must_use]
    pub fn disable(self, rule: Rule) -> Self {
        Self { disabled: self.disabled | 1 << rule as u8, ..self }
    }

    /// For a search that serves another: it keeps only the limits, the interrupts and the threads.
    pub(crate) fn for_inquiry(&self) -> Self {
        let Self { time_limit, node_limit, threads, memory_limit, interrupt, poll, .. } = self.clone();
        Self {
            time_limit,
            node_limit,
            threads,
            memory_limit,
            interrupt,
            poll,
            is_inquiry: true,
            ..Self::default()
        }
    }

    pub(crate) fn uses(&self, rule: Rule) -> bool {
        self.disabled & 1 << rule as u8 == 0
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let fault = if !(0.0..=1.0).contains(&self.gap) {
            format!("`gap` is relative and must be from 0 to 1, not {}", self.gap)
        } else if !(1e-12..=1e6).contains(&self.epsilon) {
            format!("`epsilon` must be from 1e-12 to 1e6, not {:?}", self.epsilon)
        } else if let Some(seconds) = self.time_limit.filter(|s| s.is_nan() || *s < 0.0) {
            format!("`time_limit` must be 0 or more seconds, not {seconds}")
        } else if let Some(threads) = self.threads.filter(|t| !(1..=MOST_THREADS).contains(t)) {
            format!("`threads` must be from 1 to {MOST_THREADS}, not {threads}")
        } else {
            return Ok(());
        };
        Err(Error::Settings(fault))
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("method", &self.method)
            .field("bound", &self.bound)
            .field("gap", &self.gap)
            .field("time_limit", &self.time_limit)
            .field("node_limit", &self.node_limit)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
