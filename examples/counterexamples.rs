//! Searches for small instances on which a heuristic misses the optimum.
//!
//!     cargo run --release --example counterexamples -- data/counterexamples
//!
//! All data are integers and all residual variances positive. A miss counts only if no tie decides
//! it, so Algorithm 1 is restated here in integers, where a tie can be seen.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;

use fewfolio::research::{Family, Generator};
use fewfolio::{Method, Problem, RiskModel, Settings};

/// The exhaustive search tries residual variances up to this.
const MOST_RESIDUAL: i64 = 100;
/// The search for the worst ratio keeps all numbers within this, and has this many starts.
const LARGEST: i64 = 1000;
const STARTS: u64 = 20_000;

#[derive(Clone)]
struct Instance {
    betas: Vec<i64>,
    residual: Vec<i64>,
    k: usize,
}

/// An instance, with K² times the variance of the heuristic's portfolio and of the best one.
struct Miss {
    instance: Instance,
    found: i64,
    optimum: i64,
}

impl Miss {
    fn ratio(&self) -> f64 {
        self.found as f64 / self.optimum as f64
    }
}

/// Sets of assets are bit masks.
impl Instance {
    fn members(&self, set: u32) -> impl Iterator<Item = usize> + Clone {
        (0..self.betas.len()).filter(move |asset| set >> asset & 1 == 1)
    }

    fn value(&self, set: u32) -> i64 {
        let total = |values: &[i64]| self.members(set).map(|asset| values[asset]).sum::<i64>();
        total(&self.betas).pow(2) + total(&self.residual)
    }

    fn portfolios(&self) -> impl Iterator<Item = u32> {
        (0u32..1 << self.betas.len()).filter(|set| set.count_ones() as usize == self.k)
    }

    fn model(&self) -> fewfolio::Result<RiskModel> {
        let floats = |values: &[i64]| values.iter().map(|&value| value as f64).collect();
        RiskModel::single_factor(floats(&self.betas), 1.0, floats(&self.residual))
    }

    /// `None` if it meets a tie.
    fn algorithm1(&self) -> Option<u32> {
        let mut set = 0;
        let mut order: Vec<usize> = self.members(!0).collect();
        order.sort_by_key(|&asset| self.betas[asset]);
        order[..self.k].iter().for_each(|asset| set |= 1 << asset);
        if self.betas[order[self.k - 1]] == self.betas[order[self.k]] {
            return None;
        }
        loop {
            let fewer = self.only_least(self.members(set).map(|asset| set ^ 1 << asset))?;
            match self.only_least(self.members(!fewer).map(|asset| fewer | 1 << asset))? {
                same if same == set => return Some(set),
                better => set = better,
            }
        }
    }

    fn only_least(&self, sets: impl Iterator<Item = u32> + Clone) -> Option<u32> {
        let least = sets.clone().min_by_key(|&set| self.value(set))?;
        (sets.filter(|&set| self.value(set) == self.value(least)).count() == 1).then_some(least)
    }

    /// Whether every single swap makes `set` worse.
    fn is_trap(&self, set: u32) -> bool {
        let mut swaps = self.portfolios().filter(|other| (other ^ set).count_ones() == 2);
        swaps.all(|other| self.value(other) > self.value(set))
    }

    /// The answer of the solver's swap search, if that is a trap.
    fn swap_search(&self, optimum: i64) -> Option<u32> {
        self.portfolios().find(|&set| self.value(set) > optimum && self.is_trap(set))?;
        let settings = Settings::default().method(Method::Swap);
        let solution = fewfolio::solve(&self.model().ok()?, &Problem::new(self.k), &settings).ok()?;
        Some(solution.assets.iter().map(|asset| 1 << asset).sum()).filter(|&set| self.is_trap(set))
    }

    fn miss(&self, method: Method) -> Option<Miss> {
        let optimum = self.portfolios().map(|set| self.value(set)).min()?;
        let found =
            self.value(if method == Method::Swap { self.swap_search(optimum)? } else { self.algorithm1()? });
        (found > optimum).then(|| Miss { instance: self.clone(), found, optimum })
    }
}

/// Every list of `n` numbers from `low` to `high`.
fn lists(n: usize, low: i64, high: i64) -> impl Iterator<Item = Vec<i64>> {
    let base = high - low + 1;
    (0..base.pow(n as u32))
        .map(move |code| (0..n as u32).map(|at| low + code / base.pow(at) % base).collect())
}

/// Every list of `n` residual variances whose greatest is `most`. Adding the same to all of them
/// changes no comparison, so the least is 1.
fn residuals(n: usize, most: i64) -> impl Iterator<Item = Vec<i64>> {
    lists(n - 2, 1, most).flat_map(move |others| {
        (0..n * (n - 1)).map(move |places| {
            let mut list = others.clone();
            list.insert(places / n, most);
            list.insert(places % n, 1);
            list
        })
    })
}

/// The first miss by number of assets, then by the largest beta, then by the largest residual variance.
fn smallest(method: Method, positive: bool) -> Option<Miss> {
    // A trap is two swaps or more from the optimum. Among four assets, one of the two portfolios
    // then has the strictly outermost betas.
    let may_miss = |betas: &[i64], k| {
        method != Method::Swap || matches!((betas, k), ([a, b, c, d], 2) if a < b && c < d)
    };
    for (n, widest) in (2..=4).flat_map(|n| (1..=8).map(move |widest| (n, widest))) {
        let shapes: Vec<(Vec<i64>, usize)> = lists(n, if positive { 1 } else { -widest }, widest)
            .filter(|betas| betas.is_sorted() && betas.iter().any(|beta| beta.abs() == widest))
            .filter(|betas| positive || betas[0] * betas[n - 1] < 0)
            .flat_map(|betas| (1..n).map(move |k| (betas.clone(), k)))
            .filter(|(betas, k)| may_miss(betas, *k))
            .collect();
        for residual in (1..=MOST_RESIDUAL).flat_map(|most| residuals(n, most)) {
            for (betas, k) in &shapes {
                let miss = Instance { betas: betas.clone(), residual: residual.clone(), k: *k }.miss(method);
                if miss.is_some() {
                    return miss;
                }
            }
        }
    }
    None
}

/// Changes one number at a time, in ever smaller steps, while the ratio grows.
fn climb(mut best: Miss, method: Method, least_beta: i64) -> Miss {
    let n = best.instance.betas.len();
    for _ in 0..30 {
        let before = best.ratio();
        for step in (0..10).rev().flat_map(|power| [1 << power, -1 << power]) {
            for at in 0..2 * n {
                let mut next = best.instance.clone();
                let (number, least) =
                    if at < n { (&mut next.betas[at], least_beta) } else { (&mut next.residual[at - n], 1) };
                *number = (*number + step).clamp(least, LARGEST);
                best = next.miss(method).filter(|miss| miss.ratio() > best.ratio()).unwrap_or(best);
            }
        }
        if best.ratio() == before {
            break;
        }
    }
    best
}

/// The worst ratio reached from `smallest` and from seeded instances of 4 to 7 assets.
fn worst(method: Method, positive: bool, smallest: &Instance) -> Option<Miss> {
    let seeded = |seed: u64| {
        let n = 4 + seed as usize % 4;
        let (family, range) = match (seed % 3, positive) {
            (0, _) => (Family::Neutral, 20),
            (_, true) => (Family::SubsetSum, 20),
            (_, false) => (Family::Partition, LARGEST as u64),
        };
        let k = 2 + seed as usize / 4 % (n - 2);
        let model = Generator::new(family).assets(n).k(k).range(range).seed(seed).generate().ok()?.model;
        let beta = |&beta: &f64| if positive { beta.abs().max(1.0) as i64 } else { beta as i64 };
        let residual = model.residual_variance()?.iter().map(|&own| (own as i64).clamp(1, LARGEST)).collect();
        Some(Instance { betas: model.loadings()?.iter().map(beta).collect(), residual, k })
    };
    let misses =
        (0..STARTS).filter_map(seeded).chain([smallest.clone()]).filter_map(|start| start.miss(method));
    let least_beta = if positive { 1 } else { -LARGEST };
    misses.map(|miss| climb(miss, method, least_beta)).max_by(|a, b| a.ratio().total_cmp(&b.ratio()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("name the folder to write to")?);
    std::fs::create_dir_all(&folder)?;
    let mut index = String::from("file,method,k,found,optimum,ratio\n");
    for (name, method) in [("algorithm1", Method::Algorithm1), ("swap", Method::Swap)] {
        for (signs, positive) in [("positive", true), ("mixed", false)] {
            let nothing = || format!("no miss of {name} was found with {signs} betas");
            let smallest = smallest(method, positive).ok_or_else(nothing)?;
            let worst = worst(method, positive, &smallest.instance).ok_or_else(nothing)?;
            for (goal, miss) in [("smallest", smallest), ("worst", worst)] {
                let file = format!("{name}-{signs}-{goal}.json");
                let Miss { instance, found, optimum } = &miss;
                fewfolio::io::save_model(&instance.model()?, folder.join(&file))?;
                writeln!(index, "{file},{name},{},{found},{optimum},{:.4}", instance.k, miss.ratio())?;
            }
        }
    }
    print!("{index}");
    Ok(std::fs::write(folder.join("index.csv"), index)?)
}
