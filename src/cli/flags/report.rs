//! `--report` and `--plots`.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::io::Input;
use crate::io::report::Report;
use crate::{Result, Solution};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(in crate::cli) struct ReportFlags {
    /// Write one self-contained page with the holdings and the plots
    #[arg(long, value_name = "OUT.html", value_hint = ValueHint::FilePath,
        value_parser = PathBufValueParser::new().try_map(page))]
    report: Option<PathBuf>,

    /// Write the page's plots to this folder, as SVG
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    plots: Option<PathBuf>,
}

impl ReportFlags {
    /// `solutions` has one entry for each K. `audited` has each audited portfolio, as (position, weight).
    pub fn write(&self, input: &Input, solutions: &[Solution], audited: &[Vec<(usize, f64)>]) -> Result<()> {
        if self.report.is_none() && self.plots.is_none() {
            return Ok(());
        }
        let report = Report::with_audited(input, solutions, audited)?;
        self.report.iter().try_for_each(|path| report.save(path))?;
        self.plots.iter().try_for_each(|folder| report.save_plots(folder))
    }
}

/// `--report prices.csv`, with the page's name forgotten, must not cost the prices.
fn page(path: PathBuf) -> std::result::Result<PathBuf, &'static str> {
    let named = |ending: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
    let has_content = path.metadata().is_ok_and(|old| old.is_file() && old.len() > 0);
    if path == Path::new("-") {
        Err("standard output is for the results: name a file")
    } else if has_content && !named("html") && !named("htm") {
        Err("this file exists, and only an .html file is overwritten")
    } else {
        Ok(path)
    }
}
