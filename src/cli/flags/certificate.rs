//! `--certificate`.

use crate::io::GraphInput;
use crate::{Clique, Problem, Result, RiskModel, Settings, Solution};

#[derive(clap::Args)]
pub(in crate::cli) struct CertificateFlag {}

impl CertificateFlag {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings
    }

    /// `several` says that the run has more than one K.
    pub fn write(&self, _several: bool, _: &RiskModel, _: &Problem, _: &Solution) -> Result<()> {
        Ok(())
    }

    pub fn write_clique(&self, _several: bool, _: &GraphInput, _: &Clique) -> Result<()> {
        Ok(())
    }
}
