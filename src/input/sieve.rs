//! Turns the columns of a sieve sheet into shares of the solid volume between two sizes.

use super::Understood;
use super::sieve_sheet::{Meaning, Sheet, counts_spheres};
use super::table::Table;
use super::units::{self, MASS, NUMBER};
use crate::text::rounded;
use crate::{Error, Result};

/// Printed shares are rounded, so their sum may miss the whole by this much of it.
const ROUNDING: f64 = 0.02;

/// The spheres between two diameters, in metres. A single size has both the same. The pan has a
/// lower one of zero, and what lies on the coarsest sieve an infinite upper one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    pub low: f64,
    pub high: f64,
    pub share: f64,
}

impl Band {
    pub fn is_bounded(&self) -> bool {
        self.low > 0.0 && self.high.is_finite()
    }

    fn typical_size(&self) -> f64 {
        if self.is_bounded() {
            (self.low * self.high).sqrt()
        } else if self.low > 0.0 {
            self.low
        } else {
            self.high
        }
    }
}

pub(crate) struct Sieve {
    /// In rising order. Their shares have any common scale.
    pub bands: Vec<Band>,
    pub understood: Understood,
}

/// One column of shares, from the finest row to the coarsest.
struct Shares<'a> {
    table: &'a Table,
    column: usize,
    sizes: Vec<f64>,
    values: Vec<f64>,
    /// What the whole sample is, in the column's scale, if the unit says so.
    whole: Option<f64>,
    is_mass: bool,
}

pub(crate) fn parse(text: &str, source: &str) -> Result<Sieve> {
    let sheet = Sheet::parse(text, source)?;
    let ((meaning, column), mut warnings) = (sheet.shares[0], sheet.warnings.clone());
    let bands = Shares::read(&sheet, column)?.bands(meaning, &mut warnings)?;
    let heading = sheet.table.columns[column].heading();
    for &(meaning, other) in &sheet.shares[1..] {
        let shares = Shares::read(&sheet, other);
        warnings.extend(shares.iter().filter_map(|shares| shares.missed_total(&sheet, meaning)));
        if !shares
            .and_then(|shares| shares.bands(meaning, &mut Vec::new()))
            .is_ok_and(|others| agree(&bands, &others))
        {
            let other = sheet.table.columns[other].heading();
            warnings
                .push(format!("{source}: {other} does not agree with {heading}, and is left out"));
        }
    }
    warnings.extend(Shares::read(&sheet, column)?.missed_total(&sheet, meaning));
    // Bands share out the classes of size, so an empty one at either end would change them. A plain
    // table keeps those, as it always has, so that a stored case gives the same spheres.
    let is_kept = |band: &Band| {
        band.share > 0.0 || (sheet.is_plain && band.high.is_finite() && !is_added(band, &sheet))
    };
    let kept = bands.iter().position(is_kept).zip(bands.iter().rposition(is_kept));
    let Some((first, last)) = kept.filter(|_| bands.iter().any(|band| band.share > 0.0)) else {
        return Err(Error::input(format!("{source}: all of {heading} is zero")));
    };
    let range = if meaning == Meaning::Single { 0..bands.len() } else { first..last + 1 };
    let reading = format!("{}; shares from {heading}", sheet.sizes_from);
    Ok(Sieve {
        bands: bands[range].to_vec(),
        understood: Understood { sources: vec![(source.into(), reading)], warnings },
    })
}

/// Whether `band` is the pan of a sheet that lists none.
fn is_added(band: &Band, sheet: &Sheet) -> bool {
    band.low == 0.0 && !sheet.openings.contains(&0.0)
}

fn agree(first: &[Band], second: &[Band]) -> bool {
    let below = |bands: &[Band], size: f64| {
        let sum = |limit: f64| {
            bands.iter().filter(|band| band.low < limit).map(|band| band.share).sum::<f64>()
        };
        sum(size) / sum(f64::INFINITY)
    };
    first.iter().all(|band| (below(first, band.low) - below(second, band.low)).abs() <= ROUNDING)
}

impl<'a> Shares<'a> {
    fn read(sheet: &'a Sheet, column: usize) -> Result<Self> {
        let (table, heading) = (&sheet.table, &sheet.table.columns[column]);
        let unit = heading.unit.as_deref().unwrap_or("");
        let is_percent =
            unit.contains('%') || table.rows.iter().any(|row| row.cells[column].ends_with('%'));
        let is_mass = units::factor(unit, MASS, None).is_ok()
            || table.rows.iter().any(|row| row.cells[column].ends_with('g'));
        let mut plain = table.clone();
        if is_percent {
            plain.columns[column].unit = Some("%".into());
        }
        let values = plain.optional_numbers(column, if is_mass { MASS } else { NUMBER }, None)?;
        let mut rows = Vec::new();
        for (row, (&size, value)) in sheet.openings.iter().zip(values).enumerate() {
            match value {
                Some(value) if value < 0.0 => {
                    return Err(table.error(row, column, "a share cannot be negative"));
                }
                Some(value) => rows.push((size, value)),
                None if size == 0.0 => {}
                None => {
                    let cause = "a number is missing; write 0, or remove the row";
                    return Err(table.error(row, column, cause));
                }
            }
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (sizes, values) = rows.into_iter().unzip();
        Ok(Self { table, column, sizes, values, whole: is_percent.then_some(1.0), is_mass })
    }

    fn note(&self, text: impl std::fmt::Display) -> String {
        format!("{}: {}: {text}", self.table.source, self.table.columns[self.column].heading())
    }

    /// With their shares of the volume.
    fn bands(&self, meaning: Meaning, warnings: &mut Vec<String>) -> Result<Vec<Band>> {
        let mut bands = self.bands_as_given(meaning, warnings)?;
        if counts_spheres(&self.table.columns[self.column]) {
            bands.iter_mut().for_each(|band| band.share *= band.typical_size().powi(3));
        }
        Ok(bands)
    }

    fn bands_as_given(&self, meaning: Meaning, warnings: &mut Vec<String>) -> Result<Vec<Band>> {
        let is_falling = self.values.first() > self.values.last();
        match meaning {
            Meaning::Passing => self.of_passing(),
            Meaning::Cumulative if !is_falling => self.of_passing(),
            Meaning::Cumulative | Meaning::CumulativeRetained => self.of_cumulative_retained(),
            Meaning::Retained if self.is_cumulative_in_disguise() => {
                warnings.push(self.note("it adds up to more than the whole and grows towards the finest sieve, so it is taken as cumulative"));
                self.of_cumulative_retained()
            }
            Meaning::Retained => self.of_retained(),
            Meaning::Single if self.rises_to_the_whole() => {
                warnings.push(self.note("it adds up to more than the whole and rises to 100%, so it is taken as what passes"));
                self.of_passing()
            }
            Meaning::Single => {
                let sum: f64 = self.values.iter().sum();
                if self.whole.is_some_and(|whole| (sum / whole - 1.0).abs() > ROUNDING) {
                    warnings.push(self.note(format!(
                        "it adds up to {}%, and is scaled to 100%",
                        rounded(100.0 * sum, 4)
                    )));
                }
                let band = |(&size, &share)| Band { low: size, high: size, share };
                Ok(self.sizes.iter().zip(&self.values).map(band).collect())
            }
        }
    }

    /// The whole sample, for a cumulative column: 100%, or all of its mass.
    fn cumulative_whole(&self) -> Result<f64> {
        let most = self.values.iter().copied().fold(0.0, f64::max);
        let whole = self.whole.unwrap_or(match most {
            _ if self.is_mass => most,
            ..=1.005 => 1.0,
            _ => 100.0,
        });
        match most <= whole * 1.005 {
            true => Ok(whole.max(most)),
            false => Err(Error::input(
                self.note("it goes above 100%; if it is a mass, head it with [g]"),
            )),
        }
    }

    fn rises_to_the_whole(&self) -> bool {
        let (sum, last) = (self.values.iter().sum::<f64>(), self.values.last().unwrap_or(&0.0));
        let is_whole =
            |whole: f64| sum > (1.0 + ROUNDING) * whole && (last / whole - 1.0).abs() < 0.005;
        self.whole.is_some_and(is_whole) && self.values.is_sorted()
    }

    fn is_cumulative_in_disguise(&self) -> bool {
        let (sum, finest) =
            (self.values.iter().sum::<f64>(), self.values.first().copied().unwrap_or(0.0));
        let whole =
            self.whole.or([1.0, 100.0].into_iter().find(|&whole| !self.is_mass && finest == whole));
        whole.is_some_and(|whole| sum > (1.0 + ROUNDING) * whole && finest <= 1.005 * whole)
            && self.values.is_sorted_by(|a, b| a >= b)
    }

    /// The bands from each size up to the next with these `shares`, after the pan's.
    fn between(&self, pan: f64, shares: impl Iterator<Item = f64>) -> Vec<Band> {
        let highs = self.sizes.iter().skip(1).chain(&[f64::INFINITY]);
        let bands = self.sizes.iter().zip(highs).zip(shares).map(|((&low, &high), share)| Band {
            low,
            high,
            share,
        });
        let pan = self.sizes.first().map(|&high| Band { low: 0.0, high, share: pan });
        pan.filter(|pan| pan.high > 0.0 || pan.share > 0.0).into_iter().chain(bands).collect()
    }

    fn of_passing(&self) -> Result<Vec<Band>> {
        if !self.values.is_sorted() {
            return Err(Error::input(self.note(
                "what passes must rise with the size; if this is what is retained, head it so",
            )));
        }
        let above = self.values.iter().skip(1).copied().chain([self.cumulative_whole()?]);
        let shares = above.zip(&self.values).map(|(coarser, finer)| coarser - finer);
        Ok(self.between(self.values.first().copied().unwrap_or(0.0), shares))
    }

    fn of_cumulative_retained(&self) -> Result<Vec<Band>> {
        if !self.values.is_sorted_by(|a, b| a >= b) {
            return Err(Error::input(
                self.note("a cumulative share must run one way with the size"),
            ));
        }
        let above = self.values.iter().skip(1).chain(&[0.0]);
        let pan = self.cumulative_whole()? - self.values.first().copied().unwrap_or(0.0);
        Ok(self.between(pan, self.values.iter().zip(above).map(|(finer, coarser)| finer - coarser)))
    }

    fn of_retained(&self) -> Result<Vec<Band>> {
        let sum: f64 = self.values.iter().sum();
        let missing = self.whole.map_or(0.0, |whole| whole - sum);
        if missing < -ROUNDING {
            return Err(Error::input(self.note(format!(
                "it adds up to {}%; check its rows, or its unit",
                rounded(100.0 * sum, 4)
            ))));
        }
        // What no sieve retained has passed them all.
        Ok(self
            .between(if missing > ROUNDING { missing } else { 0.0 }, self.values.iter().copied()))
    }

    /// A warning if the sheet's own total of this column is not the sum of its rows.
    fn missed_total(&self, sheet: &Sheet, meaning: Meaning) -> Option<String> {
        let mut total = Table { rows: vec![sheet.total.clone()?], ..self.table.clone() };
        total.columns[self.column].unit =
            self.whole.map(|_| "%".into()).or(total.columns[self.column].unit.take());
        let total =
            total.numbers(self.column, if self.is_mass { MASS } else { NUMBER }, None).ok()?[0];
        let share = self.values.iter().sum::<f64>() / total;
        (meaning >= Meaning::Retained && (share - 1.0).abs() > ROUNDING).then(|| {
            self.note(format!(
                "its rows make {}% of its total, and only they are used",
                rounded(100.0 * share, 3)
            ))
        })
    }
}
