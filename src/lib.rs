//! fewfolio picks the K of N assets with the least variance, and proves it.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod audit;
mod bound;
pub mod certificate;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
pub mod estimate;
mod heuristic;
pub mod io;
mod model;
pub mod reproduce;
pub mod research;
mod search;

pub use error::{Error, Result};
pub use model::graph::{Clique, Graph};
pub use model::problem::{Count, Problem, Weights};
pub use model::risk::RiskModel;
pub use model::solution::{Bound, Progress, Solution, Status};
pub use search::settings::{Method, Rule, Settings};
pub use search::{clique, solve};
pub(crate) fn knob(name: &str, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_string(), v.parse().ok()?)))
            .collect()
    });
    ALL.iter().find(|e| e.0 == name).map_or(default, |e| e.1)
}
