//! Pure fluid against exact solutions.

use std::f64::consts::{PI, TAU};

use super::Tolerance::{Relative, Shortfall};
use super::{Check, Setup, Trial};
use crate::Result;
use crate::case::{Scales, Vec3};
use crate::fem::basis::GAUSS_3;
use crate::parallel::World;
use crate::rheology::column;
use crate::simulation::{ExactFlow, Simulation};

/// The Arnold–Beltrami–Childress flow of period 2π, for which curl u = u and −Δu = u.
fn beltrami(p: Vec3) -> Vec3 {
    let [(sx, cx), (sy, cy), (sz, cz)] = [p.x, p.y, p.z].map(f64::sin_cos);
    Vec3::new(sz + 0.6 * cy, 0.8 * sx + cz, 0.6 * sy + 0.8 * cx)
}

fn pressure(p: Vec3) -> f64 {
    p.x.sin() * p.y.cos() * p.z.sin()
}

/// A flow and its body force in SI units, handed to the solver in its own.
struct Known {
    scales: Scales,
    velocity: fn(Vec3, f64) -> Vec3,
    force: fn(Vec3) -> Vec3,
}

impl ExactFlow for Known {
    fn velocity(&self, position: Vec3, time: f64) -> Vec3 {
        (self.velocity)(position * self.scales.length, time * self.scales.time)
            / self.scales.velocity()
    }

    fn force(&self, position: Vec3, _: f64) -> Vec3 {
        (self.force)(position * self.scales.length) * self.scales.length / self.scales.stress()
    }
}

fn follow(
    world: &World,
    setup: Setup,
    velocity: fn(Vec3, f64) -> Vec3,
    force: fn(Vec3) -> Vec3,
) -> Result<Simulation> {
    let mut simulation = setup.set("solver.tolerance", 1e-7).simulation(world)?;
    simulation.follow(Known { scales: simulation.scales, velocity, force });
    Ok(Trial::begin(simulation)?.finish()?.simulation)
}

/// The L² errors of the velocity, and of the pressure less its mean.
fn errors(simulation: &Simulation, velocity: fn(Vec3, f64) -> Vec3) -> [f64; 2] {
    let (space, scales) = (simulation.space(), simulation.scales);
    let mut cells = space.block.pressure_layout();
    cells.extent = space.block.counts();
    let mut sums = [0.0; 4];
    for cell in cells.points() {
        let [mean, slopes @ ..] = simulation.state.pressure.get::<4>(cell);
        for point in (0..27).map(|n| [n % 3, n / 3 % 3, n / 9].map(|n| GAUSS_3[n])) {
            let logical = Vec3::from_fn(|a, _| {
                ((space.block.cells[a].start + cell[a]) as f64 + point[a].0) * space.grid.spacing[a]
            });
            let weight = point.iter().map(|(_, weight)| weight).product::<f64>()
                * space.grid.domain.metric(logical.y);
            let position = space.grid.domain.position(logical);
            let found = space.sample(&simulation.state.velocity, position).0 * scales.velocity();
            let linear = mean + (0..3).map(|a| slopes[a] * (2.0 * point[a].0 - 1.0)).sum::<f64>();
            let miss = linear * scales.stress() - pressure(position * scales.length);
            let exact = velocity(position * scales.length, simulation.clock.time * scales.time);
            let parts = [1.0, (found - exact).norm_squared(), miss, miss * miss];
            sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += weight * part);
        }
    }
    let [volume, velocity, miss, square] = simulation.world().sum(sums);
    [(velocity / volume).sqrt(), (square / volume - (miss / volume).powi(2)).sqrt()]
}

pub(super) fn orders(world: &World) -> Result<Vec<Check>> {
    let order = |name: String, expected, coarse: f64, fine: f64| {
        Check::new(name, None, expected, (coarse / fine).log2(), Shortfall(0.15))
    };
    let steady: fn(Vec3, f64) -> Vec3 = |p, _| beltrami(p);
    let force: fn(Vec3) -> Vec3 = |p| {
        let [(sx, cx), (sy, cy), (sz, cz)] = [p.x, p.y, p.z].map(f64::sin_cos);
        beltrami(p) + Vec3::new(cx * cy * sz, -sx * sy * sz, sx * cy * cz)
    };
    let channel = Setup::channel(format!("[{TAU}, 2, {TAU}]"));
    let mut checks = Vec::new();
    for (name, setup, cells) in
        [("box", channel, [10, 4, 9]), ("annulus", Setup::annulus(1.0, 2.5, TAU), [3, 24, 10])]
    {
        let solve = |cells: [usize; 3]| {
            follow(world, setup.clone().set("mesh.cells", format!("{cells:?}")), steady, force)
        };
        let (coarse, fine) =
            (errors(&solve(cells)?, steady), errors(&solve(cells.map(|n| 2 * n))?, steady));
        checks.push(order(format!("{name}, velocity"), 3.0, coarse[0], fine[0]));
        checks.push(order(format!("{name}, pressure"), 2.0, coarse[1], fine[1]));
    }

    // Carried by a uniform stream, the decaying Beltrami flow solves Navier–Stokes with ν = 1/2.
    let carried: fn(Vec3, f64) -> Vec3 = |p, t| {
        let stream = Vec3::new(1.5, 1.0, -0.5);
        stream + beltrami(p - stream * t) * (-t / 2.0).exp()
    };
    let unsteady = |steps: f64| -> Result<f64> {
        let cell = Setup::sized("periodic-cell", TAU).set("mesh.cells", "[24, 24, 24]");
        let setup = cell.set("fluid.density", 2).inertial().lasting(1.0, 1.0 / steps);
        Ok(errors(&follow(world, setup, carried, |_| Vec3::zeros())?, carried)[0])
    };
    checks.push(order("time, with convection".into(), 2.0, unsteady(5.0)?, unsteady(10.0)?));
    Ok(checks)
}

/// For a bob of unit radius and a height of a half, at unit viscosity and rate.
pub(super) fn annulus_torque(outer: f64) -> f64 {
    4.0 * PI * 0.5 * outer * outer / (outer * outer - 1.0)
}

pub(super) fn couette_torque(world: &World) -> Result<Vec<Check>> {
    let check = |outer: f64| {
        let torque = Setup::annulus(1.0, outer, 0.5).run(world)?.last(column::TORQUE);
        Ok(Check::new("torque", outer, annulus_torque(outer), torque, Relative(1e-3)))
    };
    [1.25, 2.0, 4.0].into_iter().map(check).collect()
}
