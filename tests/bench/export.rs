//! What can be said of an exported file without another solver.

use fewfolio::io::export::{Export, ExportOptions, Format, Formulation};
use fewfolio::io::{ReadOptions, read_model};
use fewfolio::{Problem, RiskModel, Weights};

use crate::common::shared;
use crate::run::{Run, SAMPLE, fewfolio, model, piped, words};

fn export(flags: &str) -> Run {
    fewfolio(&words(&format!("export {SAMPLE} {flags}")))
}

#[test]
fn the_printed_models_have_the_papers_dimensions() {
    let Some(shared) = shared() else { return };
    let four = ReadOptions::default().risk("pca:4".parse().unwrap());
    let model = read_model(shared.join("orlib/indtrack8.txt"), &four).unwrap().model;
    let printed = ExportOptions::default().formulation(Formulation::Piecewise).as_printed(true);
    let quadratic = ExportOptions::default().formulation(Formulation::Quadratic);
    for (weights, options, dimensions) in [
        (Weights::Free, &quadratic, (2151, 2151, 2153, false)),
        (Weights::Free, &printed, (434_351, 0, 2161, true)),
        (Weights::Equal, &quadratic, (2151, 0, 1, false)),
        (Weights::Equal, &printed, (4151, 0, 9, true)),
    ] {
        let export = Export::new(&model, &Problem::new(50).weights(weights), options).unwrap();
        let size = export.summary();
        assert_eq!((size.binaries, size.continuous, size.constraints, size.linear), dimensions);
    }
}

#[test]
fn names_appear_only_in_short_ascii_comments() {
    let names = ["evil\nEnd", "evil\r* x", "evil\u{2028}é", &"evil".repeat(400)];
    let file = model(&names, &[1.0, 0.5, -0.3, 0.8], &[1.0, 2.0, 3.0, 4.0]);
    for (format, comment) in [("lp", "\\ asset "), ("mps", "* asset ")] {
        let text = piped(&file, &["export", "-", "-k", "2", "--format", format]).exits(0).out;
        assert!(text.bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)));
        assert!(
            text.lines().all(|line| line.len() < 255 && line.contains("evil") == line.starts_with(comment))
        );
        assert_eq!(text.matches(comment).count(), 4);
    }
}

#[test]
fn an_excluded_asset_has_no_variable_and_the_others_keep_their_numbers() {
    let text = export("-k 3 --weights free --exclude BANK2").exits(0).out;
    let has = |name| text.split_whitespace().any(|word| word == name);
    assert_eq!(["x1", "w1", "x2", "w2", "x3", "w40"].map(has), [true, true, false, false, true, true]);
    assert!(text.contains("asset 3: \"BANK3\""));
}

#[test]
fn the_extension_picks_the_format() {
    let folder = tempfile::tempdir().unwrap();
    for (name, end) in [("a.lp", "End\n"), ("a.MPS", "ENDATA\n")] {
        let path = folder.path().join(name);
        let summary =
            fewfolio(&["export", SAMPLE, "-k", "5", "--json", "-o", path.to_str().unwrap()]).result();
        assert_eq!(
            (summary["formulation"].as_str(), summary["binaries"].as_u64()),
            (Some("lifted"), Some(40))
        );
        assert!(std::fs::read_to_string(path).unwrap().ends_with(end));
    }
}

#[test]
fn degenerate_models_give_finite_numbers() {
    use Formulation::{Clique, Lifted, Perspective, Piecewise, Quadratic};
    let models = [
        RiskModel::single_factor(vec![0.0; 3], 0.0, vec![0.0; 3]),
        RiskModel::single_factor(vec![1.0, -1.0, 2.0], 1.0, vec![0.0; 3]),
        RiskModel::single_factor(vec![1e50, -1e50, 1.0], 1e50, vec![1e-300; 3]),
        RiskModel::factor(vec![1.0, 2.0, 0.5, 0.1, -1.0, 0.0], vec![1.0; 4], vec![0.0, 1.0, 2.0]),
        RiskModel::dense(vec![0.0; 9]),
        RiskModel::dense(vec![1.0; 9]),
        RiskModel::dense(vec![1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 3.0]),
    ];
    for (model, k) in models.map(Result::unwrap).iter().flat_map(|model| (1..=3).map(move |k| (model, k))) {
        for (weights, formulation) in [Quadratic, Lifted, Piecewise, Clique]
            .map(|equal| (Weights::Equal, equal))
            .into_iter()
            .chain([(Weights::Free, Perspective), (Weights::Free, Piecewise)])
        {
            let options = ExportOptions::default().formulation(formulation);
            let mut text = Vec::new();
            let export = Export::new(model, &Problem::new(k).weights(weights), &options).unwrap();
            export.write(Format::Lp, &mut text).unwrap();
            let text = String::from_utf8(text).unwrap();
            assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
        }
    }
}

#[test]
fn what_cannot_be_stated_is_refused() {
    for (flags, code, cause) in [
        ("-k 41", 1, "only 40 assets"),
        ("-k 3 -o problem.txt", 2, "neither .lp nor .mps"),
        ("-k 3 --json", 2, "--json needs -o"),
        ("-k 3 --as-printed", 2, "need --formulation piecewise"),
        ("-k 3 --formulation lifted --linear", 2, "--linear needs"),
        ("-k 3 --formulation piecewise --breakpoints 1", 2, "from 2 to"),
        ("-k 3 --formulation piecewise --levels 9", 1, "--levels needs --weights free"),
        ("-k 3 --formulation piecewise --count at-most", 1, "export each K"),
        ("-k 3 --formulation clique --weights free", 1, "no clique"),
        ("-k 3 --formulation piecewise --as-printed --risk sample", 1, "needs a factor model"),
        ("-k 3 --formulation piecewise --weights free --levels 1000000", 1, "coefficients"),
        ("-k 3 --formulation piecewise --weights free --levels 10 --max-weight 0.35", 1, "steps of 1/10"),
    ] {
        export(flags).fails(code, cause);
    }
}

#[test]
fn the_input_is_not_overwritten() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let path = file.path().to_str().unwrap();
    fewfolio(&["export", path, "-k", "1", "--format", "lp", "-o", path]).fails(2, "overwrite the input");
}
