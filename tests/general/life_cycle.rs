//! Resuming, warm starts and new data on one handle.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use ralm::{Block, Function, Operator, Problem, Solver, Status};

use crate::algebra::*;
use crate::planted::*;
use crate::random::Random;

#[test]
fn a_resumed_solve_takes_the_steps_of_an_unbroken_one() {
    let p = Planted::new(0, Coupling::Equal, 0.7, 0.0);
    let schedules = ["s1", "s2", "s3"]
        .map(|name| options("p-ralm", &[]).set_text("relaxation", name).unwrap().clone());
    for (k, mut options) in
        METHODS.map(|name| options(name, &[])).into_iter().chain(schedules).enumerate()
    {
        let mut run = |solver: &mut Solver, steps| {
            options.set_number("max_iter", steps).unwrap().set_number("tol", 1e-300).unwrap();
            let solution = solver.solve(&options).unwrap();
            assert_eq!(
                (solution.status, solution.iterations),
                (Status::IterationLimit, steps as usize)
            );
            point(&solution)
        };
        let mut solver = p.solver(p.blocks(2));
        let whole = run(&mut solver, 17.0);
        solver.reset();
        run(&mut solver, 7.0);
        assert_eq!(run(&mut solver, 10.0), whole, "case {k}");
    }
}

#[test]
fn any_method_continues_from_any_other() {
    let p = Planted::elastic(1, Coupling::Equal);
    for (first, second) in
        METHODS.into_iter().flat_map(|first| METHODS.map(|second| (first, second)))
    {
        let mut solver = p.solver(p.blocks(2));
        solver.solve(&options(first, &[("max_iter", 9.0)])).unwrap();
        p.assert_reached(&mut solver, &options(second, &[]), &format!("{first}, then {second}"));
    }
}

#[test]
fn a_start_at_the_solution_is_solved_in_one_step() {
    for (coupling, method) in
        COUPLINGS.into_iter().flat_map(|coupling| METHODS.map(|name| (coupling, name)))
    {
        let p = Planted::elastic(2, coupling);
        let mut solver = p.solver(p.blocks(1));
        start_at(&mut solver, &p.saddle());
        assert_eq!(p.assert_reached(&mut solver, &options(method, &[]), method).iterations, 1);
    }
}

#[test]
fn an_interruption_returns_a_point_and_can_be_resumed() {
    let p = Planted::elastic(3, Coupling::G);
    let mut solver = p.solver(p.blocks(1));
    let stopped =
        solver.solve(options("auto", &[]).set_monitor(|progress| progress.iteration < 5)).unwrap();
    assert_eq!((stopped.status, stopped.iterations), (Status::Interrupted, 5));
    assert!(stopped.gap.is_finite() && stopped.objective >= p.optimum());
    p.assert_reached(&mut solver, &options("auto", &[]), "resumed");
}

#[test]
fn new_bounds_and_weights_reach_the_new_optimum() {
    for (coupling, method) in
        COUPLINGS.into_iter().flat_map(|coupling| METHODS.map(|name| (coupling, name)))
    {
        let (new, mut old) = (Planted::elastic(4, coupling), Planted::new(4, coupling, 2.0, 1.0));
        (old.lower, old.upper) = (old.lower - 1.0, old.upper - 1.0);
        let mut solver = old.solver(old.blocks(1));
        solver.solve(&options(method, &[("max_iter", 30.0)])).unwrap();
        let mut set = |name, values: &[f64]| solver.set_vector(name, values).unwrap();
        set("f1.l1", &[new.l1]);
        set("f1.l2", &[new.l2]);
        set("f1.slope", flat(&new.slope));
        match coupling {
            Coupling::Equal => set("b", flat(&new.lower)),
            Coupling::G => set("g.shift", flat(&new.lower)),
            Coupling::Theta2 => set("theta2.q", flat(&-&new.lower)),
            _ => {
                set("upper", flat(&new.upper));
                set("lower", flat(&new.lower));
            }
        }
        new.assert_reached(&mut solver, &options(method, &[]), method);
    }
}

/// These parameters change in place, under a kept factor.
#[test]
fn an_updated_least_squares_term_equals_a_new_one() {
    let random = &mut Random::new(5);
    let (a, b) = (dense(&gaussian(random, 8, 4)), normal(random, 8));
    let updates: [(&str, &[f64]); 7] = [
        ("1.b", flat(&b)),
        ("1.weight", &[0.3]),
        ("factor", &[2.5]),
        ("shift", &[0.5]),
        ("1.weight", &b.abs().to_vec()),
        ("1.b", &[1.0]),
        ("1.weight", &[2.0]),
    ];
    for (owner, method) in
        [("f1", "auto"), ("f1", "alm"), ("s1", "auto"), ("g", "auto"), ("g", "b-alm")]
    {
        let solver_of = |f: &Function| {
            let role = |name| if name == owner { f.clone() } else { function("huber", &[]) };
            let mut block =
                Block::new(role("f1"), Operator::diagonal(&[1.0, 2.0, 0.5, 1.0]).unwrap());
            if owner == "s1" {
                block.set_smooth(f.clone());
            }
            Solver::new(Problem::new().add_block(block).set_g(role("g"))).unwrap()
        };
        let bare = function("least_squares", &[]).with_matrix("A", &a).unwrap();
        let mut f = Function::separable(&[(bare, 4)])
            .unwrap()
            .translated(&[1.0])
            .unwrap()
            .scaled(0.5)
            .unwrap();
        let (mut solver, options) = (solver_of(&f), options(method, &[("tol", 1e-9)]));
        solver.solve(&options).unwrap();
        for (name, values) in updates {
            f = f.with(name, values).unwrap();
            solver.set_vector(&format!("{owner}.{name}"), values).unwrap();
            let [updated, new] = [&mut solver, &mut solver_of(&f)]
                .map(|solver| point(&solver.solve(&options).unwrap()));
            assert_near(&updated, &new, 1e-6, &format!("{owner}.{name}, {method}"));
        }
    }
}

#[test]
fn new_data_do_not_repeat_the_set_up() {
    let p = Planted::elastic(6, Coupling::Equal);
    for method in ["auto", "p-ralm", "pdhg"] {
        let (calls, apply) = (Arc::new(AtomicUsize::new(0)), product(p.a.clone()));
        let counter = calls.clone();
        let counted = move |x: &[f64], out: &mut [f64]| {
            counter.fetch_add(1, SeqCst);
            apply(x, out)
        };
        let a = Operator::from_callbacks(p.a.dim(), counted, product(p.a.t().to_owned()), true)
            .unwrap();
        let (mut solver, options) =
            (p.solver([Block::new(p.function(0, 1), a)]), options(method, &[("max_iter", 10.0)]));
        solver.solve(&options).unwrap();
        assert!(calls.swap(0, SeqCst) > 15);
        solver.set_vector("b", &[1.0]).unwrap();
        solver.set_vector("f1.l1", &[0.1]).unwrap();
        solver.solve(&options).unwrap();
        assert_eq!(calls.load(SeqCst), 11, "{method}: one product at the start, and one a step");
    }
}

#[test]
fn a_refused_update_changes_nothing() {
    let p = Planted::elastic(7, Coupling::TwoSided);
    let mut solver = p.solver(p.blocks(1));
    let updates: [(&str, &[f64]); 8] = [
        ("x", &[1.0]),
        ("dual", &[f64::NAN; ROWS]),
        ("lower", &[1e6]),
        ("f1.l1", &[-1.0]),
        ("f1.slope", &[1.0; 3]),
        ("f2.l1", &[1.0]),
        ("s1.weight", &[1.0]),
        ("g.weight", &[1.0]),
    ];
    for (name, values) in updates {
        assert!(solver.set_vector(name, values).is_err(), "{name}");
    }
    p.assert_reached(&mut solver, &options("auto", &[]), "after refusals");
}
