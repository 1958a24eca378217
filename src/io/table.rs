//! Named series as a file held them, and their way to a [`History`]: the market is set apart, every
//! value is checked, and prices become returns.

use std::collections::HashMap;
use std::path::Path;

use super::{Kind, source, wide_csv};
use crate::estimate::History;
use crate::{Error, Result};

/// A column with this name, in any case, is the market and never a candidate.
pub(super) const INDEX: &str = "index";

/// Series of the same length, oldest value first.
#[derive(Debug)]
pub(super) struct Table {
    pub names: Vec<String>,
    /// One for each row, all different.
    pub dates: Option<Vec<String>>,
    /// At least 1.
    pub rows: usize,
    /// One series after another.
    pub values: Vec<f64>,
}

impl Table {
    /// The first and last dates, as a clause of a message.
    pub fn span(&self) -> String {
        self.dates
            .as_ref()
            .map_or(String::new(), |dates| format!(", {} to {}", dates[0], dates[self.rows - 1]))
    }

    /// `kind` is prices or returns, and `index` the value of `--index`.
    pub fn into_history(mut self, kind: Kind, index: Option<&str>) -> Result<History> {
        let chosen = match index {
            Some(column_or_file) => Some(self.chosen_market(column_or_file)?),
            None => None,
        };
        let own = self.index_column().map(|column| self.take(column));
        let market = chosen.or(own);
        let returns = self.take_returns(kind)?;
        let history = History::new(self.names, returns)?;
        match market {
            Some(mut market) => {
                let returns = market.take_returns(kind)?;
                history.with_market(market.names.remove(0), returns)
            }
            None => Ok(history),
        }
    }

    fn index_column(&self) -> Option<usize> {
        self.names.iter().position(|name| name.eq_ignore_ascii_case(INDEX))
    }

    /// Removes a column, as a table of its own.
    fn take(&mut self, column: usize) -> Self {
        let values = self.values.drain(column * self.rows..(column + 1) * self.rows).collect();
        Self { names: vec![self.names.remove(column)], dates: self.dates.clone(), rows: self.rows, values }
    }

    fn chosen_market(&mut self, column_or_file: &str) -> Result<Self> {
        if let Some(column) = self.names.iter().position(|name| name == column_or_file) {
            return Ok(self.take(column));
        }
        let path = Path::new(column_or_file);
        if !path.exists() && !source::is_standard(path) {
            return Err(Error::Input(format!("--index: there is no column or file called {column_or_file}")));
        }
        self.market_from(&source::read(path)?).map_err(|error| source::blame(path, error))
    }

    /// The market series of another CSV, on this table's dates.
    fn market_from(&self, bytes: &[u8]) -> Result<Self> {
        let mut other = wide_csv::parse(source::text(bytes)?, &mut Vec::new())?;
        let Some(column) = other.index_column().or((other.names.len() == 1).then_some(0)) else {
            return Err(Error::Input(format!(
                "--index needs a file with one series, or one called {INDEX}, but this has {}",
                other.names.len()
            )));
        };
        let mut market = other.take(column);
        if let (Some(wanted), Some(known)) = (&self.dates, &market.dates) {
            let value_on: HashMap<_, _> = known.iter().zip(&market.values).collect();
            let find = |date| match value_on.get(date) {
                Some(&&value) => Ok(value),
                None => Err(Error::Input(format!("the index has no value for {date}"))),
            };
            market.values = wanted.iter().map(find).collect::<Result<_>>()?;
        } else if market.rows != self.rows {
            return Err(Error::Input(format!(
                "the index has {} rows and the assets have {}, and there are no dates to join them on",
                market.rows, self.rows
            )));
        }
        Ok(Self { dates: self.dates.clone(), rows: self.rows, ..market })
    }

    /// The values as returns, in the memory that they had.
    fn take_returns(&mut self, kind: Kind) -> Result<Vec<f64>> {
        self.check(kind)?;
        let mut values = std::mem::take(&mut self.values);
        if kind == Kind::Returns {
            return Ok(values);
        }
        let periods = self.rows - 1;
        let mut returns = Vec::with_capacity(periods);
        for series in 0..self.names.len() {
            let prices = &values[series * self.rows..][..self.rows];
            returns.clear();
            returns.extend(prices.iter().zip(&prices[1..]).map(|(before, after)| after / before - 1.0));
            values[series * periods..][..periods].copy_from_slice(&returns);
        }
        values.truncate(self.names.len() * periods);
        Ok(values)
    }

    fn check(&self, kind: Kind) -> Result<()> {
        let (what, least) =
            if kind == Kind::Returns { ("return", -1.0) } else { ("price", f64::MIN_POSITIVE) };
        let Some(at) = self.values.iter().position(|value| !(least..=f64::MAX).contains(value)) else {
            return Ok(());
        };
        let (name, row, value) = (&self.names[at / self.rows], at % self.rows, self.values[at]);
        let when =
            self.dates.as_ref().map_or(format!("in row {}", row + 1), |dates| format!("on {}", dates[row]));
        let fault = if value.is_nan() {
            "missing or NaN: gaps are never filled, so remove that row or that column".into()
        } else if value.is_infinite() {
            format!("{value}, not a finite number")
        } else if kind == Kind::Returns {
            format!("{value}, a loss of more than everything: give returns as fractions, not percentages")
        } else {
            format!("{value}, but a price must be positive: if these are returns, pass --kind returns")
        };
        Err(Error::Input(format!("the {what} of {name} {when} is {fault}")))
    }
}
