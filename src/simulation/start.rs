//! Builds a simulation: its spheres, and the flow that it starts from.

use super::clock::Substep;
use super::programme::Programme;
use super::{Balance, Clock, ExactFlow, Simulation};
use crate::Result;
use crate::case::{
    Case, Densities, Face, Geometry, ListedSphere, Motion, Particles, Placement, Scales, Scheme,
    Shapes, Start, Vec3,
};
use crate::coupling::{System, Vector};
use crate::fem::Space;
use crate::mesh::{Domain, Grid};
use crate::parallel::{Field, Phase, Timings, World};
use crate::particles::{
    Laws, Sphere, Swarm, Twist, check_free_spheres, is_shared, pack_share, pack_whole, twist,
};

/// The overlap, in radii, that spheres from a file may have. It admits rounded positions.
const SLACK: f64 = 0.01;
/// A solve with no start vector is this much tighter than a substep's.
pub(super) const TIGHTER_AT_FIRST: f64 = 0.1;

/// All spheres of a case that is in the solver's units: packed, or read and checked.
pub fn initial_spheres(case: &Case) -> Result<Vec<Sphere>> {
    let Some(particles) = &case.particles else { return Ok(Vec::new()) };
    let domain = Domain::new(case);
    if packs_in_shares(case) {
        return Ok(first_swarm(case, &Space::finest(&World::single(), &Grid::of(case))?)?.spheres);
    }
    let (shapes, roughness) = (Shapes::of(case), case.contact.roughness);
    match &particles.placement {
        Placement::Random { seed, .. } => {
            let radii = particles.classes().flat_map(|(radius, count)| vec![radius; count]);
            pack_whole(&domain, &radii.collect::<Vec<_>>(), &shapes, roughness, *seed)
                .map_err(|error| error.within("particles.volume_fraction"))
        }
        Placement::Listed(listed) => {
            let orientations =
                if shapes.are_round() { Vec::new() } else { case.listed_orientations() };
            let spheres = placed(&domain, listed, &orientations);
            check_free_spheres(&domain, &spheres, &shapes, SLACK, &case.fixed_spheres())
                .map_err(|error| error.within("particles.file"))?;
            Ok(spheres)
        }
    }
}

fn placed(domain: &Domain, listed: &[ListedSphere], orientations: &[[f64; 4]]) -> Vec<Sphere> {
    let place = |(id, own): (usize, &ListedSphere)| {
        Sphere::new(id, own.radius, domain.wrap(own.position).position)
    };
    let mut spheres: Vec<_> = listed.iter().enumerate().map(place).collect();
    spheres.iter_mut().zip(orientations).for_each(|(sphere, own)| sphere.orientation = *own);
    spheres
}

/// Whether each rank packs only its own spheres.
pub(crate) fn packs_in_shares(case: &Case) -> bool {
    case.particles.as_ref().is_some_and(|particles| {
        matches!(particles.placement, Placement::Random { .. })
            && is_shared(&Domain::new(case), particles)
    })
}

/// This rank's part of [`initial_spheres`].
fn first_swarm(case: &Case, space: &Space) -> Result<Swarm> {
    if let Some(particles @ Particles { placement: Placement::Random { seed, .. }, .. }) =
        &case.particles
        && packs_in_shares(case)
    {
        return pack_share(space, (particles, &Shapes::of(case)), case.contact.roughness, *seed)
            .map_err(|error| error.within("particles.volume_fraction"));
    }
    let mut swarm = Swarm::new(space);
    swarm.adopt(space, &initial_spheres(case)?);
    Ok(swarm)
}

impl Simulation {
    /// The state at time zero of a case in SI units. Call [`Self::begin`] before the first step.
    pub fn new(case: &Case, world: &World) -> Result<Self> {
        Self::with_spheres(case, world, first_swarm)
    }

    /// The same for a case whose list of spheres came from another run, which left them turned so.
    pub(crate) fn continuing(
        case: &Case,
        world: &World,
        orientations: &[[f64; 4]],
    ) -> Result<Self> {
        Self::with_spheres(case, world, |case, space| {
            match case.particles.as_ref().map(|all| &all.placement) {
                Some(Placement::Listed(listed)) => {
                    let mut swarm = Swarm::new(space);
                    swarm.adopt(space, &placed(&Domain::new(case), listed, orientations));
                    Ok(swarm)
                }
                _ => first_swarm(case, space),
            }
        })
    }

    /// A simulation with zero fields. `spheres` gets the case in the solver's units.
    pub fn with_spheres(
        case: &Case,
        world: &World,
        spheres: impl FnOnce(&Case, &Space) -> Result<Swarm>,
    ) -> Result<Self> {
        let scales = Scales::of(case);
        Self::assemble(case.in_units(&scales), scales, world, spheres)
    }

    pub(crate) fn assemble(
        case: Case,
        scales: Scales,
        world: &World,
        spheres: impl FnOnce(&Case, &Space) -> Result<Swarm>,
    ) -> Result<Self> {
        let timings = Timings::default();
        let space = Space::finest(world, &Grid::of(&case))?;
        let mut swarm = world.agree(spheres(&case, &space))?;
        (swarm.densities, swarm.fixed) = (Densities::of(&case, &scales), case.fixed_spheres());
        swarm.shapes = Shapes::of(&case);
        let mut simulation = Self {
            clock: Clock { reference_power: space.grid.domain.couette_power(), ..Clock::default() },
            state: Vector::zeros(&space),
            earlier: Vector::zeros(&space),
            acceleration: Field::zeros(space.velocity_layout()),
            balance: Balance::default(),
            obstacle_forces: Vec::new(),
            shortfalls: Default::default(),
            has_jammed: false,
            flights: None,
            laws: Laws::new(&case, &scales),
            programme: Programme::of(&case),
            load: Vector::zeros(&space),
            body_force: None,
            wind: Field::zeros(space.velocity_layout()),
            exact: None,
            system: System::new(&case, space, swarm, timings),
            case,
            scales,
        };
        simulation.ready_for_stage();
        simulation.system.timings.lap(Phase::SetUp);
        Ok(simulation)
    }

    /// Makes the run follow a known flow. It must come before [`Self::begin`].
    pub fn follow(&mut self, exact: impl ExactFlow + 'static) {
        self.exact = Some(Box::new(exact));
    }

    /// Sets the first flow and the spheres' first velocities. A quasi-steady run solves for them.
    pub fn begin(&mut self) -> Result<()> {
        self.update_domain();
        self.take_stage_span(0.0);
        self.set_first_flow()?;
        self.set_first_velocities();
        self.clock.next_step = self.case.longest_step(self.flow_speed());
        if self.case.time.start == Start::Developed {
            self.clock.power = self.expected_power();
        }
        self.lend_ghosts(0.0);
        self.system.timings.lap(Phase::SetUp);

        let next = self.clock.first_substep(&self.case.time);
        let standing = Substep::standing(next);
        if self.case.time.scheme == Scheme::QuasiSteady {
            let standing = self.settle(standing)?;
            self.restrain_move(standing);
        } else {
            self.prepare(Substep { length: next, ..standing });
            self.avoid_first_overlaps(standing);
        }
        self.forget_the_past();
        Ok(())
    }

    /// What the tolerance refers to before anything is measured.
    pub(super) fn expected_power(&self) -> f64 {
        let viscosity = self.case.expected_viscosity();
        self.power_for_tolerance(viscosity * self.clock.reference_power * self.rate().powi(2))
    }

    /// Solves Stokes flow where the spheres are, again if the dissipation was overestimated.
    fn settle(&mut self, mut standing: Substep) -> Result<Substep> {
        self.prepare(standing);
        self.set_loads(standing, 0.0);
        for _ in 0..4 {
            let expected = self.clock.power;
            standing = self.solve(standing, 0.0, TIGHTER_AT_FIRST * self.case.solver.tolerance)?;
            if self.clock.power >= expected / 2.0 && expected > 0.0 {
                break;
            }
        }
        Ok(standing)
    }

    fn set_first_flow(&mut self) -> Result<()> {
        let domain = self.domain().clone();
        let developed = self.case.time.start == Start::Developed;
        self.state.velocity = self.space().interpolate(|position| match &self.exact {
            Some(exact) if developed => exact.velocity(position, 0.0),
            _ if developed => domain.couette_flow(position),
            _ => Vec3::x() * -domain.frame_speed,
        });
        self.set_boundary_values();
        let has_end_plates = domain.is_annulus() && domain.faces[2][0].is_no_slip();
        let drives = |face: &Face| face.is_no_slip() && *face != Face::AT_REST;
        let is_driven = (matches!(self.case.geometry, Geometry::Box { .. })
            && domain.faces.as_flattened().iter().any(drives))
            || (self.case.forces.pressure_gradient != Vec3::zeros() && domain.holds_the_fluid());
        if self.exact.is_none() && (has_end_plates || (is_driven && developed)) {
            let mut plain =
                self.particle_free_flow(if has_end_plates { self.nominal() } else { &domain })?;
            if has_end_plates {
                self.clock.reference_power = plain.balance.dissipation.total();
                plain.state.scale(self.rate());
            }
            if developed {
                self.state.assign(&plain.state);
            }
        }
        Ok(())
    }

    /// Stokes flow with no spheres, on the same mesh.
    fn particle_free_flow(&self, domain: &Domain) -> Result<Self> {
        let mut case = Case { particles: None, ..self.case.clone() };
        case.time.scheme = Scheme::QuasiSteady;
        case.solver.max_iterations = case.solver.max_iterations.max(500);
        let mut plain =
            Self::assemble(case, self.scales, self.world(), |_, space| Ok(Swarm::new(space)))?;
        (plain.programme, plain.clock.reference_power) = (None, 0.0);
        if self.programme.is_some() {
            plain.scene().space.grid.domain = domain.clone();
        }
        plain.state.assign(&self.state);
        if self.programme.is_some() {
            plain.set_boundary_values();
        }
        plain.settle(Substep::standing(1.0))?;
        Ok(plain)
    }

    /// A free sphere moves with the fluid, unless its file says otherwise.
    fn set_first_velocities(&mut self) {
        let Some(particles) = &self.case.particles else { return };
        let frame = Vec3::x() * self.domain().frame_speed;
        let first_velocity = |sphere: &Sphere| {
            let given = match &particles.placement {
                Placement::Listed(spheres) => spheres[sphere.id as usize].motion,
                Placement::Random { .. } => None,
            };
            match (particles.motion, given) {
                (Motion::Fixed, _) | (Motion::Prescribed, None) => Twist::zeros(),
                (_, Some((velocity, spin))) => twist(velocity - frame, spin),
                (Motion::Free, None) => {
                    let (velocity, spin) =
                        self.space().sample(&self.state.velocity, sphere.position);
                    twist(velocity, spin)
                }
            }
        };
        let mut velocities: Vec<Twist> = self.swarm().own().iter().map(first_velocity).collect();
        self.carry_fixed(&mut velocities);
        for (sphere, velocity) in self.scene().swarm.own_mut().iter_mut().zip(velocities) {
            (sphere.velocity, sphere.earlier_velocity) = (velocity, velocity);
        }
    }
}
