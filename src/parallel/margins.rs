//! Reads a field's periodic rows beyond the ends of the block.

use super::{Field, Layout, Partition, Placement, World};

/// The columns of one field that lie before and after this block along the first axis.
#[derive(Debug)]
pub struct Margins {
    layout: Layout,
    /// Those before the block and then those after it. None where the block holds whole rows.
    columns: Option<Vec<Vec<f64>>>,
}

impl Margins {
    /// Fetches `width` columns on each side. All ranks that share the rows must pass the same.
    pub fn fetch(world: &World, partition: &Partition, field: &Field<f64>, width: usize) -> Self {
        let layout = field.layout;
        let Some(place) = partition.place(world.rank()).filter(|_| partition.parts[0] > 1) else {
            return Self { layout, columns: None };
        };
        let per_cell = if layout.placement == Placement::Nodes { 2 } else { 1 };
        let rank = |part: usize| partition.rank([part, place[1], place[2]]);
        // The columns that a part needs, each as the part that owns it and its index there.
        let needs = |part: usize| {
            let (cells, period) = (partition.range(0, part), per_cell * partition.cells[0]);
            let before = per_cell * cells.start + width * (period - 1);
            (before..before + width).chain((per_cell * cells.end..).take(width)).map(
                move |column| {
                    let owner = partition.part_of(0, column % period / per_cell);
                    (owner, column % period - per_cell * partition.range(0, owner).start)
                },
            )
        };

        let mut post = world.post();
        for part in 0..partition.parts[0] {
            let mut values = Vec::new();
            for (_, i) in needs(part).filter(|&(owner, _)| owner == place[0]) {
                for point in layout.layer(0, i) {
                    values.extend((0..layout.components).map(|c| field[layout.index(c, point)]));
                }
            }
            if !values.is_empty() {
                post.to(rank(part)).put(&values);
            }
        }
        let gives = |part: &usize| needs(place[0]).any(|(owner, _)| owner == *part);
        let senders: Vec<usize> = (0..partition.parts[0]).filter(gives).collect();
        let messages = post.exchange(senders.iter().map(|&part| rank(part)));
        let columns = needs(place[0]).map(|(owner, _)| {
            let mut column = vec![0.0; layout.extent[1] * layout.extent[2] * layout.components];
            messages[senders.partition_point(|&part| part < owner)].copy_to(&mut column);
            column
        });
        Self { layout, columns: Some(columns.collect()) }
    }

    /// Appends `count` values of component `c` in row `j` of `plane`, which is the `k`th, from point
    /// `first` on. They may lie outside the block by the margins' width.
    pub fn read(
        &self,
        plane: &[f64],
        [c, j, k]: [usize; 3],
        first: isize,
        count: usize,
        out: &mut Vec<f64>,
    ) {
        let layout = &self.layout;
        let own = &plane[layout.index(c, [0, j, 0])..][..layout.extent[0] - 1];
        let (length, end) = (own.len() as isize, out.len() + count);
        let mut at = if self.columns.is_some() { first } else { first.rem_euclid(length) };
        while out.len() < end {
            let known = out.len();
            match &self.columns {
                Some(columns) if !(0..length).contains(&at) => {
                    let column = columns.len() as isize / 2 + if at < 0 { at } else { at - length };
                    out.push(
                        columns[column as usize]
                            [(k * layout.extent[1] + j) * layout.components + c],
                    );
                }
                _ => {
                    let rest = &own[(if at < length { at } else { at % length }) as usize..];
                    out.extend(&rest[..rest.len().min(end - known)]);
                }
            }
            at += (out.len() - known) as isize;
        }
    }
}
