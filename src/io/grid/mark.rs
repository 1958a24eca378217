//! Finds a file's decimal mark. Only a number such as 1,234 can be read both ways, so any other
//! number in the table settles it.

use super::cell::{Class, classify, number};
use super::rows::Rows;
use crate::io::Decimal;
use crate::io::text::quoted;
use crate::{Error, Result};

/// Enough numbers of one form that a few slips do not decide.
const ENOUGH: usize = 50;

/// `rows` starts at the first row of data, and `numeric` says which columns hold numbers.
pub(super) fn detect(rows: Rows, numeric: &[bool], notes: &mut Vec<String>) -> Result<Decimal> {
    let (mut points, mut commas, mut doubtful) = (0, 0, None);
    // Whether each column has a number with no mark, and one that can be read both ways.
    let mut seen = vec![(false, false); numeric.len()];
    for (count, row) in rows.enumerate() {
        for ((cell, seen), _) in row.cells.iter().zip(&mut seen).zip(numeric).filter(|(_, numeric)| **numeric)
        {
            if !cell.contains(['.', ',']) {
                seen.0 |= classify(cell) == Class::Whole;
                continue;
            }
            match (number(cell, Decimal::Point), number(cell, Decimal::Comma)) {
                (Some(_), None) => points += 1,
                (None, Some(_)) => commas += 1,
                (Some(one), Some(other)) if one != other => {
                    seen.1 = true;
                    doubtful.get_or_insert_with(|| (row.start, cell.to_string()));
                }
                _ => {}
            }
        }
        let plain_csv =
            rows.separator == b',' && doubtful.as_ref().is_some_and(|(_, cell)| cell.contains('.'));
        if points + commas >= ENOUGH
            || (count >= 200 && (plain_csv || doubtful.is_none() || points + commas > 0))
        {
            break;
        }
    }
    let Some((start, cell)) = doubtful.filter(|_| points + commas == 0) else {
        return Ok(if commas > points { Decimal::Comma } else { Decimal::Point });
    };

    // Three decimals everywhere is a fixed format; beside bare numbers the mark may be for thousands.
    let (mixed, has_point) = (seen.contains(&(true, true)), cell.contains('.'));
    let (line, cell) = (rows.line(start), quoted(cell));
    if has_point && (rows.separator == b',' || !mixed && rows.separator != b';') {
        Ok(Decimal::Point)
    } else if mixed || rows.separator == b',' {
        Err(Error::Input(format!(
            "line {line}: {cell} may have a decimal mark or a thousands mark, and no other number settles \
             it: pass --decimal point or --decimal comma"
        )))
    } else {
        notes.push(format!("the mark in {cell} is taken as decimal, not for thousands: see --decimal"));
        Ok(if has_point { Decimal::Point } else { Decimal::Comma })
    }
}
