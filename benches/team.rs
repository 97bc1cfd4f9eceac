//! The library's team of threads beside a rayon pool, on steps with a short serial part.

// The team is private to the library, and not all of it is needed here.
#[allow(dead_code, unsafe_code, unused_imports)]
#[path = "../src/linalg/team.rs"]
mod team;

/// The team asks this before it starts threads; two always fit here.
mod memory {
    pub fn has_room_for_threads(_: usize) -> bool {
        true
    }
}

use std::hint::black_box;
use std::time::Instant;

use rayon::prelude::*;

const STEPS: usize = 300;
const ITEMS: usize = 16;

/// A chain of dependent operations, a few nanoseconds each.
fn work(rounds: usize, value: &mut f64) {
    *value = (0..rounds).fold(*value, |x, _| black_box(0.5 * x + 1.0));
}

/// Microseconds a step, where the serial part is as long as two items.
fn time(rounds: usize, parallel: impl Fn(&mut [f64])) -> f64 {
    let (mut items, started) = ([0.0; ITEMS], Instant::now());
    for _ in 0..STEPS {
        parallel(&mut items);
        work(2 * rounds, &mut items[0]);
    }
    started.elapsed().as_secs_f64() * 1e6 / STEPS as f64
}

fn main() {
    let team = team::Team::new(2);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    println!("| Team, µs a step | rayon, µs a step | rayon / team |\n|---|---|---|");
    for rounds in [1_000, 10_000, 50_000] {
        let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
        for _ in 0..3 {
            ours = ours.min(time(rounds, |items| {
                team.for_each_with(&mut [(); 2], items.iter_mut(), |(), item| work(rounds, item))
            }));
            theirs = theirs.min(time(rounds, |items| {
                pool.install(|| items.par_iter_mut().for_each(|item| work(rounds, item)))
            }));
        }
        println!("| {ours:.0} | {theirs:.0} | {:.2} |", theirs / ours);
    }
}
