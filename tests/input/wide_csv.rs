//! The plain wide CSV, and the choice of its market.

use fewfolio::io::{Kind, ReadOptions, parse_model};

use crate::{assert_noted, assert_refused, assert_refused_with, names, read};

const FILE: &str = "date,A,M,B
2024-01-01,10,100,20
2024-01-02,10.5,101,19
2024-01-03,10.1,99,21
2024-01-04,10.9,102,20.5
";

fn each_line(change: impl Fn(&str) -> String) -> String {
    FILE.lines().map(|line| change(line) + "\n").collect()
}

#[test]
fn says_what_it_understood() {
    let input = read(FILE);
    assert_eq!(names(&input), ["A", "M", "B"]);
    assert_noted(&input, "prices of 3 assets over 3 periods, 2024-01-01 to 2024-01-04");
    assert_noted(&input, "the market is the assets' mean return");
}

#[test]
fn the_same_prices_in_another_form_give_the_same_model() {
    let lines: Vec<&str> = FILE.lines().collect();
    let forms = [
        format!("\u{feff}{FILE}"),
        FILE.replace('\n', "\r\n"),
        FILE.replace('\n', "\n\n") + ",,,\n",
        FILE.replace(',', " , "),
        FILE.replace("date", ""),
        FILE.replace("2024-01-0", ""),
        FILE.trim_end().into(),
        [0, 4, 3, 2, 1].map(|line| lines[line]).join("\n"),
        [0, 4, 3, 2, 1].map(|line| lines[line]).join("\n").replace("2024-01-", "202401"),
        each_line(|line| line.split_once(',').unwrap().1.into()),
        each_line(|line| format!("\"{}\"", line.replace(',', "\",\""))),
    ];
    for form in forms {
        assert_eq!(read(&form).model, read(FILE).model, "{form}");
    }
}

#[test]
fn a_first_row_of_prices_is_not_taken_for_names() {
    let input = read(FILE.split_once('\n').unwrap().1);
    assert_eq!(names(&input), ["1", "2", "3"]);
    assert_eq!(input.model.loadings(), read(FILE).model.loadings());
}

#[test]
fn the_market_is_never_a_candidate() {
    let by_flag = parse_model(FILE.as_bytes(), &ReadOptions::default().index("M")).unwrap();
    assert_eq!(names(&by_flag), ["A", "B"]);
    assert_eq!(by_flag.market.as_deref(), Some("M"));
    let by_name = FILE.replace('M', "Index");
    assert_eq!(read(&by_name).model, by_flag.model);
    assert_eq!(names(&parse_model(by_name.as_bytes(), &ReadOptions::default().index("A")).unwrap()), ["B"]);
    assert_refused_with(FILE, &ReadOptions::default().index("SPY"), "no column or file called SPY");
}

#[test]
fn an_index_file_is_joined_on_dates() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("market.csv");
    let options = ReadOptions::default().index(path.to_str().unwrap());
    let assets = "date,A,B\n2024-01-01,10,20\n2024-01-02,10.5,19\n2024-01-03,10.1,21\n2024-01-04,10.9,20.5\n";
    let market = "date,M\n2024-01-04,102\n2024-01-03,99\n2024-01-02,101\n2024-01-01,100\n2023-12-29,7\n";
    std::fs::write(&path, market).unwrap();
    assert_eq!(
        parse_model(assets.as_bytes(), &options).unwrap().model,
        read(&FILE.replace('M', "index")).model
    );
    std::fs::write(&path, market.replace("2024-01-03,99\n", "")).unwrap();
    assert_refused_with(assets, &options, "market.csv: the index has no value for 2024-01-03");
}

#[test]
fn returns_are_read_only_when_asked_for() {
    let returns = "A,B\n0.01,0.02\n-0.02,0.01\n0.03,0\n";
    assert_refused(returns, "pass --kind returns");
    let options = ReadOptions::default().kind(Kind::Returns);
    let history = parse_model(returns.as_bytes(), &options).unwrap().history.unwrap();
    assert_eq!(history.returns(0), [0.01, -0.02, 0.03]);
    assert_refused_with(&returns.replace("-0.02", "-2"), &options, "not percentages");
}

#[test]
fn a_constant_price_is_pointed_out() {
    assert_noted(&read("A,CASH\n10,1\n11,1\n9,1\n12,1\n"), "looks riskless: CASH");
}

#[test]
fn faults_are_named() {
    for (cell, cause) in [
        ("", "the price of A on 2024-01-03 is missing"),
        ("NaN", "the price of A on 2024-01-03 is missing or NaN"),
        ("inf", "is inf, not a finite number"),
        ("-1", "the price of A on 2024-01-03 is -1"),
        ("ten", "line 4, column A: \"ten\" is not a number"),
        ("10,1", "line 4 has 5 cells, not 4"),
    ] {
        assert_refused(&FILE.replace("10.1", cell), cause);
    }
    for (line_end, place) in [("\r\n", "line 4,"), ("\r", "line 4,"), ("\n\n", "line 7,")] {
        assert_refused(&FILE.replace("10.1", "ten").replace('\n', line_end), place);
    }
    assert_refused(&FILE[..FILE.len() - 8], "line 5 has 3 cells, not 4: is the file truncated?");
    assert_refused(&FILE.replace('B', "A"), "two columns are called A");
    assert_refused(&FILE.replace('B', ""), "column 4 has no name");
    assert_refused(&FILE.replace("01-03", "01-02"), "two rows have the date \"2024-01-02\"");
    assert_refused(&FILE.replace(',', ";"), "separated by commas");
    assert_refused(",A,B,C,D\nA,9,1,2,1\nB,1,8,1,1\nC,2,1,7,1\nD,1,1,1,6\n", "a matrix");
    assert_refused("date,A,B\n", "rows of prices");
    assert_refused(" \n", "empty");
    assert_refused("PK\x03\x04\0\0", "not UTF-8 text");
}
