//! What is asked of a portfolio, apart from K.

use super::choice;
use crate::io::values;
use crate::{Count, Problem, RiskModel, Weights};

#[derive(clap::Args)]
#[command(next_help_heading = "Portfolio")]
pub(in crate::cli) struct ProblemFlags {
    /// The same weight for each held asset, or any that are non-negative and sum to 1
    #[arg(long, default_value = "equal", value_parser = choice::<Weights>())]
    weights: Weights,

    /// Whether K is the number of assets or a ceiling [default: exactly; at-most for free weights]
    #[arg(long, value_parser = choice::<Count>())]
    count: Option<Count>,

    /// The least free weight of a held asset
    #[arg(long, value_name = "WEIGHT", allow_negative_numbers = true)]
    min_weight: Option<f64>,

    /// The greatest free weight of a held asset
    #[arg(long, value_name = "WEIGHT", allow_negative_numbers = true)]
    max_weight: Option<f64>,

    /// Assets that must be held
    #[arg(long, value_name = "A,B")]
    include: Vec<String>,

    /// Assets that must not be held
    #[arg(long, value_name = "A,B")]
    exclude: Vec<String>,

    /// Minimise variance − T × expected return
    #[arg(long, value_name = "T", default_value_t = 0.0, allow_negative_numbers = true)]
    risk_tolerance: f64,
}

impl ProblemFlags {
    pub fn problem(&self, k: usize, model: &RiskModel) -> Problem {
        let names = |lists: &[String]| lists.iter().flat_map(|list| values::names(list, model)).collect();
        Problem {
            k,
            weights: self.weights,
            count: self.count,
            min_weight: self.min_weight,
            max_weight: self.max_weight,
            include: names(&self.include),
            exclude: names(&self.exclude),
            risk_tolerance: self.risk_tolerance,
        }
    }
}
