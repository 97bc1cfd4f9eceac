//! Inner products between the columns of two panels, summed into double precision.

use pulp::{Simd, WithSimd};

use super::{Column, Kernel, ROWS, Real, Strips};
use crate::error::Result;

/// Every block width divides this, so that a panel padded to it has no ragged edge.
const PANEL_MULTIPLE: usize = 12;
/// Columns of the streamed panel that stay in the second-level cache together.
const CACHED: usize = 8 * PANEL_MULTIPLE;

/// A few strips stacked so that each column is contiguous. A tall panel spreads the cost of adding
/// up the lanes of a vector over more multiplications.
pub(crate) struct Panel<T>(Strips<T>);

impl<T: Real> Panel<T> {
    /// Up to `strips` strips of `cols` columns. The height is odd so that columns do not share
    /// cache sets.
    pub fn new(cols: usize, strips: usize) -> Result<Self> {
        let height = (128 / size_of::<T>() - 1).min(strips | 1);
        Ok(Self(Strips::new(cols.next_multiple_of(PANEL_MULTIPLE), height)?))
    }

    /// The most strips that it holds.
    pub fn height(&self) -> usize {
        self.0.width()
    }

    /// The columns of strip `index`, padding included.
    #[inline(always)]
    pub fn strip_mut(&mut self, index: usize) -> impl Iterator<Item = &mut Column<T>> {
        let height = self.height();
        self.0.columns_mut().chunks_exact_mut(height).map(move |column| &mut column[index])
    }

    /// `sums` += the lower triangle of AᵀA, over the first `strips` strips and `cols` columns.
    /// Entries above the diagonal are left meaningless.
    pub fn add_gram(&self, kernel: Kernel, strips: usize, cols: usize, sums: &mut [f64]) {
        kernel.arch.dispatch(Cross {
            a: self,
            b: self,
            strips,
            shape: (cols, cols),
            lower: true,
            sums,
        });
    }

    /// `sums` += AᵀB, of the given shape, over the first `strips` strips.
    pub fn add_cross(
        &self,
        kernel: Kernel,
        b: &Self,
        strips: usize,
        shape: (usize, usize),
        sums: &mut [f64],
    ) {
        kernel.arch.dispatch(Cross { a: self, b, strips, shape, lower: false, sums });
    }

    #[inline(always)]
    fn vectors<S: Simd, const N: usize>(
        &self,
        first: usize,
        strips: usize,
    ) -> [&[T::Vector<S>]; N] {
        let mut columns = [&[][..]; N];
        for (j, column) in columns.iter_mut().enumerate() {
            *column = bytemuck::cast_slice(self.0.strip(first + j)[..strips].as_flattened());
        }
        columns
    }
}

struct Cross<'a, T> {
    a: &'a Panel<T>,
    b: &'a Panel<T>,
    strips: usize,
    shape: (usize, usize),
    lower: bool,
    sums: &'a mut [f64],
}

impl<T: Real> WithSimd for Cross<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if S::REGISTER_COUNT >= 32 {
            self.blocked::<S, 4>(simd)
        } else {
            self.blocked::<S, 3>(simd)
        }
    }
}

impl<T: Real> Cross<'_, T> {
    #[inline(always)]
    fn blocked<S: Simd, const HELD: usize>(self, simd: S) {
        let (rows, cols) = self.shape;
        let depth = self.strips * ROWS * size_of::<T>() / size_of::<T::Vector<S>>();
        for top in (0..rows).step_by(CACHED) {
            let bottom = rows.min(top + CACHED);
            for left in (0..if self.lower { bottom } else { cols }).step_by(HELD) {
                let b = self.b.vectors::<S, HELD>(left, self.strips);
                let first = if self.lower { top.max(left / 4 * 4) } else { top };
                for row in (first..bottom).step_by(4) {
                    let a = self.a.vectors::<S, 4>(row, self.strips);
                    let block = inner_products::<T, S, HELD>(simd, a, b, depth);
                    for (j, block) in block.into_iter().enumerate() {
                        if left + j < cols {
                            let sums = &mut self.sums[(left + j) * rows..][row..rows];
                            match sums.first_chunk_mut::<4>() {
                                Some(sums) => (0..4).for_each(|i| sums[i] += block[i].widen()),
                                None => sums
                                    .iter_mut()
                                    .zip(block)
                                    .for_each(|(sum, x)| *sum += x.widen()),
                            }
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn inner_products<T: Real, S: Simd, const HELD: usize>(
    simd: S,
    a: [&[T::Vector<S>]; 4],
    b: [&[T::Vector<S>]; HELD],
    depth: usize,
) -> [[T; 4]; HELD] {
    assert!(a.iter().chain(&b).all(|column| column.len() == depth));
    let mut sums = [[T::splat(simd, T::zero()); 4]; HELD];
    for k in 0..depth {
        for (i, a) in a.iter().enumerate() {
            for (sums, b) in sums.iter_mut().zip(&b) {
                // SAFETY: every column has `depth` vectors, as asserted above.
                let (a, b) = unsafe { (*a.get_unchecked(k), *b.get_unchecked(k)) };
                sums[i] = T::multiply_add(simd, a, b, sums[i]);
            }
        }
    }
    let mut totals = [[T::zero(); 4]; HELD];
    for (totals, sums) in totals.iter_mut().zip(sums) {
        for (total, sum) in totals.iter_mut().zip(sums) {
            *total = T::total(simd, sum);
        }
    }
    totals
}
