//! The `fewfolio` command.
