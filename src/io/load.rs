//! One call from a file of any kind to the risk model that it stands for.

use std::path::Path;

use super::table::Table;
use super::text::{counted, some_of};
use super::{model_file, orlib, source, wide_csv};
use crate::estimate::{Estimator, History};
use crate::{Result, RiskModel};

/// What a file holds: the value of `--kind`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A CSV of prices, one column for each asset.
    Prices,
    /// A CSV of simple returns, one column for each asset.
    Returns,
    /// An OR-Library file.
    Orlib,
    /// A model file.
    Model,
}

/// How to read a file. The default detects its kind, and estimates [`Estimator::Index`] from a history.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(crate) kind: Option<Kind>,
    pub(crate) risk: Option<Estimator>,
    pub(crate) index: Option<String>,
}

impl ReadOptions {
    /// Overrides detection.
    #[must_use]
    pub fn kind(self, kind: Kind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    /// The model to estimate from a history.
    #[must_use]
    pub fn risk(self, risk: Estimator) -> Self {
        Self { risk: Some(risk), ..self }
    }

    /// The market series: a column of the history, or else the path of a CSV.
    #[must_use]
    pub fn index(self, column_or_file: impl Into<String>) -> Self {
        Self { index: Some(column_or_file.into()), ..self }
    }
}

/// A risk model, and what it was made from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Input {
    /// The model that was read or estimated.
    pub model: RiskModel,
    /// The returns behind an estimated model, with the assets in the model's order.
    pub history: Option<History>,
    /// The market series that the model was regressed on, in words.
    pub market: Option<String>,
    /// What was understood, and then anything else that the user should know.
    pub notes: Vec<String>,
}

/// A model that came from no file.
impl From<RiskModel> for Input {
    fn from(model: RiskModel) -> Self {
        Self { notes: model.notes().to_vec(), model, history: None, market: None }
    }
}

/// Reads a model file, or reads a history and estimates its model. The path `-` is standard input.
///
/// ```
/// use fewfolio::io::{ReadOptions, read_model};
///
/// let input = read_model("data/prices.csv", &ReadOptions::default())?;
/// assert_eq!(input.model.factor_count(), Some(1));
/// # Ok::<(), fewfolio::Error>(())
/// ```
pub fn read_model(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Input> {
    let path = path.as_ref();
    parse_model(&source::read(path)?, options).map_err(|error| source::blame(path, error))
}

/// As [`read_model`], for the content of a file.
pub fn parse_model(bytes: &[u8], options: &ReadOptions) -> Result<Input> {
    let text = source::text(bytes)?;
    let mut notes = Vec::new();
    let mut input = match options.kind.unwrap_or_else(|| detect(text)) {
        Kind::Model => given(model_file::parse(text, &mut notes)?, options),
        Kind::Orlib if orlib::is_port(text) => given(orlib::parse_port(text)?, options),
        Kind::Orlib => estimated(orlib::parse(text, &mut notes)?, Kind::Prices, options)?,
        kind @ (Kind::Prices | Kind::Returns) => {
            estimated(wide_csv::parse(text, &mut notes)?, kind, options)?
        }
    };
    input.notes.append(&mut notes);
    Ok(input)
}

fn detect(text: &[u8]) -> Kind {
    if text.trim_ascii_start().starts_with(b"{") {
        Kind::Model
    } else if orlib::recognises(text) {
        Kind::Orlib
    } else {
        Kind::Prices
    }
}

fn given(model: RiskModel, options: &ReadOptions) -> Input {
    let risk = model.factor_count().map_or("a dense covariance".into(), |count| counted(count, "factor"));
    let understood = format!("read a model of {} with {risk}", counted(model.asset_count(), "asset"));
    let mut input = Input::from(model);
    input.notes.insert(0, understood);
    for (flag, given) in [("--risk", options.risk.is_some()), ("--index", options.index.is_some())] {
        if given {
            input.notes.push(format!("{flag} is ignored: the file already holds a risk model"));
        }
    }
    input
}

fn estimated(table: Table, kind: Kind, options: &ReadOptions) -> Result<Input> {
    let span = table.span();
    let history = table.into_history(kind, options.index.as_deref())?;
    let estimator = options.risk.unwrap_or_default();
    let mut input = Input::from(estimator.fit(&history)?);
    input.market = estimator.market(&history).map(Into::into);

    let market = match (&input.market, history.market()) {
        (Some(name), Some(_)) => format!("; the market is {name}"),
        (Some(name), None) => format!("; with no index series, the market is {name}"),
        (None, _) => String::new(),
    };
    let what = if kind == Kind::Returns { "returns" } else { "prices" };
    let (assets, periods) = (counted(history.assets().len(), "asset"), counted(history.periods(), "period"));
    input.notes.insert(0, format!("read {what} of {assets} over {periods}{span}{market}"));

    let named = history.assets().iter().zip(history.series());
    let constant = named.filter(|(_, series)| series.iter().all(|&value| value == series[0]));
    let constant: Vec<&str> = constant.map(|(name, _)| &name[..]).collect();
    if !constant.is_empty() {
        let names = some_of(&constant);
        input.notes.push(format!("a series whose return never changes looks riskless: {names}"));
    }
    input.history = Some(history);
    Ok(input)
}
