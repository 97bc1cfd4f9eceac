//! The paper's methods and the baselines on a QP.

use ralm::{Options, Status};

use crate::closed_forms::{simplex, vertex};
use crate::method_names::METHODS;
use crate::planted::regular;
use crate::program::{INF, Program, assert_near, assert_same_bits, dense, options};

fn by(method: &str, numbers: &[(&str, f64)]) -> Options {
    let mut options = options(numbers);
    options.set_text("method", method).unwrap();
    options
}

#[test]
fn every_method_passes_the_same_test_with_or_without_p_and_a() {
    let free = Program::new(&[2.0, 1.0, 1.0, 2.0], &[-3.0, 0.0], &[], &[], &[]);
    let cases = [(simplex(), &[0.7, 0.3, 0.0][..]), (vertex(), &[1.6, 1.2]), (free, &[2.0, -1.0])];
    for method in &METHODS[1..] {
        for (program, x) in &cases {
            let result = program.solver().solve(&by(method, &[])).unwrap();
            assert_eq!(result.status, Status::Solved, "{method} at {x:?}");
            program.assert_proven(&result, 1e-6);
            assert_near(&result, "x", x, 1e-4);
        }
    }
}

#[test]
fn p_ralm_takes_the_printed_steps() {
    // Minimise 3x²/2 + x subject to 2x ≥ 4.
    let (r, tau, gamma) = (0.5, 2.5, 1.5);
    let (mut x, mut dual, mut trial) = (0.0, 0.0, (0.0, 0.0));
    for _ in 0..7 {
        trial.0 = (tau * x + 2.0 * dual - 1.0) / (3.0 + tau);
        trial.1 = f64::max(dual - r * (2.0 * (2.0 * trial.0 - x) - 4.0), 0.0);
        (x, dual) = (x + gamma * (trial.0 - x), dual + gamma * (trial.1 - dual));
    }
    let options = by("p-ralm", &[("r", r), ("tau", tau), ("gamma", gamma), ("max_iter", 7.0)]);
    let mut solver = Program::new(&[3.0], &[1.0], &[2.0], &[4.0], &[INF]).solver();
    let result = solver.solve(&options).unwrap();
    assert_eq!(result.status, Status::IterationLimit);
    assert_near(&result, "x", &[trial.0], 1e-13);
    assert_near(&result, "dual", &[trial.1], 1e-13);
}

#[test]
fn a_limit_then_a_second_solve_equals_one_run() {
    let program = regular(6, (6, 8));
    let steps = |count| by("p-ralm", &[("max_iter", count)]);
    let mut solver = program.solver();
    solver.solve(&steps(4.0)).unwrap();
    let whole = program.solver().solve(&steps(9.0)).unwrap();
    assert_same_bits(&solver.solve(&steps(5.0)).unwrap(), &whole);
}

#[test]
fn updates_and_the_point_carry_over_between_methods() {
    let (mut solver, named) = (simplex().solver(), by("p-ralm", &[]));
    solver.solve(&Options::new()).unwrap();
    assert!(solver.solve(&named).unwrap().iterations <= 10);
    solver.set_vector("lower", &[2.0, 0.0, 0.0, 0.0]).unwrap();
    solver.set_vector("upper", &[2.0, INF, INF, INF]).unwrap();
    assert_near(&solver.solve(&named).unwrap(), "x", &[1.2, 0.8, 0.0], 1e-5);
    solver.set_vector("q", &[0.0, -1.0, 0.0]).unwrap();
    assert_near(&solver.solve(&named).unwrap(), "x", &[1.0 / 3.0, 4.0 / 3.0, 1.0 / 3.0], 1e-5);
    solver.set_matrix("P", &dense(&(simplex().p * 2.0))).unwrap();
    assert_near(&solver.solve(&named).unwrap(), "x", &[0.5, 1.0, 0.5], 1e-5);
    assert!(solver.solve(&Options::new()).unwrap().iterations <= 3);
}

#[test]
fn a_program_without_a_solution_runs_to_the_limit() {
    let infeasible = Program::new(&[1.0], &[0.0], &[1.0, 1.0], &[1.0, -INF], &[INF, 0.0]);
    let unbounded = Program::new(&[], &[-1.0], &[1.0], &[0.0], &[INF]);
    for program in [infeasible, unbounded] {
        let result = program.solver().solve(&by("p-ralm", &[("max_iter", 2000.0)])).unwrap();
        assert_eq!(result.status, Status::IterationLimit);
    }
}

#[test]
fn the_stop_rule_of_the_paper_can_be_asked_for() {
    let (program, mut options) = (simplex(), by("p-ralm", &[("tol", 1e-8)]));
    let result = program.solver().solve(options.set_text("stop", "opt-err").unwrap()).unwrap();
    assert!(result.status == Status::Solved && result.gap < 1e-8);
    assert_near(&result, "x", &[0.7, 0.3, 0.0], 1e-6);
}

#[test]
fn parameters_outside_the_condition_of_convergence_are_refused() {
    let outcome = simplex().solver().solve(&by("p-ralm", &[("r", 1.0), ("tau", 3.9)]));
    assert!(outcome.unwrap_err().to_string().contains("tau > r*rho(A'A)"));
}
