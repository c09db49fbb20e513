//! The files that a case names, read once for all the cases that are made from it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::Result;
use crate::input::encoding;

/// Its clones share what was read, so a file that is edited meanwhile cannot mix two materials in one result.
#[derive(Clone, Debug, Default)]
pub(crate) struct FileCache(Arc<Mutex<BTreeMap<PathBuf, String>>>);

impl FileCache {
    pub fn read(&self, path: &Path) -> Result<String> {
        let mut texts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !texts.contains_key(path) {
            texts.insert(path.into(), encoding::read_table(path)?);
        }
        Ok(texts[path].clone())
    }
}
