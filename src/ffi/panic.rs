//! Stops panics at the boundary, in silence.

use std::cell::Cell;
use std::ffi::c_int;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::error::{RALM_OK, report};
use crate::linalg::team::is_worker;
use crate::{Error, Result};

thread_local! {
    static INSIDE: Cell<bool> = const { Cell::new(false) };
}

/// The default hook prints. Panics outside the library still reach the hook that was there.
fn silence_own_panics() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !INSIDE.get() && !is_worker() {
                previous(info);
            }
        }));
    });
}

/// Runs the body of an exported function and turns its outcome into a code.
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> c_int {
    silence_own_panics();
    let outer = INSIDE.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("unknown cause");
        Err(Error::Internal(format!("internal fault in ralm, please report it: {text}")))
    });
    INSIDE.set(outer);
    outcome.map_or_else(|error| report(&error), |()| RALM_OK)
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::super::error::{RALM_ERROR_INTERNAL, ralm_last_error};

    #[test]
    fn a_panic_becomes_an_internal_error_with_its_text() {
        assert_eq!(super::guard(|| panic!("broken {}", 7)), RALM_ERROR_INTERNAL);
        assert!(
            unsafe { CStr::from_ptr(ralm_last_error()) }.to_string_lossy().ends_with("broken 7")
        );
    }
}
