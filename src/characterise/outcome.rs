//! `characterisation.json`: how well each closure is known, what its tests missed by, and what was not reached.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::correlations::Correlations;
use super::held_out::Test;
use super::knowledge::Knowledge;
use super::laws::{Law, Yardstick};
use super::material::Kind;
use super::region::quenched_corner;
use super::rig::Rig;
use crate::Result;
use crate::output::{Folder, file, read_json};
use crate::rheology::Estimate;
use crate::text::{aligned, counted, labelled, rounded};
use crate::warning::meaning;

const FORMAT: u32 = 1;
/// About what the rigs' meshes, steps and cells add to a closure's error. docs/material.md has its parts.
pub(super) const NUMERICS: f64 = 0.03;
/// What keeps particles from ordering.
const SPREAD: &str = "a spread of 0.1, as a real powder has";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    format: u32,
    pub title: String,
    /// Pairs of a label and a value.
    pub(super) material: Vec<(String, String)>,
    pub precision: f64,
    pub runs: usize,
    pub max_packing: Estimate,
    pub static_friction: Estimate,
    pub closures: Vec<Verdict>,
    /// In words, for each closure that has missed the precision or a test.
    pub not_reached: Vec<String>,
    /// What was cut from the range, and what the runs have warned of.
    pub warnings: Vec<String>,
    pub(super) not_modelled: Vec<String>,
    pub(super) correlations: Correlations,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Verdict {
    pub name: String,
    pub range: String,
    pub runs: usize,
    /// The largest standard error in its range, as a share of the yardstick.
    pub error: f64,
    pub(super) yardstick: Yardstick,
    pub(super) tests: Vec<Test>,
}

impl Verdict {
    fn worst_test(&self) -> Option<&Test> {
        self.tests.iter().max_by(|a, b| a.miss.mean.abs().total_cmp(&b.miss.mean.abs()))
    }

    /// Its error in words.
    pub(super) fn error_text(&self) -> String {
        let of = match self.yardstick {
            Yardstick::Value => "",
            Yardstick::ShearStress => " of the shear stress",
            Yardstick::LargestValue => " of its largest",
        };
        format!("{:.1}%{of}", 100.0 * self.error)
    }

    fn shortfalls(&self, law: &Law, precision: f64) -> Vec<String> {
        let Self { name, tests, .. } = self;
        let cause = match law.has_layers() {
            true => format!("since its runs crystallise; give the particles {SPREAD}"),
            false => "and has had its share of runs; narrow the range, or ask for a finer precision to allow more".into(),
        };
        let wide = (self.error > precision)
            .then(|| format!("the closure {name} is known only to {}, {cause}", self.error_text()));
        let missed = tests.iter().filter(|test| test.has_failed(precision)).map(|test| {
            format!(
                "the closure {name} misses its test at a volume fraction of {:.3}, by {}",
                test.volume_fraction,
                test.miss_text()
            )
        });
        let untested = tests.is_empty().then(|| {
            format!("the closure {name} is not tested, since none of its tests gave a result")
        });
        wide.into_iter().chain(missed).chain(untested).collect()
    }
}

impl Outcome {
    pub(super) fn new(knowledge: &Knowledge, laws: &[Law]) -> Self {
        let (material, precision) = (knowledge.material, knowledge.goal.precision);
        let verdict = |law: &Law| Verdict {
            name: law.name.into(),
            range: law.closure.range_text_to(3),
            runs: law.runs.iter().sum(),
            error: law.error(),
            yardstick: law.yardstick,
            tests: knowledge
                .settled(&law.region, true)
                .iter()
                .filter_map(|own| Test::of(law, own))
                .collect(),
        };
        let closures: Vec<_> = laws.iter().map(verdict).collect();
        let [max_packing, static_friction] =
            knowledge.limits.expect("the friction law is among the laws");
        Self {
            format: FORMAT,
            title: material.probe.title.clone(),
            material: material.description(),
            precision,
            runs: knowledge.readings.len(),
            max_packing,
            static_friction,
            not_reached: closures
                .iter()
                .zip(laws)
                .flat_map(|(own, law)| own.shortfalls(law, precision))
                .collect(),
            closures,
            warnings: [material.warnings.clone(), cuts(knowledge), doubts(knowledge, laws)]
                .concat(),
            not_modelled: not_modelled(knowledge),
            correlations: Correlations::of(material),
        }
    }

    pub(super) fn read(folder: &Folder) -> Result<Self> {
        read_json(
            &folder.path(file::CHARACTERISATION),
            FORMAT,
            "the result of `fbm-dns characterise`",
            serde_json::from_value,
        )
    }

    pub(super) fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// A row for each closure, under their headings.
    pub(super) fn overview(&self) -> Vec<Vec<String>> {
        let row = |own: &Verdict| {
            let miss = own.worst_test().map_or("-".into(), Test::miss_text);
            vec![own.name.clone(), own.runs.to_string(), own.error_text(), miss, own.range.clone()]
        };
        let headings =
            ["closure", "runs", "largest error", "worst test", "range"].map(String::from).into();
        [headings].into_iter().chain(self.closures.iter().map(row)).collect()
    }

    /// Whether the precision was met, in a sentence.
    pub(super) fn conclusion(&self) -> String {
        let (precision, runs) = (rounded(100.0 * self.precision, 3), counted(self.runs, "run"));
        match self.not_reached.is_empty() {
            true => {
                format!("all {} closures are within {precision}%, from {runs}", self.closures.len())
            }
            false => format!("not every closure has reached {precision}%, from {runs}"),
        }
    }
}

/// What the shear has left out of the range.
fn cuts(knowledge: &Knowledge) -> Vec<String> {
    let (material, [_, densest]) =
        (knowledge.material, knowledge.region(Rig::Shear).range().volume_fraction);
    let jamming = knowledge.limits.filter(|_| densest < material.asked_densest).map(|[limit, _]| {
        format!("the stresses' range is cut at a volume fraction of {densest}, since the material jams at {limit}, and shear near that comes in bursts or forms layers")
    });
    let corner = quenched_corner(material).map(|[dilute, slow]| {
        let rate = rounded(slow / material.inertia_per_rate()[1], 2);
        format!("the stresses' range is cut where both the volume fraction is under {dilute} and the Stokes number under {slow}, which is {rate} 1/s: the grains are in or near a second, quenched state there")
    });
    jamming.into_iter().chain(corner).collect()
}

/// What went wrong in the runs.
fn doubts(knowledge: &Knowledge, laws: &[Law]) -> Vec<String> {
    let failed = knowledge.readings.iter().filter(|own| own.has_failed()).count();
    let failed = (failed > 0).then(|| {
        format!("{failed} of the runs jammed, crystallised or failed, and no closure has them")
    });
    let mut codes: Vec<&String> = laws.iter().flat_map(|law| &law.closure.warnings).collect();
    codes.sort();
    codes.dedup();
    let of_code = codes.into_iter().map(|code| {
        let names: Vec<_> = laws
            .iter()
            .filter(|law| law.closure.warnings.contains(code))
            .map(|law| law.name)
            .collect();
        format!("in some runs of {}, {} ({code})", names.join(", "), meaning(code))
    });
    let ordered = knowledge.of(Rig::HeldPressure).filter(|own| own.has_order()).count();
    let ordered = (ordered > 0).then(|| {
        format!("in {} of friction-law the particles began to order, which lowers the stress ratio and raises the packing; give them {SPREAD}", counted(ordered, "run"))
    });
    let finer = (knowledge.goal.precision < NUMERICS).then(|| {
        format!("the precision is that of the fit, and the runs' meshes, steps and cells add about {}%; `fbm-dns converge` gives a point's whole error", 100.0 * NUMERICS)
    });
    failed.into_iter().chain(of_code).chain(ordered).chain(finer).collect()
}

fn not_modelled(knowledge: &Knowledge) -> Vec<String> {
    let material = knowledge.material;
    let (has_grains, is_creeping) =
        (material.has_grains(), material.kind == Kind::Suspension(None));
    let radiates = material
        .document
        .get("heat.temperature")
        .and(material.document.get("particles.emissivity"))
        .is_some();
    let all = [
        (
            true,
            "Clusters, bubbles and turbulence. Each closure is for a uniform mixture, so a coarse mesh needs a subgrid model too.",
        ),
        (
            true,
            "Flows other than steady shear, and any memory of earlier flow. The stresses follow from the local rate.",
        ),
        (
            has_grains,
            "Agitation by the gas's slip or from elsewhere. The granular temperature is that of shear alone, and the drag and the Nusselt number are those of grains that stand still.",
        ),
        (has_grains, "Charges, breakage, wear and a rarefied gas."),
        (
            is_creeping,
            "Inertia. The stresses hold while the particle Reynolds number and the Stokes number are under 0.1.",
        ),
        (
            !has_grains,
            "Brownian motion, a fluid that is not Newtonian, and settling above a Reynolds number of about 1.",
        ),
        (
            material.has_force_scale(),
            "The packing limit at a low stress. It is measured without the critical load and the adhesion.",
        ),
        (
            material.conducts(),
            "Heat that moving particles carry, and heat from solid to solid. The conductivity is that of the bed at rest.",
        ),
        (material.conducts() && !radiates, "Radiation."),
        (
            material.conducts() && radiates,
            "Radiation in a dilute flow. Its term in the conductivity is a published one for packed beds.",
        ),
        (
            true,
            "Segregation by size, slip at walls, and properties that change with the temperature.",
        ),
    ];
    all.into_iter().filter(|(applies, _)| *applies).map(|(_, words)| words.into()).collect()
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{}", aligned(&self.overview()))?;
        let limits =
            [("maximum packing", self.max_packing), ("static friction", self.static_friction)];
        limits.iter().try_for_each(|(label, own)| out.write_str(&labelled(label, own)))?;
        out.write_str(&labelled("precision", self.conclusion()))?;
        self.not_reached.iter().try_for_each(|words| out.write_str(&labelled("not reached", words)))
    }
}
