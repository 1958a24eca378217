//! How to search and when to stop, for one solve or several that share a time limit.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::{QuietFlag, choice};
use crate::cli::outcome::Failure;
use crate::cli::{interrupt, progress};
use crate::io::values;
use crate::{Bound, Method, Rule, Settings};

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub(in crate::cli) struct SearchFlags {
    /// Branch and bound, or a heuristic with the root bound beside it
    #[arg(long, default_value = "exact", value_parser = choice::<Method>())]
    method: Method,

    /// The relative gap at which to stop; with equal weights 0 is the exact optimum [default: 1e-9]
    #[arg(long, allow_negative_numbers = true)]
    gap: Option<f64>,

    /// The relative error that --method fptas may make [default: 0.01]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    epsilon: Option<f64>,

    /// Stop after this long in all, reading included
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time_limit: Option<f64>,

    /// Stop each search after this many nodes
    #[arg(long, value_name = "N")]
    node_limit: Option<u64>,

    /// The threads of a long search [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// Memory for open nodes and tables, such as 512M [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    memory_limit: Option<usize>,

    /// Force a relaxation [default: the one that suits the model]
    #[arg(long, value_parser = choice::<Bound>())]
    bound: Option<Bound>,

    /// Switch pruning rules off, to measure what they contribute
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = choice::<Rule>())]
    disable: Vec<Rule>,
}

/// The valid settings of one run of the command, whose clock is running.
pub(in crate::cli) struct Search {
    settings: Settings,
    started: Instant,
    quiet: QuietFlag,
}

impl SearchFlags {
    /// Checks the flags and starts the clock. Call it before reading any file.
    pub fn start(&self, quiet: QuietFlag) -> Result<Search, Failure> {
        let mut settings = self.disable.iter().fold(Settings::default(), |all, &rule| all.disable(rule));
        settings.method = self.method;
        settings.bound = self.bound;
        settings.gap = self.gap.unwrap_or(settings.gap);
        settings.epsilon = self.epsilon.unwrap_or(settings.epsilon);
        if self.epsilon.is_some() && self.method != Method::Fptas {
            return Err(Failure::Usage(crate::Error::Settings("--epsilon needs --method fptas".into())));
        }
        settings.time_limit = self.time_limit;
        settings.node_limit = self.node_limit;
        settings.threads = self.threads;
        settings.memory_limit = self.memory_limit.unwrap_or(settings.memory_limit);
        settings.validate().map_err(Failure::Usage)?;
        Ok(Search { settings, started: Instant::now(), quiet })
    }
}

impl Search {
    /// The settings of the next of `solves_left` solves, which gets an even share of the time that
    /// is left and stops at Ctrl-C. Drop them before printing, to clear the line of progress.
    pub fn settings(&mut self, solves_left: usize, label: String) -> Settings {
        self.settings.interrupt.get_or_insert_with(interrupt::watch);
        let mut settings = self.settings.clone();
        if let Some(limit) = &mut settings.time_limit {
            *limit = (*limit - self.started.elapsed().as_secs_f64()).max(0.0) / solves_left as f64;
        }
        if self.quiet.quiet { settings } else { progress::shown(settings, label) }
    }

    /// Whether Ctrl-C has been pressed since the first solve began.
    pub fn interrupted(&self) -> bool {
        self.settings.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}
