//! Numbers, names and tables as text for people.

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

pub fn format_bytes(bytes: f64) -> String {
    let power = (bytes.log10() / 3.0).clamp(1.0, 5.0) as usize;
    let prefix = ["", "k", "M", "G", "T", "P"][power];
    format!("{} {prefix}B", rounded(bytes / 1000f64.powi(power as i32), 3))
}

/// A time as people say it, to about two digits.
pub(crate) fn spoken(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{:.0} s", seconds.ceil()),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.0} days", seconds / 86400.0),
    }
}

/// Rows of cells as text, each column as wide as its widest cell.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// "1 rank", "2 ranks".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Lengths in the unit that suits the largest, as in "3 × 0.5 × 3 mm".
pub(crate) fn lengths(metres: &[f64]) -> String {
    let (unit, size) = length_unit(metres.iter().copied().fold(0.0, f64::max));
    format!(
        "{} {unit}",
        metres.iter().map(|length| rounded(length / size, 4)).collect::<Vec<_>>().join(" × ")
    )
}

pub(crate) fn length(metres: f64) -> String {
    lengths(&[metres])
}

/// The unit that people would give this length in, and its size in metres.
pub(crate) fn length_unit(metres: f64) -> (&'static str, f64) {
    let units = [("m", 1.0), ("mm", 1e-3), ("µm", 1e-6)];
    units.into_iter().find(|(_, size)| metres >= 0.9999 * size).unwrap_or(("nm", 1e-9))
}

/// The first `most` of `items` with commas between them, and "and more" if there are others.
pub(crate) fn first_few(items: impl IntoIterator<Item: ToString>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    shown.join(", ") + if items.next().is_some() { " and more" } else { "" }
}

/// A line of a printed result.
pub(crate) fn labelled(label: &str, value: impl std::fmt::Display) -> String {
    format!("{label:20} {value}\n")
}

/// A key without its section, such as `volume fraction`.
pub(crate) fn key_in_words(key: &str) -> String {
    key.rsplit('.').next().unwrap_or(key).replace('_', " ")
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
