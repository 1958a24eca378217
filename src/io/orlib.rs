//! OR-Library `indtrack` files: "N T", then T + 1 prices of the index and of each of N assets,
//! separated by any white space.

use super::source;
use super::table::{INDEX, Table};
use super::text::quoted;
use crate::{Error, Result};

/// Whether the first line is two whole numbers.
pub(super) fn recognises(text: &[u8]) -> bool {
    header(text).is_some()
}

/// N, T and the text after them.
fn header(text: &[u8]) -> Option<(usize, usize, &[u8])> {
    let text = text.trim_ascii_start();
    let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
    let mut words = std::str::from_utf8(line).ok()?.split_ascii_whitespace();
    let (assets, periods) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
    words.next().is_none().then_some((assets, periods, rest))
}

pub(super) fn parse(text: &[u8], notes: &mut Vec<String>) -> Result<Table> {
    let Some((assets, periods, body)) = header(text) else {
        return Err(Error::Input("an indtrack file starts with its numbers of assets and of periods".into()));
    };
    let rows = periods.saturating_add(1);
    let declared = assets.saturating_add(1).saturating_mul(rows);
    // The header alone must not decide how much memory is taken.
    let mut values = Vec::with_capacity(declared.saturating_add(rows).min(body.len() / 2));
    read_numbers(text, body, &mut values)?;

    let counts = || {
        format!(
            "an index and {assets} assets over {periods} periods need {declared} prices, and there are {}",
            values.len()
        )
    };
    match values.len().checked_sub(declared) {
        None => return Err(Error::Input(format!("the file is truncated: {}", counts()))),
        Some(0) if !body.last().is_some_and(u8::is_ascii_whitespace) => {
            notes.push("the file does not end with a new line: its last price may be truncated".into());
        }
        Some(0) => {}
        // As published, indtrack7 and indtrack8 do.
        Some(surplus) if surplus == rows => notes.push(format!(
            "the file holds one series more than its header declares; the first {assets} assets are used"
        )),
        Some(_) => {
            let fault = "the file is truncated or does not match its header";
            return Err(Error::Input(format!("{fault}: {}", counts())));
        }
    }
    values.truncate(declared);
    let names = std::iter::once(INDEX.into()).chain((1..=assets).map(|asset| asset.to_string())).collect();
    Ok(Table { names, dates: None, rows, values })
}

/// Appends every number in `rest`, which is the end of `text`.
fn read_numbers(text: &[u8], mut rest: &[u8], numbers: &mut Vec<f64>) -> Result<()> {
    loop {
        rest = skip_blanks(rest);
        if rest.is_empty() {
            return Ok(());
        }
        match fast_float2::parse_partial(rest) {
            Ok((number, used)) if rest.get(used).is_none_or(u8::is_ascii_whitespace) => {
                numbers.push(number);
                rest = &rest[used..];
            }
            _ => {
                let line = source::line_number(text, rest);
                let word = rest.split(u8::is_ascii_whitespace).next().unwrap_or_default();
                return Err(Error::Input(format!("line {line}: {} is not a number", quoted(word))));
            }
        }
    }
}

/// Half of a file is the padding of fixed-width columns, so spaces are counted eight at a time.
#[inline(always)]
fn skip_blanks(text: &[u8]) -> &[u8] {
    let others = |word: &[u8; 8]| u64::from_le_bytes(*word) ^ u64::from_le_bytes([b' '; 8]);
    let spaces = text.first_chunk().map_or(0, |word| others(word).trailing_zeros() / 8);
    text[spaces as usize..].trim_ascii_start()
}
