//! Runs the command and reads what it printed.

use serde_json::{Value, json};

pub const SAMPLE: &str = "data/prices.csv";

pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

pub fn command(args: &[&str]) -> std::process::Command {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_fewfolio"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args(args);
    command
}

/// Runs `fewfolio` with `input` on its standard input.
pub fn piped(input: &str, args: &[&str]) -> Run {
    assert_cmd::Command::from_std(command(args)).write_stdin(input).output().unwrap().into()
}

pub fn fewfolio(args: &[&str]) -> Run {
    piped("", args)
}

/// The words of a command line that needs no quotes.
pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// Runs `fewfolio solve` on the sample.
pub fn solve_sample(flags: &str) -> Run {
    fewfolio(&words(&format!("solve {SAMPLE} {flags}")))
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        self
    }

    /// Asserts that nothing but an error was printed, and that it names `cause`.
    #[track_caller]
    pub fn fails(self, code: i32, cause: &str) {
        assert!(self.err.contains(cause), "{:?} does not say {cause:?}", self.err);
        assert_eq!(self.exits(code).out, "");
    }

    #[track_caller]
    pub fn results(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The one result of a successful run with `--json`.
    #[track_caller]
    pub fn result(self) -> Value {
        let [result] = self.exits(0).results().try_into().unwrap();
        result
    }
}

#[track_caller]
pub fn figure(result: &Value, key: &str) -> f64 {
    result[key].as_f64().unwrap_or_else(|| panic!("no number called {key} in {result}"))
}

/// A model file with one factor of variance 1.
pub fn model(assets: &[impl AsRef<str>], betas: &[f64], residual_variance: &[f64]) -> String {
    let assets: Vec<&str> = assets.iter().map(AsRef::as_ref).collect();
    let loadings: Vec<[f64; 1]> = betas.iter().map(|&beta| [beta]).collect();
    let file = json!({"format": "fewfolio-model", "version": 1, "assets": assets, "loadings": loadings,
        "factor_covariance": [[1]], "residual_variance": residual_variance});
    file.to_string()
}
