//! Each operator against its matrix, written out.

use ralm::ndarray::{Axis, array, concatenate};
use ralm::{Block, Error, Operator, Problem, Solver};

use crate::algebra::*;
use crate::planted::{field, function, options};
use crate::random::Random;

fn cases() -> Vec<(Operator, Dense)> {
    let a = gaussian(&mut Random::new(0), 3, 6).mapv(|a| if a < -0.3 { 0.0 } else { a });
    let differences =
        Dense::from_shape_fn((5, 6), |(i, j)| f64::from(j == i + 1) - f64::from(j == i));
    // The pixels of a 2 x 3 image are 0 2 4 above 1 3 5.
    let mut gradient = Dense::zeros((12, 6));
    for (row, from, to) in
        [(0, 0, 1), (1, 0, 2), (3, 1, 3), (4, 2, 3), (5, 2, 4), (7, 3, 5), (8, 4, 5)]
    {
        (gradient[[row, from]], gradient[[row, to]]) = (-1.0, 1.0);
    }
    let diagonal = array![1.0, -2.0, 0.0, 4.0, 0.5, 3.0];
    let mut cases = vec![
        (operator(&a), a.clone()),
        (Operator::matrix(&sparse(&a)).unwrap(), a.clone()),
        (Operator::identity(6, -2.0).unwrap(), eye(6, -2.0)),
        (Operator::diagonal(flat(&diagonal)).unwrap(), Dense::from_diag(&diagonal)),
        (Operator::difference(6).unwrap(), differences),
        (Operator::difference_2d(2, 3).unwrap(), gradient),
        (matrix_free(&a), a),
    ];
    for count in [6, 7] {
        let (parts, views): (Vec<_>, Vec<_>) =
            cases[..count].iter().map(|(op, a)| (op.clone(), a.view())).unzip();
        let (tall, matrix) =
            (Operator::vstack(&parts).unwrap(), concatenate(Axis(0), &views).unwrap());
        let rows = matrix.nrows();
        let wide = Operator::hstack(&[tall.clone(), Operator::identity(rows, 3.0).unwrap()]);
        cases.push((wide.unwrap(), concatenate![Axis(1), matrix, eye(rows, 3.0)]));
        cases.push((tall, matrix));
    }
    cases
}

#[test]
fn products_and_adjoints_are_those_of_the_matrix() {
    let random = &mut Random::new(1);
    for (k, (operator, a)) in cases().iter().enumerate() {
        let (x, y, case) = (normal(random, a.ncols()), normal(random, a.nrows()), &k.to_string());
        assert_eq!(operator.shape(), a.dim());
        assert_near(&operator.apply(flat(&x)).unwrap().into(), &a.dot(&x), 1e-14, case);
        assert_near(&operator.apply_adjoint(flat(&y)).unwrap().into(), &a.t().dot(&y), 1e-14, case);
    }
}

/// `auto` reads the entries to equilibrate them, and a given Q to factorise them.
#[test]
fn every_operator_solves_a_ridge_regression() {
    let random = &mut Random::new(2);
    for (k, (operator, a)) in cases().into_iter().enumerate() {
        let (b, mut problem) = (normal(random, a.nrows()), Problem::new());
        problem.add_block(Block::new(function("least_squares", &[]), operator));
        problem.set_g(function("least_squares", &[("b", flat(&b))]));
        let x = solve(&(a.t().dot(&a) + eye(a.ncols(), 1.0)), &a.t().dot(&b));
        for (method, q) in [("auto", &[][..]), ("p-ralm", &[("q_scale", 0.1)])] {
            let mut options = options(method, q);
            let solution =
                Solver::new(&problem).unwrap().solve(options.set_number("tol", 1e-9).unwrap());
            assert_near(&field(&solution.unwrap(), "x"), &x, 1e-7, &format!("{method}, {k}"));
        }
    }
}

/// The top of this spectrum is a cluster, the slowest case for an estimate of the norm.
#[test]
fn default_steps_are_safe_for_a_clustered_spectrum() {
    let (len, mut problem) = (5000, Problem::new());
    problem.add_block(Block::new(function("zero", &[]), Operator::difference(len).unwrap()));
    let one_step = options("p-ralm", &[("tau", 1.0), ("max_iter", 1.0)]);
    let r = Solver::new(&problem).unwrap().solve(&one_step).unwrap().history[0].penalty;
    let exact = 2.0 + 2.0 * (std::f64::consts::PI / len as f64).cos();
    assert!((0.97..1.0).contains(&(r * exact)), "{r}");
}

#[test]
fn a_wrong_adjoint_is_refused_at_set_up_even_inside_a_stack() {
    let a = gaussian(&mut Random::new(3), 30, 40);
    let mut one_entry_off = a.t().to_owned();
    one_entry_off[[7, 3]] += 0.1;
    for adjoint in [one_entry_off, -a.t().to_owned(), 1.01 * a.t().to_owned()] {
        let wrong =
            Operator::from_callbacks(a.dim(), product(a.clone()), product(adjoint), true).unwrap();
        for wrong in [Operator::hstack(&[operator(&a), wrong.clone()]).unwrap(), wrong] {
            let mut problem = Problem::new();
            problem.add_block(Block::new(function("l1", &[]), matrix_free(&a)));
            problem.add_block(Block::new(function("l1", &[]), wrong));
            let Err(Error::Input(message)) = Solver::new(&problem) else { panic!("accepted") };
            assert!(message.starts_with("block 2: the adjoint callback is not"), "{message}");
        }
    }
}
