//! BiCGstab(2) of Sleijpen and Fokkema (1993), preconditioned on the right.
//!
//! Strong convection gives eigenvalues far along the imaginary axis. Restarted GMRES then stalls, and this
//! does not, with as few vectors as a cycle of four iterations has.

use nalgebra::{Matrix2, Vector2};

use super::{Gmres, Preconditioned};

/// Single precision cannot reduce a residual further than this below its highest.
const DEEPEST_REDUCTION: f64 = 1e-5;

impl<V> Gmres<V> {
    /// The room that [`Self::stabilised_cycle`] needs.
    pub(crate) const STABILISED: usize = 4;

    /// Iterates on a residual of this `length`, which is in the first vector of the basis, until it is under
    /// `goal`. Returns the iterations, which are about `most` at most, and leaves the correction in the first direction.
    pub(crate) fn stabilised_cycle(
        &mut self,
        system: &mut impl Preconditioned<Vector = V>,
        mut length: f64,
        goal: f64,
        most: usize,
    ) -> usize {
        use std::slice::from_ref;
        let ((r, [shadow, sum, ..]), (u, [spare, ..])) =
            (self.basis.split_at_mut(3), self.directions.split_at_mut(3))
        else {
            unreachable!("it has the room")
        };
        system.subtract(shadow, 0.0, &r[..1], &[-1.0]);
        system.subtract(sum, 0.0, &[], &[]);
        let (mut rho, mut alpha, mut iterations, mut highest) = (1.0, 0.0, 0, length);
        while length > goal.max(DEEPEST_REDUCTION * highest) && iterations < most {
            for j in 0..2 {
                let next = system.products(&r[j], from_ref(shadow))[0];
                let beta = alpha * next / std::mem::replace(&mut rho, next);
                (0..=j).for_each(|i| _ = system.subtract(&mut u[i], -beta, &r[i..=i], &[-1.0]));
                let (known, new) = u.split_at_mut(j + 1);
                system.apply(&known[j], spare, &mut new[0]);
                alpha = rho / system.products(&u[j + 1], from_ref(shadow))[0];
                (0..=j)
                    .for_each(|i| _ = system.subtract(&mut r[i], 1.0, &u[i + 1..=i + 1], &[alpha]));
                let (known, new) = r.split_at_mut(j + 1);
                system.apply(&known[j], spare, &mut new[0]);
                system.subtract(sum, 1.0, &u[..1], &[-alpha]);
            }
            // The polynomial of degree two that leaves the least residual.
            let (first, second) =
                (system.products(&r[1], &r[..1]), system.products(&r[2], &r[..2]));
            let gram = Matrix2::new(first[1], second[1], second[1], second[2]);
            let shares = gram.try_inverse().unwrap_or_default() * Vector2::new(first[0], second[0]);
            system.subtract(sum, 1.0, &r[..2], (-shares).as_slice());
            let [_, left] = [&mut *u, &mut *r].map(|all| {
                let (first, rest) = all.split_at_mut(1);
                system.subtract(&mut first[0], 1.0, rest, shares.as_slice())
            });
            (rho, length, highest, iterations) =
                (-shares[1] * rho, left, highest.max(left), iterations + 4);
            if rho == 0.0 {
                break;
            }
        }
        system.apply(sum, &mut u[0], spare);
        iterations + 1
    }
}
