//! Whole runs against those of the last release, and two threads against two separate runs.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use fbm_dns::{Error, Result};

const RELEASE: &str = "aabd1de";
const TODAY: &str = env!("CARGO_BIN_EXE_fbm-dns");
/// The programs take turns, so that other work on the machine slows both alike.
const TURNS: usize = 3;

/// A name, the ratio that is aimed at, and the command.
const CASES: [(&str, f64, &str); 8] = [
    ("bulk cell at φ = 0.4", 4.0, "run bulk-cell"),
    ("shear cell", 3.0, "run shear-cell"),
    ("viscometer", 3.0, "run viscometer time.strain=6"),
    (
        "friction 0.5 at φ = 0.45",
        2.5,
        "run bulk-cell particles.volume_fraction=0.45 contact.friction=0.5 time.strain=10",
    ),
    (
        "friction 0.5 at φ = 0.55",
        4.0,
        "run bulk-cell particles.volume_fraction=0.55 contact.friction=0.5 time.strain=0.6",
    ),
    ("grains in a gas", 3.0, "run receiver time.strain=10"),
    ("spheroids of ratio 2", 2.5, "run ellipsoids time.strain=10"),
    ("converge to 1% at φ = 0.4", 2.5, "converge bulk-cell"),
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

/// The ticks and the seconds of one `case`: a command, a template and its settings.
fn time(binary: &Path, case: &str, threads: usize) -> Result<[f64; 2]> {
    let folder = tempfile::tempdir().map_err(|cause| Error::failed(cause.to_string()))?;
    let (mut command, words) = (Command::new(binary), case.split(' ').collect::<Vec<_>>());
    command.args([words[0], &format!("configs/{}.toml", words[1])]);
    command.args(["--threads", &threads.to_string(), "--out"]).arg(folder.path());
    command.args(words[2..].iter().flat_map(|setting| ["--set", setting]));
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
    CASES.into_iter().try_for_each(|(name, aim, case)| {
        report(&format!("{name} (aim: {aim})"), || {
            Ok(time(&released, case, 1)?[0] / time(TODAY.as_ref(), case, 1)?[0])
        })
    })
}

pub fn threads() -> Result<()> {
    println!("\nwhat two threads gain between walls, and what two separate runs gain");
    [(5, 12), (12, 12)].into_iter().try_for_each(|(size, strain)| {
        let case = &format!("run shear-cell geometry.size={size}diameters time.strain={strain}");
        let rate = |threads| Ok::<_, Error>(time(TODAY.as_ref(), case, threads)?[1].recip());
        let apart = || {
            std::thread::scope(|scope| {
                let other = scope.spawn(|| rate(1));
                Ok::<_, Error>(rate(1)? + other.join().expect("it only launches")?)
            })
        };
        report(&format!("{size} diameters, two threads"), || Ok(rate(2)? / rate(1)?))?;
        report(&format!("{size} diameters, two runs"), || Ok(apart()? / rate(1)?))
    })
}
