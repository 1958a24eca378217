use fewfolio::research::{Analysis, Family, Generator, SpecialCase, analyze};
use fewfolio::{Problem, RiskModel, Settings};
use proptest::prelude::*;

use crate::{seeded, subsets, total};

fn analysed(betas: &[f64], residual: &[f64], k: usize) -> Analysis {
    let model = RiskModel::single_factor(betas.to_vec(), 1.0, residual.to_vec()).unwrap();
    analyze(&model, &Problem::new(k), &Settings::default()).unwrap()
}

/// Checks that the relaxation's point has its value, and that the dual bound there meets it.
fn assert_relaxation_is_optimal(model: &RiskModel, analysis: &Analysis) {
    let (betas, residual) = (model.loadings().unwrap(), model.residual_variance().unwrap());
    let (variance, relaxation) = (model.factor_covariance().unwrap()[0], &analysis.relaxation);
    let whole = relaxation.whole.iter().map(|name| (name, 1.0));
    let shares: Vec<_> =
        whole.chain(relaxation.fractional.iter().map(|part| (&part.asset, part.share))).collect();
    let weigh = |values: &[f64]| -> f64 {
        shares.iter().map(|(name, share)| share * values[model.position(name).unwrap()]).sum()
    };
    let (point, k) = (relaxation.exposure, analysis.k);
    let mut scores: Vec<f64> =
        betas.iter().zip(residual).map(|(b, d)| d + 2.0 * variance * point * b).collect();
    scores.sort_by(f64::total_cmp);
    let dual = scores[..k].iter().sum::<f64>() - variance * point * point;
    let primal = variance * weigh(betas).powi(2) + weigh(residual);
    let noise = 1e-12 * (primal + variance * betas.iter().map(|beta| beta * beta).sum::<f64>());
    assert!((weigh(&vec![1.0; betas.len()]) - k as f64).abs() < 1e-12);
    assert!(shares.iter().all(|(_, share)| (0.0..=1.0).contains(share)));
    for value in [dual, primal] {
        assert!((value - relaxation.value * (k * k) as f64).abs() <= noise, "{value} in {relaxation:?}");
    }
    assert!(relaxation.rounded - relaxation.value <= relaxation.guarantee + noise);
}

#[test]
fn the_relaxation_of_every_family_is_optimal() {
    for &family in Family::ALL {
        let instance = Generator::new(family).assets(if family == Family::Adhoc { 900 } else { 30 });
        let instance = instance.generate().unwrap();
        let analysis = analyze(&instance.model, &Problem::new(instance.k), &Settings::default()).unwrap();
        assert_relaxation_is_optimal(&instance.model, &analysis);
        assert_eq!(
            analysis.hull.len() == 2,
            !matches!(family, Family::Market | Family::Adhoc | Family::Neutral)
        );
        assert_eq!(analysis.monge.in_given_order, family == Family::Adhoc);
    }
}

#[test]
fn special_cases_are_told_apart() {
    use SpecialCase::*;
    let cases = |betas: [f64; 8], residual: [f64; 8]| analysed(&betas, &residual, 4).special_cases;
    let spread = [101.0, 230.0, 370.0, 410.0, 590.0, 610.0, 770.0, 830.0];
    let mixed = spread.map(|beta| beta - 450.0);
    assert_eq!(cases(spread, spread), [Ordered, IntegralRelaxation]);
    assert_eq!(cases(spread.map(|beta| -beta), [1.0; 8]), [Ordered, IntegralRelaxation, FewResiduals]);
    assert_eq!(cases(mixed, [1.0; 8]), []);
    assert_eq!(
        cases([2.0; 8], spread),
        [NoFactorChoice, Ordered, IntegralRelaxation, FewBetas, SmallLattice]
    );
    assert_eq!(
        cases([-7.0, -4.0, -1.0, 2.0, 5.0, 8.0, 11.0, 14.0].map(|x| x * 1e6), [1.0; 8]),
        [SmallLattice]
    );
    assert_eq!(analysed(&mixed, &[1.0; 8], 5).special_cases, [FewChoices]);
}

#[test]
fn included_and_excluded_assets_move_the_hull() {
    let model = RiskModel::single_factor(vec![5.0, -1.0, -9.0, -5.0], 1.0, vec![1.0; 4]).unwrap();
    let analysis = |problem: Problem| analyze(&model, &problem, &Settings::default()).unwrap();
    let some = analysis(Problem::new(2).include(["1"]).exclude(["4"]));
    assert_eq!((some.hull, some.relaxation.value, some.objective), (vec![[-4.0, 2.0], [4.0, 2.0]], 0.5, 4.5));
    assert_eq!((some.root_gap, some.relaxation.guarantee), (4.0, 4.0));
    assert_eq!(analysis(Problem::new(1).include(["1"])).hull, [[5.0, 1.0]]);
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn the_analysis_agrees_with_brute_force(
        points in prop::collection::vec((-60i32..60, 0i32..400), 1..10),
        coarseness in prop::sample::select(vec![1, 15, 50]),
        variance in prop::sample::select(vec![0.0, 0.25, 1.0]),
        k in 0usize..9,
    ) {
        let (n, k) = (points.len(), k % points.len() + 1);
        let coarse = |&(beta, own): &(i32, i32)| (f64::from(beta / coarseness), f64::from(own / coarseness / 3));
        let (betas, residual): (Vec<f64>, Vec<f64>) = points.iter().map(coarse).unzip();
        let model = RiskModel::single_factor(betas.clone(), variance, residual.clone()).unwrap();
        let analysis = analyze(&model, &Problem::new(k), &Settings::default()).unwrap();
        assert_relaxation_is_optimal(&model, &analysis);

        let sums: Vec<[f64; 2]> = subsets(n, k).map(|set| [total(&betas, &set), total(&residual, &set)]).collect();
        let least = sums.iter().map(|[beta, own]| variance * beta * beta + own).fold(f64::MAX, f64::min);
        prop_assert!((analysis.objective * (k * k) as f64 - least).abs() <= 1e-9 * least);

        let hull = &analysis.hull;
        let by_position = |a: &&[f64; 2], b: &&[f64; 2]| a.partial_cmp(b).unwrap();
        prop_assert_eq!(hull.first(), sums.iter().min_by(by_position));
        prop_assert!(hull.contains(sums.iter().max_by(by_position).unwrap()));
        for (at, from) in hull.iter().enumerate() {
            let to = hull[(at + 1) % hull.len()];
            let turn = |p: [f64; 2]| (to[0] - from[0]) * (p[1] - from[1]) - (to[1] - from[1]) * (p[0] - from[0]);
            prop_assert!(sums.contains(from) && sums.iter().all(|&sum| turn(sum) >= 0.0));
            prop_assert!(hull.len() < 3 || turn(hull[(at + 2) % hull.len()]) > 0.0);
        }
    }
}
