//! `--report`.

use crate::io::Input;
use crate::{Result, Solution};

#[derive(clap::Args)]
pub(in crate::cli) struct ReportFlags {}

impl ReportFlags {
    /// `solutions` has one entry for each K. `audited` has each audited portfolio, as (position, weight).
    pub fn write(&self, _: &Input, _solutions: &[Solution], _audited: &[Vec<(usize, f64)>]) -> Result<()> {
        Ok(())
    }
}
