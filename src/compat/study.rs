//! What `fbm_dns::study` held.

pub mod closure {
    pub use crate::closure::law::{FittedPoint, Parameter, Quality, Range};
    pub use crate::compat::closure::{Closure, Model, Variable};
}

pub mod compare {
    pub use crate::closure::compare::{Comparison, PAPER, Reference};
    pub use crate::text::aligned;
}

pub mod data {
    pub use crate::closure::data::Sample;
    pub use crate::compat::data::{Data, Quantity};
}

pub mod export {
    pub use crate::compat::closure::{Format, export};
}

pub mod fit {
    pub use crate::compat::closure::{Request, fit};
}

pub mod fit_plots {
    pub use crate::compat::closure::plot;
}

pub mod report {
    pub use crate::report::page::page;
}

pub mod run {
    use crate::Result;
    use crate::case::Case;
    use crate::output::{Folder, Summary};
    use crate::parallel::{Timings, World};
    use crate::study::driver;
    pub use crate::study::driver::Limits;
    use crate::study::runner::{Ending, Runner};
    use crate::study::stored_results::Permissions;

    #[derive(Clone, Copy, Debug)]
    pub struct Progress {
        pub step: usize,
        /// The share of the run that is done.
        pub fraction: f64,
        pub viscosity: Option<f64>,
    }

    impl Progress {
        pub(crate) fn of(
            driver::Progress { step, fraction, viscosity, .. }: driver::Progress,
        ) -> Self {
            Self { step, fraction, viscosity }
        }
    }

    pub struct Outcome {
        pub summary: Summary,
        pub timings: Timings,
    }

    /// Runs `case` in `folder`, replacing the results there, or going on from its checkpoint.
    pub fn run(
        case: &Case,
        world: &World,
        folder: &Folder,
        resume: bool,
        limits: Limits,
        mut report: impl FnMut(Progress),
    ) -> Result<Outcome> {
        let runner = Runner {
            world,
            folder,
            inputs: &[],
            permissions: Permissions { resume, force: !resume },
            limits,
        };
        let Ending { summary, timings, faults } =
            runner.run(&case.into(), |progress| report(Progress::of(progress)))?;
        faults.and_then(|()| Ok(Outcome { summary: Summary::of(&summary)?, timings }))
    }
}

pub mod sweep {
    pub use crate::compat::sweep::{Event, Job, Sweep};
    pub use crate::study::shard::Schedule;
}
