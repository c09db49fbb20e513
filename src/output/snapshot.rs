//! Fluid, spheres and force chains as VTKHDF unstructured grids, with a `.series` index of their times.

use std::f64::consts::PI;
use std::ops::Range;
use std::path::Path;

use hdf5::types::FixedAscii;
use serde_json::json;

use super::hdf::SharedFile;
use super::{contacts, file, remove, replace};
use crate::case::{Scales, Vec3};
use crate::fem::basis::cells_of;
use crate::particles::{Columns, Sphere, angular, linear};
use crate::simulation::Simulation;
use crate::{Error, Result};

const KINDS: [&str; 4] = ["fluid", "spheres", "contacts", "surfaces"];
const ENDING: &str = "vtkhdf";
/// ParaView before 5.12 knows only this ending. A folder beside the snapshots has links with it.
const OLDER_ENDING: &str = "hdf";
const VERTEX: u8 = 1;
const LINE: u8 = 3;
const QUADRILATERAL: u8 = 9;
/// An ellipsoid's surface has this many facets from pole to pole, and twice as many round it.
const FACETS: usize = 12;
const TRIQUADRATIC_HEXAHEDRON: u8 = 29;
/// VTK's order of that cell's nodes: corners, edges, faces and centre, each as its x, y, z digits.
const NODE_ORDER: [usize; 27] = [
    0, 200, 220, 20, 2, 202, 222, 22, 100, 210, 120, 10, 102, 212, 122, 12, 1, 201, 221, 21, 11,
    211, 101, 121, 110, 112, 111,
];

/// One rank's part of a grid. Point arrays have a name and a width.
struct Piece {
    cell_type: u8,
    nodes_per_cell: usize,
    points: Vec<f32>,
    connectivity: Vec<i64>,
    arrays: Vec<(&'static str, usize, Vec<f32>)>,
}

fn name(kind: &str, index: usize, ending: &str) -> String {
    format!("{kind}_{index:05}.{ending}")
}

/// Writes the last of the snapshots at `times`, and the index of them all.
pub(crate) fn write(folder: &Path, simulation: &Simulation, times: &[f64]) -> Result<()> {
    let world = simulation.world();
    world.on_root(|| {
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, cause))
    })?;
    let path = |kind: usize| folder.join(name(KINDS[kind], times.len() - 1, ENDING));
    fluid(simulation).write(SharedFile::create(world, &path(0)))?;
    if simulation.spec.particles.is_some() {
        spheres(simulation).write(SharedFile::create(world, &path(1)))?;
    }
    if simulation.spec.has_free_spheres() {
        force_chains(simulation).write(SharedFile::create(world, &path(2)))?;
    }
    if !simulation.swarm().shapes.are_round() && simulation.spec.particles.is_some() {
        surfaces(simulation).write(SharedFile::create(world, &path(3)))?;
    }
    world.on_root(|| keep_first(folder, times))
}

/// Removes the snapshots after those at `times`, and makes the indices list the rest.
pub(crate) fn keep_first(folder: &Path, times: &[f64]) -> Result<()> {
    let links = folder.with_file_name(file::SNAPSHOT_LINKS);
    for kind in KINDS {
        keep_first_of(kind, folder, ENDING, times)?;
        // Some file systems have no links, and the run goes on without them.
        link(kind, folder, &links, times.len()).ok();
        keep_first_of(kind, &links, OLDER_ENDING, times)?;
    }
    Ok(())
}

fn keep_first_of(kind: &str, folder: &Path, ending: &str, times: &[f64]) -> Result<()> {
    let later = (times.len()..).map(|index| folder.join(name(kind, index, ending)));
    later.take_while(|path| path.symlink_metadata().is_ok()).try_for_each(|path| remove(&path))?;
    let index = folder.join(format!("{kind}.{ending}.series"));
    if !folder.join(name(kind, 0, ending)).exists() {
        return remove(&index);
    }
    let entry = |(n, time)| json!({ "name": name(kind, n, ending), "time": time });
    let files: Vec<_> = times.iter().enumerate().map(entry).collect();
    replace(&index, &format!("{:#}\n", json!({ "file-series-version": "1.0", "files": files })))
}

/// Gives those of the first `count` snapshots that lack one a link in the folder `links`.
fn link(kind: &str, folder: &Path, links: &Path, count: usize) -> std::io::Result<()> {
    for index in 0..count {
        let (own, link) = (name(kind, index, ENDING), links.join(name(kind, index, OLDER_ENDING)));
        if link.symlink_metadata().is_err() && folder.join(&own).exists() {
            std::fs::create_dir_all(links)?;
            std::os::unix::fs::symlink(Path::new("..").join(file::SNAPSHOTS).join(own), link)?;
        }
    }
    Ok(())
}

fn narrow(vector: Vec3) -> [f32; 3] {
    vector.cast().into()
}

/// Those `rows` of each column that is stored, in SI units. One that is wider than a tensor is only for a restart.
fn further_arrays(
    columns: &Columns,
    rows: &[usize],
    scales: &Scales,
) -> Vec<(&'static str, usize, Vec<f32>)> {
    let arrays = columns.stored().filter(|(own, _)| own.width <= 9).map(|(own, all)| {
        let values = rows.iter().flat_map(|row| &all[row * own.width..][..own.width]);
        (own.name, own.width, values.map(|value| (value * (own.unit)(scales)) as f32).collect())
    });
    arrays.collect()
}

fn spheres(simulation: &Simulation) -> Piece {
    let (spheres, shapes) = (simulation.spheres_for_output(), &simulation.swarm().shapes);
    let vectors = |value: &dyn Fn(&Sphere) -> Vec3| {
        spheres.iter().flat_map(|sphere| narrow(value(sphere))).collect()
    };
    let orientations = spheres.iter().flat_map(|sphere| sphere.orientation.map(|part| part as f32));
    let mut arrays = vec![
        ("velocity", 3, vectors(&|sphere| linear(&sphere.velocity))),
        ("spin", 3, vectors(&|sphere| angular(&sphere.velocity))),
        ("radius", 1, spheres.iter().map(|sphere| sphere.radius as f32).collect()),
        ("id", 1, spheres.iter().map(|sphere| sphere.id as f32).collect()),
        ("orientation", 4, orientations.collect()),
    ];
    if !shapes.are_round() {
        arrays.push(("semi_axes", 3, vectors(&|sphere| shapes.outline(sphere).semi_axes)));
    }
    if !simulation.swarm().fixed.is_empty() {
        let marks = spheres.iter().map(|sphere| f32::from(simulation.swarm().is_fixed(sphere)));
        arrays.push(("fixed", 1, marks.collect()));
    }
    let rows: Vec<_> = (0..spheres.len()).collect();
    arrays.extend(further_arrays(&simulation.swarm().columns, &rows, &simulation.scales));
    Piece {
        cell_type: VERTEX,
        nodes_per_cell: 1,
        points: vectors(&|sphere| sphere.position),
        connectivity: (0..spheres.len() as i64).collect(),
        arrays,
    }
}

/// The true shapes, as facets that need no filter to be seen.
fn surfaces(simulation: &Simulation) -> Piece {
    let (mut points, mut connectivity, mut velocities, mut ids) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let round = 2 * FACETS;
    for sphere in simulation.spheres_for_output() {
        let (outline, first) = (simulation.swarm().shapes.outline(&sphere), ids.len());
        let axes = outline.rotation();
        for node in 0..(FACETS + 1) * round {
            let [down, about] =
                [node / round, node % round].map(|n| (n as f64 * PI / FACETS as f64).sin_cos());
            let unit = Vec3::new(down.0 * about.1, down.0 * about.0, down.1);
            let arm = axes * unit.component_mul(&outline.semi_axes);
            points.extend(narrow(sphere.position + arm));
            velocities
                .extend(narrow(linear(&sphere.velocity) + angular(&sphere.velocity).cross(&arm)));
            ids.push(sphere.id as f32);
        }
        for node in 0..FACETS * round {
            let next = node - node % round + (node + 1) % round;
            connectivity
                .extend([node, node + round, next + round, next].map(|n| (first + n) as i64));
        }
    }
    let arrays = vec![("velocity", 3, velocities), ("id", 1, ids)];
    Piece { cell_type: QUADRILATERAL, nodes_per_cell: 4, points, connectivity, arrays }
}

/// A line for each contact, from a sphere's centre to its partner's or to the wall.
fn force_chains(simulation: &Simulation) -> Piece {
    let spheres = simulation.spheres_for_output();
    let (mut points, mut velocities, mut loads) = (Vec::new(), Vec::new(), Vec::new());
    for (pair, contact) in contacts::among(simulation, simulation.pairs()) {
        let (first, scales) = (&spheres[pair.slots[0]], simulation.scales);
        let motion = pair.motion(&simulation.state.bodies);
        let swing = pair.equivalents().map_or(Vec3::zeros(), |own| own.swing(&motion.spins));
        let velocity = (motion.velocity - swing) * scales.velocity();
        let ends = [first.position, first.position - pair.arm() * scales.length];
        points.extend(ends.into_iter().flat_map(narrow));
        let own = linear(&first.velocity);
        velocities.extend([own, own - velocity].into_iter().flat_map(narrow));
        loads.extend([contact.load as f32; 2]);
    }
    let touching =
        simulation.pairs().iter().enumerate().filter(|(_, pair)| simulation.laws.touches(pair));
    let ends: Vec<_> = touching.flat_map(|(row, _)| [row; 2]).collect();
    let mut arrays = vec![("velocity", 3, velocities), ("load", 1, loads)];
    let mut further = further_arrays(&simulation.geometry().columns, &ends, &simulation.scales);
    further.retain(|(name, ..)| {
        simulation.swarm().contact_columns.0.iter().any(|(own, _)| own.name == *name)
    });
    arrays.extend(further);
    Piece {
        cell_type: LINE,
        nodes_per_cell: 2,
        points,
        connectivity: (0..ends.len() as i64).collect(),
        arrays,
    }
}

/// Where the solver's frame moves, cells that it has carried past the end are put back at the start.
fn fluid(simulation: &Simulation) -> Piece {
    let (space, domain) = (simulation.space(), simulation.domain());
    let carried = (domain.frame_speed * simulation.clock.time).rem_euclid(domain.lengths.x);
    let inside = ((domain.lengths.x - carried) / space.grid.spacing.x).round() as usize;
    let cells = &space.block.cells[0];
    let split = inside.clamp(cells.start, cells.end) - cells.start;
    let further = simulation.further_fields().map(|(own, _)| (own.name, own.width));
    let arrays = [("velocity", 3), ("pressure", 1), ("solid", 1)].into_iter().chain(further);
    let mut piece = Piece {
        cell_type: TRIQUADRATIC_HEXAHEDRON,
        nodes_per_cell: NODE_ORDER.len(),
        points: Vec::new(),
        connectivity: Vec::new(),
        arrays: arrays.map(|(name, width)| (name, width, Vec::new())).collect(),
    };
    for (cells, shift) in [(0..split, carried), (split..cells.len(), carried - domain.lengths.x)] {
        if !cells.is_empty() {
            piece.add_cells(simulation, cells, shift);
        }
    }
    piece
}

/// The mean at a node of the pressures of those cells round it that have one.
fn nodal_pressure(simulation: &Simulation, node: [usize; 3]) -> f64 {
    let counts = simulation.space().block.counts();
    let (mut sum, mut count) = (0.0, 0.0f64);
    for (k, c) in cells_of(node[2], counts[2]) {
        for (j, b) in cells_of(node[1], counts[1]) {
            for (i, a) in cells_of(node[0], counts[0]) {
                let [mean, slopes @ ..] = simulation.state.pressure.get::<4>([i, j, k]);
                sum += mean
                    + slopes
                        .iter()
                        .zip([a, b, c])
                        .map(|(slope, place)| slope * (place as f64 - 1.0))
                        .sum::<f64>();
                count += f64::from(mean != 0.0);
            }
        }
    }
    sum / count.max(1.0)
}

impl Piece {
    fn add_cells(&mut self, simulation: &Simulation, cells: Range<usize>, shift: f64) {
        let (space, scales, domain) = (simulation.space(), simulation.scales, simulation.domain());
        let ([_, ny, nz], first_point) = (space.block.counts(), self.points.len() / 3);
        let mut nodes = space.velocity_layout();
        nodes.extent[0] = 2 * cells.len() + 1;
        for node in nodes.points().map(|[i, j, k]| [i + 2 * cells.start, j, k]) {
            let velocity =
                Vec3::from(simulation.state.velocity.get(node)) + Vec3::x() * domain.frame_speed;
            self.points.extend(narrow((space.position(node) + Vec3::x() * shift) * scales.length));
            self.arrays[0].2.extend(narrow(velocity * scales.velocity()));
            self.arrays[1].2.push((nodal_pressure(simulation, node) * scales.stress()) as f32);
            self.arrays[2].2.push(simulation.geometry().marks().get::<1>(node)[0].min(1.0));
            for ((own, field), array) in simulation.further_fields().zip(&mut self.arrays[3..]) {
                let values = (0..own.width).map(|c| field[field.layout.index(c, node)]);
                array.2.extend(values.map(|value| (value * (own.unit)(&scales)) as f32));
            }
        }
        for cell in 0..cells.len() * ny * nz {
            let [i, j, k] = [cell % cells.len(), cell / cells.len() % ny, cell / cells.len() / ny];
            for digits in NODE_ORDER {
                // θ, r, z is left-handed, so in the annulus the first two change places.
                let (x, y) = (digits / 100, digits / 10 % 10);
                let (a, b) = if domain.is_annulus() { (y, x) } else { (x, y) };
                let row = (2 * k + digits % 10) * nodes.extent[1] + 2 * j + b;
                self.connectivity.push((first_point + row * nodes.extent[0] + 2 * i + a) as i64);
            }
        }
    }

    /// Joins the ranks' pieces into one grid.
    fn write(mut self, mut file: SharedFile) -> Result<()> {
        let (rank, cells) = (file.world.rank(), self.connectivity.len() / self.nodes_per_cell);
        let ([points_before, all_points], [cells_before, all_cells]) =
            [self.points.len() / 3, cells]
                .map(|count| file.world.tally(count).map(|sum| sum as i64))
                .into();
        let per_cell = self.nodes_per_cell as i64;

        file.with(|file| {
            let root = file.create_group("VTKHDF")?;
            root.new_attr_builder().with_data(&[1i64, 0]).create("Version")?;
            let kind = FixedAscii::<16>::from_ascii("UnstructuredGrid")
                .map_err(|cause| cause.to_string())?;
            root.new_attr::<FixedAscii<16>>().create("Type")?.write_scalar(&kind)?;
            ["PointData", "CellData", "FieldData"]
                .iter()
                .try_for_each(|group| root.create_group(group).map(drop))
        });
        file.put("VTKHDF/NumberOfPoints", &[all_points]);
        file.put("VTKHDF/NumberOfCells", &[all_cells]);
        file.put("VTKHDF/NumberOfConnectivityIds", &[all_cells * per_cell]);
        file.concatenate("VTKHDF/Points", &self.points, 3);
        self.connectivity.iter_mut().for_each(|point| *point += points_before);
        file.concatenate("VTKHDF/Connectivity", &self.connectivity, 1);
        let offsets: Vec<i64> = (i64::from(rank > 0)..=cells as i64)
            .map(|cell| (cells_before + cell) * per_cell)
            .collect();
        file.concatenate("VTKHDF/Offsets", &offsets, 1);
        file.concatenate("VTKHDF/Types", &vec![self.cell_type; cells], 1);
        for (name, width, values) in &self.arrays {
            file.concatenate(&format!("VTKHDF/PointData/{name}"), values, *width);
        }
        file.finish()
    }
}
