//! The named methods, exactly as printed, on the fused sweep.

use super::certificate::{Certificate, Occasion, Point, share, yardstick};
use super::data::{Data, gather};
use super::penalty::NOISE;
use super::scheme::{Order, Scheme};
use super::spectrum::{Route, Spectrum};
use super::start::Start;
use super::sweep::{
    LANES, Map, Sketch, Sums, Sweeper, Tile, add_lanes, clip, lanes, lanes_mut, observed,
};
use super::{Method, Setup};
use crate::error::Result;
use crate::linalg::memory;
use crate::linalg::tile::{Column, Kernel, Strips, Weights};
use crate::method::relaxation::Relaxation;
use crate::solver::{Progress, Run, Status, Step};

/// A strip of the state holds L, S, Λ and the X of the last step, from which L̃ is rebuilt.
const PARTS: usize = 4;

fn parts(strip: &mut [Column<f64>], n: usize) -> [&mut [Column<f64>]; PARTS] {
    let mut parts = strip.chunks_exact_mut(n);
    std::array::from_fn(|_| parts.next().expect("a strip has four parts"))
}

/// A missing entry is a zero whose S costs nothing.
#[inline(always)]
fn violation(d: f64, l: f64, s: f64) -> f64 {
    l + s - observed(d, d)
}

/// base + step·Λ̂, the argument of either prox.
#[inline(always)]
fn shifted(scheme: &Scheme, base: f64, multiplier: f64, violation: f64) -> f64 {
    base + scheme.step * (multiplier - scheme.lead * violation)
}

/// Writes the argument of the prox of L (`part` 0) or of S (`part` 1), times `factor`.
fn argument(
    kernel: Kernel,
    scheme: Scheme,
    d: &[Column<f64>],
    state: &[Column<f64>],
    (part, factor): (usize, f64),
    out: &mut [Column<f64>],
) {
    let n = d.len();
    let [l, s, y, base] = [0, 1, 2, part].map(|k| state[k * n..][..n].as_flattened());
    let (d, out) = (d.as_flattened(), out.as_flattened_mut());
    kernel.run(
        #[inline(always)]
        || {
            for (out, ((((&d, &l), &s), &y), &base)) in
                out.iter_mut().zip(d.iter().zip(l).zip(s).zip(y).zip(base))
            {
                *out = factor * shifted(&scheme, base, y, violation(d, l, s));
            }
        },
    );
}

/// Completes a step on one strip, given L̃ in `tile.product`, and leaves the next X in `tile.source`.
/// Sums ‖ΔL‖², ‖ΔS‖², ‖L‖², ‖S‖², the squared violation, ‖D − L̃‖₁ and the primal half of the gap.
#[inline(always)]
fn advance(
    scheme: Scheme,
    nu: f64,
    gamma: f64,
    d: &[Column<f64>],
    state: &mut [Column<f64>],
    tile: &mut Tile<f64>,
) {
    let [l, s, y, kept] = parts(state, d.len());
    kept.copy_from_slice(tile.source);
    let correction = if scheme.order == Order::Corrected { scheme.step } else { 0.0 };
    let is_alternating = scheme.order == Order::Alternating;
    let (bound, penalty, mut sums) = (nu * scheme.step, scheme.step.recip(), [[0.0; LANES]; 7]);
    let state = lanes_mut(l).zip(lanes_mut(s)).zip(lanes_mut(y)).zip(lanes_mut(tile.source));
    for ((((l_out, s_out), y_out), x_out), (&d, &trial)) in
        state.zip(lanes(d).zip(lanes(tile.product)))
    {
        let (mut l, mut s, mut y, mut x) = (*l_out, *s_out, *y_out, [0.0; LANES]);
        for i in 0..LANES {
            let before = violation(d[i], l[i], s[i]);
            let seen = if is_alternating { violation(d[i], trial[i], s[i]) } else { before };
            let shifted_s = shifted(&scheme, s[i], y[i], seen);
            let clipped = observed(d[i], clip(shifted_s, bound));
            let trial_s = shifted_s - clipped;
            let change_y = -gamma
                * (scheme.before * before + scheme.after * violation(d[i], trial[i], trial_s));
            let (change_l, change_s) = (gamma * (trial[i] - l[i]), gamma * (trial_s - s[i]));
            let sparse = observed(d[i], d[i] - trial[i]);
            sums[0][i] += change_l * change_l;
            sums[1][i] += change_s * change_s;
            sums[2][i] += l[i] * l[i];
            sums[3][i] += s[i] * s[i];
            (l[i], s[i], y[i]) = (l[i] + change_l, s[i] + change_s, y[i] + change_y);
            sums[4][i] += violation(d[i], l[i], s[i]).powi(2);
            sums[5][i] += sparse.abs();
            sums[6][i] += penalty * (bound * sparse.abs() - clipped * sparse);
            // Relaxation leaves an entry of S that should be zero decaying into slow subnormals.
            s[i] = if s[i].abs() < 1e-150 { 0.0 } else { s[i] };
            (l[i], s[i]) = (l[i] + correction * change_y, s[i] + correction * change_y);
            x[i] = shifted(&scheme, l[i], y[i], violation(d[i], l[i], s[i]));
        }
        (*l_out, *s_out, *y_out, *x_out) = (l, s, y, x);
    }
    add_lanes(tile.sums, sums);
}

pub(super) struct Named {
    setup: Setup,
    scheme: Scheme,
    relaxation: Relaxation,
    steps: usize,
    state: Strips<f64>,
    sweeper: Sweeper<f64>,
    /// The spectrum of the kept X, and the sketch of the next one.
    spectrum: Spectrum,
    sketch: Vec<f64>,
    next_route: Route,
    map: Map<f64>,
    basis: Weights<f64>,
    certificate: Certificate,
    next_attempt: usize,
}

impl Named {
    pub fn new(run: &Run, setup: Setup, start: &Start) -> Result<Self> {
        let (data, kernel, n) = (&*setup.data, setup.kernel, setup.data.cols);
        let mean = if data.absolute_sum > 0.0 { data.absolute_sum / data.observed } else { 1.0 };
        let (scheme, relaxation) = Scheme::new(run.options, 0.25 / (mean * data.scale))?;
        let scheme = scheme.scaled(data.scale);
        let (state, sweeper, spectrum, sketch) = run.group.agree((|| {
            memory::check(super::bytes_needed(data.rows, n, 8.0), "a named method on this matrix")?;
            let (state, sweeper) = (
                Strips::new(data.strip_count(), PARTS * n)?,
                Sweeper::new(data, kernel, run.team.size())?,
            );
            Ok((state, sweeper, Spectrum::new(n, false)?, memory::zeros(n * n)?))
        })())?;
        let (map, basis, certificate) =
            (Map::new(kernel), Weights::new(kernel), Certificate::default());
        let mut named = Self {
            setup,
            scheme,
            relaxation,
            steps: 0,
            state,
            sweeper,
            spectrum,
            sketch,
            next_route: Route::Gram,
            map,
            basis,
            certificate,
            next_attempt: 0,
        };
        named.load(run, start)?;
        Ok(named)
    }

    /// Fills in the starting point and decomposes its X.
    fn load(&mut self, run: &Run, start: &Start) -> Result<()> {
        let (data, kernel, scheme) = (&*self.setup.data, self.setup.kernel, self.scheme);
        let (n, sweeper) = (data.cols, &mut self.sweeper);
        let rank = run.options.count("start_rank").filter(|_| start.is_cold()).unwrap_or(0).min(n);
        if rank > 0 {
            sweeper.read(run, Sketch::Gram, |tile| zero_filled(data, tile))?;
            Start::require_usable(self.spectrum.decompose(sweeper.sketch())?)?;
            self.spectrum.set_map(rank, |_| 1.0, &mut self.map)?;
        }
        sweeper.pass(run, sweeper.shares(&mut self.state), Sketch::Gram, |share, tile| {
            let state = &mut share[tile.local * PARTS * n..][..PARTS * n];
            let [l, s, y, _] = parts(state, n);
            if rank > 0 {
                zero_filled(data, tile);
                self.map.apply(tile, [&[], &[]]);
                l.copy_from_slice(tile.product);
                let given = tile.source.as_flattened().iter().zip(l.as_flattened());
                for ((s, y), (d, l)) in
                    s.as_flattened_mut().iter_mut().zip(y.as_flattened_mut()).zip(given)
                {
                    (*s, *y) = (d - l, l * data.scale);
                }
            } else {
                start.low_rank(data, tile.index, l);
                start.sparse(data, tile.index, s);
                start.dual.iter().for_each(|dual| gather(&data.view(dual), tile.index, y));
            }
            argument(kernel, scheme, data.strips.strip(tile.index), state, (0, 1.0), tile.source);
            state[3 * n..].copy_from_slice(tile.source);
        })?;
        self.sketch.copy_from_slice(sweeper.sketch());
        Start::require_usable(self.spectrum.decompose(sweeper.sketch())?)
    }

    fn sweep(&mut self, run: &Run) -> Result<Option<Sums>> {
        let (data, nu, kernel, scheme) =
            (&*self.setup.data, self.setup.nu, self.setup.kernel, self.scheme);
        self.spectrum.route = self.next_route;
        if !self.spectrum.decompose(&mut self.sketch)? {
            return Ok(None);
        }
        self.spectrum.set_shrinkage(scheme.step, &mut self.map)?;
        self.spectrum.plan(scheme.step, run.tol, data.total_rows);
        self.steps += 1;
        let (gamma, width, sweeper) =
            (self.relaxation.at(self.steps), PARTS * data.cols, &mut self.sweeper);
        let sketch = self.spectrum.sketch(&mut self.basis)?;
        let sums = sweeper.pass(run, sweeper.shares(&mut self.state), sketch, |share, tile| {
            let (state, later) = share[tile.local * width..].split_at_mut(width);
            let d = data.strips.strip(tile.index);
            argument(kernel, scheme, d, state, (0, 1.0), tile.source);
            self.map.apply(tile, [data.ahead(tile.index + 1), later.get(..width).unwrap_or(&[])]);
            kernel.run(
                #[inline(always)]
                || advance(scheme, nu, gamma, d, state, tile),
            );
        })?;
        self.sketch.copy_from_slice(sweeper.sketch());
        self.next_route = self.spectrum.route;
        Ok(Some(sums))
    }
}

/// D with zeros at its missing entries.
fn zero_filled(data: &Data, tile: &mut Tile<f64>) {
    let entries =
        tile.source.as_flattened_mut().iter_mut().zip(data.strips.strip(tile.index).as_flattened());
    entries.for_each(|(x, &d)| *x = observed(d, d));
}

impl Step for Named {
    fn step(&mut self, run: &Run, progress: &mut Progress) -> Result<Option<Status>> {
        let Some(sums) = self.sweep(run)? else { return Ok(Some(Status::NumericalError)) };
        let data = &*self.setup.data;
        let [change_l, change_s, size_l, size_s, violation, ..] = sums.map(f64::sqrt);
        let nuclear = self.spectrum.shrunk(self.scheme.step).1;
        let objective = nuclear + self.setup.nu * sums[5];
        progress.objective = objective * data.scale;
        progress.change = (change_l + change_s) / (size_l + size_s + data.scale.recip());
        progress.primal_residual = share(violation, data.norm);
        progress.penalty = (self.scheme.step * data.scale).recip();
        if run.options.choice("stop") == "relchg" {
            let tol_res = run.options.number("tol_res").unwrap_or(run.tol / 10.0);
            return Ok((progress.change < run.tol && progress.primal_residual < tol_res)
                .then_some(Status::Solved));
        }
        let primal_half = share(sums[6], yardstick(data, objective, nuclear));
        if primal_half > run.tol.max(NOISE) || self.steps < self.next_attempt {
            return Ok(None);
        }
        self.next_attempt = self.steps + 10 + self.steps / 10;
        self.certify(run, Occasion::Trial)?;
        progress.gap = self.certificate.gap();
        Ok(self.certificate.verdict(&self.setup.data, run.tol))
    }
}

impl Method for Named {
    fn certify(&mut self, run: &Run, occasion: Occasion) -> Result<(f64, f64)> {
        let point = State { setup: &self.setup, scheme: self.scheme, state: &self.state };
        self.certificate.attempt(
            run,
            &self.setup.data,
            self.setup.nu,
            &point,
            &mut self.spectrum,
            &mut self.sweeper,
            occasion,
        )
    }

    fn certificate(&mut self) -> &mut Certificate {
        &mut self.certificate
    }
}

struct State<'a> {
    setup: &'a Setup,
    scheme: Scheme,
    state: &'a Strips<f64>,
}

impl Point for State<'_> {
    fn source(&self, index: usize, strip: &mut [Column<f64>]) {
        strip.copy_from_slice(&self.state.strip(index)[3 * strip.len()..]);
    }

    fn threshold(&self) -> f64 {
        self.scheme.step
    }

    fn multiplier(&self, index: usize, strip: &mut [Column<f64>]) {
        let d = self.setup.data.strips.strip(index);
        argument(
            self.setup.kernel,
            self.scheme,
            d,
            self.state.strip(index),
            (1, self.scheme.step.recip()),
            strip,
        );
    }
}
