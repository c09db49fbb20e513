//! The restart state: one HDF5 file, whatever the number of ranks. docs/outputs.md has its layout.

use std::path::{Path, PathBuf};

use bytemuck::Pod;
use hdf5::File;
use ndarray::{Array4, ArrayView4, s};
use serde::{Deserialize, Serialize};

use super::hdf::{SharedFile, reason};
use crate::case::Case;
use crate::fem::Space;
use crate::parallel::{Block, Field, Placement, World};
use crate::particles::{Sphere, Swarm, Touch};
use crate::rheology::{History, Series};
use crate::simulation::{Clock, Simulation};
use crate::{Error, Result};

const FORMAT: u32 = 1;
/// Records are read this many at a time, so that no rank holds them all.
const BATCH: usize = 1 << 16;
/// Keys that a resumed run may change: how long it runs, how finely in time, and what it writes.
const NOT_PHYSICS: [&str; 11] = [
    "format",
    "title",
    "output.",
    "time.strain",
    "time.duration",
    "time.precision",
    "time.step",
    "time.courant",
    "solver.tolerance",
    "solver.max_iterations",
    "mesh.cells_per_diameter",
];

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

#[derive(Serialize, Deserialize)]
struct Header {
    /// See [`physics`].
    physics: toml::Table,
    clock: Clock,
    record: Record,
    columns: [Vec<String>; 3],
}

const SERIES: [&str; 3] = ["history", "profiles", "particle_history"];

pub struct Checkpoint {
    path: PathBuf,
    file: File,
    header: Header,
}

/// The keys that fix a run's physics, by their paths. A file stands for its content.
fn physics(case: &Case) -> toml::Table {
    let mut keys = toml::Table::new();
    for (section, table) in
        case.resolved.iter().filter_map(|(name, value)| Some((name, value.as_table()?)))
    {
        keys.extend(table.iter().map(|(key, value)| (format!("{section}.{key}"), value.clone())));
    }
    for attachment in &case.attachments {
        let hash = crate::text::checksum(&attachment.text);
        keys.insert(attachment.key.into(), format!("a file with checksum {hash:016x}").into());
    }
    if let Some(radius) = keys.remove("particles.radius").and_then(|radius| radius.as_float()) {
        keys.insert("particles.diameter".into(), (2.0 * radius).into());
    }
    // The count of cells comes last, so that a change of size is named as that.
    let cells = case.cells.map(|count| count as i64).to_vec();
    keys.retain(|path, _| {
        path != "mesh.cells" && !NOT_PHYSICS.iter().any(|free| path.starts_with(free))
    });
    keys.insert("mesh.cells".into(), cells.into());
    keys
}

/// Equal, but for the round-off of writing a value in other units.
fn same(a: &toml::Value, b: &toml::Value) -> bool {
    use toml::Value::{Array, Float, Table};
    match (a, b) {
        (Float(a), Float(b)) => (a - b).abs() <= 1e-14 * a.abs(),
        (Array(a), Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Table(a), Table(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| same(a, b)))
        }
        _ => a == b,
    }
}

fn differences(before: &toml::Table, case: &Case) -> Option<String> {
    let now = physics(case);
    let shown = |value: Option<&toml::Value>| value.map_or("not set".into(), ToString::to_string);
    // A key that a later release adds is missing from older files, and is no change.
    let has_spheres = |keys: &toml::Table| keys.contains_key("particles.motion");
    let added = now.keys().filter(|path| path.starts_with("particles.") && !has_spheres(before));
    let changed = before
        .iter()
        .filter(|(path, value)| !now.get(*path).is_some_and(|new| same(value, new)))
        .map(|(path, _)| path);
    let describe = |path: &String| {
        let name =
            if path == "mesh.cells" { "mesh.cells (or mesh.cells_per_diameter)" } else { path };
        format!("{name} was {} and is now {}", shown(before.get(path)), shown(now.get(path)))
    };
    let changes: Vec<String> = changed.chain(added).take(4).map(describe).collect();
    (!changes.is_empty()).then(|| changes.join("; "))
}

/// How the physics of `after` differs from that of `before`, if it does.
pub fn changed_physics(before: &Case, after: &Case) -> Option<String> {
    differences(&physics(before), after)
}

/// The global index of a block's first point, and its count of points. Cells have no halo here.
fn extent(block: &Block, placement: Placement) -> ([usize; 3], [usize; 3]) {
    match placement {
        Placement::Nodes => (block.first_node(), block.counts().map(|cells| 2 * cells + 1)),
        _ => (block.cells.clone().map(|cells| cells.start), block.counts()),
    }
}

fn write_field(file: &mut SharedFile, space: &Space, name: &str, field: &Field<f64>) {
    let (layout, placement) = (field.layout, field.layout.placement);
    let (_, [nx, ny, nz]) = extent(&space.grid.whole_block(), placement);
    file.with(|file| {
        file.new_dataset::<f64>().shape([nz, ny, nx, layout.components]).create(name).map(drop)
    });
    let (_, [nx, ny, nz]) = extent(&space.block, placement);
    let own = Array4::from_shape_fn((nz, ny, nx, layout.components), |(k, j, i, c)| {
        field[layout.index(c, [i, j, k])]
    });
    let mut places = space.partition.places();
    space.world.stream_to_root(own.as_slice().unwrap_or_default(), |piece| {
        let ([i, j, k], [nx, ny, nz]) =
            extent(&space.partition.block(places.next().unwrap_or_default()), placement);
        file.with(|file| {
            let piece = ArrayView4::from_shape((nz, ny, nx, layout.components), piece)?;
            file.dataset(name)?.write_slice(piece, s![k..k + nz, j..j + ny, i..i + nx, ..])
        });
    });
}

/// Records are words of eight bytes: `integers` of them first, and then floats.
fn write_records<T: Pod>(file: &mut SharedFile, name: &str, records: &[T], integers: usize) {
    let rows = || bytemuck::cast_slice::<T, u64>(records).chunks(size_of::<T>() / 8);
    let ids: Vec<u64> = rows().flat_map(|row| &row[..integers]).copied().collect();
    let values: Vec<f64> =
        rows().flat_map(|row| &row[integers..]).map(|&bits| f64::from_bits(bits)).collect();
    file.concatenate(&format!("{name}_ids"), &ids, 1);
    file.concatenate(name, &values, size_of::<T>() / 8 - integers);
}

impl Checkpoint {
    pub fn write(path: &Path, case: &Case, simulation: &Simulation, record: &Record) -> Result<()> {
        let mut file = SharedFile::create(simulation.world(), path);
        let series = [&record.history.steps, &record.history.profiles, &record.particle_history];
        let header = Header {
            physics: physics(case),
            clock: simulation.clock.clone(),
            record: Record {
                snapshot_times: record.snapshot_times.clone(),
                history: History::default(),
                particle_history: Series::default(),
                ..*record
            },
            columns: series.map(|series| series.names.clone()),
        };
        file.with(|file| file.new_attr::<u32>().create("format")?.write_scalar(&FORMAT));
        file.put(
            "header",
            &serde_json::to_vec(&header).map_err(|cause| Error::writing(path, cause))?,
        );
        SERIES.iter().zip(series).for_each(|(name, series)| file.put(name, &series.values));
        let Simulation { state, earlier, acceleration, .. } = simulation;
        let fields =
            [&state.velocity, &state.pressure, &earlier.velocity, &earlier.pressure, acceleration];
        for (name, field) in field_names(case).iter().zip(fields) {
            write_field(&mut file, simulation.space(), name, field);
        }
        write_records(&mut file, "spheres", simulation.swarm().own(), 1);
        write_records(&mut file, "contacts", &simulation.swarm().touches, 2);
        file.finish()
    }

    /// The simulation and record in the file at `path`, for `case` on this many ranks.
    pub fn resume(path: &Path, case: &Case, world: &World) -> Result<(Simulation, Record)> {
        let checkpoint = world.agree(Self::open(path))?;
        if let Some(changes) = differences(&checkpoint.header.physics, case) {
            return Err(Error::input(format!(
                "cannot resume {}: the physics has changed: {changes}; undo that, or run in another folder",
                path.display()
            )));
        }
        let damaged = |error: hdf5::Error| damaged(&checkpoint.path, reason(&error));
        let mut simulation = Simulation::with_spheres(case, world, |_, space| {
            checkpoint.read_swarm(space).map_err(damaged)
        })?;
        let record = world.agree(checkpoint.read_state(&mut simulation).map_err(damaged))?;
        Ok((simulation, record))
    }

    fn open(path: &Path) -> Result<Self> {
        let damaged_by = |error: hdf5::Error| damaged(path, reason(&error));
        let file = File::open(path).map_err(damaged_by)?;
        let format: u32 =
            file.attr("format").and_then(|format| format.read_scalar()).map_err(damaged_by)?;
        if format > FORMAT {
            return Err(Error::reading(
                path,
                format!("its format {format} needs a newer fbm-dns; this one reads up to {FORMAT}"),
            ));
        }
        let header: Vec<u8> =
            file.dataset("header").and_then(|header| header.read_raw()).map_err(damaged_by)?;
        let header = serde_json::from_slice(&header).map_err(|cause| damaged(path, cause))?;
        Ok(Self { path: path.to_owned(), file, header })
    }

    fn read_swarm(&self, space: &Space) -> hdf5::Result<Swarm> {
        let mut swarm = Swarm::new(space);
        self.read_records("spheres", 1, |spheres: &[Sphere]| swarm.adopt(space, spheres))?;
        self.read_records("contacts", 2, |touches: &[Touch]| swarm.adopt_touches(touches))?;
        Ok(swarm)
    }

    fn read_records<T: Pod>(
        &self,
        name: &str,
        integers: usize,
        mut take: impl FnMut(&[T]),
    ) -> hdf5::Result<()> {
        let (ids, values) = (self.file.dataset(&format!("{name}_ids"))?, self.file.dataset(name)?);
        let count = ids.size() / integers;
        if values.shape() != [count, size_of::<T>() / 8 - integers] {
            return Err(format!("{name} has the wrong shape").into());
        }
        for first in (0..count).step_by(BATCH) {
            let end = count.min(first + BATCH);
            let ids = ids.read_slice_1d::<u64, _>(s![first * integers..end * integers])?.to_vec();
            let mut words = Vec::new();
            for (ids, row) in
                ids.chunks(integers).zip(values.read_slice_2d::<f64, _>(s![first..end, ..])?.rows())
            {
                words.extend(ids.iter().copied().chain(row.iter().map(|value| value.to_bits())));
            }
            take(bytemuck::cast_slice(&words));
        }
        Ok(())
    }

    fn read_state(&self, simulation: &mut Simulation) -> hdf5::Result<Record> {
        let block = simulation.space().block.clone();
        let Simulation { state, earlier, acceleration, case, .. } = simulation;
        let fields = [
            &mut state.velocity,
            &mut state.pressure,
            &mut earlier.velocity,
            &mut earlier.pressure,
            acceleration,
        ];
        for (name, field) in field_names(case).iter().zip(fields) {
            let (layout, ([i, j, k], [nx, ny, nz])) =
                (field.layout, extent(&block, field.layout.placement));
            let part = s![k..k + nz, j..j + ny, i..i + nx, ..layout.components];
            let values: Array4<f64> = self.file.dataset(name)?.read_slice(part)?;
            values
                .indexed_iter()
                .for_each(|((k, j, i, c), &value)| field[layout.index(c, [i, j, k])] = value);
        }
        simulation.clock = self.header.clock.clone();
        simulation.scene().space.set_time(self.header.clock.time);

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

/// Only the scheme with substeps keeps an acceleration.
fn field_names(case: &Case) -> &'static [&'static str] {
    const NAMES: [&str; 5] =
        ["velocity", "pressure", "earlier_velocity", "earlier_pressure", "acceleration"];
    &NAMES[..4 + usize::from(case.time.scheme.substeps() > 1)]
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the checkpoint {} is truncated or damaged ({cause}); restore it from a copy, or start again with --force in place of --resume",
        path.display()
    ))
}
