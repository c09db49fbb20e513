//! What `fbm_dns::output` held.

use std::path::Path;
use std::time::Instant;

pub use super::summary::Summary;
use crate::Result;
use crate::case::Case;
use crate::case::fingerprint::{Difference, Role};
use crate::output::{Folder, Record, Status, checkpoint};
use crate::parallel::World;
use crate::simulation::Simulation;
pub use crate::study::recorder::Recorder;

/// Text for HTML or SVG.
pub fn markup_text(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() && c != '\n', " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub struct Checkpoint(());

impl Checkpoint {
    pub fn write(path: &Path, case: &Case, simulation: &Simulation, record: &Record) -> Result<()> {
        checkpoint::save(path, case, simulation, record, &[])
    }

    pub fn resume(path: &Path, case: &Case, world: &World) -> Result<(Simulation, Record)> {
        checkpoint::restore(path, &case.into(), world)
            .map(|restored| (restored.simulation, restored.record))
    }
}

pub fn changed_physics(before: &Case, after: &Case) -> Option<String> {
    Difference::listed(&before.fingerprint().differences(&after.fingerprint(), Role::Physics))
}

impl Folder {
    pub fn write_case(&self, case: &Case) -> Result<()> {
        self.record_case(case, &[])
    }
}

/// These return a fault in writing at once, where the recorder itself keeps it for the end.
impl<'a> Recorder<'a> {
    pub fn new(
        case: &'a Case,
        folder: &'a Folder,
        simulation: &Simulation,
        resumed: Option<Record>,
        started: Instant,
    ) -> Result<Self> {
        Self::open(
            case.into(),
            folder,
            simulation,
            resumed.map(|record| (record, Vec::new())),
            started,
        )
    }

    pub fn record_step(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.add_step(simulation).and_then(|()| self.take_faults())
    }

    pub fn save(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.write_checkpoint(simulation);
        self.take_faults()
    }

    pub fn finish(&mut self, simulation: &Simulation, status: Status) -> Result<Summary> {
        let summary = self.write_results(simulation, status);
        self.take_faults().and_then(|()| Summary::of(&summary))
    }
}

pub mod chart {
    use crate::report::chart::Panel;
    pub use crate::report::chart::{Chart, Mark, Trace};

    pub fn draw(charts: &[Chart]) -> crate::Result<String> {
        Ok(crate::report::drawing::figure(
            &charts.iter().cloned().map(Panel::from).collect::<Vec<_>>(),
        ))
    }
}

pub mod plots {
    pub use crate::report::run_plots::viscosity;

    pub fn profiles(
        case: &super::Case,
        profiles: &crate::rheology::Profiles,
    ) -> crate::Result<String> {
        Ok(crate::report::run_plots::profiles(case, profiles, None))
    }
}
