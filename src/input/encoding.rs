//! Text files as people save them: any common encoding, any line ending.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// The largest case file, and the largest table or closure, in bytes.
pub const LARGEST_CASE: u64 = 1 << 20;
pub const LARGEST_TABLE: u64 = 256 << 20;
/// A parsed value or line takes far more memory than its text, so those are limited too.
const MOST_LINES: usize = 4_000_000;
const MOST_VALUES: usize = 32_000_000;

/// The file's text, with `\n` for line ends.
pub fn read(path: &Path, largest: u64) -> Result<String> {
    let mut bytes = Vec::new();
    let too_large =
        || Error::reading(path, format!("it is larger than the limit of {} MiB", largest >> 20));
    let file = std::fs::File::open(path).map_err(|cause| Error::reading(path, cause))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > largest) {
        return Err(too_large());
    }
    file.take(largest + 1).read_to_end(&mut bytes).map_err(|cause| Error::reading(path, cause))?;
    if bytes.len() as u64 > largest {
        return Err(too_large());
    }
    decode(&bytes).map_err(|cause| Error::reading(path, cause))
}

/// As [`read`], for a file of many values.
pub fn read_table(path: &Path) -> Result<String> {
    let text = read(path, LARGEST_TABLE)?;
    let ends_value = |pair: &&[u8]| {
        b",;|\t[".contains(&pair[1])
            || (pair[1].is_ascii_whitespace() && pair[0] > b' ' && pair[0] != b',')
    };
    let values = text.as_bytes().windows(2).filter(ends_value).count();
    for (count, most, what) in
        [(text.lines().count(), MOST_LINES, "lines"), (values, MOST_VALUES, "values")]
    {
        if count > most {
            let cause = format!(
                "it has {count} {what}, over the limit of {most}; keep only what is needed"
            );
            return Err(Error::reading(path, cause));
        }
    }
    Ok(text)
}

pub fn decode(bytes: &[u8]) -> std::result::Result<String, &'static str> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("it is a spreadsheet or an archive; save it as CSV");
    }
    // Without a mark, UTF-16 shows in the zero half of each ASCII character.
    let zeros =
        |parity: usize| bytes.iter().take(200).skip(parity).step_by(2).filter(|&&b| b == 0).count();
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if zeros(1) > bytes.len().min(200) / 4 => UTF_16LE,
        None if zeros(0) > bytes.len().min(200) / 4 => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        None => WINDOWS_1252,
    };
    let (text, _, is_damaged) = encoding.decode(bytes);
    // Some instruments end their files as C ends a string.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if is_damaged || text.contains('\0') || (text.is_empty() && bytes.contains(&0)) {
        return Err("it is not a text file; save it as UTF-8");
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
