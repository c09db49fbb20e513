//! Plain operators, integrated cell by cell, that share no code with the fast kernels.

use std::f64::consts::TAU;

use fbm_dns::case::Vec3;
use fbm_dns::mesh::{Grid, Shape};
use fbm_dns::parallel::Field;

/// One shape function at one Gauss point.
pub struct Function {
    pub node: [usize; 3],
    pub value: f64,
    /// Along the logical axes, per true length.
    pub slope: Vec3,
    /// The unit vectors of the logical axes at the node.
    pub frame: [Vec3; 3],
}

pub struct Point {
    pub cell: [usize; 3],
    pub volume: f64,
    /// 1/r in the annulus, and zero in a box.
    pub curvature: f64,
    /// 1, ξ, η, ζ
    pub pressure: [f64; 4],
    pub functions: Vec<Function>,
}

/// Lagrange's polynomial for the node at `node − 1` on [−1, 1], and its derivative.
fn lagrange(node: usize, x: f64) -> [f64; 2] {
    [[x * (x - 1.0) / 2.0, x - 0.5], [1.0 - x * x, -2.0 * x], [x * (x + 1.0) / 2.0, x + 0.5]][node]
}

pub fn gauss_points(grid: &Grid) -> impl Iterator<Item = Point> {
    let gauss = [(-0.6f64.sqrt(), 5.0 / 18.0), (0.0, 8.0 / 18.0), (0.6f64.sqrt(), 5.0 / 18.0)];
    let digits = |n: usize| [n % 3, n / 3 % 3, n / 9];
    let [nx, ny, nz] = grid.cells;
    (0..27 * nx * ny * nz).map(move |n| {
        let (cell, at) =
            ([n / 27 % nx, n / 27 / nx % ny, n / 27 / nx / ny], digits(n % 27).map(|n| gauss[n]));
        let (mut size, mut curvature) = (grid.spacing, 0.0);
        if let Shape::Annulus { inner_radius, .. } = grid.domain.shape {
            let radius = inner_radius + (cell[1] as f64 + 0.5 + at[1].0 / 2.0) * size.y;
            (size.x, curvature) = (radius * TAU / nx as f64, 1.0 / radius);
        }
        let function = |local: [usize; 3]| {
            let node = [0, 1, 2].map(|a| 2 * cell[a] + local[a]);
            let product = |derived: usize| {
                (0..3)
                    .map(|a| lagrange(local[a], at[a].0)[usize::from(a == derived)])
                    .product::<f64>()
            };
            let (sin, cos) = (TAU * node[0] as f64 / (2 * nx) as f64).sin_cos();
            let polar = [Vec3::new(-sin, cos, 0.0), Vec3::new(cos, sin, 0.0), Vec3::z()];
            let frame = if curvature > 0.0 { polar } else { [Vec3::x(), Vec3::y(), Vec3::z()] };
            Function {
                node,
                value: product(3),
                slope: Vec3::from_fn(|a, _| 2.0 * product(a) / size[a]),
                frame,
            }
        };
        let volume = size.product() * at.iter().map(|(_, weight)| weight).product::<f64>();
        Point {
            cell,
            volume,
            curvature,
            pressure: [1.0, at[0].0, at[1].0, at[2].0],
            functions: (0..27).map(digits).map(function).collect(),
        }
    })
}

impl Point {
    /// The wind along the logical axes.
    pub fn wind(&self, wind: &Field<f64>) -> Vec3 {
        self.functions
            .iter()
            .map(|f| {
                Vec3::from(f.frame.map(|axis| axis.dot(&Vec3::from(wind.get(f.node))))) * f.value
            })
            .sum()
    }

    /// The divergence of a unit velocity at the function's node, for each Cartesian component.
    pub fn divergence(&self, f: &Function) -> Vec3 {
        f.frame[0] * f.slope.x
            + f.frame[1] * (f.slope.y + self.curvature * f.value)
            + f.frame[2] * f.slope.z
    }
}

/// The product with `u` of the matrix whose entries are the integrals of `entry(point, test, trial)`.
pub fn apply(
    grid: &Grid,
    u: &Field<f64>,
    entry: impl Fn(&Point, Vec3, &Function, &Function) -> f64,
    wind: &Field<f64>,
) -> Field<f64> {
    let mut out = Field::zeros(u.layout);
    for point in gauss_points(grid) {
        let (wind, values) = (
            point.wind(wind),
            point.functions.iter().map(|f| Vec3::from(u.get(f.node))).collect::<Vec<_>>(),
        );
        for test in &point.functions {
            let sum: Vec3 = point
                .functions
                .iter()
                .zip(&values)
                .map(|(trial, value)| value * entry(&point, wind, test, trial))
                .sum();
            out.set(test.node, (Vec3::from(out.get(test.node)) + sum * point.volume).into());
        }
    }
    out
}
