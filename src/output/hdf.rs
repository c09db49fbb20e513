//! An HDF5 file that all ranks write. It needs no parallel build of the library.
//!
//! The root lays the datasets out, and each rank writes its own stretch of their bytes. Where some
//! rank cannot reach the file, the root writes for all. After an error every rank still takes part
//! in every exchange, so that none is left waiting.
//!
//! A network file system caches whole pages, so two machines that write in one page can lose each
//! other's bytes. So a rank writes only the pages that lie wholly in its stretch, and the root writes
//! the ends of all stretches.

use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use bytemuck::Pod;
use hdf5::dataset::{AllocTime, FillTime};
use hdf5::{File, H5Type};

use super::seal::{self, Block};
use super::storage::Draft;
use crate::parallel::World;
use crate::{Error, Result};

pub(super) struct SharedFile {
    pub world: World,
    draft: Draft,
    /// None on all ranks but the root.
    file: Option<hdf5::Result<File>>,
    /// The same file, for this rank's bytes.
    bytes: std::io::Result<std::fs::File>,
    is_on_all_ranks: bool,
    /// The largest page of any rank's machine, in bytes.
    page: u64,
    /// This rank's stretches, if the file is to be sealed.
    blocks: Option<Vec<Block>>,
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
        let name: Result<PathBuf> = world.on_root(|| Ok(draft.path.clone()));
        // With no leave to read, a network file system sends only the bytes that were written.
        let bytes = std::fs::File::options().write(true).open(name.unwrap_or_default());
        let [misses, page] = world.max([f64::from(bytes.is_err()), page_size::get() as f64]);
        let (is_on_all_ranks, page) = (misses == 0.0, page as u64);
        Self { world: world.clone(), draft, file, bytes, is_on_all_ranks, page, blocks: None }
    }

    /// The same, with checksums of all its bytes at its end.
    pub fn sealed(world: &World, path: &Path) -> Self {
        Self { blocks: Some(Vec::new()), ..Self::create(world, path) }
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
        self.concatenate_as(name, values, |count| {
            if width == 1 { vec![count] } else { vec![count / width, width] }
        });
    }

    /// The same in any `shape`, which follows from the count of all values.
    pub fn concatenate_as<T: H5Type + Pod>(
        &mut self,
        name: &str,
        values: &[T],
        shape: impl Fn(usize) -> Vec<usize>,
    ) {
        self.concatenate_parts(name, (values.len(), [values]), shape);
    }

    /// The same for `count` values that come in `parts`, so that they need not be in memory together.
    /// Every rank must have as many parts.
    pub fn concatenate_parts<T: H5Type + Pod>(
        &mut self,
        name: &str,
        (count, parts): (usize, impl IntoIterator<Item: AsRef<[T]>>),
        shape: impl Fn(usize) -> Vec<usize>,
    ) {
        let ([before, all], mut start) = (self.world.tally(count), None);
        self.with(|file| {
            let dataset = file
                .new_dataset::<T>()
                .alloc_time(Some(AllocTime::Early))
                .fill_time(FillTime::Never);
            start = dataset.shape(shape(all)).create(name)?.offset();
            Ok(())
        });
        let [start] = self.world.max([start.map_or(-1.0, |start| start as f64)]);
        if start < 0.0 {
            return;
        }
        let mut start = start as u64 + (before * size_of::<T>()) as u64;
        for part in parts {
            let bytes = bytemuck::cast_slice(part.as_ref());
            self.blocks.iter_mut().for_each(|blocks| blocks.push(seal::block(start, bytes)));
            self.write_stretch(start, bytes);
            start += bytes.len() as u64;
        }
    }

    fn write_stretch(&mut self, start: u64, bytes: &[u8]) {
        let (world, end) = (self.world.clone(), start + bytes.len() as u64);
        let first =
            if self.is_on_all_ranks { start.next_multiple_of(self.page).min(end) } else { end };
        let last = (end - end % self.page).max(first);
        let part = |from: u64, to: u64| &bytes[(from - start) as usize..(to - start) as usize];
        self.write_at(first, part(first, last));
        // Each end goes with its place in the file, and its length.
        let ends = [[start, first], [last, end]].map(|[from, to]| {
            [&from.to_le_bytes(), &(to - from).to_le_bytes(), part(from, to)].concat()
        });
        world.stream_to_root(&ends.concat(), |mut rest: &[u8]| {
            while let Some((place, after)) = rest.split_first_chunk::<16>() {
                let [from, length] = [0, 1].map(|n| u64::from_le_bytes(place.as_chunks().0[n]));
                self.write_at(from, &after[..length as usize]);
                rest = &after[length as usize..];
            }
        });
    }

    fn write_at(&mut self, start: u64, bytes: &[u8]) {
        if let Ok(Err(cause)) = self.bytes.as_ref().map(|file| file.write_all_at(bytes, start)) {
            self.bytes = Err(cause);
        }
    }

    /// Replaces the file at its path, or leaves that as it was. All ranks learn which.
    pub fn finish(self) -> Result<()> {
        let Self { world, draft, file, bytes, is_on_all_ranks, blocks, .. } = self;
        let writes = is_on_all_ranks || world.is_root();
        let synced = if writes { bytes.and_then(|file| file.sync_all()) } else { Ok(()) };
        let written = world.agree(synced.map_err(|cause| Error::failed(cause.to_string())));
        let blocks = blocks.map(|own| {
            let mut all = Vec::new();
            world.stream_to_root(&own, |piece| all.extend_from_slice(piece));
            all
        });
        let path = draft.path.clone();
        let close = |file: hdf5::Result<File>| {
            let closed = file.and_then(|file| file.flush().and_then(|()| file.close()));
            closed
                .map_err(|error| reason(&error))
                .and(written.map_err(|error| error.to_string()))?;
            blocks.map_or(Ok(()), |all| seal::append(&path, all).map_err(|cause| cause.to_string()))
        };
        world.agree(file.map_or(Ok(()), |file| draft.commit(close(file))))
    }
}
