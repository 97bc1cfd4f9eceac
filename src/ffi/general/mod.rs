//! General problems from C: functions, operators, and the problem that holds them.

mod function;
mod operator;
mod problem;

use super::pointer::{handle, slice};
use crate::Result;
use crate::linalg::memory;

/// `take` of each handle in an array.
unsafe fn each_handle<H, T>(
    parts: *const *const H,
    count: usize,
    take: impl Fn(usize, &H) -> T,
) -> Result<Vec<T>> {
    let parts = slice(parts, count, "parts")?;
    let mut taken = memory::with_capacity(count)?;
    for (k, &part) in parts.iter().enumerate() {
        taken.push(take(k, handle(part, &format!("parts[{k}]"))?));
    }
    Ok(taken)
}
