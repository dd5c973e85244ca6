//! Verifies results as they are reported, by node and link, once what they leave out has been filled in.

use super::{Flaw, Place, Verifier, Worst};
use crate::hydraulics::problem::{Answer, Kind, Outcome, Outflow, Point, Problem, View};
use crate::hydraulics::tuning::{CHECK_FLOW, CHECK_HEAD, NO_FLOW, REPORTED_AS_NO_FLOW, SAVED_ROUNDING};
use crate::network::LinkStatus;

/// In ft and cfs.
#[derive(Debug, Clone, Copy)]
pub struct ReportedNode {
    pub head: Option<f64>,
    pub pressure: Option<f64>,
    pub outflow: f64,
    pub unserved: f64,
    pub deficit: f64,
}

/// In cfs.
#[derive(Debug, Clone, Copy)]
pub struct ReportedLink {
    pub flow: f64,
    pub status: LinkStatus,
}

/// In the order of the network's nodes and links.
#[derive(Debug, Clone)]
pub struct Reported {
    pub outcome: Outcome,
    pub nodes: Vec<ReportedNode>,
    pub links: Vec<ReportedLink>,
}

impl Verifier {
    /// Tells whether the results hold.
    pub fn verify_reported(&mut self, problem: &Problem, reported: &Reported) -> bool {
        let structure = &*problem.structure;
        let mut completion = Completion {
            problem,
            answer: Answer {
                outcome: reported.outcome,
                point: Point::at_rest(structure),
                unserved: vec![0.0; structure.node_count()],
                status: vec![LinkStatus::Closed; problem.devices.len()],
            },
        };
        let mut cut_off = vec![false; structure.node_count()];
        for (node, result) in reported.nodes.iter().enumerate() {
            completion.answer.unserved[node] = result.unserved;
            match result.head {
                Some(head) => completion.answer.point.head[node] = head,
                None => cut_off[node] = true,
            }
        }
        reported.links.iter().enumerate().for_each(|(link, &result)| completion.add_link(link, result));
        completion.add_missing_heads(&cut_off);
        structure.ported.iter().for_each(|&tank| completion.add_ports(tank, &cut_off));
        (0..structure.port_branches().start).for_each(|branch| completion.add_hidden_flow(branch));
        reported.nodes.iter().enumerate().for_each(|(node, result)| completion.add_outflows(node, result));

        let view = View { problem, answer: &completion.answer };
        self.verify_apart_from(view, &cut_off, SAVED_ROUNDING);
        let is_misstated = |&link: &usize| {
            problem.device_on(link).is_none() && reported.links[link].status != view.status(link)
        };
        self.flaws.extend((0..reported.links.len()).filter(is_misstated).map(Flaw::State));
        let is_reached = within_reach(view);
        self.flaws
            .extend((0..cut_off.len()).filter(|&node| cut_off[node] && is_reached[node]).map(Flaw::Head));
        // A node's pressure and outflow must be what its head and its branches come to.
        for (node, result) in reported.nodes.iter().enumerate() {
            if let Some((head, pressure)) = result.head.zip(result.pressure) {
                let size = (head - structure.elevation[node] - pressure).abs() - SAVED_ROUNDING * head.abs();
                self.node_head.push(Worst { size, place: Place::Node(node) });
                self.findings.head.include(Worst { size, place: Place::Node(node) });
            }
            let miss =
                (view.outflow(node) - result.outflow).abs().max((view.deficit(node) - result.deficit).abs());
            self.node_flow[node] = self.node_flow[node].max(miss);
        }
        self.findings.flow.include(Worst::of(&self.node_flow, Place::Node));
        self.accepts()
    }

    /// How many tolerances the last results were off at this link.
    pub fn miss_at(&self, problem: &Problem, link: usize) -> f64 {
        let miss = |branch: usize| {
            let flow = problem.device_index(branch).map_or(0.0, |index| self.device_flow[index]);
            let is_flawed =
                self.flaws.iter().any(|&flaw| flaw == Flaw::State(branch) || flaw == Flaw::Pump(branch));
            if is_flawed {
                f64::INFINITY
            } else {
                (self.branch_head[branch] / CHECK_HEAD).max(flow / CHECK_FLOW)
            }
        };
        problem.structure.branches_of(link).map(miss).fold(0.0, f64::max)
    }
}

/// The nodes that water from a source can get to.
fn within_reach(view: View) -> Vec<bool> {
    let (problem, structure) = (view.problem, &view.problem.structure);
    let mut is_reached = vec![false; structure.node_count()];
    structure.adjacency.flood(&mut is_reached, problem.sources(), |branch, _, to| {
        branch < structure.store_branches().start && view.admits_water(branch, to)
    });
    is_reached
}

struct Completion<'p> {
    problem: &'p Problem,
    answer: Answer,
}

impl Completion<'_> {
    fn view(&self) -> View<'_> {
        View { problem: self.problem, answer: &self.answer }
    }

    fn set_status(&mut self, branch: usize, status: LinkStatus) {
        if let Some(index) = self.problem.device_index(branch) {
            self.answer.status[index] = status;
        }
    }

    fn add_link(&mut self, link: usize, ReportedLink { flow, status }: ReportedLink) {
        // A throttle valve is called active, though its term is the open one.
        let status = match status {
            LinkStatus::Active if self.problem.is_throttling(link) => LinkStatus::Open,
            LinkStatus::Open if self.problem.is_throttling(link) => LinkStatus::Active,
            status => status,
        };
        let problem = self.problem;
        let can_go =
            |twin, direction| problem.device_on(twin).is_some_and(|device| device.can_flow(direction));
        let may_throttle = |twin: usize| {
            let ports = problem
                .structure
                .ends(twin)
                .into_iter()
                .filter(|&end| problem.structure.own_node(end) != Some(end))
                .flat_map(|end| problem.structure.neighbours(end));
            ports
                .filter_map(|(port, _)| problem.device_on(port))
                .any(|port| matches!(port.kind, Kind::FullTank | Kind::EmptyTank))
        };
        let carrier = |[forward, reverse]: [usize; 2]| {
            // A twin that is idle at a port that throttles is reported as closed, so this one is the other.
            let is_other = status != LinkStatus::Closed
                && may_throttle(forward)
                && can_go(reverse, -1.0)
                && !may_throttle(reverse);
            let is_forward =
                if flow.abs() > NO_FLOW { flow > 0.0 } else { can_go(forward, 1.0) && !is_other };
            if is_forward { forward } else { reverse }
        };
        let branch = self.problem.detour(link).map_or(link, carrier);
        self.answer.point.flow[branch] = flow;
        self.set_status(branch, status);
    }

    /// A hairline pipe loses metres of head at a flow that is reported as 0, so that flow is found from its law.
    fn add_hidden_flow(&mut self, branch: usize) {
        if self.answer.point.flow[branch] != 0.0 || self.view().branch_status(branch) != LinkStatus::Open {
            return;
        }
        let drop = self.problem.structure.head_drop(branch, &self.answer.point.head);
        let (mut low, mut high) = (-REPORTED_AS_NO_FLOW, REPORTED_AS_NO_FLOW);
        for _ in 0..200 {
            let middle = 0.5 * (low + high);
            *if self.problem.laws.loss(branch, middle) < drop { &mut low } else { &mut high } = middle;
        }
        self.answer.point.flow[branch] = low;
    }

    /// Gives the nodes without a head heads that follow the laws, if there are any. A pump can circle water there.
    fn add_missing_heads(&mut self, cut_off: &[bool]) {
        let structure = &*self.problem.structure;
        let mut has_head: Vec<bool> = cut_off.iter().map(|is_cut_off| !is_cut_off).collect();
        let (mut groups, mut group_of) = (Vec::new(), vec![0; cut_off.len()]);
        for root in (0..cut_off.len()).filter(|&node| cut_off[node]) {
            let mut tree = Vec::new();
            let group = structure.adjacency.flood(&mut has_head, [root], |branch, from, to| {
                let is_rigid = self.view().branch_status(branch) != LinkStatus::Closed
                    && self.free_drops(branch).is_none();
                tree.extend(is_rigid.then_some((branch, from, to)));
                is_rigid
            });
            for (branch, from, to) in tree {
                let drop = self.drop_along(branch);
                self.answer.point.head[to] =
                    self.answer.point.head[from] - structure.towards(branch, to) * drop;
            }
            group.iter().for_each(|&node| group_of[node] = groups.len());
            groups.extend((!group.is_empty()).then_some(group));
        }

        // Each group sinks until the valves between groups have drops that they can take.
        let between = (0..structure.ends.len())
            .filter(|&branch| structure.ends(branch).iter().all(|&end| cut_off[end]));
        let valves: Vec<_> = between.filter_map(|branch| Some((branch, self.free_drops(branch)?))).collect();
        let (head, mut sunk) = (&mut self.answer.point.head, vec![0.0; groups.len()]);
        for _ in 0..valves.len() {
            for &(branch, [least, most]) in &valves {
                let [from, to] = structure.ends(branch).map(|end| group_of[end]);
                let drop = structure.head_drop(branch, head) - sunk[from] + sunk[to];
                sunk[to] += (least - drop).max(0.0);
                sunk[from] += (drop - most).max(0.0);
            }
        }
        for (group, sunk) in groups.iter().zip(sunk) {
            group.iter().for_each(|&node| head[node] -= sunk);
        }
    }

    /// The least and the greatest drop of a valve that throttles.
    fn free_drops(&self, branch: usize) -> Option<[f64; 2]> {
        (self.view().branch_status(branch) == LinkStatus::Active).then_some(())?;
        let reading = self.view().reading(branch);
        match self.problem.device_on(branch)?.kind {
            Kind::Pbv { drop, reach } => {
                ((reading.flow + reach).abs() <= CHECK_FLOW).then_some([reading.loss, drop])
            }
            _ => Some([reading.loss, f64::INFINITY]),
        }
    }

    /// The drop that the branch's state calls for, or its open loss if the state leaves that free.
    fn drop_along(&self, branch: usize) -> f64 {
        let (reading, status) = (self.view().reading(branch), self.view().branch_status(branch));
        match self.problem.device_on(branch).map(|device| device.kind) {
            Some(Kind::Pbv { drop, .. }) if status == LinkStatus::Active => drop,
            Some(Kind::Threshold { drop }) => reading.loss + drop.copysign(reading.flow),
            _ => reading.loss,
        }
    }

    fn add_ports(&mut self, tank: usize, cut_off: &[bool]) {
        let (problem, structure) = (self.problem, &*self.problem.structure);
        let Some(ports) = structure.ports(tank) else { return };
        let level = self.answer.point.head[tank];
        for (branch, end, outwards) in [(ports.inlet, 0, 1.0), (ports.outlet, 1, -1.0)] {
            let port = structure.ends(branch)[end];
            self.answer.point.flow[branch] = outwards * structure.net_inflow(port, &self.answer.point.flow);
            // A port that throttles is at the head that its links come to.
            let twins = structure.neighbours(port).filter(|&(twin, other)| {
                twin != branch
                    && !cut_off[other]
                    && problem
                        .device_on(twin)
                        .is_some_and(|device| device.can_flow(outwards * structure.towards(twin, port)))
            });
            let head_by = |(twin, other): (usize, usize)| {
                let other = structure.own_node(other).unwrap_or(other);
                let head =
                    self.answer.point.head[other] - structure.towards(twin, port) * self.drop_along(twin);
                (self.view().branch_status(twin), outwards * head)
            };
            let heads: Vec<(LinkStatus, f64)> = twins.map(head_by).collect();
            let by =
                |status| heads.iter().filter(|head| head.0 == status).map(|head| head.1).reduce(f64::max);
            let can_throttle =
                problem.device_on(branch).is_some_and(|device| device.kind.held_end().is_some());
            let farthest =
                by(LinkStatus::Open).or(by(LinkStatus::Closed).filter(|_| by(LinkStatus::Active).is_none()));
            let head = farthest.filter(|&head| can_throttle && head > outwards * level + CHECK_HEAD);
            self.answer.point.head[port] = head.map_or(level, |head| outwards * head);
            self.set_status(branch, if head.is_some() { LinkStatus::Active } else { LinkStatus::Open });
        }
    }

    /// Shares what leaves a junction among its outflows: the demand as reported, and the rest by their laws.
    fn add_outflows(&mut self, node: usize, result: &ReportedNode) {
        let (problem, structure) = (self.problem, &*self.problem.structure);
        let (all, pressure) =
            (structure.outflow_branches(), self.answer.point.head[node] - structure.elevation[node]);
        let own: Vec<usize> = structure
            .neighbours(node)
            .map(|(branch, _)| branch)
            .filter(|branch| all.contains(branch))
            .collect();
        let (mut rest, mut lawful) = (result.outflow - problem.demand[node] + result.unserved, Vec::new());
        for &branch in &own {
            let device = problem.device_on(branch);
            match (structure.outflows[branch - all.start], device.map(|device| device.kind)) {
                (Outflow::Demand, Some(Kind::Demand { full })) => {
                    self.answer.point.flow[branch] = full - result.deficit;
                    rest -= full - result.deficit;
                }
                (Outflow::Demand, _) => {}
                (Outflow::Emitter { coefficient, exponent } | Outflow::Leak { coefficient, exponent }, _) => {
                    let flows = pressure > 0.0 || device.is_none_or(|device| device.can_flow(-1.0));
                    lawful.extend(flows.then(|| (branch, coefficient * pressure.abs().powf(exponent))));
                }
            }
        }
        let total: f64 = lawful.iter().map(|share| share.1).sum();
        lawful
            .iter()
            .filter(|_| total > 0.0)
            .for_each(|&(branch, share)| self.answer.point.flow[branch] = rest * share / total);
        for (branch, device) in
            own.into_iter().filter_map(|branch| Some((branch, problem.device_on(branch)?)))
        {
            let reading = self.view().reading(branch);
            let miss = |status| {
                super::least_miss(device, status, &reading).map_or(f64::INFINITY, super::Miss::in_tolerances)
            };
            let states = [LinkStatus::Closed, LinkStatus::Open, LinkStatus::Active];
            let best = states.into_iter().min_by(|&a, &b| miss(a).total_cmp(&miss(b)));
            let is_dry = result.head.is_none()
                && reading.flow.abs() <= CHECK_FLOW
                && miss(LinkStatus::Closed).is_finite();
            self.set_status(branch, best.filter(|_| !is_dry).unwrap_or(LinkStatus::Closed));
        }
    }
}
