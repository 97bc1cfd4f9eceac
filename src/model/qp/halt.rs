//! Why a piece of work ended before it was done.

use crate::error::Error;
use crate::linalg::matrix::Csc;
use crate::linalg::sparse::{Factored, Ldl};
use crate::solver::{Run, Status};

pub(super) enum Halt {
    /// The time limit or an interruption. The work can be taken up again.
    Stopped(Status),
    /// Rounding keeps this method from going on.
    Stalled,
    Failed(Error),
}

pub(super) type Attempt<T = ()> = Result<T, Halt>;

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Halt {
    pub fn poll(run: &Run) -> Attempt {
        run.poll().map_or(Ok(()), |status| Err(Self::Stopped(status)))
    }

    /// Orders and analyses a pattern within the run's limits.
    pub fn analyse(upper: &Csc, positive: usize, run: &Run) -> Attempt<Ldl> {
        Self::poll(run)?;
        let analysed = Ldl::analyse(upper, positive, &|| run.poll().is_some())?;
        analysed.ok_or_else(|| run.poll().map_or(Self::Stalled, Self::Stopped))
    }

    /// Factors within the run's limits; a wrong pivot is a stall.
    pub fn factor(ldl: &mut Ldl, values: &[f64], run: &Run) -> Attempt {
        match ldl.factor(values, &run.team, &|| run.poll().is_some()) {
            Factored::Done => Ok(()),
            Factored::Indefinite => Err(Self::Stalled),
            Factored::Stopped => Self::poll(run),
        }
    }
}
