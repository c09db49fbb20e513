//! Each fast kernel against its assembled operator, in both precisions, in the box and the annulus.

use fbm_dns::case::Vec3;
use fbm_dns::fem::{
    Coefficients, Convection, Diagonal, Divergence, Laplacian, Space, Transfer, Transport,
};
use fbm_dns::mesh::Grid;
use fbm_dns::parallel::{Field, Layout, Real, World, with_threads};
use fbm_dns::verify::Setup;
use rand::{RngExt, SeedableRng};

use crate::assembled::{self, Function, Point, gauss_points};
use crate::support::finish;

pub fn space_of(setup: Setup) -> Space {
    Space::finest(&World::single(), &Grid::of(&setup.case().unwrap())).unwrap()
}

/// Rows shorter than a vector, rows of several, and a block that two threads share.
fn on_every_mesh(check: impl Fn(&Space) + Sync) {
    let cell =
        Setup::new("shear-cell").set("geometry.size", "[3, 2, 1.3]").set("geometry.shear_rate", 1);
    let annulus =
        Setup::new("couette").set("geometry.inner_radius", 1).set("geometry.outer_radius", 2.5);
    let annulus = annulus.set("geometry.height", 2).set("geometry.angular_velocity", 1);
    let meshes = [
        (&cell, [1, 1, 1]),
        (&cell, [3, 5, 2]),
        (&cell, [16, 2, 1]),
        (&cell, [19, 5, 7]),
        (&annulus, [2, 9, 1]),
        (&annulus, [5, 23, 6]),
    ];
    with_threads(2, || {
        meshes.into_iter().for_each(|(setup, cells)| {
            check(&space_of(setup.clone().set("mesh.cells", format!("{cells:?}"))))
        });
        Ok(())
    })
    .unwrap();
}

pub fn random(layout: Layout, seed: u64) -> Field<f64> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    Field::from_fn(layout, |_, _| random.random_range(-1.0..1.0))
}

fn narrowed<T: Real>(field: &Field<f64>) -> Field<T> {
    let mut copy = Field::zeros(field.layout);
    copy.assign(field);
    copy
}

/// Padding counts too: it must stay zero.
#[track_caller]
fn assert_same<T: Real>(found: &Field<T>, expected: &Field<f64>, sign: f64) {
    let size = expected.iter().fold(0.0f64, |most, value| most.max(value.abs()));
    let error = found
        .iter()
        .zip(expected.iter())
        .fold(0.0f64, |most, (a, b)| most.max((a.widen() - sign * b).abs()));
    let round_off = if size_of::<T>() == 8 { f64::EPSILON } else { f32::EPSILON.into() };
    assert!(
        size > 0.0 && error <= 64.0 * round_off * size,
        "{error:e} of {size:e} on {:?}",
        found.layout.extent
    );
}

const COEFFICIENTS: Coefficients = Coefficients { viscosity: 0.7, mass: 31.0 };

fn viscous_and_mass(_: &Point, _: Vec3, test: &Function, trial: &Function) -> f64 {
    COEFFICIENTS.viscosity * test.slope.dot(&trial.slope)
        + COEFFICIENTS.mass * test.value * trial.value
}

#[test]
fn the_laplacian_and_mass_match_the_assembled_matrix() {
    fn check<T: Real>(space: &Space, u: &Field<f64>, load: &Field<f64>, expected: &Field<f64>) {
        let mut out = Field::<T>::zeros(u.layout);
        Laplacian::new(space, 3).residual(
            COEFFICIENTS,
            &narrowed(u),
            Some(&narrowed(load)),
            &mut out,
        );
        assert_same(&out, expected, 1.0);
    }
    on_every_mesh(|space| {
        let [u, load] = [1, 2].map(|seed| random(space.velocity_layout(), seed));
        let mut expected = assembled::apply(&space.grid, &u, viscous_and_mass, &u);
        expected.combine([&load], |product, [load]| load - product);
        check::<f64>(space, &u, &load, &expected);
        check::<f32>(space, &u, &load, &expected);
    });
}

#[test]
fn the_diagonal_matches_the_assembled_matrix() {
    on_every_mesh(|space| {
        let ones = Field::from_fn(space.velocity_layout(), |_, _| 1.0);
        let own = |point: &Point, wind, test: &Function, trial: &Function| {
            f64::from(test.node == trial.node) * viscous_and_mass(point, wind, test, trial)
        };
        let mut expected = assembled::apply(&space.grid, &ones, own, &ones);
        space.halo.fold(&mut expected);
        space.halo.fill(&mut expected);
        let diagonal = Diagonal::new(space);
        assert_same(
            &Field::<f32>::from_fn(ones.layout, |_, node| diagonal.at(COEFFICIENTS, node).into()),
            &expected,
            1.0,
        );
    });
}

#[test]
fn the_divergence_and_gradient_match_the_assembled_matrix() {
    fn check<T: Real>(space: &Space, [u, p, divergence, gradient]: [&Field<f64>; 4]) {
        let (mut operator, mut on_cells, mut on_nodes) =
            (Divergence::<T>::new(space), narrowed(p), narrowed(u));
        operator.apply(&narrowed(u), &mut on_cells);
        assert_same(&on_cells, divergence, 1.0);
        operator.subtract_gradient(&narrowed(p), None, &mut on_nodes);
        assert_same(&on_nodes, gradient, -1.0);
    }
    on_every_mesh(|space| {
        let (u, p) = (random(space.velocity_layout(), 1), random(space.block.pressure_layout(), 2));
        let (mut divergence, mut gradient) = (Field::zeros(p.layout), Field::zeros(u.layout));
        for point in gauss_points(&space.grid) {
            for (f, (q, c)) in
                point.functions.iter().flat_map(|f| (0..12).map(move |n| (f, (n / 3, n % 3))))
            {
                let (row, column) = (p.layout.index(q, point.cell), u.layout.index(c, f.node));
                let entry = -point.volume * point.pressure[q] * point.divergence(f)[c];
                divergence[row] += entry * u[column];
                gradient[column] += entry * p[row];
            }
        }
        check::<f64>(space, [&u, &p, &divergence, &gradient]);
        check::<f32>(space, [&u, &p, &divergence, &gradient]);
    });
}

#[test]
fn convection_with_streamline_diffusion_matches_the_assembled_matrix() {
    const TRANSPORT: Transport =
        Transport { density: 3.0, streamline_diffusion: 0.4, largest_speed: 1.5 };
    fn check<T: Real>(space: &Space, wind: &Field<f64>, u: &Field<f64>, expected: &Field<f64>) {
        let mut out = Field::<T>::zeros(u.layout);
        Convection::new(space).subtract(TRANSPORT, &narrowed(wind), &narrowed(u), &mut out);
        assert_same(&out, expected, -1.0);
    }
    on_every_mesh(|space| {
        let [wind, u] = [1, 2].map(|seed| random(space.velocity_layout(), seed));
        let points: Vec<Point> = gauss_points(&space.grid).collect();
        let delta = |cell: &[Point]| {
            // The root mean square is taken over the reference cell.
            let weight = |point: &Point| {
                point.volume * if point.curvature > 0.0 { point.curvature } else { 1.0 }
            };
            let square = cell.iter().map(|p| weight(p) * p.wind(&wind).norm_squared()).sum::<f64>()
                / cell.iter().map(weight).sum::<f64>();
            let h = cell.iter().map(|point| point.volume).sum::<f64>().cbrt();
            let reynolds = TRANSPORT.density * square.sqrt() * h;
            TRANSPORT.streamline_diffusion * h / TRANSPORT.largest_speed * 2.0 * reynolds
                / (1.0 + reynolds)
        };
        let deltas: Vec<f64> = points.chunks(27).map(delta).collect();
        let [nx, ny, _] = space.grid.cells;
        let entry = |point: &Point, wind: Vec3, test: &Function, trial: &Function| {
            let delta = deltas[(point.cell[2] * ny + point.cell[1]) * nx + point.cell[0]];
            TRANSPORT.density
                * wind.dot(&trial.slope)
                * (test.value + delta * wind.dot(&test.slope))
        };
        let expected = assembled::apply(&space.grid, &u, entry, &wind);
        check::<f64>(space, &wind, &u, &expected);
        check::<f32>(space, &wind, &u, &expected);
    });
}

#[test]
fn the_transfer_reproduces_quadratics_and_restricts_with_the_transpose() {
    on_every_mesh(|space| {
        let (coarse, layout) = (space.grid.coarsened(), space.velocity_layout());
        let quadratic = |layout: Layout| {
            let at = |node: [usize; 3], axis: usize| {
                node[axis] as f64 / (layout.extent[axis] - 1) as f64
            };
            Field::<f64>::from_fn(layout, |c, node| {
                (at(node, c) - 0.3).powi(2) * (1.0 + at(node, (c + 1) % 3) * at(node, (c + 2) % 3))
            })
        };
        let mut transfer = Transfer::new(&space.block, layout, space.grid.cells, coarse.cells);
        let window = coarse.whole_block().node_layout(3);
        let (mut fine, mut restricted) = (Field::zeros(layout), Field::zeros(window));
        transfer.prolong(&narrowed(&quadratic(window)), &mut fine);
        assert_same(&fine, &quadratic(layout), 1.0);

        let (a, b) = (narrowed(&random(window, 1)), narrowed(&random(layout, 2)));
        transfer.prolong(&a, &mut fine);
        transfer.restrict(&b, &mut restricted);
        approx::assert_abs_diff_eq!(fine.dot(&b), restricted.dot(&a), epsilon = 1e-4);
    });
}

#[test]
fn every_instruction_set_gives_the_same_operators() {
    for set in ["avx2", "baseline"] {
        let mut tests = std::process::Command::new(std::env::current_exe().unwrap());
        finish(
            tests.args(["kernels::", "--skip", "every_instruction_set"]).env("FBM_DNS_SIMD", set),
        )
        .exits(0)
        .says("5 passed");
    }
}
