//! Every way to take the x-step reaches a known optimum.

use ralm::{Block, Callbacks, Function, Operator, Problem, Solver, Status};

use crate::algebra::*;
use crate::planted::*;
use crate::random::Random;

pub fn with_x_step(mut block: Block, x_step: &str) -> Block {
    block.set_text("x_step", x_step).unwrap();
    block
}

#[test]
fn each_x_step_of_a_quadratic_reaches_the_optimum() {
    for coupling in COUPLINGS {
        let p = Planted::quadratic(1, coupling);
        for x_step in ["auto", "prox", "factor", "cg", "iterative", "linearized"] {
            for method in &METHODS[..5] {
                let mut solver = p.solver([with_x_step(p.blocks(1).remove(0), x_step)]);
                p.assert_reached(
                    &mut solver,
                    &options(method, &[]),
                    &format!("{x_step}, {method}"),
                );
            }
        }
    }
}

#[test]
fn a_given_q_may_be_dense_sparse_or_a_triangle() {
    let q = positive_definite(&mut Random::new(0), COLS / 2);
    for p in [Planted::quadratic(2, Coupling::AtLeast), Planted::elastic(2, Coupling::G)] {
        for make in [operator, matrix_free, |a: &Dense| Operator::matrix(&sparse(a)).unwrap()] {
            for (method, r) in [("pd-ralm", 0.5), ("dp-ralm", 0.0)] {
                let mut blocks = p.blocks_with(2, make);
                let gram = |k| p.columns(k, 2).t().dot(&p.columns(k, 2)) * (0.5 - r);
                blocks[0].set_matrix("Q", &dense(&(&q + gram(0)))).unwrap();
                blocks[1].set_matrix("Q", &sparse(&(&q + gram(1)).tril(0))).unwrap();
                p.assert_reached(&mut p.solver(blocks), &options(method, &[("r", 0.5)]), method);
            }
        }
    }
}

#[test]
fn conjugate_gradients_follow_the_factorised_steps() {
    let (p, q) =
        (Planted::quadratic(3, Coupling::Equal), positive_definite(&mut Random::new(1), COLS));
    let [exact, inexact] = ["factor", "cg"].map(|x_step| {
        let mut block = with_x_step(p.blocks(1).remove(0), x_step);
        block.set_matrix("Q", &dense(&q)).unwrap();
        point(&p.solver([block]).solve(&options("p-ralm", &[("max_iter", 10.0)])).unwrap())
    });
    assert_near(&inexact, &exact, 1e-5, "cg");
}

/// A quadratic block whose subproblem the test solves.
pub fn with_own_subproblem(p: &Planted) -> Block {
    let (mut block, p) = (p.blocks(1).remove(0), p.clone());
    let subproblem = move |r: f64, q: f64, linear: &[f64], center: &[f64], out: &mut [f64]| {
        let metric = r * p.a.t().dot(&p.a) + eye(COLS, q);
        let pull =
            metric.dot(&Vector::from(center.to_vec())) - &p.slope - Vector::from(linear.to_vec());
        out.copy_from_slice(flat(&solve(&(metric + eye(COLS, p.l2)), &pull)));
        true
    };
    block.set_subproblem(subproblem, false);
    block
}

#[test]
fn a_callback_for_the_whole_subproblem_takes_the_factorised_steps() {
    let p = Planted::quadratic(4, Coupling::TwoSided);
    let options_of =
        |steps| options("p-ralm", &[("r", 0.7), ("q_scale", 0.2), ("max_iter", steps)]);
    let [own, built_in] = [with_own_subproblem(&p), p.blocks(1).remove(0)]
        .map(|block| point(&p.solver([block]).solve(&options_of(15.0)).unwrap()));
    assert_near(&own, &built_in, 1e-11, "whole");
    for method in ["auto", "p-ralm", "dp-ralm", "alm", "pdhg"] {
        p.assert_reached(&mut p.solver([with_own_subproblem(&p)]), &options(method, &[]), method);
    }
}

/// The value of the zero-sum game with this matrix is 1/12, at x = (1/4, 3/4, 0).
pub fn game(block: impl FnOnce(Block) -> Block) -> Problem {
    let loss = ralm::ndarray::array![[4.0, -1.0, 3.0], [-2.0, 1.0, 3.0]] / 3.0;
    let (simplex, mut problem) = (function("simplex", &[]), Problem::new());
    problem.add_block(block(Block::new(simplex.clone(), operator(&-loss)))).set_theta2(simplex);
    problem
}

pub fn entropic_step(weight: f64, linear: &[f64], center: &[f64], out: &mut [f64]) -> bool {
    for ((out, linear), center) in out.iter_mut().zip(linear).zip(center) {
        *out = center * (-linear / weight).exp();
    }
    let total: f64 = out.iter().sum();
    out.iter_mut().for_each(|out| *out /= total);
    true
}

#[test]
fn the_entropy_distance_and_its_callback_twin_solve_a_game() {
    let own = game(|mut block| block.set_bregman(entropic_step, 1.0, true).unwrap().clone());
    let built_in = game(|block| with_x_step(block, "entropy"));
    for method in &METHODS[..5] {
        let paths = [&own, &built_in].map(|problem| {
            let mut solver = Solver::new(problem).unwrap();
            solver.set_vector("x", &[1.0 / 3.0; 3]).unwrap();
            let early = solver.solve(&options(method, &[("max_iter", 10.0)])).unwrap();
            let end = solver.solve(&options(method, &[("tol", 1e-8)])).unwrap();
            assert_eq!(end.status, Status::Solved, "{method}");
            assert_near(&field(&end, "x"), &vec![0.25, 0.75, 0.0].into(), 1e-6, method);
            assert!((end.objective - 1.0 / 12.0).abs() < 1e-6, "{method}: {}", end.objective);
            point(&early)
        });
        assert_near(&paths[0], &paths[1], 1e-10, method);
    }
}

#[test]
fn the_entropy_distance_takes_a_box_with_a_linear_term_from_a_cold_start() {
    let f =
        function("box", &[("lower", &[0.0]), ("upper", &[2.0])]).tilted(&[1.0, 3.0, 2.0]).unwrap();
    let mut problem = Problem::new();
    problem.add_block(with_x_step(Block::new(f, operator(&Dense::ones((1, 3)))), "entropy"));
    let mut solver = Solver::new(problem.set_bounds(&[3.0], &[]).unwrap()).unwrap();
    let solution = solver.solve(&options("auto", &[("tol", 1e-8)])).unwrap();
    assert_near(&point(&solution), &vec![2.0, 0.0, 1.0, 2.0].into(), 1e-6, "box");
}

/// |x₁| + |x₂| + |x₃| with x₁ + 2x₂ + x₃/2 = 2, from values alone.
pub fn by_values() -> Problem {
    let values = Callbacks::new().value(|x| Some(x.iter().map(|x| x.abs()).sum()));
    let a = operator(&ralm::ndarray::array![[1.0, 2.0, 0.5]]);
    let (mut block, mut problem) =
        (Block::new(Function::from_callbacks(values).unwrap(), a), Problem::new());
    block.set_number("samples", 300.0).unwrap();
    problem.add_block(block).set_bounds(&[2.0], &[2.0]).unwrap();
    problem
}

#[test]
fn the_sampled_prox_nears_the_optimum_but_claims_no_certificate() {
    for method in ["auto", "p-ralm"] {
        let (mut solver, mut options) = (Solver::new(&by_values()).unwrap(), options(method, &[]));
        let refusal = solver.solve(&options).unwrap_err().to_string();
        assert!(refusal.contains("block 1") && refusal.contains("relchg"), "{refusal}");
        options.set_text("stop", "relchg").unwrap().set_number("tol", 1e-3).unwrap();
        let solution = solver.solve(options.set_number("max_iter", 500.0).unwrap()).unwrap();
        assert_eq!(solution.status, Status::Solved, "{method}");
        assert_near(&point(&solution), &vec![0.0, 1.0, 0.0, 0.5].into(), 1e-2, method);
    }
}

/// The kinks of this function lie along no axis. The exact prox is a soft threshold in the basis.
#[test]
fn the_sampled_prox_nears_the_exact_one_at_any_scale() {
    let (random, len) = (&mut Random::new(5), 8);
    let u = normal(random, len).insert_axis(ralm::ndarray::Axis(1));
    let mirror = eye(len, 1.0) - 2.0 * u.dot(&u.t()) / u.pow2().sum();
    for (weight, size) in [(1.0, 1.0), (1e3, 1e3), (30.0, 1.0), (0.01, 10.0)] {
        let (basis, v) = (mirror.clone(), size * normal(random, len));
        let value =
            move |x: &[f64]| Some(weight * basis.dot(&ralm::ndarray::aview1(x)).abs().sum());
        let f = Function::from_callbacks(Callbacks::new().value(value)).unwrap();
        let mut problem = Problem::new();
        problem.add_block(Block::new(f, Operator::identity(len, 1.0).unwrap()));
        let (mut solver, mut one_prox) =
            (Solver::new(&problem).unwrap(), options("p-ralm", &[("tau", 2.0), ("max_iter", 1.0)]));
        solver.set_vector("x", flat(&v)).unwrap();
        let x = field(&solver.solve(one_prox.set_text("stop", "relchg").unwrap()).unwrap(), "x");
        let exact = mirror.dot(&mirror.dot(&v).mapv(|v| shrink(v, weight / 2.0)));
        assert!(norm(&(&x - &exact)) < 1e-3, "{weight}: {x}, not {exact}");
    }
}
