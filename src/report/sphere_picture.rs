//! A picture of the spheres as a run has left them, coloured by their speed.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Rotation3, UnitQuaternion};
use svg::Node;
use svg::node::element::{Definitions, Ellipse, RadialGradient, Stop};

use super::drawing::{WIDTH, colour_of, sheet};
use super::pen::{Pen, Point, tidy};
use crate::case::{Geometry, Vec3};
use crate::input::sphere_file::SphereFile;
use crate::text::{length_unit, rounded};

/// Of more spheres than this, a slab is drawn.
const MOST_SPHERES: usize = 5000;
const SHADES: usize = 24;
/// The margin above the scene, and the most that it may be high, in pixels.
const TOP: f64 = 44.0;
const HEIGHT: f64 = 470.0;
const EDGE: &str = "#777777";

/// An orthographic view. Its axes are to the right, up, and towards the eye.
struct View {
    turn: Rotation3<f64>,
    /// The top left corner of what is seen, and the pixels in a metre.
    corner: Point,
    scale: f64,
    left: f64,
    bottom: f64,
}

pub(super) fn picture(geometry: &Geometry, file: &SphereFile) -> String {
    let (edges, spheres) = (edges(geometry), &file.spheres);
    let margin = spheres.iter().map(|sphere| sphere.radius).fold(0.0, f64::max);
    let (view, mut pen) = (View::of(geometry, edges.as_flattened(), margin), Pen::default());
    let speed = |row: usize| spheres[row].motion.map_or(0.0, |(velocity, _)| velocity.norm());
    let mut rows: Vec<usize> = (0..spheres.len()).collect();
    rows.sort_by(|&a, &b| spheres[b].position.z.total_cmp(&spheres[a].position.z));
    rows.truncate(MOST_SPHERES);
    let fastest = rows.iter().map(|&row| speed(row)).fold(f64::MIN_POSITIVE, f64::max);
    // The bob hides the spheres beyond its axis, and no others.
    let is_before_bob = |row: usize| spheres[row].position.y < 0.0;
    let depth = |row: usize| (view.turn * spheres[row].position).z;
    rows.sort_by(|&a, &b| depth(a).total_cmp(&depth(b)));

    let part = if rows.len() < spheres.len() { "A slab of the" } else { "The" };
    let noun = if file.proportions.is_empty() { "spheres" } else { "ellipsoids" };
    pen.title(&format!("{part} {noun} at the end"), [28.0, 27.0]);
    pen.0.append(shades());
    pen.rules(edges.iter().map(|edge| edge.map(|end| view.place(end))), EDGE);
    let draw = |pen: &mut Pen, row: usize| {
        let shade = (speed(row) / fastest * (SHADES - 1) as f64).round();
        pen.0.append(view.outline(file, row).set("fill", format!("url(#shade{shade})")));
    };
    if let Geometry::Couette { inner_radius, height, .. } = *geometry {
        rows.iter().filter(|&&row| !is_before_bob(row)).for_each(|&row| draw(&mut pen, row));
        view.draw_bob(&mut pen, inner_radius, height);
        rows.retain(|&row| is_before_bob(row));
    }
    rows.into_iter().for_each(|row| draw(&mut pen, row));
    draw_legend(&mut pen, view.bottom + 16.0, fastest);
    sheet(pen, view.bottom + 62.0)
}

fn circle(radius: f64, z: f64) -> impl Iterator<Item = Vec3> + Clone {
    (0..=96).map(move |n| {
        let (sin, cos) = (TAU * f64::from(n) / 96.0).sin_cos();
        Vec3::new(radius * cos, radius * sin, z)
    })
}

/// Those of the domain, as straight lines.
fn edges(geometry: &Geometry) -> Vec<[Vec3; 2]> {
    if let Geometry::Couette { outer_radius: r, height, .. } = *geometry {
        let rims = [0.0, height].into_iter().flat_map(|z| circle(r, z).zip(circle(r, z).skip(1)));
        let sides = [-r, r].map(|x| [0.0, height].map(|z| Vec3::new(x, 0.0, z)));
        return rims.map(Into::into).chain(sides).collect();
    }
    let corner = |n: usize| {
        Vec3::from_fn(|axis, _| (n >> axis & 1) as f64).component_mul(&geometry.lengths())
    };
    let ends = (0..8).flat_map(|n| [1, 2, 4].map(|step| [n, n | step]));
    ends.filter(|[from, to]| from != to).map(|both| both.map(corner)).collect()
}

/// Each colour, lit from the upper left.
fn shades() -> Definitions {
    let shade = |n: usize| {
        let colour = colorous::VIRIDIS.eval_rational(n, SHADES).into_array().map(f64::from);
        let stop = |(offset, kept, white): (f64, f64, f64)| {
            let [red, green, blue] = colour.map(|part| (kept * part + white * 255.0) as u8);
            Stop::new()
                .set("offset", offset)
                .set("stop-color", format!("#{red:02x}{green:02x}{blue:02x}"))
        };
        let gradient =
            RadialGradient::new().set("id", format!("shade{n}")).set("fx", 0.35).set("fy", 0.3);
        [(0.0, 0.45, 0.55), (0.55, 1.0, 0.0), (1.0, 0.55, 0.0)]
            .map(stop)
            .into_iter()
            .fold(gradient, RadialGradient::add)
    };
    (0..SHADES).map(shade).fold(Definitions::new(), Definitions::add)
}

fn draw_legend(pen: &mut Pen, y: f64, fastest: f64) {
    let (x, (unit, size)) =
        (|share: f64| WIDTH / 2.0 + 240.0 * (share - 0.5), length_unit(fastest));
    for n in 0..SHADES {
        let [from, to] = [n, n + 1].map(|n| n as f64 / SHADES as f64);
        pen.fill([[x(from), y], [x(to), y + 12.0]], &colour_of((from + to) / 2.0));
    }
    pen.text("0", [x(0.0) - 8.0, y + 11.0], "end");
    let top = rounded(if fastest > 1e-100 { fastest / size } else { 0.0 }, 2);
    pen.text(&top, [x(1.0) + 8.0, y + 11.0], "start");
    pen.text(&format!("speed [{unit}/s]"), [x(0.5), y + 32.0], "middle");
}

impl View {
    /// It sees these `points`, with a `margin`. The annulus has its axis up, and a cell its gradient.
    fn of(geometry: &Geometry, points: &[Vec3], margin: f64) -> Self {
        let about = |axis, degrees: f64| Rotation3::from_axis_angle(&axis, degrees.to_radians());
        let turn = match geometry {
            Geometry::Couette { .. } => about(Vec3::x_axis(), -48.0),
            _ => about(Vec3::x_axis(), 16.0) * about(Vec3::y_axis(), -24.0),
        };
        let seen = || points.iter().map(|point| turn * point);
        let low = seen()
            .fold(Vec3::repeat(f64::INFINITY), |low, own| low.inf(&own))
            .add_scalar(-1.5 * margin);
        let high = seen().fold(low, |high, own| high.sup(&own)).add_scalar(1.5 * margin);
        let scale = ((WIDTH - 56.0) / (high.x - low.x)).min(HEIGHT / (high.y - low.y));
        let (left, bottom) =
            ((WIDTH - scale * (high.x - low.x)) / 2.0, TOP + scale * (high.y - low.y));
        Self { turn, corner: [low.x, high.y], scale, left, bottom }
    }

    fn place(&self, position: Vec3) -> Point {
        let seen = self.turn * position;
        [
            self.left + self.scale * (seen.x - self.corner[0]),
            TOP + self.scale * (self.corner[1] - seen.y),
        ]
    }

    /// An ellipsoid's shadow is the ellipse of its form's upper left part.
    fn outline(&self, file: &SphereFile, row: usize) -> Ellipse {
        let ([x, y], radius) = (
            self.place(file.spheres[row].position).map(tidy),
            self.scale * file.spheres[row].radius,
        );
        let ellipse = Ellipse::new().set("cx", x).set("cy", y);
        let Some((own, &turn)) = file.proportions.get(row).zip(file.orientations.get(row)) else {
            return ellipse.set("rx", tidy(radius)).set("ry", tidy(radius));
        };
        let turn = self.turn * UnitQuaternion::from_quaternion(turn.into()).to_rotation_matrix();
        let axes = turn * Matrix3::from_diagonal(&(own * radius));
        let shadow = (axes * axes.transpose()).fixed_view::<2, 2>(0, 0).symmetric_eigen();
        let degrees = -shadow.eigenvectors[1].atan2(shadow.eigenvectors[0]).to_degrees();
        let [long, short] = [0, 1].map(|n| tidy(shadow.eigenvalues[n].sqrt()));
        ellipse
            .set("rx", long)
            .set("ry", short)
            .set("transform", format!("rotate({degrees:.0} {x} {y})"))
    }

    fn draw_bob(&self, pen: &mut Pen, radius: f64, height: f64) {
        let rim = |z: f64| circle(radius, z).map(|point| self.place(point)).collect::<Vec<_>>();
        let (mut side, top) = (rim(0.0).split_off(48), rim(height));
        side.extend(top[48..].iter().rev());
        pen.polygon(&side, "#b9b9b9", EDGE);
        pen.polygon(&top, "#e2e2e2", EDGE);
        pen.text("bob", self.place(Vec3::z() * height), "middle");
    }
}
