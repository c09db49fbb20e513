//! `fbm-dns report`

use std::path::PathBuf;

use clap::Args;

use super::{Exit, print};
use crate::Result;
use crate::output::{Folder, file, replace};
use crate::report::page::page;

#[derive(Args)]
pub struct Report {
    /// The folder of a run or a sweep
    dir: PathBuf,
}

impl Report {
    pub(super) fn execute(self) -> Result<Exit> {
        let folder = Folder(self.dir);
        let path = folder.path(file::REPORT);
        replace(&path, &page(&folder)?)?;
        print(format_args!("{}\n", path.display())).map(|()| Exit::Finished)
    }
}
