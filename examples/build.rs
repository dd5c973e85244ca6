//! Builds a network in code, solves it, and prints it as an `.inp` file.

use hullflow::network::{Builder, Demand, Drive, Link, Node, Pipe, Pump, Tank, Valve, ValveKind};
use hullflow::{FlowUnit, Method};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = Builder::new(FlowUnit::Lps);
    let day = builder.pattern("day", [0.6, 1.4, 1.0]);
    let lift = builder.curve("lift", [(20.0, 45.0)]);

    let well = builder.node(Node::reservoir("well", 10.0));
    let tower = builder.node(Node::tank("tower", 50.0, Tank::cylinder(8.0, 0.5..=5.0, 3.0)));
    let hill = builder.node(Node::junction("hill", 25.0, Demand::new(6.0, Some(day))));
    let valley = builder.node(Node::junction("valley", 2.0, Demand::new(4.0, Some(day))));

    builder.link(Link::new("pump", well, tower, Pump::new(Drive::Curve(lift))));
    builder.link(Link::new("main", tower, hill, Pipe::new(900.0, 150.0, 120.0)));
    builder.link(Link::new("reducer", hill, valley, Valve::new(ValveKind::Prv, 100.0, 30.0)));
    let network = builder.build()?;

    let unit = network.units().pressure.symbol();
    for (id, node) in network.solve(Method::Auto).nodes() {
        println!("{id:8}{:6.1} {unit}", node.pressure.unwrap_or(f64::NAN));
    }
    println!("\n{}", network.to_inp());
    Ok(())
}
