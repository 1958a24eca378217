//! Bad input exits with 1 and bad usage with 2, each with its cause and with no result.

use crate::run::{fewfolio, model, piped, solve_sample, words};

#[test]
fn an_impossible_request_is_refused_before_any_solve() {
    for (flags, cause) in [
        ("-k 0", "K is 0"),
        ("-k 41", "K is 41, but there are only 40 assets"),
        ("-k 5,41", "K is 41"),
        ("-k 1..1000000000000000", "K is 41"),
        ("-k 5 --include NONE", "--include: there is no asset called NONE"),
        ("-k 5 --exclude index", "--exclude: there is no asset called index"),
        ("-k 5 --include BANK1 --exclude BANK1", "BANK1 is both included and excluded"),
        ("-k 1 --include BANK1 --include BANK2", "2 assets are included, but K is 1"),
        ("-k 40 --exclude BANK1", "leaves only 39"),
        ("-k 4 --weights free --max-weight 0.2", "4 assets at no more than 0.2 reach 0.8"),
        ("-k 4 --weights free --count exactly --min-weight 0.3", "need 1.2"),
        ("-k 4 --min-weight 0.1", "need --weights free"),
        ("-k 5 --index SPY", "no column or file called SPY"),
        ("-k 5 --kind model", "data/prices.csv: this is not a model file"),
    ] {
        solve_sample(flags).fails(1, cause);
    }
}

#[test]
fn a_bad_file_is_refused() {
    let good = model(&["A", "B"], &[1.0, 2.0], &[0.25, 0.5]);
    for (file, cause) in [
        (&good.replace("0.5", "NaN")[..], "asset B: NaN"),
        (&good.replace("0.5", "-0.5"), "the residual variance of asset B is negative"),
        (&good[..good.len() - 9], "standard input: the file is truncated"),
        ("2 290\n100 101 99\n", "the file is truncated"),
        ("A,B\n1,2\n2,0\n3,4\n2,1\n", "the price of B in row 2 is 0"),
        ("", "empty"),
    ] {
        piped(file, &words("solve - -k 1")).fails(1, cause);
    }
    piped(&good, &words("solve - -k 1 --risk-tolerance 1")).fails(1, "needs expected returns");
    fewfolio(&words("solve absent.csv -k 1")).fails(1, "absent.csv: ");
}

#[test]
fn bad_usage_is_told_apart() {
    for (flags, cause) in [
        ("", "-k <K>"),
        ("-k -3", "K must be a whole number"),
        ("-k 9..5", "runs backwards"),
        ("-k 5 --json --csv", "cannot be used with"),
        ("-k 5 --method best", "algorithm1"),
        ("-k 5 --risk none", "--risk must be"),
        ("-k 5 --gap -1", "--gap is relative"),
        ("-k 5 --time-limit -1", "--time-limit must be"),
        ("-k 5 --time-limit nan", "--time-limit must be"),
        ("-k 5 --threads 0", "--threads must be"),
        ("-k 5 --memory-limit 512", "a unit"),
    ] {
        solve_sample(flags).fails(2, cause);
    }
    fewfolio(&[]).fails(2, "Usage");
}
