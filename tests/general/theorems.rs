//! The paper's theorems, on random problems, parameters and starts.

use ralm::ndarray::s;
use ralm::{Block, Options, Solver};

use crate::algebra::*;
use crate::planted::*;
use crate::random::Random;

const SEEDS: u64 = 140;
const STEPS: usize = 40;

/// A method with random valid parameters, and the matrix H of its theorems.
struct Experiment {
    planted: Planted,
    blocks: Vec<Block>,
    options: Options,
    h: Dense,
    start: Vector,
    name: String,
}

impl Experiment {
    /// The seed runs through seven ways to choose H, and five couplings.
    fn new(seed: u64, strongly_convex: bool) -> Self {
        let (random, way) = (&mut Random::new(!seed), seed % 7);
        // Steps in a full metric are exact only where they are linear systems.
        let coupling = if way == 6 { Coupling::Equal } else { COUPLINGS[seed as usize % 5] };
        let planted = match strongly_convex || matches!(way, 1 | 3) {
            true => Planted::quadratic(seed, coupling),
            false => Planted::new(seed, coupling, 0.7, 0.0),
        };
        let count = if matches!(way, 2..=4) { 3 } else { 1 };
        let (mut blocks, size) = (planted.blocks(count), COLS / count);
        let (mut primal, mut dual) = (Dense::zeros((COLS, COLS)), Dense::zeros((ROWS, ROWS)));
        let method = ["p-ralm", "p-ralm", "pd-ralm", "pd-ralm", "dp-ralm", "n-pdhg1", "n-pdhg2"];
        let mut options = options(method[way as usize], &[]);
        for (k, block) in blocks.iter_mut().enumerate() {
            let (a, r) = (planted.columns(k, count), 0.3 * magnitude(random, 0.5));
            let (spare, least) = (0.3 * magnitude(random, 1.0), r * radius(&a));
            let metric = match way {
                1 | 3 => {
                    let q = positive_definite(random, size);
                    block.set_number("r", r).unwrap().set_matrix("Q", &dense(&q)).unwrap();
                    r * a.t().dot(&a) + q
                }
                4 => {
                    block.set_number("r", r).unwrap().set_number("q_scale", least).unwrap();
                    block.set_number("s", spare).unwrap();
                    eye(size, least + spare)
                }
                6 => {
                    options.set_number("r", 1.0 / r).unwrap().set_number("q_scale", spare).unwrap();
                    dual += &(r * a.dot(&a.t()) + eye(ROWS, spare - 1.0 / r));
                    eye(size, 1.0 / r)
                }
                _ => {
                    block.set_number("r", r).unwrap().set_number("tau", least + spare).unwrap();
                    eye(size, least + spare)
                }
            };
            let own = k * size..(k + 1) * size;
            primal.slice_mut(s![own.clone(), own]).assign(&metric);
            dual += &eye(ROWS, 1.0 / r);
        }
        let h = bordered(&primal, &(&planted.a * if way == 4 { -1.0 } else { 1.0 }), &dual);
        let (start, name) = (3.0 * normal(random, ROWS + COLS), format!("seed {seed}"));
        Self { planted, blocks, options, h, start, name }
    }

    fn squared(&self, w: &Vector) -> f64 {
        w.dot(&self.h.dot(w))
    }

    fn distance(&self, w: &Vector) -> f64 {
        self.squared(&(w - self.planted.saddle()))
    }

    fn solver(&self) -> Solver {
        let mut solver = self.planted.solver(self.blocks.clone());
        start_at(&mut solver, &self.start);
        solver
    }

    /// w⁰, w¹, …, each with the γ that led to it. A result holds the unrelaxed w̃, and the length of
    /// the relaxed step gives γ.
    fn path(&self, steps: usize) -> Vec<(Vector, f64)> {
        let (mut solver, mut options) = (self.solver(), self.options.clone());
        options.set_number("max_iter", 1.0).unwrap();
        let mut path = vec![(self.start.clone(), f64::NAN)];
        for k in 0..steps {
            let solution = solver.solve(&options).unwrap();
            let step = point(&solution) - &path[k].0;
            let gamma = solution.history[0].change / norm(&halves(&step).0);
            path.push((&path[k].0 + gamma * step, gamma));
        }
        path
    }

    fn with_gamma(mut self, gamma: f64) -> Self {
        self.options.set_number("gamma", gamma).unwrap();
        self
    }
}

/// Experiments with a fixed γ from all over (0, 2).
fn experiments() -> impl Iterator<Item = (Experiment, f64)> {
    (0..SEEDS).map(|seed| {
        let gamma = 0.05 + 1.9 * Random::new(seed << 8).uniform();
        (Experiment::new(seed, false).with_gamma(gamma), gamma)
    })
}

#[track_caller]
fn assert_at_most(left: f64, right: f64, name: &str) {
    assert!(left <= right + 1e-9 * (1e-3 + right.abs()), "{name}: {left} exceeds {right}");
}

/// With `lipschitz`, the step is measured in H − diag(L/(2 − γ)·I, 0).
fn assert_contracts(case: &Experiment, lipschitz: f64) {
    for pair in case.path(STEPS).windows(2) {
        let ((old, _), (new, gamma)) = (&pair[0], &pair[1]);
        assert!(0.0 < *gamma && *gamma < 2.0, "{}: gamma is {gamma}", case.name);
        let step = new - old;
        let length =
            case.squared(&step) - lipschitz / (2.0 - gamma) * norm(&halves(&step).0).powi(2);
        let gain = (2.0 - gamma) / gamma * length;
        assert!(gain > 0.0, "{}", case.name);
        assert_at_most(case.distance(new) + gain, case.distance(old), &case.name);
    }
}

#[test]
fn every_step_contracts_in_the_norm_of_h() {
    experiments().for_each(|(case, _)| assert_contracts(&case, 0.0));
}

#[test]
fn steps_contract_under_the_three_schedules() {
    for seed in 0..105 {
        let mut case = Experiment::new(seed, false);
        case.options.set_text("relaxation", ["s1", "s2", "s3"][seed as usize % 3]).unwrap();
        case.options.set_number("seed", seed as f64).unwrap();
        assert_contracts(&case, 0.0);
    }
}

#[test]
fn the_schedules_are_the_printed_ones() {
    let gammas = |name, option, value| {
        let mut case = Experiment::new(0, false);
        case.options.set_text("relaxation", name).unwrap().set_number(option, value).unwrap();
        case.path(STEPS)[1..].iter().map(|(_, gamma)| *gamma).collect::<Vector>()
    };
    let k = Vector::range(1.0, STEPS as f64 + 1.0, 1.0);
    let s2 = k.mapv(|k| 2.0 * k * (k + 2.0) / (2.0 * k * k + 6.0 * k + 3.0));
    assert_near(&gammas("s1", "relaxation_c", 3.0), &(&k / (&k + 1.5)), 1e-10, "s1");
    assert_near(&gammas("s2", "seed", 0.0), &s2, 1e-10, "s2");
    let drawn = gammas("s3", "seed", 1.0);
    assert_eq!(drawn, gammas("s3", "seed", 1.0));
    assert!(norm(&(&drawn - gammas("s3", "seed", 2.0))) > 1.0);
    assert!((drawn.mean().unwrap() - 1.0).abs() < 0.3 && drawn.std(0.0) > 0.4);
}

#[test]
fn the_linearised_and_three_term_steps_contract() {
    for seed in 0..30 {
        let (random, coupling) = (&mut Random::new(!seed), COUPLINGS[seed as usize % 5]);
        let planted = Planted::new(seed, coupling, 0.7, 3.0 * magnitude(random, 0.5));
        let (r, gamma) = (0.3 * magnitude(random, 0.5), 0.1 + 1.7 * random.uniform());
        let tau = r * radius(&planted.a) + planted.l2 / (2.0 - gamma) + 0.01;
        let method = if seed % 2 == 0 { "p-ralm" } else { "n-pdhg1" };
        let case = Experiment {
            blocks: vec![planted.with_smooth_term()],
            options: options(method, &[("r", r), ("tau", tau), ("gamma", gamma)]),
            h: bordered(&eye(COLS, tau), &planted.a, &eye(ROWS, 1.0 / r)),
            start: 3.0 * normal(random, ROWS + COLS),
            name: format!("seed {seed}"),
            planted,
        };
        assert_contracts(&case, case.planted.l2);
    }
}

#[test]
fn steps_never_lengthen_and_meet_the_pointwise_bound() {
    for (case, gamma) in experiments() {
        let bound = gamma / (2.0 - gamma) * case.distance(&case.start);
        let mut last = f64::MAX;
        for (k, pair) in case.path(STEPS).windows(2).enumerate() {
            let length = case.squared(&(&pair[1].0 - &pair[0].0));
            assert_at_most(length, last, &case.name);
            assert_at_most(length, bound / (k + 1) as f64, &case.name);
            last = length;
        }
    }
}

#[test]
fn the_average_meets_the_ergodic_bound() {
    let random = &mut Random::new(0);
    for (case, gamma) in experiments() {
        let (first, count) =
            ((8.0 * random.uniform()) as usize, 2 + (30.0 * random.uniform()) as usize);
        let (path, mut options) = (case.path(first + count), case.options.clone());
        options.set_number("average_from", first as f64).unwrap().set_number("tol", 1e-15).unwrap();
        options.set_number("max_iter", (first + count) as f64).unwrap();
        let solution = case.solver().solve(&options).unwrap();
        let (mean_x, mean_dual) = (field(&solution, "x_average"), field(&solution, "dual_average"));
        let trials = path[first..].windows(2).map(|w| &w[0].0 + (&w[1].0 - &w[0].0) / gamma);
        let mean = trials.reduce(|total, w| total + w).unwrap() / count as f64;
        assert_near(&joined(&mean_x, &mean_dual), &mean, 1e-9, &case.name);

        let planted = &case.planted;
        let saddle = |x: &Vector, dual: &Vector| {
            planted.theta(x) - dual.dot(&planted.a.dot(x)) - planted.theta2(dual)
        };
        // The last rival, a multiple of b − Ax, turns the theorem into its corollary.
        let rivals = (0..8).map(|k| &path[first].0 + 0.3 * k as f64 * normal(random, ROWS + COLS));
        let miss = &planted.lower - planted.a.dot(&mean_x);
        for w in rivals.chain([planted.saddle(), joined(&planted.x, &(5.0 / norm(&miss) * miss))]) {
            let (x, dual) = halves(&w);
            let dual = Vector::from_shape_fn(ROWS, |i| planted.dual_prox(i, 1e-12, dual[i]));
            let reach = case.squared(&(&path[first].0 - joined(&x, &dual)));
            let gap = saddle(&mean_x, &dual) - saddle(&x, &mean_dual);
            assert_at_most(gap, reach / (2.0 * gamma * count as f64), &case.name);
        }
    }
}

/// The appendix's argument gives ‖w⁺ − w*‖²_H ≤ ‖w − w*‖²_H/(1 + δ) with
/// δ = min(ν/(1 + 2L²/σ), σ/(2‖H‖))/‖H‖, where σ is the least eigenvalue of AAᵀ.
#[test]
fn strong_convexity_makes_the_convergence_linear() {
    for seed in 0..35 {
        let case = Experiment::new(seed, true).with_gamma(1.0);
        let (a, nu, size) = (&case.planted.a, case.planted.l2, largest(&eigenvalues(&case.h)));
        let sigma = -largest(&-eigenvalues(&a.dot(&a.t())));
        let delta = (nu / (1.0 + 2.0 * nu * nu / sigma)).min(sigma / (2.0 * size)) / size;
        for pair in case.path(STEPS).windows(2) {
            let (old, new) = (case.distance(&pair[0].0), case.distance(&pair[1].0));
            assert_at_most((1.0 + delta) * new, old, &case.name);
        }
        // Twice the digits take about twice the steps; a rate of 1/k would take 100000 times as many.
        let steps = [1e-5, 1e-10].map(|tol| {
            let mut options = case.options.clone();
            options.set_number("gamma", 1.5).unwrap().set_number("tol", tol).unwrap();
            case.solver().solve(&options).unwrap().iterations
        });
        assert!(steps[1] <= 3 * steps[0], "{}: {steps:?}", case.name);
    }
}
