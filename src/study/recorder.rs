//! Keeps a run's folder up to date while it runs.
//!
//! The checkpoint holds the whole history. Resuming rewrites the tables from it and cuts off later
//! snapshots, so no row is lost or repeated, wherever the run was killed.

use std::time::Instant;

use crate::case::Case;
use crate::output::{
    Checkpoint, Folder, Record, Status, Summary, append, csv_line, file, remove, replace, snapshot,
    spheres,
};
use crate::parallel::Phase;
use crate::report::run_plots as plots;
use crate::rheology::{Profiles, Series, column};
use crate::simulation::Simulation;
use crate::{Error, Result};

/// With more spheres than this, `particle_history.csv` is not written.
const FEW_SPHERES: usize = 10;

pub struct Recorder<'a> {
    /// In SI units.
    case: &'a Case,
    folder: &'a Folder,
    pub record: Record,
    /// When the time since then was last added to the record.
    counted: Instant,
    /// The step of the checkpoint on disk.
    pub saved_step: Option<usize>,
}

fn text_of(series: &Series, first_row: usize) -> String {
    let header =
        (first_row == 0 && !series.names.is_empty()).then(|| series.names.join(",") + "\n");
    header.into_iter().chain(series.rows().skip(first_row).map(csv_line)).collect()
}

impl<'a> Recorder<'a> {
    /// Brings the folder to the state of `resumed`, or empties it of results.
    pub fn new(
        case: &'a Case,
        folder: &'a Folder,
        simulation: &Simulation,
        resumed: Option<Record>,
        started: Instant,
    ) -> Result<Self> {
        simulation.world().on_root(|| {
            folder.create()?;
            match &resumed {
                Some(record) => rewind(folder, record)?,
                None => folder.clear()?,
            }
            folder.write_case(case)
        })?;
        let saved_step = resumed.is_some().then_some(simulation.clock.step);
        Ok(Self { case, folder, record: resumed.unwrap_or_default(), counted: started, saved_step })
    }

    /// Measures the step that has just ended, and writes what is due.
    pub fn record_step(&mut self, simulation: &mut Simulation) -> Result<()> {
        let Record { history, particle_history, .. } = &mut self.record;
        let before = history.steps.last(column::TIME).unwrap_or(0.0);
        let known = [history.steps.rows().len(), particle_history.rows().len()];
        super::stepping::measure(simulation, history)?;
        let time = history.steps.last(column::TIME).unwrap_or(0.0);
        if self.case.particle_count() <= FEW_SPHERES {
            for sphere in spheres::gather(simulation) {
                let columns = spheres::COLUMNS
                    .iter()
                    .map(|name| name.to_string())
                    .zip(spheres::values(&sphere));
                particle_history.push(
                    std::iter::once((column::TIME.to_owned(), time)).chain(columns).collect(),
                );
            }
        }
        let tables = [(file::HISTORY, &history.steps), (file::PARTICLE_HISTORY, particle_history)];
        let mut grown = tables.iter().zip(known).filter(|((_, series), known)| {
            simulation.world().is_root() && series.rows().len() > *known
        });
        simulation.world().agree(grown.try_for_each(|((name, series), known)| {
            append(&self.folder.path(name), &text_of(series, known))
        }))?;

        let passed = |count: usize, time: f64| {
            (count as f64 * time / self.case.time.duration + 1e-6).floor()
        };
        let is_due = |count: usize| {
            count > 0 && (simulation.is_finished() || passed(count, time) > passed(count, before))
        };
        if is_due(self.case.output.snapshots) {
            self.record.snapshot_times.push(time);
            snapshot::write(
                &self.folder.path(file::SNAPSHOTS),
                simulation,
                &self.record.snapshot_times,
            )?;
        }
        if is_due(self.case.output.trajectory) {
            let frame = spheres::xyz_frame(self.case, simulation, &spheres::gather(simulation));
            self.record.trajectory_bytes += frame.len() as u64;
            simulation.world().on_root(|| append(&self.folder.path(file::TRAJECTORY), &frame))?;
        }
        simulation.system.timings.lap(Phase::Output);
        Ok(())
    }

    pub fn save(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.count_time();
        if self.saved_step != Some(simulation.clock.step) {
            Checkpoint::write(
                &self.folder.path(file::CHECKPOINT),
                self.case,
                simulation,
                &self.record,
            )?;
            self.saved_step = Some(simulation.clock.step);
        }
        simulation.system.timings.lap(Phase::Output);
        Ok(())
    }

    /// Writes the results. The summary comes last: it says that the rest is there.
    pub fn finish(&mut self, simulation: &Simulation, status: Status) -> Result<Summary> {
        self.count_time();
        let (case, history) = (self.case, &self.record.history);
        let summary = Summary::new(case, simulation, &self.record, status);
        let last_spheres = (status != Status::Failed && case.particles.is_some())
            .then(|| spheres::gather(simulation));
        let write = |name: &str, text: &str| replace(&self.folder.path(name), text);
        simulation.world().on_root(|| {
            last_spheres
                .iter()
                .try_for_each(|last| write(file::PARTICLES, &spheres::table(last)))?;
            if let Some(zone) = history.landing_zone(case).filter(|_| status != Status::Failed) {
                write(
                    file::VISCOSITY_PLOT,
                    &plots::viscosity(&case.title, &history.steps, &zone)?,
                )?;
                if let Some(profiles) = Profiles::of(case, history, &zone) {
                    let rows = (0..profiles.position.len()).map(|n| {
                        csv_line(&[
                            profiles.position[n],
                            profiles.volume_fraction[n],
                            profiles.velocity[n],
                        ])
                    });
                    write(
                        file::PROFILES,
                        &format!("position,volume_fraction,velocity\n{}", rows.collect::<String>()),
                    )?;
                    write(file::PROFILES_PLOT, &plots::profiles(case, &profiles)?)?;
                }
            }
            write(file::SUMMARY, &summary.to_json())
        })?;
        Ok(summary)
    }

    fn count_time(&mut self) {
        self.record.wall_seconds +=
            std::mem::replace(&mut self.counted, Instant::now()).elapsed().as_secs_f64();
    }
}

/// Takes the folder back to what it held when `record` was saved.
fn rewind(folder: &Folder, record: &Record) -> Result<()> {
    remove(&folder.path(file::SUMMARY))?;
    for (name, series) in
        [(file::HISTORY, &record.history.steps), (file::PARTICLE_HISTORY, &record.particle_history)]
    {
        match text_of(series, 0) {
            text if text.is_empty() => remove(&folder.path(name))?,
            text => replace(&folder.path(name), &text)?,
        }
    }
    let trajectory = folder.path(file::TRAJECTORY);
    if trajectory.metadata().is_ok_and(|metadata| metadata.len() > record.trajectory_bytes) {
        let file = std::fs::File::options().write(true).open(&trajectory);
        file.and_then(|file| file.set_len(record.trajectory_bytes))
            .map_err(|cause| Error::writing(&trajectory, cause))?;
    }
    snapshot::keep_first(&folder.path(file::SNAPSHOTS), &record.snapshot_times)
}
