//! One substance in the whole network, and its way through one step.
//!
//! Flows are constant within a step, so each node's outflow is known for all of it once its inflows are.

use super::kinetics::Kinetics;
use super::layout::{Layout, Role};
use super::piece::{Piece, Tolerance, blend, final_value, mass, simplify};
use super::queue::{Passage, Queue};
use super::results::MassBalance;
use super::route::{Flows, Route};
use super::substance::{Dose, Substance};
use super::tank::Contents;
use crate::network::HOUR;

/// Rounds of a circle end when no node's mass changes by more than this many tolerances.
const SETTLED: f64 = 1e-7;
/// Merging can keep the last digits astir, so the limit grows by its own size every so many rounds.
const PATIENCE: f64 = 20.0;
/// A merge lets later water change earlier water, and so keeps a circle from settling. This share of the
/// tolerance applies to its junctions.
const FINER: f64 = 1e-3;
/// The rounding of an age, as a share of the time on the clock.
const ROUNDING: f64 = 1e-14;
const MAX_ROUNDS: usize = 20_000;

/// What all substances share in one step.
#[derive(Clone, Copy)]
pub struct Interval<'a> {
    pub layout: &'a Layout,
    pub route: &'a Route,
    pub flows: &'a Flows,
    pub start: f64,
    pub seconds: f64,
}

#[derive(Debug)]
pub struct Carrier {
    pub substance: Substance,
    pub pipes: Vec<Queue>,
    /// Each link's. Empty unless something reacts.
    kinetics: Vec<Kinetics>,
    tanks: Vec<Contents>,
    /// Each node's, just before the present time.
    pub values: Vec<f64>,
    /// What left each node in the last step.
    streams: Vec<Vec<Piece>>,
    spare: [Vec<Piece>; 2],
    /// In value × ft³.
    pub books: MassBalance,
    highest: f64,
    is_in_a_circle: bool,
    tolerance: Tolerance,
}

impl Carrier {
    pub fn new(substance: Substance, layout: &Layout, time: f64) -> Self {
        let network = &layout.network;
        let values: Vec<f64> = (0..network.nodes.len())
            .map(|node| substance.convert(substance.initial(network, node), time))
            .collect();
        let links = layout.pipework.ends.iter().zip(&layout.pipework.volumes);
        let highest = values.iter().copied().fold(0.0, f64::max);
        let mut carrier = Self {
            pipes: links.map(|(ends, &volume)| Queue::filled(volume, values[ends[1] as usize])).collect(),
            kinetics: Vec::new(),
            tanks: layout
                .vessels
                .iter()
                .map(|tank| Contents::new(tank, tank.volume, values[tank.node]))
                .collect(),
            streams: vec![Vec::new(); values.len()],
            spare: Default::default(),
            books: MassBalance::default(),
            tolerance: substance.tolerance(time, highest),
            highest,
            is_in_a_circle: false,
            values,
            substance,
        };
        carrier.books.initial = carrier.stored(time);
        carrier
    }

    pub fn kinetics(&self, link: usize) -> &Kinetics {
        self.kinetics.get(link).unwrap_or(&Kinetics::Inert)
    }

    /// The mass in pipes and tanks.
    pub fn stored(&self, time: f64) -> f64 {
        let pipes = self.pipes.iter().map(|pipe| (pipe.volume, pipe.total(|value| value)));
        let stores = pipes.chain(self.tanks.iter().map(Contents::store));
        stores.map(|(volume, mass)| self.substance.mass(volume, mass, time)).sum()
    }

    /// Takes up edits. Water that they add or remove is like that which is there.
    pub fn follow(&mut self, old: &Layout, new: &Layout, time: f64) {
        let before = self.stored(time);
        for ((pipe, &volume), ends) in
            self.pipes.iter_mut().zip(&new.pipework.volumes).zip(&new.pipework.ends)
        {
            pipe.resize(volume, self.values[ends[1] as usize]);
        }
        let tanks = new.vessels.iter().map(|vessel| {
            let value = self.values[vessel.node];
            let Role::Tank(index) = old.roles[vessel.node] else {
                return Contents::new(vessel, vessel.volume, value);
            };
            let mut contents = self.tanks[index as usize].clone();
            let (volume, mass) = contents.store();
            if old.vessels[index as usize].mixing != vessel.mixing {
                return Contents::new(
                    vessel,
                    vessel.volume,
                    if volume > 0.0 { mass / volume } else { value },
                );
            }
            contents.resize(vessel, vessel.volume, value);
            contents
        });
        self.tanks = tanks.collect();
        let change = self.stored(time) - before;
        self.books.inflow += change.max(0.0);
        self.books.outflow += (-change).max(0.0);
    }

    pub fn advance(&mut self, step: Interval) {
        let Interval { layout, route, flows, seconds, .. } = step;
        self.tolerance = self.substance.tolerance(step.start + seconds, self.highest);
        if self.substance == Substance::Chemical {
            let laws = flows
                .links
                .iter()
                .enumerate()
                .map(|(link, &flow)| Kinetics::in_link(&layout.network, link, flow));
            self.kinetics.clear();
            self.kinetics.extend(laws);
        }
        for group in route.groups() {
            match *group {
                [node] => self.visit(&step, node as usize),
                _ => {
                    self.is_in_a_circle = true;
                    self.circulate(&step, group);
                    self.is_in_a_circle = false;
                }
            }
        }
        for (link, (pipe, &flow)) in self.pipes.iter_mut().zip(&flows.links).enumerate() {
            let kinetics = self.kinetics.get(link).unwrap_or(&Kinetics::Inert);
            if pipe.volume > 0.0 && (flow != 0.0 || !matches!(kinetics, Kinetics::Inert)) {
                let from = layout.pipework.ends[link][usize::from(flow < 0.0)];
                let passage = Passage {
                    inflow: flow.abs(),
                    outflow: flow.abs(),
                    seconds,
                    kinetics,
                    tolerance: self.tolerance,
                };
                self.books.reacted += pipe.advance(&passage, &self.streams[from as usize]);
            }
        }
        self.age(layout.pipework.total_volume, seconds);
        if self.substance == Substance::Birth {
            let exchanged = seconds * flows.demands.iter().map(|demand| demand.abs()).sum::<f64>();
            self.books.resolution += ROUNDING * self.tolerance.origin * exchanged;
        }
        if self.substance == Substance::Chemical {
            self.highest = self.values.iter().copied().fold(self.highest, f64::max);
        }
        if self.kinetics.iter().any(|law| *law != Kinetics::Inert) {
            self.react_in_still_junctions(&step);
        }
    }

    fn age(&mut self, volume: f64, seconds: f64) {
        if self.substance == Substance::Birth {
            self.books.reacted += volume * seconds / HOUR as f64;
        }
    }

    /// A junction that nothing flows into keeps its last water, which reacts as it would in the pipes beside it.
    fn react_in_still_junctions(&mut self, step: &Interval) {
        for &node in &step.route.unfed {
            if step.layout.roles[node] != Role::Junction || step.flows.supply(node) > 0.0 {
                continue;
            }
            let (links, value) = (step.layout.adjacency.neighbours(node), self.values[node]);
            let pipes = links.filter(|&(link, _)| self.pipes[link].volume > 0.0);
            let reacted = pipes.map(|(link, _)| self.kinetics(link).after(value, step.seconds));
            let (count, sum) = reacted.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
            self.values[node] = if count > 0.0 {
                sum / count
            } else {
                Kinetics::in_bulk(&step.layout.network).after(value, step.seconds)
            };
        }
    }

    /// Goes round a circle until what leaves its nodes agrees with what came in. Pipes are only read, so just
    /// the tanks and the books are put back between rounds.
    fn circulate(&mut self, step: &Interval, group: &[u32]) {
        let nodes = || group.iter().map(|&node| node as usize);
        let tanks: Vec<_> = nodes()
            .filter_map(|node| match step.layout.roles[node] {
                Role::Tank(index) => Some((index as usize, self.tanks[index as usize].clone())),
                _ => None,
            })
            .collect();
        let (books, values) = (self.books, Vec::from_iter(nodes().map(|node| self.values[node])));
        nodes().for_each(|node| self.streams[node] = vec![Piece::flat(step.seconds, self.values[node])]);
        for round in 0..MAX_ROUNDS {
            self.books = books;
            tanks.iter().for_each(|(index, contents)| self.tanks[*index].clone_from(contents));
            let mut is_settled = true;
            for (node, &value) in nodes().zip(&values) {
                let (before, shown) =
                    (mass(&self.streams[node]), std::mem::replace(&mut self.values[node], value));
                self.visit(step, node);
                let (now, limit) = (mass(&self.streams[node]), SETTLED * (1.0 + round as f64 / PATIENCE));
                let allowed = self.tolerance.at(now / step.seconds);
                is_settled &= (now - before).abs() <= (limit * allowed * step.seconds).max(1e-14 * now.abs())
                    && (self.values[node] - shown).abs() <= allowed;
            }
            if is_settled {
                break;
            }
        }
    }

    /// Writes the blend of all that links bring to a node, and returns their flow.
    #[inline]
    fn gather(&mut self, step: &Interval, node: usize, stream: &mut Vec<Piece>) -> f64 {
        let mut total = 0.0;
        for feed in step.route.feeds(node) {
            let (link, [arriving, blended]) = (feed.link as usize, &mut self.spare);
            let kinetics = self.kinetics.get(link).unwrap_or(&Kinetics::Inert);
            let passage = Passage {
                inflow: feed.flow,
                outflow: feed.flow,
                seconds: step.seconds,
                kinetics,
                tolerance: self.tolerance,
            };
            let (pipe, inlet) = (&mut self.pipes[link], &self.streams[feed.from as usize]);
            pipe.turn(feed.is_reversed);
            if total == 0.0 {
                self.books.reacted += pipe.read(&passage, inlet, stream);
            } else {
                arriving.clear();
                self.books.reacted += pipe.read(&passage, inlet, arriving);
                blend(stream, arriving, feed.flow / (total + feed.flow), blended);
                stream.clone_from(blended);
            }
            total += feed.flow;
        }
        total
    }

    #[inline]
    fn visit(&mut self, step: &Interval, node: usize) {
        let mut stream = std::mem::take(&mut self.streams[node]);
        stream.clear();
        let inflow = self.gather(step, node, &mut stream);
        if stream.is_empty() {
            stream.push(Piece::flat(step.seconds, self.values[node]));
        }
        match step.layout.roles[node] {
            Role::Junction => self.junction(step, node, inflow, &mut stream),
            Role::Reservoir => self.reservoir(step, node, inflow, &mut stream),
            Role::Tank(index) => self.tank(step, index as usize, inflow, &mut stream),
        }
        self.streams[node] = stream;
    }

    /// The mass that a flow with this stream carries in the step.
    fn carried(&self, step: &Interval, flow: f64, stream: &[Piece]) -> f64 {
        flow * self.substance.mass(step.seconds, mass(stream), step.start + 0.5 * step.seconds)
    }

    /// Applies a source or a trace to all that leaves a node, of which `supplied` is its own.
    #[inline]
    fn dose(&mut self, step: &Interval, node: usize, outflow: f64, supplied: f64, stream: &mut Vec<Piece>) {
        let dose = match self.substance {
            Substance::Chemical => Dose::at(step.layout, node, step.start, outflow),
            _ => None,
        };
        if dose.is_some() || matches!(self.substance, Substance::Trace(traced) if traced == node) {
            let before = mass(stream);
            match dose {
                Some(dose) => dose.apply(stream, supplied / outflow),
                None => *stream = vec![Piece::flat(step.seconds, self.substance.supplied(node))],
            }
            let added = outflow * (mass(stream) - before);
            self.books.inflow += added.max(0.0);
            self.books.outflow += (-added).max(0.0);
        }
    }

    #[inline]
    fn junction(&mut self, step: &Interval, node: usize, inflow: f64, stream: &mut Vec<Piece>) {
        let supply = step.flows.supply(node);
        let total = inflow + supply;
        if supply > 0.0 {
            let new = [self.substance.steady(self.substance.supplied(node), step.start, step.seconds)];
            self.books.inflow += self.carried(step, supply, &new);
            blend(stream, &new, supply / total, &mut self.spare[0]);
            stream.clone_from(&self.spare[0]);
        }
        self.dose(step, node, total, supply, stream);
        self.values[node] = final_value(stream).unwrap_or(self.values[node]);
        simplify(stream, if self.is_in_a_circle { self.tolerance.scaled(FINER) } else { self.tolerance });
        self.books.outflow += self.carried(step, total - step.route.outflows[node], stream);
    }

    fn reservoir(&mut self, step: &Interval, node: usize, inflow: f64, stream: &mut Vec<Piece>) {
        self.books.outflow += self.carried(step, inflow, stream);
        let (own, outflow) = (self.substance.initial(&step.layout.network, node), step.route.outflows[node]);
        let dose = Dose::at(step.layout, node, step.start, outflow)
            .filter(|_| self.substance == Substance::Chemical);
        let leaving =
            self.substance.steady(dose.map_or(own, |dose| dose.of_reservoir(own)), step.start, step.seconds);
        stream.clear();
        stream.push(leaving);
        self.values[node] = leaving.last;
        self.books.inflow += self.carried(step, outflow, stream);
    }

    fn tank(&mut self, step: &Interval, index: usize, inflow: f64, stream: &mut Vec<Piece>) {
        let (vessel, contents) = (&step.layout.vessels[index], &mut self.tanks[index]);
        let (node, outflow) = (vessel.node, step.route.outflows[vessel.node]);
        let (substance, books) = (&self.substance, &mut self.books);
        // A step in whole seconds can take a little more than a tank holds. That water is like the rest.
        let ((volume, before), needed) = (contents.store(), (outflow - inflow) * step.seconds);
        if needed > volume {
            contents.resize(vessel, needed, self.values[node]);
            books.inflow += substance.mass(needed - volume, contents.store().1 - before, step.start);
        }
        let kinetics = if *substance == Substance::Chemical { &vessel.kinetics } else { &Kinetics::Inert };
        let passage = Passage { inflow, outflow, seconds: step.seconds, kinetics, tolerance: self.tolerance };
        let (mut leaving, mut held) = (Vec::new(), 0.0);
        let shown = contents.pass(vessel, &passage, stream, &mut leaving, |phase| {
            let time = step.start + phase.start + 0.5 * phase.seconds;
            books.outflow += substance.mass(phase.spilled_volume, phase.spilled_mass, time);
            books.reacted += phase.gained;
            held += phase.mean_volume * phase.seconds;
        });
        self.age(held / step.seconds, step.seconds);
        self.values[node] = match self.substance {
            Substance::Trace(traced) if traced == node => self.substance.supplied(node),
            _ => shown.unwrap_or(self.values[node]),
        };
        *stream = leaving;
        self.dose(step, node, outflow, outflow, stream);
        simplify(stream, self.tolerance);
    }
}
