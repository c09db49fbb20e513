//! Draws the figures of the paper's study, the bulk rheology, the ellipsoids and jamming, from the manual's
//! tables. The history from rest is read from the results of `examples/paper-study.sh from-rest`.
//!
//! `cargo run --release --example figures -- results docs/images`

// It reaches behind the front door.
#![allow(deprecated)]

mod bulk;
mod ellipsoids;
mod jamming;
mod manual;
mod paper;

use std::path::PathBuf;

use fbm_dns::case::krieger_dougherty;
use fbm_dns::output::chart::{Chart, Mark, Trace, draw};
use fbm_dns::output::replace;
use fbm_dns::{Error, Result};

const BLACK: usize = 6;
const FRACTION: &str = "volume fraction";
const VISCOSITY: &str = "relative viscosity";

fn main() -> Result<()> {
    let folders: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [results, images] = &folders[..] else {
        return Err(Error::input("give the folder of results, and the folder for the figures"));
    };
    let figures = [
        ("table-1", paper::table_1()),
        ("from-rest", paper::from_rest(&results.join("from-rest"))),
        ("viscometer", paper::viscometer()),
        ("table-2", paper::table_2()),
        ("bulk-viscosity", bulk::viscosity()),
        ("bulk-stresses", bulk::stresses()),
        ("widths", bulk::widths()),
        ("ellipsoids", ellipsoids::viscosity()),
        ("jamming", jamming::jamming_point()),
    ];
    for (name, figure) in figures {
        match figure {
            Ok(charts) => replace(&images.join(format!("{name}.svg")), &draw(&charts)?)?,
            Err(error) => eprintln!("{name} is left out: {error}"),
        }
    }
    Ok(())
}

fn curve(label: &str, colour: usize, [from, to]: [f64; 2], law: impl Fn(f64) -> f64) -> Trace {
    let places = (0..=60).map(|n| from + (to - from) * f64::from(n) / 60.0);
    Trace::new(label, Mark::Dashes, colour, places.map(|x| [x, law(x), 0.0]))
}

fn dots(label: &str, colour: usize, points: impl IntoIterator<Item = [f64; 3]>) -> Trace {
    Trace::new(label, Mark::Dots, colour, points)
}

/// A chart of the viscosity over these volume fractions, with Krieger and Dougherty's law.
fn viscosity_chart(title: &str, fractions: [f64; 2]) -> Chart {
    let mut chart = Chart::new(title, FRACTION, VISCOSITY);
    let law = |fraction| krieger_dougherty(fraction, 0.64);
    chart.traces.push(curve("Krieger–Dougherty", BLACK, fractions, law));
    chart
}
