//! Keeps the hidden copy of OpenBLAS on one thread, and its sizes within 32 bits.
//!
//! Its pool would start when the library loads and outlive every solve. The solver threads its
//! own loops instead. A shared OpenBLAS (feature `dynamic-blas`) belongs to the host and is left
//! alone.

use std::ffi::c_int;

#[cfg(not(any(feature = "dynamic-blas", windows)))]
mod hidden {
    use std::ffi::c_int;

    unsafe extern "C" {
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

    /// Runs ahead of OpenBLAS's constructor, which then finds its count set and starts no thread.
    #[used]
    #[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array.00099"))]
    #[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
    pub static CONSTRUCTOR: extern "C" fn() = use_one_thread;
}

/// A size as BLAS takes it. `memory::check_blas_size` has refused larger ones at set-up.
#[inline(never)]
pub(super) fn int(size: usize) -> c_int {
    // Every BLAS call passes here, so a static link cannot leave the constructor behind.
    #[cfg(not(any(feature = "dynamic-blas", windows)))]
    std::hint::black_box(&hidden::CONSTRUCTOR);
    c_int::try_from(size).expect("sizes are checked against 32 bits at set-up")
}
