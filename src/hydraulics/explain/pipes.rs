//! One result of all pipes at once, for a reader that cannot afford every result at every step.

use std::f64::consts::FRAC_PI_4;

use super::Explainer;
use crate::hydraulics::simd::combine;
use crate::network::LinkStatus;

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

    /// By link: 1000 · head loss / length, and NaN where there is no length. The heads at a shut pipe's ends
    /// differ, but it loses none.
    pub fn read_gradients(self, gradients: &mut Vec<f64>) {
        let (structure, lengths) = (&*self.problem.structure, self.problem.laws.lengths());
        let gradient =
            |drop: f64, length: f64| if length > 0.0 { 1000.0 * drop.abs() / length } else { f64::NAN };
        gradients.resize(structure.link_count, 0.0);
        structure.head_drops(0, &self.view.answer.point.head, gradients);
        gradients.iter_mut().zip(lengths).for_each(|(drop, &length)| *drop = gradient(*drop, length));
        let devices = self.terms.devices.iter().map(|device| device.branch);
        for link in
            devices.filter(|&link| link < structure.link_count).chain(structure.twinned.iter().copied())
        {
            let is_shut = self.view.status(link) == LinkStatus::Closed;
            gradients[link] = gradient(if is_shut { 0.0 } else { self.view.head_drop(link) }, lengths[link]);
        }
    }
}
