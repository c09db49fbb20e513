//! The contacts that bear a load, as rows of `contacts.csv` and as lines in a snapshot.

use bytemuck::{Pod, Zeroable};

use super::storage::csv_line;
use crate::case::Vec3;
use crate::particles::{Pair, find_pairs};
use crate::simulation::Simulation;

/// In SI units.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Contact {
    /// Wall or obstacle n is −1 − n.
    ids: [f64; 2],
    /// From the second body to the first.
    normal: Vec3,
    gap: f64,
    /// On the first body.
    force: Vec3,
    /// What keeps the surfaces apart: the normal force, and adhesion's pull.
    pub load: f64,
}

impl Contact {
    /// Of two particles, that of the lower id is the first.
    fn in_order(self) -> Self {
        let Self { ids: [first, second], normal, force, .. } = self;
        match (0.0..first).contains(&second) {
            true => Self { ids: [second, first], normal: -normal, force: -force, ..self },
            false => self,
        }
    }
}

/// Those of `pairs` that touch.
pub(super) fn among<'a>(
    simulation: &'a Simulation,
    pairs: &'a [Pair],
) -> impl Iterator<Item = (&'a Pair, Contact)> {
    let Simulation { laws, scales, .. } = simulation;
    let id = |slot: usize| simulation.swarm().spheres[slot].id as f64;
    let contact = move |pair: &Pair| Contact {
        ids: [
            id(pair.slots[0]),
            pair.wall.map_or_else(|| id(pair.slots[1]), |wall| -1.0 - wall as f64),
        ],
        normal: pair.normal,
        gap: pair.gap * scales.length,
        force: pair.contact * scales.force(),
        load: laws.load(pair) * scales.force(),
    };
    pairs.iter().filter(|pair| laws.touches(pair)).map(move |pair| (pair, contact(pair)))
}

/// On the root, the whole table. The pairs are found anew, since a restart may have taken no step.
pub(crate) fn table(simulation: &Simulation) -> String {
    let (pairs, mut all) =
        (find_pairs(&simulation.spec, simulation.space(), simulation.swarm()), Vec::new());
    let own: Vec<Contact> =
        among(simulation, &pairs).map(|(_, contact)| contact.in_order()).collect();
    simulation.world().stream_to_root(&own, |piece| all.extend_from_slice(piece));
    all.sort_by_key(|contact| contact.ids.map(|id| id as i64));
    let rows =
        all.iter().map(|contact| csv_line(bytemuck::cast_slice(std::slice::from_ref(contact))));
    std::iter::once("id_1,id_2,nx,ny,nz,gap,fx,fy,fz,load\n".into()).chain(rows).collect()
}
