//! Errors as codes, and the message of the last one.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};

use crate::Error;

/// The call succeeded.
pub const RALM_OK: c_int = 0;
/// A bad argument or bad data: NULL, a wrong size, a NaN, a broken sparse structure.
pub const RALM_ERROR_INPUT: c_int = 1;
/// An unknown option, a value out of range, or parameters that break a convergence condition.
pub const RALM_ERROR_OPTION: c_int = 2;
/// The problem is too large for this process's memory or for 32-bit BLAS sizes.
pub const RALM_ERROR_MEMORY: c_int = 3;
/// A callback failed or returned NaN.
pub const RALM_ERROR_CALLBACK: c_int = 4;
/// The handle is in the middle of a solve.
pub const RALM_ERROR_BUSY: c_int = 5;
/// A fault in the library; please report it.
pub const RALM_ERROR_INTERNAL: c_int = 6;

const CAPACITY: usize = 1024;

thread_local! {
    // A plain array has no destructor, which would pin the library in memory after `dlclose`.
    static MESSAGE: Cell<[u8; CAPACITY]> = const { Cell::new([0; CAPACITY]) };
}

/// Stores the error's message for this thread and returns its code.
pub(super) fn report(error: &Error) -> c_int {
    let text = error.to_string();
    let len =
        (0..=text.len().min(CAPACITY - 1)).rfind(|&len| text.is_char_boundary(len)).unwrap_or(0);
    let mut message = [0; CAPACITY];
    message[..len].copy_from_slice(&text.as_bytes()[..len]);
    MESSAGE.set(message);
    match error {
        Error::Input(_) => RALM_ERROR_INPUT,
        Error::Option(_) => RALM_ERROR_OPTION,
        Error::Memory(_) => RALM_ERROR_MEMORY,
        Error::Callback(_) => RALM_ERROR_CALLBACK,
        Error::Busy(_) => RALM_ERROR_BUSY,
        Error::Internal(_) => RALM_ERROR_INTERNAL,
    }
}

/// The UTF-8 message of the last call that failed on this thread. Never NULL; the next failure on
/// this thread overwrites it.
#[unsafe(no_mangle)]
pub extern "C" fn ralm_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast())
}

/// One word for an error code: "ok", "input", "option", "memory", "callback", "busy", "internal",
/// or "unknown".
#[unsafe(no_mangle)]
pub extern "C" fn ralm_error_name(code: c_int) -> *const c_char {
    let name: &CStr = match code {
        RALM_OK => c"ok",
        RALM_ERROR_INPUT => c"input",
        RALM_ERROR_OPTION => c"option",
        RALM_ERROR_MEMORY => c"memory",
        RALM_ERROR_CALLBACK => c"callback",
        RALM_ERROR_BUSY => c"busy",
        RALM_ERROR_INTERNAL => c"internal",
        _ => c"unknown",
    };
    name.as_ptr()
}

/// The library's version, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn ralm_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
