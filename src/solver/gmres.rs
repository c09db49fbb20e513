//! Flexible GMRES, preconditioned on the right, with classical Gram–Schmidt.
//!
//! One cycle works in single precision. The caller restarts it from a true residual.

/// The iterations in a cycle: at first, and at most. Each holds two vectors, which is most of a
/// run's memory, so the long cycle is only for a solve that stalls.
pub const SHORT_CYCLE: usize = 6;
pub const RESTART: usize = 30;

/// Single precision cannot reduce a residual further than this within one cycle.
const DEEPEST_REDUCTION: f64 = 1e-4;

/// A linear system with its preconditioner and inner product.
pub trait Preconditioned {
    type Vector;

    /// `direction = P⁻¹ residual` and `image = K direction`.
    fn apply(
        &mut self,
        residual: &Self::Vector,
        direction: &mut Self::Vector,
        image: &mut Self::Vector,
    );

    /// The product of `vector` with each of `basis`, and then with itself.
    fn products(&mut self, vector: &Self::Vector, basis: &[Self::Vector]) -> [f64; RESTART + 1];

    /// `vector = scale × vector − Σ shares[j] basis[j]`. Returns its new length.
    fn subtract(
        &mut self,
        vector: &mut Self::Vector,
        scale: f64,
        basis: &[Self::Vector],
        shares: &[f64],
    ) -> f64;
}

#[derive(Debug)]
pub struct Gmres<V> {
    /// The caller puts the residual in the first.
    pub basis: Vec<V>,
    pub directions: Vec<V>,
}

/// The correction is Σ `weights[j] directions[j]` over the cycle's iterations.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    pub iterations: usize,
    pub weights: [f64; RESTART],
    /// Whether the goal was reached by an estimate that can be trusted.
    pub converged: bool,
    /// The residual that is left, as a combination of the basis.
    leftover: [f64; RESTART + 1],
}

impl<V> Gmres<V> {
    pub fn new(vector: impl Fn() -> V) -> Self {
        let mut gmres = Self { basis: Vec::new(), directions: Vec::new() };
        gmres.make_room(SHORT_CYCLE, vector);
        gmres
    }

    /// Allows cycles of this many iterations.
    pub fn make_room(&mut self, iterations: usize, vector: impl Fn() -> V) {
        self.basis.resize_with(iterations + 1, &vector);
        self.directions.resize_with(iterations, &vector);
    }

    /// Puts the residual that `cycle` left in the first vector of the basis, with no new product.
    pub fn recover_residual(
        &mut self,
        system: &mut impl Preconditioned<Vector = V>,
        cycle: &Cycle,
    ) {
        let (first, rest) = self.basis.split_at_mut(1);
        let shares = cycle.leftover.map(|factor| -factor);
        system.subtract(
            &mut first[0],
            cycle.leftover[0],
            &rest[..cycle.iterations],
            &shares[1..=cycle.iterations],
        );
    }

    /// Iterates at least once and at most `limit` times on a residual of length `initial`.
    pub fn cycle(
        &mut self,
        system: &mut impl Preconditioned<Vector = V>,
        initial: f64,
        goal: f64,
        limit: usize,
    ) -> Cycle {
        let floor = DEEPEST_REDUCTION * initial;
        let mut least_squares = LeastSquares::new(initial);
        // The basis is not normalised exactly, which saves a pass over it.
        let mut lengths = [initial; RESTART + 1];
        let mut columns = [[0.0; RESTART + 1]; RESTART];
        for k in 0.. {
            let (basis, rest) = self.basis.split_at_mut(k + 1);
            let image = &mut rest[0];
            system.apply(&basis[k], &mut self.directions[k], image);
            let products = system.products(image, basis);
            let mut column = [0.0; RESTART + 1];
            (0..=k).for_each(|j| column[j] = products[j] / (lengths[j] * lengths[k]));

            // Pythagoras gives the remainder well enough to stop on, but not to build on.
            let whole = products[k + 1] / lengths[k].powi(2);
            let known: f64 = column.iter().map(|h| h * h).sum();
            column[k + 1] = (whole - known).max(1e-6 * whole).sqrt();
            let residual = least_squares.residual_with(column);
            let goes_on = residual > goal.max(floor) && k + 1 < limit.min(self.directions.len());
            if goes_on {
                let scale = 1.0 / (column[k + 1] * lengths[k]);
                let shares: [f64; RESTART] =
                    std::array::from_fn(|j| scale * products[j] / lengths[j].powi(2));
                lengths[k + 1] = system.subtract(image, scale, basis, &shares[..=k]);
                column[k + 1] *= lengths[k + 1];
            }
            least_squares.push(column);
            columns[k] = column;
            if !goes_on {
                let mut weights = least_squares.solve();
                // The last image was not orthogonalised, so it counts whole.
                let known =
                    |i: usize| (0..k).map(|j| columns[j][i] * weights[j]).sum::<f64>() / lengths[i];
                let mut leftover: [f64; RESTART + 1] =
                    std::array::from_fn(|i| f64::from(i == 0) - known(i));
                leftover[k + 1] = -weights[k] / lengths[k];
                weights.iter_mut().zip(lengths).for_each(|(weight, length)| *weight /= length);
                return Cycle {
                    iterations: k + 1,
                    weights,
                    converged: residual.max(floor) <= goal,
                    leftover,
                };
            }
        }
        unreachable!("a cycle ends within RESTART iterations")
    }
}

/// min |β e₁ − H y| for a Hessenberg matrix that grows by columns, by Givens rotations.
struct LeastSquares {
    size: usize,
    triangle: [[f64; RESTART + 1]; RESTART],
    rotations: [(f64, f64); RESTART],
    right_side: [f64; RESTART + 1],
}

impl LeastSquares {
    fn new(initial: f64) -> Self {
        let mut right_side = [0.0; RESTART + 1];
        right_side[0] = initial;
        Self { size: 0, triangle: Default::default(), rotations: Default::default(), right_side }
    }

    /// The column after the earlier rotations, and the rotation that would finish it.
    fn rotated(&self, mut column: [f64; RESTART + 1]) -> ([f64; RESTART + 1], (f64, f64)) {
        for (j, &(cos, sin)) in self.rotations[..self.size].iter().enumerate() {
            let (a, b) = (column[j], column[j + 1]);
            (column[j], column[j + 1]) = (cos * a + sin * b, cos * b - sin * a);
        }
        let (a, b) = (column[self.size], column[self.size + 1]);
        column[self.size] = a.hypot(b).max(f64::MIN_POSITIVE);
        (column, (a / column[self.size], b / column[self.size]))
    }

    fn residual_with(&self, column: [f64; RESTART + 1]) -> f64 {
        let (_, (_, sin)) = self.rotated(column);
        (sin * self.right_side[self.size]).abs()
    }

    fn push(&mut self, column: [f64; RESTART + 1]) {
        let (k, (column, (cos, sin))) = (self.size, self.rotated(column));
        (self.triangle[k], self.rotations[k]) = (column, (cos, sin));
        (self.right_side[k], self.right_side[k + 1]) =
            (cos * self.right_side[k], -sin * self.right_side[k]);
        self.size += 1;
    }

    fn solve(&self) -> [f64; RESTART] {
        let mut y = [0.0; RESTART];
        for j in (0..self.size).rev() {
            let known: f64 = (j + 1..self.size).map(|k| self.triangle[k][j] * y[k]).sum();
            y[j] = (self.right_side[j] - known) / self.triangle[j][j];
        }
        y
    }
}
