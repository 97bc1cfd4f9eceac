//! Method `auto`: relaxed N-PDHG1 on min ‖L‖* + ν‖D − L‖₁, in the limit Q → 0.
//!
//! With t = ν/r, the whole state is one matrix Z = L − Y/r:
//!
//! ```text
//! U = clip(D − Z, ±t),   L = shrink-singular-values(Z + 2U, 1/r),   Z += γ(L − Z − U)
//! ```
//!
//! and the multiplier is Y = rU. It converges for any r > 0 and 0 < γ < 2. D enters only through
//! the clip, so a wild entry never meets the others in a sum, even in single precision.

use super::certificate::{Certificate, Occasion, Point, share, yardstick};
use super::data::{Data, gather};
use super::penalty::Controller;
use super::spectrum::Spectrum;
use super::start::Start;
use super::sweep::{
    LANES, Map, Sketch, Sums, Sweeper, add_lanes, clip, lanes, lanes_mut, observed,
};
use super::{Method, Setup};
use crate::error::Result;
use crate::linalg::tile::{Column, Kernel, Real, Strips, Weights};
use crate::solver::{Progress, Run, Status, Step};

/// The first clip bound, over the typical entry. A much smaller one makes L slow to reach D's scale.
const COLD_BOUND: f64 = 0.8;
/// Clip bounds whose squares are safe in single precision.
const SINGLE_RANGE: std::ops::Range<f64> = 1e-7..1e7;

/// The state and work space in one precision.
struct Level<T> {
    z: Strips<T>,
    sweeper: Sweeper<T>,
    map: Map<T>,
    basis: Weights<T>,
}

impl<T: Real> Level<T> {
    fn new(data: &Data, kernel: Kernel, threads: usize) -> Result<Self> {
        let z = Strips::new(data.strip_count(), data.cols)?;
        Ok(Self {
            z,
            sweeper: Sweeper::new(data, kernel, threads)?,
            map: Map::new(kernel),
            basis: Weights::new(kernel),
        })
    }

    /// Decomposes the X of the current state.
    fn prime(
        &mut self,
        run: &Run,
        d: &Strips<T>,
        bound: f64,
        spectrum: &mut Spectrum,
    ) -> Result<bool> {
        let (z, kernel) = (&self.z, self.sweeper.kernel);
        let sketch = spectrum.sketch(&mut self.basis)?;
        self.sweeper.read(run, sketch, |tile| {
            reflect(kernel, d.strip(tile.index), z.strip(tile.index), T::narrow(bound), tile.source)
        })?;
        spectrum.decompose(self.sweeper.sketch())
    }

    /// One step with the shrinkage in `map`, after which the clip moves from `bounds[0]` to `bounds[1]`.
    fn sweep(
        &mut self,
        run: &Run,
        d: &Strips<T>,
        bounds: [f64; 2],
        gamma: f64,
        spectrum: &mut Spectrum,
    ) -> Result<Option<Sums>> {
        let (kernel, map, n) = (self.sweeper.kernel, &self.map, d.width());
        let sketch = spectrum.sketch(&mut self.basis)?;
        let [bound, ratio, gamma] = [bounds[0], bounds[1] / bounds[0], gamma].map(T::narrow);
        let sums =
            self.sweeper.pass(run, self.sweeper.shares(&mut self.z), sketch, |share, tile| {
                let (z, later) = share[tile.local * n..].split_at_mut(n);
                let ahead =
                    later.get(..n).map_or([&[][..]; 2], |next| [d.strip(tile.index + 1), next]);
                let d = d.strip(tile.index);
                reflect(kernel, d, z, bound, tile.source);
                map.apply(tile, ahead);
                kernel.run(
                    #[inline(always)]
                    || {
                        add_lanes(
                            tile.sums,
                            relax(d, z, tile.product, tile.source, [bound, ratio, gamma]),
                        )
                    },
                );
            })?;
        Ok(spectrum.decompose(self.sweeper.sketch())?.then_some(sums))
    }
}

/// X = Z + 2U.
fn reflect<T: Real>(
    kernel: Kernel,
    d: &[Column<T>],
    z: &[Column<T>],
    bound: T,
    x: &mut [Column<T>],
) {
    kernel.run(
        #[inline(always)]
        || {
            for ((x, &d), &z) in
                x.as_flattened_mut().iter_mut().zip(d.as_flattened()).zip(z.as_flattened())
            {
                let u = observed(d, clip(d - z, bound));
                *x = z + u + u;
            }
        },
    );
}

/// Relaxes Z towards L, rescales U by `ratio` for the next penalty and writes the next X.
/// Sums |D − L|, t|D − L| − U(D − L), the squared residual, U² and the entries at the clip.
#[inline(always)]
fn relax<T: Real>(
    d: &[Column<T>],
    z: &mut [Column<T>],
    l: &[Column<T>],
    x: &mut [Column<T>],
    [bound, ratio, gamma]: [T; 3],
) -> [[T; LANES]; 5] {
    let mut sums = [[T::zero(); LANES]; 5];
    let (into_z, into_x) = (T::one() - ratio, T::one() + ratio);
    let half = T::narrow(0.5);
    for (((state, x), &d), &l) in lanes_mut(z).zip(lanes_mut(x)).zip(lanes(d)).zip(lanes(l)) {
        let (mut z, mut next) = (*state, *x);
        for i in 0..LANES {
            // Z + U lies half way from Z to the X that was just shrunk.
            let residual = l[i] - half * (z[i] + next[i]);
            let relaxed = z[i] + gamma * residual;
            let u = observed(d[i], clip(d[i] - relaxed, bound));
            let sparse = observed(d[i], d[i] - l[i]);
            z[i] = relaxed + into_z * u;
            next[i] = relaxed + into_x * u;
            sums[0][i] += sparse.abs();
            sums[1][i] += bound * sparse.abs() - u * sparse;
            sums[2][i] += residual * residual;
            sums[3][i] += u * u;
            sums[4][i] += if u.abs() < bound { T::zero() } else { T::one() };
        }
        (*state, *x) = (z, next);
    }
    sums
}

pub(super) struct Auto {
    setup: Setup,
    /// The bound t = ν/r of the clip.
    bound: f64,
    double: Level<f64>,
    /// D and the state, while steps are taken in single precision.
    single: Option<(Strips<f32>, Level<f32>)>,
    spectrum: Spectrum,
    controller: Controller,
    certificate: Certificate,
}

impl Auto {
    pub fn new(run: &Run, setup: Setup, start: &Start) -> Result<Self> {
        let (data, kernel, threads) = (&*setup.data, setup.kernel, run.team.size());
        let given =
            run.options.number("r").map(|r| (setup.nu / (r * data.scale)).clamp(1e-100, 1e100));
        let cold = COLD_BOUND * data.typical;
        let bound = given.unwrap_or(cold * start.closeness(run, data, setup.nu)?);
        let is_single = run.options.choice("precision") == "mixed"
            && start.is_cold()
            && SINGLE_RANGE.contains(&bound);
        let (double, single, spectrum) = run.group.agree((|| {
            let single = is_single.then(|| -> Result<_> {
                Ok((
                    Strips::new(data.strip_count(), data.cols)?,
                    Level::new(data, kernel, threads)?,
                ))
            });
            Ok((
                Level::new(data, kernel, threads)?,
                single.transpose()?,
                Spectrum::new(data.cols, true)?,
            ))
        })())?;
        let (controller, certificate) = (Controller::new(), Certificate::default());
        let mut auto = Self { setup, bound, double, single, spectrum, controller, certificate };
        auto.load(run, start)?;
        Ok(auto)
    }

    /// Sets Z = L − Y/r and takes the first decomposition.
    fn load(&mut self, run: &Run, start: &Start) -> Result<()> {
        let (data, n, threshold) = (&*self.setup.data, self.setup.data.cols, self.threshold());
        let is_finite = if let Some((d, level)) = &mut self.single {
            level.sweeper.pass(run, level.sweeper.shares(d), Sketch::Nothing, |share, tile| {
                convert(
                    self.setup.kernel,
                    data.strips.strip(tile.index),
                    &mut share[tile.local * n..][..n],
                );
            })?;
            level.prime(run, d, self.bound, &mut self.spectrum)?
        } else {
            let Level { z, sweeper, .. } = &mut self.double;
            sweeper.pass(run, sweeper.shares(z), Sketch::Nothing, |share, tile| {
                let z = &mut share[tile.local * n..][..n];
                start.low_rank(data, tile.index, z);
                if let Some(dual) = &start.dual {
                    gather(&data.view(dual), tile.index, tile.source);
                    let pairs = z.as_flattened_mut().iter_mut().zip(tile.source.as_flattened());
                    pairs.for_each(|(z, &y)| *z -= threshold * clip(y, self.setup.nu));
                }
            })?;
            self.double.prime(run, &data.strips, self.bound, &mut self.spectrum)?
        };
        Start::require_usable(is_finite)
    }

    fn threshold(&self) -> f64 {
        self.bound / self.setup.nu
    }

    /// Moves the state to double precision, for good.
    fn widen(&mut self, run: &Run) -> Result<()> {
        let Some((_, Level { z: single, .. })) = self.single.take() else { return Ok(()) };
        let (Level { z, sweeper, basis, .. }, data, kernel) =
            (&mut self.double, &*self.setup.data, self.setup.kernel);
        let (n, bound) = (data.cols, self.bound);
        sweeper.pass(run, sweeper.shares(z), self.spectrum.sketch(basis)?, |share, tile| {
            let z = &mut share[tile.local * n..][..n];
            convert(kernel, single.strip(tile.index), z);
            reflect(kernel, data.strips.strip(tile.index), z, bound, tile.source);
        })?;
        Start::require_usable(self.spectrum.decompose(sweeper.sketch())?)
    }

    /// Whether the rounding of single precision is about to show in the gap, or may already do so.
    fn needs_double(&self) -> bool {
        let (estimate, epsilon) = (self.controller.estimate(), f64::from(f32::EPSILON));
        // Errors in the Gram matrix average out over the rows, and enter the gap squared.
        let noise = self.spectrum.gram_error(self.threshold(), epsilon).powi(2)
            / self.setup.data.total_rows;
        // An entry of L is a sum over the columns, whose rounding the primal half cannot fall below.
        let floor = (0.5 * (self.setup.data.cols as f64).sqrt()).max(10.0) * epsilon;
        2.0 * noise > estimate.min(1e-3)
            || estimate < floor
            || self.controller.steps_without_progress() > 25
            || !SINGLE_RANGE.contains(&self.bound)
    }
}

fn convert<T: Real, U: Real>(kernel: Kernel, from: &[Column<T>], to: &mut [Column<U>]) {
    let pairs = to.as_flattened_mut().iter_mut().zip(from.as_flattened());
    kernel.run(
        #[inline(always)]
        || pairs.for_each(|(to, from)| *to = U::narrow(from.widen())),
    );
}

impl Step for Auto {
    fn step(&mut self, run: &Run, progress: &mut Progress) -> Result<Option<Status>> {
        if self.needs_double() {
            self.widen(run)?;
        }
        let (data, nu, threshold) = (&*self.setup.data, self.setup.nu, self.threshold());
        let (rank, nuclear) = self.spectrum.shrunk(threshold);
        // A larger penalty would only add to the directions that a saturated subspace is missing.
        let growth = self.controller.growth().min(if self.spectrum.is_saturated(threshold) {
            1.0
        } else {
            f64::MAX
        });
        let bounds = [self.bound, (self.bound / growth).clamp(1e-140, 1e140)];
        let gamma = run.options.number("gamma").unwrap_or(self.controller.relaxation());
        let spectrum = &mut self.spectrum;
        let sums = match &mut self.single {
            Some((d, level)) => {
                spectrum.set_shrinkage(threshold, &mut level.map)?;
                spectrum.plan(threshold, run.tol, data.total_rows);
                level.sweep(run, d, bounds, gamma, spectrum)?
            }
            None => {
                spectrum.set_shrinkage(threshold, &mut self.double.map)?;
                spectrum.plan(threshold, run.tol, data.total_rows);
                self.double.sweep(run, &data.strips, bounds, gamma, spectrum)?
            }
        };
        let Some([sparse_sum, slack, squared_residual, squared_multiplier, clipped, ..]) = sums
        else {
            return Ok(Some(Status::NumericalError));
        };
        self.bound = bounds[1];
        let objective = nuclear + nu * sparse_sum;
        let yardstick = yardstick(data, objective, nuclear);
        let residual = share(squared_residual, squared_multiplier).min(1e6);
        let freedom = rank as f64 * (data.total_rows + (data.cols - rank) as f64);
        let surplus = (data.observed - clipped - freedom) / (data.total_rows * data.cols as f64);
        self.controller.observe(share(slack / threshold, yardstick), residual, surplus);
        progress.objective = objective * data.scale;
        progress.primal_residual = share(squared_residual.sqrt(), data.norm);
        progress.dual_residual = residual.sqrt();
        progress.penalty = (threshold * data.scale).recip();
        if !self.controller.wants_certificate(run.tol) {
            return Ok(None);
        }
        let (objective, bound) = self.certify(run, Occasion::Trial)?;
        progress.gap = self.certificate.gap().min(share(objective - bound, objective));
        self.controller.certificate_failed(share(objective - bound, yardstick), run.tol);
        Ok(self.certificate.verdict(&self.setup.data, run.tol))
    }
}

impl Method for Auto {
    fn certify(&mut self, run: &Run, occasion: Occasion) -> Result<(f64, f64)> {
        self.widen(run)?;
        let Setup { data, nu, kernel } = &self.setup;
        let point = State {
            d: &data.strips,
            z: &self.double.z,
            bound: self.bound,
            nu: *nu,
            kernel: *kernel,
        };
        self.certificate.attempt(
            run,
            data,
            *nu,
            &point,
            &mut self.spectrum,
            &mut self.double.sweeper,
            occasion,
        )
    }

    fn certificate(&mut self) -> &mut Certificate {
        &mut self.certificate
    }
}

struct State<'a> {
    d: &'a Strips<f64>,
    z: &'a Strips<f64>,
    bound: f64,
    nu: f64,
    kernel: Kernel,
}

impl Point for State<'_> {
    fn source(&self, index: usize, strip: &mut [Column<f64>]) {
        reflect(self.kernel, self.d.strip(index), self.z.strip(index), self.bound, strip);
    }

    fn threshold(&self) -> f64 {
        self.bound / self.nu
    }

    fn multiplier(&self, index: usize, strip: &mut [Column<f64>]) {
        let pairs =
            self.d.strip(index).as_flattened().iter().zip(self.z.strip(index).as_flattened());
        let (entries, penalty) =
            (strip.as_flattened_mut().iter_mut().zip(pairs), self.nu / self.bound);
        self.kernel.run(
            #[inline(always)]
            || entries.for_each(|(y, (d, z))| *y = penalty * (d - z)),
        );
    }
}
