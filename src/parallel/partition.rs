//! The Cartesian partition of a mesh's cells among ranks.

use std::array::from_fn;
use std::ops::Range;

use super::{Layout, Placement};
use crate::{Error, Result};

/// A coarse level is gathered onto fewer ranks until its blocks are this many cells wide.
const SMALLEST_COARSE_BLOCK: usize = 4;

/// The cells of one rank, by their global indices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub cells: [Range<usize>; 3],
}

impl Block {
    pub fn counts(&self) -> [usize; 3] {
        from_fn(|axis| self.cells[axis].len())
    }

    pub fn first_node(&self) -> [usize; 3] {
        from_fn(|axis| 2 * self.cells[axis].start)
    }

    pub fn node_layout(&self, components: usize) -> Layout {
        Layout::new(Placement::Nodes, self.counts().map(|n| 2 * n + 1), components)
    }

    pub fn cell_layout(&self, components: usize) -> Layout {
        Layout::new(Placement::Cells, self.counts().map(|n| n + 1), components)
    }

    pub fn pressure_layout(&self) -> Layout {
        Layout { placement: Placement::Pressure, ..self.cell_layout(4) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    pub cells: [usize; 3],
    pub parts: [usize; 3],
    /// The difference in rank between neighbouring parts.
    stride: [usize; 3],
}

impl Partition {
    /// The partition whose largest block is cheapest. `whole_rows` leaves the first axis uncut.
    pub fn new(cells: [usize; 3], ranks: usize, whole_rows: bool) -> Result<Self> {
        let divisors = |n: usize| (1..=n).filter(move |d| n.is_multiple_of(*d));
        let cost = |parts: &[usize; 3]| {
            // A block pays for its halo, and along the rows for a part-filled vector too.
            let overhead = [3, 2, 2];
            (0..3).map(|a| 2 * cells[a].div_ceil(parts[a]) + overhead[a]).product::<usize>()
        };
        let parts = divisors(if whole_rows { 1 } else { ranks })
            .flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / x / y]))
            .filter(|parts| (0..3).all(|axis| parts[axis] <= cells[axis]))
            .min_by_key(cost)
            .ok_or_else(|| {
                let [x, y, z] = cells;
                Error::input(format!(
                    "{ranks} ranks cannot share a mesh of {x} × {y} × {z} cells; use fewer ranks, \
                     or a number with smaller factors"
                ))
            })?;
        Ok(Self { cells, parts, stride: [1, parts[0], parts[0] * parts[1]] })
    }

    /// The partition of a coarser level, on some of this one's ranks.
    pub fn coarsened(&self, cells: [usize; 3]) -> Self {
        let mut coarse = Self { cells, ..self.clone() };
        for (axis, count) in cells.into_iter().enumerate() {
            while coarse.parts[axis] > 1 && count / coarse.parts[axis] < SMALLEST_COARSE_BLOCK {
                coarse.parts[axis] = coarse.parts[axis].div_ceil(2);
                coarse.stride[axis] *= 2;
            }
        }
        coarse
    }

    pub fn rank(&self, place: [usize; 3]) -> usize {
        (0..3).map(|axis| place[axis] * self.stride[axis]).sum()
    }

    pub fn places(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        Layout::new(Placement::Cells, self.parts, 1).points()
    }

    /// Where `rank` lies, if it has a part.
    pub fn place(&self, rank: usize) -> Option<[usize; 3]> {
        self.places().find(|&place| self.rank(place) == rank)
    }

    pub fn range(&self, axis: usize, part: usize) -> Range<usize> {
        let start = |part: usize| part * self.cells[axis] / self.parts[axis];
        start(part)..start(part + 1)
    }

    pub fn block(&self, place: [usize; 3]) -> Block {
        Block { cells: from_fn(|axis| self.range(axis, place[axis])) }
    }

    /// The part along `axis` that holds `cell`.
    pub fn part_of(&self, axis: usize, cell: usize) -> usize {
        ((cell + 1) * self.parts[axis] - 1) / self.cells[axis]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cell_has_exactly_one_owner_for_any_rank_count() {
        for ranks in [1, 2, 3, 7, 8, 12, 13, 27] {
            let partition = Partition::new([13, 9, 20], ranks, false).unwrap();
            let owned = |place| partition.block(place).counts().iter().product::<usize>();
            assert_eq!(partition.places().map(owned).sum::<usize>(), 13 * 9 * 20);
            for axis in 0..3 {
                for cell in 0..partition.cells[axis] {
                    assert!(partition.range(axis, partition.part_of(axis, cell)).contains(&cell));
                }
            }
        }
    }

    #[test]
    fn coarse_levels_are_gathered_onto_fewer_ranks() {
        let fine = Partition::new([32; 3], 64, false).unwrap();
        assert_eq!(fine.parts.iter().product::<usize>(), 64);
        let coarsest = fine.coarsened([16; 3]).coarsened([8; 3]).coarsened([4; 3]);
        assert_eq!(coarsest.parts, [1; 3]);
        assert_eq!(coarsest.place(0), Some([0; 3]));
        assert_eq!(coarsest.place(1), None);
    }

    #[test]
    fn more_ranks_than_fit_are_refused() {
        assert!(Partition::new([4; 3], 5, false).is_err());
    }
}
