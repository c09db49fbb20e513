//! A case, and the ways to run it.

use std::fmt::Display;
use std::path::Path;

use super::{Budget, Results, Run};
use crate::case::templates::Template;
use crate::case::{Document, Spec};
use crate::converge::{Convergence, Workers};
use crate::input::Understood;
use crate::output::Folder;
use crate::parallel::job::Memory;
use crate::parallel::{Launch, World, with_threads};
use crate::study::driver::Watch;
use crate::study::runner::Runner;
use crate::study::stored_results::{Permissions, as_begun, defaults_in};
use crate::{Error, Result};

/// The keys of a case, and the threads to run it on.
///
/// Every setting is a key, as in a case file, so new ones need no new method. The keys are checked
/// together when the case is run, and may be set in any order.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub(crate) document: Document,
    threads: Option<usize>,
}

impl Experiment {
    /// Reads a case file. The paths in it are relative to that file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { document: Document::read(path.as_ref())?, threads: None })
    }

    /// Reads the text of a case file. The paths in it are relative to the working folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Self { document: Document::parse(text, "case")?, threads: None })
    }

    /// One of the cases that `fbm-dns init` lists, such as `viscometer` or `bulk-cell`.
    pub fn from_template(name: &str) -> Result<Self> {
        let template = Template::named(name)?;
        Ok(Self { document: Document::parse(template.text, template.name)?, threads: None })
    }

    /// Sets a key as `--set` does: to a number in SI units, a word, or a value with its unit.
    ///
    /// ```
    /// let experiment = fbm_dns::Experiment::from_template("viscometer")?;
    /// let error = experiment.set("fluid.viscosity", "5 mm")?.check().unwrap_err();
    /// assert!(error.to_string().contains("measures a length"));
    /// # Ok::<(), fbm_dns::Error>(())
    /// ```
    pub fn set(mut self, key: &str, value: impl Display) -> Result<Self> {
        self.document.set_from(key, &value.to_string(), "set").map(|()| self)
    }

    /// Uses this many threads, in place of one for each core of the job.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.max(1)), ..self }
    }

    /// Checks the case without running it, and returns its warnings.
    pub fn check(&self) -> Result<Vec<String>> {
        self.understand().map(|(_, understood)| understood.warnings)
    }

    /// Runs the case in memory, and writes no file.
    pub fn run(&self) -> Result<Results> {
        self.start()?.finish()
    }

    /// Runs the case as `fbm-dns run` does. A folder that holds results already is refused.
    pub fn run_in(&self, folder: impl AsRef<Path>) -> Result<Results> {
        self.run_alone(folder.as_ref(), false, Watch::default())
    }

    /// Goes on from the checkpoint in `folder`, or starts if there is none yet.
    pub fn resume_in(&self, folder: impl AsRef<Path>) -> Result<Results> {
        self.run_alone(folder.as_ref(), true, Watch::default())
    }

    /// Packs the spheres and sets the first flow, for a run that is taken a step at a time.
    pub fn start(&self) -> Result<Run> {
        Run::start(self.case_for_one_process()?, self.thread_count())
    }

    /// Finds the viscosity, the drag or the hindered settling as `fbm-dns converge` does, to a whole standard error of this share of it.
    /// It writes no file.
    pub fn converge(&self, precision: f64) -> Result<Budget> {
        self.converge_alone(None, precision, Watch::default())
    }

    /// The same, with its trials and its budget in `folder`. It goes on from the trials that are there.
    pub fn converge_in(&self, folder: impl AsRef<Path>, precision: f64) -> Result<Budget> {
        self.converge_alone(Some(folder.as_ref()), precision, Watch::default())
    }

    /// With the defaults that the runs in `folder` began with.
    pub(crate) fn continuing(self, folder: &Folder) -> Self {
        let document = self.document.reading_once().with_defaults(defaults_in(folder));
        Self { document: as_begun(document, folder), ..self }
    }

    /// The case, how its files were read, and all warnings.
    pub(crate) fn understand(&self) -> Result<(Spec, Understood)> {
        let (case, mut understood) = self.document.understand()?;
        understood.warnings.extend(case.warnings());
        Ok((case, understood))
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| Launch::alone().default_threads())
    }

    pub(super) fn run_alone(&self, folder: &Path, resume: bool, watch: Watch) -> Result<Results> {
        let folder = &Folder(folder.into());
        let case = if resume { self.clone().continuing(folder) } else { self.clone() }
            .case_for_one_process()?;
        let (world, inputs, permissions) =
            (&World::single(), &self.document.inputs(), Permissions { resume, force: false });
        let runner = Runner { world, folder, inputs, permissions, limits: watch.limits };
        let ending = with_threads(self.thread_count(), || runner.run(&case, watch.report))?;
        ending.faults.map(|()| Results::new(ending.summary))
    }

    pub(super) fn converge_alone(
        &self,
        folder: Option<&Path>,
        precision: f64,
        watch: Watch,
    ) -> Result<Budget> {
        let convergence = Convergence::new(
            &self.document,
            folder.map(|path| Folder(path.into())),
            precision,
            true,
        )?;
        let (launch, permissions) = (Launch::alone(), Permissions { resume: true, force: false });
        convergence.check(permissions)?;
        let budget = convergence.run(
            &Workers::new(&launch, self.thread_count(), watch.limits, watch.report),
            permissions,
        )?;
        budget
            .map(Budget)
            .ok_or_else(|| Error::failed("converge was stopped before it had a budget"))
    }

    fn case_for_one_process(&self) -> Result<Spec> {
        let case = self.document.spec()?;
        Memory::of_job().admits(&case, 1, 1).map(|()| case)
    }
}
