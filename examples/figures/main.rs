//! Draws the manual's figures from the results of `examples/paper-study.sh`.
//!
//! `cargo run --release --example figures -- results docs/images`

// It reaches behind the front door.
#![allow(deprecated)]

mod bulk;
mod paper;

use std::path::{Path, PathBuf};

use fbm_dns::case::krieger_dougherty;
use fbm_dns::case::table::Table;
use fbm_dns::case::units::NUMBER;
use fbm_dns::output::chart::{Chart, Mark, Trace, draw};
use fbm_dns::output::replace;
use fbm_dns::study::compare::Reference;
use fbm_dns::study::data::Data;
use fbm_dns::{Error, Result};

type Figure = fn(&Path) -> Result<Vec<Chart>>;

const FIGURES: [(&str, Figure); 7] = [
    ("table-1", paper::table_1),
    ("from-rest", paper::from_rest),
    ("viscometer", paper::viscometer),
    ("table-2", paper::table_2),
    ("bulk-viscosity", bulk::viscosity),
    ("bulk-stresses", bulk::stresses),
    ("widths", bulk::widths),
];

const VISCOSITY: [&str; 3] = ["volume_fraction", "relative_viscosity", "error"];

fn main() -> Result<()> {
    let folders: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [results, images] = &folders[..] else {
        return Err(Error::input("give the folder of results, and the folder for the figures"));
    };
    for (name, figure) in FIGURES {
        match figure(results) {
            Ok(charts) => replace(&images.join(format!("{name}.svg")), &draw(&charts)?)?,
            Err(error) => eprintln!("{name} is left out: {error}"),
        }
    }
    Ok(())
}

/// The named columns of a table, row by row.
fn rows<const N: usize>(path: &Path, names: [&str; N]) -> Result<Vec<[f64; N]>> {
    let table = Table::read(path, &[&names[..1]])?;
    let column = |name: &&str| match table.find(&[name])? {
        Some(index) => table.numbers(index, NUMBER, None),
        None => Err(Error::reading(path, format!("it has no column {name}"))),
    };
    let columns = names.iter().map(column).collect::<Result<Vec<_>>>()?;
    Ok((0..columns[0].len()).map(|row| std::array::from_fn(|n| columns[n][row])).collect())
}

fn table_of(results: &Path, part: &str) -> PathBuf {
    results.join(part).join("table.csv")
}

fn curve(label: &str, colour: usize, [from, to]: [f64; 2], law: impl Fn(f64) -> f64) -> Trace {
    let places = (0..=60).map(|n| from + (to - from) * f64::from(n) / 60.0);
    Trace::new(label, Mark::Dashes, colour, places.map(|x| [x, law(x), 0.0]))
}

/// A chart of the viscosity over these volume fractions, with Krieger and Dougherty's law.
fn viscosity_chart(title: &str, fractions: [f64; 2]) -> Chart {
    let mut chart = Chart::new(title, "volume fraction", "relative viscosity");
    let law = |fraction| krieger_dougherty(fraction, 0.64);
    chart.traces.push(curve("Krieger–Dougherty, φm = 0.64", 6, fractions, law));
    chart
}

fn papers_table_1() -> Trace {
    let value = |fraction: f64| {
        let sample = Data::single(fraction, fbm_dns::rheology::Estimate { mean: 1.0, error: 0.0 });
        Some([fraction, Reference::paper().at(&sample.samples[0])?, 0.0])
    };
    Trace::new("the paper", Mark::Dots, 2, [0.28, 0.34, 0.43, 0.50].into_iter().filter_map(value))
}
