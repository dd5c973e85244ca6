//! Says who goes short, by how much, and which links block them.

use super::Explainer;
use super::solution::Diagnosis;
use crate::hydraulics::linear::Chosen;
use crate::hydraulics::problem::{Gate, Kind, Outcome};
use crate::hydraulics::tuning::{NO_FLOW, SAME_DRIFT};
use crate::text::{agree, first_of_kind, number};

/// How many blocking links a message spells out.
const LINKS_TOLD: usize = 4;

/// Floating zones that go short together.
struct District {
    zones: Vec<usize>,
    /// 1 if it lacks water, and −1 if its inflow is trapped.
    need: f64,
}

/// Why a link on a district's border passes no more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Block {
    FlowSetting,
    PressureSetting,
    Tank(usize),
    Stalled,
    Closed,
    WrongWay,
    /// What lies beyond it is no better off.
    Beyond,
}

impl Explainer<'_> {
    pub fn diagnose(self) -> Vec<Diagnosis> {
        if self.view.answer.outcome != Outcome::Infeasible {
            return Vec::new();
        }
        let zones = self.zones;
        let mut district_of = vec![usize::MAX; zones.floating.len()];
        let mut diagnoses = Vec::new();
        for zone in 0..zones.floating.len() {
            if zones.floating[zone].drift != 0.0 && district_of[zone] == usize::MAX {
                let district = self.gather_district(zone, &mut district_of);
                diagnoses.push(self.diagnose_district(&district, |other| district_of[other] == zone));
            }
        }
        diagnoses.sort_by(|a, b| {
            b.shortfall.abs().total_cmp(&a.shortfall.abs()).then_with(|| a.nodes.cmp(&b.nodes))
        });
        diagnoses
    }

    /// Zones that are equally short, with a check valve idle between them, are one district.
    fn gather_district(self, first: usize, district_of: &mut [usize]) -> District {
        let (zones, drift) = (self.zones, self.zones.floating[first].drift);
        let mut members = vec![first];
        district_of[first] = first;
        let mut next = 0;
        while let Some(&zone) = members.get(next) {
            next += 1;
            for (branch, _, outer) in zones.border(&self.problem.structure, zone) {
                let is_idle = self.device_on(branch).is_some_and(Chosen::can_switch)
                    && (zones.drift_at(outer) - drift).abs() < SAME_DRIFT;
                if let Some(other) =
                    zones.zone_of(outer).filter(|&other| is_idle && district_of[other] == usize::MAX)
                {
                    district_of[other] = first;
                    members.push(other);
                }
            }
        }
        District { zones: members, need: -drift.signum() }
    }

    fn diagnose_district(self, district: &District, is_inside: impl Fn(usize) -> bool) -> Diagnosis {
        let (problem, zones, network) = (self.problem, self.zones, &self.problem.network);
        let members = district.zones.iter().flat_map(|&zone| zones.members(zone));
        let mut short: Vec<usize> = members.filter(|&node| self.view.answer.unserved[node] != 0.0).collect();
        short.sort_by(|&a, &b| {
            self.view.answer.unserved[b]
                .abs()
                .total_cmp(&self.view.answer.unserved[a].abs())
                .then_with(|| network.nodes[a].id.cmp(&network.nodes[b].id))
        });
        // A tank's ports count as the tank, so they are outside even where they drift with the district.
        let is_own = |node: usize| node < network.nodes.len() && zones.zone_of(node).is_some_and(&is_inside);
        let members =
            district.zones.iter().flat_map(|&zone| zones.members(zone)).filter(|&node| is_own(node));
        let border = members.flat_map(|inner| {
            problem.structure.neighbours(inner).map(move |(branch, outer)| (branch, inner, outer))
        });
        let mut blocks: Vec<(Block, usize)> = border
            .filter(|&(_, _, outer)| !is_own(outer))
            .filter_map(|(branch, inner, outer)| self.block(branch, inner, outer, district.need))
            .collect();
        blocks.sort_by_key(|&(block, link)| (block, &network.links[link].id));

        let asked: f64 = short.iter().map(|&node| problem.demand[node]).sum();
        let shortfall: f64 = short.iter().map(|&node| self.view.answer.unserved[node]).sum();
        let nodes: Vec<String> = short.iter().map(|&node| network.nodes[node].id.to_string()).collect();
        let mut message = format!(
            "{}; {}.",
            self.tell_need(&nodes, asked, shortfall),
            self.tell_blocks(&blocks, district.need, nodes.len())
        );
        if blocks.iter().any(|&(block, _)| block == Block::PressureSetting) {
            message +=
                " A pressure setting is the cause, so this verdict comes from the least-slack solution.";
        }
        let links = blocks.iter().map(|&(_, link)| network.links[link].id.to_string()).collect();
        Diagnosis { nodes, links, shortfall: shortfall * network.units().flow_per_cfs(), message }
    }

    /// Why the branch's link does not help, unless another branch speaks for that link.
    fn block(self, branch: usize, inner: usize, outer: usize, need: f64) -> Option<(Block, usize)> {
        let (problem, structure) = (self.problem, &*self.problem.structure);
        let (link, helpful) = (structure.link_of(branch)?, need * structure.towards(branch, inner));
        let speaker = problem.detour(link).map_or(link, |twins| twins[usize::from(helpful < 0.0)]);
        let (device, beyond) =
            (self.device_on(branch).filter(|_| branch == speaker)?, structure.own_node(outer)?);
        let can_help = |gate| device.kind.terms(gate).iter().any(|term| term.can_flow(helpful));
        let is_drained = outer != beyond && self.zones.drift_at(outer) != 0.0;
        let block = match device.kind {
            Kind::Shut if self.view.is_stalled(link) => Block::Stalled,
            Kind::Shut => Block::Closed,
            _ if !can_help(Gate::Both) => Block::WrongWay,
            _ if !can_help(device.gate) || is_drained => Block::Tank(beyond),
            Kind::Fcv { .. } => Block::FlowSetting,
            Kind::Psv { .. } if need > 0.0 && self.zones.drift_at(outer) == 0.0 => Block::PressureSetting,
            Kind::Prv { .. } if need < 0.0 && self.zones.drift_at(outer) == 0.0 => Block::PressureSetting,
            _ => Block::Beyond,
        };
        Some((block, link))
    }

    fn tell_flow(self, flow: f64) -> String {
        let unit = self.problem.network.options.flow_unit;
        format!("{} {}", number(flow.abs() * unit.per_cfs()), unit.symbol())
    }

    fn tell_need(self, nodes: &[String], asked: f64, shortfall: f64) -> String {
        let count = nodes.len();
        let who = first_of_kind("Junction", nodes.first().map_or("A zone", String::as_str), count, "node");
        let (total, is_all) = (self.tell_flow(asked), (asked - shortfall).abs() <= 1e-9 * asked.abs());
        match (asked > 0.0, is_all) {
            (true, true) => format!(
                "{who} {} {total} and {} none",
                agree(count, "needs", "need"),
                agree(count, "gets", "get")
            ),
            (true, false) => format!(
                "{who} {} {total} and {} {} short",
                agree(count, "needs", "need"),
                agree(count, "is", "are"),
                self.tell_flow(shortfall)
            ),
            (false, true) => format!("{who} {} in {total} that cannot leave", agree(count, "puts", "put")),
            (false, false) => format!(
                "{who} {} in {total}, of which {} cannot leave",
                agree(count, "puts", "put"),
                self.tell_flow(shortfall)
            ),
        }
    }

    fn tell_blocks(self, blocks: &[(Block, usize)], need: f64, nodes: usize) -> String {
        let way = if need > 0.0 { "in" } else { "out" };
        let mut told: Vec<String> =
            blocks.iter().take(LINKS_TOLD).map(|&(block, link)| self.tell_block(block, link, need)).collect();
        if blocks.len() > LINKS_TOLD {
            told.push(format!("{} more", blocks.len() - LINKS_TOLD));
        }
        match told.split_last() {
            None => format!("no link joins {} to a tank or reservoir", agree(nodes, "it", "them")),
            Some((only, [])) => format!("the only way {way} is {only}"),
            Some((last, others)) => format!("the only ways {way} are {}; and {last}", others.join("; ")),
        }
    }

    fn tell_block(self, block: Block, index: usize, need: f64) -> String {
        let (network, units) = (&self.problem.network, self.problem.network.units());
        let (link, setting) = (&network.links[index], number(self.problem.operation(index).setting));
        let why = match block {
            Block::FlowSetting => format!("set to {setting} {}", units.flow.symbol()),
            Block::PressureSetting => {
                let (held, side) = if need > 0.0 { (link.from, "more") } else { (link.to, "less") };
                let flow = Some(self.view.flow(index)).filter(|&flow| flow > NO_FLOW);
                let flow = flow.map_or("nothing".to_owned(), |flow| self.tell_flow(flow));
                format!(
                    "set to keep {} at {setting} {} or {side}, which lets {flow} through",
                    network.nodes[held].id,
                    units.pressure.symbol()
                )
            }
            Block::Tank(tank) => {
                let (way, limit) = if need > 0.0 { ("from", "empty") } else { ("to", "full") };
                let rest = match self.view.flow(index).abs() > NO_FLOW {
                    true if need > 0.0 => " and gives only what reaches it",
                    true => " and takes only what leaves it",
                    false => "",
                };
                format!("{way} tank {}, which is {limit}{rest}", network.nodes[tank].id)
            }
            Block::Stalled => "which can move no water".to_owned(),
            Block::Closed => "which is closed".to_owned(),
            Block::WrongWay => "which points the other way".to_owned(),
            Block::Beyond if need > 0.0 => "from nodes that are short themselves".to_owned(),
            Block::Beyond => "to nodes that have too much themselves".to_owned(),
        };
        format!("{} {}, {why}", link.kind_name(), link.id)
    }
}
