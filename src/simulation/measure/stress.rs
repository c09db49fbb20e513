//! The stress averaged over a plane cell, as the flux of momentum through it.
//!
//! ```text
//! σ V = ∫ (−p I + ∇u + ∇uᵀ) + Σ_nodes f ⊗ r − Σ_pairs F ⊗ d − ρ ∫ u′ ⊗ u′ − Σ ΔM U′ ⊗ U′
//! ```
//!
//! f is the force on a sphere at a node, F a pair's force and d its distance, and a prime is the
//! departure from Couette flow. The fluid's own mean pressure is taken out.

use nalgebra::Matrix3;

use crate::case::Vec3;
use crate::particles::linear;
use crate::simulation::{RowIntegral, Simulation};

impl Simulation {
    /// Shear stress, N1, N2 and the particle pressure, each as its four parts. They are over μγ̇ at
    /// the geometry's rate. The annulus has no uniform stress to average.
    pub(crate) fn stresses(&self, layers: &[RowIntegral]) -> Option<[[f64; 4]; 4]> {
        let (domain, unit) = (self.domain(), self.drive.nominal.shear_rate);
        if domain.is_annulus() {
            return None;
        }
        let [nodes, lubrication, contact] =
            self.balance.moments.to_array().map(|m| m / domain.volume());
        let rate = Vec3::x() * Vec3::y().transpose() * domain.shear_rate;
        let fluid = nodes + rate + rate.transpose() - Matrix3::identity() * excess_pressure(self);
        let parts =
            [fluid, lubrication, contact, inertial_stress(self, layers)].map(|m| m / unit.abs());
        Some([
            parts.map(|s| s[(0, 1)] * unit.signum()),
            parts.map(|s| s[(0, 0)] - s[(1, 1)]),
            parts.map(|s| s[(1, 1)] - s[(2, 2)]),
            parts.map(|s| -s.trace() / 3.0),
        ])
    }

    /// The shear stress that gives the viscosity, in the same unit: the mean of the two walls', or
    /// the cell's where there is no wall.
    pub(crate) fn shear_stress(&self, stresses: Option<&[[f64; 4]; 4]>) -> f64 {
        let [lower, upper] = self.balance.walls.map(|wall| wall.total());
        match stresses {
            Some([shear, ..]) if self.drive.nominal.slides() => shear.iter().sum(),
            _ => (lower - upper) / self.clock.reference_power / 2.0,
        }
    }

    /// The same, with no more measured than it needs.
    pub(crate) fn measure_shear_stress(&self) -> f64 {
        self.shear_stress(self.stresses_with_no_walls().as_ref())
    }

    /// The particles' own along the gradient, in the same unit. It is zero between walls.
    pub(crate) fn measure_pressure(&self) -> f64 {
        self.stresses_with_no_walls().map_or(0.0, |stresses| pressure_along_gradient(&stresses))
    }

    fn stresses_with_no_walls(&self) -> Option<[[f64; 4]; 4]> {
        let has_inertia =
            self.drive.nominal.slides().then(|| self.spec.time.scheme.has_inertia())?;
        self.stresses(&if has_inertia { self.row_integrals() } else { Vec::new() })
    }
}

/// From what [`Simulation::stresses`] gives. It is positive in compression.
pub(crate) fn pressure_along_gradient(stresses: &[[f64; 4]; 4]) -> f64 {
    let [_, n1, n2, pressure] = stresses.map(|parts| parts.iter().sum::<f64>());
    pressure + (n1 - n2) / 3.0
}

/// The mean of p over the whole domain, less its mean over the fluid.
fn excess_pressure(simulation: &Simulation) -> f64 {
    let (geometry, pressure) = (simulation.geometry(), &simulation.state.pressure);
    let cut = &geometry.cut;
    let mut sums = [0.0; 3];
    for k in 0..pressure.layout.extent[2] {
        for ((&p, &volume), &share) in
            pressure.plane(k).iter().zip(cut.volumes().plane(k)).zip(cut.fluid_shares(k))
        {
            let (volume, fluid) = (f64::from(volume), f64::from(volume * share));
            sums = [sums[0] + p * volume, sums[1] + p * fluid, sums[2] + fluid];
        }
    }
    let [whole, in_fluid, fluid_volume] = simulation.world().sum(sums);
    whole / simulation.domain().volume() - in_fluid / fluid_volume
}

fn inertial_stress(simulation: &Simulation, layers: &[RowIntegral]) -> Matrix3<f64> {
    let (case, domain) = (&simulation.spec, simulation.domain());
    if !case.time.scheme.has_inertia() {
        return Matrix3::zeros();
    }
    let mut flux = Matrix3::zeros();
    for (sphere, velocity) in simulation.swarm().own().iter().zip(&simulation.state.bodies) {
        let departure = linear(velocity) - domain.couette_flow(sphere.position);
        flux +=
            departure * departure.transpose() * sphere.inertia()[0] * sphere.excess_density(case);
    }
    simulation.world().sum_in_place(flux.as_mut_slice());
    for (j, layer) in layers.iter().enumerate() {
        let base =
            domain.couette_flow(Vec3::y() * j as f64 * simulation.space().grid.spacing.y / 2.0);
        let mixed = layer.velocity * base.transpose();
        flux += (layer.square - mixed - mixed.transpose() + base * base.transpose() * layer.volume)
            * case.fluid.density;
    }
    -flux / domain.volume()
}
