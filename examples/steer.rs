//! Steps a run, and takes a pump out of service for four hours.

use hullflow::network::Edit;
use hullflow::simulation::Run;
use hullflow::{Engine, LinkStatus, Method, Network};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let town = Network::read("networks/town.inp")?;
    let (pump, tank) = (town.find_link("PU1").ok_or("no PU1")?, town.find_node("Tower").ok_or("no Tower")?);
    let mut run = Run::new(Engine::new(town, Method::Auto)).with_duration(8 * 3600);
    while run.advance() {
        let step = run.snapshot();
        let (time, flow, head) = (step.time(), step.flows()[pump], step.heads()[tank]);
        println!("{time:6} s: PU1 passes {flow:5.1} L/s, and Tower is at {head:.2} m");
        // An edit holds from the next step.
        match time {
            3600 => run.apply(&[Edit::OutOfService("PU1".into())])?,
            18_000 => run.apply(&[Edit::Status("PU1".into(), LinkStatus::Open)])?,
            _ => {}
        }
    }
    println!("{}", run.summary().outcome.name());
    Ok(())
}
