//! A history becomes a risk model.

mod history;
mod index;

use std::fmt;
use std::str::FromStr;

pub use history::{History, SampleFigures};

use crate::{Error, Result, RiskModel};

/// The risk model to estimate from a [`History`]: the value of `--risk`.
///
/// ```
/// use fewfolio::estimate::{Estimator, History};
///
/// let history = History::new(["A", "B"], vec![0.02, -0.02, 0.04, 0.01, 0.00, -0.01])?
///     .with_market("index", vec![0.01, -0.01, 0.02])?;
/// let model = Estimator::Index.fit(&history)?;
/// assert!((model.loadings().unwrap()[0] - 2.0).abs() < 1e-12);
/// # Ok::<(), fewfolio::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimator {
    /// One factor: each asset's least-squares line on the market. Where the history has no market
    /// series, the assets' mean return stands in.
    #[default]
    Index,
}

impl Estimator {
    /// Estimates the model. Its expected returns are the history's means.
    pub fn fit(self, history: &History) -> Result<RiskModel> {
        let means: Vec<f64> = history.series().map(history::mean).collect();
        let model = match self {
            Self::Index => index::fit(history, &means)?,
        };
        model.with_expected_return(means)
    }

    /// The market that this estimator regresses on, in words; `None` if it uses none.
    pub(crate) fn market(self, history: &History) -> Option<&str> {
        match self {
            Self::Index => Some(history.market_name().unwrap_or("the assets' mean return")),
        }
    }
}

impl FromStr for Estimator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "index" => Ok(Self::Index),
            _ => Err(Error::Settings(format!("--risk must be index, not {text}"))),
        }
    }
}

impl fmt::Display for Estimator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index => f.write_str("index"),
        }
    }
}
