//! The dual half of the certificate: a Y with ‖Y‖₂ ≤ 1 and |Yᵢⱼ| ≤ ν.
//!
//! A step's multiplier Y₀ = clip(T) keeps the second bound, but its leading singular values miss 1
//! by the step's residual δ. Dividing by the largest would lose a share δ of the bound ⟨Y, D⟩. The
//! repair instead finds a small symmetric E for which Y = clip(T − Y₀E) has them equal to 1. That
//! moves only entries inside the box, where S is zero, and loses a share of order δ².

use super::certificate::{Occasion, Point};
use super::data::{Data, scatter};
use super::spectrum::{Route, Spectrum};
use super::sweep::{
    LANES, Map, Sketch, Sweeper, Tile, add_lanes, clip, lanes, lanes_mut, observed,
};
use crate::error::Result;
use crate::linalg::blas::{Operand, gemm};
use crate::linalg::lapack::{Eigen, cholesky, cholesky_solve};
use crate::linalg::memory::{copied, zeros};
use crate::linalg::tile::Weights;
use crate::solver::Run;

/// Earlier corrections that Anderson's extrapolation combines.
const DEPTH: usize = 6;
const MOST_PASSES: usize = 30;
/// Passes without a better bound after which the repair gives up.
const PATIENCE: usize = 3;

/// A feasible Y in the user's shape, and ⟨Y, D⟩ in scaled units.
pub(super) struct Dual {
    pub values: Vec<f64>,
    pub bound: f64,
}

pub(super) struct Repair<'a> {
    data: &'a Data,
    nu: f64,
    point: &'a dyn Point,
    rank: usize,
    /// On the partial route, the vectors in whose span E acts, plain and packed.
    vectors: Vec<f64>,
    basis: Option<Weights<f64>>,
    order: usize,
    map: Map<f64>,
    eigen: Eigen,
}

impl<'a> Repair<'a> {
    pub fn new(
        data: &'a Data,
        nu: f64,
        point: &'a dyn Point,
        spectrum: &Spectrum,
        sweeper: &Sweeper<f64>,
    ) -> Result<Self> {
        let rank = spectrum.shrunk(point.threshold()).0;
        let (mut vectors, mut basis, mut order) = (Vec::new(), None, data.cols);
        if spectrum.route == Route::Partial {
            spectrum.pack(rank, basis.insert(Weights::new(sweeper.kernel)))?;
            (vectors, order) = (copied(&spectrum.vectors[..data.cols * rank])?, rank);
        }
        let (map, eigen) = (Map::new(sweeper.kernel), Eigen::new(data.cols)?);
        Ok(Self { data, nu, point, rank, vectors, basis, order, map, eigen })
    }

    /// Repairs until ⟨Y, D⟩ reaches `goal` or cannot. Returns the bound and its Y; or, from a failed trial
    /// on the partial route, where proving ‖Y‖₂ ≤ 1 costs many steps, only an estimate of the bound.
    pub fn solve(
        mut self,
        run: &Run,
        sweeper: &mut Sweeper<f64>,
        goal: f64,
        occasion: Occasion,
    ) -> Result<(f64, Option<Dual>)> {
        if occasion != Occasion::Hurry {
            self.align(run, sweeper)?;
        }
        let order = self.order;
        // Aiming just below 1 spares the final division, which would cost a share of a wild entry.
        let aim = 1.0 - 0.02 * run.tol;
        let mut correction = vec![0.0; order * order];
        let (mut values, mut anderson) = (vec![0.0; order], Anderson::default());
        let (mut best, mut best_pass) = ((f64::NEG_INFINITY, 1.0, correction.clone()), 0);
        for pass in 0..if occasion == Occasion::Hurry { 1 } else { MOST_PASSES } {
            self.set_correction(&correction, pass == 0)?;
            let sketch = self.basis.as_ref().map_or(Sketch::Gram, Sketch::GramIn);
            let [product, free, ..] = sweeper.read(run, sketch, |tile| self.form(tile))?;
            let gram = &mut sweeper.sketch()[..order * order];
            self.eigen.vectors(gram, &mut values)?;
            values.iter_mut().for_each(|value| *value = value.max(0.0).sqrt());
            let norm = values.last().map_or(1.0, |sigma| sigma.max(1.0));
            if pass == 0 || product / norm > best.0 {
                (best, best_pass) = ((product / norm, norm, correction.clone()), pass);
            }
            // The share by which each singular value is too large; below the rank only excess counts.
            for (place, value) in values.iter_mut().rev().enumerate() {
                *value = if place < self.rank {
                    1.0 - aim / value.max(0.5)
                } else {
                    1.0 - aim / value.max(aim)
                };
            }
            let worst = values.iter().fold(0.0, |worst: f64, value| worst.max(value.abs()));
            let is_exhausted =
                4.0 * worst * product < goal - best.0 || pass >= best_pass + PATIENCE;
            if best.0 >= goal || is_exhausted || run.poll().is_some() {
                break;
            }
            // Only the free entries respond to E, so it must be larger by their share.
            let gain = (self.data.total_rows * self.data.cols as f64 / free).clamp(1.0, 50.0);
            let mut scaled = copied(gram)?;
            for (column, value) in scaled.chunks_exact_mut(order.max(1)).zip(&values) {
                column.iter_mut().for_each(|entry| *entry *= gain * value);
            }
            let mut change = zeros(order * order)?;
            gemm(
                1.0,
                Operand::new(&scaled, order, order),
                Operand::new(gram, order, order).t(),
                0.0,
                &mut change,
            );
            anderson.extrapolate(&mut correction, change)?;
        }
        if occasion == Occasion::Trial && self.basis.is_some() && best.0 < goal * (1.0 - 1e-10) {
            return Ok((best.0, None));
        }
        self.set_correction(&best.2, best_pass == 0)?;
        self.write(run, sweeper, best.1, goal).map(|dual| (dual.bound, Some(dual)))
    }

    /// On the partial route, turns L's right vectors towards Y₀'s by one step of subspace iteration.
    /// What Y has outside their span adds to its norm, and is beyond the reach of E.
    fn align(&mut self, run: &Run, sweeper: &mut Sweeper<f64>) -> Result<()> {
        let (n, order) = (self.data.cols, self.order);
        self.set_correction(&[], true)?;
        let Some(basis) = self.basis.as_ref().filter(|_| order > 0) else { return Ok(()) };
        sweeper.read(run, Sketch::Range(basis), |tile| self.form(tile))?;
        let range = Operand::new(sweeper.sketch(), n, order);
        let (mut gram, mut values) = (zeros(order * order)?, vec![0.0; order]);
        gemm(1.0, range.t(), range, 0.0, &mut gram);
        self.eigen.vectors(&mut gram, &mut values)?;
        // Far from the optimum Y₀ may have too few large singular values to give a basis.
        if values[0] > 0.1 {
            for (column, value) in gram.chunks_exact_mut(order).zip(values) {
                column.iter_mut().for_each(|entry| *entry /= value.sqrt());
            }
            gemm(1.0, range, Operand::new(&gram, order, order), 0.0, &mut self.vectors);
        }
        let basis = self.basis.as_mut().expect("seen above");
        basis.set(n, order, |i, j| self.vectors[j * n + i])
    }

    fn set_correction(&mut self, correction: &[f64], is_zero: bool) -> Result<()> {
        let (n, order, map) = (self.data.cols, self.order, &mut self.map);
        map.is_factored = is_zero || self.basis.is_some();
        if !map.is_factored {
            return map.first.set(n, n, |i, j| correction[i * n + j]);
        }
        let order = if is_zero { 0 } else { order };
        let mut turned = zeros(n * order)?;
        let vectors = Operand::new(&self.vectors, n, order);
        gemm(1.0, vectors, Operand::new(correction, order, order), 0.0, &mut turned);
        map.second.set(order, n, |i, j| turned[i * n + j])?;
        map.first.set(n, order, |i, j| self.vectors[j * n + i])
    }

    /// Leaves a strip of Y in `tile.source`, and sums ⟨Y, D⟩ and the entries inside the box.
    fn form(&self, tile: &mut Tile<f64>) {
        let (nu, d, kernel) =
            (self.nu, self.data.strips.strip(tile.index), self.map.first.kernel());
        self.point.multiplier(tile.index, tile.source);
        kernel.run(
            #[inline(always)]
            || {
                for (y, &d) in tile.source.as_flattened_mut().iter_mut().zip(d.as_flattened()) {
                    *y = observed(d, clip(*y, nu));
                }
            },
        );
        self.map.apply(tile, [self.data.ahead(tile.index + 1), &[]]);
        self.point.multiplier(tile.index, tile.source);
        kernel.run(
            #[inline(always)]
            || {
                let mut sums = [[0.0; LANES]; 2];
                for ((target, shift), d) in
                    lanes_mut(tile.source).zip(lanes(tile.product)).zip(lanes(d))
                {
                    let (mut y, shift, d) = (*target, *shift, *d);
                    for i in 0..LANES {
                        y[i] = observed(d[i], clip(y[i] - shift[i], nu));
                        sums[0][i] += observed(d[i], y[i] * d[i]);
                        sums[1][i] += observed(d[i], if y[i].abs() < nu { 1.0 } else { 0.0 });
                    }
                    *target = y;
                }
                add_lanes(tile.sums, sums);
            },
        );
    }

    /// Writes Y out, divided by its norm. On the partial route `norm` is only an estimate from below.
    fn write(
        mut self,
        run: &Run,
        sweeper: &mut Sweeper<f64>,
        norm: f64,
        goal: f64,
    ) -> Result<Dual> {
        let data = self.data;
        let mut values = run.group.agree(zeros(data.rows * data.cols))?;
        let mut view = data.view_mut(&mut values);
        let is_partial = self.basis.is_some();
        let (sketch, factor) =
            if is_partial { (Sketch::Gram, 1.0) } else { (Sketch::Nothing, norm.recip()) };
        let [product, ..] =
            sweeper.pass(run, sweeper.row_shares(&mut view), sketch, |target, tile| {
                self.form(tile);
                scatter(tile.source, factor, target, tile.local);
            })?;
        if !is_partial {
            return Ok(Dual { values, bound: product * factor });
        }
        // The loosest guess that still meets the goal is the likeliest to hold.
        let least = if norm > 1.0 { norm * (1.0 + 0.02 * run.tol) } else { 1.0 };
        let spare = if goal > 0.0 { (product / goal - least).clamp(0.0, run.tol) } else { 0.0 };
        let factor = self.bound_norm(run, sweeper.sketch(), least + 0.9 * spare)?.recip();
        values.iter_mut().for_each(|value| *value *= factor);
        Ok(Dual { values, bound: product * factor })
    }

    /// A bound on max(1, ‖Y‖₂) from YᵀY. Cholesky proves a guess ten times faster than eigenvalues.
    fn bound_norm(&mut self, run: &Run, gram: &mut [f64], guess: f64) -> Result<f64> {
        let n = self.data.cols;
        let mut slack = run.group.agree(copied(&gram[..n * n]))?;
        slack.iter_mut().for_each(|entry| *entry = -*entry);
        slack.iter_mut().step_by(n + 1).for_each(|entry| *entry += guess * guess);
        if cholesky(&mut slack, n) {
            return Ok(guess);
        }
        self.eigen.values(gram, &mut slack[..n])?;
        Ok(slack[n - 1].max(1.0).sqrt())
    }
}

/// Anderson's extrapolation of the iteration E ← E + F(E).
#[derive(Default)]
struct Anderson {
    /// Pairs of E + F and F.
    past: Vec<[Vec<f64>; 2]>,
}

impl Anderson {
    fn extrapolate(&mut self, point: &mut [f64], change: Vec<f64>) -> Result<()> {
        point.iter_mut().zip(&change).for_each(|(point, change)| *point += change);
        if self.past.len() == DEPTH {
            self.past.remove(0);
        }
        self.past.push([copied(point)?, change]);
        let count = self.past.len();
        let dot = |a: &[f64], b: &[f64]| ndarray::aview1(a).dot(&ndarray::aview1(b));
        let mut gram: Vec<f64> =
            self.past.iter().flat_map(|a| self.past.iter().map(|b| dot(&a[1], &b[1]))).collect();
        gram.iter_mut().step_by(count + 1).for_each(|entry| *entry *= 1.0 + 1e-6);
        if cholesky(&mut gram, count) {
            let mut weights = vec![1.0; count];
            cholesky_solve(&gram, &mut weights);
            let total: f64 = weights.iter().sum();
            point.fill(0.0);
            for (weight, [image, _]) in weights.iter().zip(&self.past) {
                point
                    .iter_mut()
                    .zip(image)
                    .for_each(|(point, image)| *point += weight / total * image);
            }
        }
        Ok(())
    }
}
