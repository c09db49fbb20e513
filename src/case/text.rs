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
    if is_damaged || text.contains('\0') {
        return Err("it is not a text file; save it as UTF-8");
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// A short piece of a user's text, safe to quote in a message.
pub fn excerpt(text: &str) -> String {
    let short: String =
        text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{short}{}\"", if text.chars().nth(60).is_some() { "…" } else { "" })
}

/// `; did you mean "…"?` if one of `known` is close to `typed`.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let typed: String = typed.to_lowercase().chars().take(80).collect();
    let likeness = |word: &str| strsim::normalized_damerau_levenshtein(&typed, word);
    let best = known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
    (likeness(best) >= 0.55).then(|| format!("; did you mean \"{best}\"?"))
}

/// A number to `digits` significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    in_full(value)
}

/// The shortest text that reads back as the same number.
pub fn in_full(value: f64) -> String {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// FNV-1a. Unlike the standard library's hash, it will be the same in every release.
pub fn checksum(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
