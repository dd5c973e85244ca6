//! The step in extended precision, and the signs that it is needed.

use super::{NewtonStep, Shortage};
use crate::hydraulics::linear::equations::System;
use crate::hydraulics::linear::iterate::{Iterate, Line};
use crate::hydraulics::linear::misfit::{Lines, Misfit};
use crate::hydraulics::linear::plan::Singular;
use crate::hydraulics::linear::precise::{self, Precise};
use crate::hydraulics::linear::shortage::share_shortage;
use crate::hydraulics::problem::{Laws, Least, Point, Problem, Structure};
use crate::hydraulics::simd::{combine, largest_of};
use crate::hydraulics::tuning::{
    CHECK_FLOW, LOSS_ROUNDING, MIN_SLOPE, PRECISE_SLOPE, ROUNDING, SWITCH_FLOW, SWITCH_HEAD,
};

/// The numbers in which the linear equations are solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Double,
    Extended,
}

#[inline]
pub(super) fn head_drop(
    precise: Option<&Precise>,
    structure: &Structure,
    branch: usize,
    head: &[f64],
) -> f64 {
    precise.map_or_else(|| structure.head_drop(branch, head), |precise| precise.drop(structure, branch, head))
}

impl NewtonStep {
    pub fn set_precision(&mut self, problem: &Problem, precision: Precision) {
        self.precise = (precision == Precision::Extended).then(|| Precise::new(&problem.structure));
    }

    pub fn least(&self) -> Least {
        if self.precise.is_some() { Least::EXTENDED } else { Least::DOUBLE }
    }

    /// The steepest of the lines that conduct, in ft per cfs.
    pub fn steepest_slope(&self) -> f64 {
        largest_of(&self.conductance, &self.conductance, |own, _| if own > 0.0 { 1.0 / own } else { 0.0 })
    }

    /// Whether rounding blurs some heads at the point of the lines.
    pub fn has_huge_heads(&self) -> bool {
        self.rounding > SWITCH_HEAD
    }

    /// Whether some heads are so large that their rounding hides flow in the branch between them.
    pub fn is_blurred(&self, problem: &Problem, head: &[f64]) -> bool {
        let hides_flow = |(ends, conductance): (&[u32; 2], &f64)| {
            let blur = ROUNDING * head[ends[0] as usize].abs();
            blur > SWITCH_HEAD && blur * conductance > CHECK_FLOW
        };
        self.has_huge_heads() && problem.structure.ends.iter().zip(&self.conductance).any(hides_flow)
    }

    /// Puts secants in place of the resistances' tangents.
    pub(super) fn follow_secants(&mut self, problem: &Problem, point: &Point) {
        for (branch, conductance) in self.conductance.iter_mut().enumerate() {
            let line = Line { flow: point.flow[branch], loss: self.loss[branch], conductance: *conductance };
            let drop = head_drop(self.precise.as_ref(), &problem.structure, branch, &point.head);
            *conductance = secant(&problem.laws, branch, line, drop);
        }
    }

    pub(super) fn measure_precisely(&mut self, structure: &Structure, point: &Point) -> Misfit {
        for (branch, (slot, &loss)) in self.base.iter_mut().zip(&self.loss).enumerate() {
            let drop = head_drop(self.precise.as_ref(), structure, branch, &point.head);
            *slot = if (drop - loss).abs() <= LOSS_ROUNDING * loss.abs() { loss } else { drop };
        }
        let lines = Lines { flow: &point.flow, loss: &self.loss, conductance: &self.conductance };
        let misfit = Misfit::measure(lines, &mut self.base, 0.0);
        self.base.clone_from(&point.flow);
        self.rounding = 0.0;
        misfit
    }

    pub(super) fn solve_precisely(
        &mut self,
        problem: &Problem,
        iterate: &mut Iterate,
        shortage: Shortage,
    ) -> Result<(), Singular> {
        // Responses are still found in doubles, and so need the usual floor on slopes.
        combine(&mut self.factored, &self.conductance, &self.conductance, |own, _| own.min(1.0 / MIN_SLOPE));
        let system = System { problem, zones: &self.zones, conductance: &self.factored };
        self.equations.factorize(system, &mut self.surplus)?;
        self.find_precise_trial(problem, iterate)?;
        if shortage == Shortage::Share
            && share_shortage(problem, &mut self.zones, &self.trial, &mut iterate.answer.unserved)
        {
            self.find_precise_trial(problem, iterate)?;
        }
        self.find_flow_drifts(problem, iterate);
        self.flow_tolerance = SWITCH_FLOW;
        Ok(())
    }

    fn find_precise_trial(&mut self, problem: &Problem, iterate: &Iterate) -> Result<(), Singular> {
        let Self { loss, conductance, base, zones, precise, trial, .. } = self;
        let equations = precise::Equations {
            problem,
            zones,
            line: |branch: usize| Line {
                flow: base[branch],
                loss: loss[branch],
                conductance: conductance[branch],
            },
            known_head: |node: usize| {
                zones
                    .hold_at(node)
                    .map_or(iterate.answer.point.head[node], |hold| hold.head(problem, iterate))
            },
            unserved: &iterate.answer.unserved,
        };
        precise.as_mut().ok_or(Singular)?.solve(&equations, trial)
    }
}

/// The conductance of the secant from a resistance's present flow to the one that suits its present drop.
///
/// A tangent only halves a flow that is far too large, and one can be 1e16 times so. With f(q) ∝ qⁿ and
/// ρ = drop / f(q), the secant's slope is (f(q) / q)·(1 − ρ) / (1 − ρ^(1/n)). From |ρ| = ½ up, the tangent serves.
fn secant(laws: &Laws, branch: usize, line: Line, drop: f64) -> f64 {
    const NEAR: f64 = 1.01;
    if line.loss == 0.0 || laws.curved(branch).is_some() {
        return line.conductance;
    }
    let exponent = (laws.loss(branch, NEAR * line.flow) / line.loss).log(NEAR);
    if !(0.9..=3.0).contains(&exponent) {
        // Darcy-Weisbach is no such law where a pipe is rougher than it is wide.
        return line.conductance;
    }
    let ratio = drop / line.loss;
    let steepening = if ratio.abs() > 0.5 {
        exponent
    } else {
        (1.0 - ratio) / (1.0 - ratio.abs().powf(1.0 / exponent).copysign(ratio))
    };
    1.0 / (steepening * line.loss / line.flow).max(PRECISE_SLOPE)
}
