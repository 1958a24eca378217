//! `estimate` writes the model that `solve` uses.

use std::fs;

use crate::run::{SAMPLE, fewfolio, piped, solve_sample, words};

#[test]
fn the_model_file_gives_the_same_answer_as_the_history() {
    let file = fewfolio(&["estimate", SAMPLE, "--index", "TECH1"]).exits(0).out;
    let from_model = piped(&file, &words("solve - -k 8 --json")).result();
    let from_history = solve_sample("-k 8 --index TECH1 --json").result();
    for key in ["assets", "variance", "expected_return"] {
        assert_eq!(from_model[key], from_history[key]);
    }
    assert!(from_model.get("sample_volatility").is_none());
}

#[test]
fn a_file_is_replaced_whole_or_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    let name = path.to_str().unwrap();
    fs::write(&path, "old").unwrap();
    let permissions = fs::metadata(&path).unwrap().permissions();

    piped("1 5\n1 2\n", &["estimate", "-", "-o", name]).fails(1, "truncated");
    fewfolio(&["estimate", name, "-o", name]).fails(2, "would overwrite the input");
    fewfolio(&["estimate", SAMPLE, "-o", &format!("{name}.d/model.json")]).fails(1, "model.json.d");
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");

    assert_eq!(fewfolio(&["estimate", SAMPLE, "-o", name]).exits(0).out, "");
    assert_eq!(fs::read_to_string(&path).unwrap(), fewfolio(&["estimate", SAMPLE]).out);
    assert_eq!(fs::metadata(&path).unwrap().permissions(), permissions);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
