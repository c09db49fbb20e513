//! Cuts a table's text into lines and cells.

/// A space as the `separator` stands for any run of white space.
pub(super) fn split(line: &str, separator: u8) -> Vec<String> {
    let tidy = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();
    if separator == b' ' {
        // White space inside quotes or brackets, or before a bracket, separates nothing.
        let (mut cells, mut closer, mut open) = (Vec::<String>::new(), None, false);
        for c in line.chars() {
            if closer.is_none() && c.is_whitespace() {
                open = false;
                continue;
            }
            match cells.last_mut() {
                Some(cell) if open || matches!(c, '[' | '(') => cell.push(c),
                _ => cells.push(c.into()),
            }
            open = true;
            closer = match (closer, c) {
                (Some(end), _) => (c != end).then_some(end),
                (None, '"') => Some('"'),
                (None, '[') => Some(']'),
                (None, '(') => Some(')'),
                (None, _) => None,
            };
        }
        return cells.iter().map(|cell| tidy(cell)).collect();
    }
    if !line.contains('"') {
        return line.split(char::from(separator)).map(tidy).collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .buffer_capacity(256)
        .from_reader(line.as_bytes());
    let record = reader.records().flatten().next();
    record.map_or_else(Vec::new, |record| record.iter().map(tidy).collect())
}

/// The lines with their numbers. A line break inside a quoted cell ends no line.
pub(super) fn records(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let (mut rest, mut number) = (text, 1);
    std::iter::from_fn(move || {
        let ends = rest.match_indices('\n').map(|(at, _)| at).chain([rest.len()]);
        let first = ends.clone().next().filter(|_| !rest.is_empty())?;
        let opens_a_cell = [",\"", ";\"", "\t\""].iter().any(|start| rest[..first].contains(start))
            || rest.starts_with('"');
        let is_whole = |&(_, end): &(usize, usize)| {
            !opens_a_cell || rest[..end].matches('"').count().is_multiple_of(2)
        };
        let (extra, end) = ends.take(8).enumerate().find(is_whole).unwrap_or((0, first));
        let record = (number, &rest[..end]);
        (rest, number) = (rest.get(end + 1..).unwrap_or(""), number + extra + 1);
        Some(record)
    })
}

/// A row that starts with a spreadsheet's error is data, and must not vanish as a comment.
pub(super) fn is_comment(line: &str) -> bool {
    let starts = |marks: &[&str]| marks.iter().any(|mark| line.trim_start().starts_with(mark));
    starts(&["#", "//", "!"])
        && !starts(&["#DIV/", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"])
}
