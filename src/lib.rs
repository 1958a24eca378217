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
#[cfg(feature = "python")]
mod python;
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
