//! Limits and interruptions, in set-up and between steps.

use ralm::{Matrix, Options, Solver, Status};

use crate::planted::{Draw, planted, regular};
use crate::program::{assert_same_bits, options};

/// The upper triangle of a random pattern, which fills in almost completely when it is factored.
/// Its diagonal does not dominate, so the test of convexity has to factor it.
fn tangle(n: usize) -> Matrix {
    let (mut draw, per_column) = (Draw(1), 8);
    let starts: Vec<usize> = (0..=n).map(|j| j * per_column).collect();
    let (mut indices, mut values) = (Vec::new(), Vec::new());
    for j in 0..n {
        indices.extend((1..per_column).map(|_| draw.below(j + 1)).chain([j]));
        values.extend((1..per_column).map(|_| draw.pick(&[-1.0, 1.0])).chain([16.0]));
    }
    Matrix::sparse((n, n), &starts, &indices, &values, 0).unwrap()
}

#[test]
fn a_time_limit_ends_a_set_up_that_would_take_minutes() {
    let (n, matrix) = (50_000, tangle(50_000));
    let ones = vec![1.0; n];
    for method in ["auto", "p-ralm"] {
        let mut options = options(&[("time_limit", 0.05)]);
        options.set_text("method", method).unwrap();
        let curved = Solver::qp(Some(&matrix), &ones, None, &[], &[]);
        for solver in [curved, Solver::qp(None, &ones, Some(&matrix), &ones, &[])] {
            let result = solver.unwrap().solve(&options).unwrap();
            assert_eq!(result.status, Status::TimeLimit);
            assert!(result.vector("x").unwrap().len() == n && result.gap.is_finite());
        }
    }
}

#[test]
fn a_solve_that_was_stopped_in_set_up_can_be_repeated() {
    let program = regular(2, (20, 30));
    let mut interrupted = Options::new();
    interrupted.set_interrupt(|| true);
    let timed = options(&[("time_limit", 1e-12)]);
    for (options, status) in [(interrupted, Status::Interrupted), (timed, Status::TimeLimit)] {
        let mut solver = program.solver();
        let stopped = solver.solve(&options).unwrap();
        assert_eq!((stopped.status, stopped.iterations), (status, 0));
        assert_same_bits(&solver.solve(&Options::new()).unwrap(), &program.solve());
    }
}

#[test]
fn a_solve_in_single_steps_reaches_the_same_verdict() {
    let one_step = options(&[("max_iter", 1.0)]);
    for truth in [Status::Solved, Status::Infeasible, Status::Unbounded] {
        for seed in 0..20 {
            let (program, _) = planted(&mut Draw(seed), (10, 15), truth);
            let mut solver = program.solver();
            let mut results =
                (0..program.solve().iterations).map(|_| solver.solve(&one_step).unwrap());
            let result = results.find(|result| result.status != Status::IterationLimit).unwrap();
            assert_eq!(result.status, truth);
            program.assert_proven(&result, 1e-6);
        }
    }
}

#[test]
fn a_monitor_stops_the_solve_and_the_next_one_resumes() {
    let program = regular(2, (20, 30));
    let (mut solver, mut options, whole) = (program.solver(), Options::new(), program.solve());
    let stopped = solver.solve(options.set_monitor(|step| step.iteration < 5)).unwrap();
    assert_eq!((stopped.status, stopped.iterations), (Status::Interrupted, 5));
    let rest = solver.solve(&Options::new()).unwrap();
    assert_same_bits(&rest, &whole);
    assert_eq!(5 + rest.iterations, whole.iterations);
}
