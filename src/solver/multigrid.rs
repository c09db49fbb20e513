//! A V-cycle for viscosity × A + mass × M on the particle-free levels below a fine one.

use super::chebyshev_recurrence;
use super::link::Link;
use crate::fem::{Coefficients, Diagonal, Laplacian, Space, largest_eigenvalue};
use crate::parallel::{Field, Layout, PlaneWork, combine};

/// The smoother's degree, and the ratio of the eigenvalues that it damps.
const SMOOTHER: (usize, f64) = (1, 3.0);
/// The same on thin cells, before their thinness raises both.
const THIN_SMOOTHER: (usize, f64) = (2, 6.0);
/// The same for the last level, whose two cells a side leave no eigenvalue outside that range.
const LAST_SOLVER: (usize, f64) = (10, 80.0);
/// Cells that are thinner than their width by more than this need a stronger smoother.
const HARMLESS_THINNESS: f64 = 1.5;
const MOST_DEGREE_FACTOR: f64 = 40.0;
/// The operator is rebuilt only when the mass has changed by this fraction.
const MASS_STEP: f64 = 0.1;

#[derive(Debug)]
pub struct Multigrid {
    link: Link,
    /// None on a rank that has no share of the next level.
    level: Option<Box<Level>>,
}

#[derive(Debug)]
struct Level {
    space: Space,
    laplacian: Laplacian<f32>,
    diagonal: Diagonal,
    coefficients: Coefficients,
    largest_eigenvalue: f64,
    unknowns: Field<f32>,
    inverse_diagonal: Field<f32>,
    solution: Field<f32>,
    earlier: Field<f32>,
    load: Field<f32>,
    residual: Field<f32>,
    below: Option<Multigrid>,
}

impl Multigrid {
    /// The levels below `fine`, for fields in `layout` that vanish on the `prescribed` faces.
    pub fn new(fine: &Space, layout: Layout, prescribed: &[[[bool; 3]; 2]; 3]) -> Self {
        let grid = fine.grid.coarsened();
        let partition = fine.partition.coarsened(grid.cells);
        let level = Space::new(&fine.world, &grid, &partition).map(|space| {
            let layout = space.block.node_layout(layout.components);
            Box::new(Level {
                laplacian: Laplacian::new(&space, layout.components),
                diagonal: Diagonal::new(&space),
                coefficients: Coefficients { viscosity: 0.0, mass: 0.0 },
                largest_eigenvalue: 0.0,
                unknowns: space.unknowns(layout.components, prescribed),
                inverse_diagonal: Field::zeros(layout),
                solution: Field::zeros(layout),
                earlier: Field::zeros(layout),
                load: Field::zeros(layout),
                residual: Field::zeros(layout),
                below: (!grid.is_coarsest()).then(|| Self::new(&space, layout, prescribed)),
                space,
            })
        });
        Self { link: Link::new(fine, layout, &partition), level }
    }

    /// Sets the operator of every level, and their sliding faces to where they are at `time`.
    pub fn prepare(&mut self, coefficients: Coefficients, time: f64) {
        let Some(level) = &mut self.level else { return };
        level.space.set_time(time);
        // Rounding, unlike comparing with the last value, gives a restarted run the same bits.
        let mass = ((coefficients.mass.ln() / MASS_STEP).round() * MASS_STEP).exp();
        let rounded = Coefficients { mass, ..coefficients };
        if level.coefficients != rounded {
            level.coefficients = rounded;
            level.largest_eigenvalue = largest_eigenvalue(&level.space.grid, rounded);
            let layout = level.unknowns.layout;
            level.inverse_diagonal = Field::from_fn(layout, |component, node| {
                (level.unknowns[layout.index(component, node)] / level.diagonal.at(rounded, node))
                    .into()
            });
        }
        if let Some(below) = &mut level.below {
            below.prepare(coefficients, time);
        }
    }

    /// Replaces a fine residual by the correction that the coarser levels find for it.
    pub fn correct(&mut self, field: &mut Field<f32>) {
        self.correct_then(field, &|_, _| ());
    }

    /// As [`Self::correct`], and hands on each plane of the correction as soon as it is written.
    pub fn correct_then(&mut self, field: &mut Field<f32>, then: PlaneWork<f32>) {
        self.link.restrict(field, self.level.as_mut().map(|level| &mut level.load));
        if let Some(level) = &mut self.level {
            level.cycle();
        }
        self.link.prolong(self.level.as_ref().map(|level| &level.solution), field, then);
    }
}

impl Level {
    fn cycle(&mut self) {
        self.space.halo.fold(&mut self.load);
        self.smooth(true);
        if let Some(below) = &mut self.below {
            let (coefficients, solution, load) = (self.coefficients, &self.solution, &self.load);
            self.laplacian.residual(coefficients, solution, Some(load), &mut self.residual);
            // Restriction needs no fold before it, and prolongation leaves the halo filled.
            below.correct(&mut self.residual);
            self.solution.combine([&self.residual], |value, [correction]| value + correction);
            self.smooth(false);
        }
    }

    /// Leaves the solution's halo filled.
    ///
    /// Where an axis has run out of cells to merge, its stiffness swamps the diagonal, and the range
    /// to be damped grows as the square of the cells' thinness. Such levels are small.
    fn smooth(&mut self, from_zero: bool) {
        let factor =
            (self.space.grid.thinness() / HARMLESS_THINNESS).clamp(1.0, MOST_DEGREE_FACTOR);
        let (degree, ratio) = match self.below {
            None => LAST_SOLVER,
            Some(_) if factor > 1.0 => THIN_SMOOTHER,
            Some(_) => SMOOTHER,
        };
        let degree = (degree as f64 * factor).round() as usize;
        let mut steps =
            chebyshev_recurrence(self.largest_eigenvalue, ratio * factor * factor, degree);
        let Self { space, laplacian, inverse_diagonal, solution, earlier, load, residual, .. } =
            self;
        if from_zero && let Some((_, weight)) = steps.next() {
            if degree > 1 {
                earlier.clear();
            }
            space.halo.fill_after(solution, 0.0, &|k, plane| {
                let fields = [inverse_diagonal.plane(k), load.plane(k)];
                combine(plane, fields, move |_, [inverse, load]| weight * inverse * load);
            });
        }
        for (momentum, weight) in steps {
            space.halo.fold_between(
                residual,
                |out, then| {
                    laplacian.residual_then(self.coefficients, solution, Some(load), out, then)
                },
                &|k, plane| {
                    let fields =
                        [&*solution, earlier, inverse_diagonal].map(|field| field.plane(k));
                    combine(plane, fields, move |left, [now, earlier, inverse]| {
                        now + momentum * (now - earlier) + weight * inverse * left
                    });
                },
            );
            std::mem::swap(earlier, solution);
            std::mem::swap(solution, residual);
            space.halo.fill(solution);
        }
    }
}
