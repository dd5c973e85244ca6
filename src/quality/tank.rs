//! The four ways in which a tank holds its water.

use super::layout::Vessel;
use super::piece::{Piece, blend, each_between, final_value, mass};
use super::queue::{Passage, Queue};
use super::zone::Zone;
use crate::network::Mixing;

#[derive(Debug, Clone)]
pub enum Contents {
    /// A mixed tank is all inlet zone.
    Zones {
        inlet: Zone,
        main: Zone,
    },
    Fifo(Queue),
    Lifo(Queue),
}

/// What a tank did in one phase of a step, in which its flows are constant.
#[derive(Debug, Clone, Copy, Default)]
pub struct Phase {
    pub start: f64,
    pub seconds: f64,
    pub mean_volume: f64,
    pub gained: f64,
    pub spilled_volume: f64,
    pub spilled_mass: f64,
}

impl Contents {
    pub fn new(vessel: &Vessel, volume: f64, value: f64) -> Self {
        let inlet = volume.min(vessel.inlet_capacity());
        match vessel.mixing {
            Mixing::Fifo => Self::Fifo(Queue::filled(volume, value)),
            Mixing::Lifo => Self::Lifo(Queue::filled(volume, value)),
            Mixing::Mixed | Mixing::TwoZones(_) => Self::Zones {
                inlet: Zone { volume: inlet, value },
                main: Zone { volume: volume - inlet, value },
            },
        }
    }

    /// Its volume and mass.
    pub fn store(&self) -> (f64, f64) {
        match self {
            Self::Zones { inlet, main } => (inlet.volume + main.volume, inlet.mass() + main.mass()),
            Self::Fifo(queue) | Self::Lifo(queue) => (queue.volume, queue.total(|value| value)),
        }
    }

    /// Holds another volume of the same water, or of `value` if it has none.
    pub fn resize(&mut self, vessel: &Vessel, volume: f64, value: f64) {
        match self {
            Self::Zones { inlet, main } => {
                inlet.volume = volume.min(vessel.inlet_capacity());
                main.volume = volume - inlet.volume;
            }
            Self::Fifo(queue) | Self::Lifo(queue) => queue.resize(volume, value),
        }
    }

    /// Takes in a stream and writes the one that leaves. Returns the value that the tank reports, if it has one.
    pub fn pass(
        &mut self,
        vessel: &Vessel,
        whole: &Passage,
        inlet: &[Piece],
        out: &mut Vec<Piece>,
        mut book: impl FnMut(Phase),
    ) -> Option<f64> {
        let (net, first) = (whole.inflow - whole.outflow, self.store().0);
        let time_to =
            |volume: f64| Some((volume - first) / net).filter(|time| !time.is_nan()).unwrap_or(f64::INFINITY);
        let full = if vessel.can_overflow && net > 0.0 { time_to(vessel.capacity) } else { f64::INFINITY };
        let mut cuts = [0.0, time_to(vessel.inlet_capacity()), full, whole.seconds]
            .map(|cut| cut.clamp(0.0, whole.seconds));
        cuts.sort_by(f64::total_cmp);
        let (mut part, mut shown) = (Vec::new(), None);
        for (start, end) in cuts.into_iter().zip(&cuts[1..]).filter(|(start, end)| start < end) {
            let (seconds, spill) = (end - start, if start >= full { net } else { 0.0 });
            part.clear();
            each_between(inlet, start, *end, |_, piece| part.push(piece));
            let mean_volume = self.store().0 + 0.5 * (net - spill) * seconds;
            let mut phase =
                Phase { start, seconds, mean_volume, spilled_volume: spill * seconds, ..Phase::default() };
            let uses_main = mean_volume > vessel.inlet_capacity()
                || spill > 0.0 && vessel.inlet_capacity() < vessel.capacity;
            let (left, value) = self.run(&Passage { seconds, ..*whole }, spill, uses_main, &part, &mut phase);
            shown = value.or(shown);
            out.extend(left);
            book(phase);
        }
        shown
    }

    fn run(
        &mut self,
        passage: &Passage,
        spill: f64,
        uses_main: bool,
        stream: &[Piece],
        phase: &mut Phase,
    ) -> (Vec<Piece>, Option<f64>) {
        let (Passage { inflow, outflow, .. }, net) = (*passage, passage.inflow - passage.outflow);
        let at = |inflow, outflow| Passage { inflow, outflow, ..*passage };
        let (mut out, mut inner, mut joined) = (Vec::new(), Vec::new(), Vec::new());
        let mut shift = |queue: &mut Queue, passage: Passage, out: &mut Vec<Piece>| {
            phase.gained += if passage.outflow > 0.0 { queue.read(&passage, stream, out) } else { 0.0 };
            phase.gained += queue.advance(&passage, stream);
        };
        let (spilled, shown) = match self {
            Self::Zones { inlet, main } if !uses_main => {
                phase.gained = inlet.pass(&at(inflow, outflow + spill), stream, &mut out);
                (mass(&out), Some(inlet.value))
            }
            Self::Zones { inlet, main } if net >= 0.0 => {
                phase.gained = inlet.pass(&at(inflow, inflow), stream, &mut out);
                phase.gained +=
                    main.pass(&at(net, spill), if inflow > 0.0 { &out } else { stream }, &mut inner);
                (mass(&inner), Some(inlet.value))
            }
            Self::Zones { inlet, main } => {
                phase.gained = main.pass(&at(0.0, -net), stream, &mut inner);
                blend(stream, &inner, -net / outflow, &mut joined);
                phase.gained += inlet.pass(&at(outflow, outflow), &joined, &mut out);
                (0.0, Some(inlet.value))
            }
            Self::Fifo(queue) => {
                shift(queue, at(inflow, outflow + spill), &mut out);
                (mass(&out), final_value(&out).or(queue.ends().map(|ends| ends[1])))
            }
            Self::Lifo(queue) if net >= 0.0 => {
                queue.turn(false);
                shift(queue, at(net, spill), &mut inner);
                out.extend(stream);
                (
                    mass(&inner),
                    if inflow > 0.0 { final_value(stream) } else { queue.ends().map(|ends| ends[0]) },
                )
            }
            Self::Lifo(queue) => {
                queue.turn(true);
                shift(queue, at(0.0, -net), &mut inner);
                blend(stream, &inner, -net / outflow, &mut out);
                (0.0, final_value(&out))
            }
        };
        phase.spilled_mass = spill * spilled;
        (out, shown)
    }
}
