//! Callbacks equal their built-in twins, fail cleanly, and run on the right threads.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::thread;

use ralm::{Block, Callbacks, Error, Function, Operator, Options, Problem, Solver, Status};

use crate::algebra::*;
use crate::catalogue::{LEN, catalogue};
use crate::planted::*;
use crate::random::Random;
use crate::x_steps::{entropic_step, game};

fn twin(f: &Function) -> Function {
    let (prox, value) = (f.clone(), f.clone());
    let callbacks =
        Callbacks::new().value(move |x| value.value(x).ok()).prox(move |step, v, out| {
            out.copy_from_slice(&prox.prox(step, v).unwrap());
            true
        });
    Function::from_callbacks(callbacks).unwrap()
}

pub fn soft_threshold(step: f64, v: &[f64], out: &mut [f64]) -> bool {
    out.iter_mut().zip(v).for_each(|(out, &v)| *out = shrink(v, step));
    true
}

fn assert_same_steps(problems: [Problem; 2], options: &mut Options, case: &str) {
    let mut solvers = problems.map(|problem| Solver::new(&problem).unwrap());
    for _ in 0..10 {
        let step = |solver: &mut Solver| solver.solve(options.set_number("max_iter", 1.0).unwrap());
        let [own, built_in] = solvers.each_mut().map(step).map(|result| point(&result.unwrap()));
        assert_near(&own, &built_in, 1e-10, case);
    }
}

#[test]
fn a_callback_prox_gives_the_iterates_of_its_built_in_twin() {
    let random = &mut Random::new(0);
    let (a, b) = (operator(&gaussian(random, LEN, LEN)), normal(random, LEN));
    let problem = |f: Function, as_g: bool| {
        let other = function("huber", &[]).translated(flat(&b)).unwrap();
        let (f, g) = if as_g { (other, f) } else { (f, other) };
        Problem::new().add_block(Block::new(f, a.clone())).set_g(g).clone()
    };
    for (case, as_g) in catalogue(random).iter().flat_map(|case| [(case, false), (case, true)]) {
        let problems = [twin(&case.function), case.function.clone()].map(|f| problem(f, as_g));
        assert_same_steps(problems, &mut options("p-ralm", &[]), &case.name);
    }
    // A callback has one step for all entries, so under auto its twin must have one too.
    let own = Function::from_callbacks(Callbacks::new().prox(soft_threshold)).unwrap();
    for method in METHODS {
        let l2 = function("l2", &[]);
        let pair =
            if method == "auto" { [twin(&l2), l2] } else { [own.clone(), function("l1", &[])] };
        assert_same_steps(pair.map(|f| problem(f, false)), &mut options(method, &[]), method);
    }
}

#[test]
fn callback_gradients_and_operators_give_the_iterates_of_their_twins() {
    let p = Planted::elastic(1, Coupling::AtLeast);
    let gradient = Callbacks::new().gradient(product(eye(COLS, p.l2)), p.l2);
    let mut own = Planted { l2: 0.0, ..p.clone() }.blocks_with(1, matrix_free);
    own[0].set_smooth(Function::from_callbacks(gradient).unwrap());
    for method in &METHODS[1..5] {
        let problems = [p.problem(own.clone()), p.problem([p.with_smooth_term()])];
        assert_same_steps(problems, &mut options(method, &[]), method);
    }
    // With no value callback the objective is unknown, but the solve is certified.
    let solution = p.solver(own).solve(&options("auto", &[])).unwrap();
    assert!(solution.status == Status::Solved && solution.objective.is_nan());
}

/// Makes callbacks fail, or return NaN, while it is armed.
#[derive(Clone)]
struct Fuse {
    armed: Arc<AtomicBool>,
    nan: bool,
}

impl Fuse {
    fn pass(&self, out: &mut [f64]) -> bool {
        let armed = self.armed.load(SeqCst);
        if armed && self.nan {
            out[0] = f64::NAN;
        }
        !armed || self.nan
    }

    /// A problem in which the callback of this name has the fuse, with the place of that callback.
    fn problem(self, name: &str) -> (Problem, &'static str) {
        let p = Planted::quadratic(2, Coupling::Equal);
        let (a, mut blocks) = (p.columns(1, 2), p.blocks(2));
        let fused = |a: Dense, fuse: Self| {
            let product = product(a);
            move |x: &[f64], out: &mut [f64]| product(x, out) && fuse.pass(out)
        };
        let (fuse, l1, transposed) =
            (self.clone(), Callbacks::new().prox(soft_threshold), a.t().to_owned());
        let prox =
            l1.clone().prox(move |step, v, out| soft_threshold(step, v, out) && fuse.pass(out));
        let of = |callbacks| Function::from_callbacks(callbacks).unwrap();
        let with = |op: ralm::Result<Operator>| Block::new(p.function(1, 2), op.unwrap());
        blocks[1] = match name {
            "prox" => Block::new(of(prox), operator(&a)),
            "prox of g" => return (p.problem(blocks).set_g(of(prox)).clone(), "g"),
            "value" => {
                let value = move |_: &[f64]| {
                    let mut out = [1.0];
                    self.pass(&mut out).then_some(out[0])
                };
                Block::new(of(l1.value(value)), operator(&a))
            }
            "gradient" => {
                let gradient = Callbacks::new().gradient(fused(eye(COLS / 2, 1.0), self), 1.0);
                Block::new(of(gradient), operator(&a))
            }
            "operator" => {
                with(Operator::from_callbacks(a.dim(), fused(a, self), product(transposed), true))
            }
            "adjoint" => {
                with(Operator::from_callbacks(a.dim(), product(a), fused(transposed, self), true))
            }
            "subproblem" => {
                let solve = move |_, q: f64, linear: &[f64], center: &[f64], out: &mut [f64]| {
                    (0..out.len()).for_each(|i| out[i] = center[i] - linear[i] / q);
                    self.pass(out)
                };
                Block::new(function("zero", &[]), operator(&a)).set_subproblem(solve, true).clone()
            }
            _ => {
                let step = move |weight, linear: &[f64], _: &[f64], out: &mut [f64]| {
                    entropic_step(weight, linear, &[1.0; 3], out) && self.pass(out)
                };
                return (
                    game(|mut block| block.set_bregman(step, 1.0, true).unwrap().clone()),
                    "block 1",
                );
            }
        };
        (p.problem(blocks), "block 2")
    }
}

#[test]
fn a_failing_callback_names_its_block_and_step_and_leaves_the_solver_usable() {
    let names =
        ["prox", "prox of g", "value", "gradient", "operator", "adjoint", "subproblem", "Bregman"];
    for (name, nan) in names.into_iter().flat_map(|name| [(name, false), (name, true)]) {
        for method in ["auto", "dp-ralm"] {
            let armed = Arc::new(AtomicBool::new(false));
            let (problem, place) = Fuse { armed: armed.clone(), nan }.problem(name);
            let (mut solver, limited) =
                (Solver::new(&problem).unwrap(), options(method, &[("max_iter", 5.0)]));
            let (trigger, mut watched) = (armed.clone(), limited.clone());
            watched.set_monitor(move |progress| {
                trigger.store(progress.iteration == 3, SeqCst);
                true
            });
            let Err(Error::Callback(message)) = solver.solve(&watched) else { panic!("{name}") };
            let (kind, how) =
                (name.split(' ').next().unwrap(), if nan { "returned NaN" } else { "failed" });
            assert!(
                message.starts_with(&format!("step 4: {place}: the {kind} callback {how}")),
                "{message}"
            );
            armed.store(false, SeqCst);
            assert!(
                point(&solver.solve(&limited).unwrap()).iter().all(|x| x.is_finite()),
                "{name}"
            );
        }
    }
}

/// Σ‖xᵢ − cᵢ‖₁ with Σxᵢ = 0, in three blocks that are large enough for threads.
pub fn three_large_blocks(l1: Callbacks) -> Solver {
    let (l1, random) = (Function::from_callbacks(l1).unwrap(), &mut Random::new(4));
    let mut problem = Problem::new();
    for _ in 0..3 {
        let f = l1.translated(flat(&normal(random, 1000))).unwrap();
        problem.add_block(Block::new(f, Operator::identity(1000, 1.0).unwrap()));
    }
    Solver::new(problem.set_bounds(&[0.0], &[0.0]).unwrap()).unwrap()
}

/// Holds the calling thread's second and later steps until a worker has run a callback. That never
/// happens if the blocks run one after another, so the wait is bounded.
pub fn rendezvous() -> impl Fn() -> bool + Send + Sync {
    let (caller, calls, met) =
        (thread::current().id(), AtomicUsize::new(0), AtomicBool::new(false));
    move || {
        met.fetch_or(thread::current().id() != caller, SeqCst);
        let patience = if calls.fetch_add(1, SeqCst) < 3 { 0 } else { 30_000 };
        for _ in (0..patience).take_while(|_| !met.load(SeqCst)) {
            thread::sleep(std::time::Duration::from_millis(1));
        }
        patience == 0 || met.load(SeqCst)
    }
}

#[test]
fn blocks_run_side_by_side_only_if_thread_safe_and_give_the_same_bits() {
    for method in ["pd-ralm", "dp-ralm", "auto"] {
        let [serial, parallel] = [false, true].map(|safe| {
            let (threads, meet) = (Arc::new(Mutex::new(Vec::new())), rendezvous());
            let seen = threads.clone();
            let l1 = Callbacks::new().thread_safe(safe).prox(move |step, v, out| {
                seen.lock().unwrap().push(thread::current().id());
                (!safe || meet()) && soft_threshold(step, v, out)
            });
            let solution = three_large_blocks(l1)
                .solve(&options(method, &[("threads", 3.0), ("max_iter", 20.0)]));
            let elsewhere = threads.lock().unwrap().iter().any(|&id| id != thread::current().id());
            assert_eq!(elsewhere, safe, "{method}");
            point(&solution.unwrap())
        });
        assert_eq!(serial, parallel, "{method}");
    }
}
