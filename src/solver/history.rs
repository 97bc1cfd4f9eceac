//! What is measured at a step, and the record of it over a solve.

use std::ffi::CStr;

/// The state of a solve after a step. A measure that the step did not take is NaN.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Steps taken in this solve.
    pub iteration: usize,
    /// Wall time since this solve began, set-up included.
    pub seconds: f64,
    /// The objective at the current point.
    pub objective: f64,
    /// The quantity that the stop rule compares with `tol`.
    pub gap: f64,
    /// How far the constraints are from holding (the paper's Res in robust PCA).
    pub primal_residual: f64,
    /// How far the point is from stationary.
    pub dual_residual: f64,
    /// The length of the step (the paper's It_err or RelChg).
    pub change: f64,
    /// The penalty r in use.
    pub penalty: f64,
}

impl Default for Progress {
    fn default() -> Self {
        Self {
            iteration: 0,
            seconds: 0.0,
            objective: f64::NAN,
            gap: f64::NAN,
            primal_residual: f64::NAN,
            dual_residual: f64::NAN,
            change: f64::NAN,
            penalty: f64::NAN,
        }
    }
}

impl Progress {
    /// The columns of a history, in order. New ones go at the end.
    pub(crate) const NAMES: [&CStr; 8] = [
        c"iteration",
        c"seconds",
        c"objective",
        c"gap",
        c"primal_residual",
        c"dual_residual",
        c"change",
        c"penalty",
    ];

    pub(crate) fn to_row(self) -> [f64; 8] {
        [
            self.iteration as f64,
            self.seconds,
            self.objective,
            self.gap,
            self.primal_residual,
            self.dual_residual,
            self.change,
            self.penalty,
        ]
    }
}

/// Every step of a short solve; of a long one, every 2ᵏ-th step, so that recording never allocates.
pub(super) struct History {
    rows: Vec<Progress>,
    stride: usize,
}

impl History {
    const CAPACITY: usize = 4096;

    pub fn new() -> Self {
        Self { rows: Vec::with_capacity(Self::CAPACITY + 1), stride: 1 }
    }

    /// Whether step `iteration` will be recorded.
    pub fn wants(&self, iteration: usize) -> bool {
        iteration & (self.stride - 1) == 0
    }

    pub fn record(&mut self, progress: Progress) {
        self.rows.push(progress);
        if self.rows.len() == Self::CAPACITY {
            self.stride *= 2;
            let stride = self.stride;
            self.rows.retain(|row| row.iteration % stride == 0);
        }
    }

    /// The rows so far, ending with `last`.
    pub fn close(&mut self, last: Progress) -> Vec<Progress> {
        self.rows.pop_if(|row| row.iteration == last.iteration);
        self.rows.push(last);
        std::mem::take(&mut self.rows)
    }
}
