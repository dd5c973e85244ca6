//! Why a link that was given no order is in its state.

use super::Explainer;
use crate::hydraulics::problem::{Fill, Kind};
use crate::network::LinkStatus;

impl Explainer<'_> {
    /// `was_barred` tells that a full or empty tank had closed the link.
    pub fn cause_of_state(self, link: usize, was_barred: bool) -> String {
        let (network, status) = (&self.problem.network, self.view.status(link));
        if let Some((tank, fill)) = self.barring_tank(link) {
            return format!(
                "tank {} is {}",
                network.nodes[tank].id,
                if fill == Fill::Empty { "empty" } else { "full" }
            );
        }
        let is_pump = network.links[link].is_pump();
        let words = match (status, self.device_on(self.view.carrier(link)).map(|device| device.kind)) {
            (LinkStatus::Closed, _) if self.view.is_stalled(link) => "it can move no water",
            (LinkStatus::Closed, _) if is_pump => "the lift is above its shut-off head",
            (LinkStatus::Closed, _) => "the flow would reverse",
            _ if was_barred => "the tank no longer bars the flow",
            (LinkStatus::Active, _) => "it must throttle to keep its setting",
            _ if is_pump => "the lift is below its shut-off head",
            (_, Some(Kind::Fcv { .. })) => "the head across it cannot drive its set flow",
            (_, Some(Kind::Prv { .. })) => "its inlet is too low to keep the set pressure",
            (_, Some(Kind::Psv { .. })) => "its inlet is above the set pressure",
            _ => "the head across it drives water through",
        };
        words.to_owned()
    }

    /// For a closed link: a full tank that the heads would push water into, or an empty one that they would drain.
    pub fn barring_tank(self, index: usize) -> Option<(usize, Fill)> {
        let (problem, link, heads) = (self.problem, &self.problem.network.links[index], self.view.heads());
        let is_forward = link.is_device() || heads[link.from] >= heads[link.to];
        let (giver, taker) = if is_forward { (link.from, link.to) } else { (link.to, link.from) };
        let full = (!problem.fill(taker).takes()).then_some((taker, Fill::Full));
        full.or((!problem.fill(giver).gives()).then_some((giver, Fill::Empty)))
            .filter(|_| self.view.status(index) == LinkStatus::Closed)
    }
}
