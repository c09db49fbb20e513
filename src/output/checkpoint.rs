//! The restart state: one HDF5 file, whatever the number of ranks. docs/outputs.md has its layout.

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use hdf5::File;
use serde::{Deserialize, Serialize};

use super::columns::{self, Layout, Stored};
use super::hdf::{SharedFile, reason, without_locks};
use super::storage::too_new;
use super::{fields, seal};
use crate::case::fingerprint::{Difference, Fingerprint, Role};
use crate::case::{Case, Scales, Spec};
use crate::coupling::Geometry;
use crate::parallel::{Block, World};
use crate::particles::{Sphere, Swarm, Touch};
use crate::rheology::{History, Series};
use crate::simulation::{Simulation, State};
use crate::{Error, Result};

/// Format 3 is the first with a seal.
const FORMAT: u32 = 3;
/// A row for each rank that wrote: its cells, and its counts of spheres and contacts.
const WRITERS: &str = "writers";
const SERIES: [&str; 3] = ["history", "profiles", "particle_history"];

/// What a run has written so far, besides its state.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    #[serde(skip)]
    pub history: History,
    /// Filled on the root only.
    #[serde(skip)]
    pub particle_history: Series,
    /// In seconds.
    pub snapshot_times: Vec<f64>,
    pub trajectory_bytes: u64,
    pub wall_seconds: f64,
}

/// A setting that was changed when a run was resumed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Change {
    /// The last step with the old value.
    pub after_step: usize,
    #[serde(flatten)]
    pub difference: Difference,
}

/// A run as its checkpoint has it.
pub(crate) struct Restored {
    pub simulation: Simulation,
    pub record: Record,
    /// Format 1 has only the keys of the physics.
    pub settings: Fingerprint,
    pub changes: Vec<Change>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    #[serde(alias = "physics")]
    settings: Fingerprint,
    #[serde(default)]
    changes: Vec<Change>,
    /// None in format 1, whose units follow from the case.
    units: Option<Units>,
    #[serde(flatten)]
    state: State,
    record: Record,
    columns: [Vec<String>; 3],
    #[serde(default)]
    layouts: BTreeMap<String, Layout>,
}

/// The SI values of the units that fields and spheres are stored in, and the speed of their frame.
#[derive(Serialize, Deserialize)]
struct Units {
    length: f64,
    time: f64,
    viscosity: f64,
    frame_speed: f64,
}

struct Checkpoint {
    file: File,
    header: Header,
}

impl std::fmt::Display for Change {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [name, from, to] = self.difference.in_words();
        write!(out, "{name} was {from} up to step {}, and {to} after it", self.after_step)
    }
}

pub(crate) fn save(
    path: &Path,
    case: &Case,
    simulation: &Simulation,
    record: &Record,
    changes: &[Change],
) -> Result<()> {
    let mut file = SharedFile::sealed(simulation.world(), path);
    let series = [&record.history.steps, &record.history.profiles, &record.particle_history];
    let (Scales { length, time, viscosity }, swarm) = (simulation.scales, simulation.swarm());
    let layouts = [
        (Sphere::NAME, Sphere::layout(&swarm.columns)),
        (Touch::NAME, Touch::layout(&swarm.contact_columns)),
    ];
    let header = Header {
        settings: case.fingerprint(),
        changes: changes.to_vec(),
        units: Some(Units {
            length,
            time,
            viscosity,
            frame_speed: simulation.domain().frame_speed,
        }),
        state: simulation.saved_state(),
        record: Record {
            snapshot_times: record.snapshot_times.clone(),
            history: History::default(),
            particle_history: Series::default(),
            ..*record
        },
        columns: series.map(|series| series.names.clone()),
        layouts: layouts.map(|(name, layout)| (name.into(), layout)).into(),
    };
    file.with(|file| file.new_attr::<u32>().create("format")?.write_scalar(&FORMAT));
    file.put("header", &serde_json::to_vec(&header).map_err(|cause| Error::writing(path, cause))?);
    SERIES.iter().zip(series).for_each(|(name, series)| file.put(name, &series.values));
    simulation
        .fields()
        .for_each(|(name, field)| fields::write(&mut file, simulation.space(), name, field));
    let (spheres, touches) = (swarm.own(), &swarm.touches);
    columns::write(&mut file, spheres, &swarm.columns);
    columns::write(&mut file, touches, &swarm.contact_columns);
    let cells = simulation.space().block.cells.iter().flat_map(|cells| [cells.start, cells.end]);
    let writer: Vec<u64> =
        cells.chain([spheres.len(), touches.len()]).map(|count| count as u64).collect();
    file.concatenate(WRITERS, &writer, writer.len());
    file.finish()
}

/// The run in the file at `path`, to go on as `case` on this many ranks.
pub(crate) fn restore(path: &Path, case: &Spec, world: &World) -> Result<Restored> {
    let checkpoint = Checkpoint::open(path, world)?;
    let Header { settings, changes, units, .. } = &checkpoint.header;
    if let Some(changed) =
        Difference::listed(&settings.differences(&case.fingerprint(), Role::Physics))
    {
        return Err(Error::input(format!(
            "cannot resume {}: the physics has changed: {changed}; undo that, or run in another folder",
            path.display()
        )));
    }
    // The units of a cell that has dilated follow from its first.
    let scales = units.as_ref().filter(|_| case.held_pressure.is_none()).map_or_else(
        || case.scales(),
        |&Units { length, time, viscosity, .. }| Scales { length, time, viscosity },
    );
    let no_spheres = |_: &Spec, space: &_| Ok(Swarm::new(space));
    let mut simulation = Simulation::assemble(case.in_units(&scales), scales, world, no_spheres)?;
    let record =
        checkpoint.read_into(&mut simulation).map_err(|error| damaged(path, reason(&error)));
    let record = world.agree(record)?;
    simulation.resume(checkpoint.header.state.clone());
    Ok(Restored { simulation, record, settings: settings.clone(), changes: changes.clone() })
}

pub(crate) fn is_of_first_release(path: &Path) -> bool {
    Checkpoint::open(path, &World::single())
        .is_ok_and(|checkpoint| checkpoint.header.units.is_none())
}

impl Checkpoint {
    /// The ranks share the checksums out, and none reads on unless all are right.
    fn open(path: &Path, world: &World) -> Result<Self> {
        // What the system will not let us read says nothing about the file.
        let readable =
            std::fs::File::open(path).and_then(|mut file| file.read(&mut [0]).map(|_| file));
        let is_sealed = readable.map_err(|cause| Error::reading(path, cause)).and_then(|file| {
            seal::check(&file, [world.rank(), world.size()]).map_err(|cause| damaged(path, cause))
        });
        world.agree(Self::read_header(path, world.agree(is_sealed)?))
    }

    fn read_header(path: &Path, is_sealed: bool) -> Result<Self> {
        let damaged_by = |error: hdf5::Error| damaged(path, reason(&error));
        let is_locked =
            || std::fs::File::open(path).is_ok_and(|file| file.try_lock_shared().is_err());
        let locked =
            "it is in use, or its file system has no locks; set HDF5_USE_FILE_LOCKING=FALSE";
        let file = without_locks().open(path);
        let file = file.map_err(|error| {
            if is_locked() { Error::reading(path, locked) } else { damaged_by(error) }
        })?;
        let format: u32 =
            file.attr("format").and_then(|format| format.read_scalar()).map_err(damaged_by)?;
        if format > FORMAT {
            return Err(too_new(path, format.into(), FORMAT));
        }
        if format >= 3 && !is_sealed {
            return Err(damaged(path, "the checksums at its end are missing"));
        }
        let header: Vec<u8> =
            file.dataset("header").and_then(|header| header.read_raw()).map_err(damaged_by)?;
        let header = serde_json::from_slice(&header).map_err(|cause| damaged(path, cause))?;
        Ok(Self { file, header })
    }

    /// The rows of the spheres, and of the contacts, that were written by ranks whose cells overlap `block`.
    fn rows_near(&self, block: &Block) -> hdf5::Result<Vec<[Range<usize>; 2]>> {
        if !self.file.link_exists(WRITERS) {
            return Ok(vec![[0..usize::MAX, 0..usize::MAX]]);
        }
        let (mut rows, mut near) = ([0..0usize, 0..0], Vec::new());
        for writer in self.file.dataset(WRITERS)?.read_raw::<usize>()?.as_chunks::<8>().0 {
            rows = [0, 1].map(|n| rows[n].end..rows[n].end.saturating_add(writer[6 + n]));
            let meets = |axis: usize| {
                writer[2 * axis] < block.cells[axis].end
                    && writer[2 * axis + 1] > block.cells[axis].start
            };
            near.extend((0..3).all(meets).then(|| rows.clone()));
        }
        Ok(near)
    }

    fn read_into(&self, simulation: &mut Simulation) -> hdf5::Result<Record> {
        let Geometry { space, swarm, .. } = &mut simulation.system.geometry;
        let (block, layout) = (space.block.clone(), |name| self.header.layouts.get(name));
        let beside = [swarm.columns.clone(), swarm.contact_columns.clone()];
        for [spheres, touches] in self.rows_near(&block)? {
            let take = |own: &[_], beside: &_| swarm.adopt_with(space, own, beside);
            columns::read(&self.file, layout(Sphere::NAME), spheres, beside[0].clone(), take)?;
            let take = |own: &[_], beside: &_| swarm.adopt_touches_with(own, beside);
            columns::read(&self.file, layout(Touch::NAME), touches, beside[1].clone(), take)?;
        }
        columns::fold_rolling_rows(swarm);
        for (name, field) in simulation.fields_mut() {
            fields::read(&self.file, &block, name, field)?;
        }
        let series = |n: usize| -> hdf5::Result<Series> {
            Ok(Series {
                names: self.header.columns[n].clone(),
                values: self.file.dataset(SERIES[n])?.read_raw()?,
            })
        };
        let history = History { steps: series(0)?, profiles: series(1)? };
        Ok(Record { history, particle_history: series(2)?, ..self.header.record.clone() })
    }
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the checkpoint {} seems truncated or damaged ({cause}). Nothing was changed; try again, restore it from a copy, or run in another folder",
        path.display()
    ))
}
