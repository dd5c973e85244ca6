//! A tank's level and a pipe's gradient, in every kind of result.

use hullflow::network::Edit;
use hullflow::{Engine, Method, Network};

use crate::support::{Scratch, assert_near};

/// The tank's 12 ft of water feed 500 gpm through 2500 ft of pipe and a valve.
const MODEL: &str = "[JUNCTIONS]\nJ 0 0\nK 0 500\n[TANKS]\nT 200 12 0 20 60 0\n[PIPES]\nP T J 2500 8 100\n\
    [VALVES]\nV J K 8 TCV 5\n[TIMES]\nDURATION 2\n[COORDINATES]\nT 0 0\nJ 1 0\nK 2 0\n[END]\n";

/// Hazen-Williams, over 1000 ft.
fn gradient_at(gpm: f64) -> f64 {
    4.727 * 1000.0 * (gpm / 448.831 / 100.0).powf(1.852) / (8.0_f64 / 12.0).powf(4.871)
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.inp", MODEL);
    scratch
}

#[test]
fn only_tanks_have_a_level_and_only_pipes_a_gradient() {
    let json = scratch().run(&["solve", "a.inp", "-o", "-"]).json();
    assert_eq!(json["nodes"]["T"]["level"], 12.0);
    assert_near(json["links"]["P"]["gradient"].as_f64().unwrap(), gradient_at(500.0), 1e-3);
    assert!(json["nodes"]["J"].get("level").is_none() && json["links"]["V"].get("gradient").is_none());
}

#[test]
fn a_gradient_follows_edits() {
    let mut engine = Engine::new(Network::read(scratch().path("a.inp")).unwrap(), Method::Auto);
    engine.solve();
    engine.apply(&[Edit::DemandFactor(None, 2.0), Edit::Level("T".into(), 5.0)]).unwrap();
    let solution = engine.solve().solution();
    assert_near(solution.link("P").unwrap().gradient.unwrap(), gradient_at(1000.0), 1e-3);
    assert_near(solution.node("T").unwrap().level.unwrap(), 5.0, 1e-9);
}

#[test]
fn their_columns_follow_those_of_quality() {
    let scratch = scratch();
    scratch.run(&["simulate", "a.inp", "--quality", "age", "-o", "a.csv"]);
    let csv = scratch.read("a.csv");
    let tail = |start: &str| {
        let cells = csv.lines().find(|line| line.starts_with(start)).unwrap().split(',');
        Vec::from_iter(cells.skip(17).take(3))
    };
    assert_eq!(tail("time"), ["quality", "level", "gradient"]);
    assert_eq!(tail("0,node,T"), ["0.0", "12.0", ""]);
    assert_eq!(tail("0,link,V"), ["0.0", "", ""]);
    assert_near(tail("0,link,P")[2].parse().unwrap(), gradient_at(500.0), 1e-3);
}

#[test]
fn pictures_show_them_where_they_exist() {
    let scratch = scratch();
    scratch.run(&["plot", "a.inp", "-o", "a.svg", "--node-value", "level", "--link-value", "gradient"]);
    let svg = scratch.read("a.svg");
    assert!(svg.contains("T: 12 ft") && svg.contains("(ft/kft)") && !svg.contains("cut off"));
    let series =
        ["plot", "a.inp", "-o", "b.svg", "--view", "series", "--node-value", "level", "--nodes", "T,J"];
    assert!(scratch.run(&series).stderr.contains("\"J\" is no tank, so it has no level"));
}
