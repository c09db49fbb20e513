//! The way between two multigrid levels, which may lie on different ranks.
//!
//! A rank restricts its block onto the *window* of coarse nodes that it overlaps, and sends each
//! part of that window to the rank that holds it. Prolongation goes the other way.

use std::array::from_fn;
use std::ops::Range;

use crate::fem::{Space, Transfer};
use crate::parallel::{Block, Field, Layout, Partition, PlaneWork, World};

/// Nodes that another rank shares, by their indices in a field of this rank.
#[derive(Debug)]
struct Overlap {
    rank: usize,
    nodes: [Range<usize>; 3],
}

#[derive(Debug)]
pub(crate) struct Link {
    world: World,
    transfer: Transfer,
    /// None where the window is this rank's own coarse block, and needs no copy.
    window: Option<Field<f32>>,
    holders: Vec<Overlap>,
    visitors: Vec<Overlap>,
}

impl Link {
    pub fn new(fine: &Space, layout: Layout, coarse: &Partition) -> Self {
        let me = fine.world.rank();
        let coarse_block = |rank| coarse.place(rank).map(|place| coarse.block(place));
        let window_of = |block: &Block| Transfer::window(block, fine.grid.cells, coarse.cells);
        // The nodes of `window` that `holder` answers for, counted from the corner of `origin`.
        let overlap = |rank: usize, window: &Block, holder: &Block, origin: &Block| {
            let nodes: [Range<usize>; 3] = from_fn(|axis| {
                let (window, held) = (&window.cells[axis], &holder.cells[axis]);
                let held_end = 2 * held.end + usize::from(held.end == coarse.cells[axis]);
                let shift = |node: usize| node.saturating_sub(origin.first_node()[axis]);
                shift(2 * window.start.max(held.start))..shift(held_end.min(2 * window.end + 1))
            });
            nodes.iter().all(|range| !range.is_empty()).then_some(Overlap { rank, nodes })
        };

        let (window, own) = (window_of(&fine.block), coarse_block(me));
        let is_direct = own.as_ref() == Some(&window);
        let holders = (coarse.places().filter(|_| !is_direct)).filter_map(|place| {
            overlap(coarse.rank(place), &window, &coarse.block(place), &window)
        });
        let visitors = fine.partition.places().filter_map(|place| {
            let (rank, theirs) =
                (fine.partition.rank(place), window_of(&fine.partition.block(place)));
            let overlap = overlap(rank, &theirs, own.as_ref()?, own.as_ref()?)?;
            (coarse_block(rank) != Some(theirs)).then_some(overlap)
        });
        Self {
            world: fine.world.clone(),
            transfer: Transfer::new(&fine.block, layout, fine.grid.cells, coarse.cells),
            window: (!is_direct).then(|| Field::zeros(window.node_layout(layout.components))),
            holders: holders.collect(),
            visitors: visitors.collect(),
        }
    }

    /// Sets `coarse`, which then needs a fold. A rank with no share of that level passes none.
    pub fn restrict(&mut self, fine: &Field<f32>, mut coarse: Option<&mut Field<f32>>) {
        let mut post = self.world.post();
        if let Some(window) = &mut self.window {
            self.transfer.restrict(fine, window);
            for holder in &self.holders {
                let message = post.to(holder.rank);
                holder.lines(window.layout).for_each(|line| message.put(&window[line]));
            }
        }
        match (&mut coarse, &self.window) {
            (Some(coarse), None) => self.transfer.restrict(fine, coarse),
            (Some(coarse), Some(_)) => coarse.clear(),
            (None, _) => {}
        }
        let messages = post.exchange(self.visitors.iter().map(|visitor| visitor.rank));
        if let Some(coarse) = coarse {
            for (visitor, message) in self.visitors.iter().zip(messages) {
                visitor.lines(coarse.layout).for_each(|line| message.add_to(&mut coarse[line]));
            }
        }
    }

    /// Sets `fine`, halo included, from `coarse`, whose halo must be filled.
    pub fn prolong(
        &mut self,
        coarse: Option<&Field<f32>>,
        fine: &mut Field<f32>,
        then: PlaneWork<f32>,
    ) {
        let mut post = self.world.post();
        if let Some(coarse) = coarse {
            for visitor in &self.visitors {
                let message = post.to(visitor.rank);
                visitor.lines(coarse.layout).for_each(|line| message.put(&coarse[line]));
            }
        }
        let messages = post.exchange(self.holders.iter().map(|holder| holder.rank));
        if let Some(window) = &mut self.window {
            for (holder, message) in self.holders.iter().zip(messages) {
                holder.lines(window.layout).for_each(|line| message.copy_to(&mut window[line]));
            }
        }
        if let Some(source) = self.window.as_ref().or(coarse) {
            self.transfer.prolong_then(source, fine, then);
        }
    }
}

impl Overlap {
    fn lines(&self, layout: Layout) -> impl Iterator<Item = Range<usize>> {
        let [x, y, z] = &self.nodes;
        let rows = z.clone().flat_map(|k| y.clone().map(move |j| (j, k)));
        rows.flat_map(move |(j, k)| {
            let line = move |c| layout.index(c, [x.start, j, k])..layout.index(c, [x.end, j, k]);
            (0..layout.components).map(line)
        })
    }
}
