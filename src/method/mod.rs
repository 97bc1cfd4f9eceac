//! One step of each method, and the schedules that steer it.

pub(crate) mod auto;
mod dual;
mod inner;
pub(crate) mod iteration;
pub(crate) mod newton;
mod objective;
mod point;
pub(crate) mod relaxation;
pub(crate) mod subproblem;
