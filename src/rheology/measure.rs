//! One row of the history.

use super::{column, grains, orientation, structure};
use crate::case::Vec3;
use crate::simulation::{RowIntegral, Simulation, tidy};

pub(super) fn row(simulation: &Simulation, layers: &[RowIntegral]) -> Vec<(String, f64)> {
    let Simulation { clock, scales, balance, .. } = simulation;
    let domain = simulation.domain();
    let flow: Vec3 = layers.iter().map(|layer| layer.velocity).sum();
    let mut row = Vec::new();
    let mut add = |name: &str, value: f64| row.push((name.to_owned(), value));
    add(column::STEP, clock.step as f64);
    add(column::TIME, simulation.seconds());
    add(column::STRAIN, simulation.strain());

    // At rest there is no rate to divide by, and such a ratio is written as zero.
    let per_rate = if simulation.rate() == 0.0 { 0.0 } else { simulation.rate().recip() };
    let stresses = simulation.case.is_sheared().then(|| simulation.stresses(layers)).flatten();
    let [lower, upper] = balance.walls;
    let relative = |power: f64| power / clock.reference_power;
    let shear_stress = simulation.shear_stress(stresses.as_ref());
    let stresses = stresses.map(|mut all| {
        for (n, parts) in all.iter_mut().enumerate() {
            *parts = parts.map(|part| part * if n == 0 { per_rate } else { per_rate.abs() });
        }
        all
    });
    if simulation.case.is_sheared() {
        add(column::VISCOSITY, shear_stress * per_rate);
        if !simulation.nominal().slides() {
            add(column::WALL, shear_stress * per_rate);
            for (part, name) in column::WALL_PARTS.into_iter().enumerate() {
                add(
                    name,
                    relative(lower.to_array()[part] - upper.to_array()[part]) / 2.0 * per_rate,
                );
            }
            add("wall_at_rest", relative(lower.total()) * per_rate);
            add("wall_moving", -relative(upper.total()) * per_rate);
        }
        let dissipation = balance.dissipation.total() - simulation.power_of_forces(flow);
        add(column::DISSIPATION, relative(dissipation) * per_rate.powi(2));
        if domain.is_annulus() {
            let [bob, cup] = simulation.nominal().turning();
            add(column::TORQUE, (upper.total() / (cup - bob) * scales.torque()).abs());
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
            add(column::TEMPERATURE, grains::temperature(simulation, layers) * per_rate.powi(2));
        }
        add(column::COORDINATION, grains::coordination(simulation));
    }
    if simulation.case.is_sheared() {
        let (direction, stage) = (
            simulation.case.direction(),
            simulation.programme.as_ref().map_or(0, |programme| programme.place.stage),
        );
        add(column::STAGE, stage as f64 + 1.0);
        add(column::SHEAR_RATE, tidy(direction * simulation.rate() / scales.time) + 0.0);
        add(column::NET_STRAIN, tidy(direction * simulation.net_time()) + 0.0);
        add(column::STRESS, direction * shear_stress * scales.stress());
        if simulation.programme.is_some() && !simulation.nominal().slides() {
            add(column::UPPER_STRESS, -direction * relative(upper.total()) * scales.stress());
        }
    }
    orientation::columns(simulation).into_iter().for_each(|(name, value)| add(name, value));
    row
}
