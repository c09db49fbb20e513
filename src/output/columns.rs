//! Spheres and contacts in a checkpoint: a row each, in columns that the file names.
//!
//! So a stored row does not depend on how a later release lays the same values out in memory.

use hdf5::File;
use ndarray::s;

use super::hdf::SharedFile;
use crate::particles::{Columns, Sphere, Swarm, Touch};

/// Rows are read this many at a time, so that no rank holds them all.
const BATCH: usize = 1 << 16;

/// Each column's name and width.
pub(super) type Layout = Vec<(String, usize)>;

pub(super) trait Stored: Copy + bytemuck::Zeroable {
    const NAME: &str;

    fn ids(&mut self) -> Vec<&mut u64>;
    fn columns(&mut self) -> Vec<(&'static str, &mut [f64])>;

    /// Its own columns, and then those `beside` it.
    fn layout(beside: &Columns) -> Layout {
        let mut record = Self::zeroed();
        let own = record.columns().into_iter().map(|(name, values)| (name, values.len()));
        let beside = beside.stored().map(|(column, _)| (column.name, column.width));
        own.chain(beside).map(|(name, width)| (name.into(), width)).collect()
    }
}

impl Stored for Sphere {
    const NAME: &str = "spheres";

    fn ids(&mut self) -> Vec<&mut u64> {
        vec![&mut self.id]
    }

    fn columns(&mut self) -> Vec<(&'static str, &mut [f64])> {
        vec![
            ("radius", std::slice::from_mut(&mut self.radius)),
            ("position", self.position.as_mut_slice()),
            ("orientation", &mut self.orientation),
            ("velocity", self.velocity.as_mut_slice()),
            ("earlier_velocity", self.earlier_velocity.as_mut_slice()),
            ("acceleration", self.acceleration.as_mut_slice()),
            ("force", self.force.as_mut_slice()),
        ]
    }
}

impl Stored for Touch {
    const NAME: &str = "contacts";

    fn ids(&mut self) -> Vec<&mut u64> {
        vec![&mut self.sphere, &mut self.partner]
    }

    fn columns(&mut self) -> Vec<(&'static str, &mut [f64])> {
        vec![("normal", self.normal.as_mut_slice()), ("force", self.force.as_mut_slice())]
    }
}

fn width(layout: &[(String, usize)]) -> usize {
    layout.iter().map(|(_, width)| width).sum()
}

pub(super) fn write<T: Stored>(file: &mut SharedFile, records: &[T], beside: &Columns) {
    let (mut ids, mut values) = (Vec::new(), Vec::new());
    for (row, mut record) in records.iter().copied().enumerate() {
        ids.extend(record.ids().into_iter().map(|id| *id));
        record.columns().iter().for_each(|(_, column)| values.extend_from_slice(column));
        beside.stored().for_each(|(own, all)| values.extend(&all[row * own.width..][..own.width]));
    }
    file.concatenate(&format!("{}_ids", T::NAME), &ids, 1);
    file.concatenate(T::NAME, &values, width(&T::layout(beside)));
}

/// Hands those of `rows` that there are to `take` in batches, with the columns `beside` them.
/// A column that the file lacks is zero.
pub(super) fn read<T: Stored>(
    file: &File,
    layout: Option<&Layout>,
    rows: std::ops::Range<usize>,
    mut beside: Columns,
    mut take: impl FnMut(&[T], &Columns),
) -> hdf5::Result<()> {
    // Format 1 did not name its columns. It has the record's own, whose released struct cannot change.
    let first_layout = T::layout(&Columns::default());
    let (layout, id_count) = (layout.unwrap_or(&first_layout), T::zeroed().ids().len());
    let (ids, values) = (file.dataset(&format!("{}_ids", T::NAME))?, file.dataset(T::NAME)?);
    let count = ids.size() / id_count;
    if values.shape() != [count, width(layout)] {
        return Err(format!("{} has the wrong shape", T::NAME).into());
    }
    let last = rows.end.min(count);
    for first in (rows.start..last).step_by(BATCH) {
        let end = last.min(first + BATCH);
        let ids = ids.read_slice_1d::<u64, _>(s![first * id_count..end * id_count])?.to_vec();
        let values = values.read_slice_2d::<f64, _>(s![first..end, ..])?;
        for (column, own) in &mut beside.0 {
            let place = layout
                .iter()
                .position(|(name, width)| (&**name, *width) == (column.name, column.width));
            let first = place.map(|place| width(&layout[..place]));
            *own = first.map_or(Vec::new(), |first| {
                values.slice(s![.., first..first + column.width]).iter().copied().collect()
            });
        }
        let rows = ids.chunks(id_count).zip(values.rows());
        take(&rows.map(|(ids, row)| record(layout, ids, row.iter())).collect::<Vec<T>>(), &beside);
    }
    Ok(())
}

fn record<'a, T: Stored>(
    layout: &Layout,
    ids: &[u64],
    mut row: impl Iterator<Item = &'a f64>,
) -> T {
    let mut record = T::zeroed();
    record.ids().into_iter().zip(ids).for_each(|(own, id)| *own = *id);
    let mut columns = record.columns();
    for (name, width) in layout {
        let stored: Vec<f64> = row.by_ref().take(*width).copied().collect();
        if let Some((_, own)) = columns.iter_mut().find(|(own, _)| own == name) {
            own.iter_mut().zip(stored).for_each(|(own, stored)| *own = stored);
        }
    }
    record
}

/// Release aabd1de stored a rolling torque as a contact of its own, with bit 62 of its partner flipped.
pub(super) fn fold_rolling_rows(swarm: &mut Swarm) {
    let is_torque = |touch: &Touch| matches!(touch.partner >> 62, 1 | 2);
    let torques: Vec<Touch> = swarm.touches.iter().copied().filter(is_torque).collect();
    swarm.contact_columns.arrange(&mut swarm.touches, |touch| (!is_torque(touch)).then_some(()));
    for Touch { sphere, partner, normal, force } in torques {
        let row = swarm.find_touch((sphere, partner ^ (1 << 62)), &normal);
        if let Some(torque) = row.and_then(|row| swarm.contact_columns.torques_mut().get_mut(row)) {
            *torque = force;
        }
    }
}
