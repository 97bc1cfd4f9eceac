//! Keeps the hidden copy of OpenBLAS on one thread, and its sizes within 32 bits.
//!
//! Its pool would start when the library loads and outlive every solve. The solver threads its
//! own loops instead. A shared OpenBLAS (feature `dynamic-blas`) belongs to the host and is left
//! alone.

use std::ffi::c_int;

#[cfg(not(any(feature = "dynamic-blas", windows)))]
mod hidden {
    use std::ffi::{c_int, c_void};

    unsafe extern "C" {
        fn blas_memory_alloc(position: c_int) -> *mut c_void;
        fn blas_memory_free(buffer: *mut c_void);
        static mut blas_cpu_number: c_int;
        static mut blas_num_threads: c_int;
    }

    extern "C" fn use_one_thread() {
        // SAFETY: the loader runs this before any other thread can reach these two globals.
        unsafe {
            blas_cpu_number = 1;
            blas_num_threads = 1;
        }
    }

    /// Holds `count` work buffers at once. OpenBLAS keeps them mapped for whichever thread asks next.
    pub fn map_buffers(count: usize) {
        // Every build's table has this many places, and some print a warning beyond it.
        const PLACES: usize = 50;
        if count > PLACES {
            map_buffers(PLACES);
        } else if count > 0 {
            // SAFETY: these two are thread-safe, and the buffer goes back unused.
            unsafe {
                let buffer = blas_memory_alloc(0);
                map_buffers(count - 1);
                blas_memory_free(buffer);
            }
        }
    }

    /// Runs ahead of OpenBLAS's constructor, which then finds its count set and starts no thread.
    #[used]
    #[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array.00099"))]
    #[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
    pub static CONSTRUCTOR: extern "C" fn() = use_one_thread;
}

#[cfg(not(any(feature = "dynamic-blas", windows)))]
pub(super) use hidden::map_buffers;

/// A shared OpenBLAS need not export its allocator.
#[cfg(any(feature = "dynamic-blas", windows))]
pub(super) fn map_buffers(_: usize) {}

/// LAPACK's one call into the Fortran runtime. Supplying it leaves the library with no need of
/// libgfortran, of which MATLAB loads an older copy first.
#[cfg(all(target_os = "linux", not(feature = "dynamic-blas")))]
mod fortran {
    // Otherwise the shared library would export it, like any unmangled function.
    std::arch::global_asm!(".hidden _gfortran_concat_string");

    /// Fortran's `left // right`, cut or padded with blanks to `len`.
    #[unsafe(no_mangle)]
    unsafe extern "C" fn _gfortran_concat_string(
        len: usize,
        out: *mut u8,
        left_len: usize,
        left: *const u8,
        right_len: usize,
        right: *const u8,
    ) {
        for k in 0..len {
            // SAFETY: Fortran passes each string with its length, and `k` is checked against it.
            unsafe {
                *out.add(k) = match k.checked_sub(left_len) {
                    None => *left.add(k),
                    Some(k) if k < right_len => *right.add(k),
                    Some(_) => b' ',
                };
            }
        }
    }
}

/// A size as BLAS takes it. `memory::check_blas_size` has refused larger ones at set-up.
#[inline(never)]
pub(super) fn int(size: usize) -> c_int {
    // Every BLAS call passes here, so a static link cannot leave the constructor behind.
    #[cfg(not(any(feature = "dynamic-blas", windows)))]
    std::hint::black_box(&hidden::CONSTRUCTOR);
    c_int::try_from(size).expect("sizes are checked against 32 bits at set-up")
}
