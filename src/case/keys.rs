//! Every key of a case file. The reader, the JSON schema and the manual's test all start here.

use super::model::*;
use super::units::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Quantity(Dimension),
    /// Three quantities.
    Vector(Dimension),
    /// One length for all three axes, or three.
    Size,
    List(Dimension),
    Integer,
    /// Three integers.
    Counts,
    Word(&'static [&'static str]),
    Text,
    /// A table with the keys of [`FACES`], each a word or a table with those of [`FACE`].
    Faces,
    /// A list of tables with the keys of [`OBSTACLE`].
    Obstacles,
}

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub path: &'static str,
    pub kind: Kind,
    pub meaning: &'static str,
}

const fn key(path: &'static str, kind: Kind, meaning: &'static str) -> Key {
    Key { path, kind, meaning }
}

use Kind::{Counts, Faces, Integer, List, Obstacles, Quantity, Size, Text, Vector, Word};

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key("format", Integer, "The version of the case format. Default 1."),
    key("title", Text, "A name for plots and reports. Default: the file's name."),
    key("geometry.kind", Word(GeometryKind::WORDS), "The shape of the domain and what drives the flow."),
    key("geometry.inner_radius", Quantity(LENGTH), "couette: the radius of the bob, which is at rest."),
    key("geometry.outer_radius", Quantity(LENGTH), "couette: the radius of the cup, which turns."),
    key("geometry.height", Quantity(LENGTH), "couette: the length along z."),
    key("geometry.angular_velocity", Quantity(RATE), "couette: the cup's rate of turning, in rad/s."),
    key("geometry.ends", Word(Ends::WORDS), "couette: what closes it along z. Default periodic."),
    key("geometry.size", Size, "Cells and box: the domain runs from the origin to here."),
    key("geometry.shear_rate", Quantity(RATE), "shear-cell and periodic-cell: du_x/dy."),
    key("geometry.faces", Faces, "box: the faces that are not walls at rest."),
    key("geometry.obstacles", Obstacles, "box: fixed spheres and cylinders."),
    key("fluid.viscosity", Quantity(VISCOSITY), "The fluid's dynamic viscosity."),
    key("fluid.density", Quantity(DENSITY), "The fluid's density."),
    key("particles.diameter", Quantity(LENGTH), "The spheres' diameter; with spread, their median by number."),
    key("particles.radius", Quantity(LENGTH), "In place of diameter."),
    key("particles.diameters", List(LENGTH), "Several sizes, in place of diameter."),
    key("particles.shares", List(NUMBER), "Each size's share of the solid volume. Default: equal."),
    key("particles.spread", Quantity(NUMBER), "The standard deviation of ln(diameter). Default 0."),
    key("particles.sieve", Text, "A sieve table, in place of diameter."),
    key("particles.volume_fraction", Quantity(NUMBER), "The share of the domain that a random packing fills."),
    key("particles.file", Text, "A file of spheres, in place of volume_fraction."),
    key("particles.density", Quantity(DENSITY), "The spheres' density. Default: the fluid's."),
    key("particles.seed", Integer, "Picks the random packing. Default 1."),
    key("particles.motion", Word(Motion::WORDS), "How the spheres move. Default free."),
    key("mesh.cells_per_diameter", Quantity(NUMBER), "Cells across the smallest sphere. Default 4; cost grows as its cube."),
    key("mesh.cells", Counts, "Cells along x, y, z or r, theta, z, in place of cells_per_diameter."),
    key("time.scheme", Word(Scheme::WORDS), "The time scheme. Default fractional-step-theta."),
    key("time.start", Word(Start::WORDS), "The flow at time zero. Default developed."),
    key("time.strain", Quantity(NUMBER), "The length of the run, as shear rate times time."),
    key("time.duration", Quantity(TIME), "In place of strain."),
    key("time.precision", Quantity(NUMBER), "Stop once the viscosity's standard error is this fraction of it."),
    key("time.strain_step", Quantity(NUMBER), "The longest whole step, as strain. Default 0.02 to 0.04 a substep."),
    key("time.step", Quantity(TIME), "In place of strain_step."),
    key("time.courant", Quantity(NUMBER), "Steps shrink so that a fast flow crosses this many cells a substep; 0 turns that off."),
    key("forces.gravity", Vector(ACCELERATION), "Acts on the spheres' excess density. Default none."),
    key("forces.pressure_gradient", Vector(PRESSURE_GRADIENT), "The mean gradient along periodic axes. Default none."),
    key("contact.solver", Word(ContactSolver::WORDS), "How a contact force is projected. Default cone."),
    key("contact.friction", Quantity(NUMBER), "Coulomb's coefficient, at walls too. Default 0; more raises the viscosity."),
    key("contact.roughness", Quantity(NUMBER), "The gap at which spheres touch, in radii. Default 0.01; more lowers the viscosity."),
    key("contact.baumgarte", Quantity(NUMBER), "The share of an overlap that a substep removes. Default 0.5."),
    key("contact.relaxation", Quantity(NUMBER), "The share of each Gauss-Seidel step that is taken. Default 1."),
    key("lubrication.model", Word(LubricationModel::WORDS), "What is added in narrow gaps. Default deficit."),
    key("lubrication.slip_length", Quantity(LENGTH), "Default 0, or 0.01 radii with the full model; more weakens lubrication."),
    key("coupling.method", Word(Method::WORDS), "Whether spheres are solved for with the fluid. Default implicit."),
    key("coupling.surface", Word(Surface::WORDS), "Whether springs correct a sphere's surface. Default corrected."),
    key("solver.tolerance", Quantity(NUMBER), "The residual over the root of the dissipation. Default 0.01."),
    key("solver.max_iterations", Integer, "A solve that needs more ends the run. Default 200."),
    key("solver.streamline_diffusion", Quantity(NUMBER), "The factor of streamline diffusion. Default 0.1 above a cell Reynolds number of 20, else 0."),
    key("output.snapshots", Integer, "How many snapshots of fluid and spheres to write. Default 0."),
    key("output.trajectory", Integer, "How many frames of the spheres to write as extended XYZ. Default 0."),
    key("output.checkpoint_every", Quantity(TIME), "The wall time between checkpoints. Default 10 min."),
];

const BOTH: &str = "Both faces across this axis.";
const ONE: &str = "One face.";

#[rustfmt::skip]
pub const FACES: &[Key] = &[
    key("x", Word(FaceKind::WORDS), BOTH), key("x_min", Word(FaceKind::WORDS), ONE), key("x_max", Word(FaceKind::WORDS), ONE),
    key("y", Word(FaceKind::WORDS), BOTH), key("y_min", Word(FaceKind::WORDS), ONE), key("y_max", Word(FaceKind::WORDS), ONE),
    key("z", Word(FaceKind::WORDS), BOTH), key("z_min", Word(FaceKind::WORDS), ONE), key("z_max", Word(FaceKind::WORDS), ONE),
];

pub const FACE: &[Key] = &[
    key("kind", Word(FaceKind::WORDS), "What the face is."),
    key("velocity", Vector(SPEED), "moving: the wall's velocity, in its own plane."),
    key("speed", Quantity(SPEED), "inflow: the mean speed into the box."),
    key("profile", Word(Profile::WORDS), "inflow: its shape. Default parabolic."),
];

pub const OBSTACLE: &[Key] = &[
    key("kind", Word(ObstacleKind::WORDS), "The obstacle's shape."),
    key("centre", Vector(LENGTH), "Its centre, or a point on its axis."),
    key("diameter", Quantity(LENGTH), "Its diameter."),
    key("radius", Quantity(LENGTH), "In place of diameter."),
    key("axis", Word(Axis::WORDS), "cylinder: the axis that it runs along. Default z."),
];

/// Keys that say the same thing in different ways. `--set` of one removes the others.
pub const ALTERNATIVES: &[&[&str]] = &[
    &["particles.diameter", "particles.radius", "particles.diameters", "particles.sieve"],
    &["particles.volume_fraction", "particles.file"],
    &["mesh.cells_per_diameter", "mesh.cells"],
    &["time.strain", "time.duration"],
    &["time.strain_step", "time.step"],
];

pub fn find(path: &str) -> Option<&'static Key> {
    KEYS.iter().find(|key| key.path == path)
}
