//! A material: what kind it is, which rigs apply to it, and how much of its range any run could reach.

use super::rig::Rig;
use crate::Result;
use crate::case::{
    CREEPING, Document, MaterialKeys, Particles, RESOLVED_PECLET, Spec, ThermalKeys, is_too_narrow,
};
use crate::text::rounded;
use crate::warning::code;

/// Particles that are over this many times as dense as their fluid are grains in a gas.
const GRAINS: f64 = 25.0;
/// No run is more dilute. Under it the laws go on to pure fluid.
const LOOSEST: f64 = 0.02;
/// Small cells of spheres pack to this share of close packing. Each unit of an ellipsoid's elongation takes the second off.
const PACKABLE: [f64; 2] = [0.905, 0.03];
/// A bed's drag is checked up to this Reynolds number.
const FASTEST: f64 = 200.0;
/// A range of rates from zero starts at this share of its highest.
const SLOWEST: f64 = 0.01;
/// Dilute grains with a restitution e are safely agitated above a Stokes number of the first of these, less e times the second.
/// That is about twice where their agitated state ends. At 1.4 times, runs of bauxite still scatter by a quarter.
const AGITATED: [f64; 2] = [130.0, 65.0];
/// In m/s².
pub(super) const GRAVITY: f64 = 9.81;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// In a gas, over these Stokes numbers.
    Grains([f64; 2]),
    /// With the shear rates, if the result depends on them.
    Suspension(Option<[f64; 2]>),
}

pub(crate) struct Material {
    pub document: Document,
    /// A case of it in creeping shear at 1/s, which has its constants.
    pub probe: Spec,
    pub(super) thermal: ThermalKeys,
    pub(super) kind: Kind,
    /// Both are cut to what can be run.
    pub(super) fractions: [f64; 2],
    pub(super) reynolds: [f64; 2],
    /// The highest volume fraction that was asked for.
    pub(super) asked_densest: f64,
    /// What was cut or left out, and what is doubtful about its keys.
    pub warnings: Vec<String>,
}

/// A sheared cell of the material.
fn sheared(document: &Document, rate: f64, scheme: &str) -> Result<(Spec, Vec<String>)> {
    let (mut document, rate) = (document.clone(), rate.to_string());
    let keys = [
        ("geometry.kind", "periodic-cell"),
        ("geometry.size", "8 diameters"),
        ("geometry.shear_rate", &rate),
        ("particles.volume_fraction", "0.3"),
        ("time.scheme", scheme),
        ("time.strain", "10"),
    ];
    let source = document.origin("range").to_owned();
    keys.iter().try_for_each(|(key, value)| document.set_from(key, value, &source))?;
    document.understand().map(|(case, understood)| (case, understood.warnings))
}

/// The same to two digits, and no narrower.
fn widened([low, high]: [f64; 2]) -> [f64; 2] {
    [(low, f64::floor as fn(f64) -> f64), (high, f64::ceil)].map(|(end, round)| {
        let unit = 10f64.powf(end.log10().floor() - 1.0);
        rounded(round(end / unit) * unit, 3).parse().unwrap_or(end)
    })
}

/// Where a range ends that must stay under this volume fraction: at a multiple of 0.005.
pub(super) fn cut_at(fraction: f64) -> f64 {
    (fraction * 200.0).floor() / 200.0
}

impl Material {
    pub fn new(document: &Document) -> Result<Self> {
        let MaterialKeys { document, thermal, fractions, rates, reynolds } = document.material()?;
        let (probe, warnings) = sheared(&document, 1.0, "quasi-steady")?;
        let mut material = Self {
            document,
            probe,
            thermal,
            kind: Kind::Suspension(None),
            fractions,
            reynolds: [0.0; 2],
            asked_densest: fractions[1],
            warnings,
        };
        material.cut_fractions()?;
        material.kind = material.kind_over(rates)?;
        material.reynolds = material.cut_reynolds(reynolds)?;
        material.warnings.extend(material.lacking_properties());
        Ok(material)
    }

    pub(super) fn particles(&self) -> &Particles {
        self.probe.particles.as_ref().expect("it has a volume fraction")
    }

    /// Before any run, at a high stress.
    pub(super) fn expected_max_packing(&self) -> f64 {
        self.probe.expected_max_packing(f64::INFINITY)
    }

    pub(super) fn has_grains(&self) -> bool {
        matches!(self.kind, Kind::Grains(_))
    }

    pub(super) fn rigs(&self) -> Vec<Rig> {
        let all = [
            (Rig::HeldPressure, true),
            (Rig::Shear, true),
            (Rig::Bed, self.has_grains() || self.exchanges_heat()),
            (Rig::Settling, !self.has_grains()),
            (Rig::Conduction, self.conducts()),
            (Rig::Wall, self.conducts()),
        ];
        all.into_iter().filter_map(|(rig, applies)| applies.then_some(rig)).collect()
    }

    pub(super) fn conducts(&self) -> bool {
        self.conductivity_ratio().is_some()
    }

    /// The particles' conductivity over the fluid's.
    pub(super) fn conductivity_ratio(&self) -> Option<f64> {
        Some(self.thermal.conductivities[1]? / self.thermal.conductivities[0]?)
    }

    pub(super) fn exchanges_heat(&self) -> bool {
        self.prandtl().is_some()
    }

    pub(super) fn prandtl(&self) -> Option<f64> {
        Some(
            self.probe.fluid.viscosity * self.thermal.capacities[0]?
                / self.thermal.conductivities[0]?,
        )
    }

    /// Re_p and the Stokes number at 1/s.
    pub(super) fn inertia_per_rate(&self) -> [f64; 2] {
        self.probe.inertia_at(1.0).map(|own| own.unwrap_or(0.0))
    }

    /// The larger of those two at this `rate`.
    pub(super) fn inertia_at(&self, rate: f64) -> f64 {
        rate * self.inertia_per_rate().into_iter().fold(0.0, f64::max)
    }

    /// The Stokes number from which on its dilute grains are safely agitated.
    pub(super) fn agitated_stokes(&self) -> f64 {
        (AGITATED[0] - AGITATED[1] * self.probe.surfaces.restitution).round()
    }

    /// Whether its contacts have a force of their own, to which the shear's is compared.
    pub(super) fn has_force_scale(&self) -> bool {
        self.probe.surfaces.critical_load > 0.0 || self.probe.surfaces.adhesion > 0.0
    }

    fn cut_fractions(&mut self) -> Result<()> {
        let share = PACKABLE[0] - PACKABLE[1] * (self.probe.solids.shapes.elongation() - 1.0);
        let packable = share * self.particles().close_packing()
            / (1.0 + self.probe.contact.roughness / 2.0).powi(3);
        let (packable, [low, high]) = (cut_at(packable), self.fractions);
        self.fractions = [low.max(LOOSEST), high.min(packable)];
        if is_too_narrow(self.fractions) {
            let cause = format!(
                "these particles can be run from {LOOSEST} to {packable}, near which they jam, and this range is outside that"
            );
            return Err(self.document.error("range.volume_fraction", cause));
        }
        self.warnings.extend((low < LOOSEST).then(|| {
            format!("the range is cut at a volume fraction of {LOOSEST}; under that the closures go on to pure fluid by their form")
        }));
        self.warnings.extend((high > packable).then(|| {
            format!("the range is cut at a volume fraction of {packable}, since these particles pack no denser before they jam")
        }));
        Ok(())
    }

    fn kind_over(&mut self, rates: Option<[f64; 2]>) -> Result<Kind> {
        let has_grains = self.particles().density > GRAINS * self.probe.fluid.density;
        let Some([given, high]) = rates else {
            let cause = match (has_grains, self.has_force_scale()) {
                (true, _) => "the stresses of grains in a gas depend on it",
                (_, true) => "a critical load or adhesion makes the viscosity depend on it",
                _ => return Ok(Kind::Suspension(None)),
            };
            return Err(self.document.error(
                "range.shear_rate",
                format!("it is missing, and {cause}; give it as [LOW, HIGH]"),
            ));
        };
        let low = if given > 0.0 { given } else { SLOWEST * high };
        let [slowest, fastest] =
            [low, high].map(|rate| sheared(&self.document, rate, "fractional-step-theta"));
        let brownian = slowest?.0.advice().into_iter().filter(|own| own.code == code::BROWNIAN);
        let of_keys: Vec<_> =
            fastest?.1.into_iter().filter(|own| !self.warnings.contains(own)).collect();
        self.warnings.extend(brownian.map(|own| own.text).chain(of_keys));
        if !has_grains && !self.has_force_scale() && self.inertia_at(high) <= CREEPING {
            return Ok(Kind::Suspension(None));
        }
        self.warnings.extend((given == 0.0).then(|| {
            format!(
                "the range is cut at a shear rate of {} 1/s, since no run can be at 0",
                rounded(low, 3)
            )
        }));
        Ok(match has_grains {
            true => {
                Kind::Grains(widened([low, high].map(|rate| rate * self.inertia_per_rate()[1])))
            }
            false => Kind::Suspension(Some([low, high])),
        })
    }

    fn cut_reynolds(&mut self, given: Option<[f64; 2]>) -> Result<[f64; 2]> {
        let (radius, weight) =
            (self.particles().sauter_diameter() / 2.0, self.probe.excess_density().abs() * GRAVITY);
        let falling = self.probe.bed_reynolds(self.probe.fluid.terminal_speeds(radius, weight)[1]);
        let [low, high] =
            given.unwrap_or([0.0, if weight > 0.0 { widened([falling; 2])[1] } else { 0.0 }]);
        let by_heat =
            self.prandtl().map_or(f64::INFINITY, |own| widened([RESOLVED_PECLET / own; 2])[0]);
        if !self.rigs().contains(&Rig::Bed) || high <= FASTEST.min(by_heat) {
            return Ok([low, high]);
        }
        let (most, reason) = match by_heat < FASTEST {
            true => (
                by_heat,
                format!(
                    "where the Péclet number is {RESOLVED_PECLET}, and the thermal layer gets too thin for any mesh"
                ),
            ),
            false => (FASTEST, "up to which a bed's drag is checked".into()),
        };
        if low >= most {
            return Err(self
                .document
                .error("range.reynolds", format!("it must begin under {most}, {reason}")));
        }
        self.warnings.push(format!("the range is cut at a Reynolds number of {most}, {reason}"));
        Ok([low, most])
    }

    /// Where it has some thermal properties, and not all that a closure needs.
    fn lacking_properties(&self) -> Vec<String> {
        let ThermalKeys { conductivities, capacities, .. } = self.thermal;
        let has_any = conductivities.iter().chain(&capacities).any(Option::is_some);
        let needs = [
            (
                self.conducts(),
                "the conductivity and the wall's resistance are left out, since they need both fluid.conductivity and particles.conductivity",
            ),
            (
                self.exchanges_heat(),
                "the Nusselt number is left out, since it needs both fluid.conductivity and fluid.heat_capacity",
            ),
        ];
        needs
            .into_iter()
            .filter(|(is_met, _)| has_any && !is_met)
            .map(|(_, words)| words.into())
            .collect()
    }

    /// Pairs of a label and a value.
    pub fn description(&self) -> Vec<(String, String)> {
        let kind = match self.kind {
            Kind::Grains(_) => format!(
                "grains in a gas, with a Stokes number of {} for each 1/s",
                rounded(self.inertia_per_rate()[1], 4)
            ),
            Kind::Suspension(None) => "a suspension in creeping flow, the same at any rate".into(),
            Kind::Suspension(_) => "a suspension whose viscosity depends on the rate".into(),
        };
        let own = ["fluid", "diameters", "shapes", "density of spheres", "contacts"];
        let rows = self.probe.description().into_iter().filter(|(label, _)| own.contains(label));
        let both = |pair: [Option<f64>; 2], unit: &str| {
            let each = pair.into_iter().zip(["fluid", "particles"]);
            let each: Vec<_> = each
                .filter_map(|(own, of)| Some(format!("{of} {} {unit}", rounded(own?, 4))))
                .collect();
            each.join(", ")
        };
        let thermal = [
            ("conductivities", both(self.thermal.conductivities, "W/(m K)")),
            ("heat capacities", both(self.thermal.capacities, "J/(kg K)")),
        ];
        let rows = [("kind", kind)].into_iter().chain(rows).chain(thermal);
        rows.filter(|(_, value)| !value.is_empty())
            .map(|(label, value)| (label.into(), value))
            .collect()
    }
}
