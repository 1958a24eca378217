//! OR-Library indtrack files.

use fewfolio::io::{ReadOptions, read_model};

use crate::{assert_noted, assert_refused, common, names, read};

const FILE: &str = " 2 3\n 100 101 99 102\n         10 10.5\n 10.1 10.9\n 20 19 21 20.5\n";

#[test]
fn the_first_series_is_the_index() {
    let input = read(FILE);
    let csv = read("index,1,2\n100,10,20\n101,10.5,19\n99,10.1,21\n102,10.9,20.5\n");
    assert_eq!(names(&input), ["1", "2"]);
    assert_eq!(input.model, csv.model);
    assert_eq!(input.history.unwrap().returns(0)[0], 10.5 / 10.0 - 1.0);
    assert_eq!(read(&FILE.replace('\n', "\r\n")).model, csv.model);
}

#[test]
fn one_undeclared_series_is_left_out_with_a_note() {
    let input = read(&format!("{FILE} 5 6 7 8\n"));
    assert_eq!(input.model, read(FILE).model);
    assert_noted(&input, "one series more");
}

#[test]
fn a_cut_is_never_silent() {
    for length in 5..FILE.len() - 4 {
        assert_refused(&FILE[..length - 1], "truncated");
    }
    assert_noted(&read(&FILE[..FILE.len() - 3]), "may be truncated");
}

#[test]
fn faults_are_named() {
    assert_refused(&format!("{FILE} 5\n"), "need 12 prices, and there are 13");
    assert_refused(&FILE.replace("10.1", "10.1x"), "line 4: \"10.1x\" is not a number");
    assert_refused(&FILE.replace("19", "0"), "the price of 2 in row 2 is 0");
    assert_refused("18446744073709551615 18446744073709551615\n1 2 3\n", "truncated");
    assert_refused("0 3\n1 2 3 4\n", "no assets");
    assert_refused("1 0\n1 2\n", "too short");
}

#[test]
fn the_published_files_have_their_declared_sizes() {
    let Some(shared) = common::shared() else { return };
    for (number, assets) in (1..).zip([31, 85, 89, 98, 225, 457, 1318, 2151]) {
        let path = shared.join(format!("orlib/indtrack{number}.txt"));
        let input = read_model(path, &ReadOptions::default()).unwrap();
        assert_eq!((input.model.asset_count(), input.history.unwrap().periods()), (assets, 290));
        assert_eq!(input.notes.iter().any(|note| note.contains("one series more")), number >= 7);
    }
}

#[test]
fn a_port_file_gives_a_covariance_and_expected_returns() {
    let file = "2\n .01 .5\n .02 .25\n 1 1 1.0\n 1 2 -.5\n 2 2 1.0\n";
    let model = read(file).model;
    assert_eq!(
        [model.covariance(0, 0), model.covariance(1, 0), model.covariance(1, 1)],
        [0.25, -0.0625, 0.0625]
    );
    assert_eq!(model.expected_return(), Some(&[0.01, 0.02][..]));
    assert_refused(&file[..file.len() - 9], "truncated");
    assert_refused(&file.replace("2 2", "2 1"), "assets 2 and 1 is given twice");
    assert_refused(&file.replace("2 2", "2 3"), "the assets are 1 to 2");
    assert_refused(&file.replace("-.5", "-1.5"), "cannot be -1.5");
    assert_refused("1000000000\n .01 .5\n", "truncated");
}
