//! From a method's name and parameters to its scheme and metrics, with its convergence condition.

use super::ralm;
use crate::error::{Error, Result, ensure};
use crate::method::iteration::{Iteration, Scheme};
use crate::method::relaxation::Relaxation;
use crate::method::subproblem::Metric;
use crate::operator::{NORM_MARGIN, Operator};
use crate::problem::{Problem, block_name};
use crate::solver::Options;
use crate::watch::{Watch, Work};

/// The relaxation factor that the paper settles on.
pub(super) const GAMMA: f64 = 1.9;

/// A named method with all its parameters fixed.
#[derive(Clone)]
pub(super) struct Plan {
    pub scheme: Scheme,
    /// M of each block.
    pub primal: Vec<Metric>,
    /// N of the multiplier step.
    pub dual: Metric,
    pub relaxation: Relaxation,
    pub penalty: f64,
}

/// What a plan is made from.
pub(super) struct Setting<'a> {
    pub method: &'static str,
    pub options: &'a Options,
    pub problem: &'a Problem,
    pub iteration: &'a Iteration,
    pub operator: &'a Operator,
    /// ρ(AᵢᵀAᵢ) of each block and then ρ(AᵀA), once known.
    pub radii: &'a mut [Option<f64>],
    pub watch: Watch<'a>,
}

/// ρ from below, which never refuses valid parameters, and from above, for the defaults.
#[derive(Clone, Copy)]
pub(super) struct Radius {
    pub low: f64,
    pub high: f64,
}

impl Setting<'_> {
    /// The radius of one block, or of the whole operator.
    pub fn radius(&mut self, block: Option<usize>) -> Work<Radius> {
        let (index, operator) = match block {
            Some(k) if self.problem.blocks.len() > 1 => {
                (k, self.problem.blocks[k].operator.named(block_name(k)))
            }
            _ => (self.problem.blocks.len(), self.operator.clone()),
        };
        let low = match self.radii[index] {
            Some(known) => known,
            None => *self.radii[index].insert(operator.squared_norm(self.watch)?),
        };
        Ok(Radius { low, high: if low.is_normal() { NORM_MARGIN * low } else { 1.0 } })
    }

    /// Refuses parameters unless `larger` exceeds `smaller`, the two sides of the `condition`.
    pub fn require(
        &self,
        condition: &str,
        larger: f64,
        smaller: f64,
        radius: Radius,
    ) -> Result<()> {
        ensure!(
            larger > smaller,
            Option,
            "method '{}' converges only if {condition}, but the sides are {larger:.9e} and {smaller:.9e}, with rho(A'A) = {:.9e}",
            self.method,
            radius.low
        );
        Ok(())
    }

    /// Refuses options and blocks' parameters outside these lists.
    pub fn reads(&self, options: &[&str], of_blocks: &[&str]) -> Result<()> {
        self.options.check_parameters(options)?;
        for (k, block) in self.problem.blocks.iter().enumerate() {
            if let Some(name) = block.parameters.given().find(|name| !of_blocks.contains(name)) {
                let reader = if name == "s" { "dp-ralm" } else { "pd-ralm" };
                return Err(Error::Option(format!(
                    "{} has its own {name}, which method '{}' does not read here; {reader} does",
                    block_name(k),
                    self.method
                )));
            }
        }
        Ok(())
    }

    pub fn plan(&mut self) -> Work<Plan> {
        match self.method {
            "p-ralm" | "pd-ralm" | "n-pdhg1" => ralm::primal_first(self),
            "dp-ralm" => ralm::dual_first(self),
            _ => {
                let special = self.iteration.subproblems().position(|block| {
                    block.objective.has_smooth_part() || block.bregman_modulus().is_some()
                });
                if let Some(k) = special {
                    Err(Error::Option(format!(
                        "{} is linearised or has a Bregman distance, which method '{}' does not take; use auto, p-ralm, pd-ralm, dp-ralm or n-pdhg1",
                        block_name(k),
                        self.method
                    )))?;
                }
                if matches!(self.method, "alm" | "admm") {
                    self.augmented()
                } else {
                    self.proximal()
                }
            }
        }
    }

    /// The methods that keep the penalty r·‖Ax − b‖²/2 whole.
    fn augmented(&mut self) -> Work<Plan> {
        self.reads(&["r"], &[])?;
        let (count, equality) = (self.problem.blocks.len(), self.iteration.dual.is_equality());
        let scheme = match (self.method, count, equality) {
            ("alm", 1, true) | ("admm", 2, true) => Scheme::Sweeps { most: 1 },
            ("alm", ..) => Scheme::Sweeps { most: 1000 },
            (_, 1, _) => Scheme::Predicted,
            _ => Err(Error::Option(
                "method 'admm' converges only for two blocks with equality constraints, or for one block; use pd-ralm".into(),
            ))?,
        };
        let penalty = self.options.number("r").unwrap_or(1.0 / self.radius(None)?.high.sqrt());
        let mut primal = Vec::new();
        for (k, block) in self.problem.blocks.iter().enumerate() {
            // AᵀA may be singular; a proximal term this small gives the subproblem one solution.
            let regular = block.operator.identity_scale().is_some_and(|scale| scale != 0.0);
            let identity = if regular { 0.0 } else { 1e-8 * penalty * self.radius(Some(k))?.high };
            primal.push(Metric { identity, gram: penalty, matrix: None });
        }
        let (dual, relaxation) = (Metric::scalar(1.0 / penalty), Relaxation::Fixed(1.0));
        Ok(Plan { scheme, primal, dual, relaxation, penalty })
    }

    /// The methods whose x-step is a prox with one weight for all blocks.
    fn proximal(&mut self) -> Work<Plan> {
        let (names, gamma): (&[&str], f64) = match self.method {
            "n-pdhg2" => (&["r", "tau", "q_scale", "gamma", "relaxation"], 1.0),
            "b-alm" => (&["r", "delta", "gamma", "relaxation"], 1.0),
            "dp-balm" => (&["beta", "delta", "gamma", "relaxation"], GAMMA),
            "c-ppa" => (&["r", "s", "gamma", "relaxation"], GAMMA),
            "i-idl-alm" => (&["beta", "tau", "r"], 1.0),
            "pdhg" => (&["tau", "sigma", "theta"], 1.0),
            "g-pda" => (&["tau", "sigma", "alpha"], 1.0),
            _ => (&["tau", "sigma"], 1.0),
        };
        self.reads(names, &[])?;
        let (radius, given) = (self.radius(None)?, |name| self.options.number(name));
        let Radius { low: rho, high } = radius;
        let balanced = |weight: f64, name| Metric {
            identity: given(name).unwrap_or(1e-3 * high / weight),
            gram: 1.0 / weight,
            matrix: None,
        };
        let primal_first = |extrapolation| Scheme::PrimalFirst { extrapolation };
        let (scheme, weight, dual) = match self.method {
            "n-pdhg2" if given("q_scale").is_none() => {
                let (r, tau) = factors(given("r"), given("tau"), high);
                self.require("tau > rho(A'A)/r", tau, rho / r, radius)?;
                (primal_first(1.0), r, Metric::scalar(tau))
            }
            "n-pdhg2" | "b-alm" => {
                ralm::one_q(given("tau").is_some(), true, false)?;
                let r = given("r").unwrap_or(high.sqrt());
                (
                    primal_first(1.0),
                    r,
                    balanced(r, if self.method == "b-alm" { "delta" } else { "q_scale" }),
                )
            }
            "dp-balm" => {
                let beta = given("beta").unwrap_or(high.sqrt());
                (Scheme::DualFirst, beta, balanced(beta, "delta"))
            }
            "c-ppa" => {
                let (r, s) = factors(given("r"), given("s"), high);
                self.require("r*s > rho(A'A)", r * s, rho, radius)?;
                (Scheme::DualFirst, r, Metric::scalar(s))
            }
            "i-idl-alm" => {
                let (tau, reciprocal) =
                    (given("tau").unwrap_or(0.75), given("beta").map(f64::recip));
                let (weight, reciprocal) =
                    factors(given("r").map(|r| tau * r), reciprocal, 0.75 * high);
                self.require(
                    "tau*r > 0.75*beta*rho(A'A)",
                    weight,
                    0.75 * rho / reciprocal,
                    radius,
                )?;
                (Scheme::Predicted, weight, Metric::scalar(reciprocal))
            }
            _ => {
                let (theta, alpha) = (given("theta").unwrap_or(1.0), given("alpha").unwrap_or(0.5));
                self.require("theta > 1/2", theta, 0.5, radius)?;
                let (scheme, factor, condition) = match self.method {
                    "pdhg" => (
                        primal_first(theta),
                        (1.0 + 2.0 * theta) / 4.0,
                        "1/(tau*sigma) > (1 + 2*theta)*rho(A'A)/4",
                    ),
                    "g-pda" => (
                        Scheme::DualCorrected { extrapolation: alpha },
                        1.0 - alpha + alpha * alpha,
                        "1/(tau*sigma) > (1 - alpha + alpha^2)*rho(A'A)",
                    ),
                    _ => (Scheme::PrimalCorrected, 0.75, "1/(tau*sigma) > 0.75*rho(A'A)"),
                };
                let [tau, sigma] = ["tau", "sigma"].map(|name| given(name).map(f64::recip));
                let (weight, reciprocal) = factors(tau, sigma, factor * high);
                self.require(condition, weight * reciprocal, factor * rho, radius)?;
                (scheme, weight, Metric::scalar(reciprocal))
            }
        };
        let penalty = if dual.gram > 0.0 { weight } else { 1.0 / dual.identity };
        let primal = vec![Metric::scalar(weight); self.problem.blocks.len()];
        Ok(Plan { scheme, primal, dual, relaxation: self.options.relaxation(gamma)?, penalty })
    }
}

/// Two weights, of which any that is missing makes their product the given one.
fn factors(first: Option<f64>, second: Option<f64>, product: f64) -> (f64, f64) {
    let first = first.unwrap_or(second.map_or(product.sqrt(), |second| product / second));
    (first, second.unwrap_or(product / first))
}
