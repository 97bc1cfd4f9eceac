//! A Newton direction, with the slacks eliminated from its linear system and recovered after it.

use crate::error::Result;
use crate::linalg::memory;
use crate::model::qp::problem::{Point, Problem};

/// One finite side of an inequality: sign·(aᵀx − bound) ≥ 0.
pub(super) struct Side {
    pub row: usize,
    pub sign: f64,
    pub bound: f64,
    pub slack: f64,
    pub multiplier: f64,
    /// 1/(s/z + 1/r). A row's weight is the sum over its sides.
    pub weight: f64,
    /// The change of s·z that the direction aims at.
    pub aim: f64,
}

impl Side {
    /// s·z after steps of these lengths.
    pub fn product(&self, (ds, dz): (f64, f64), (primal, dual): (f64, f64)) -> f64 {
        (self.slack + primal * ds) * (self.multiplier + dual * dz)
    }
}

pub(super) struct Direction {
    pub x: Vec<f64>,
    pub dual: Vec<f64>,
    /// The changes (ds, dz) of each side.
    pub sides: Vec<(f64, f64)>,
    /// The fastest relative fall of a slack, and of a multiplier.
    fall: (f64, f64),
}

impl Direction {
    pub fn new((n, m): (usize, usize), sides: usize) -> Result<Self> {
        let sides = memory::filled(sides, (0.0, 0.0))?;
        Ok(Self { x: memory::zeros(n)?, dual: memory::zeros(m)?, sides, fall: (0.0, 0.0) })
    }

    /// Writes the right-hand side of the linear system to `x` and `dual`. Each row yields by `give`
    /// times its multiplier.
    pub fn pose(
        &mut self,
        problem: &Problem,
        point: &Point,
        sides: &[Side],
        weights: &[f64],
        give: f64,
    ) {
        self.x.iter_mut().enumerate().for_each(|(j, rhs)| *rhs = -point.gradient(problem, j));
        for (i, rhs) in self.dual.iter_mut().enumerate() {
            let equal = problem.lower[i] == problem.upper[i];
            *rhs = if equal { problem.lower[i] - point.ax[i] - give * point.dual[i] } else { 0.0 };
        }
        // Without ds a side reads sign·aᵀdx + dz/weight = need.
        for (side, (need, share)) in sides.iter().zip(&mut self.sides) {
            let room = side.sign * (point.ax[side.row] - side.bound) + give * side.multiplier;
            *need = side.slack - room + side.aim / side.multiplier;
            *share = side.weight / weights[side.row];
            self.dual[side.row] += side.sign * *share * *need;
        }
    }

    /// Finds each (ds, dz) once the system has been solved.
    pub fn recover(&mut self, sides: &[Side]) {
        let mut rest = &mut self.sides[..];
        self.fall = (0.0, 0.0);
        for row in sides.chunk_by(|a, b| a.row == b.row) {
            let changes;
            (changes, rest) = rest.split_at_mut(row.len());
            // Splitting dλ between two sides this way subtracts no large numbers.
            let common = match *changes {
                [(lower_need, _), (upper_need, share)] => {
                    row[0].weight * share * (lower_need + upper_need)
                }
                _ => 0.0,
            };
            for (side, change) in row.iter().zip(changes) {
                let (_, share) = *change;
                let dz = common + side.sign * share * self.dual[side.row];
                let ds = (side.aim - side.slack * dz) / side.multiplier;
                self.fall =
                    (self.fall.0.max(-ds / side.slack), self.fall.1.max(-dz / side.multiplier));
                *change = (ds, dz);
            }
        }
    }

    /// The primal and dual steps, at most 1, that go this fraction of the way to the boundary.
    pub fn steps(&self, fraction: f64) -> (f64, f64) {
        (fraction / self.fall.0.max(fraction), fraction / self.fall.1.max(fraction))
    }

    pub fn products<'a>(
        &'a self,
        sides: &'a [Side],
        steps: (f64, f64),
    ) -> impl Iterator<Item = f64> + 'a {
        sides.iter().zip(&self.sides).map(move |(side, &change)| side.product(change, steps))
    }
}
