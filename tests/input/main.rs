//! The readers, the model file and estimation.

#[path = "../common/mod.rs"]
mod common;
mod estimation;
mod model_file;
mod orlib;
mod wide_csv;

use fewfolio::io::{Input, ReadOptions, parse_model};

#[track_caller]
fn read(text: &str) -> Input {
    parse_model(text.as_bytes(), &ReadOptions::default()).unwrap()
}

#[track_caller]
fn assert_refused_with(text: &str, options: &ReadOptions, cause: &str) {
    let message = parse_model(text.as_bytes(), options).expect_err(cause).to_string();
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    assert_refused_with(text, &ReadOptions::default(), cause);
}

#[track_caller]
fn assert_noted(input: &Input, words: &str) {
    assert!(input.notes.iter().any(|note| note.contains(words)), "{:?} do not say {words:?}", input.notes);
}

fn names(input: &Input) -> Vec<String> {
    (0..input.model.asset_count()).map(|asset| input.model.name(asset).into()).collect()
}
