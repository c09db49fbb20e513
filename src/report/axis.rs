//! An axis that runs from one round number to another, on either scale.

use crate::text::rounded;

/// Limits and ticks are in the scale's own terms: decimal logarithms on a logarithmic axis.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub is_logarithmic: bool,
    /// The first and the last are the limits.
    pub ticks: Vec<f64>,
    pub minor_ticks: Vec<f64>,
    pub labels: Vec<String>,
}

impl Axis {
    /// The tightest one round `values` with at most `most` intervals. `margin` is the share of the
    /// span that must stay clear at both ends, for markers.
    pub fn round(
        values: impl Iterator<Item = f64>,
        is_logarithmic: bool,
        most: usize,
        margin: f64,
    ) -> Self {
        let scaled = values
            .map(|value| if is_logarithmic { value.log10() } else { value })
            .filter(|value| value.abs() < 1e100);
        let (low, high) = scaled
            .map(|v| (v, v))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        let least =
            if is_logarithmic { 0.01 } else { (0.002 * high.abs().max(low.abs())).max(1e-100) };
        let pad = if (low, high) == (0.0, 0.0) {
            1.0
        } else {
            (least - (high - low)).max(0.0) / 2.0 + margin * (high - low)
        };
        // Values that are never negative need no room below zero.
        let low = if !is_logarithmic && low >= 0.0 { (low - pad).max(0.0) } else { low - pad };
        if is_logarithmic {
            Self::logarithmic(low, high + pad, most)
        } else {
            Self::linear(low, high + pad, most)
        }
    }

    fn linear(low: f64, high: f64, most: usize) -> Self {
        let power = ((high - low) / most as f64).log10().floor() as i32;
        let counts =
            |step: f64| [(low / step + 1e-9).floor() as i64, (high / step - 1e-9).ceil() as i64];
        let steps = [
            (1.0, 5, 0),
            (2.0, 4, 0),
            (2.5, 5, -1),
            (5.0, 5, 0),
            (10.0, 5, 1),
            (20.0, 4, 1),
            (50.0, 5, 1),
        ];
        let steps =
            steps.map(|(digit, parts, digits)| (digit * 10f64.powi(power), parts, power + digits));
        let fits = |&(step, ..): &(f64, i64, i32)| counts(step)[1] - counts(step)[0] <= most as i64;
        let (step, parts, last_digit) = steps.into_iter().find(fits).unwrap_or(steps[6]);
        let [first, last] = counts(step);
        let ticks: Vec<f64> = (first..=last).map(|n| n as f64 * step).collect();
        let is_plain = (-5..5).contains(&last_digit) && high.abs().max(low.abs()) < 1e6;
        let label = |&tick: &f64| match is_plain {
            true => format!("{:.*}", (-last_digit).max(0) as usize, tick + 0.0).replace('-', "−"),
            false => number(tick),
        };
        Self {
            is_logarithmic: false,
            minor_ticks: (first * parts..last * parts)
                .map(|n| n as f64 * step / parts as f64)
                .collect(),
            labels: ticks.iter().map(label).collect(),
            ticks,
        }
    }

    fn logarithmic(low: f64, high: f64, most: usize) -> Self {
        let places = |digits: &[f64], decades: i32| {
            let powers = ((low.floor() as i32 - 1).div_euclid(decades) * decades
                ..=high as i32 + decades + 1)
                .step_by(decades as usize);
            let all: Vec<f64> = powers
                .flat_map(|n| digits.iter().map(move |digit| f64::from(n) + digit.log10()))
                .collect();
            let first = all.partition_point(|&tick| tick <= low + 1e-9) - 1;
            all[first..=all.partition_point(|&tick| tick < high - 1e-9).max(first + 1)].to_vec()
        };
        let digits: [&[f64]; 4] = [
            &[1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0],
            &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
            &[1.0, 2.0, 5.0],
            &[1.0, 3.0],
        ];
        let choices = digits
            .into_iter()
            .map(|digits| places(digits, 1))
            .chain((1..).map(|decades| places(&[1.0], decades)));
        let ticks = choices.into_iter().find(|ticks| ticks.len() <= most + 2).unwrap_or_default();
        let mut minor_ticks = places(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0], 1);
        minor_ticks
            .retain(|tick| high - low < 8.0 && (ticks[0]..ticks[ticks.len() - 1]).contains(tick));
        Self {
            is_logarithmic: true,
            labels: ticks.iter().map(|&tick| number(10f64.powf(tick))).collect(),
            ticks,
            minor_ticks,
        }
    }

    /// Where a tick lies, from 0 at the first to 1 at the last.
    pub fn share_of_tick(&self, tick: f64) -> f64 {
        (tick - self.ticks[0]) / (self.ticks[self.ticks.len() - 1] - self.ticks[0])
    }

    pub fn share(&self, value: f64) -> f64 {
        self.share_of_tick(if self.is_logarithmic { value.log10() } else { value })
    }
}

/// As a journal sets it, with a power of ten for what is very large or small.
fn number(value: f64) -> String {
    if value == 0.0 || (0.99e-3..1e5).contains(&value.abs()) {
        return rounded(value, 6).replace('-', "−");
    }
    let power = (value.abs().log10() + 1e-9).floor();
    let raised = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    let (factor, power) = (
        number(value / 10f64.powf(power)),
        power.to_string().chars().map(raised).collect::<String>(),
    );
    if factor == "1" { format!("10{power}") } else { format!("{factor}×10{power}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: [f64; 2], is_logarithmic: bool) -> String {
        Axis::round(values.into_iter(), is_logarithmic, 8, 0.0).labels.join(" ")
    }

    #[test]
    fn ticks_are_round_and_span_the_data() {
        assert_eq!(labels([0.12, 4.0], true), "0.1 0.2 0.5 1 2 5");
        assert_eq!(labels([2e-7, 0.9], true), "10⁻⁷ 10⁻⁶ 10⁻⁵ 10⁻⁴ 0.001 0.01 0.1 1");
        assert_eq!(labels([-0.07, 0.23], false), "−0.10 −0.05 0.00 0.05 0.10 0.15 0.20 0.25");
        assert_eq!(labels([0.0, 15.0], false), "0 2 4 6 8 10 12 14 16");
        assert_eq!(labels([0.0; 2], false), "0.0 0.2 0.4 0.6 0.8 1.0");
    }
}
