//! Every cast of a C pointer, with the checks that can be made on one.

use std::ffi::{CStr, CString, c_char, c_void};

use crate::error::{Error, Result, ensure};

fn null(name: &str) -> Error {
    Error::Input(format!("{name} is NULL"))
}

pub(super) unsafe fn handle<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    pointer.as_ref().ok_or_else(|| null(name))
}

pub(super) unsafe fn handle_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    pointer.as_mut().ok_or_else(|| null(name))
}

fn check_array<T>(pointer: *const T, len: usize, name: &str) -> Result<()> {
    ensure!(!pointer.is_null(), Input, "{name} is NULL, but its length is {len}");
    ensure!(pointer.is_aligned(), Input, "{name} is not aligned for its type");
    ensure!(
        len <= isize::MAX as usize / size_of::<T>(),
        Input,
        "{name} has length {len}, which no array can have"
    );
    Ok(())
}

/// An array with its length; NULL is fine when the length is zero.
pub(super) unsafe fn slice<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check_array(pointer, len, name)?;
    Ok(std::slice::from_raw_parts(pointer, len))
}

pub(super) unsafe fn slice_mut<'a, T>(
    pointer: *mut T,
    len: usize,
    name: &str,
) -> Result<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    check_array(pointer, len, name)?;
    Ok(std::slice::from_raw_parts_mut(pointer, len))
}

pub(super) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    handle(pointer, name)?;
    CStr::from_ptr(pointer).to_str().map_err(|_| Error::Input(format!("{name} is not UTF-8 text")))
}

/// Text for C; a NUL inside it would end it early, so it is dropped.
pub(super) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

/// A place for an output, checked before any work and written only on success.
pub(super) struct Out<T>(*mut T);

impl<T> Out<T> {
    pub unsafe fn new(pointer: *mut T, name: &str) -> Result<Self> {
        if pointer.is_null() { Err(null(name)) } else { Ok(Self(pointer)) }
    }

    pub fn put(self, value: T) -> Result<()> {
        unsafe { self.0.write_unaligned(value) };
        Ok(())
    }
}

impl<T> Out<*mut T> {
    /// Hands a new handle to the caller.
    pub fn give(self, value: T) -> Result<()> {
        self.put(Box::into_raw(Box::new(value)))
    }
}

/// Takes a handle back from the caller and drops it.
pub(super) unsafe fn free<T>(pointer: *mut T) {
    if !pointer.is_null() {
        super::panic::guard(|| {
            drop(Box::from_raw(pointer));
            Ok(())
        });
    }
}

/// The `void *user` of a callback. The library only passes it back, and on another thread than the
/// caller's only if the caller has marked the callback thread-safe.
#[derive(Clone, Copy)]
pub(super) struct User(*mut c_void);

unsafe impl Send for User {}
unsafe impl Sync for User {}

impl User {
    pub fn new(pointer: *mut c_void) -> Self {
        Self(pointer)
    }

    pub fn get(self) -> *mut c_void {
        self.0
    }
}
