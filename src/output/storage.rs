//! Writes that leave either the old file or the new one, users' text made safe for them, and
//! the reader of files that have a version.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::process::unique_name;
use crate::input::encoding;
use crate::text::in_full;
use crate::{Error, Result};

const DRAFT_ENDING: &str = "part";
const ATTEMPTS: usize = 20;

/// A file that is built under a name of its own, and then takes the place of another.
pub(super) struct Draft {
    pub path: PathBuf,
    target: PathBuf,
}

impl Draft {
    pub fn of(target: &Path) -> Self {
        let path = target.with_file_name(format!(".{}.{DRAFT_ENDING}", unique_name()));
        Self { path, target: target.to_owned() }
    }

    pub fn is_one(path: &Path) -> bool {
        let stem = path.file_stem().and_then(|stem| stem.to_str()?.strip_prefix('.'));
        path.extension().is_some_and(|ending| ending == DRAFT_ENDING)
            && stem.is_some_and(|name| {
                name.len() == 16 && name.bytes().all(|byte| byte.is_ascii_hexdigit())
            })
    }

    /// Puts it on disk and in its place. If anything failed, removes it.
    pub fn commit(self, written: std::result::Result<(), String>) -> Result<()> {
        let settled = written.and_then(|()| self.settle().map_err(|cause| cause.to_string()));
        self.conclude(settled)
    }

    fn settle(&self) -> std::io::Result<()> {
        File::open(&self.path)?.sync_all().and_then(|()| std::fs::rename(&self.path, &self.target))
    }

    fn conclude(self, settled: std::result::Result<(), String>) -> Result<()> {
        if let Err(cause) = settled {
            std::fs::remove_file(&self.path).ok();
            return Err(Error::writing(&self.target, cause));
        }
        // The new name lasts only once the folder is on disk too. Some file systems refuse that.
        File::open(self.target.with_file_name(".")).and_then(|folder| folder.sync_all()).ok();
        Ok(())
    }
}

pub fn replace(path: &Path, text: &str) -> Result<()> {
    let mut attempts = 1..ATTEMPTS;
    loop {
        let draft = Draft::of(path);
        let written = std::fs::write(&draft.path, text);
        match written.and_then(|()| draft.settle()) {
            // A shard that starts takes the drafts in its folder for those of killed writers.
            Err(cause) if cause.kind() == ErrorKind::NotFound && attempts.next().is_some() => {}
            settled => return draft.conclude(settled.map_err(|cause| cause.to_string())),
        }
    }
}

/// Whether both names lead to one file that exists.
pub(crate) fn is_same_file(first: &Path, second: &Path) -> bool {
    first
        .canonicalize()
        .is_ok_and(|first| second.canonicalize().is_ok_and(|second| first == second))
}

/// Refuses to write `output` over any of `inputs`.
pub(crate) fn spare_inputs(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    match inputs.iter().find(|input| is_same_file(input, output)) {
        Some(input) => Err(Error::input(format!(
            "{} is an input, and would be lost; choose another --out",
            input.display()
        ))),
        None => Ok(()),
    }
}

pub(crate) fn append(path: &Path, text: &str) -> Result<()> {
    let file = File::options().create(true).append(true).open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(|cause| Error::writing(path, cause))
}

/// One line of CSV, with every number in full.
pub(crate) fn csv_line(values: &[f64]) -> String {
    values.iter().map(|&value| in_full(value)).collect::<Vec<_>>().join(",") + "\n"
}

/// Text as one CSV cell. What a spreadsheet would take for a formula gets an apostrophe.
pub fn csv_text(text: &str) -> String {
    let is_formula = text.starts_with(['=', '@'])
        || (text.starts_with(['+', '-']) && text.parse::<f64>().is_err());
    let text =
        format!("{}{}", if is_formula { "'" } else { "" }, text.replace(char::is_control, " "));
    if text.contains([',', '"', ';']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// Removes a file if it is there.
pub(crate) fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::writing(path, cause)),
        _ => Ok(()),
    }
}

/// A file whose `format` may be up to the `newest`. What `parse` refuses is not `what` it should be.
pub(crate) fn read_json<T>(
    path: &Path,
    newest: u32,
    what: &str,
    parse: impl FnOnce(Value) -> serde_json::Result<T>,
) -> Result<T> {
    let refuse = |cause| Error::reading(path, format!("it is not {what}: {cause}"));
    let json: Value = serde_json::from_str(&encoding::read_table(path)?).map_err(refuse)?;
    match json["format"].as_u64().filter(|&format| format > newest.into()) {
        Some(format) => Err(too_new(path, format, newest)),
        None => parse(json).map_err(refuse),
    }
}

pub(super) fn too_new(path: &Path, format: u64, newest: u32) -> Error {
    Error::reading(
        path,
        format!("its format {format} needs a newer fbm-dns; this one reads up to {newest}"),
    )
}
