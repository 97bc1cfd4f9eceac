//! Random problems built round a chosen saddle point, and the plumbing to solve them.

use ralm::ndarray::s;
use ralm::{Block, Function, Operator, Options, Problem, Solution, Solver, Status};

use crate::algebra::{Dense, Vector, assert_near, flat, gaussian, joined, normal, operator};
pub use crate::method_names::METHODS;
use crate::random::Random;

pub const ROWS: usize = 5;
pub const COLS: usize = 12;

pub type Numbers<'a> = &'a [(&'a str, f64)];

pub fn options(method: &str, numbers: Numbers) -> Options {
    let mut options = Options::new();
    options.set_text("method", method).unwrap().set_number("threads", 1.0).unwrap();
    numbers.iter().for_each(|&(name, value)| _ = options.set_number(name, value).unwrap());
    options
}

pub fn function(name: &str, parameters: &[(&str, &[f64])]) -> Function {
    let bare = Function::new(name).unwrap();
    parameters.iter().fold(bare, |f, (name, values)| f.with(name, values).unwrap())
}

pub fn field(solution: &Solution, name: &str) -> Vector {
    solution.vector(name).unwrap().to_vec().into()
}

/// (x, λ).
pub fn point(solution: &Solution) -> Vector {
    joined(&field(solution, "x"), &field(solution, "dual"))
}

pub fn halves(w: &Vector) -> (Vector, Vector) {
    (w.slice(s![..COLS]).to_owned(), w.slice(s![COLS..]).to_owned())
}

pub fn start_at(solver: &mut Solver, w: &Vector) {
    solver.set_vector("x", &flat(w)[..COLS]).unwrap();
    solver.set_vector("dual", &flat(w)[COLS..]).unwrap();
}

pub fn shrink(v: f64, amount: f64) -> f64 {
    v.signum() * (v.abs() - amount).max(0.0)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coupling {
    Equal,
    AtLeast,
    TwoSided,
    /// g(z) = ‖z − lower‖₁.
    G,
    /// θ₂(λ) = ‖λ‖²/2 − ⟨lower, λ⟩.
    Theta2,
}

pub const COUPLINGS: [Coupling; 5] =
    [Coupling::Equal, Coupling::AtLeast, Coupling::TwoSided, Coupling::G, Coupling::Theta2];

/// θ(x) = l1·‖x‖₁ + l2·‖x‖²/2 + ⟨slope, x⟩, with the slope and bounds that make (x, dual) optimal.
#[derive(Clone)]
pub struct Planted {
    pub a: Dense,
    pub x: Vector,
    pub dual: Vector,
    pub l1: f64,
    pub l2: f64,
    pub slope: Vector,
    pub coupling: Coupling,
    pub lower: Vector,
    pub upper: Vector,
}

impl Planted {
    pub fn new(seed: u64, coupling: Coupling, l1: f64, l2: f64) -> Self {
        let random = &mut Random::new(seed);
        let (a, mut x) = (gaussian(random, ROWS, COLS), normal(random, COLS));
        x.slice_mut(s![..;4]).fill(0.0);
        // Row 0 rests on its lower bound, row 1 on its upper one, and row 2 on neither.
        let mut dual = Vector::from_shape_simple_fn(ROWS, || 0.1 + 0.8 * random.uniform());
        (dual[1], dual[2]) = (if coupling == Coupling::AtLeast { 0.0 } else { -1.0 }, 0.0);
        let (image, gap) = (a.dot(&x), |open: bool| f64::from(u8::from(open)));
        let (below, above) = match coupling {
            Coupling::Equal => (Vector::zeros(ROWS), Vector::zeros(ROWS)),
            Coupling::AtLeast => (dual.mapv(|y| gap(y == 0.0)), dual.mapv(|_| f64::INFINITY)),
            Coupling::TwoSided => (dual.mapv(|y| gap(y <= 0.0)), dual.mapv(|y| gap(y >= 0.0))),
            Coupling::G => (dual.mapv(|y| gap(y == -1.0)), Vector::zeros(ROWS)),
            Coupling::Theta2 => (-&dual, Vector::zeros(ROWS)),
        };
        let signs = x.mapv(|x| if x == 0.0 { random.uniform() - 0.5 } else { x.signum() });
        let slope = a.t().dot(&dual) - l1 * signs - l2 * &x;
        Self { lower: &image - below, upper: image + above, a, x, dual, l1, l2, slope, coupling }
    }

    /// Not smooth, with one solution.
    pub fn elastic(seed: u64, coupling: Coupling) -> Self {
        Self::new(seed, coupling, 0.7, 0.5)
    }

    pub fn quadratic(seed: u64, coupling: Coupling) -> Self {
        Self::new(seed, coupling, 0.0, 1.5)
    }

    pub fn theta(&self, x: &Vector) -> f64 {
        self.l1 * x.abs().sum() + 0.5 * self.l2 * x.dot(x) + self.slope.dot(x)
    }

    /// argmin θᵢ(x) + (x − v)²/(2·step).
    pub fn prox(&self, i: usize, step: f64, v: f64) -> f64 {
        shrink(v - step * self.slope[i], step * self.l1) / (1.0 + step * self.l2)
    }

    /// θ₂ of the saddle function θ(x) − λᵀAx − θ₂(λ), inside its domain.
    pub fn theta2(&self, dual: &Vector) -> f64 {
        let term = |(i, &y): (usize, &f64)| match self.coupling {
            Coupling::Theta2 => y * (0.5 * y - self.lower[i]),
            Coupling::TwoSided if y < 0.0 => -y * self.upper[i],
            _ => -y * self.lower[i],
        };
        dual.indexed_iter().map(term).sum()
    }

    /// argmin θ₂ᵢ(λ) + (λ − v)²/(2·step).
    pub fn dual_prox(&self, i: usize, step: f64, v: f64) -> f64 {
        let pushed = v + step * self.lower[i];
        match self.coupling {
            Coupling::G => pushed.clamp(-1.0, 1.0),
            Coupling::Theta2 => pushed / (1.0 + step),
            _ => pushed.max(0.0) + (v + step * self.upper[i]).min(0.0),
        }
    }

    pub fn optimum(&self) -> f64 {
        self.theta(&self.x) - self.dual.dot(&self.a.dot(&self.x)) - self.theta2(&self.dual)
    }

    pub fn saddle(&self) -> Vector {
        joined(&self.x, &self.dual)
    }

    /// The columns of block `k` out of `count`.
    pub fn columns(&self, k: usize, count: usize) -> Dense {
        self.a.slice(s![.., k * COLS / count..(k + 1) * COLS / count]).to_owned()
    }

    pub fn function(&self, k: usize, count: usize) -> Function {
        let slope = &flat(&self.slope)[k * COLS / count..(k + 1) * COLS / count];
        if self.l1 == 0.0 {
            return function("quadratic", &[("diagonal", &[self.l2]), ("q", slope)]);
        }
        function("elastic_net", &[("l1", &[self.l1]), ("l2", &[self.l2])]).tilted(slope).unwrap()
    }

    pub fn blocks_with(&self, count: usize, operator: fn(&Dense) -> Operator) -> Vec<Block> {
        let block = |k| Block::new(self.function(k, count), operator(&self.columns(k, count)));
        (0..count).map(block).collect()
    }

    pub fn blocks(&self, count: usize) -> Vec<Block> {
        self.blocks_with(count, operator)
    }

    /// One block in which the ‖x‖² term is a smooth term.
    pub fn with_smooth_term(&self) -> Block {
        let mut block = Self { l2: 0.0, ..self.clone() }.blocks(1).remove(0);
        block.set_smooth(function("least_squares", &[("weight", &[self.l2])]));
        block
    }

    pub fn problem(&self, blocks: impl IntoIterator<Item = Block>) -> Problem {
        let (mut problem, lower) = (Problem::new(), flat(&self.lower));
        blocks.into_iter().for_each(|block| _ = problem.add_block(block));
        match self.coupling {
            Coupling::G => problem.set_g(function("l1", &[]).translated(lower).unwrap()),
            Coupling::Theta2 => problem.set_theta2(function(
                "quadratic",
                &[("diagonal", &[1.0]), ("q", flat(&-&self.lower))],
            )),
            _ => problem.set_bounds(lower, flat(&self.upper)).unwrap(),
        };
        problem
    }

    pub fn solver(&self, blocks: impl IntoIterator<Item = Block>) -> Solver {
        Solver::new(&self.problem(blocks)).unwrap()
    }

    /// Solves to 1e-9, and compares with the planted point.
    #[track_caller]
    pub fn assert_reached(&self, solver: &mut Solver, options: &Options, case: &str) -> Solution {
        let case = &format!("{case}, {:?}", self.coupling);
        let solution = solver.solve(options.clone().set_number("tol", 1e-9).unwrap());
        let solution = solution.unwrap_or_else(|error| panic!("{case}: {error}"));
        assert_eq!(solution.status, Status::Solved, "{case}: {}", solution.message);
        assert_near(&point(&solution), &self.saddle(), 1e-6, case);
        let (found, optimum) = (solution.objective, self.optimum());
        assert!((found - optimum).abs() < 1e-6, "{case}: objective {found}, not {optimum}");
        solution
    }
}
