use std::sync::Arc;

use crate::network::{Edit, Network};
use crate::{Engine, Method};

/// So these edits cost the same in a network of any size.
#[test]
fn an_edit_copies_no_network_and_its_analysis_waits_for_the_next_solve() {
    let mut engine = Engine::new(Network::read("networks/town.inp").unwrap(), Method::Auto);
    let (network, elevations) = (Arc::as_ptr(engine.network()), engine.problem.elevations().to_vec());
    for edit in [
        Edit::set_node("Market", "elevation", 1.0),
        Edit::set_node("Market", "emitter", 0.1),
        Edit::set_link("P1", "leak_area", 2.0),
        Edit::set_link("P1", "tag", "PVC"),
    ] {
        engine.apply(&[edit]).unwrap();
        assert_eq!(Arc::as_ptr(engine.network()), network);
        assert_eq!(engine.problem.elevations(), elevations);
    }
    engine.solve();
    assert_ne!(engine.problem.elevations(), elevations);
}
