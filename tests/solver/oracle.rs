//! Brute force for equal weights, in big integers. It shares no code with the solver.

use dashu_int::IBig;

use crate::cases::Case;

/// Every number in the tests is a multiple of 2^-BITS.
const BITS: usize = 256;

fn fixed(value: f64) -> IBig {
    IBig::try_from(value * (BITS as f64).exp2()).unwrap()
}

pub struct Oracle<'a> {
    case: &'a Case,
    /// In units of 2^(−3 BITS), as is `reward`.
    matrix: Vec<IBig>,
    reward: Vec<IBig>,
}

/// An objective, as a fraction.
#[derive(Clone, Debug)]
pub struct Fraction(IBig, usize);

impl Fraction {
    pub fn compare(&self, other: &Self) -> std::cmp::Ordering {
        (&self.0 * other.1).cmp(&(&other.0 * self.1))
    }

    pub fn approximate(&self) -> f64 {
        self.0.to_f64().value() / (3.0 * BITS as f64).exp2() / self.1 as f64
    }
}

impl<'a> Oracle<'a> {
    pub fn new(case: &'a Case) -> Self {
        let (model, n) = (&case.model, case.model.asset_count());
        let entry = |i: usize, j: usize| {
            let Some(m) = model.factor_count() else { return fixed(model.covariance(i, j)) << (2 * BITS) };
            let (loadings, factors) = (model.loadings().unwrap(), model.factor_covariance().unwrap());
            let term = |at: usize| {
                fixed(loadings[i * m + at / m]) * fixed(factors[at]) * fixed(loadings[j * m + at % m])
            };
            let own = if i == j { model.residual_variance().unwrap()[i] } else { 0.0 };
            (0..m * m).map(term).sum::<IBig>() + (fixed(own) << (2 * BITS))
        };
        let reward = |&mean: &f64| (fixed(mean) * fixed(case.risk_tolerance)) << BITS;
        Self {
            case,
            matrix: (0..n * n).map(|at| entry(at / n, at % n)).collect(),
            reward: model.expected_return().unwrap().iter().map(reward).collect(),
        }
    }

    pub fn objective(&self, assets: &[usize]) -> Fraction {
        let (n, k) = (self.reward.len(), assets.len());
        let risk: IBig =
            assets.iter().flat_map(|i| assets.iter().map(move |j| &self.matrix[i * n + j])).sum();
        Fraction(risk - assets.iter().map(|&i| &self.reward[i]).sum::<IBig>() * k, k * k)
    }

    pub fn optimum(&self) -> Fraction {
        self.case.supports().map(|assets| self.objective(&assets)).min_by(Fraction::compare).unwrap()
    }
}
