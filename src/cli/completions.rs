//! `fewfolio completions`: the script with which a shell completes commands, flags and their values.

use clap::CommandFactory;
use clap_complete::{Shell, generate};

use super::outcome::{Exit, Outcome};
use super::{Cli, console};

const EXAMPLES: &str = "\
Examples:
  fewfolio completions bash > ~/.local/share/bash-completion/completions/fewfolio
  fewfolio completions zsh > ~/.zfunc/_fewfolio
  fewfolio completions fish > ~/.config/fish/completions/fewfolio.fish";

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The shell that will read the script
    shell: Shell,
}

impl Args {
    pub fn run(self) -> Outcome {
        // Through a buffer, because the generator panics if a write fails.
        let mut script = Vec::new();
        generate(self.shell, &mut Cli::command(), "fewfolio", &mut script);
        console::print(|out| out.write_all(&script))?;
        Ok(Exit::Done)
    }
}
