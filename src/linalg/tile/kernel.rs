//! The choice of instruction set.

use pulp::{Arch, Simd, WithSimd};

use crate::error::{Error, Result};

/// An instruction set that this processor has.
#[derive(Clone, Copy)]
pub(crate) struct Kernel {
    pub(super) arch: Arch,
    pub name: &'static str,
}

impl Kernel {
    /// Those of this processor, widest first.
    fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            ("avx512", pulp::x86::V4::try_new().map(Arch::V4)),
            #[cfg(target_arch = "x86_64")]
            ("avx2", pulp::x86::V3::try_new().map(Arch::V3)),
            #[cfg(target_arch = "aarch64")]
            ("neon", pulp::aarch64::Neon::try_new().map(Arch::Neon)),
            ("scalar", Some(Arch::Scalar)),
        ]
        .into_iter()
        .filter_map(|(name, arch)| Some(Self { arch: arch?, name }))
    }

    /// The kernel of that name, or the widest for "auto".
    pub fn select(name: &str) -> Result<Self> {
        Self::available().find(|kernel| name == "auto" || name == kernel.name).ok_or_else(|| {
            let names: Vec<_> = Self::available().map(|kernel| kernel.name).collect();
            Error::Option(format!(
                "option kernel is '{name}', but this processor has only {}",
                names.join(", ")
            ))
        })
    }

    /// Runs plain loops compiled for this instruction set. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, loops: impl FnOnce() -> R) -> R {
        self.arch.dispatch(loops)
    }

    /// Whether there are 32 vector registers to block for, or 16.
    pub(super) fn has_many_registers(self) -> bool {
        struct Count;
        impl WithSimd for Count {
            type Output = usize;
            fn with_simd<S: Simd>(self, _: S) -> usize {
                S::REGISTER_COUNT
            }
        }
        self.arch.dispatch(Count) >= 32
    }
}
