//! A scratch folder in which the real binary runs.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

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

/// tests/stand_in.c, compiled.
pub static STAND_IN: LazyLock<PathBuf> = LazyLock::new(|| {
    let library =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("stand-in-{}.so", std::process::id()));
    finish(
        Command::new("cc")
            .args(["-std=gnu11", "-shared", "-fPIC", "-o"])
            .arg(&library)
            .arg(project("tests/stand_in.c"))
            .arg("-ldl"),
    )
    .exits(0);
    library
});

/// A program in the background. It is killed when this is dropped.
pub struct Background(pub Child);

impl Background {
    pub fn start(command: &mut Command) -> Self {
        Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }

    /// Returns once `condition` holds or the program has ended.
    pub fn until(mut self, condition: impl Fn() -> bool) -> Self {
        while !condition() && self.0.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        self
    }

    pub fn signal(&self, name: &str) {
        finish(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())])).exits(0);
    }

    pub fn code(mut self) -> Option<i32> {
        self.0.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

impl Scratch {
    /// With [`SMALL`] as `case.toml`.
    pub fn new() -> Self {
        Self::with_case(SMALL)
    }

    pub fn with_case(case: &str) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.write("case.toml", case);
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

    /// The number that `eval` prints.
    #[track_caller]
    pub fn eval(&self, arguments: &str) -> f64 {
        self.fbm(&format!("eval {arguments}")).exits(0).out.trim().parse().unwrap()
    }

    /// The codes in a run's summary.
    pub fn warnings(&self, folder: &str) -> Vec<String> {
        serde_json::from_value(self.json(&format!("{folder}/summary.json"))["warnings"].take())
            .unwrap()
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

    /// The binary with the stand-in preloaded, and with `variables` such as `A=1 B=2`.
    pub fn under(&self, variables: &str, arguments: &str) -> Command {
        let mut command = self.command(BINARY, arguments);
        command
            .env("LD_PRELOAD", &*STAND_IN)
            .envs(variables.split_whitespace().filter_map(|pair| pair.split_once('=')));
        command
    }

    pub fn fbm_under(&self, variables: &str, arguments: &str) -> Ending {
        finish(&mut self.under(variables, arguments))
    }

    /// Runs a line of shell, in which `$0` is the binary.
    pub fn shell(&self, line: &str) -> Ending {
        finish(self.command("sh", "-c").args([line, BINARY]))
    }

    /// Starts a run, and returns once the history in `folder` has grown by two rows.
    pub fn running(&self, command: &mut Command, folder: &str) -> Background {
        let rows = || {
            std::fs::read_to_string(self.path(folder).join("history.csv"))
                .map_or(0, |text| text.lines().count())
        };
        let before = rows();
        Background::start(command).until(|| rows() >= before + 2)
    }

    /// Every file in a folder, with its content.
    pub fn files(&self, folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
        let paths =
            std::fs::read_dir(self.path(folder)).unwrap().map(|entry| entry.unwrap().path());
        let mut files: Vec<_> =
            paths.map(|path| (path.clone(), std::fs::read(path).unwrap_or_default())).collect();
        files.sort();
        files
    }

    /// `mpirun` with these `options`, in which `FBM` stands for the binary.
    #[cfg(feature = "mpi")]
    pub fn launch(&self, ranks: usize, options: &str) -> Command {
        let (mut launcher, options) =
            (crate::mpirun::mpirun(ranks), options.replace("STAND_IN", STAND_IN.to_str().unwrap()));
        launcher
            .current_dir(self.0.path())
            .args(self.command("", &options.replace("FBM", BINARY)).get_args());
        launcher
    }

    #[cfg(feature = "mpi")]
    pub fn mpi(&self, ranks: usize, arguments: &str) -> Ending {
        finish(&mut self.launch(ranks, &format!("FBM {arguments}")))
    }
}
