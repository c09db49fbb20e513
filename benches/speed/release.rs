//! Whole runs against those of the first release, and two threads against two separate runs.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use fbm_dns::{Error, Result};

const RELEASE: &str = "b885d73";
const TODAY: &str = env!("CARGO_BIN_EXE_fbm-dns");
/// The programs take turns, so that other work on the machine slows both alike.
const TURNS: usize = 3;

const DENSE: &str = "particles.volume_fraction=0.43 time.strain=6";
/// A name, a template and its settings.
const CASES: [(&str, &str, &[&str]); 4] = [
    ("φ = 0.43, 4 cells per diameter", "bulk-cell", &[DENSE, "mesh.cells_per_diameter=4"]),
    ("the same with default settings", "bulk-cell", &[DENSE]),
    (
        "a viscometer with a gap of 3 diameters",
        "viscometer",
        &["geometry.inner_radius=7e-3 geometry.outer_radius=1e-2 time.strain=6"],
    ),
    (
        "φ = 0.5 with friction 0.5",
        "bulk-cell",
        &["particles.volume_fraction=0.5 contact.friction=0.5 time.strain=3"],
    ),
];

fn succeed(command: &mut Command) -> Result<()> {
    let output = command.output().map_err(|cause| Error::failed(cause.to_string()))?;
    output
        .status
        .success()
        .then_some(())
        .ok_or_else(|| Error::failed(String::from_utf8_lossy(&output.stderr)))
}

/// Builds the release from the repository's history, the first time.
fn released_binary() -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(RELEASE);
    let script = r#"mkdir -p "$1" && git archive "$0" | tar -x -C "$1" && cd "$1" &&
        cargo build --release --locked --target-dir target"#;
    succeed(Command::new("sh").args(["-c", script, RELEASE]).arg(&folder))?;
    Ok(folder.join("target/release/fbm-dns"))
}

/// The processor time of this process's children that have ended, in ticks.
fn ticks_of_children() -> f64 {
    let status = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let fields = status.rsplit(')').next().unwrap_or("").split_whitespace();
    fields.skip(13).take(2).flat_map(str::parse::<f64>).sum()
}

/// The ticks and the seconds of one run.
fn time(binary: &Path, template: &str, settings: &[&str], threads: usize) -> Result<[f64; 2]> {
    let folder = tempfile::tempdir().map_err(|cause| Error::failed(cause.to_string()))?;
    let mut command = Command::new(binary);
    command
        .args([
            "run",
            &format!("configs/{template}.toml"),
            "--threads",
            &threads.to_string(),
            "--out",
        ])
        .arg(folder.path());
    command.args(
        settings.iter().flat_map(|line| line.split(' ')).flat_map(|setting| ["--set", setting]),
    );
    let (ticks, started) = (ticks_of_children(), Instant::now());
    succeed(&mut command)?;
    Ok([ticks_of_children() - ticks, started.elapsed().as_secs_f64()])
}

fn report(name: &str, ratio: impl Fn() -> Result<f64>) -> Result<()> {
    let mut ratios = (0..TURNS).map(|_| ratio()).collect::<Result<Vec<f64>>>()?;
    ratios.sort_by(f64::total_cmp);
    println!("{name:40}{:.2}  ({:.2} to {:.2})", ratios[TURNS / 2], ratios[0], ratios[TURNS - 1]);
    Ok(())
}

pub fn run() -> Result<()> {
    let released = released_binary()?;
    println!("\nspeed over that of release {RELEASE}, in processor time on one thread");
    CASES.into_iter().try_for_each(|(name, template, settings)| {
        report(name, || {
            Ok(time(&released, template, settings, 1)?[0]
                / time(TODAY.as_ref(), template, settings, 1)?[0])
        })
    })
}

pub fn threads() -> Result<()> {
    println!("\nthe work of two threads, over that of two separate runs at once");
    let wide = [DENSE, "geometry.size=12diameters time.strain=2"];
    [("φ = 0.43, 6 diameters", &[DENSE][..]), ("φ = 0.43, 12 diameters", &wide)]
        .into_iter()
        .try_for_each(|(name, settings)| {
            let rate = |threads| {
                Ok::<_, Error>(time(TODAY.as_ref(), "bulk-cell", settings, threads)?[1].recip())
            };
            let apart = || {
                std::thread::scope(|scope| {
                    let other = scope.spawn(|| rate(1));
                    Ok::<_, Error>(rate(1)? + other.join().expect("it only launches")?)
                })
            };
            report(name, || Ok(rate(2)? / apart()?))
        })
}
