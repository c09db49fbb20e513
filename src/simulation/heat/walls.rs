//! What a temperature says of heated walls: the heat through each, and its jump from the core's line.

use rayon::prelude::*;

use super::Thermal;
use crate::case::sphere_volume;
use crate::heat::Bodies;
use crate::simulation::Scene;

/// Pairs are of the lower wall or the bob, and of the upper wall or the cup.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HeatedWalls {
    pub heats: [f64; 2],
    /// The temperature's slope in the core, over that of pure fluid.
    pub slope: f64,
    /// How far each wall's temperature is from the core's line, over the slope of pure fluid there.
    pub jumps: [f64; 2],
    pub core_fraction: f64,
}

impl Thermal {
    /// The core's line is fitted to the layers' mean temperatures, against those of pure fluid.
    pub(super) fn read_walls(&self, scene: &Scene) -> HeatedWalls {
        let geometry = &scene.system.geometry;
        let (space, [x, y, z]) = (&geometry.space, &geometry.diagonal.lines);
        let (layout, gap) = (self.field.layout, space.grid.domain.lengths.y);
        let margin = scene.spec.wall_layers(gap);
        let of_row = |j: usize| {
            let place = space.grid.node_coordinate(&space.block, 1, j);
            let (mut volume, mut content) = (0.0, 0.0);
            for (k, depth) in z.own_lumped.iter().enumerate() {
                let row = &self.next.nodes[layout.index(0, [0, j, k])..];
                content += depth
                    * x.own_lumped.iter().zip(row).map(|(width, own)| width * own).sum::<f64>();
                volume += depth * x.own_lumped.iter().sum::<f64>();
            }
            let is_core = (place - gap / 2.0).abs() <= gap / 2.0 - margin + 1e-9;
            let (weight, plain) = (y.own_lumped[j] * f64::from(is_core), self.profile.at(place)[0]);
            [volume, volume * plain, volume * plain * plain, content, content * plain]
                .map(|own| own * weight)
        };
        let rows: Vec<_> =
            (0..layout.extent[1]).into_par_iter().with_min_len(8).map(of_row).collect();
        let [volume, first, second, content, moment] =
            scene.world().sum(std::array::from_fn(|n| rows.iter().map(|row| row[n]).sum()));
        let slope = (moment * volume - content * first) / (second * volume - first * first);
        let level = (content - slope * first) / volume;

        let solid = scene.swarm().own().iter().map(|sphere| {
            let place = space.grid.domain.logical(sphere.position).y;
            let below = |edge: f64| {
                let t = ((edge - place) / sphere.radius).clamp(-1.0, 1.0);
                t * (3.0 - t * t) / 4.0
            };
            sphere_volume(sphere.radius) * (below(gap - margin) - below(margin))
        });
        let [lower, upper, solid] =
            scene.world().sum([self.heat_into(scene, 0), self.heat_into(scene, 1), solid.sum()]);
        HeatedWalls {
            heats: [lower, -upper].map(|heat| heat / self.profile.power),
            slope,
            jumps: [
                level / self.profile.at(0.0)[1],
                (1.0 - level - slope) / self.profile.at(gap)[1],
            ],
            core_fraction: (solid + 0.0) / (scene.domain().volume() * (1.0 - 2.0 * margin / gap)),
        }
    }

    /// This rank's part of the heat that goes into the wall on one `side`, and into its particles.
    fn heat_into(&self, scene: &Scene, side: usize) -> f64 {
        let (residual, space) = (&self.system.residual, &scene.system.geometry.space);
        let nodes = space.face_nodes(2 + side).map(|node| residual.nodes.get::<1>(node)[0]);
        let is_there = |slot: &usize| super::wall_of(scene, *slot) == Some(side as f64);
        let held = (0..scene.swarm().owned).filter(is_there).map(|slot| residual.bodies[slot][0]);
        let gaps = self.system.bodies.gaps.iter().filter(|gap| gap.wall() == Some(side));
        let gaps =
            gaps.map(|gap| gap.conductance * Bodies::difference(gap, &self.next.bodies, 1.0));
        nodes.chain(held).chain(gaps).sum()
    }
}
