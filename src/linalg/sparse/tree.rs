//! The elimination tree and the size of the factor, in a form that can be stopped.

use crate::error::Result;
use crate::linalg::matrix::Csc;
use crate::linalg::memory;

/// Entries of the factor counted between two questions to the caller.
const BATCH: usize = 1 << 22;

pub(super) struct Tree {
    /// The parent of each column, or −1 at a root.
    pub parents: Vec<isize>,
    /// The entries in each column of the factor, its diagonal included.
    pub counts: Vec<usize>,
}

impl Tree {
    /// Row j of the factor is the union of the paths to j from the entries above the diagonal in
    /// column j of `upper`.
    pub fn of(upper: &Csc, stop: &dyn Fn() -> bool) -> Result<Option<Self>> {
        let n = upper.cols;
        let (mut parents, mut counts) = (memory::filled(n, -1)?, memory::filled(n, 1)?);
        let (mut last_row, mut work) = (memory::zeros(n)?, 0);
        for j in 0..n {
            last_row[j] = j;
            for (mut i, _) in upper.column(j) {
                while std::mem::replace(&mut last_row[i], j) != j {
                    if parents[i] < 0 {
                        parents[i] = j as isize;
                    }
                    counts[i] += 1;
                    (i, work) = (parents[i] as usize, work + 1);
                }
            }
            if work >= BATCH {
                work = 0;
                if stop() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(Self { parents, counts }))
    }
}
