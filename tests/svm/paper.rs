//! The paper's methods on its two clouds, against step counts from a separate NumPy implementation.

use ralm::ndarray::{Array1, Array2, Axis, concatenate};
use ralm::{Options, Solution, Solver, Status};

use crate::sets::{Set, options};

const HARD: f64 = f64::INFINITY;

/// ρ(AᵀA), by the power method; the signs of the rows cancel.
fn spectral_radius(set: &Set) -> f64 {
    let a = concatenate![Axis(1), set.x, Array2::ones((set.y.len(), 1))];
    let (gram, mut v, mut radius) = (a.t().dot(&a), Array1::ones(a.ncols()), 0.0);
    for _ in 0..200 {
        v = gram.dot(&v);
        radius = v.dot(&v).sqrt();
        v /= radius;
    }
    radius
}

fn method(name: &str, numbers: &[(&str, f64)]) -> Options {
    options(numbers).set_text("method", name).unwrap().clone()
}

fn from_ones(set: &Set) -> Solver {
    let mut solver = set.solver(&set.dense());
    solver.set_vector("w", &[1.0, 1.0]).unwrap();
    solver.set_vector("bias", &[1.0]).unwrap();
    solver
}

fn as_in_the_paper(solver: &mut Solver, mut options: Options) -> Solution {
    options.set_number("C", HARD).unwrap().set_number("tol", 1e-8).unwrap();
    solver.solve(options.set_text("stop", "opt-err").unwrap()).unwrap()
}

#[test]
fn the_step_counts_are_those_of_the_printed_iterations() {
    for (column, m, r) in [(0, 300.0, 3e-4), (1, 600.0, 1e-3)] {
        let Some(set) = Set::load(&format!("two-clouds-{m}")) else { return };
        let (rho, optimum) = (spectral_radius(&set), set.solve(&set.dense(), HARD).objective);
        let (weight, root) = (r * (rho + 0.1), (0.75 * rho).sqrt());
        let primal_first = [("r", r), ("tau", weight)];
        let dual_first = [("r", r), ("q_scale", weight), ("s", 1e-3)];
        let fixed = |name, numbers| method(name, numbers).set_number("gamma", 1.9).unwrap().clone();
        let varied = |name, numbers, rule| {
            method(name, numbers).set_text("relaxation", rule).unwrap().clone()
        };
        let steps = [("tau", 2.0 / root), ("sigma", 0.499 / root)];
        let cases = [
            (fixed("p-ralm", &primal_first[..]), [5108, 9417]),
            (fixed("n-pdhg1", &primal_first), [5108, 9417]),
            (fixed("dp-ralm", &dual_first), [5106, 9440]),
            (varied("p-ralm", &primal_first[..], "s1"), [9728, 17560]),
            (varied("p-ralm", &primal_first, "s2"), [9737, 17567]),
            (varied("dp-ralm", &dual_first, "s1"), [9725, 17558]),
            (varied("dp-ralm", &dual_first, "s2"), [9734, 17565]),
            (
                method("i-idl-alm", &[("beta", 0.004), ("tau", 0.75), ("r", 0.004 * rho + 0.1)]),
                [47198, 21726],
            ),
            (
                method("c-ppa", &[("r", m / 8.5), ("s", 1.01 * rho * 8.5 / m), ("gamma", 1.9)]),
                // Opt_err is taken before relaxation; taken after it, the counts are 17561 and 13917.
                [16704, 13918],
            ),
            (method("g-pda", &[steps[0], steps[1], ("alpha", 0.5)]), [51719, 22434]),
            (method("g-pdhg", &steps), [51468, 24142]),
        ];
        for (case, (options, counts)) in cases.into_iter().enumerate() {
            let solution = as_in_the_paper(&mut from_ones(&set), options);
            assert_eq!(solution.status, Status::Solved);
            assert!(solution.gap < 1e-8 && (solution.objective / optimum - 1.0).abs() < 1e-4);
            assert!(
                solution.iterations.abs_diff(counts[column]) <= counts[column] / 100,
                "case {case}, m = {m}: {}",
                solution.iterations
            );
        }
    }
}

#[test]
fn a_named_method_resumes_exactly() {
    let set = Set::gaussian(40, 2, 0.0, 1);
    let run = |solver: &mut Solver, steps| {
        as_in_the_paper(solver, method("p-ralm", &[("max_iter", steps)]))
    };
    let (whole, mut solver) = (run(&mut from_ones(&set), 60.0), from_ones(&set));
    run(&mut solver, 25.0);
    let (w, resumed) = (whole.vector("w").unwrap(), run(&mut solver, 35.0));
    assert!(w.iter().zip(resumed.vector("w").unwrap()).all(|(a, b)| (a - b).abs() < 1e-12));
}

#[test]
fn named_methods_certify_hard_and_soft_margins_with_weights() {
    let mut set = Set::gaussian(30, 3, 0.0, 2);
    set.weights = (0..30).map(|i| (i % 3) as f64).collect();
    for name in
        ["p-ralm", "pd-ralm", "dp-ralm", "n-pdhg1", "n-pdhg2", "c-ppa", "pdhg", "g-pda", "g-pdhg"]
    {
        for x in [set.dense(), set.sparse()] {
            let mut solver = set.solver(&x);
            for c in [0.5, HARD] {
                println!("{name}, C = {c}");
                set.assert_solved(&solver.solve(&method(name, &[("C", c)])).unwrap(), c, 1e-6);
            }
        }
    }
}
