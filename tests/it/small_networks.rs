//! Random small networks, and their answer by trying every combination of valve states.
//!
//! The laws and the states are written out here again, so that this shares nothing with the solver.

use std::fmt::Write;

use fastrand::Rng;

const FT: f64 = 0.3048;
const CFS: f64 = 28.317;

/// Heads are in m and flows in L/s. Every junction's elevation is 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Pipe,
    Closed,
    Check,
    Pump { shutoff: f64 },
    Prv(f64),
    Psv(f64),
    Fcv(f64),
}

#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub kind: Kind,
    /// A pipe's length, a valve's loss coefficient, or a pump's flow at zero gain.
    size: f64,
}

/// The junctions are numbered first, and then the reservoirs.
#[derive(Debug, Clone)]
pub struct Small {
    pub demands: Vec<f64>,
    heads: Vec<f64>,
    pub links: Vec<Link>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Open,
    Shut,
    Active,
}

#[derive(Debug, Clone, Copy)]
pub enum Units {
    Metric,
    Us,
}

pub struct Answer {
    pub flows: Vec<f64>,
    pub heads: Vec<f64>,
}

impl Link {
    /// The open loss and its slope. Pipes and valves are 150 mm wide.
    fn loss(&self, q: f64) -> (f64, f64) {
        let d: f64 = 0.15 / FT;
        let (r, n, gain) = match self.kind {
            Kind::Pump { shutoff } => (shutoff / self.size.powi(2), 2.0, shutoff),
            Kind::Pipe | Kind::Check | Kind::Closed => {
                (4.727 * self.size / 120f64.powf(1.852) / d.powf(4.871) / CFS.powf(1.852), 1.852, 0.0)
            }
            _ => (0.02517 * self.size / d.powi(4) * FT / CFS.powi(2), 2.0, 0.0),
        };
        let chord = r * q.abs().powf(n - 1.0);
        (chord * q - gain, (n * chord).max(1e-9))
    }

    fn states(&self) -> &'static [State] {
        match self.kind {
            Kind::Pipe => &[State::Open],
            Kind::Closed => &[State::Shut],
            Kind::Check | Kind::Pump { .. } => &[State::Open, State::Shut],
            Kind::Fcv(_) => &[State::Open, State::Active],
            Kind::Prv(_) | Kind::Psv(_) => &[State::Open, State::Shut, State::Active],
        }
    }

    fn allows(&self, state: State, q: f64, up: f64, down: f64) -> bool {
        const SLACK: f64 = 1e-6;
        let excess = up - down - self.loss(q).0;
        let room = match self.kind {
            Kind::Pipe | Kind::Closed => return true,
            Kind::Fcv(limit) => {
                return if state == State::Open { q <= limit + SLACK } else { excess >= -SLACK };
            }
            Kind::Prv(setting) => setting - down,
            Kind::Psv(setting) => up - setting,
            _ => f64::INFINITY,
        };
        match state {
            State::Open => q >= -SLACK && room >= -SLACK,
            State::Active => q >= -SLACK && excess >= -SLACK,
            State::Shut => room.min(excess) <= SLACK,
        }
    }
}

impl Small {
    /// Connected, with at most `devices` links that are not plain pipes.
    pub fn random(rng: &mut Rng, junctions: usize, mut devices: usize) -> Self {
        let between = |rng: &mut Rng, low: f64, high: f64| low + rng.f64() * (high - low);
        let demand = |rng: &mut Rng| {
            [0.0, 0.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0][rng.usize(..8)] * between(rng, 1.0, 15.0)
        };
        let demands: Vec<f64> = (0..junctions).map(|_| demand(rng)).collect();
        let heads: Vec<f64> = (0..rng.usize(1..=3)).map(|_| between(rng, 30.0, 70.0)).collect();
        let nodes = junctions + heads.len();
        let mut ends: Vec<(usize, usize)> =
            (0..junctions).map(|node| (rng.usize(node + 1..nodes), node)).collect();
        ends.extend(
            (0..rng.usize(1..=junctions))
                .map(|_| (rng.usize(..nodes), rng.usize(..junctions)))
                .filter(|(a, b)| a != b),
        );
        rng.shuffle(&mut ends);
        let link = |(a, b): (usize, usize)| {
            let (from, to) = if rng.u8(..4) == 0 { (b, a) } else { (a, b) };
            let kind = match rng.u8(..if devices > 0 { 14 } else { 1 }) {
                0..=2 => Kind::Pipe,
                3 => Kind::Closed,
                4 | 5 => Kind::Check,
                6 => Kind::Pump { shutoff: between(rng, 5.0, 40.0) },
                7..=9 => Kind::Prv(between(rng, 25.0, 65.0)),
                10 | 11 => Kind::Psv(between(rng, 25.0, 65.0)),
                _ => Kind::Fcv(between(rng, 1.0, 25.0)),
            };
            devices -= usize::from(kind != Kind::Pipe);
            let size = if matches!(kind, Kind::Pipe | Kind::Check | Kind::Closed) {
                between(rng, 100.0, 2000.0)
            } else {
                between(rng, 10.0, 60.0)
            };
            Link { from, to, kind, size }
        };
        Self { links: ends.into_iter().map(link).collect(), demands, heads }
    }

    /// Nodes are `N0`, `N1`, ... and links `L0`, `L1`, ... The order of the lines is random.
    pub fn to_inp(&self, units: Units, rng: &mut Rng) -> String {
        let (name, flow, length, diameter, pressure) = match units {
            Units::Metric => ("LPS", 1.0, 1.0, 150.0, 1.0),
            Units::Us => ("GPM", 448.831 / CFS, 1.0 / FT, 150.0 / 25.4, 0.4333 / FT),
        };
        let mut lines = vec![format!("[OPTIONS]\nUnits {name}")];
        lines.extend(
            self.demands
                .iter()
                .enumerate()
                .map(|(i, demand)| format!("[JUNCTIONS]\nN{i} 0 {}", demand * flow)),
        );
        lines.extend(
            self.heads
                .iter()
                .zip(self.demands.len()..)
                .map(|(head, i)| format!("[RESERVOIRS]\nN{i} {}", head * length)),
        );
        for (i, &Link { from, to, kind, size }) in self.links.iter().enumerate() {
            let pipe =
                |status| format!("[PIPES]\nL{i} N{from} N{to} {} {diameter} 120 0 {status}", size * length);
            let valve = |kind, setting: f64| {
                format!("[VALVES]\nL{i} N{from} N{to} {diameter} {kind} {setting} {size}")
            };
            lines.push(match kind {
                Kind::Pipe => pipe("Open"),
                Kind::Closed => pipe("Closed"),
                Kind::Check => pipe("CV"),
                Kind::Prv(setting) => valve("PRV", (setting - self.elevation(to)) * pressure),
                Kind::Psv(setting) => valve("PSV", (setting - self.elevation(from)) * pressure),
                Kind::Fcv(setting) => valve("FCV", setting * flow),
                Kind::Pump { shutoff } => [0.0, 0.4, 0.8].iter().fold(
                    format!("[PUMPS]\nL{i} N{from} N{to} HEAD C{i}\n[CURVES]"),
                    |mut text, share| {
                        write!(
                            text,
                            "\nC{i} {} {}",
                            share * size * flow,
                            shutoff * (1.0 - share * share) * length
                        )
                        .unwrap();
                        text
                    },
                ),
            });
        }
        rng.shuffle(&mut lines);
        lines.join("\n")
    }

    /// A reservoir's pressure is measured from its surface.
    fn elevation(&self, node: usize) -> f64 {
        node.checked_sub(self.demands.len()).map_or(0.0, |reservoir| self.heads[reservoir])
    }

    /// The first combination of states that meets every law, if any does.
    pub fn enumerate(&self) -> Option<Answer> {
        let combinations: usize = self.links.iter().map(|link| link.states().len()).product();
        (0..combinations).find_map(|mut code| {
            let pick = |link: &Link| {
                let state = link.states()[code % link.states().len()];
                code /= link.states().len();
                state
            };
            let states: Vec<State> = self.links.iter().map(pick).collect();
            let answer = self.newton(&states)?;
            let allows = |((link, &state), &q): ((&Link, &State), &f64)| {
                link.allows(state, q, answer.heads[link.from], answer.heads[link.to])
            };
            self.links.iter().zip(&states).zip(&answer.flows).all(allows).then_some(answer)
        })
    }

    /// Dense Newton on all flows and heads.
    fn newton(&self, states: &[State]) -> Option<Answer> {
        let (links, junctions) = (self.links.len(), self.demands.len());
        let size = links + junctions;
        let (mut flows, mut heads) = (vec![5.0; links], [vec![50.0; junctions], self.heads.clone()].concat());
        for _ in 0..80 {
            // Each row holds the Jacobian, with a column for every node, and then the residual.
            let mut rows = vec![vec![0.0; links + heads.len() + 1]; links + heads.len()];
            for (i, (link, state)) in self.links.iter().zip(states).enumerate() {
                let (q, up, down, (loss, slope)) =
                    (flows[i], heads[link.from], heads[link.to], link.loss(flows[i]));
                let (by_flow, by_up, by_down, residual) = match (state, link.kind) {
                    (State::Open, _) => (-slope, 1.0, -1.0, up - down - loss),
                    (State::Active, Kind::Prv(setting)) => (1e-12, 0.0, 1.0, down - setting),
                    (State::Active, Kind::Psv(setting)) => (-1e-12, 1.0, 0.0, up - setting),
                    (State::Active, Kind::Fcv(setting)) => (1.0, 0.0, 0.0, q - setting),
                    _ => (1.0, 0.0, 0.0, q),
                };
                (rows[i][i], rows[i][links + link.from], rows[i][links + link.to]) =
                    (by_flow, by_up, by_down);
                *rows[i].last_mut().unwrap() = residual;
                for (end, sign) in [(link.from, 1.0), (link.to, -1.0)] {
                    rows[links + end][i] = sign;
                    *rows[links + end].last_mut().unwrap() += sign * q;
                }
            }
            rows.truncate(size);
            for (node, demand) in self.demands.iter().enumerate() {
                // This keeps a pocket between shut valves solvable. It is in no residual.
                rows[links + node][links + node] = 1e-9;
                *rows[links + node].last_mut().unwrap() += demand;
            }
            let is_exact = rows.iter().all(|row| row.last().unwrap().abs() < 1e-10);
            if is_exact {
                return Some(Answer { flows, heads });
            }
            let step = eliminate(rows);
            flows.iter_mut().chain(&mut heads).zip(step).for_each(|(value, step)| *value -= step);
            if !heads.iter().chain(&flows).all(|value| value.abs() < 1e7) {
                return None;
            }
        }
        None
    }

    /// The least demand that must go unserved, from the worst cut. `None` where a PSV or an inflow has a say.
    pub fn worst_cut(&self) -> Option<f64> {
        if self.demands.iter().any(|&demand| demand < 0.0)
            || self.links.iter().any(|link| matches!(link.kind, Kind::Psv(_)))
        {
            return None;
        }
        let lack = |set: usize| {
            let has = |node: usize| node < self.demands.len() && set >> node & 1 == 1;
            let capacity = |link: &Link| match (has(link.from), has(link.to), link.kind) {
                (false, true, Kind::Fcv(limit)) => limit,
                (true, false, Kind::Pipe | Kind::Fcv(_)) => f64::INFINITY,
                (false, true, kind) if kind != Kind::Closed => f64::INFINITY,
                _ => 0.0,
            };
            (0..self.demands.len()).filter(|&node| has(node)).map(|node| self.demands[node]).sum::<f64>()
                - self.links.iter().map(capacity).sum::<f64>()
        };
        Some((0..1 << self.demands.len()).map(lack).fold(0.0, f64::max))
    }
}

/// Gauss-Jordan on the leading square of `rows`, whose last column is the right-hand side.
fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for column in 0..rows.len() {
        let best = (column..rows.len())
            .max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()))
            .unwrap();
        rows.swap(column, best);
        let pivot: Vec<f64> = rows[column].iter().map(|value| value / rows[column][column]).collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
        }
        rows[column] = pivot;
    }
    rows.iter().map(|row| *row.last().unwrap()).collect()
}
