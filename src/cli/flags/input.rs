//! The file, and how to get a risk model from it.

use std::path::PathBuf;

use super::{QuietFlag, choice};
use crate::Result;
use crate::estimate::Estimator;
use crate::io::{Input, Kind, ReadOptions, read_model};

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub(in crate::cli) struct InputFlags {
    /// A CSV of prices, an OR-Library file or a model file; - for standard input
    #[arg(help_heading = None)]
    pub file: PathBuf,

    /// The model to estimate from a history [default: index]
    #[arg(long, value_name = "MODEL")]
    risk: Option<Estimator>,

    /// The market series [default: the column called index, or else the assets' mean return]
    #[arg(long, value_name = "COLUMN_OR_FILE")]
    index: Option<String>,

    /// What the file holds [default: detected]
    #[arg(long, value_parser = choice::<Kind>())]
    kind: Option<Kind>,
}

impl InputFlags {
    /// Reads the file, and says what was understood.
    pub fn read(&self, quiet: QuietFlag) -> Result<Input> {
        let options = ReadOptions { kind: self.kind, risk: self.risk, index: self.index.clone() };
        let input = read_model(&self.file, &options)?;
        quiet.notes(&input.notes);
        Ok(input)
    }
}
