//! Charts as SVG text.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::Axis;
use crate::text::rounded;
use crate::{Error, Result};

const SIZE: (u32, u32) = (720, 440);
/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];
/// A line with more points than this is thinned.
const MOST_POINTS: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Line,
    Dashes,
    /// With error bars.
    Dots,
}

#[derive(Clone, Debug)]
pub struct Trace {
    /// Empty for no entry in the legend.
    pub label: String,
    pub mark: Mark,
    pub colour: usize,
    /// x, y and the error of y.
    pub points: Vec<[f64; 3]>,
}

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub title: String,
    pub labels: [String; 2],
    /// Whether each axis is logarithmic.
    pub logarithmic: [bool; 2],
    pub traces: Vec<Trace>,
    /// Where along x a shaded zone starts.
    pub shaded_from: Option<f64>,
    /// Coloured rectangles behind the traces: two corners and a level from 0 to 1.
    pub tiles: Vec<([[f64; 2]; 2], f64)>,
}

impl Trace {
    pub fn new(
        label: impl Into<String>,
        mark: Mark,
        colour: usize,
        points: impl IntoIterator<Item = [f64; 3]>,
    ) -> Self {
        Self { label: label.into(), mark, colour, points: points.into_iter().collect() }
    }

    pub fn line(label: impl Into<String>, colour: usize, x: &[f64], y: &[f64]) -> Self {
        Self::new(
            label,
            if x.len() > 1 { Mark::Line } else { Mark::Dots },
            colour,
            x.iter().zip(y).map(|(&x, &y)| [x, y, 0.0]),
        )
    }
}

/// One picture with the charts one above the other.
pub fn draw(charts: &[Chart]) -> Result<String> {
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (SIZE.0, SIZE.1 * charts.len() as u32))
            .into_drawing_area();
        let failed = |cause| Error::failed(format!("cannot draw a plot: {cause}"));
        root.fill(&WHITE).map_err(failed)?;
        charts
            .iter()
            .zip(root.split_evenly((charts.len(), 1)))
            .try_for_each(|(chart, area)| chart.draw_on(&area))
            .map_err(failed)?;
        root.present().map_err(failed)?;
    }
    Ok(svg)
}

impl Chart {
    pub fn new(title: impl Into<String>, x: impl Into<String>, y: impl Into<String>) -> Self {
        Self { title: title.into(), labels: [x.into(), y.into()], ..Self::default() }
    }

    fn scaled(&self, axis: usize, value: f64) -> f64 {
        if self.logarithmic[axis] { value.log10() } else { value }
    }

    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        (self.scaled(0, x), self.scaled(1, y))
    }

    /// Along y it leaves room at the top for the legend.
    fn range(&self, axis: usize) -> Range<f64> {
        let points = self.traces.iter().flat_map(|trace| &trace.points);
        let ends =
            points.flat_map(|p| if axis == 0 { [p[0]; 2] } else { [p[1] - p[2], p[1] + p[2]] });
        let corners = self.tiles.iter().flat_map(|(corners, _)| corners.map(|corner| corner[axis]));
        let values = ends
            .chain(corners)
            .map(|value| self.scaled(axis, value))
            .filter(|value| value.abs() < 1e100);
        let (low, high) = values
            .map(|v| (v, v))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        let least = if high == 0.0 && low == 0.0 { 1.0 } else { 0.01 * high.abs().max(low.abs()) };
        let pad = (least - (high - low)).max(0.0) / 2.0 + 0.04 * (high - low);
        let entries = self.traces.iter().filter(|trace| !trace.label.is_empty()).count();
        let share =
            if axis == 1 && entries > 0 { (0.05 + 0.055 * entries as f64).min(0.4) } else { 0.0 };
        let legend = share / (1.0 - share) * (high - low + 2.0 * pad);
        low - pad..high + pad + legend
    }

    fn draw_on(
        &self,
        area: &DrawingArea<SVGBackend, Shift>,
    ) -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let plain = |text: &str| {
            text.chars().take(80).map(|c| if c.is_control() { ' ' } else { c }).collect::<String>()
        };
        let (across, up) = (self.range(0), self.range(1));
        let axis = |n: usize| Axis { range: self.range(n), is_logarithmic: self.logarithmic[n] };
        let mut chart = ChartBuilder::on(area)
            .caption(plain(&self.title), ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(46)
            .y_label_area_size(72)
            .build_cartesian_2d(axis(0), axis(1))?;
        let tick = |axis: usize| {
            move |value: &f64| match self.logarithmic[axis] {
                true => rounded(10f64.powf(*value), 6),
                false => rounded(
                    if value.abs() < 1e-9 * self.range(axis).end.abs() { 0.0 } else { *value },
                    6,
                ),
            }
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(("sans-serif", 15))
            .x_desc(plain(&self.labels[0]))
            .y_desc(plain(&self.labels[1]))
            .x_label_formatter(&tick(0))
            .y_label_formatter(&tick(1))
            .draw()?;
        let zone = self.shaded_from.map(|from| {
            Rectangle::new([(from, up.start), (across.end, up.end)], COLOURS[0].mix(0.07).filled())
        });
        chart.draw_series(zone)?;
        chart.draw_series(self.tiles.iter().map(|([a, b], level)| {
            let blend =
                |light: f64, dark: f64| (light + (dark - light) * level.clamp(0.0, 1.0)) as u8;
            let colour = RGBColor(blend(240.0, 20.0), blend(246.0, 90.0), blend(252.0, 160.0));
            Rectangle::new([self.place(a[0], a[1]), self.place(b[0], b[1])], colour.filled())
        }))?;

        for trace in &self.traces {
            let (colour, mark) = (COLOURS[trace.colour % COLOURS.len()], trace.mark);
            let is_shown =
                |p: &&[f64; 3]| (0..2).all(|axis| self.scaled(axis, p[axis]).abs() < 1e100);
            let points = trace
                .points
                .iter()
                .filter(is_shown)
                .step_by(trace.points.len().div_ceil(MOST_POINTS).max(1));
            let places = points.clone().map(|&[x, y, _]| self.place(x, y));
            let drawn = match mark {
                Mark::Line => chart.draw_series(LineSeries::new(places, colour.stroke_width(2)))?,
                Mark::Dashes => chart.draw_series(DashedLineSeries::new(
                    places.collect::<Vec<_>>(),
                    6,
                    4,
                    colour.stroke_width(2),
                ))?,
                Mark::Dots => {
                    chart.draw_series(points.filter(|p| p[2] > 0.0).map(|&[x, y, error]| {
                        let [low, middle, high] =
                            [y - error, y, y + error].map(|y| self.scaled(1, y).max(up.start));
                        ErrorBar::new_vertical(self.scaled(0, x), low, middle, high, colour, 7)
                    }))?;
                    chart.draw_series(places.map(|place| Circle::new(place, 4, colour.filled())))?
                }
            };
            if !trace.label.is_empty() {
                let (from, to, width) = match mark {
                    Mark::Line => (0, 18, 2),
                    Mark::Dashes => (4, 14, 2),
                    Mark::Dots => (6, 13, 7),
                };
                drawn.label(plain(&trace.label)).legend(move |(x, y)| {
                    PathElement::new([(x + from, y), (x + to, y)], colour.stroke_width(width))
                });
            }
        }
        if self.traces.iter().any(|trace| !trace.label.is_empty()) {
            let mut legend = chart.configure_series_labels();
            legend
                .position(SeriesLabelPosition::UpperLeft)
                .label_font(("sans-serif", 15))
                .background_style(WHITE.mix(0.8))
                .draw()?;
        }
        Ok(())
    }
}
