//! Presolve, the tree and the limits.

pub(crate) mod settings;

use crate::{Error, Problem, Result, RiskModel, Settings, Solution};

/// Finds the best portfolio.
pub fn solve(model: &RiskModel, problem: &Problem, settings: &Settings) -> Result<Solution> {
    settings.validate()?;
    problem.resolve(model)?;
    Err(Error::Settings("the engine is not built yet".into()))
}
