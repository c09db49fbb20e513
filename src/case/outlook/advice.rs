//! Warnings for a case that will run but may mislead.

use std::f64::consts::PI;

use crate::case::defaults;
use crate::case::model::*;
use crate::text::{length, rounded};
use crate::warning::{Warning, code};

/// Spheres with more inertia than this leave the creeping plateau.
const LARGE_STOKES: f64 = 0.5;
/// Above this impact Stokes number, spheres rebound (Joseph et al. 2001).
const REBOUND_STOKES: f64 = 10.0;
/// kT at 25 °C, in joules.
const THERMAL_ENERGY: f64 = 4.116e-21;
/// Under this Péclet number, or without shear under this radius in metres, Brownian motion shows.
const LEAST_PECLET: f64 = 1000.0;
const LEAST_RADIUS: f64 = 1e-6;
/// Above this Reynolds number, on its diameter, a body's drag is over a tenth more than Stokes's.
const CREEPING_REYNOLDS: f64 = 1.0;
/// The Reynolds number of a bed up to which its defaults are known to be right.
const FASTEST_CHECKED: f64 = 200.0;
/// On less than this share of the cells that its thermal layer asks for, a Nusselt number is over 5% high.
const THIN_LAYER: f64 = 0.75;
/// Under this volume fraction, particles are no packed bed.
const LOOSEST_BED: f64 = 0.35;
/// The constant of Esser and Grossmann's (1996) formula for the onset of Taylor vortices.
const ONSET: f64 = 0.1556;

fn short(value: f64) -> String {
    rounded(value, 3)
}

impl Spec {
    pub fn warnings(&self) -> Vec<String> {
        self.advice()
            .into_iter()
            .map(|warning| warning.text)
            .chain(self.settled().forecasts())
            .collect()
    }

    /// What will be wrong with the result, however the run goes.
    pub(crate) fn advice(&self) -> Vec<Warning> {
        self.settled().advice_as_it_is()
    }

    fn advice_as_it_is(&self) -> Vec<Warning> {
        let is_smooth = self.moves_spheres()
            && self.particle_count() > 2
            && self.contact.roughness < 1e-3
            && !self.has_flights();
        let smooth = "contact.roughness is under 0.001: the solver slows, and the viscosity depends on its value";
        Warning::those_of([
            (code::COARSE_MESH, self.mesh_warning()),
            (code::COARSE_MESH, self.later_stage_warning()),
            (code::COARSE_MESH, self.fast_bed_warning()),
            (code::THERMAL_LAYER, self.thermal_layer_warning()),
            (code::THERMAL_LAYER, self.peclet_warning()),
            (code::DILUTE_RADIATION, self.radiation_warning()),
            (code::LONG_STEP, self.step_warning()),
            (code::LONG_STEP, self.skipping_warning()),
            (code::BROWNIAN, self.brownian_warning()),
            (code::TAYLOR_VORTICES, self.taylor_warning()),
            (code::STOKES_NUMBER, self.stokes_warning()),
            (code::NO_INERTIA, self.inertia_warning()),
            (code::STREAMLINE_DIFFUSION, self.diffusion_warning()),
            (code::SMOOTH, is_smooth.then(|| smooth.into())),
        ])
    }

    /// What may go wrong. The run itself shows whether it has.
    fn forecasts(&self) -> Vec<String> {
        let strain = self.time.duration * self.geometry.shear_rate();
        let needed = if self.held_pressure.is_some() { 8.0 } else { 5.0 };
        let is_short = self.is_sheared() && self.particle_count() > 2 && strain < needed - 1e-3;
        let short = (is_short && !self.has_stages()).then(|| {
            format!("the strain is short: {}; a suspension needs time.strain = {needed} or more to settle and give an error bar", short(strain))
        });
        let moving =
            short.into_iter().chain(self.crystal_warning()).filter(|_| self.moves_spheres());
        moving.chain(self.blend_warning()).collect()
    }

    fn blend_warning(&self) -> Option<String> {
        let particles = self
            .particles
            .as_ref()
            .filter(|all| matches!(all.placement, Placement::Random { .. }))?;
        let count = particles.effective_count(3);
        (particles.is_wide_blend() && count < FEW_SPHERES as f64).then(|| {
            format!("about {count:.0} large particles hold most of the solid, so they feel their own images; widen the cell if the cost allows")
        })
    }

    fn moves_spheres(&self) -> bool {
        self.has_free_spheres() && self.time.duration > 0.0
    }

    /// The cells per diameter that it has, and the least that it should, if that is more.
    fn lack_of_cells(&self, needed: f64) -> Option<[f64; 2]> {
        // A bed's drag is 5% off on two thirds of its default.
        let least =
            if self.measures_drag() { (0.65 * needed).floor().max(3.0) } else { needed.min(3.0) };
        self.cells_per_diameter().filter(|&cells| cells < 0.997 * least).map(|cells| [cells, least])
    }

    fn mesh_warning(&self) -> Option<String> {
        let needed = defaults::cells_per_diameter(&self.first_stage_alone(), defaults::LATEST);
        let [cells, least] = self.lack_of_cells(needed)?;
        Some(format!(
            "the mesh is coarse: {} cells per diameter; raise mesh.cells_per_diameter to {least} or more",
            short(cells)
        ))
    }

    fn thermal_layer_warning(&self) -> Option<String> {
        let (needed, cells) = defaults::thermal_mesh(self).zip(self.cells_per_diameter())?;
        (cells < THIN_LAYER * needed).then(|| {
            format!(
                "the mesh is too coarse for the thermal layer round the particles: {} cells per diameter; raise mesh.cells_per_diameter to {}",
                short(cells),
                needed.ceil()
            )
        })
    }

    fn peclet_warning(&self) -> Option<String> {
        let peclet = self.shear_peclet(self.geometry.shear_rate() * self.peak_rate());
        (self.carries_heat() && peclet > 1.001 * RESOLVED_PECLET).then(|| {
            format!("the Péclet number is {}: above {RESOLVED_PECLET} the mesh does not resolve the thermal layer round the particles, and the conductivity is only a rough value", short(peclet))
        })
    }

    fn radiation_warning(&self) -> Option<String> {
        let radiates = self
            .heat
            .is_some_and(|own| own.drive == HeatDrive::Gradient && own.radiation.is_some());
        (radiates && self.particles.is_some() && self.volume_fraction() < LOOSEST_BED).then(|| {
            format!("the term for radiation is Zehner, Bauer and Schlünder's for packed beds, and under a volume fraction of {LOOSEST_BED} it is only a guess")
        })
    }

    fn fast_bed_warning(&self) -> Option<String> {
        let flow = self.throughflow.filter(|flow| flow.reynolds > 1.001 * FASTEST_CHECKED)?;
        Some(format!(
            "the bed's Reynolds number is {}, and the default mesh and step were checked only up to {FASTEST_CHECKED}; use `fbm-dns converge`",
            short(flow.reynolds)
        ))
    }

    /// The defaults are chosen for the first stage.
    fn later_stage_warning(&self) -> Option<String> {
        let first = self.has_stages().then(|| self.first_stage_alone())?;
        let [at_first, needed] =
            [&first, self].map(|case| defaults::cells_per_diameter(case, defaults::LATEST));
        if let Some([cells, _]) = self.lack_of_cells(needed).filter(|_| needed > at_first) {
            return Some(format!(
                "a later stage needs a finer mesh than the first, which has {} cells per diameter; set mesh.cells_per_diameter = {needed} from the start",
                short(cells)
            ));
        }
        let [at_first, needed] =
            [&first, self].map(|case| defaults::diffusion(case.cell_reynolds()));
        (needed > at_first && self.solver.streamline_diffusion == 0.0).then(|| {
            format!("a later stage reaches a cell Reynolds number of {}; use a finer mesh, or set solver.streamline_diffusion = {needed} from the start", short(self.cell_reynolds()))
        })
    }

    fn step_warning(&self) -> Option<String> {
        let substep = self.longest_step(self.expected_speed(self.time.duration))
            / self.time.scheme.substeps() as f64;
        let by_stage =
            |stage: &Stage| stage.step(stage.peak) * stage.peak / stage.scheme.substeps() as f64;
        let by_stages = self.stages().iter().map(by_stage).reduce(f64::max);
        let sheared = by_stages.unwrap_or(substep * self.geometry.shear_rate());
        let crossed = substep * self.driven_speed(self.time.duration) / self.cell_size().min();
        if !self.moves_spheres() {
            None
        } else if sheared > 0.0501 {
            Some(format!(
                "the step is large: a strain of {} a substep; lower time.strain_step to keep that under 0.05",
                short(sheared)
            ))
        } else {
            (crossed > 1.0 && !self.has_stages()).then(|| {
                format!(
                    "the step is large: spheres may cross {} cells a substep; lower time.step",
                    short(crossed)
                )
            })
        }
    }

    fn skipping_warning(&self) -> Option<String> {
        let every = self.rhythm.fluid_every;
        let span = every as f64 * self.substep_strain();
        let by_inertia = if self.has_stages() { f64::INFINITY } else { self.span_by_inertia(1.0) };
        let is_long = span > 1.001 * by_inertia.min(LONGEST_SPAN);
        (self.moves_spheres() && every > 1 && is_long).then(|| {
            format!("the fluid is solved only after a strain of {}, which is more than is known to be right for this flow; lower time.fluid_every", short(span))
        })
    }

    fn stokes_warning(&self) -> Option<String> {
        let (stokes, reynolds) = self.stokes_number().zip(self.particle_reynolds())?;
        let is_meant = self.surfaces.restitution > 0.0;
        let has_inertia = self.moves_spheres() && self.time.scheme.has_inertia();
        (stokes > LARGE_STOKES && has_inertia && !is_meant).then(|| {
            format!(
                "the Stokes number is {}: the spheres' own inertia raises the viscosity above the creeping plateau, whatever Re_p is (here {})",
                short(stokes), short(reynolds)
            )
        })
    }

    /// For Stokes flow, in shear or past bodies.
    fn inertia_warning(&self) -> Option<String> {
        if self.time.scheme.has_inertia() {
            return None;
        }
        let sheared = self.stokes_number().zip(self.particle_reynolds());
        let is_fast = |&(stokes, reynolds): &(f64, f64)| stokes.max(reynolds) > LARGE_STOKES;
        if let Some((stokes, reynolds)) = sheared.filter(is_fast).filter(|_| self.moves_spheres()) {
            return Some(format!(
                "time.scheme = \"quasi-steady\" leaves out inertia, but Re_p is {} and the Stokes number {}",
                short(reynolds),
                short(stokes)
            ));
        }
        let radii = self.geometry.obstacles().iter().map(|obstacle| obstacle.radius);
        let radius =
            radii.chain(self.particles.as_ref().map(Particles::mean_radius)).reduce(f64::max)?;
        let reynolds = 2.0 * radius * self.driven_speed(f64::INFINITY) * self.fluid.density
            / self.fluid.viscosity;
        if let Some(flow) = self.throughflow {
            return (flow.reynolds > CREEPING_REYNOLDS).then(|| {
                format!("this is Stokes flow, which leaves out inertia, but the bed's Reynolds number is {}; remove time.scheme and time.duration", short(flow.reynolds))
            });
        }
        (reynolds > CREEPING_REYNOLDS).then(|| {
            format!("this is Stokes flow, which leaves out inertia, but the Reynolds number of the flow past a body is near {}; give time.duration and time.scheme = \"fractional-step-theta\"", rounded(reynolds, 2))
        })
    }

    fn diffusion_warning(&self) -> Option<String> {
        (self.is_sheared() && self.solver.streamline_diffusion * self.cell_reynolds() > 0.5).then(|| {
            format!(
                "streamline diffusion acts at a cell Reynolds number of {} and adds to the viscosity; refine the mesh to see how much",
                short(self.cell_reynolds())
            )
        })
    }

    /// For a case that gives no restitution.
    pub fn restitution_warning(&self) -> Option<String> {
        let stokes =
            self.impact_stokes(self.peak_rate()).filter(|&stokes| stokes > REBOUND_STOKES)?;
        Some(format!(
            "spheres meet at an impact Stokes number near {}, where real ones bounce and the result depends on that; give contact.restitution, which is otherwise 0",
            rounded(stokes, 2)
        ))
    }

    /// A cup that turns with the bob puts the vortices off, and past Rayleigh's line there are none.
    fn taylor_warning(&self) -> Option<String> {
        let Geometry::Couette { inner_radius, outer_radius, angular_velocity, .. } = self.geometry
        else {
            return None;
        };
        let ([bob, cup], ratio) = (self.wall_shares(), inner_radius / outer_radius);
        let along = (cup / bob).max(0.0);
        let (viscosity, density) =
            (self.fluid.viscosity * self.expected_viscosity(), self.mixture_density());
        let speed = bob.abs() * angular_velocity * self.peak_rate() * inner_radius;
        let reynolds = density * speed * (outer_radius - inner_radius) / viscosity;
        let alone = (1.0 + ratio).powi(2)
            / (2.0 * ratio * ONSET.powi(2) * ((1.0 - ratio) * (3.0 + ratio)).sqrt());
        let onset = alone / ((1.0 - along / ratio.powi(2)) * (1.0 + along)).sqrt();
        (reynolds > 0.9 * onset).then(|| {
            format!(
                "the bob's Reynolds number is {}, and Taylor vortices set in near {}; they raise the torque, which is then no measure of the viscosity",
                rounded(reynolds, 3),
                rounded(onset, 2)
            )
        })
    }

    fn brownian_warning(&self) -> Option<String> {
        let radius = self.particles.as_ref().filter(|_| self.has_free_spheres())?.smallest_radius();
        let peclet = 6.0
            * PI
            * self.fluid.viscosity
            * radius.powi(3)
            * self.geometry.shear_rate()
            * self.peak_rate()
            / THERMAL_ENERGY;
        let cause = match self.is_sheared() {
            true => (peclet < LEAST_PECLET).then(|| {
                format!(
                    "their Péclet number at 25 °C is {}, under {LEAST_PECLET}",
                    rounded(peclet, 2)
                )
            }),
            false => (radius < LEAST_RADIUS).then(|| "they are colloidal".into()),
        };
        let (size, cause) = (length(2.0 * radius), cause?);
        Some(format!(
            "spheres of {size} are Brownian: {cause}, and this program has no thermal motion"
        ))
    }

    /// Friction puts the layers off to a higher volume fraction.
    fn crystal_warning(&self) -> Option<String> {
        let particles = self.particles.as_ref().filter(|_| self.is_sheared())?;
        let is_equal = particles.diameter_at(0.9) < 1.1 * particles.diameter_at(0.1)
            && self.solids.shapes.elongation() < 1.1;
        let onset = if self.has_friction() { 0.545 } else { 0.495 };
        (is_equal && self.volume_fraction() > onset).then(|| {
        "equal spheres this dense crystallise into layers in shear, which a real powder does not; mix sizes with particles.spread = 0.1 or particles.diameters".into()
    })
    }
}
