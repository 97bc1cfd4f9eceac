//! The direction of a step: Newton's, or one of two that stand in for it.

use super::super::samples::add_scaled;
use super::super::system::Request;
use super::Newton;
use super::band::Member;
use crate::error::Result;
use crate::solver::Run;

#[derive(PartialEq)]
pub(super) enum Course {
    Newton,
    /// A larger r throws free samples out of their ranges, though most belong there. So a round
    /// begins with the Newton step for the samples that were free when the last one ended.
    Forecast,
    /// No sample is free, so the bias has no curvature and is searched alone.
    Bias,
    /// The system overflowed, or the run was stopped.
    Lost,
}

impl Newton<'_, '_> {
    /// Writes `gradient` and `direction`.
    pub(super) fn find_direction(&mut self, run: &Run) -> Result<Course> {
        self.form_gradient(run)?;
        if std::mem::take(&mut self.round.may_forecast) && self.form_forecast(run)? {
            return self.solve(Course::Forecast, run);
        }
        self.free.clear();
        self.free.extend(self.band.members.iter().filter(|m| m.is_free()).map(|m| m.row));
        let mut free = [self.free.len() as f64];
        run.group.sum(&mut free)?;
        if free[0] > 0.0 {
            return self.solve(Course::Newton, run);
        }
        let last = self.samples.features;
        self.direction.fill(0.0);
        if self.gradient[last].abs() <= 1e-12 * self.record.total {
            add_scaled(-1.0, &self.gradient[..last], &mut self.direction);
            return Ok(Course::Newton);
        }
        self.direction[last] = -self.gradient[last] / self.penalty.value();
        Ok(Course::Bias)
    }

    /// Writes the gradient and the free rows as if no sample had reached or left a bound since the
    /// last round. Returns false if none has, or if none was free.
    fn form_forecast(&mut self, run: &Run) -> Result<bool> {
        let (alpha, members) = (&self.point.alpha, &self.band.members);
        let was_free = |member: &Member| 0.0 < alpha[member.row] && alpha[member.row] < member.cap;
        self.free.clear();
        self.free.extend(members.iter().filter(|m| was_free(m)).map(|m| m.row));
        let switched = members.iter().filter(|m| was_free(m) != m.is_free()).count();
        let mut counts = [self.free.len() as f64, switched as f64];
        run.group.sum(&mut counts)?;
        if counts.contains(&0.0) {
            return Ok(false);
        }
        self.forecast.fill(0.0);
        for member in members {
            let expected = if was_free(member) { member.trial } else { alpha[member.row] };
            let excess = (member.multiplier() - expected) * self.certificate.data.signs[member.row];
            if excess != 0.0 {
                self.samples.add(member.row, excess, &mut self.forecast);
            }
        }
        run.group.sum(&mut self.forecast)?;
        add_scaled(1.0, &self.gradient, &mut self.forecast);
        Ok(true)
    }

    fn solve(&mut self, course: Course, run: &Run) -> Result<Course> {
        let request = Request {
            samples: self.samples,
            free: &self.free,
            penalty: self.penalty.value(),
            gradient: if course == Course::Forecast { &self.forecast } else { &self.gradient },
        };
        Ok(if self.system.solve(&request, run, &mut self.direction)? {
            course
        } else {
            Course::Lost
        })
    }
}
