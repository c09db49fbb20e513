//! `fbm-dns check`

use clap::Args;

use super::{CaseArguments, Exit, print, warn};
use crate::Result;
use crate::case::{Case, Choice, Scales, krieger_dougherty};
use crate::parallel::job::Memory;
use crate::parallel::{Launch, simd};
use crate::simulation::initial_spheres;
use crate::text::aligned;
use crate::text::rounded;
use crate::text::{format_bytes, spoken};

/// Packing more spheres than this takes too long for a check.
const MOST_SPHERES_TO_PACK: usize = 50_000;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    case: CaseArguments,
    /// The number of machines like this one that the run will have
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    machines: u32,
}

impl Check {
    pub(super) fn execute(self) -> Result<Exit> {
        let experiment = self.case.experiment()?;
        let case = experiment.case()?;
        Memory::of_job().admits(&case, self.machines as usize, 1)?;
        if case.particle_count() <= MOST_SPHERES_TO_PACK {
            initial_spheres(&case.in_units(&Scales::of(&case)))
                .map_err(|error| experiment.document.locate(error))?;
        }
        warn(case.warnings());
        print(aligned(&derived(
            &case,
            self.machines as usize * Launch::alone().default_threads(),
        )))?;
        Ok(Exit::Finished)
    }
}

fn derived(case: &Case, cores: usize) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    let mut add = |label: &str, value: Option<String>| {
        rows.extend(value.map(|value| vec![label.to_owned(), value]))
    };
    let short = |value: f64| rounded(value, 4);
    let ([x, y, z], fraction, shear_rate) =
        (case.cells, case.volume_fraction(), case.geometry.shear_rate());
    let step = case.longest_step(case.expected_speed(case.time.duration));

    add("spheres", Some(format!("{} at volume fraction {fraction:.4}", case.particle_count())));
    add("cells", Some(format!("{x} × {y} × {z} = {}", case.cell_count())));
    add("cells a diameter", case.cells_per_diameter().map(short));
    add("shear rate", case.is_sheared().then(|| format!("{} 1/s", short(shear_rate))));
    add("particle Reynolds number", case.particle_reynolds().map(short));
    add("Stokes number", case.stokes_number().map(short));
    add(
        "cell Reynolds number",
        case.time.scheme.has_inertia().then(|| short(case.cell_reynolds())),
    );
    add("Taylor number", case.taylor_number().map(short));
    add(
        "Krieger–Dougherty",
        (case.is_sheared() && fraction < 0.64).then(|| short(krieger_dougherty(fraction, 0.64))),
    );
    add(
        "steps",
        Some(format!(
            "{} of {} s, {}",
            case.expected_steps(),
            short(step),
            case.time.scheme.word()
        )),
    );
    add(
        "longest stable explicit step",
        case.explicit_step_limit().map(|limit| format!("{} s", short(limit))),
    );
    add("memory", Some(format!("about {}", format_bytes(case.memory_bytes()))));
    let time =
        spoken(case.core_seconds() / (cores as f64).min(case.cell_count() / 2000.0).max(1.0));
    add(
        "run time",
        Some(format!("about {time} on {cores} cores with {}", simd::instruction_set())),
    );
    rows
}
