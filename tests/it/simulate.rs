//! Runs over time: tanks, controls, rules, events, energy and the command.

use std::f64::consts::PI;

use hullflow::simulation::{Change, Event, RunSummary, Simulation};
use hullflow::{LinkStatus, Method, Network, Outcome, WarningKind};

use crate::support::{Scratch, assert_near, project_file};

/// A tank of 1000 ft² that holds from 0 to 10 ft and starts at 5, beside a junction J. Flows are in cfs.
fn with_tank(demand: f64, rest: &str) -> Network {
    let diameter = (4000.0 / PI).sqrt();
    let start = format!("[OPTIONS]\nUnits CFS\n[TANKS]\nT 100 5 0 10 {diameter}");
    Network::from_inp(&format!("{start}{rest}\n[JUNCTIONS]\nJ 0 {demand}\n[PIPES]\nP T J 100 24 130"))
        .unwrap()
}

fn run(network: &Network, hours: u64) -> (Vec<Event>, RunSummary) {
    let mut run = Simulation::new(network, Method::Auto).with_duration(hours * 3600);
    let events = run.by_ref().flat_map(|step| step.events).collect();
    assert!(run.summary().volumes.relative_error() < 1e-9, "{:?}", run.summary().volumes);
    (events, run.summary())
}

fn times_of(events: &[Event], id: &str, change: Change) -> Vec<u64> {
    events.iter().filter(|event| event.id == id && event.change == change).map(|event| event.time).collect()
}

const CLOSED: Change = Change::Status(LinkStatus::Closed);
const OPEN: Change = Change::Status(LinkStatus::Open);

#[test]
fn an_empty_tank_supplies_nothing_and_the_diagnosis_is_told_once() {
    let (events, summary) = run(&with_tank(0.7, ""), 6);
    assert_eq!(times_of(&events, "T", Change::TankEmpty), [7143]);
    assert_eq!(events.iter().find(|event| event.id == "P").unwrap().cause, "tank T is empty");
    assert_eq!(summary.outcome, Outcome::Infeasible);
    assert_eq!(
        summary.diagnosis.iter().map(|span| (span.start, span.end)).collect::<Vec<_>>(),
        [(7143, 21_600)]
    );
    assert_near(summary.volumes.delivered, 5000.0, 0.35);
    assert_near(summary.volumes.delivered + summary.volumes.unserved, 0.7 * 21_600.0, 1e-6);
}

#[test]
fn a_full_tank_takes_nothing_unless_it_may_overflow() {
    let (events, shut) = run(&with_tank(-1.0, ""), 3);
    assert_eq!((times_of(&events, "T", Change::TankFull), shut.outcome), (vec![5000], Outcome::Infeasible));
    assert_near(shut.volumes.stored, 5000.0, 1e-6);
    let (_, spilling) = run(&with_tank(-1.0, " 0 * YES"), 3);
    assert_eq!(spilling.outcome, Outcome::Solved);
    assert_near(spilling.volumes.overflow, 10_800.0 - 5000.0, 1e-6);
}

#[test]
fn a_volume_curve_and_a_pattern_set_the_level() {
    let network = with_tank(1.0, " 0 V\n[CURVES]\nV 0 0\nV 4 8000\nV 10 11000\n[PATTERNS]\n1 0.25 1");
    let head = network.solve_at(2 * 3600, Method::Auto).node("T").unwrap().head.unwrap();
    assert_near(head, 100.0 + (8500.0 - 900.0 - 3600.0) / 2000.0, 1e-9);
}

/// An FCV that puts 2 cfs into the junction while it is not closed.
const FEED: &str = "\n[RESERVOIRS]\nR 300\n[VALVES]\nV R J 12 FCV 2\n";

#[test]
fn level_and_clock_controls_fire_at_the_exact_second() {
    let controls = "[CONTROLS]\nLINK V CLOSED IF NODE T ABOVE 7\nLINK V 2 IF NODE T BELOW 3\nLINK V 1 AT CLOCKTIME 1 AM\n[TIMES]\nStart ClockTime 10 PM";
    let (events, _) = run(&with_tank(1.0, &format!("{FEED}{controls}")), 6);
    assert_eq!(times_of(&events, "V", CLOSED), [2000, 10_000]);
    assert_eq!(times_of(&events, "V", Change::Status(LinkStatus::Active)), [6000, 10_800]);
    assert_eq!(times_of(&events, "V", Change::Setting(1.0)), [10_800]);
    assert_eq!(events[0].cause, "control 1 (tank T above 7 ft)");
}

#[test]
fn a_pressure_control_acts_within_the_solve() {
    let network = with_tank(
        1.0,
        &format!("{FEED}[STATUS]\nP Closed\nV Closed\n[CONTROLS]\nLINK P OPEN IF NODE J BELOW 20"),
    );
    assert_eq!(network.solve(Method::Auto).outcome(), Outcome::Solved);
    let fighting =
        with_tank(1.0, "\n[CONTROLS]\nLINK P OPEN IF NODE J BELOW 20\nLINK P CLOSED IF NODE J ABOVE 30");
    assert!(
        fighting
            .solve(Method::Auto)
            .warnings()
            .iter()
            .any(|warning| warning.kind == WarningKind::ControlsConflict)
    );
}

#[test]
fn a_day_that_repeats_takes_one_iteration_a_step_and_gives_the_same_flows() {
    let network = Network::from_inp(
        "[RESERVOIRS]\nR 200\n[JUNCTIONS]\nA 0 300 Day\nB 0 200 Night\n[PIPES]\nRA R A 900 8 100\n\
         RB R B 2000 6 100\nAB A B 500 4 100\n[PATTERNS]\nDay 0.1 2 1\nNight 3 0.2 1.5",
    )
    .unwrap();
    let steps: Vec<_> = Simulation::new(&network, Method::Auto).with_duration(8 * 3600).collect();
    assert!(steps[..3].iter().all(|step| step.solution.iterations().len() > 1));
    for (then, now) in steps.iter().zip(&steps[3..]) {
        assert_eq!((now.solution.outcome(), now.solution.iterations().len()), (Outcome::Solved, 1));
        assert_near(now.solution.link("AB").unwrap().flow, then.solution.link("AB").unwrap().flow, 0.01);
    }
}

#[test]
fn rules_are_checked_at_the_rule_step_and_the_higher_priority_wins() {
    let rules = "[RULES]\nRULE stop\nIF TANK T LEVEL ABOVE 6\nTHEN VALVE V STATUS IS CLOSED\nPRIORITY 1\n\
                 RULE keep\nIF SYSTEM TIME < 0.45\nTHEN VALVE V SETTING IS 2\nPRIORITY 2";
    let (events, _) = run(&with_tank(1.0, &format!("{FEED}{rules}")), 1);
    assert_eq!((times_of(&events, "V", CLOSED), events[0].cause.as_str()), (vec![1800], "rule stop"));
}

#[test]
fn or_binds_tighter_than_and() {
    let rule = "[RULES]\nRULE r\nIF SYSTEM TIME >= 0\nOR TANK T LEVEL BELOW 0\nAND SYSTEM TIME >= 0.5\nTHEN VALVE V STATUS IS CLOSED";
    assert_eq!(times_of(&run(&with_tank(1.0, &format!("{FEED}{rule}")), 1).0, "V", CLOSED), [1800]);
}

#[test]
fn a_pump_that_starts_and_stops_all_the_time_chatters() {
    let pump = "\n[RESERVOIRS]\nR 50\n[PUMPS]\nU R J HEAD C\n[CURVES]\nC 2 55\n[CONTROLS]\nLINK U CLOSED IF NODE T ABOVE 5.2\nLINK U OPEN IF NODE T BELOW 4.8";
    let (events, summary) = run(&with_tank(1.0, pump), 2);
    assert!(times_of(&events, "U", OPEN).len() > 5);
    assert_eq!(summary.chatter[0].id, "U");
}

#[test]
fn energy_is_lift_times_flow_over_efficiency() {
    let text = "[OPTIONS]\nUnits CFS\n[RESERVOIRS]\nR 0\n[JUNCTIONS]\nJ 0 2\n[PUMPS]\nU R J HEAD C\n[CURVES]\nC 2 90\n\
                [PATTERNS]\nTariff 1 3\n[ENERGY]\nGlobal Efficiency 80\nGlobal Price 0.1\nGlobal Pattern Tariff\nDemand Charge 5";
    let (_, summary) = run(&Network::from_inp(text).unwrap(), 4);
    let kw = 90.0 * 2.0 / 8.814 * 0.7457 / 0.8;
    assert_near(summary.pumps[0].kwh, 4.0 * kw, 1e-6);
    assert_near(summary.pumps[0].cost_per_day, 24.0 * 0.2 * kw, 1e-6);
    assert_near(summary.demand_charge, 5.0 * kw, 1e-6);
}

#[test]
fn report_times_start_where_the_file_says_and_stop_at_the_duration() {
    let network = with_tank(0.1, "\n[TIMES]\nDuration 3:10\nReport Start 0:20\nReport Timestep 1:00");
    let reported: Vec<u64> = Simulation::new(&network, Method::Auto)
        .filter(|step| step.is_report_time)
        .map(|step| step.time)
        .collect();
    assert_eq!(reported, [1200, 4800, 8400]);
}

#[test]
fn warm_starts_keep_the_towns_steps_cheap() {
    let (_, summary) = run(&Network::read(project_file("networks/town.inp")).unwrap(), 48);
    assert_eq!(summary.outcome, Outcome::Solved);
    assert!(summary.iterations <= 4 * summary.steps, "{} in {}", summary.iterations, summary.steps);
}

#[test]
fn steps_that_are_solved_in_pairs_equal_steps_solved_in_turn() {
    let text = crate::towns::town(12_000);
    // A control that changes nothing still ties each step to the last.
    let in_turn = text.replace("[END]", "[CONTROLS]\nLINK L2 OPEN AT TIME 100");
    let [paired, in_turn] = [text, in_turn].map(|text| {
        let network = Network::from_inp(&text).unwrap();
        let steps = Simulation::new(&network, Method::Auto).with_duration(5 * 3600 + 60);
        steps.map(|step| (step.time, step.solution.node("N9000").unwrap().head.unwrap())).collect::<Vec<_>>()
    });
    assert_eq!(paired.len(), 7);
    for (paired, in_turn) in paired.into_iter().zip(in_turn) {
        assert_eq!(paired.0, in_turn.0);
        assert_near(paired.1, in_turn.1, 1e-4);
    }
}

#[test]
fn the_command_writes_chosen_series_and_the_event_log() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    let run = scratch.run(&[
        "simulate",
        &town,
        "--duration",
        "12h",
        "--nodes",
        "Tower",
        "--links",
        "PU1",
        "-o",
        "-",
        "-o",
        "a.csv",
        "--events",
        "e.csv",
    ]);
    let json = run.json();
    assert_eq!(
        (run.code, json["times"].as_array().unwrap().len(), json["nodes"].as_object().unwrap().len()),
        (0, 13, 1)
    );
    assert_eq!(scratch.read("a.csv").lines().count(), 1 + 2 * 13);
    assert_eq!(scratch.read("e.csv").lines().count(), 1 + json["events"].as_array().unwrap().len());
    let at_noon = scratch.run(&["solve", &town, "--at", "12:00", "-o", "-"]).json();
    assert_eq!(at_noon["nodes"]["Tower"]["head"], json["nodes"]["Tower"]["head"][12]);
}
