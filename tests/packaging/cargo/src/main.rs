use ralm::ndarray::Array2;
use ralm::{Options, Solver, Status};

fn main() -> ralm::Result<()> {
    let mut d = Array2::ones((400, 9));
    d[[77, 0]] = 10.0;
    let result = Solver::rpca(d.view())?.solve(&Options::new())?;
    assert_eq!(result.status, Status::Solved);
    assert!((result.objective - 60.45).abs() < 1e-3);
    Ok(())
}
