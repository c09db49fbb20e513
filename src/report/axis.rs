//! A chart's axis, with round numbers for ticks on either scale.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

/// On a logarithmic axis the range and the ticks are decimal logarithms.
pub(super) struct Axis {
    pub range: Range<f64>,
    pub is_logarithmic: bool,
}

impl Axis {
    fn linear(range: Range<f64>) -> RangedCoordf64 {
        range.into()
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        Self::linear(self.range()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let Range { start, end } = self.range;
        match end - start {
            _ if !self.is_logarithmic => Self::linear(start..end).key_points(hint),
            ..1.0 => {
                let values = Self::linear(10f64.powf(start)..10f64.powf(end)).key_points(hint);
                values.into_iter().map(f64::log10).collect()
            }
            decades => {
                let digits: &[f64] = if decades < 5.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
                let powers = (start.floor() as i32..=end as i32).step_by(1 + decades as usize / 10);
                let ticks =
                    powers.flat_map(|n| digits.iter().map(move |d| f64::from(n) + d.log10()));
                ticks
                    .filter(|tick| self.range.contains(tick))
                    .take(2 * hint.max_num_points())
                    .collect()
            }
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::rounded;

    #[test]
    fn a_logarithmic_axis_has_round_ticks() {
        let ticks = Axis { range: -1.1..0.8, is_logarithmic: true }.key_points(10);
        let labels: Vec<_> = ticks.iter().map(|tick| rounded(10f64.powf(*tick), 6)).collect();
        assert_eq!(labels, ["0.1", "0.2", "0.5", "1", "2", "5"]);
    }
}
