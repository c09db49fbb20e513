//! All the closures of a material.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{Closure, Estimate, Experiment};
use crate::characterise::{self, Goal, Material, Outcome};
use crate::output::Folder;
use crate::parallel::World;
use crate::study::driver::Watch;
use crate::study::plan::Job;
use crate::study::shard::{Notice, Schedule};
use crate::text::excerpt;
use crate::{Error, Result};

/// The way from a material to its closures, as `fbm-dns characterise` goes it.
///
/// ```no_run
/// let beads = fbm_dns::Experiment::from_template("beads-in-oil")?;
/// let found = beads.characterisation().precision(0.1).run_in("beads")?;
/// println!("{}", found.closure("viscosity")?.value(0.4, 0.0));
/// # Ok::<(), fbm_dns::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Characterisation {
    material: Experiment,
    goal: Goal,
}

/// What a [`Characterisation`] has found. It prints as the command prints it.
#[derive(Clone, Debug)]
pub struct Characterised {
    outcome: Outcome,
    folder: PathBuf,
}

impl Experiment {
    /// Starts to describe the characterisation of a material, which has a `[range]` in place of a geometry.
    pub fn characterisation(&self) -> Characterisation {
        Characterisation { material: self.clone(), goal: Goal::default() }
    }
}

impl Characterisation {
    /// The standard error that each closure may have anywhere in its range, as a share. It is 0.05 by default.
    pub fn precision(self, precision: f64) -> Self {
        Self { goal: Goal { precision, ..self.goal }, ..self }
    }

    /// Starts with this many packings at each place.
    pub fn seeds(self, seeds: usize) -> Self {
        Self { goal: Goal { seeds: seeds.max(1), ..self.goal }, ..self }
    }

    /// Runs what `folder` does not hold yet, and writes the closures, the exports and the data sheet there.
    /// That the precision was not reached is no error.
    pub fn run_in(&self, folder: impl AsRef<Path>) -> Result<Characterised> {
        self.run_alone(folder.as_ref(), Watch::default())
    }

    pub(super) fn run_alone(&self, folder: &Path, watch: Watch) -> Result<Characterised> {
        let material = Material::new(&self.material.document)?;
        let work = characterise::Characterisation::new(material, self.goal, Folder(folder.into()))?;
        work.check(1, 1)?;
        let schedule = Schedule::whole(self.material.thread_count(), watch.limits);
        let outcome = work.run(&World::single(), schedule, |_| {
            |_: &Job, notice: Notice| notice.tell(watch.report)
        })?;
        let outcome = outcome.ok_or_else(|| {
            Error::failed("the characterisation was stopped before it had a result")
        })?;
        Ok(Characterised { outcome, folder: folder.into() })
    }
}

impl Characterised {
    /// Those of its closures, such as `viscosity` and `drag`.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.outcome.closures.iter().map(|own| &*own.name)
    }

    /// Reads one from the folder.
    pub fn closure(&self, name: &str) -> Result<Closure> {
        if self.error(name).is_none() {
            let names = self.names().collect::<Vec<_>>().join(", ");
            return Err(Error::input(format!(
                "this material has no closure {}, only {names}",
                excerpt(name)
            )));
        }
        Closure::from_file(self.folder.join(characterise::file_of(name)))
    }

    /// A closure's largest standard error in its range, as a share.
    pub fn error(&self, name: &str) -> Option<f64> {
        Some(self.outcome.closures.iter().find(|own| own.name == name)?.error)
    }

    /// The volume fraction at which it jams.
    pub fn max_packing(&self) -> Estimate {
        Estimate::of(self.outcome.max_packing)
    }

    /// The shear stress over the pressure there.
    pub fn static_friction(&self) -> Estimate {
        Estimate::of(self.outcome.static_friction)
    }

    /// Which closures have missed the precision or a test, in words. It is empty if none has.
    pub fn not_reached(&self) -> &[String] {
        &self.outcome.not_reached
    }

    /// What was cut from the range, and what the runs have warned of.
    pub fn warnings(&self) -> &[String] {
        &self.outcome.warnings
    }
}

impl fmt::Display for Characterised {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.outcome.fmt(out)
    }
}
