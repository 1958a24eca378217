//! A plain wide CSV: a row of names, then one row for each date, with the date first.

use std::collections::HashSet;

use csv::ByteRecord;

use super::source;
use super::table::{INDEX, Table};
use super::text::quoted;
use crate::{Error, Result};

/// Under one of these headings, a first column of numbers counts time and is no asset.
const TIME_HEADINGS: [&str; 10] =
    ["", "unnamed: 0", "date", "datetime", "time", "timestamp", "period", "day", "week", "month"];

pub(super) fn parse(text: &[u8], notes: &mut Vec<String>) -> Result<Table> {
    let reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text);
    let mut records = reader.into_byte_records().filter_map(|record| match record {
        Ok(record) if record.iter().all(|cell| cell.trim_ascii().is_empty()) => None,
        other => Some(other.map_err(|error| Error::Input(error.to_string()))),
    });
    let (Some(top), Some(second)) = (records.next().transpose()?, records.next().transpose()?) else {
        return Err(Error::Input(
            "expected a row of names and then rows of prices, but found no such rows".into(),
        ));
    };
    let dated = has_dates(&top, &second);
    let skip = usize::from(dated);
    let headed = is_heading(&top, dated);
    let names =
        if headed { names(&top, skip)? } else { (1..=top.len() - skip).map(|n| n.to_string()).collect() };
    if names.is_empty() {
        return Err(Error::Input("there is no column of prices: columns must be separated by commas".into()));
    }

    let (mut dates, mut cells) = (Vec::new(), Vec::new());
    for record in (!headed).then_some(top).into_iter().chain([second]).map(Ok).chain(records) {
        let record = record?;
        let line = || line_number(text, &record);
        if record.len() != skip + names.len() {
            let cause = if record.len() < skip + names.len() { ": is the file truncated?" } else { "" };
            let (line, found, expected) = (line(), record.len(), skip + names.len());
            return Err(Error::Input(format!("line {line} has {found} cells, not {expected}{cause}")));
        }
        if dated {
            dates.push(String::from_utf8_lossy(record[0].trim_ascii()).into_owned());
        }
        for (cell, name) in record.iter().skip(skip).zip(&names) {
            let fault =
                || Error::Input(format!("line {}, column {name}: {} is not a number", line(), quoted(cell)));
            cells.push(if cell.trim_ascii().is_empty() {
                f64::NAN
            } else {
                number(cell).ok_or_else(fault)?
            });
        }
    }
    if dates == names {
        return Err(Error::Input(
            "the rows are named like the columns: this is a matrix, not a history".into(),
        ));
    }

    let rows = cells.len() / names.len();
    let order = if dated { chronology(&dates, notes)? } else { (0..rows).collect() };
    let mut values = Vec::with_capacity(cells.len());
    for column in 0..names.len() {
        values.extend(order.iter().map(|row| cells[row * names.len() + column]));
    }
    let dates = dated.then(|| order.iter().map(|&row| std::mem::take(&mut dates[row])).collect());
    Ok(Table { names, dates, rows, values })
}

/// The reader's own count is short after a CRLF or a blank line, which it takes for the next row's.
fn line_number(text: &[u8], record: &ByteRecord) -> usize {
    let start = record.position().map_or(0, |position| position.byte() as usize);
    source::line_number(text, text[start..].trim_ascii_start())
}

fn number(cell: &[u8]) -> Option<f64> {
    fast_float2::parse(cell.trim_ascii()).ok()
}

fn has_dates(top: &ByteRecord, second: &ByteRecord) -> bool {
    let is_time = |heading: &&str| top[0].trim_ascii().eq_ignore_ascii_case(heading.as_bytes());
    TIME_HEADINGS.iter().any(is_time) || (!second[0].is_empty() && number(&second[0]).is_none())
}

/// Whole numbers can be tickers, but fractions are data, as is a row that starts with a date.
fn is_heading(top: &ByteRecord, dated: bool) -> bool {
    if dated {
        return !top[0].trim_ascii().first().is_some_and(u8::is_ascii_digit);
    }
    top.iter().any(|cell| number(cell).is_none()) || !top.as_slice().contains(&b'.')
}

fn names(top: &ByteRecord, skip: usize) -> Result<Vec<String>> {
    let mut seen = HashSet::new();
    let name = |(column, cell): (usize, &[u8])| {
        let name = match std::str::from_utf8(cell).map(str::trim) {
            Ok("") => return Err(Error::Input(format!("column {column} has no name"))),
            Ok(name) => name,
            Err(_) => return Err(Error::Input(format!("the name of column {column} is not UTF-8 text"))),
        };
        let key = if name.eq_ignore_ascii_case(INDEX) { INDEX } else { name };
        if !seen.insert(key.to_owned()) {
            return Err(Error::Input(format!("two columns are called {name}")));
        }
        Ok(name.to_owned())
    };
    (1..).zip(top).skip(skip).map(name).collect()
}

/// The rows from oldest to newest.
fn chronology(dates: &[String], notes: &mut Vec<String>) -> Result<Vec<usize>> {
    let mut seen = HashSet::new();
    if let Some(twice) = dates.iter().find(|&date| !seen.insert(date)) {
        return Err(Error::Input(format!("two rows have the date {twice:?}")));
    }
    let mut order: Vec<usize> = (0..dates.len()).collect();
    let counts: Option<Vec<u64>> = dates.iter().map(|date| date.parse().ok()).collect();
    if let Some(counts) = counts {
        order.sort_by_key(|&row| counts[row]);
    } else if dates.iter().all(|date| sorts_as_text(date)) {
        order.sort_by_key(|&row| &dates[row]);
    } else {
        notes.push("the dates are not written YYYY-MM-DD, so the rows are taken to be oldest first".into());
    }
    if !order.is_sorted() {
        notes.push("the rows were not oldest first, and were sorted by date".into());
    }
    Ok(order)
}

/// Whether the date is YYYY-MM, or starts with YYYY-MM-DD.
fn sorts_as_text(date: &str) -> bool {
    let fits = |(byte, shape): (u8, u8)| if shape == b'-' { byte == b'-' } else { byte.is_ascii_digit() };
    (date.len() == 7 || date.len() >= 10) && date.bytes().zip("YYYY-MM-DD".bytes()).all(fits)
}
