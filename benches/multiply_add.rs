//! The peak rate of double-precision multiply-adds: `multiply_add KERNEL THREADS` prints it per second.

use std::hint::black_box;
use std::time::Instant;

use pulp::{Arch, Simd, WithSimd};

const ROUNDS: usize = 10_000_000;
/// Independent chains: enough to fill two pipelines, and few enough for 16 registers.
const CHAINS: usize = 12;

struct Spin;

impl WithSimd for Spin {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let (factor, term) = (simd.splat_f64s(black_box(0.5)), simd.splat_f64s(black_box(1.0)));
        let mut chains = black_box([term; CHAINS]);
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = simd.mul_add_e_f64s(*chain, factor, term);
            }
        }
        black_box(chains.map(|chain| simd.reduce_sum_f64s(chain)));
        ROUNDS * CHAINS * size_of::<S::f64s>() / size_of::<f64>()
    }
}

fn main() {
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let arch = match arguments.next().as_deref() {
        #[cfg(target_arch = "x86_64")]
        Some("avx2") => Arch::V3(pulp::x86::V3::try_new().expect("this processor has no AVX2")),
        _ => Arch::new(),
    };
    let threads = arguments.next().map_or(1, |text| text.parse().expect("a number of threads"));
    let started = Instant::now();
    let count: usize = std::thread::scope(|scope| {
        let spinners: Vec<_> = (0..threads).map(|_| scope.spawn(|| arch.dispatch(Spin))).collect();
        spinners.into_iter().map(|spinner| spinner.join().unwrap()).sum()
    });
    println!("{}", count as f64 / started.elapsed().as_secs_f64());
}
