//! A field in a checkpoint: one array over the whole mesh, whatever the number of ranks.
//!
//! Several ranks store their blocks one after another, and a virtual dataset puts them in place.

use std::ops::Range;

use hdf5::File;
use hdf5::plist::DatasetCreateBuilder;
use ndarray::{Array4, s};

use super::hdf::SharedFile;
use crate::fem::Space;
use crate::parallel::{Block, Field, Placement};

/// A field is written in so many parts, since a whole copy would add a twentieth to a run's memory.
const PARTS: usize = 8;

/// The global indices of a block's points. Cells have no halo here.
fn points(block: &Block, placement: Placement) -> [Range<usize>; 3] {
    block.cells.clone().map(|cells| match placement {
        Placement::Nodes => 2 * cells.start..2 * cells.end + 1,
        _ => cells,
    })
}

pub(super) fn write(file: &mut SharedFile, space: &Space, name: &str, field: &Field<f64>) {
    let (layout, width) = (field.layout, field.layout.components);
    let whole = points(&space.grid.whole_block(), layout.placement).map(|range| range.end);
    let shape = [whole[2], whole[1], whole[0], width];
    // Of the nodes that two blocks share, the later stores them.
    let stored = |block: &Block| {
        let mut ranges = points(block, layout.placement);
        for (range, end) in ranges.iter_mut().zip(whole) {
            range.end -= usize::from(layout.placement == Placement::Nodes && range.end < end);
        }
        ranges
    };
    let [nx, ny, nz] = stored(&space.block).map(|range| range.len());
    let part = |part: usize| {
        let [first, end] = [part, part + 1].map(|part| part * nz / PARTS);
        let value = |(k, j, i, c)| field[layout.index(c, [i, j, first + k])];
        Array4::from_shape_fn((end - first, ny, nx, width), value).into_raw_vec_and_offset().0
    };
    let own = (nx * ny * nz * width, (0..PARTS).map(part));
    if space.world.size() == 1 {
        return file.concatenate_parts(name, own, |_| shape.into());
    }
    let source = format!("{name}_blocks");
    file.concatenate_parts(&source, own, |count| vec![count]);
    file.with(|file| {
        let (mut plan, mut first, all) =
            (DatasetCreateBuilder::new(), 0, shape.iter().product::<usize>());
        for [x, y, z] in space.partition.places().map(|place| stored(&space.partition.block(place)))
        {
            let end = first + x.len() * y.len() * z.len() * width;
            plan.virtual_map(".", &source, all, first..end, shape, (z, y, x, 0..width));
            first = end;
        }
        file.new_dataset::<f64>().set_dcpl(&plan.finish()?).shape(shape).create(name).map(drop)
    });
}

pub(super) fn read(
    file: &File,
    block: &Block,
    name: &str,
    field: &mut Field<f64>,
) -> hdf5::Result<()> {
    let (layout, [x, y, z]) = (field.layout, points(block, field.layout.placement));
    let values: Array4<f64> = file.dataset(name)?.read_slice(s![z, y, x, ..layout.components])?;
    // The field is new, and takes no memory where it stays zero.
    values
        .indexed_iter()
        .filter(|(_, value)| value.to_bits() != 0)
        .for_each(|((k, j, i, c), &value)| field[layout.index(c, [i, j, k])] = value);
    Ok(())
}
