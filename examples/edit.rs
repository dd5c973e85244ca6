//! Ages a town's pipes, and solves again from the last answer each time.

use hullflow::network::Edit;
use hullflow::{Engine, Method, Network};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let town = Network::read("networks/town.inp")?;
    let (watched, unit) = (town.find_node("Market").ok_or("no Market")?, town.units().pressure.symbol());
    let mut engine = Engine::new(town, Method::Auto);
    for decade in 0..5 {
        let state = engine.solve();
        println!(
            "after {:2} years: {}, {:.2} {unit} at Market",
            10 * decade,
            state.outcome().name(),
            state.pressures()[watched]
        );
        engine.apply(&[Edit::RoughnessFactor(None, 0.85)])?;
    }
    Ok(())
}
