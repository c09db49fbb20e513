//! The figure of the jamming point in docs/jamming.md.

use fbm_dns::Result;
use fbm_dns::output::chart::{Chart, Mark, Trace};

use crate::manual::Table;
use crate::{BLACK, curve, dots};

const PACKING: &str = "maximum packing";

pub fn jamming_point() -> Result<Vec<Chart>> {
    let mut by_friction = Chart::new("Against friction", "friction", PACKING);
    let ours = Table::find("jamming.md", "## The jamming point against friction")?.points(0, 1);
    let singh = |friction: f64| 0.646 - 0.084 * (-0.24 / friction).exp();
    by_friction.traces = vec![
        dots("a spread of 0.1", 0, ours),
        curve("Singh et al., sizes of 1 : 1.4", BLACK, [0.0, 1.0], singh),
    ];

    let (mut by_blend, blends) = (
        Chart::new("Against the blend", "ratio of sizes", PACKING),
        Table::find("jamming.md", "Each blend below")?,
    );
    by_blend.traces = vec![
        dots("no friction", 0, blends.points(0, 1)),
        dots("friction 0.5", 1, blends.points(0, 2)),
        Trace::new("random close packing", Mark::Dashes, BLACK, blends.points(0, 3)),
    ];
    Ok(vec![by_friction, by_blend])
}
