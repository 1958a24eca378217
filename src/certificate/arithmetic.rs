//! What the checker needs beyond the sums and products of [`Exact`], in integers only.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivEuclid, RemEuclid, UnsignedAbs};

use super::{Checked, require};
use crate::model::exact::{Exact, decompose};

pub(super) fn zero() -> Exact {
    Exact::default()
}

pub(super) fn whole(count: usize) -> Exact {
    Exact::from(count as i128)
}

pub(super) fn square(value: &Exact) -> Exact {
    value * value
}

/// JSON has no other numbers, but a certificate need not have come from a file.
pub(super) fn finite<'a>(values: impl IntoIterator<Item = &'a f64>) -> Checked<()> {
    require!(values.into_iter().all(|value| value.is_finite()), "a number is not finite");
    Ok(())
}

/// 2^exponent, from the bit patterns of `f64`s.
pub(super) fn power_of_two(exponent: i64) -> Exact {
    let part = exponent.clamp(-1000, 1000);
    let power = Exact::from(f64::from_bits(((1023 + part) as u64) << 52));
    if part == exponent { power } else { power * power_of_two(exponent - part) }
}

/// integer × 2^exponent.
fn scaled(mut integer: IBig, mut exponent: i64) -> Exact {
    let mut total = zero();
    loop {
        if let Ok(small) = i128::try_from(&integer) {
            return Exact::from(small) * power_of_two(exponent) + total;
        }
        let high = &integer >> 120;
        total = total + scaled(integer - (&high << 120), exponent);
        (integer, exponent) = (high, exponent + 120);
    }
}

/// The least multiple of 2^exponent that is not below `value`.
pub(super) fn ceiling(value: &Exact, exponent: i64) -> Exact {
    scaled(-(-value).floor_in_units(exponent), exponent)
}

/// `value` / `divisor`, rounded down to at least 100 bits. The divisor is positive.
pub(super) fn divide_down(value: &Exact, divisor: &Exact) -> Exact {
    let (Some(top), Some(bottom)) = (value.lowest_bit(), divisor.lowest_bit()) else { return zero() };
    let divisor = divisor.floor_in_units(bottom);
    let bits = |integer: &IBig| integer.unsigned_abs().bit_len() as i64;
    let unit = top + bits(&value.floor_in_units(top)) - bits(&divisor) - 110;
    scaled(value.floor_in_units(unit).div_euclid(divisor), unit - bottom)
}

/// From `value` to the nearest multiple of the positive `step`.
pub(super) fn distance(value: &Exact, step: &Exact) -> Exact {
    let Some(unit) = value.lowest_bit().zip(step.lowest_bit()).map(|(a, b)| a.min(b)) else { return zero() };
    let rest = scaled(value.floor_in_units(unit).rem_euclid(step.floor_in_units(unit)).into(), unit);
    (step - &rest).min(rest)
}

/// Σ aᵢbᵢ of finite numbers, exactly. The products are gathered by exponent, 8 to a bin: each has at
/// most 106 + 7 bits, so a bin takes 2¹³ of them.
pub(super) fn dot(a: &[f64], b: &[f64]) -> Exact {
    const LEAST: i64 = -2 * 1074;
    let part = |(a, b): (&[f64], &[f64])| {
        let (mut bins, mut first, mut last) = ([0i128; 525], 524, 0);
        for (&a, &b) in a.iter().zip(b).filter(|(a, b)| **a != 0.0 && **b != 0.0) {
            let ((a, a_exponent), (b, b_exponent)) = (decompose(a), decompose(b));
            let place = (a_exponent + b_exponent - LEAST) as usize;
            bins[place / 8] += (i128::from(a) * i128::from(b)) << (place % 8);
            (first, last) = (first.min(place / 8), last.max(place / 8));
        }
        let total = (first..=last).rev().fold(IBig::ZERO, |total, bin| (total << 8) + bins[bin]);
        if total.is_zero() { zero() } else { scaled(total, LEAST + 8 * first as i64) }
    };
    a.chunks(1 << 13).zip(b.chunks(1 << 13)).map(part).sum()
}

#[cfg(test)]
mod tests {
    use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn number() -> impl Strategy<Value = f64> {
        prop_oneof![POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, -4.0..4.0, (-9..9).prop_map(f64::from)]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_dot_product_is_the_sum_of_its_terms(pairs in prop::collection::vec((number(), number()), 0..20)) {
            let (a, b): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
            prop_assert_eq!(dot(&a, &b), pairs.iter().map(|&(a, b)| Exact::from(a) * b).sum());
        }

        #[test]
        fn rounding_goes_the_stated_way(a in number(), b in number(), c in number(), exponent in -1200..1200i64) {
            let (value, divisor) = (Exact::from(a) + b, Exact::from(c).abs() + 5e-324);
            let shortfall = &value - divide_down(&value, &divisor) * &divisor;
            prop_assert!(zero() <= shortfall && shortfall <= value.abs() * power_of_two(-100));
            let above = ceiling(&value, exponent);
            prop_assert!(value <= above && &above - &value < power_of_two(exponent));
            prop_assert!(above.lowest_bit().is_none_or(|bit| bit >= exponent));
        }
    }

    #[test]
    fn a_long_dot_product_does_not_overflow() {
        for shift in 0..8 {
            let large = vec![2f64.next_down(); 70_000];
            let other: Vec<f64> = large.iter().map(|value| value * f64::from(1 << shift)).collect();
            assert_eq!(dot(&large, &other), Exact::from(large[0]) * other[0] * 70_000.0);
        }
    }

    #[test]
    fn distances_to_a_lattice() {
        for (value, expected) in
            [(0.0, 0.0), (7.5, 1.5), (-7.25, 1.25), (-8.0, 1.0), (9.0, 0.0), (0.25, 0.25)]
        {
            assert_eq!(distance(&value.into(), &3.0.into()), expected.into());
        }
    }
}
