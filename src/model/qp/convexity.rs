//! The test that P is positive semidefinite, up to the rounding of its entries.

use super::intake::{diagonal, empty, entries};
use super::norms::largest;
use super::{Attempt, Halt};
use crate::error::{Error, Result, ensure};
use crate::linalg::matrix::Csc;
use crate::linalg::memory;
use crate::solver::Run;

/// The relative error of an entry that was written with six digits.
const ROUNDING: f64 = 5e-6;
/// Entries this far below the largest are taken for the noise of a computed zero.
const NOISE: f64 = 1e-14;

/// The part of the test that needs no factorisation.
pub(super) fn check_diagonal(p: &Csc) -> Result<()> {
    let floor = -NOISE * largest(&p.values);
    for (i, j, value) in entries(p) {
        ensure!(
            i != j || value >= floor,
            Input,
            "P is not positive semidefinite, so the problem is not convex: diagonal entry {} (counting from 1) is {value:?}",
            i + 1
        );
    }
    Ok(())
}

/// Scales P to a unit diagonal, adds to that the most that rounding could have taken from it
/// (Gershgorin), and asks for a Cholesky factor.
pub(super) fn check(p: &Csc, run: &Run) -> Attempt {
    if entries(p).all(|(i, j, _)| i == j) {
        return Ok(());
    }
    let (n, noise) = (p.cols, 2.0 * NOISE * largest(&p.values));
    let mut roots = diagonal(p)?;
    roots.iter_mut().for_each(|entry| *entry = (*entry + noise).max(f64::MIN_POSITIVE).sqrt());
    let (mut unit, mut radii) = (empty(n, n, p.values.len() + n)?, memory::zeros::<f64>(n)?);
    for j in 0..n {
        for (i, value) in p.column(j).filter(|&(i, _)| i < j) {
            let value = value / roots[i] / roots[j];
            unit.indices.push(i);
            unit.values.push(value);
            radii[i] += value.abs().min(2.0);
            radii[j] += value.abs().min(2.0);
        }
        unit.indices.push(j);
        unit.values.push(1.0);
        unit.starts[j + 1] = unit.indices.len();
    }
    // Dominance of the diagonal, in either scaling, settles it.
    let mut excess = diagonal(p)?;
    for (i, j, value) in entries(p).filter(|(i, j, _)| i != j) {
        excess[i] -= value.abs();
        excess[j] -= value.abs();
    }
    if excess.iter().all(|&excess| excess >= -noise) || largest(&radii) <= 1.0 {
        return Ok(());
    }
    (0..n).for_each(|j| unit.values[unit.starts[j + 1] - 1] += ROUNDING * (1.0 + radii[j]));
    match Halt::factor(&mut Halt::analyse(&unit, n, run)?, &unit.values, run) {
        Err(Halt::Stalled) => Err(Halt::Failed(Error::Input(
            "P is not positive semidefinite, so the problem is not convex; if P is meant to be, add a small multiple of the identity".to_owned(),
        ))),
        outcome => outcome,
    }
}
