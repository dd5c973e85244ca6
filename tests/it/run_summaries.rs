//! Customers' pressures, what is not delivered, idle tanks, and the times of extremes.

use serde_json::Value;

use crate::support::{Scratch, assert_near};

/// The pump's suction has the lowest pressure, and its outlet the highest. Neither is a customer.
const PUMPED: &str = "[JUNCTIONS]\nSuction 9 0\nOutlet 0 0\nHill 30 5 Day\nDale 10 5 Day\n[RESERVOIRS]\nR 10\n\
    [PIPES]\nP1 R Suction 10 300 100\nP2 Outlet Dale 500 150 100\nP3 Dale Hill 500 150 100\n\
    [PUMPS]\nPU Suction Outlet HEAD C\n[CURVES]\nC 20 50\n[PATTERNS]\nDay 1 0 2 1 2\n\
    [TIMES]\nDURATION 4\n[OPTIONS]\nUNITS LPS\n[COORDINATES]\nR 0 0\nSuction 1 0\nOutlet 2 0\nDale 3 0\nHill 4 0\n";

fn simulate(model: &str, flags: &[&str]) -> (Value, String) {
    let scratch = Scratch::new();
    let run = scratch.write("a.inp", model).run(&[&["simulate", "a.inp", "-o", "a.json"], flags].concat());
    (serde_json::from_str(&scratch.read("a.json")).unwrap(), run.stdout)
}

#[test]
fn customers_have_their_own_extremes() {
    let (json, summary) = simulate(PUMPED, &[]);
    for (end, node, hour) in [("lowest", "Hill", 2), ("highest", "Dale", 1)] {
        let extreme = &json["customer_pressure"][end];
        assert_eq!((&extreme["node"], &extreme["time"]), (&node.into(), &(hour * 3600).into()));
        assert_near(
            extreme["value"].as_f64().unwrap(),
            json["nodes"][node]["pressure"][hour].as_f64().unwrap(),
            1e-6,
        );
    }
    let line = |label: &str| summary.lines().find(|line| line.starts_with(label)).unwrap();
    assert!(line("Pressure").contains("at Suction") && line("Customers").contains("at Hill at 2:00"));
    assert!(summary.contains("all demand is met") && json["volumes"]["not_delivered"] == 0.0);

    let solved = Scratch::new().write("a.inp", PUMPED).run(&["solve", "a.inp"]).stdout;
    assert!(solved.lines().any(|line| line.starts_with("Customers") && line.contains("at Hill")), "{solved}");
}

#[test]
fn what_is_not_delivered_is_a_share_of_demand_and_not_of_leaks() {
    // Of 144 m³, the hill gets none of its 54 after the first two hours.
    let shut = format!("{PUMPED}[CONTROLS]\nLINK P3 CLOSED AT TIME 2\n[EMITTERS]\nDale 1\n");
    for model in [shut.clone(), format!("{shut}[OPTIONS]\nDEMAND MODEL PDA\n")] {
        let (json, summary) = simulate(&model, &[]);
        assert_near(json["volumes"]["not_delivered"].as_f64().unwrap(), 54.0, 1e-2);
        assert_near(json["volumes"]["not_delivered_share"].as_f64().unwrap(), 0.375, 1e-6);
        assert!(
            summary.contains("54 m³ NOT DELIVERED") && summary.contains("37.5% of the demand"),
            "{summary}"
        );
    }
}

#[test]
fn every_tank_that_never_drains_is_named_after_a_day() {
    let mut model = "[JUNCTIONS]\nJ 0 1\nK 0 1\n[RESERVOIRS]\nR 50\n[OPTIONS]\nUNITS LPS\n\
        [TANKS]\nPassing 20 5 0 5 5 0\nEmpty 60 0 0 5 5 0\n\
        [PIPES]\nA R J 100 300 100\nB J Passing 100 100 100\nC Passing K 100 100 100\nD J Empty 100 100 100\n"
        .to_owned();
    let idle = Vec::from_iter((1..=14).map(|count| format!("T{count}")));
    for id in &idle {
        model += &format!("[TANKS]\n{id} 20 1 0 5 5 0\n[PIPES]\nTo{id} J {id} 100 100 100\n");
    }
    let told = |duration: &str| {
        let (json, _) = simulate(&model, &["--duration", duration]);
        let mut warnings = json["warnings"].as_array().unwrap().iter();
        warnings
            .find(|warning| warning["kind"] == "tank_never_drains")
            .map(|warning| warning["message"].clone())
    };
    assert_eq!(told("23h"), None);
    assert_eq!(
        told("24h").unwrap(),
        format!("tanks {} never drain, so their water is not turned over", idle.join(", "))
    );
}

#[test]
fn extremes_on_a_map_carry_their_first_times() {
    let scratch = Scratch::new();
    let properties = |flags: &[&str]| {
        scratch.write("a.inp", PUMPED).run(&[&["simulate", "a.inp", "-o", "a.geojson"], flags].concat());
        let json: Value = serde_json::from_str(&scratch.read("a.geojson")).unwrap();
        Vec::from_iter(
            json["features"].as_array().unwrap().iter().map(|feature| feature["properties"].clone()),
        )
    };
    let of = |all: &[Value], id: &str| all.iter().find(|own| own["id"] == id).unwrap().clone();
    let (long, short) = (properties(&[]), properties(&["--short-names", "--quality", "age"]));
    assert_eq!([&of(&long, "Hill")["demand_min_time"], &of(&long, "Hill")["demand_max_time"]], [3600, 7200]);
    assert_eq!([&of(&short, "Hill")["press_tmax"], &of(&short, "P2")["grad_tmin"]], [3600, 3600]);
    assert!(of(&short, "Hill").as_object().unwrap().keys().all(|name| name.len() <= 10));
}
