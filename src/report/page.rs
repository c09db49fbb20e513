//! One page for a run or a sweep, with its plots inside, so that it opens anywhere and offline.

use std::path::Path;

use super::chart::{Chart, Trace, draw};
use super::fit_plots;
use crate::closure::compare::{Comparison, Reference};
use crate::closure::data::{Data, Quantity};
use crate::closure::fit::{Request, fit};
use crate::closure::law::{Closure, Model};
use crate::input::encoding;
use crate::input::table::Table;
use crate::input::units::{self, NUMBER};
use crate::output::{Folder, FullSummary, file, markup_text};
use crate::rheology::column;
use crate::text::rounded;
use crate::{Error, Result};

/// The most runs of a sweep whose histories are drawn.
const MOST_HISTORIES: usize = 12;
const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:56rem;margin:2rem auto;padding:0 1rem;color:#222;background:#fff}\
    h2{margin-top:2.5rem;border-bottom:1px solid #ccc}svg{max-width:100%;height:auto}.wide{overflow-x:auto}\
    table{border-collapse:collapse;font-variant-numeric:tabular-nums}td,th{padding:.2rem .7rem;text-align:left;border-bottom:1px solid #e4e4e4;white-space:nowrap}\
    pre{background:#f5f5f5;padding:1rem;overflow-x:auto}.warning{border-left:4px solid #d55e00;padding-left:.8rem}";

#[derive(Default)]
struct Page(String);

pub fn page(folder: &Folder) -> Result<String> {
    let mut page = Page::default();
    let title = if folder.path(file::SUMMARY).exists() {
        page.run(folder)?
    } else if folder.path(file::TABLE).exists() {
        page.sweep(folder)?
    } else {
        return Err(Error::input(format!(
            "{} has neither {} nor {}; name the folder of a run or a sweep",
            folder.0.display(),
            file::SUMMARY,
            file::TABLE
        )));
    };
    let title = markup_text(&title);
    Ok(format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n{}<p><small>Made by fbm-dns {}.</small></p>\n</html>\n",
        page.0,
        env!("CARGO_PKG_VERSION")
    ))
}

/// Two columns of a run's history, if it has them.
fn history(folder: &Path, names: [&str; 2]) -> Option<[Vec<f64>; 2]> {
    let table = Table::read(&folder.join(file::HISTORY), &[&[column::STEP]]).ok()?;
    let [x, y] = names.map(|name| table.numbers(table.find(&[name]).ok()??, NUMBER, None).ok());
    Some([x?, y?])
}

impl Page {
    fn element(&mut self, tag: &str, text: &str) {
        self.0 +=
            &format!("<{tag}>{}</{}>\n", markup_text(text), tag.split(' ').next().unwrap_or(tag));
    }

    fn warnings(&mut self, warnings: Vec<String>) {
        warnings.iter().for_each(|warning| self.element("p class=\"warning\"", warning));
    }

    fn table(&mut self, rows: &[Vec<String>], has_headings: bool) {
        self.0 += "<div class=\"wide\"><table>\n";
        for (index, row) in rows.iter().enumerate() {
            self.0 += "<tr>";
            row.iter().for_each(|cell| {
                self.element(if has_headings && index == 0 { "th" } else { "td" }, cell)
            });
        }
        self.0 += "</table></div>\n";
    }

    fn set_up(&mut self, heading: &str, run: &Path) {
        if let Ok(case) = encoding::read(&run.join(file::CASE), encoding::LARGEST_CASE) {
            self.element("h2", heading);
            self.element("pre", &case);
        }
    }

    fn run(&mut self, folder: &Folder) -> Result<String> {
        let summary = FullSummary::read(&folder.path(file::SUMMARY))?;
        self.element("h2", "Result");
        let status = ("status".to_owned(), format!("{:?}", summary.status).to_lowercase());
        self.table(
            &std::iter::once(status)
                .chain(summary.lines())
                .map(|(label, value)| vec![label, value])
                .collect::<Vec<_>>(),
            false,
        );
        self.warnings(summary.warnings());

        self.element("h2", "Histories");
        // The folder's own plots are this program's, so their text is escaped already.
        for plot in [file::VISCOSITY_PLOT, file::PROFILES_PLOT] {
            self.0 += &std::fs::read_to_string(folder.path(plot)).unwrap_or_default();
        }
        let groups: [(&str, &[&str]); 3] = [
            ("stress over the fluid's shear stress", &column::STRESSES[1..]),
            (
                "force on the first obstacle [N]",
                &["obstacle_0_fx", "obstacle_0_fy", "obstacle_0_fz"],
            ),
            (
                "mean velocity [m/s]",
                if summary.strain.is_none() { &column::MEAN_VELOCITY } else { &[] },
            ),
        ];
        for (label, names) in groups {
            let mut chart = Chart::new("", "time [s]", label);
            let trace = |(n, name): (usize, &&str)| {
                history(&folder.0, [column::TIME, name]).map(|[x, y]| Trace::line(*name, n, &x, &y))
            };
            chart.traces = names.iter().enumerate().filter_map(trace).collect();
            if !chart.traces.is_empty() {
                self.0 += &draw(&[chart])?;
            }
        }
        if let Some(viscosity) =
            summary.relative_viscosity.as_ref().filter(|_| summary.particles > 0)
        {
            self.comparison(&Data::single(summary.volume_fraction, viscosity.estimate))?;
        }
        self.set_up("Set-up", &folder.0);
        Ok(summary.first.title)
    }

    fn sweep(&mut self, folder: &Folder) -> Result<String> {
        let table = Table::read(&folder.path(file::TABLE), &[&["volume_fraction"]])?;
        let is_filled = |&column: &usize| {
            table.columns[column].name != "format"
                && table.rows.iter().any(|row| !row.cells[column].is_empty())
        };
        let shown: Vec<usize> = (0..table.columns.len()).filter(is_filled).collect();
        let short =
            |cell: &String| units::number(cell).map_or(cell.clone(), |value| rounded(value, 4));
        let mut rows =
            vec![shown.iter().map(|&column| table.columns[column].name.clone()).collect()];
        rows.extend(
            table.rows.iter().map(|row| {
                shown.iter().map(|&column| short(&row.cells[column])).collect::<Vec<_>>()
            }),
        );
        self.element("h2", "Table");
        self.table(&rows, true);

        let data = Data::read(&folder.0, Quantity::RelativeViscosity)?;
        self.warnings(data.warnings());
        if !data.samples.is_empty() {
            self.comparison(&data)?;
            self.fit(folder, &data)?;
        }
        let entries =
            std::fs::read_dir(&folder.0).map_err(|cause| Error::reading(&folder.0, cause))?;
        let mut runs: Vec<_> = entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|run| run.join(file::HISTORY).exists())
            .collect();
        runs.sort();
        self.element("h2", "Histories");
        let drawn: Vec<_> =
            runs.iter().step_by(runs.len().div_ceil(MOST_HISTORIES).max(1)).collect();
        for batch in drawn.chunks(4) {
            let trace = |(n, run): (usize, &&std::path::PathBuf)| {
                let [strain, viscosity] = history(run, [column::STRAIN, column::VISCOSITY])?;
                Some(Trace::line(run.file_name()?.to_string_lossy(), n, &strain, &viscosity))
            };
            let traces = batch.iter().enumerate().filter_map(trace).collect();
            self.0 += &draw(&[Chart { traces, ..Chart::new("", "strain", "relative viscosity") }])?;
        }
        runs.first().inspect(|run| self.set_up("Set-up of the first run", run));
        let name = folder
            .0
            .canonicalize()
            .ok()
            .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
        Ok(format!("Sweep {}", name.unwrap_or_default()))
    }

    fn comparison(&mut self, data: &Data) -> Result<()> {
        self.element("h2", "Comparison");
        for reference in [Reference::KriegerDougherty { max_packing: 0.64 }, Reference::paper()] {
            let comparison = Comparison::new(data, reference, 0.1);
            if comparison.rows.iter().any(|(_, reference)| reference.is_some()) {
                self.element(
                    "h3",
                    &format!("Against {}, with a band of 10%", comparison.reference.name()),
                );
                self.table(&comparison.cells(), true);
                if data.samples.len() > 1 {
                    self.0 += &comparison.plot()?;
                }
            }
        }
        Ok(())
    }

    /// The folder's own closure, or else the first usual one that the table determines.
    fn fit(&mut self, folder: &Folder, data: &Data) -> Result<()> {
        let has_rates =
            data.samples.iter().any(|sample| sample.shear_rate != data.samples[0].shear_rate);
        let models =
            [Model::KriegerDougherty, Model::Polynomial].into_iter().skip(usize::from(has_rates));
        let mut fitted = models
            .filter_map(|model| fit(data, Request { model, degree: None, variable: None }).ok());
        self.element("h2", "Fit");
        let Some(closure) =
            Closure::read(&folder.path("closure.json")).ok().or_else(|| fitted.next())
        else {
            self.element("p", "The table has too few rows for a fit.");
            return Ok(());
        };
        self.element("pre", &closure.to_string());
        self.warnings(closure.warnings());
        self.0 += &fit_plots::plot(&closure)?;
        Ok(())
    }
}
