//! One step of each method, and the schedules that steer it.

pub(crate) mod newton;
pub(crate) mod relaxation;
