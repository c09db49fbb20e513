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
    use std::path::Path;

    use crate::Result;
    use crate::closure::data::FullData;
    pub use crate::closure::data::{Data, Quantity, Sample};
    use crate::rheology::Estimate;

    impl Data {
        pub fn read(path: &Path, quantity: Quantity) -> Result<Self> {
            FullData::read(path, quantity).map(|data| data.first)
        }

        /// One run's viscosity.
        pub fn single(volume_fraction: f64, Estimate { mean, error }: Estimate) -> Self {
            let sample = Sample {
                volume_fraction,
                shear_rate: None,
                reynolds: None,
                value: mean,
                error: Some(error),
            };
            Self {
                source: String::new(),
                quantity: Quantity::RelativeViscosity,
                samples: vec![sample],
                empty_lines: Vec::new(),
                unsteady_rows: 0,
            }
        }

        pub fn warnings(&self) -> Vec<String> {
            let unsteady = (self.unsteady_rows > 0).then(|| {
                format!("{}: {} of the rows had not settled", self.source, self.unsteady_rows)
            });
            self.empty_rows(&[]).into_iter().chain(unsteady).collect()
        }
    }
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
    use crate::study::holdings::Leave;
    use crate::study::runner::{Ending, Runner};
    pub use crate::study::runner::{Limits, Progress};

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
        report: impl FnMut(Progress),
    ) -> Result<Outcome> {
        let runner =
            Runner { world, folder, inputs: &[], leave: Leave { resume, force: !resume }, limits };
        let Ending { summary, timings, faults } = runner.run(case, report)?;
        faults.map(|()| Outcome { summary: summary.first, timings })
    }
}

pub mod sweep {
    use crate::Result;
    use crate::case::Document;
    use crate::output::{Folder, Status, Summary};
    use crate::parallel::World;
    pub use crate::study::plan::{Job, Sweep};
    use crate::study::points::Point;
    use crate::study::runner::Progress;
    pub use crate::study::shard::Schedule;
    use crate::study::shard::{Notice, Shard};

    pub enum Event<'a> {
        Step(Progress),
        Skipped,
        Ended(&'a Result<Summary>),
    }

    impl Sweep {
        pub fn plan(
            document: &Document,
            points: Vec<Point>,
            seeds: usize,
            folder: Folder,
        ) -> Result<Self> {
            Self::plan_with_warnings(document, points, seeds, folder).map(|(sweep, _)| sweep)
        }
        pub fn run(
            &self,
            world: &World,
            schedule: Schedule,
            watch: impl Fn(&Job, Event) + Sync,
        ) -> Result<Vec<Status>> {
            let watch = &|job: &Job, notice: Notice| match notice {
                Notice::Step(progress) => watch(job, Event::Step(progress)),
                Notice::Skipped => watch(job, Event::Skipped),
                Notice::Ended(ended) => {
                    watch(job, Event::Ended(&ended.clone().map(|full| full.first)))
                }
            };
            Shard { sweep: self, schedule, inputs: &[], watch }.run(world)
        }
    }

    impl Job {
        pub fn summary(&self) -> Option<Summary> {
            self.full_summary().map(|summary| summary.first)
        }
    }
}
