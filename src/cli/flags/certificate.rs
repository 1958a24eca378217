//! `--certificate`.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::certificate::Certificate;
use crate::io::{GraphInput, source};
use crate::{Clique, Problem, Result, RiskModel, Settings, Solution};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(in crate::cli) struct CertificateFlag {
    /// Write a proof for `fewfolio check`; with several K, proof.json becomes proof-k5.json and so on
    #[arg(long, value_name = "OUT", value_parser = PathBufValueParser::new().try_map(not_standard))]
    certificate: Option<PathBuf>,
}

fn not_standard(path: PathBuf) -> std::result::Result<PathBuf, &'static str> {
    if source::is_standard(&path) { Err("name a file: standard output is for the result") } else { Ok(path) }
}

impl CertificateFlag {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings.certify(self.certificate.is_some())
    }

    /// `several` says that the run has more than one K.
    pub fn write(
        &self,
        several: bool,
        model: &RiskModel,
        problem: &Problem,
        solution: &Solution,
    ) -> Result<()> {
        let Some(path) = self.path(several, solution.k) else { return Ok(()) };
        Certificate::new(model, problem, solution)?.save(path)
    }

    pub fn write_clique(&self, several: bool, input: &GraphInput, clique: &Clique) -> Result<()> {
        let Some(path) = self.path(several, clique.k) else { return Ok(()) };
        Certificate::of_clique(&input.graph, input.first_vertex as u32, clique)?.save(path)
    }

    fn path(&self, several: bool, k: usize) -> Option<PathBuf> {
        self.certificate.as_ref().map(|path| if several { numbered(path, k) } else { path.clone() })
    }
}

fn numbered(path: &Path, k: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-k{k}"));
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}
