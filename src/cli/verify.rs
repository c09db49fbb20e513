//! `fbm-dns verify`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::{Exit, print};
use crate::output::{Folder, replace};
use crate::parallel::{Launch, with_threads};
use crate::text::aligned;
use crate::verify::{CASES, Validation, select};
use crate::{Error, Result};

#[derive(Args)]
pub struct Verify {
    /// The cases to run, or "all" [default: the quick ones]
    names: Vec<String>,
    /// List the cases
    #[arg(long)]
    list: bool,
    /// Write a plot of each case here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Threads in each rank [default: the rank's share of the cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Verify {
    pub(super) fn execute(self, launch: &Launch) -> Result<Exit> {
        let world = &launch.world;
        let say = |text: String| if world.is_root() { print(text) } else { Ok(()) };
        let arguments = format!("{:?}", (&self.names, self.list, self.out.is_some()));
        world
            .agree_on([("the list of cases".to_owned(), arguments.into())].into_iter().collect())?;
        if self.list {
            let row = |case: &Validation| {
                let speed = if case.is_slow { "slow" } else { "quick" };
                [case.name, speed, case.summary].map(String::from).to_vec()
            };
            return say(aligned(&CASES.iter().map(row).collect::<Vec<_>>()))
                .map(|()| Exit::Finished);
        }
        let (cases, folder) = (select(&self.names)?, self.out.map(Folder));
        world.on_root(|| folder.iter().try_for_each(Folder::create))?;
        let (mut passed, mut failed) = (0, 0);
        for case in cases {
            let started = Instant::now();
            let threads = self.threads.map_or_else(|| launch.default_threads(), usize::from);
            let checks = with_threads(threads, || (case.run)(world))
                .map_err(|error| Error::failed(format!("{}: {error}", case.name)))?;
            passed += checks.iter().filter(|check| check.passes()).count();
            failed += checks.iter().filter(|check| !check.passes()).count();
            world.agree(say(case.text(&checks, started.elapsed())))?;
            if let Some(folder) = &folder {
                world.on_root(|| {
                    replace(&folder.path(&format!("{}.svg", case.name)), &case.plot(&checks)?)
                })?;
            }
        }
        say(format!("verify: {passed} passed, {failed} failed\n"))?;
        Ok(if failed == 0 { Exit::Finished } else { Exit::Failed })
    }
}
