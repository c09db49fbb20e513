//! Named values beside each particle or contact.
//!
//! A new [`Column`] needs no further code to follow its rows to other ranks, and into checkpoints
//! and snapshots.

use bytemuck::Pod;
use rayon::prelude::*;

use crate::case::Scales;
use crate::parallel::Message;
use crate::particles::PAIRS_PER_THREAD;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    /// In checkpoints and snapshots.
    pub name: &'static str,
    /// The numbers in one row.
    pub width: usize,
    /// The SI value of its unit.
    pub unit: fn(&Scales) -> f64,
    /// Whether files hold it. If not, it must be set anew in each substep.
    pub is_stored: bool,
    /// Whether it is a vector that turns with its contact's normal.
    pub turns: bool,
}

/// Each column's values, row after row. The rows are those of a list of records beside it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Columns(pub Vec<(Column, Vec<f64>)>);

/// Those `rows` of `values`, and zeros for a row that is not there.
fn pick(values: &[f64], width: usize, rows: &[Option<usize>]) -> Vec<f64> {
    let mut picked = vec![0.0; rows.len() * width];
    let each = picked.par_chunks_mut(width).zip(rows).with_min_len(PAIRS_PER_THREAD);
    each.for_each(|(own, row)| {
        let found = row.and_then(|row| values.get(row * width..(row + 1) * width));
        own.iter_mut().zip(found.unwrap_or_default()).for_each(|(own, value)| *own = *value);
    });
    picked
}

impl Columns {
    /// Adds `rows` of zeros, unless it has the column already.
    pub fn add(&mut self, column: Column, rows: usize) {
        if self.0.iter().all(|(own, _)| own.name != column.name) {
            self.0.push((column, vec![0.0; rows * column.width]));
        }
    }

    pub fn remove(&mut self, column: Column) {
        self.0.retain(|(own, _)| own.name != column.name);
    }

    /// Each row as a `T`. It is empty if the column was not added.
    pub fn get<T: Pod>(&self, column: Column) -> &[T] {
        let found = self.0.iter().find(|(own, _)| own.name == column.name);
        found.map_or(&[], |(_, values)| bytemuck::cast_slice(values))
    }

    pub fn get_mut<T: Pod>(&mut self, column: Column) -> &mut [T] {
        let found = self.0.iter_mut().find(|(own, _)| own.name == column.name);
        found.map_or(&mut [], |(_, values)| bytemuck::cast_slice_mut(values))
    }

    /// Those that files hold.
    pub fn stored(&self) -> impl Iterator<Item = &(Column, Vec<f64>)> + Clone {
        self.0.iter().filter(|(column, _)| column.is_stored)
    }

    pub fn resize(&mut self, rows: usize) {
        self.0.iter_mut().for_each(|(column, values)| values.resize(rows * column.width, 0.0));
    }

    /// Its own columns, with the values that `source` has in these `rows`.
    pub fn picked_from(&self, source: &Self, rows: &[Option<usize>]) -> Self {
        let column = |&(own, _): &(Column, _)| (own, pick(source.get(own), own.width, rows));
        Self(self.0.iter().map(column).collect())
    }

    /// Adds `more` to `records`, with their rows in `source`.
    pub fn extend<T: Copy>(&mut self, records: &mut Vec<T>, more: &[T], source: &Self) {
        self.resize(records.len());
        records.extend_from_slice(more);
        self.0.iter_mut().for_each(|(own, values)| values.extend_from_slice(source.get(*own)));
        self.resize(records.len());
    }

    /// Keeps those of `records` that have a `key`, in its order, and their rows with them.
    pub fn arrange<T: Copy, K: Ord>(
        &mut self,
        records: &mut Vec<T>,
        key: impl Fn(&T) -> Option<K>,
    ) {
        let mut keys: Vec<_> =
            records.iter().enumerate().filter_map(|(row, own)| Some((key(own)?, row))).collect();
        keys.sort();
        *records = keys.iter().map(|&(_, row)| records[row]).collect();
        *self = self.picked_from(self, &keys.iter().map(|&(_, row)| Some(row)).collect::<Vec<_>>());
    }

    /// Writes some `rows` of `records` and of every column.
    pub fn send<T: Pod>(&self, records: &[T], rows: &[usize], message: &mut Message) {
        message.put(&[rows.len()]);
        for &row in rows {
            message.put(&records[row..=row]);
            self.0.iter().for_each(|(own, all)| message.put(&all[row * own.width..][..own.width]));
        }
    }

    /// Adds what [`Self::send`] has written.
    pub fn receive<T: Pod>(&mut self, records: &mut Vec<T>, message: &mut Message) {
        for _ in 0..message.take::<usize>() {
            records.push(message.take());
            for (own, all) in &mut self.0 {
                all.extend((0..own.width).map(|_| message.take::<f64>()));
            }
        }
    }
}
