//! The outer schedule of the method of multipliers.

/// The penalty r, which grows by a fixed factor at each update of the multipliers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Penalty {
    value: f64,
    growth: f64,
    ceiling: f64,
}

impl Penalty {
    pub fn new(start: f64, growth: f64, ceiling: f64) -> Self {
        Self { value: start.min(ceiling), growth, ceiling }
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    /// To be called when the subproblem is solved and the multipliers have moved.
    pub fn grow(&mut self) {
        self.value = (self.value * self.growth).min(self.ceiling);
    }
}
