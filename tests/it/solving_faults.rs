//! Networks that are badly sized or badly supplied get the right verdict, and are told what is wrong.

use hullflow::simulation::{RunSummary, Simulation, Step};
use hullflow::study::{self, Study, StudyKind};
use hullflow::{Method, Network, Outcome, Solution, Stepping, Warning, WarningKind};

use crate::support::{assert_near, project_file};

const METHODS: &[Method] =
    if cfg!(feature = "highs") { &[Method::Auto, Method::Hull] } else { &[Method::Auto] };

fn text_of(name: &str) -> String {
    std::fs::read_to_string(project_file(&format!("tests/inputs/solving/{name}.inp"))).unwrap()
}

fn read(name: &str) -> Network {
    Network::from_inp(&text_of(name)).unwrap()
}

fn run(network: &Network, stepping: Stepping) -> (Vec<Step<'_>>, RunSummary) {
    let mut run = Simulation::new(network, Method::Auto).with_stepping(stepping);
    (run.by_ref().collect(), run.summary())
}

fn pressure_at(steps: &[Step], hour: u64, id: &str) -> Option<f64> {
    steps.iter().find(|step| step.time == hour * 3600).unwrap().solution.node(id).unwrap().pressure
}

fn flow(solution: &Solution, id: &str) -> f64 {
    solution.link(id).unwrap().flow
}

#[track_caller]
fn assert_warns<'w>(warnings: impl IntoIterator<Item = &'w Warning>, kind: WarningKind, parts: &[&str]) {
    let told: Vec<&Warning> = warnings.into_iter().filter(|warning| warning.kind == kind).collect();
    assert!(told.len() == 1 && parts.iter().all(|part| told[0].message.contains(part)), "{told:?}");
}

fn warnings(summary: &RunSummary) -> impl Iterator<Item = &Warning> {
    summary.warnings.iter().map(|span| &span.what)
}

/// The sample town under pressure-driven demand, with its spring shut and a pump that never starts again.
pub fn dry_town() -> String {
    std::fs::read_to_string(project_file("networks/town.inp"))
        .unwrap()
        .replace("LINK PU1 OPEN IF NODE Tower BELOW 2", "LINK P20 CLOSED AT TIME 0")
        .replace("[OPTIONS]", "[OPTIONS]\nDemand Model PDA\nRequired Pressure 14")
}

#[test]
fn a_tank_just_above_empty_passes_on_what_reaches_it() {
    let network = read("nearly_empty_tank_fed_at_start");
    let (steps, summary) = run(&network, Stepping::Stable);
    assert_eq!((summary.outcome, summary.volumes.unserved), (Outcome::Solved, 0.0));
    assert_near(pressure_at(&steps, 1, "service").unwrap(), 2.7, 0.1);
    assert_near(pressure_at(&steps, 3, "service").unwrap(), 5.0, 1e-6);
}

#[test]
fn placeholder_pipes_behind_an_empty_tank_are_short_of_all_their_demand() {
    for (name, nodes, shortfall, way) in
        [("placeholder_pipes_empty_tank", 5, 19.0, "riser"), ("thin_loop_empty_tank", 3, 18.0, "P0")]
    {
        let network = read(name);
        for &method in METHODS {
            let solution = network.solve(method);
            let [diagnosis] = solution.diagnosis() else { panic!("{:?}", solution.warnings()) };
            assert_eq!((diagnosis.nodes.len(), &diagnosis.links[..]), (nodes, &[way.to_owned()][..]));
            assert_near(diagnosis.shortfall, shortfall, 1e-9);
            assert_warns(solution.warnings(), WarningKind::Implausible, &["diameter 0.001 mm"]);
        }
        assert_eq!(run(&network, Stepping::Stable).1.outcome, Outcome::Infeasible);
    }
}

#[test]
fn a_psv_among_unsized_pipes_is_closed() {
    let network = read("unsized_pipes_psv");
    for &method in METHODS {
        let solution = network.solve(method);
        assert_eq!((solution.outcome(), flow(&solution, "v")), (Outcome::Solved, 0.0));
        assert_near(flow(&solution, "p5"), 8.0, 1e-6);
        assert_warns(
            solution.warnings(),
            WarningKind::Implausible,
            &["pipe p1", "diameter 0.0001 mm", "5 more"],
        );
    }
}

/// Its heads are near −1e30 m, where doubles cannot tell them apart.
#[test]
fn a_loop_behind_a_placeholder_shares_its_flow_as_behind_a_main() {
    let town = |feed: f64| {
        let text = format!(
            "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 60\n[JUNCTIONS]\nA 0 1\nB 0 9\nC 0 4\nD 0 6\n[PIPES]\n\
             feed R A 100 {feed} 120\nab A B 300 150 120\nbc B C 200 100 120\nac A C 900 100 120\n\
             cd C D 200 100 120\nback D A 50 200 120 0 CV\n[VALVES]\nlimit B D 100 FCV 2"
        );
        Network::from_inp(&text).unwrap()
    };
    let (sized, planned) = (town(300.0), town(0.0001));
    let (want, got) = (sized.solve(Method::Auto), planned.solve(Method::Auto));
    assert_eq!(got.outcome(), Outcome::Solved);
    for (id, link) in want.links() {
        assert_near(flow(&got, id), link.flow, 1e-3);
        assert_eq!(got.link(id).unwrap().status, link.status, "{id}");
    }
}

#[test]
fn a_constant_power_pump_that_feeds_a_trickle_is_solved_and_doubted() {
    let network = read("power_pump_trickle");
    for &method in METHODS {
        let solution = network.solve(method);
        assert_eq!(solution.outcome(), Outcome::Solved);
        assert_near(flow(&solution, "pump"), 0.01, 1e-6);
        // 5 kW / (9.8 kN/m³ × 0.01 L/s)
        assert_warns(
            solution.warnings(),
            WarningKind::Implausible,
            &["pump pump adds 510", "constant power"],
        );
    }
}

#[test]
fn a_constant_power_pump_forces_a_trickle_through_a_placeholder() {
    let text = "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nLow 10\nHigh 50\n[JUNCTIONS]\nOut 0\n\
                [PUMPS]\nLift Low Out POWER 5\n[PIPES]\nPlanned Out High 500 0.0001 120";
    let network = Network::from_inp(text).unwrap();
    let solution = network.solve(Method::Auto);
    assert_eq!(solution.outcome(), Outcome::Solved);
    let lift = solution.node("Out").unwrap().head.unwrap();
    // Hazen-Williams gives the flow in m³/s, and ρ·g·q·H the power in kW.
    let flow = (lift * 120f64.powf(1.852) * 1e-7f64.powf(4.871) / (10.667 * 500.0)).powf(1.0 / 1.852);
    assert_near(9.802 * flow * lift, 5.0, 0.01);
}

#[test]
fn an_absurd_pressure_names_its_likely_cause() {
    let solve = |demand: f64, diameter: f64, roughness: f64| {
        let text = format!(
            "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 60\n[JUNCTIONS]\nJ 0 {demand}\n[PIPES]\nP R J 900 {diameter} {roughness}"
        );
        Network::from_inp(&text).unwrap().solve(Method::Auto).warnings().to_vec()
    };
    assert_eq!(solve(10.0, 150.0, 120.0), []);
    assert_warns(&solve(10.0, 0.15, 120.0), WarningKind::Implausible, &["pipe P", "diameters are in mm"]);
    assert_warns(&solve(10.0, 150.0, 0.1), WarningKind::Implausible, &["roughness 0.1", "C factor"]);
    assert_warns(
        &solve(864.0, 150.0, 120.0),
        WarningKind::Implausible,
        &["pipe P loses", "864 L/s", "demands"],
    );
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn highs_chooses_among_valves_with_huge_minor_losses() {
    let network = read("hull_roof_tanks_8");
    let solution = network.solve(Method::Hull);
    assert_eq!(solution.outcome(), Outcome::Solved);
    assert_near(flow(&solution, "m0"), 9.8815, 1e-3);
    assert!(solution.iterations().iter().all(|iteration| iteration.milp_failures == 0));
}

#[test]
fn an_outage_leaves_no_flow_circling_in_wide_headers() {
    let network = read("outage_emitter_headers");
    let study = Study::new(&network, StudyKind::Outage);
    let rows = study::run(&network, &study.cases(&network).unwrap(), &study.settings).unwrap();
    assert!(rows.len() == 4 && rows.iter().all(|row| row.outcome == Outcome::Solved), "{rows:?}");
}

#[test]
fn a_demand_a_hair_above_a_valves_limit_is_solved_from_a_lower_one() {
    for (valve, diameter) in [("FCV 0.5", 8), ("PSV 60", 4), ("PSV 60", 1)] {
        let town = |factors: &[f64]| {
            let pattern: String = factors.iter().map(|factor| format!("p {factor}\n")).collect();
            let text = format!(
                "[OPTIONS]\nUnits CFS\n[TIMES]\nDuration {}\n[RESERVOIRS]\nR 200\n[JUNCTIONS]\nA 0\nB 0\nC 0 1 p\n\
                 [PIPES]\nP R A 3000 {diameter} 120\nQ B C 500 6 120\n[VALVES]\nV A B 6 {valve} 3\n[PATTERNS]\n{pattern}",
                factors.len() - 1
            );
            Network::from_inp(&text).unwrap()
        };
        let limit = flow(&town(&[50.0]).solve(Method::Auto), "V");
        let factors = (-4..40).flat_map(|step| [0.5 * limit, limit + f64::from(step) * 5e-9]);
        let network = town(&Vec::from_iter(factors));
        let (steps, summary) = run(&network, Stepping::Stable);
        assert_eq!(summary.unconverged, [0u64; 0], "{valve}");
        assert!(steps.iter().all(|step| step.solution.iterations().len() < 20), "{valve}");
    }
}

#[test]
fn epanets_steps_run_past_the_limits_of_a_tiny_tank_and_say_so() {
    let network = read("like_epanet_tiny_tank");
    let (steps, summary) = run(&network, Stepping::LikeEpanet);
    assert_eq!(steps.len(), 25);
    for hour in 1..=24 {
        assert_near(pressure_at(&steps, hour, "standpipe").unwrap(), 2.0 * (hour % 2) as f64, 1e-9);
        assert_eq!(pressure_at(&steps, hour, "lower").is_some(), hour % 2 == 1);
    }
    assert_warns(warnings(&summary), WarningKind::LimitOvershot, &["tank standpipe"]);
    assert_eq!(run(&network, Stepping::Stable).1.outcome, Outcome::Solved);
}

#[test]
fn a_run_warns_of_its_worst_pressure() {
    let (_, summary) = run(&read("warning_worst_pressure"), Stepping::Stable);
    assert_warns(warnings(&summary), WarningKind::NegativePressure, &["-73.66 m at 2:00"]);
    assert_eq!((summary.warnings[0].start, summary.warnings[0].end), (3600, 3 * 3600));
}

#[test]
fn a_warning_counts_the_links_of_every_step() {
    let text = "[OPTIONS]\nUnits LPS\n[TIMES]\nDuration 1\n[RESERVOIRS]\nR 60\n[JUNCTIONS]\nA 0 5 early\nB 0 5 late\n\
                [PATTERNS]\nearly 0.5 1\nlate 1 0.5\n[VALVES]\nFA R A 100 FCV 5\nFB R B 100 FCV 5";
    let (_, summary) = run(&Network::from_inp(text).unwrap(), Stepping::Stable);
    assert_warns(
        warnings(&summary),
        WarningKind::FlowSettingNotReached,
        &["FA and 1 more", "(1 of them at first)"],
    );
}

#[test]
fn a_full_tank_that_throttles_a_pump_is_named() {
    let network = read("pump_into_full_tank_energy");
    let (_, summary) = run(&network, Stepping::Stable);
    assert_near(summary.pumps[0].kwh, 74.53, 0.01);
    assert_warns(warnings(&summary), WarningKind::TankThrottles, &["tank tower", "throttles", "LikeEpanet"]);
    let (_, summary) = run(&network, Stepping::LikeEpanet);
    assert!(warnings(&summary).all(|warning| warning.kind != WarningKind::TankThrottles));
}

#[test]
fn a_town_that_runs_dry_is_told_what_it_lacks() {
    let network = Network::from_inp(&dry_town()).unwrap();
    let (steps, summary) = run(&network, Stepping::Stable);
    let lack = |pair: &[Step]| {
        let deficit: f64 = pair[0].solution.node_results().iter().map(|node| node.deficit).sum();
        deficit * (pair[1].time - pair[0].time) as f64 / 1000.0
    };
    let volume: f64 = steps.windows(2).map(lack).sum();
    assert!(volume > 5000.0);
    assert_near(summary.volumes.deficit, volume, 0.1);
    let cut_off = summary.warnings.iter().filter(|span| span.what.kind == WarningKind::CutOff);
    assert_eq!(Vec::from_iter(cut_off.map(|span| span.start / 60)), [0, 8 * 60 + 31]);
    let pressures = steps.iter().flat_map(|step| step.solution.nodes());
    let at_junctions =
        pressures.filter(|(id, _)| network.nodes()[network.find_node(id).unwrap()].is_junction());
    let lowest = at_junctions.filter_map(|(_, node)| node.pressure).fold(f64::INFINITY, f64::min);
    assert_near(summary.lowest_pressure.unwrap().value, lowest, 1e-9);
}

#[test]
fn each_of_many_houses_that_are_cut_off_has_one_span() {
    let houses =
        (0..300).map(|i| format!("[JUNCTIONS]\nh{i} 0 1\n[PIPES]\ns{i} R h{i} 10 25 120 0 Closed\n"));
    let text = format!("[TIMES]\nDuration 3\n[RESERVOIRS]\nR 50\n{}", houses.collect::<String>());
    let (_, summary) = run(&Network::from_inp(&text).unwrap(), Stepping::Stable);
    assert_eq!(summary.diagnosis.len(), 300);
    assert!(summary.diagnosis.iter().all(|span| (span.start, span.end) == (0, 3 * 3600)));
}
