//! An HDF5 file that the root writes while all ranks feed it.
//!
//! After an error the root still takes every piece, so that no rank is left waiting.

use std::path::Path;

use bytemuck::Pod;
use hdf5::{File, H5Type};
use ndarray::{ArrayView2, s};

use super::files::Draft;
use crate::Result;
use crate::parallel::World;

pub(super) struct SharedFile {
    pub world: World,
    draft: Draft,
    /// None on all ranks but the root.
    file: Option<hdf5::Result<File>>,
}

/// The library's messages are long. This keeps the system's reason, where it gives one.
pub(super) fn reason(error: &hdf5::Error) -> String {
    let text = error.to_string();
    let system = text.split_once("error message = '").and_then(|(_, rest)| rest.split('\'').next());
    system.unwrap_or(&text).to_owned()
}

/// HDF5 before 1.10.7 cannot be asked to take no lock. Where it can, its own method wins over this.
#[allow(dead_code)]
trait OptionalLocking {
    fn file_locking(&mut self, _: bool) -> &mut Self {
        self
    }
}

impl OptionalLocking for hdf5::plist::FileAccessBuilder {}

/// Many clusters' file systems have no locks. None is needed, since no file changes in place.
pub(super) fn without_locks() -> hdf5::FileBuilder {
    let mut builder = File::with_options();
    builder.fapl().file_locking(false);
    builder
}

impl SharedFile {
    pub fn create(world: &World, path: &Path) -> Self {
        let draft = Draft::of(path);
        let file = world.is_root().then(|| without_locks().create(&draft.path));
        Self { world: world.clone(), draft, file }
    }

    /// Runs `write` on the root, unless something has failed already.
    pub fn with(&mut self, write: impl FnOnce(&File) -> hdf5::Result<()>) {
        if let Some(Ok(file)) = &self.file
            && let Err(error) = write(file)
        {
            self.file = Some(Err(error));
        }
    }

    /// The root's `values`, as a dataset.
    pub fn put<T: H5Type>(&mut self, name: &str, values: &[T]) {
        self.with(|file| file.new_dataset_builder().with_data(values).create(name).map(drop));
    }

    /// A dataset of every rank's `values` in turn, in rows of `width`.
    pub fn concatenate<T: H5Type + Pod>(&mut self, name: &str, values: &[T], width: usize) {
        let rows = self.world.sum([(values.len() / width) as f64])[0] as usize;
        let shape = if width == 1 { vec![rows] } else { vec![rows, width] };
        self.with(|file| file.new_dataset::<T>().shape(shape).create(name).map(drop));
        let mut first = 0;
        self.world.clone().stream_to_root(values, |piece| {
            let end = first + piece.len() / width;
            self.with(|file| match width {
                _ if piece.is_empty() => Ok(()),
                1 => file.dataset(name)?.write_slice(piece, s![first..end]),
                _ => file.dataset(name)?.write_slice(
                    ArrayView2::from_shape((end - first, width), piece)?,
                    s![first..end, ..],
                ),
            });
            first = end;
        });
    }

    /// Replaces the file at its path, or leaves that as it was. All ranks learn which.
    pub fn finish(self) -> Result<()> {
        let close = |file: hdf5::Result<File>| {
            file.and_then(|file| file.flush().and_then(|()| file.close()))
        };
        let outcome = self
            .file
            .map_or(Ok(()), |file| self.draft.commit(close(file).map_err(|error| reason(&error))));
        self.world.agree(outcome)
    }
}
