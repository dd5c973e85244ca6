//! One result of all pipes at once, for a reader that cannot afford every result at every step.

use std::f64::consts::FRAC_PI_4;

use super::Explainer;
use crate::hydraulics::simd::combine;
use crate::hydraulics::tuning::REPORTED_AS_NO_FLOW;

impl Explainer<'_> {
    /// By link, in ft/s: |flow| / (π/4 · diameter²). What it gives for a pump or valve means nothing.
    pub fn read_velocities(self, velocities: &mut Vec<f64>) {
        let (structure, diameters) = (&*self.problem.structure, self.problem.laws.diameters());
        let velocity = |flow: f64, diameter: f64| flow.abs() / (FRAC_PI_4 * diameter * diameter);
        velocities.resize(structure.link_count, 0.0);
        combine(velocities, &self.view.answer.point.flow, diameters, velocity);
        // A link with twins carries its flow in those.
        for &link in &structure.twinned {
            velocities[link] = velocity(self.view.flow(link), diameters[link]);
        }
    }

    /// By link: the head in ft that is lost, times its weight. The heads at a shut link's ends differ, but it
    /// loses none.
    pub fn read_losses(self, weights: &[f64], losses: &mut Vec<f64>) {
        let (structure, point) = (&*self.problem.structure, &self.view.answer.point);
        let loss = |drop: f64, flow: f64| if flow.abs() < REPORTED_AS_NO_FLOW { 0.0 } else { drop.abs() };
        losses.resize(structure.link_count, 0.0);
        structure.head_drops(0, &point.head, losses);
        for ((drop, &flow), weight) in losses.iter_mut().zip(&point.flow).zip(weights) {
            *drop = loss(*drop, flow) * weight;
        }
        for &link in &structure.twinned {
            losses[link] = loss(self.view.head_drop(link), self.view.flow(link)) * weights[link];
        }
    }
}
