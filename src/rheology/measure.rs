//! One row of the history.

use super::{column, grains, stress, structure};
use crate::case::Vec3;
use crate::mesh::Shape;
use crate::simulation::{RowIntegral, Simulation};

pub(super) fn row(simulation: &Simulation, layers: &[RowIntegral]) -> Vec<(String, f64)> {
    let Simulation { clock, scales, balance, .. } = simulation;
    let domain = simulation.domain();
    let flow: Vec3 = layers.iter().map(|layer| layer.velocity).sum();
    let mut row = Vec::new();
    let mut add = |name: &str, value: f64| row.push((name.to_owned(), value));
    add(column::STEP, clock.step as f64);
    add(column::TIME, simulation.seconds());
    add(column::STRAIN, simulation.strain());

    let stresses =
        simulation.case.is_sheared().then(|| stress::stresses(simulation, layers)).flatten();
    if simulation.case.is_sheared() {
        let relative = |power: f64| power / clock.reference_power;
        let [still, moving] = balance.walls;
        let wall = relative(still.total() - moving.total()) / 2.0;
        match &stresses {
            Some(stresses) if domain.slides() => add(column::VISCOSITY, stresses[0].iter().sum()),
            _ => add(column::VISCOSITY, wall),
        }
        if !domain.slides() {
            add(column::WALL, wall);
            for (part, name) in column::WALL_PARTS.into_iter().enumerate() {
                add(name, relative(still.to_array()[part] - moving.to_array()[part]) / 2.0);
            }
            add("wall_at_rest", relative(still.total()));
            add("wall_moving", -relative(moving.total()));
        }
        add(
            column::DISSIPATION,
            relative(balance.dissipation.total() - simulation.power_of_forces(flow)),
        );
        if let Shape::Annulus { angular_velocity, .. } = domain.shape {
            add(column::TORQUE, (moving.total() / angular_velocity * scales.torque()).abs());
        }
        for (name, parts) in column::STRESSES.into_iter().zip(stresses.into_iter().flatten()) {
            add(name, parts.iter().sum());
            column::STRESS_PARTS
                .iter()
                .zip(parts)
                .for_each(|(part, value)| add(&format!("{name}_{part}"), value));
        }
    }

    let mut mean = flow / domain.volume();
    mean.x += domain.frame_speed;
    column::MEAN_VELOCITY
        .iter()
        .zip(&mean)
        .for_each(|(name, value)| add(name, value * scales.velocity()));
    for (index, force) in simulation.obstacle_forces.iter().enumerate() {
        for (axis, value) in ["x", "y", "z"].iter().zip(force) {
            add(&format!("obstacle_{index}_f{axis}"), value * scales.force());
        }
    }
    if simulation.case.particle_count() > 1 {
        add(column::ORDER, structure::bond_order(simulation));
    }
    add("iterations", clock.iterations as f64);
    if let Some([_, n1, n2, pressure]) =
        stresses.map(|all| all.map(|parts| parts.iter().sum::<f64>()))
    {
        add(column::NORMAL_STRESS_YY, pressure + (n1 - n2) / 3.0);
    }
    if simulation.case.has_free_spheres() {
        if simulation.case.is_sheared() {
            add(column::TEMPERATURE, grains::temperature(simulation, layers));
        }
        add(column::COORDINATION, grains::coordination(simulation));
    }
    row
}
