//! The completion scripts know the commands, their flags and the flags' values.

use crate::run::fewfolio;

#[test]
fn each_shell_gets_commands_flags_and_values() {
    for shell in ["bash", "zsh", "fish"] {
        let script = fewfolio(&["completions", shell]).exits(0).out;
        for word in ["reproduce", "risk-tolerance", "perspective", "at-most"] {
            assert!(script.contains(word), "{shell} lacks {word}");
        }
    }
    fewfolio(&["completions", "cmd"]).fails(2, "powershell");
}
