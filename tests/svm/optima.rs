//! Known optima, and every shape of data.

use crate::sets::Set;

#[test]
fn the_reference_optima_are_met_with_default_options() {
    let hard = f64::INFINITY;
    // The two clouds' optima are known to six decimals only.
    for (name, c, optimum, known_to) in [
        ("heart", 1.0, 92.473_374_6, 1e-7),
        ("cancer", 1.0, 48.875_725_7, 1e-7),
        ("digits", 1.0, 341.257_673, 1e-6),
        ("two-clouds-300", hard, 0.121_278, 5e-7),
        ("two-clouds-900", hard, 0.135_047, 5e-7),
    ] {
        let Some(set) = Set::load(name) else { continue };
        for x in [set.dense(), set.sparse()] {
            let solution = set.solve(&x, c);
            assert!((solution.objective - optimum).abs() <= 1e-6 * optimum + known_to, "{name}");
            assert!(solution.iterations <= 80, "{name} took {} steps", solution.iterations);
        }
    }
}

#[test]
fn tall_wide_and_square_data_are_certified_dense_or_sparse() {
    for (rows, cols) in [(2, 1), (3000, 20), (40, 200), (60, 1500), (400, 400), (900, 350)] {
        let set = Set::gaussian(rows, cols, 0.3, 1);
        for c in [0.01, 10.0] {
            set.solve(&set.dense(), c);
            set.solve(&set.sparse(), c);
        }
    }
}

#[test]
fn text_is_certified_at_any_price() {
    for (rows, cols) in [(500, 2000), (3100, 3200), (4000, 400)] {
        let set = Set::text(rows, cols, 12, 2);
        let x = set.sparse();
        for c in [0.1, 1.0, 100.0] {
            set.solve(&x, c);
        }
    }
}
