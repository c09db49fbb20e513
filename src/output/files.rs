//! Writes that leave either the old file or the new one, and users' text made safe for them.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::text::in_full;
use crate::{Error, Result};

/// Where a file is built before it takes the place of `path`.
pub(super) fn draft_of(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".part");
    name.into()
}

/// Puts a finished draft on disk and in its place. If anything failed, removes it.
pub(super) fn commit(path: &Path, written: std::result::Result<(), String>) -> Result<()> {
    let draft = draft_of(path);
    let settle = || File::open(&draft)?.sync_all().and_then(|()| std::fs::rename(&draft, path));
    written.and_then(|()| settle().map_err(|cause| cause.to_string())).map_err(|cause| {
        std::fs::remove_file(&draft).ok();
        Error::writing(path, cause)
    })
}

pub fn replace(path: &Path, text: &str) -> Result<()> {
    commit(path, std::fs::write(draft_of(path), text).map_err(|cause| cause.to_string()))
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

/// Text for HTML or SVG.
pub fn markup_text(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() && c != '\n', " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Removes a file if it is there.
pub(crate) fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => {
            Err(Error::writing(path, cause))
        }
        _ => Ok(()),
    }
}
