//! The file, and how to get a risk model from it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::{QuietFlag, choice};
use crate::Result;
use crate::cli::console;
use crate::estimate::Estimator;
use crate::io::options::Companion;
use crate::io::{DateOrder, Decimal, Input, Kind, Missing, ReadOptions, Units, WARNING, grid, read_model};

const FORM: &str = "Form of the file (detected unless given)";

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub(in crate::cli) struct InputFlags {
    /// Prices, returns, a covariance or loadings (CSV, xlsx, gzip), an OR-Library file or a model
    /// file; - for standard input
    #[arg(help_heading = None)]
    pub file: PathBuf,

    /// The model to estimate from a history: index, pca:M, factors, sample or shrunk [default: index]
    #[arg(long, value_name = "MODEL")]
    risk: Option<Estimator>,

    /// The market series [default: the column called index, or else the assets' mean return]
    #[arg(long, value_name = "COLUMN_OR_FILE")]
    index: Option<PathBuf>,

    /// The factors' returns, joined on dates; implies --risk factors
    #[arg(long, value_name = "FILE")]
    factors: Option<PathBuf>,

    /// The first date to use: 2020, 2020-03 or 2020-03-16
    #[arg(long, value_name = "DATE")]
    from: Option<String>,

    /// The last date to use; a year or a month is included whole
    #[arg(long, value_name = "DATE")]
    to: Option<String>,

    /// Series to leave out before anything is checked or estimated
    #[arg(long, value_name = "A,B")]
    drop: Vec<String>,

    /// Which complete part of a history with gaps to use [default: block; for index and factors,
    /// each asset's own dates]
    #[arg(long, value_name = "RULE", value_parser = choice::<Missing>())]
    missing: Option<Missing>,

    /// The fewest returns that an asset may be estimated from [default: 60, or fewer in a short history]
    #[arg(long, value_name = "N")]
    min_periods: Option<usize>,

    /// For a table of loadings: each factor's variance
    #[arg(long, value_name = "V,...", value_delimiter = ',', allow_negative_numbers = true)]
    factor_variance: Vec<f64>,

    /// For a table of loadings: the factors' covariance matrix
    #[arg(long, value_name = "FILE", conflicts_with = "factor_variance")]
    factor_covariance: Option<PathBuf>,

    /// What the file holds
    #[arg(long, value_parser = choice::<Kind>(), help_heading = FORM)]
    kind: Option<Kind>,

    /// Whether a return of 1.5% is written 0.015 or 1.5
    #[arg(long, value_parser = choice::<Units>(), help_heading = FORM)]
    units: Option<Units>,

    /// The field to use where each asset has several [default: the adjusted close, or else the close]
    #[arg(long, value_name = "NAME", help_heading = FORM)]
    field: Option<String>,

    /// The sheet of a workbook [default: the first with numbers]
    #[arg(long, value_name = "NAME", help_heading = FORM)]
    sheet: Option<String>,

    /// Which of several stacked tables to read [default: 1]
    #[arg(long, value_name = "N", help_heading = FORM)]
    table: Option<NonZeroUsize>,

    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = choice::<Decimal>(), help_heading = FORM)]
    decimal: Option<Decimal>,

    /// The order of day, month and year in a date such as 01/02/03
    #[arg(long, value_name = "ORDER", value_parser = choice::<DateOrder>(), help_heading = FORM)]
    date_order: Option<DateOrder>,

    /// The code page of a file that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME", help_heading = FORM)]
    encoding: Option<String>,
}

impl InputFlags {
    /// Reads the file, and says what was understood.
    pub fn read(&self, quiet: QuietFlag) -> Result<Input> {
        let input = read_model(&self.file, &self.options())?;
        for note in &input.notes {
            match note.strip_prefix(WARNING) {
                Some(warning) if !quiet.quiet => console::tell("warning", warning),
                _ => quiet.notes([note]),
            }
        }
        Ok(input)
    }

    fn options(&self) -> ReadOptions {
        let names = self.drop.iter().flat_map(|list| grid::list(list));
        ReadOptions {
            kind: self.kind,
            risk: self.risk,
            index: self.index.clone().map(Companion::File),
            factors: self.factors.clone().map(Companion::File),
            factor_variance: self.factor_variance.clone(),
            factor_covariance: self.factor_covariance.clone().map(Companion::File),
            from: self.from.clone(),
            to: self.to.clone(),
            missing: self.missing,
            min_periods: self.min_periods,
            drop: names.collect(),
            field: self.field.clone(),
            sheet: self.sheet.clone(),
            table: self.table,
            units: self.units,
            decimal: self.decimal,
            date_order: self.date_order,
            encoding: self.encoding.clone(),
        }
    }
}
