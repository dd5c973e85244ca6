//! Generates towns of any size as `.inp` text.
//!
//! A town is a grid of districts joined by trunk mains, with a reservoir for every few of them. A district
//! is a grid of streets, some missing, with house connections along them and dead ends off them. Every
//! other district is fed through a PRV, and the rest through a check valve.

use std::fmt::Write;

use fastrand::Rng;

/// Street corners along one side of a district.
const SIDE: usize = 12;
/// About how many nodes a district comes to.
const DISTRICT_NODES: usize = 1000;

#[derive(Default)]
struct Town {
    junctions: String,
    reservoirs: String,
    pipes: String,
    valves: String,
    coordinates: String,
    nodes: usize,
    links: usize,
}

#[derive(Clone, Copy)]
struct Node {
    id: usize,
    x: f64,
    y: f64,
}

impl Town {
    fn place(&mut self, x: f64, y: f64) -> Node {
        self.nodes += 1;
        writeln!(self.coordinates, "N{} {x:.1} {y:.1}", self.nodes).unwrap();
        Node { id: self.nodes, x, y }
    }

    fn junction(&mut self, x: f64, y: f64, demand: f64) -> Node {
        let node = self.place(x, y);
        let elevation = 20.0 + 6.0 * (x / 700.0).sin() + 6.0 * (y / 900.0).cos();
        writeln!(self.junctions, "N{} {elevation:.2} {demand:.4}", node.id).unwrap();
        node
    }

    fn pipe(&mut self, from: Node, to: Node, diameter: u32, status: &str) {
        self.links += 1;
        let length = (from.x - to.x).hypot(from.y - to.y);
        writeln!(self.pipes, "L{} N{} N{} {length:.1} {diameter} 120 0 {status}", self.links, from.id, to.id)
            .unwrap();
    }

    fn street(&mut self, rng: &mut Rng, from: Node, to: Node, diameter: u32) {
        let mut last = from;
        for share in [0.25, 0.5, 0.75] {
            let next = self.junction(
                from.x + share * (to.x - from.x),
                from.y + share * (to.y - from.y),
                0.05 * rng.f64(),
            );
            self.pipe(last, next, diameter, "Open");
            if rng.u8(..5) == 0 {
                let dead_end = self.junction(next.x + 12.0, next.y + 12.0, 0.1 * rng.f64());
                self.pipe(next, dead_end, 50, "Open");
            }
            last = next;
        }
        self.pipe(last, to, diameter, "Open");
    }

    /// Returns the corner that the district is fed at.
    fn district(&mut self, rng: &mut Rng, x: f64, y: f64) -> Node {
        let corners: Vec<Node> = (0..SIDE * SIDE)
            .map(|i| self.junction(x + 100.0 * (i % SIDE) as f64, y + 100.0 * (i / SIDE) as f64, 0.0))
            .collect();
        for (i, &corner) in corners.iter().enumerate() {
            if i % SIDE > 0 {
                self.street(rng, corners[i - 1], corner, 100);
            }
            if i >= SIDE && (i % SIDE == 0 || rng.u8(..4) > 0) {
                self.street(rng, corners[i - SIDE], corner, if i % SIDE == 0 { 200 } else { 100 });
            }
        }
        corners[0]
    }
}

/// A town of about this many nodes, with a day's demand pattern.
pub fn town(nodes: usize) -> String {
    let (mut town, mut rng) = (Town::default(), Rng::with_seed(1));
    let districts = nodes.div_ceil(DISTRICT_NODES);
    let (across, pitch) = (districts.isqrt(), 100.0 * (SIDE + 2) as f64);
    let mut trunk: Vec<Node> = Vec::new();
    for i in 0..districts {
        let (column, row) = (i % across, i / across);
        let hub = town.junction(pitch * column as f64, pitch * row as f64, 0.0);
        for neighbour in
            [(column > 0).then(|| trunk[i - 1]), (row > 0).then(|| trunk[i - across])].into_iter().flatten()
        {
            town.pipe(neighbour, hub, 400, "Open");
        }
        trunk.push(hub);
        if column % 3 == 0 && row % 3 == 0 {
            let reservoir = town.place(hub.x - 80.0, hub.y - 80.0);
            writeln!(town.reservoirs, "N{} {:.2}", reservoir.id, 90.0 + 2.0 * rng.f64()).unwrap();
            town.pipe(reservoir, hub, 500, "CV");
        }
        let inlet = town.district(&mut rng, hub.x + 100.0, hub.y + 100.0);
        if i % 2 == 0 {
            writeln!(town.valves, "V{i} N{} N{} 200 PRV 45 2", hub.id, inlet.id).unwrap();
        } else {
            town.pipe(hub, inlet, 200, "CV");
        }
    }
    let Town { junctions, reservoirs, pipes, valves, coordinates, .. } = town;
    let factors: Vec<String> = (0..24)
        .map(|hour| format!("{:.3}", 1.0 + 0.5 * (f64::from(hour) * std::f64::consts::PI / 12.0).sin()))
        .collect();
    format!(
        "[JUNCTIONS]\n{junctions}[RESERVOIRS]\n{reservoirs}[PIPES]\n{pipes}[VALVES]\n{valves}[PATTERNS]\n1 {}\n\
         [TIMES]\nDuration 24\n[OPTIONS]\nUnits LPS\n[COORDINATES]\n{coordinates}[END]\n",
        factors.join(" ")
    )
}
