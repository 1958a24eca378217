//! Rules as the solver and the checker see them: rows on the weights or on the held assets, and each asset's
//! own limits.
//!
//! There is one meaning of "meets", for the search, its bounds and the checker alike. A count is met exactly. A
//! weighted sum is met to within [`Row::slack`], so that 3 of 20 equal weights are at most 15% although the
//! `f64` nearest 0.15 is below it.

use super::exact::Exact;
use super::sum::sum;

/// The slack of a row on the weights, relative to its largest coefficient. It is 2⁻⁴⁰.
pub(crate) const ROW_SLACK: f64 = 4096.0 * f64::EPSILON;

/// What a row sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Measure {
    /// Σ aᵢwᵢ, for weights that sum to 1.
    Weight,
    /// The number of the row's assets that are held. Its coefficients are 1, and its ends whole.
    Count,
}

/// low ≤ the sum ≤ high. An open end is infinite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    /// For the user, such as `sector[Energy] <= 15%`.
    pub text: String,
    /// The place in [`Rules::labels`] of the rule that it came from.
    pub rule: usize,
    pub measure: Measure,
    /// (asset, coefficient): ascending, and with no 0.
    pub terms: Vec<(u32, f64)>,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Rules {
    /// Each rule as the user gave it, such as `sector <= 15%`. One rule may make many rows.
    pub labels: Vec<String>,
    pub rows: Vec<Row>,
    /// By asset, the range of its weight if it is held, already within the request's own. Empty if no asset
    /// has one. An asset whose range is empty is among the request's excluded.
    pub limits: Vec<(f64, f64)>,
}

impl Row {
    pub fn coefficient(&self, asset: u32) -> f64 {
        self.terms.binary_search_by_key(&asset, |term| term.0).map_or(0.0, |at| self.terms[at].1)
    }

    /// Whether it sums the weights of a group.
    pub fn is_share(&self) -> bool {
        self.measure == Measure::Weight && self.terms.iter().all(|term| term.1 == 1.0)
    }

    /// How far the sum may be beyond an end.
    pub fn slack(&self) -> f64 {
        match self.measure {
            Measure::Weight => {
                ROW_SLACK * self.terms.iter().fold(0.0, |most: f64, term| most.max(term.1.abs()))
            }
            Measure::Count => 0.0,
        }
    }

    /// The sum for a portfolio. Empty `weights` are equal ones.
    pub fn value(&self, assets: &[u32], weights: &[f64]) -> f64 {
        let coefficients = assets.iter().map(|&asset| self.coefficient(asset));
        match self.measure {
            Measure::Count => sum(coefficients),
            Measure::Weight if weights.is_empty() => sum(coefficients) / assets.len() as f64,
            Measure::Weight => {
                sum(coefficients.zip(weights).map(|(a, w)| a * w)) / sum(weights.iter().copied())
            }
        }
    }

    /// Whether a portfolio meets the row, exactly: its weights stand for their shares of their sum.
    pub fn is_met(&self, assets: &[u32], weights: &[f64], slack: f64) -> bool {
        let value = self.value(assets, weights);
        let beyond = (self.low - value).max(value - self.high);
        // The sum errs by under a hundredth of the slack.
        if slack == 0.0 || (beyond - slack).abs() > slack / 16.0 {
            return beyond <= slack;
        }
        let amount = |at: usize| weights.get(at).copied().unwrap_or(1.0);
        let total: Exact = (0..assets.len()).map(amount).sum();
        let value: Exact =
            assets.iter().enumerate().map(|(at, &i)| Exact::from(self.coefficient(i)) * amount(at)).sum();
        (self.low.is_infinite() || (Exact::from(self.low) - slack) * &total <= value)
            && (self.high.is_infinite() || value <= (Exact::from(self.high) + slack) * &total)
    }
}

impl Rules {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty() && self.limits.is_empty()
    }
}
