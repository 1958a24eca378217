//! `fewfolio analyze`.

use super::outcome::Outcome;

#[derive(clap::Args)]
pub(super) struct Args {}

impl Args {
    pub fn run(self) -> Outcome {
        Err(crate::Error::Settings("analyze is not built yet".into()).into())
    }
}
