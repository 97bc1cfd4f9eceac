//! Decision values and labels of new samples.

use crate::error::{Error, Result, ensure};
use crate::linalg::matrix::require_finite;
use crate::linalg::{Matrix, memory};
use crate::solver::Solution;

/// X·w + bias.
pub(crate) fn decision(x: &Matrix, w: &[f64], bias: f64) -> Result<Vec<f64>> {
    let ((rows, cols), features) = (x.shape(), w.len());
    ensure!(
        cols == features,
        Input,
        "X has {cols} columns but w has {features} entries, one a feature"
    );
    ensure!(bias.is_finite(), Input, "bias is {bias}, where a finite number is needed");
    require_finite("w", w)?;
    x.require_finite("X")?;
    memory::check(8.0 * rows as f64, "the decision values")?;
    let mut values = memory::zeros(rows)?;
    x.apply(w, &mut values);
    values.iter_mut().for_each(|value| *value += bias);
    Ok(values)
}

/// The second class where the decision value is positive, and the first elsewhere.
pub(crate) fn predict(x: &Matrix, w: &[f64], bias: f64, classes: &[f64]) -> Result<Vec<f64>> {
    ensure!(classes.len() == 2, Input, "classes has {} entries but an SVM has 2", classes.len());
    require_finite("classes", classes)?;
    let mut values = decision(x, w, bias)?;
    values.iter_mut().for_each(|value| *value = classes[usize::from(*value > 0.0)]);
    Ok(values)
}

impl Solution {
    /// An SVM's decision values X·w + bias, for a sample in each row of `x`.
    pub fn decision(&self, x: &Matrix) -> Result<Vec<f64>> {
        let (w, bias, _) = self.classifier()?;
        decision(x, w, bias)
    }

    /// An SVM's labels: the second of `classes` where the decision value is positive, else the first.
    pub fn predict(&self, x: &Matrix) -> Result<Vec<f64>> {
        let (w, bias, classes) = self.classifier()?;
        predict(x, w, bias, classes)
    }

    fn classifier(&self) -> Result<(&[f64], f64, &[f64])> {
        let fields = || Some((self.vector("w")?, self.number("bias")?, self.vector("classes")?));
        fields().ok_or_else(|| Error::Input("this is not the result of an SVM".into()))
    }
}
