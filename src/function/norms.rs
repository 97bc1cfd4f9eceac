//! Norms that couple their entries, and the balls of their duals.

use super::convex::{Convex, indicator};
use super::entrywise::shrink;
use super::parameter::Arguments;
use crate::error::{Error, Result, ensure};
use crate::linalg::lanes::{norm, scale, sum, update};
use crate::linalg::memory;
use crate::watch::{Watch, Work};

/// Σ weight_g·‖x_g‖₂.
struct Groups {
    /// The group of each entry.
    group: Vec<usize>,
    weights: Vec<f64>,
    /// The entries of each group, for the means of [`Convex::tie`].
    members: Vec<usize>,
    lengths: Vec<f64>,
}

impl Groups {
    fn measure(&mut self, x: &[f64]) {
        self.lengths.fill(0.0);
        self.group.iter().zip(x).for_each(|(&group, x)| self.lengths[group] += x * x);
        update(&mut self.lengths, [], |squared, []| squared.sqrt());
    }
}

/// The factor that shortens a vector of this length by `amount`.
fn shortening(length: f64, amount: f64) -> f64 {
    if length > amount { 1.0 - amount / length } else { 0.0 }
}

impl Convex for Groups {
    fn prox(&mut self, steps: &[f64], v: &mut [f64], _: Watch) -> Work<()> {
        self.measure(v);
        for ((v, step), &group) in v.iter_mut().zip(steps).zip(&self.group) {
            *v *= shortening(self.lengths[group], step * self.weights[group]);
        }
        Ok(())
    }

    fn value(&mut self, x: &[f64], _: Watch) -> Work<f64> {
        self.measure(x);
        Ok(sum([&self.weights, &self.lengths], |[weight, length]| weight * length))
    }

    fn tie(&self, values: &mut [f64]) {
        for members in self.members.chunk_by(|&a, &b| self.group[a] == self.group[b]) {
            let mean = members.iter().map(|&i| values[i]).sum::<f64>() / members.len() as f64;
            members.iter().for_each(|&i| values[i] = mean);
        }
    }
}

pub(super) fn group_l2(arguments: &Arguments, len: usize) -> Result<Box<dyn Convex>> {
    let labels = arguments.vector("groups");
    let (mut members, mut group) = (memory::with_capacity(len)?, memory::zeros(len)?);
    members.extend(0..len);
    match (arguments.vector("size").len(), labels.len()) {
        (1.., 0) => {
            let size = arguments.number("size")? as usize;
            ensure!(
                len.is_multiple_of(size),
                Input,
                "size is {size}, which does not divide the variable's {len} entries"
            );
            members.iter().for_each(|&i| group[i] = i / size);
        }
        (0, given @ 1..) => {
            ensure!(
                given == len,
                Input,
                "groups has {given} labels but the variable has {len} entries"
            );
            members.sort_unstable_by(|&a, &b| (labels[a] + 0.0).total_cmp(&(labels[b] + 0.0)));
            for (k, same) in members.chunk_by(|&a, &b| labels[a] == labels[b]).enumerate() {
                same.iter().for_each(|&i| group[i] = k);
            }
        }
        _ => return Err(Error::Input("give either size or groups".into())),
    }
    let count = group.iter().max().map_or(0, |last| last + 1);
    let (weights, lengths) = (arguments.spread("weight", count)?, memory::zeros(count)?);
    Ok(Box::new(Groups { group, weights, members, lengths }))
}

/// The level t with Σ max(entryᵢ − t, 0) = total, by Michelot's iteration: Newton steps from below
/// on a convex piecewise linear function, which end after finitely many.
pub(super) fn water_level(v: &[f64], entry: impl Fn(f64) -> f64 + Copy, total: f64) -> f64 {
    let top = v.iter().map(|&v| entry(v)).fold(f64::NEG_INFINITY, f64::max);
    let (mut level, mut wet) = (top - total, f64::INFINITY);
    loop {
        let count = sum([v], move |[v]| f64::from(u8::from(entry(v) > level)));
        if count == 0.0 || count >= wet {
            return level;
        }
        level += (sum([v], move |[v]| (entry(v) - level).max(0.0)) - total) / count;
        wet = count;
    }
}

fn absolute_sum(x: &[f64]) -> f64 {
    sum([x], |[x]| x.abs())
}

enum Norm {
    L2 { weight: f64 },
    Linf { weight: f64 },
    L1Ball { radius: f64 },
    L2Ball { radius: f64 },
}

impl Convex for Norm {
    fn prox(&mut self, steps: &[f64], v: &mut [f64], _: Watch) -> Work<()> {
        match *self {
            Self::L2 { weight } => scale(v, shortening(norm(v), steps[0] * weight)),
            Self::Linf { weight } => {
                let level = water_level(v, f64::abs, steps[0] * weight).max(0.0);
                update(v, [], move |v, []| v.max(-level).min(level));
            }
            Self::L1Ball { radius } => {
                let level = water_level(v, f64::abs, radius).max(0.0);
                update(v, [], move |v, []| shrink(v, level));
                // Shrinking a far point cancels digits; this puts the result back inside.
                scale(v, (radius / absolute_sum(v)).min(1.0));
            }
            Self::L2Ball { radius } => scale(v, (radius / norm(v)).min(1.0)),
        }
        Ok(())
    }

    fn value(&mut self, x: &[f64], _: Watch) -> Work<f64> {
        Ok(match *self {
            Self::L2 { weight } => weight * norm(x),
            Self::Linf { weight } => weight * x.iter().fold(0.0, |top, x| x.abs().max(top)),
            Self::L1Ball { radius } => indicator(absolute_sum(x) - radius, radius),
            Self::L2Ball { radius } => indicator(norm(x) - radius, radius),
        })
    }
}

pub(super) fn l2(arguments: &Arguments, _: usize) -> Result<Box<dyn Convex>> {
    Ok(Box::new(Norm::L2 { weight: arguments.number("weight")? }))
}

pub(super) fn linf(arguments: &Arguments, _: usize) -> Result<Box<dyn Convex>> {
    Ok(Box::new(Norm::Linf { weight: arguments.number("weight")? }))
}

pub(super) fn l1_ball(arguments: &Arguments, _: usize) -> Result<Box<dyn Convex>> {
    Ok(Box::new(Norm::L1Ball { radius: arguments.number("radius")? }))
}

pub(super) fn l2_ball(arguments: &Arguments, _: usize) -> Result<Box<dyn Convex>> {
    Ok(Box::new(Norm::L2Ball { radius: arguments.number("radius")? }))
}
