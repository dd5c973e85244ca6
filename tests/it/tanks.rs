//! Tanks and rules over time: the small cases, and seeded properties of random networks.

use std::fmt::Write;

use fastrand::Rng;
use hullflow::network::{Node, NodeKind};
use hullflow::simulation::{RunSummary, Simulation, Step};
use hullflow::{Method, Network, Outcome, Stepping, WarningKind};
use serde_json::Value;

use crate::support::{Scratch, assert_near, project_file, seeds};

fn case(name: &str) -> Network {
    Network::read(project_file(&format!("tests/cases/{name}.inp"))).unwrap()
}

fn run(network: &Network, stepping: Stepping) -> (Vec<Step<'_>>, RunSummary) {
    let mut run = Simulation::new(network, Method::Auto).with_stepping(stepping);
    (run.by_ref().collect(), run.summary())
}

fn warning(summary: &RunSummary, kind: WarningKind) -> Option<&str> {
    summary.warnings.iter().find(|span| span.what.kind == kind).map(|span| &*span.what.message)
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn every_case_over_time_gives_its_answer() {
    let cases: Value =
        serde_json::from_slice(&std::fs::read(project_file("tests/cases/over-time/expected.json")).unwrap())
            .unwrap();
    assert_eq!(cases.as_object().unwrap().len(), 39);
    let entries = |value: &Value| value.as_object().cloned().unwrap_or_default();
    for ((name, case), method) in entries(&cases).iter().flat_map(|case| [(case, "auto"), (case, "hull")]) {
        let file = project_file(&format!("tests/cases/over-time/{name}.inp"));
        let ran =
            Scratch::new().run(&[case["command"].as_str().unwrap(), &file, "--method", method, "-o", "-"]);
        if case["outcome"] == "input_error" {
            assert_eq!(ran.code, 1, "{name}");
            continue;
        }
        let result = ran.json();
        assert_eq!(result["outcome"], case["outcome"], "{name} by {method}");
        assert!(
            result["solver"]["steps"].as_u64() <= case["most_steps"].as_u64().or(Some(u64::MAX)),
            "{name}"
        );
        assert!(result["volumes"]["relative_error"].as_f64().unwrap_or(0.0) < 1e-6, "{name}");
        for (key, place) in [("warns", "warnings"), ("names", "diagnosis")] {
            let words = case[key].as_array().into_iter().flatten();
            words.for_each(|word| {
                assert!(result[place].to_string().contains(word.as_str().unwrap()), "{name}: {word}")
            });
        }
        for (time, wanted) in entries(&case["at"]) {
            let column = result["times"]
                .as_array()
                .map(|times| times.iter().position(|at| at.as_u64() == time.parse().ok()).unwrap());
            for (key, group, tolerance) in
                [("head", "nodes", 0.02), ("flow", "links", 0.05), ("status", "links", 0.0)]
            {
                for (id, want) in entries(&wanted[key]) {
                    let got =
                        column.map_or(&result[group][&id][key], |column| &result[group][&id][key][column]);
                    let is_near = got
                        .as_f64()
                        .zip(want.as_f64())
                        .is_some_and(|(got, want)| (got - want).abs() <= tolerance);
                    assert!(
                        is_near || *got == want,
                        "{name} by {method}: {key} of {id} at {time} is {got}, not {want}"
                    );
                }
            }
        }
    }
}

#[test]
fn better_steps_are_told_once_and_only_where_they_were_needed() {
    let twins = case("over-time/tanks_twin_oscillate");
    let (_, summary) = run(&twins, Stepping::Stable);
    assert!(warning(&summary, WarningKind::StepsRefined).unwrap().contains("tanks east, west"));
    let (steps, summary) = run(&twins, Stepping::LikeEpanet);
    assert!(
        warning(&summary, WarningKind::StepsRefined).is_none() && summary.level_error.unwrap().value > 0.5
    );
    assert!(steps.iter().any(|step| step.solution.link("tie").unwrap().flow.abs() > 600.0));

    let tower = case("over-time/tank_min_volume");
    let [(plain, summary), (epanet, _)] =
        [Stepping::Stable, Stepping::LikeEpanet].map(|stepping| run(&tower, stepping));
    assert!(summary.warnings.is_empty() && summary.steps == plain.len());
    assert!(plain.iter().map(|step| step.time).eq(epanet.iter().map(|step| step.time)));
}

#[test]
fn a_real_shortage_is_told_once_and_names_the_tank() {
    let (_, summary) = run(&case("over-time/tanks_twin_run_dry"), Stepping::Stable);
    let [span] = &summary.diagnosis[..] else { panic!("{:?}", summary.diagnosis) };
    assert!(span.what.message.contains("which is empty and gives only what reaches it"), "{span:?}");
    assert_near(span.what.shortfall, 3.0, 0.01);
}

/// A tank drains through a valve, so the root of its level falls in a straight line.
#[test]
fn levels_follow_the_tolerance_and_the_estimate_tells_a_plain_steps_error() {
    let text = "[OPTIONS]\nUnits CFS\n[TIMES]\nDuration 10\n[TANKS]\nT 0 16 0 20 60\n[RESERVOIRS]\nR 0\n[VALVES]\nV T R 12 TCV 4000";
    let network = Network::from_inp(text).unwrap();
    let exact = |time: u64| {
        (4.0 - time as f64 / (2.0 * 900.0 * std::f64::consts::PI * (0.02517f64 * 4000.0).sqrt())).powi(2)
    };
    let worst = |steps: &[Step]| {
        steps
            .iter()
            .map(|step| (step.solution.node("T").unwrap().head.unwrap() - exact(step.time)).abs())
            .fold(0.0, f64::max)
    };
    for tolerance in [1e-2, 1e-4] {
        assert!(worst(&run(&network, Stepping::Within(tolerance)).0) < tolerance);
    }
    let (steps, summary) = run(&network, Stepping::Stable);
    assert!(worst(&steps) > 0.01);
    assert_near(summary.level_error.unwrap().value / worst(&steps), 1.0, 0.1);
}

#[test]
fn with_a_tolerance_events_energy_and_volumes_are_those_of_short_steps() {
    for name in
        ["tank_curve_exact_ends", "control_pressure_switch", "energy_rule_switched", "energy_pump_from_tank"]
    {
        let text =
            std::fs::read_to_string(project_file(&format!("tests/cases/over-time/{name}.inp"))).unwrap();
        let short = text.replace("[END]", "") + "\n[TIMES]\nHydraulic Timestep 2 SEC\nRule Timestep 1 SEC\n";
        let networks = [&text, &short].map(|text| Network::from_inp(text).unwrap());
        let ((steps, got), (fine, want)) =
            (run(&networks[0], Stepping::Within(1e-4)), run(&networks[1], Stepping::LikeEpanet));
        let times = |steps: &[Step]| {
            steps.iter().flat_map(|step| &step.events).map(|event| event.time).collect::<Vec<_>>()
        };
        assert_eq!(times(&steps).len(), times(&fine).len(), "{name}");
        times(&steps)
            .iter()
            .zip(times(&fine))
            .for_each(|(a, b)| assert!(a.abs_diff(b) <= 10, "{name}: {a} s, not {b} s"));
        assert_near(got.pumps[0].kwh / want.pumps[0].kwh, 1.0, 5e-4);
        assert_near(got.volumes.throughput / want.volumes.throughput, 1.0, 5e-4);
        assert!(got.steps < 300, "{name}: {} steps", got.steps);
    }
}

#[test]
fn leaks_and_emitters_are_apart_from_demand() {
    let volumes = run(&case("over-time/leak_over_time"), Stepping::Stable).1.volumes;
    assert!(volumes.emitters > 1.0 && volumes.leakage > 1.0 && volumes.demand > 1.0);
    assert_near(volumes.demand + volumes.emitters + volumes.leakage, volumes.delivered, 1e-9);
}

#[test]
fn orders_that_epanet_drops_are_obeyed_with_a_warning() {
    let lost = case("over-time/rule_close_lost");
    let flow = |steps: &[Step], id: &str| steps.last().unwrap().solution.link(id).unwrap().flow;
    let (steps, summary) = run(&lost, Stepping::Stable);
    assert!(
        flow(&steps, "v") == 0.0
            && warning(&summary, WarningKind::RuleObeyed).unwrap().contains("closes PRV v")
    );
    assert!(flow(&run(&lost, Stepping::LikeEpanet).0, "v") > 0.0);

    let text = "[OPTIONS]\nUnits LPS\n[TIMES]\nDuration 2\n[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 0 5\n[VALVES]\nV R J 100 PRV 20\n\
                [RULES]\nRULE wide\nIF SYSTEM TIME >= 1\nTHEN VALVE V STATUS IS OPEN";
    let active = Network::from_inp(text).unwrap();
    for (stepping, head) in
        [(Stepping::Stable, 50.0), (Stepping::Within(0.01), 50.0), (Stepping::LikeEpanet, 20.0)]
    {
        let (steps, summary) = run(&active, stepping);
        assert_near(steps.last().unwrap().solution.node("J").unwrap().head.unwrap(), head, 1e-3);
        assert_eq!(warning(&summary, WarningKind::RuleObeyed).is_some(), head == 50.0);
    }

    let (_, summary) = run(&case("over-time/rule_vs_speed_pattern"), Stepping::Stable);
    assert!(warning(&summary, WarningKind::RuleOverruled).unwrap().starts_with("speed pattern"));
}

/// The first flow of each pair is EPANET 2.3.5's.
#[test]
fn rules_see_links_as_epanet_does_only_when_asked() {
    for (name, link, is_flowing) in [
        ("tcv_rule_status", "BY", [false, true]),
        ("pbv_rule_status", "BY", [true, false]),
        ("pump_speed_zero", "PU", [false, true]),
        ("pipe_setting", "BY", [true, false]),
        ("clock_25", "PU", [true, false]),
    ] {
        let network = case(&format!("habits/{name}"));
        let flows =
            |stepping| run(&network, stepping).0.last().unwrap().solution.link(link).unwrap().flow > 1.0;
        assert_eq!([Stepping::LikeEpanet, Stepping::Stable].map(flows), is_flowing, "{name}");
    }
}

#[test]
fn a_tank_does_not_overflow_above_the_head_that_feeds_it() {
    let network = Network::from_inp(
        "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nS 100\n[TANKS]\nT 97 1.2 0 4 3 0 * Yes\n[JUNCTIONS]\nJ 70 0\n\
         [PIPES]\nIn S T 800 100 120\nOut T J 300 100 120\n\
         [TIMES]\nDuration 8\nHydraulic Timestep 2\nPattern Timestep 2\nReport Timestep 2",
    )
    .unwrap();
    let (steps, summary) = run(&network, Stepping::Stable);
    assert!(steps.iter().all(|step| step.solution.node("T").unwrap().head.unwrap() < 100.08));
    // It fills by 1.8 m, to the reservoir's head.
    assert_near(summary.volumes.supplied, 1.8 * std::f64::consts::FRAC_PI_4 * 9.0, 0.3);
}

/// Small, joined, full, empty and roomless tanks below a source, with pumps, valves and thirsty junctions.
pub fn random_tanks(rng: &mut Rng) -> String {
    let pick = |rng: &mut Rng, choices: &[f64]| choices[rng.usize(..choices.len())];
    let mut text = "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nS 100\n[CURVES]\nC 8 15\n".to_owned();
    let mut above: Vec<(String, f64)> = vec![("S".into(), 100.0)];
    for i in 0..rng.usize(1..=4) {
        let (parent, head) = above[rng.usize(..above.len())].clone();
        let (top, width) = (pick(rng, &[0.0, 1.0, 2.0, 3.0, 3.0, 4.0]), pick(rng, &[0.5, 1.0, 3.0, 8.0]));
        let (level, spills) =
            (top * pick(rng, &[0.0, 0.3, 0.8, 1.0]), if rng.u8(..6) == 0 { "* Yes" } else { "" });
        let (floor, inlet) = match rng.u8(..6) {
            0 if parent != "S" => (head, format!("[PIPES]\nI{i} {parent} T{i} 20 200 120")),
            1 => (head + 8.0, format!("[PUMPS]\nI{i} {parent} T{i} HEAD C")),
            2 => (head - 12.0, format!("[VALVES]\nI{i} {parent} T{i} 100 FCV {} 5", rng.u8(2..9))),
            _ => (
                head - pick(rng, &[3.0, 6.0, 20.0]),
                format!("[PIPES]\nI{i} {parent} T{i} {} 100 120", rng.u16(200..900)),
            ),
        };
        writeln!(text, "[TANKS]\nT{i} {floor} {level} 0 {top} {width} 0 {spills}\n{inlet}").unwrap();
        writeln!(
            text,
            "[JUNCTIONS]\nJ{i} {} {} P\n[PIPES]\nO{i} T{i} J{i} 300 100 120",
            floor - 25.0,
            rng.u8(0..7)
        )
        .unwrap();
        if i > 0 && rng.u8(..4) == 0 {
            writeln!(
                text,
                "X{i} J{i} J{} 900 80 120 0 {}",
                rng.usize(..i),
                if rng.bool() { "CV" } else { "" }
            )
            .unwrap();
        }
        above.push((format!("T{i}"), floor));
    }
    let factors: Vec<String> = (0..4).map(|_| format!("{:.2}", 0.2 + 1.6 * rng.f64())).collect();
    text + &format!(
        "[PATTERNS]\nP {}\n[TIMES]\nDuration 8\nPattern Timestep 2\nReport Timestep 2\n",
        factors.join(" ")
    )
}

/// What is wrong with the runs of one network at several hydraulic steps.
fn fault_in(text: &str, outcomes: &mut [usize; 2]) -> Option<String> {
    let summary = |step: &str, stepping| {
        let network = Network::from_inp(&format!("{text}Hydraulic Timestep {step}")).unwrap();
        run(&network, stepping).1
    };
    let want = summary("0:10", Stepping::Within(1e-4));
    let network = Network::from_inp(text).unwrap();
    let size = |node: &Node| match &node.kind {
        NodeKind::Tank(tank) => std::f64::consts::FRAC_PI_4 * tank.diameter.powi(2) * tank.max_level,
        _ => 0.0,
    };
    let capacity: f64 = network.nodes().iter().map(size).sum();
    outcomes[usize::from(want.outcome == Outcome::Infeasible)] += 1;
    let runs = [
        ("2:00", Stepping::Within(1e-3), 2e-3),
        ("2:00", Stepping::Stable, 0.05),
        ("0:37", Stepping::Stable, 0.05),
        ("0:05", Stepping::Stable, 0.05),
    ];
    runs.into_iter().find_map(|(step, stepping, share)| {
        let got = summary(step, stepping);
        let volumes = |summary: &RunSummary| {
            let volumes = summary.volumes;
            [volumes.supplied, volumes.delivered, volumes.overflow, volumes.stored, volumes.unserved]
        };
        // A plain step may be off by a share of each tank, however little flows.
        let scale = want.volumes.throughput
            + want.volumes.unserved
            + if stepping == Stepping::Stable { capacity } else { 0.0 };
        let allowed = share * scale + 1e-3;
        // A shortage smaller than the step's own error may fall either way.
        let is_borderline = got.volumes.unserved.max(want.volumes.unserved) < 0.1 * allowed;
        let fault = match () {
            () if got.outcome.max(want.outcome) == Outcome::NotConverged => "not converged",
            () if got.outcome != want.outcome && !is_borderline => "another verdict",
            () if got.volumes.relative_error() * got.volumes.throughput
                > 1e-7 * got.volumes.throughput.max(100.0) =>
            {
                "water is lost"
            }
            () if volumes(&got)
                .iter()
                .zip(volumes(&want))
                .any(|(got, want)| (got - want).abs() > allowed) =>
            {
                "other volumes"
            }
            () if got.steps > 2000 => "too many steps",
            () => return None,
        };
        Some(format!(
            "{fault} at {step}, {stepping:?}: {:?} in {} steps, {:?} {:?}",
            volumes(&got),
            got.steps,
            volumes(&want),
            (&got.unconverged, &want.unconverged)
        ))
    })
}

#[test]
fn the_verdict_and_the_volumes_do_not_depend_on_the_step_and_water_is_conserved() {
    let mut outcomes = [0; 2];
    // In the first two, switching can go round in circles at a tank's port. In the others, only the change of
    // heads within a step shows that a shut link would open.
    let hard = [3328, 5409, 1559, 5337, 6246, 6731, 8079].map(|seed| (seed, Rng::with_seed(seed)));
    assert_no_fault(seeds(300).chain(hard), &mut outcomes);
    assert!(outcomes.iter().all(|&count| count > 50), "both verdicts must be common: {outcomes:?}");
}

#[track_caller]
fn assert_no_fault(seeds: impl Iterator<Item = (u64, Rng)>, outcomes: &mut [usize; 2]) {
    let texts = seeds.map(|(seed, mut rng)| (seed, random_tanks(&mut rng)));
    let faults: Vec<_> = texts
        .filter_map(|(seed, text)| Some((format!("seed {seed}: {}", fault_in(&text, outcomes)?), text)))
        .collect();
    crate::support::assert_none(&faults);
}

#[track_caller]
fn assert_no_fault_at(seeds: &[u64]) {
    assert_no_fault(seeds.iter().map(|&seed| (seed, Rng::with_seed(seed))), &mut [0; 2]);
}

#[test]
fn every_step_among_tanks_converges() {
    assert_no_fault_at(&[9367]);
}

#[test]
#[ignore = "known to fail: these take 5,000 to 43,000 steps for 8 hours"]
fn tanks_that_rest_near_a_limit_take_few_steps() {
    assert_no_fault_at(&[2977, 4417, 8777, 11049]);
}

#[test]
#[ignore = "known to fail: the balance is off by 1.2e-5 m³"]
fn water_is_conserved_where_hardly_any_flows() {
    assert_no_fault_at(&[730, 7573, 8697]);
}

#[test]
#[ignore = "known to fail: the volume supplied is off by up to 0.035 m³"]
fn a_small_supply_does_not_depend_on_the_tolerance() {
    assert_no_fault_at(&[3483, 4041, 6693, 11261]);
}
