//! The names of the columns that the program itself reads.

pub const STEP: &str = "step";
pub const TIME: &str = "time";
pub const STRAIN: &str = "strain";
pub const VISCOSITY: &str = "relative_viscosity";
pub const WALL: &str = "wall";
pub const WALL_PARTS: [&str; 3] = ["wall_fluid", "wall_lubrication", "wall_contact"];
pub const DISSIPATION: &str = "dissipation";
pub const TORQUE: &str = "torque";
pub const STRESSES: [&str; 4] = ["shear_stress", "n1", "n2", "particle_pressure"];
pub const STRESS_PARTS: [&str; 4] = ["fluid", "lubrication", "contact", "inertial"];
pub const MEAN_VELOCITY: [&str; 3] = ["mean_vx", "mean_vy", "mean_vz"];
pub const ORDER: &str = "order";
pub(crate) const GRANULAR_TEMPERATURE: &str = "granular_temperature";
pub(crate) const COORDINATION: &str = "coordination";
pub(crate) const STAGE: &str = "stage";
pub(crate) const SHEAR_RATE: &str = "shear_rate";
pub(crate) const NET_STRAIN: &str = "net_strain";
pub(crate) const STRESS: &str = "stress";
pub(crate) const UPPER_STRESS: &str = "upper_wall_stress";
pub(crate) const PARTICLE_PRESSURE: &str = STRESSES[3];
pub(crate) const CORE_VISCOSITY: &str = "core_viscosity";
pub(crate) const CORE_FRACTION: &str = "core_volume_fraction";
pub(crate) const DRAG: &str = "drag";
pub(crate) const BED_REYNOLDS: &str = "bed_reynolds";
pub(crate) const PERMEABILITY: &str = "permeability";
pub(crate) const PRESSURE_DROP: &str = "pressure_drop";
pub(crate) const SETTLING: &str = "hindered_settling";
/// Only a row for a whole cycle has them.
pub(crate) const MODULI: [&str; 2] = ["storage_modulus", "loss_modulus"];

/// Of the force on the obstacle with this `number`, from zero.
pub(crate) fn obstacle(number: usize) -> [String; 3] {
    ["x", "y", "z"].map(|axis| format!("obstacle_{number}_f{axis}"))
}

/// Of the drag on the class of sizes with this `index`, from zero.
pub(crate) fn drag_of_size(index: usize) -> String {
    format!("drag_of_size_{}", index + 1)
}
