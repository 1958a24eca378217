//! A table that cannot be read as it stands is refused, with the place and the cause.

use crate::{FILE, assert_refused};

#[test]
fn a_bad_cell_is_named() {
    for (cell, cause) in [
        ("inf", "the price of A on 2024-01-17 is inf, not a finite number"),
        ("-1", "the price of A on 2024-01-17 is -1"),
        ("0", "the price of A on 2024-01-17 is 0"),
        ("ten", "line 4, column A: \"ten\" is not a number"),
        ("about 10.1", "\"about 10.1\" is not a number"),
        ("1.0.1", "is not a number"),
        ("10,1", "line 4 has 5 cells, not 4"),
    ] {
        assert_refused(&FILE.replace("10.1", cell), cause);
    }
    for (line_end, place) in [("\r\n", "line 4,"), ("\r", "line 4,"), ("\n\n", "line 7,")] {
        assert_refused(&FILE.replace("10.1", "ten").replace('\n', line_end), place);
    }
    assert_refused(&FILE.replace(",10,", ",ten,"), "line 2, column A");
}

#[test]
fn a_bad_row_is_never_skipped() {
    assert_refused(&FILE[..FILE.len() - 11], "line 5 has 2 cells, not 4: is the file truncated?");
    assert_refused(&FILE.replace(",1000,20", ""), "line 2 has 2 cells");
    assert_refused(&FILE.replace("01-17", "01-16"), "two rows have the date 2024-01-16");
    for date in ["2024-01-15", "2024-01-17", "2024-01-18"] {
        assert_refused(&FILE.replace(date, "2024-02-31"), "\"2024-02-31\" is not a date");
        assert_refused(&FILE.replace(date, ""), "has no date");
    }
    assert_refused(&FILE.replace("2024-01-17", "2024-01"), "not all written one way");
    assert_refused(&FILE.replace("2024-01-17", "oops\n2024-01-17"), "line 4 has 1 cells");
}

#[test]
fn a_bad_table_is_refused() {
    assert_refused(&FILE.replace('B', "A"), "two columns are called A");
    assert_refused(&FILE.replace('B', ""), "column 4 has no name");
    assert_refused("name,x,y\nAcme,1.5,2\nBolt,1.6,2.2\nCogs,1.7,2.1\nDyno,1.1,2.3\n", "neither dates nor");
    assert_refused("date,A,B\n", "rows of numbers");
    assert_refused(" \n", "empty");
    assert_refused("PK\x03\x04\0\0", "damaged");
    assert_refused("<!doctype html>\n<p>404", "a web page");
    assert_refused("\0\0\0\x01\x02", "binary data");
}

#[test]
fn a_sparse_long_table_is_refused_before_it_is_laid_out() {
    let rows: String = (0..40_000).map(|at| format!("{},T{},1.5\n", at / 2 + 1, at % 20_001)).collect();
    assert_refused(&format!("period,ticker,price\n{rows}"), "under the limit of one cell in 250");
}
