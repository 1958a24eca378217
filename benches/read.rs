//! `cargo bench --bench read -- FILTER` times `read_model` from a file of daily prices to its
//! single-index model. The largest file takes 1 GB of disk, and reading it twice that in memory.

use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::time::Instant;

use fewfolio::io::{ReadOptions, read_model};
use jiff::Span;
use jiff::civil::date;

/// Each case's name, assets and days.
const CASES: [(&str, usize, usize); 4] =
    [("wide", 5000, 2500), ("wide", 50_000, 2500), ("decimal-comma", 5000, 2500), ("long", 5000, 2500)];
const RUNS: usize = 3;

/// Random walks from 100, in ten-thousandths.
fn write(file: &File, form: &str, assets: usize, days: usize) -> Result<()> {
    let mut out = BufWriter::new(file);
    let (separator, mark) = if form == "decimal-comma" { (';', ',') } else { (',', '.') };
    if form == "long" {
        writeln!(out, "date,ticker,close")?;
    } else {
        writeln!(out, "date{}", (0..assets).map(|asset| format!("{separator}S{asset}")).collect::<String>())?;
    }
    let (mut prices, mut state) = (vec![1e6; assets], 1u64);
    for day in date(2010, 1, 1).series(Span::new().days(1)).take(days).map(|day| day.to_string()) {
        for (asset, price) in prices.iter_mut().enumerate() {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            *price *= 0.98 + 0.04 * (state >> 11) as f64 / (1u64 << 53) as f64;
            match form {
                "long" => write!(out, "{day},S{asset}")?,
                _ if asset == 0 => write!(out, "{day}")?,
                _ => {}
            }
            write!(out, "{separator}{}{mark}{:04}", *price as u64 / 10_000, *price as u64 % 10_000)?;
            if form == "long" || asset + 1 == assets {
                writeln!(out)?;
            }
        }
    }
    out.flush()
}

fn main() -> Result<()> {
    // `cargo test --all-targets` runs a benchmark without this flag.
    if !std::env::args().any(|word| word == "--bench") {
        return Ok(());
    }
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    for (form, assets, days) in CASES {
        let name = format!("{form}/{assets}x{days}");
        if !name.contains(&filter) {
            continue;
        }
        let file = tempfile::NamedTempFile::new()?;
        write(file.as_file(), form, assets, days)?;
        let time = |_| {
            let start = Instant::now();
            let input = read_model(&file, &ReadOptions::default()).unwrap();
            let seconds = start.elapsed().as_secs_f64();
            assert_eq!((input.model.asset_count(), input.history.unwrap().periods()), (assets, days - 1));
            seconds
        };
        let best = (0..RUNS).map(time).fold(f64::INFINITY, f64::min);
        let size = file.as_file().metadata()?.len() as f64 / 1e6;
        println!("{name:<24} {size:>6.0} MB {best:>7.2} s {:>5.0} MB/s", size / best);
    }
    Ok(())
}
