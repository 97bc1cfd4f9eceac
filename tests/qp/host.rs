//! What a solve leaves alone in the process that calls it.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ralm::Status;
use ralm::ndarray::Array2;

use crate::planted::regular;
use crate::program::{Program, assert_same_bits, dense, options};

thread_local!(static HELD: Cell<isize> = const { Cell::new(0) });

/// Counts the bytes that each thread holds.
struct Counting;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.set(HELD.get() + layout.size() as isize);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn memory_is_flat_over_many_solves_and_a_result_outlives_its_solver() {
    let (program, options) = (regular(4, (20, 30)), options(&[("threads", 1.0)]));
    let mut solver = program.solver();
    let first = solver.solve(&options).unwrap();
    let mut held = [0; 50];
    for (k, held) in held.iter_mut().enumerate() {
        solver.set_vector("q", &[k as f64; 20]).unwrap();
        solver.set_matrix("A", &dense(&program.a)).unwrap();
        assert_eq!(solver.solve(&options).unwrap().status, Status::Solved);
        program.solve();
        *held = HELD.get();
    }
    assert_eq!(held, [held[0]; 50]);
    drop(solver);
    program.assert_proven(&first, 1e-6);
}

#[test]
fn runs_give_the_same_bits_on_any_number_of_threads() {
    // Large enough for the factorisation to share its panels out.
    let program = Program {
        p: Array2::from_shape_fn((700, 700), |(i, j)| 1.0 + i.min(j) as f64),
        q: (0..700).map(|j| f64::from(j).sin()).collect(),
        a: Array2::from_shape_fn((10, 700), |(i, j)| ((i * j) as f64).cos()),
        lower: vec![1.0; 10],
        upper: vec![2.0; 10],
    };
    let [first, second, shared] = [1.0, 1.0, 3.0]
        .map(|threads| program.solver().solve(&options(&[("threads", threads)])).unwrap());
    assert_eq!(first.status, Status::Solved);
    assert_same_bits(&first, &second);
    assert_same_bits(&first, &shared);
}

#[cfg(unix)]
#[test]
fn a_quiet_solve_logs_nothing_and_leaves_sigint_alone() {
    fn handler() -> libc::sighandler_t {
        // SAFETY: zero is a valid `sigaction`, and a null new action makes the call a query.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(libc::SIGINT, std::ptr::null(), &mut action);
            action.sa_sigaction
        }
    }
    // Either callback would end the solve as interrupted.
    let (before, mut options) = (handler(), options(&[]));
    options.set_log(|_| false).set_monitor(move |_| handler() == before);
    assert_eq!(regular(4, (20, 30)).solver().solve(&options).unwrap().status, Status::Solved);
}
