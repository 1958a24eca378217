//! The paper's tables, against the known optima and the published figures.

use std::path::Path;

use fewfolio::reproduce::{Table, Verdict, reproduce};

use crate::common::{assert_close, reference, shared};
use crate::run::{Run, SAMPLE, fewfolio};

fn run(folder: &Path, flags: &[&str]) -> Run {
    fewfolio(&[&["reproduce", folder.to_str().unwrap()], flags].concat())
}

#[test]
fn the_rows_have_the_known_optima_and_their_verdicts() {
    let Some(shared) = shared() else { return };
    let tables = reproduce(shared.join("orlib")).unwrap();
    assert_eq!((tables.rows.len(), tables.missing.len()), (20 * 3 + 20 * 2 + 6 * 3, 0));

    let (optima, heuristic) = (reference(&shared, "optima.csv"), reference(&shared, "heuristic.csv"));
    for row in &tables.rows {
        let risk = match row.table {
            Table::SingleFactor => "index",
            Table::FourFactor => "pca:4",
            _ => "given",
        };
        let weights = if row.model.starts_with("EW") { "equal" } else { "free" };
        let here = |known: &&crate::common::Row| {
            known["file"].contains(&row.data) && known["k"] == row.k.to_string()
        };
        let variance = match &row.model[..] {
            "Alg. 1+2" => &heuristic.iter().find(here).unwrap()["algorithm2_variance"],
            _ => &optima
                .iter()
                .filter(here)
                .find(|known| known["risk"] == risk && known["weights"] == weights)
                .unwrap()["variance"],
        };
        assert_close(row.ours.objective.powi(2), variance.parse().unwrap(), 2e-9);
        assert_eq!(row.verdict == Verdict::RecipeUnknown, row.table != Table::SingleFactor);
    }

    let single = || tables.rows.iter().filter(|row| row.table == Table::SingleFactor);
    assert!(single().filter(|row| row.model == "EWCCMVSF").all(|row| row.verdict == Verdict::Agrees));
    let row = |data, k, model| {
        single().find(|row| (&row.data[..], row.k, &row.model[..]) == (data, k, model)).unwrap()
    };
    assert_eq!(row("indtrack8", 10, "CCMVSF").verdict, Verdict::BeatsTimeOut);
    assert_eq!(row("indtrack7", 5, "Alg. 1+2").verdict, Verdict::Differs);

    // The paper proved these, so every column is comparable.
    for row in single().filter(|row| row.data == "indtrack5" && row.model != "CCMVSF") {
        let (ours, paper) = (row.ours, row.published);
        assert_eq!((ours.held, ours.shared), (paper.held, paper.shared));
        let apart = |a: Option<f64>, b: Option<f64>| (a.unwrap() - b.unwrap()).abs();
        assert!(
            apart(ours.deviation, paper.deviation) < 0.02 && apart(ours.distance, paper.distance) < 0.01,
            "{row:?}"
        );
        assert!(apart(ours.sd, paper.sd) < 1e-5 && apart(ours.sr, paper.sr) < 1e-5, "{row:?}");
        assert!(apart(ours.sd_deviation, paper.sd_deviation) < 0.02, "{row:?}");
    }
}

#[test]
fn missing_files_are_named_and_each_format_has_the_other_rows() {
    let Some(shared) = shared() else { return };
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(shared.join("orlib/indtrack5.txt"), folder.path().join("indtrack5.txt")).unwrap();

    let json = run(folder.path(), &["--json"]).exits(0);
    assert!(
        ["6", "7", "8"].iter().all(|number| json.err.contains(&format!("indtrack{number}.txt is missing")))
    );
    let rows = json.results();
    assert_eq!((rows.len(), &rows[1]["published"]["objective"]), (20, &0.01831.into()));

    let csv = run(folder.path(), &["--csv"]).exits(0).out;
    let lines: Vec<crate::common::Row> =
        csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect();
    assert_eq!(lines.len(), rows.len());
    for (side, prefix) in [("ours", ""), ("published", "published_")] {
        for (name, value) in rows[1][side].as_object().unwrap().iter().filter(|(name, _)| *name != "seconds")
        {
            assert_eq!(lines[1][&format!("{prefix}{name}")].parse().ok(), value.as_f64(), "{prefix}{name}");
        }
    }

    let markdown = run(folder.path(), &["--markdown"]).exits(0).out;
    assert!(
        markdown.contains("## indtrack5, four factors, N = 225")
            && markdown.contains("| paper | 0.02 | 0.01831 |")
    );
    assert!(run(folder.path(), &[]).exits(0).out.contains("agrees: 12 of 20 rows"));
}

#[test]
fn a_folder_without_the_files_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    run(&folder.path().join("absent"), &[]).fails(1, "absent");
    run(folder.path(), &[]).fails(1, "none of indtrack5.txt, indtrack6.txt");
    std::fs::copy(SAMPLE, folder.path().join("indtrack6.txt")).unwrap();
    run(folder.path(), &[]).fails(1, "indtrack6.txt is not the OR-Library's");
    run(folder.path(), &["--csv", "--json"]).fails(2, "cannot be used with");
}
