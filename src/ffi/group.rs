//! The all-reduce callback of a solve that spans processes.

use std::ffi::{c_int, c_void};

use super::pointer::User;
use crate::{Error, Group, Result};

/// Replaces each of `len` values by its sum over all processes, with the same bits on each, and
/// returns 0. `ralm_mpi.h` supplies one for an `MPI_Comm`.
pub type ralm_allreduce_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, values: *mut f64, len: usize) -> c_int>;

pub(super) unsafe fn group(allreduce: ralm_allreduce_fn, user: *mut c_void) -> Result<Group> {
    let (allreduce, user) =
        (allreduce.ok_or(Error::Input("allreduce is NULL".into()))?, User::new(user));
    Ok(Group::new(move |values| allreduce(user.get(), values.as_mut_ptr(), values.len()) == 0))
}
