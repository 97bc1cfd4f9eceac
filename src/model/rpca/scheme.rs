//! The named methods on x = (L, S), A = [I I], b = D, where ρ(AᵀA) = 2.
//!
//! With e = L + S − D, each of them is this step for some coefficients:
//!
//! ```text
//! Λ̂ = Λ − lead·e
//! L̃ = shrink-singular-values(L + step·Λ̂, step),   S̃ = shrink-entries(S + step·Λ̂, ν·step)
//! Λ̃ = Λ − before·e − after·(L̃ + S̃ − D)
//! ```
//!
//! followed by a relaxation by γ.

use crate::error::{Error, Result, ensure};
use crate::method::relaxation::Relaxation;
use crate::solver::Options;

const RHO: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// L and S are updated side by side.
    Parallel,
    /// As `Parallel`, and then both move by step·(Λ̃ − Λ), as in G-PDHG.
    Corrected,
    /// S is updated from the new L, as in ADMM.
    Alternating,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Scheme {
    pub step: f64,
    pub lead: f64,
    pub before: f64,
    pub after: f64,
    pub order: Order,
}

impl Scheme {
    /// A prox step, then a dual step at the point extrapolated by `theta`.
    fn primal_first(step: f64, dual_step: f64, theta: f64) -> Self {
        Self {
            step,
            lead: 0.0,
            before: -theta * dual_step,
            after: (1.0 + theta) * dual_step,
            order: Order::Parallel,
        }
    }

    /// A dual step, then a prox step at the reflected multiplier.
    fn dual_first(step: f64, dual_step: f64) -> Self {
        Self { step, lead: 2.0 * dual_step, before: dual_step, after: 0.0, order: Order::Parallel }
    }

    /// The same iteration on D/scale.
    pub fn scaled(self, scale: f64) -> Self {
        Self {
            step: self.step / scale,
            lead: self.lead * scale,
            before: self.before * scale,
            after: self.after * scale,
            ..self
        }
    }

    /// The method that the options name, in the user's units. Parameters that are not given follow
    /// the paper's in proportion to `mu` = mn/(4‖D‖₁), so that they suit data of any scale.
    pub fn new(options: &Options, mu: f64) -> Result<(Self, Relaxation)> {
        let method = options.choice("method");
        let get = |name: &str, default: f64| options.number(name).unwrap_or(default);
        let require = |condition: &str, left: f64, right: f64| -> Result<()> {
            ensure!(
                left > right,
                Option,
                "{method} converges only if {condition}, but the two sides are {left:e} and {right:e}; here rho(A'A) = 2"
            );
            Ok(())
        };
        let (scheme, gamma, parameters): (Self, f64, &[&str]) = match method {
            "pd-ralm" => {
                let r = get("r", 0.8 * mu);
                ensure!(
                    !(options.is_set("tau") && options.is_set("q_scale")),
                    Option,
                    "tau and q_scale each set Q; give only one"
                );
                let weight = get("tau", r + get("q_scale", 4e-4 * r));
                require("tau > r", weight, r)
                    .or_else(|error| if options.is_set("tau") { Err(error) } else { Ok(()) })?;
                (
                    Self::primal_first(1.0 / weight, r / 2.0, 1.0),
                    1.75,
                    &["r", "tau", "q_scale", "gamma", "relaxation"],
                )
            }
            "dp-ralm" => {
                let r = get("r", 0.8 * mu);
                let q = get("q_scale", 1.001 * r);
                require("q_scale >= r", q.next_up(), r)?;
                (
                    Self::dual_first(1.0 / (q + get("s", 0.04 * r)), r / 2.0),
                    1.75,
                    &["r", "q_scale", "s", "gamma", "relaxation"],
                )
            }
            "p-ralm" | "n-pdhg1" => {
                let r = get("r", 0.4 * mu);
                let tau = get("tau", 1.001 * RHO * r);
                require("tau > r*rho(A'A)", tau, RHO * r)?;
                (
                    Self::primal_first(1.0 / tau, r, 1.0),
                    if method == "p-ralm" { 1.75 } else { 1.0 },
                    &["r", "tau", "gamma", "relaxation"],
                )
            }
            "b-alm" | "n-pdhg2" => {
                let r = get("r", mu);
                (
                    Self::primal_first(1.0 / r, 1.0 / (RHO / r + get("delta", 0.1 / r)), 1.0),
                    1.0,
                    &["r", "delta", "gamma", "relaxation"],
                )
            }
            "dp-balm" => {
                let beta = get("beta", mu);
                (
                    Self::dual_first(1.0 / beta, 1.0 / (RHO / beta + get("delta", 0.1 / beta))),
                    1.9,
                    &["beta", "delta", "gamma", "relaxation"],
                )
            }
            "c-ppa" => {
                let r = get("r", mu);
                let s = get("s", 1.01 * RHO / r);
                require("r*s > rho(A'A)", r * s, RHO)?;
                (Self::dual_first(1.0 / r, 1.0 / s), 1.9, &["r", "s", "gamma", "relaxation"])
            }
            "i-idl-alm" => {
                let (beta, tau) = (get("beta", 0.66 * mu), get("tau", 0.75));
                let weight = tau * get("r", 1.01 * 0.75 * beta * RHO / tau);
                require("tau*r > 0.75*beta*rho(A'A)", weight, 0.75 * beta * RHO)?;
                (
                    Self { lead: beta, ..Self::primal_first(1.0 / weight, beta, 0.0) },
                    1.0,
                    &["beta", "tau", "r"],
                )
            }
            "pdhg" | "g-pda" | "g-pdhg" => {
                let (theta, alpha, tau) =
                    (get("theta", 0.8), get("alpha", 0.5), get("tau", 1.0 / mu));
                require("theta > 1/2", theta, 0.5)?;
                let (limit, condition, theta, parameters): (f64, &str, f64, &[&str]) = match method
                {
                    "pdhg" => (
                        4.0 / (1.0 + 2.0 * theta),
                        "4/(1 + 2*theta) > tau*sigma*rho(A'A)",
                        theta,
                        &["tau", "sigma", "theta"],
                    ),
                    // With equality constraints alpha cancels from the step and stays only in the bound.
                    "g-pda" => (
                        1.0 / (1.0 - alpha + alpha * alpha),
                        "1/(1 - alpha + alpha^2) > tau*sigma*rho(A'A)",
                        1.0,
                        &["tau", "sigma", "alpha"],
                    ),
                    _ => (4.0 / 3.0, "4/3 > tau*sigma*rho(A'A)", 0.0, &["tau", "sigma"]),
                };
                let sigma = get("sigma", 0.9 * limit / (tau * RHO));
                require(condition, limit, tau * sigma * RHO)?;
                let order = if method == "g-pdhg" { Order::Corrected } else { Order::Parallel };
                (Self { order, ..Self::primal_first(tau, sigma, theta) }, 1.0, parameters)
            }
            "admm" => {
                let r = get("r", mu);
                (
                    Self {
                        step: 1.0 / r,
                        lead: r,
                        before: 0.0,
                        after: r,
                        order: Order::Alternating,
                    },
                    1.0,
                    &["r"],
                )
            }
            _ => {
                return Err(Error::Option(format!(
                    "method '{method}' needs L and S minimised together, which is the whole problem; use admm"
                )));
            }
        };
        options.check_parameters(parameters)?;
        Ok((scheme, options.relaxation(gamma)?))
    }
}
