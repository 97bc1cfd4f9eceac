//! The samples as the default method reads them: row by row, with offsets taken out.
//!
//! The bias is free, so subtracting a constant from a column changes nothing but the bias. Each row
//! acts as (xᵢ − shift, 1) on a plane (w, bias) of `features + 1` entries.

use super::data::Data;
use crate::error::Result;
use crate::linalg::matrix::Storage;
use crate::linalg::memory;
use crate::solver::Run;

/// Entries of a pass below which a second thread costs more than it saves.
const PARALLEL_WORK: usize = 400_000;

pub(super) enum Row<'a> {
    Dense(&'a [f64]),
    Sparse(&'a [u32], &'a [f64]),
}

pub(super) struct Samples {
    pub rows: usize,
    pub features: usize,
    pub shift: Vec<f64>,
    /// ‖xᵢ − shift‖².
    pub squares: Vec<f64>,

    /// The mean of `squares` over the whole group.
    pub mean_square: f64,
    values: Vec<f64>,
    /// Row starts and column indices; dense rows have neither.
    pattern: Option<(Vec<usize>, Vec<u32>)>,
}

impl Samples {
    /// Returns `None` if the run is stopped first.
    pub fn new(data: &Data, run: &Run) -> Result<Option<Self>> {
        let (rows, features) = data.x.shape();
        let mut total_rows = [rows as f64];
        run.group.sum(&mut total_rows)?;
        let [total_rows] = total_rows;
        let Some(shift) = find_shift(data, total_rows, run)? else { return Ok(None) };
        let mut samples = Self {
            rows,
            features,
            shift,
            squares: Vec::new(),
            mean_square: 0.0,
            values: Vec::new(),
            pattern: None,
        };
        run.group.agree(samples.fill(data, run))?;
        let mut mean_square = [samples.squares.iter().sum::<f64>() / total_rows];
        run.group.sum(&mut mean_square)?;
        [samples.mean_square] = mean_square;
        Ok(run.poll().is_none().then_some(samples))
    }

    fn fill(&mut self, data: &Data, run: &Run) -> Result<()> {
        let (rows, features) = (self.rows, self.features);
        self.squares = memory::zeros(rows)?;
        match data.x.storage() {
            Storage::Dense(x) => {
                memory::check(8.0 * x.values.len() as f64, "the SVM's copy of X by rows")?;
                self.values = memory::zeros(x.values.len())?;
                const TILE: usize = 64;
                for (k, tile) in self.values.chunks_mut(TILE * features).enumerate() {
                    if run.poll().is_some() {
                        return Ok(());
                    }
                    let height = tile.len() / features;
                    for (j, shift) in self.shift.iter().enumerate() {
                        let column = &x.values[j * rows + k * TILE..][..height];
                        for (i, value) in column.iter().enumerate() {
                            tile[i * features + j] = value - shift;
                        }
                    }
                    for (i, row) in tile.chunks(features).enumerate() {
                        self.squares[k * TILE + i] = dot(row, row);
                    }
                }
            }
            Storage::Sparse(_) => self.fill_sparse(data, run)?,
        }
        Ok(())
    }

    fn fill_sparse(&mut self, data: &Data, run: &Run) -> Result<()> {
        let mut next: Vec<usize> = memory::zeros(self.rows + 1)?;
        let shifted = self.shift.iter().filter(|&&shift| shift != 0.0).count();
        for j in (0..self.features).filter(|&j| self.shift[j] == 0.0) {
            data.column(j, |i, _| next[i + 1] += 1);
        }
        (0..self.rows).for_each(|i| next[i + 1] += next[i] + shifted);
        let stored = next[self.rows];
        memory::check(12.0 * stored as f64, "the SVM's copy of X by rows")?;
        let (starts, mut indices) = (memory::copied(&next)?, memory::zeros::<u32>(stored)?);
        let mut values: Vec<f64> = memory::zeros(stored)?;
        for (j, &shift) in self.shift.iter().enumerate() {
            if should_stop(j, self.features, run) {
                return Ok(());
            }
            let mut append = |i: usize, value| {
                (indices[next[i]], values[next[i]]) = (j as u32, value);
                next[i] += 1;
            };
            if shift == 0.0 {
                data.column(j, append);
            } else {
                (0..self.rows).for_each(|i| append(i, -shift));
                data.column(j, |i, value| values[next[i] - 1] += value);
            }
        }
        for (square, span) in self.squares.iter_mut().zip(starts.windows(2)) {
            *square = dot(&values[span[0]..span[1]], &values[span[0]..span[1]]);
        }
        (self.values, self.pattern) = (values, Some((starts, indices)));
        Ok(())
    }

    pub fn stored(&self) -> usize {
        self.values.len()
    }

    pub fn is_sparse(&self) -> bool {
        self.pattern.is_some()
    }

    #[inline]
    pub fn row(&self, i: usize) -> Row<'_> {
        match &self.pattern {
            None => Row::Dense(&self.values[i * self.features..][..self.features]),
            Some((starts, indices)) => {
                let span = starts[i]..starts[i + 1];
                Row::Sparse(&indices[span.clone()], &self.values[span])
            }
        }
    }

    /// Calls `visit(column, value)` on the stored entries of row `i`.
    #[inline]
    pub fn entries(&self, i: usize, mut visit: impl FnMut(usize, f64)) {
        match self.row(i) {
            Row::Dense(row) => row.iter().enumerate().for_each(|(j, &value)| visit(j, value)),
            Row::Sparse(indices, values) => {
                indices.iter().zip(values).for_each(|(&j, &value)| visit(j as usize, value));
            }
        }
    }

    /// ⟨(xᵢ, 1), plane⟩.
    #[inline]
    pub fn score(&self, i: usize, plane: &[f64]) -> f64 {
        plane[self.features]
            + match self.row(i) {
                Row::Dense(row) => dot(row, &plane[..self.features]),
                Row::Sparse(indices, values) => {
                    let term = |(&j, value): (&u32, &f64)| value * plane[j as usize];
                    indices.iter().zip(values).map(term).sum()
                }
            }
    }

    /// plane ← plane + factor·(xᵢ, 1).
    #[inline]
    pub fn add(&self, i: usize, factor: f64, plane: &mut [f64]) {
        plane[self.features] += factor;
        match self.row(i) {
            Row::Dense(row) => add_scaled(factor, row, plane),
            Row::Sparse(..) => self.entries(i, |j, value| plane[j] += factor * value),
        }
    }

    /// plane ← Σ αᵢyᵢ(xᵢ, 1) over this share.
    pub fn combine(&self, alpha: &[f64], signs: &[f64], plane: &mut [f64]) {
        plane.fill(0.0);
        for i in (0..self.rows).filter(|&i| alpha[i] != 0.0) {
            self.add(i, alpha[i] * signs[i], plane);
        }
    }

    /// Calls `work(index, item)` on items that each cost one row, on several threads if that pays.
    pub fn for_each<T: Send>(
        &self,
        run: &Run,
        items: &mut [T],
        work: impl Fn(usize, &mut T) + Sync,
    ) {
        let per_row = self.stored() / self.rows.max(1) + 8;
        let threads = (items.len() * per_row / PARALLEL_WORK).clamp(1, run.team.size());
        let chunk = (PARALLEL_WORK / 8 / per_row).max(1);
        let chunks = items.chunks_mut(chunk).enumerate();
        run.team.for_each_with(&mut vec![(); threads], chunks, |(), (k, items)| {
            items.iter_mut().enumerate().for_each(|(i, item)| work(k * chunk + i, item));
        });
    }

    /// slacks ← 1 − yᵢ⟨(xᵢ, 1), plane⟩.
    pub fn slacks(&self, run: &Run, plane: &[f64], signs: &[f64], slacks: &mut [f64]) {
        self.for_each(run, slacks, |i, slack| *slack = 1.0 - signs[i] * self.score(i, plane));
    }

    /// What the shift adds to the bias of a plane with this w.
    pub fn bias_offset(&self, plane: &[f64]) -> f64 {
        dot(&self.shift, &plane[..self.features])
    }
}

/// Polls about a thousand times in a loop over `count` columns.
fn should_stop(j: usize, count: usize, run: &Run) -> bool {
    j.is_multiple_of(count.div_ceil(1024)) && run.poll().is_some()
}

/// The mean of each column whose mean exceeds its mean absolute deviation, and 0 for the others.
/// That spares columns ruled by an outlier, and sparse ones: at most half of a shifted column is zero.
fn find_shift(data: &Data, total_rows: f64, run: &Run) -> Result<Option<Vec<f64>>> {
    let (rows, features) = data.x.shape();
    let arrays = || Ok((memory::zeros::<f64>(features)?, memory::zeros::<f64>(features)?));
    let (mut means, mut deviations) = run.group.agree(arrays())?;
    for (j, mean) in means.iter_mut().enumerate() {
        if should_stop(j, features, run) {
            return Ok(None);
        }
        let mut sum = 0.0;
        data.column(j, |_, value| sum += value);
        *mean = sum / total_rows;
    }
    run.group.sum(&mut means)?;
    for (j, deviation) in deviations.iter_mut().enumerate() {
        if should_stop(j, features, run) {
            return Ok(None);
        }
        let (mean, mut sum, mut zeros) = (means[j], 0.0, rows);
        data.column(j, |_, value| (sum, zeros) = (sum + (value - mean).abs(), zeros - 1));
        *deviation = (sum + zeros as f64 * mean.abs()) / total_rows;
    }
    run.group.sum(&mut deviations)?;
    for (mean, deviation) in means.iter_mut().zip(deviations) {
        *mean = if mean.abs() > deviation { *mean } else { 0.0 };
    }
    Ok(Some(means))
}

/// ⟨a, b⟩ in eight running sums, which the compiler turns into vector instructions.
#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        (0..8).for_each(|k| sums[k] += a[k] * b[k]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    let pairs: [f64; 2] =
        std::array::from_fn(|k| (sums[k] + sums[k + 2]) + (sums[k + 4] + sums[k + 6]));
    pairs[0] + pairs[1] + rest
}

/// y ← y + factor·x, over the length of the shorter.
#[inline]
pub(super) fn add_scaled(factor: f64, x: &[f64], y: &mut [f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}
