//! `fbm-dns converge`

use clap::Args;

use super::resources::Resources;
use super::{CaseArguments, Exit, print, warn};
use crate::Result;
use crate::converge::{Convergence, PRECISIONS};
use crate::input::units;
use crate::output::file;
use crate::parallel::Launch;
use crate::study::stored_results::Permissions;
use crate::text::labelled;

#[derive(Args)]
pub struct Converge {
    #[command(flatten)]
    case: CaseArguments,
    /// The whole standard error to reach, as a share of the result
    #[arg(long, value_name = "SHARE", value_parser = precision, default_value_t = DEFAULT_PRECISION)]
    precision: f64,
    #[command(flatten)]
    pub(super) resources: Resources,
    /// Go on with the folder's trials, or start if there are none yet
    #[arg(long)]
    resume: bool,
    /// Replace the trials and the budget in the folder
    #[arg(long)]
    force: bool,
}

pub(super) const DEFAULT_PRECISION: f64 = 0.01;

pub(super) fn precision(text: &str) -> std::result::Result<f64, String> {
    let share =
        units::quantity(text, units::NUMBER, None).ok().filter(|share| PRECISIONS.contains(share));
    share.ok_or_else(|| "expected a share from 0.01% to 50%, such as 1% or 0.01".into())
}

impl Converge {
    pub(super) fn execute(self, launch: &Launch) -> Result<Exit> {
        let (world, workers) = (&launch.world, self.resources.workers(launch)?);
        let document = world.agree(self.case.experiment())?.document;
        let folder = self.resources.folder(&document);
        let convergence = world.agree(Convergence::new(
            &document,
            Some(folder.clone()),
            self.precision,
            self.resume,
        ))?;
        world.agree_on(convergence.cases.given.all_keys())?;
        let [resume, force] = [self.resume, self.force].map(|flag| flag.to_string());
        let flags =
            [("--precision", self.precision.to_string()), ("--resume", resume), ("--force", force)];
        self.resources.agree_on(launch, &folder, &flags)?;
        let permissions = Permissions { resume: self.resume, force: self.force };
        world.on_root(|| convergence.check(permissions))?;
        warn(world.agree(convergence.cases.warnings())?);

        self.resources.signals.work_has_begun();
        let Some(budget) = convergence.run(&workers, permissions)? else {
            log::warn!("stopped with the finished trials saved; go on with --resume");
            return Ok(Exit::Stopped);
        };
        warn(budget.problems.iter().map(|problem| format!("no precision is claimed: {problem}")));
        if world.is_root() {
            let [json, plot] = [file::BUDGET, file::BUDGET_PLOT].map(|name| folder.path(name));
            let files = labelled("budget", json.display()) + &labelled("plot", plot.display());
            print(format_args!("{budget}{files}"))?;
        }
        Ok(Exit::Finished)
    }
}
