use std::cell::Cell;

use super::{Factored, Ldl};
use crate::linalg::matrix::Csc;
use crate::linalg::team::Team;
use crate::random::Random;

/// The upper triangle of a diagonally dominant matrix with about `degree` entries a row.
fn quasi_definite(n: usize, positive: usize, degree: f64) -> Csc {
    let mut random = Random::new(n as u64);
    let mut upper = Csc { rows: n, cols: n, starts: vec![0], indices: vec![], values: vec![] };
    for j in 0..n {
        for i in 0..j {
            if random.uniform() * (n as f64) < degree {
                upper.indices.push(i);
                upper.values.push(random.uniform() - 0.5);
            }
        }
        upper.indices.push(j);
        upper.values.push((4.0 + degree) * if j < positive { 1.0 } else { -1.0 });
        upper.starts.push(upper.indices.len());
    }
    upper
}

#[test]
fn thin_and_thick_factors_recover_a_planted_solution_with_the_same_bits_on_any_team() {
    for (n, degree) in [(0, 0.0), (1, 0.0), (400, 1.5), (300, 300.0), (2000, 10.0)] {
        let upper = quasi_definite(n, n / 2, degree);
        let planted: Vec<f64> = (0..n).map(|i| (i as f64).sin()).collect();
        let mut rhs = vec![0.0; n];
        upper.apply(&planted, &mut rhs);
        for (j, rhs) in rhs.iter_mut().enumerate() {
            *rhs += upper.column(j).filter(|e| e.0 < j).map(|(i, v)| v * planted[i]).sum::<f64>();
        }
        let mut ldl = Ldl::analyse(&upper, n / 2).unwrap();
        let [alone, shared] = [1, 3].map(|threads| {
            assert_eq!(ldl.factor(&upper.values, &Team::new(threads), &|| false), Factored::Done);
            let mut x = rhs.clone();
            ldl.solve(&mut x);
            x
        });
        assert_eq!(alone, shared);
        assert!(alone.iter().zip(&planted).all(|(x, planted)| (x - planted).abs() < 1e-12));
    }
}

#[test]
fn a_pivot_of_the_wrong_sign_is_reported() {
    for degree in [1.0, 200.0] {
        let upper = quasi_definite(200, 199, degree);
        let mut ldl = Ldl::analyse(&upper, 200).unwrap();
        assert_eq!(ldl.factor(&upper.values, &Team::new(1), &|| false), Factored::Indefinite);
    }
}

#[test]
fn a_long_factorisation_stops_part_of_the_way() {
    let (upper, asked) = (quasi_definite(2000, 2000, 30.0), Cell::new(0));
    let stop = || asked.replace(asked.get() + 1) == 3;
    let outcome = Ldl::analyse(&upper, 2000).unwrap().factor(&upper.values, &Team::new(1), &stop);
    assert_eq!((outcome, asked.get()), (Factored::Stopped, 4));
}
