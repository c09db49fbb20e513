//! A scratch folder in which the real binary runs.

use std::path::{Path, PathBuf};
use std::process::Command;

use fbm_dns::case::table::Table;
use fbm_dns::case::units::NUMBER;
use fbm_dns::parallel::{World, with_threads};
use fbm_dns::verify::{Setup, Trial};
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_fbm-dns");

/// 15 spheres on 9³ cells for ten steps: a run of a fraction of a second.
pub const SMALL: &str = "[geometry]\nkind = \"shear-cell\"\nsize = \"3 diameters\"\nshear_rate = 2\n\n\
    [fluid]\nviscosity = \"1 mPa s\"\ndensity = 1000\n\n[particles]\ndiameter = \"0.1 mm\"\nvolume_fraction = 0.3\n\n\
    [mesh]\ncells_per_diameter = 3\n\n[time]\nstrain = 0.6\n";

pub struct Scratch(tempfile::TempDir);

#[derive(Debug)]
pub struct Ending {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ending {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.out.contains(words) || self.err.contains(words),
            "no {words:?} in:\n{}{}",
            self.out,
            self.err
        );
        self
    }
}

pub fn finish(command: &mut Command) -> Ending {
    let output = command.output().unwrap_or_else(|cause| {
        panic!("cannot run {command:?} ({cause}); `make test` installs it")
    });
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ending { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Runs a case on one thread, since the tests themselves run side by side.
pub fn run(setup: &Setup) -> Trial {
    with_threads(1, || setup.run(&World::single())).unwrap()
}

impl Scratch {
    /// With [`SMALL`] as `case.toml`.
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.write("case.toml", SMALL);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// A number in a run's summary, by its JSON pointer.
    #[track_caller]
    pub fn result(&self, folder: &str, pointer: &str) -> f64 {
        self.json(&format!("{folder}/summary.json"))
            .pointer(pointer)
            .and_then(Value::as_f64)
            .expect(pointer)
    }

    pub fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let table = Table::read(&self.path(file), &[&[name]]).unwrap();
        table.numbers(table.find(&[name]).unwrap().unwrap(), NUMBER, None).unwrap()
    }

    /// `arguments` are split at spaces; a `~` stands for a space inside one.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .args(arguments.split_whitespace().map(|word| word.replace('~', " ")));
        command
    }

    pub fn tool(&self, program: &str, arguments: &str) -> Ending {
        finish(&mut self.command(program, arguments))
    }

    pub fn fbm(&self, arguments: &str) -> Ending {
        self.tool(BINARY, arguments)
    }

    #[cfg(feature = "mpi")]
    pub fn mpi(&self, ranks: usize, arguments: &str) -> Ending {
        let mut launcher = crate::mpirun::mpirun(ranks);
        launcher.current_dir(self.0.path()).arg(BINARY);
        finish(launcher.args(self.command(BINARY, arguments).get_args()))
    }
}
