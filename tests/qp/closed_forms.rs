//! Programs whose solution is known on paper.

use ralm::ndarray::{Array2, s};
use ralm::{Options, Status};

use crate::program::{INF, Program, assert_near, dense, options};

/// The nearest point of the simplex to (0.9, 0.5, −0.4) is (0.7, 0.3, 0).
pub fn simplex() -> Program {
    let p = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let a = [&[1.0; 3], &p[..]].concat();
    Program::new(&p, &[-0.9, -0.5, 0.4], &a, &[1.0, 0.0, 0.0, 0.0], &[1.0, INF, INF, INF])
}

/// Maximise x₁ + x₂ under x₁ + 2x₂ ≤ 4 and 3x₁ + x₂ ≤ 6, whose lines meet at (1.6, 1.2).
pub fn vertex() -> Program {
    Program::new(&[], &[-1.0, -1.0], &[1.0, 2.0, 3.0, 1.0], &[-INF; 2], &[4.0, 6.0])
}

#[test]
fn a_projection_has_positive_multipliers_on_its_lower_bounds() {
    let result = simplex().solve();
    assert_near(&result, "x", &[0.7, 0.3, 0.0], 1e-8);
    assert_near(&result, "dual", &[-0.2, 0.0, 0.0, 0.6], 1e-8);
    assert!((result.objective + 0.49).abs() < 1e-8);
}

#[test]
fn without_p_it_is_a_linear_program() {
    let program = vertex();
    let mut solver = program.posed(None, Some(&dense(&program.a))).unwrap();
    let result = solver.solve(&Options::new()).unwrap();
    assert_eq!(result.status, Status::Solved);
    assert_near(&result, "x", &[1.6, 1.2], 1e-8);
    assert_near(&result, "dual", &[-0.4, -0.2], 1e-8);
}

#[test]
fn without_constraints_it_is_a_linear_system() {
    let program = Program::new(&[2.0, 1.0, 1.0, 2.0], &[-3.0, 0.0], &[], &[], &[]);
    for a in [None, Some(dense(&program.a))] {
        let mut solver = program.posed(Some(&dense(&program.p)), a.as_ref()).unwrap();
        let result = solver.solve(&Options::new()).unwrap();
        assert_eq!((result.status, result.vector("dual")), (Status::Solved, Some(&[][..])));
        assert_near(&result, "x", &[2.0, -1.0], 1e-8);
    }
}

#[test]
fn without_either_matrix_only_a_zero_cost_has_a_minimum() {
    for (q, status) in [([0.0, 0.0], Status::Solved), ([0.0, 3.0], Status::Unbounded)] {
        let program = Program::new(&[], &q, &[], &[], &[]);
        let result = program.posed(None, None).unwrap().solve(&Options::new()).unwrap();
        assert_eq!(result.status, status);
        program.assert_proven(&result, 1e-6);
    }
}

#[test]
fn a_singular_p_with_q_in_its_range_has_a_minimum() {
    let result = Program::new(&[1.0; 4], &[-2.0, -2.0], &[], &[], &[]).solve();
    assert!(result.status == Status::Solved && (result.objective + 2.0).abs() < 1e-8);
}

#[test]
fn the_isotonic_fit_to_a_falling_line_is_its_mean() {
    let n = 200;
    let mut a = Array2::<f64>::zeros((n - 1, n));
    a.diag_mut().fill(-1.0);
    a.slice_mut(s![.., 1..]).diag_mut().fill(1.0);
    let (q, lower, upper) =
        ((0..n).map(|j| j as f64).collect(), vec![0.0; n - 1], vec![INF; n - 1]);
    let result = Program { p: Array2::eye(n), q, a, lower, upper }.solve();
    assert_near(&result, "x", &vec![-99.5; n], 1e-6);
}

#[test]
fn the_cube_of_klee_and_minty_has_its_optimum_at_the_last_vertex() {
    let n = 10;
    let a = Array2::from_shape_fn((2 * n, n), |(i, j)| match i {
        _ if i % n == j => 1.0,
        _ if j < i && i < n => 2f64.powi((i - j + 1) as i32),
        _ => 0.0,
    });
    let q = (0..n).map(|j| -(2f64.powi((n - 1 - j) as i32))).collect();
    let upper = (1..=n).map(|i| 5f64.powi(i as i32)).chain(vec![INF; n]).collect();
    let lower = [vec![-INF; n], vec![0.0; n]].concat();
    let result = Program { p: Array2::zeros((n, n)), q, a, lower, upper }.solve();
    assert!((result.objective / 5f64.powi(n as i32) + 1.0).abs() < 1e-6, "{}", result.message);
}

#[test]
fn tiny_and_huge_scales_give_the_same_point() {
    for cost in [1e-30, 1e-9, 1.0, 1e9, 1e30] {
        for (size, row) in [(1e-9, 1.0), (1.0, 1e-9), (1.0, 1e9), (1e9, 1.0), (1e-9, 1e9)] {
            let mut program = simplex();
            program.p *= cost;
            program.q.iter_mut().for_each(|q| *q *= cost * size);
            program.a *= row;
            (program.lower[0], program.upper[0]) = (size * row, size * row);
            let result = program.solve();
            assert_eq!(result.status, Status::Solved, "at {cost:e}, {size:e}, {row:e}");
            assert_near(&result, "x", &[0.7 * size, 0.3 * size, 0.0], 1e-6 * size);
        }
    }
}

#[test]
fn any_tolerance_is_met_or_said_to_be_out_of_reach() {
    for (tol, status) in
        [(1e-2, Status::Solved), (1e-12, Status::Solved), (1e-18, Status::NumericalError)]
    {
        for program in [simplex(), vertex()] {
            let result = program.solver().solve(&options(&[("tol", tol)])).unwrap();
            assert_eq!(result.status, status, "at {tol:e}");
            assert!(program.gap(&result) <= tol.max(1e-12));
        }
    }
}
