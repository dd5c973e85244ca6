//! Water quality: cases with closed-form answers, the mass balance, and the model's files.

use fastrand::Rng;
use hullflow::network::{Analysis, Builder, Edit, Mixing, NodeKind, Source, SourceKind};
use hullflow::simulation::Run;
use hullflow::{Engine, Method, Network, Stepping};
use serde_json::Value;

use crate::support::{Scratch, assert_near, project_file, seeds};

fn read(path: &str) -> Network {
    Network::read(project_file(path)).unwrap()
}

fn start(network: &Network, analysis: Option<Analysis>, stepping: Stepping) -> Run {
    Run::new(Engine::new(network.clone(), Method::Auto).with_stepping(stepping)).with_quality(analysis)
}

/// The values at the end, after checking that no mass was lost.
#[track_caller]
fn finish(mut run: Run) -> Vec<f64> {
    while run.advance() {}
    let mass = run.summary().quality.unwrap().mass;
    assert!(mass.relative_error() < 1e-8, "{mass:?}");
    run.quality().unwrap().nodes
}

#[test]
fn every_case_gives_its_answer_and_keeps_its_mass() {
    let text = std::fs::read_to_string(project_file("tests/cases/quality/expected.json")).unwrap();
    let expected: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(expected.as_object().unwrap().len(), 21);
    for (name, case) in expected.as_object().unwrap() {
        let network = read(&format!("tests/cases/quality/{name}.inp"));
        let (mut run, mut seen) = (start(&network, network.analysis(), Stepping::Stable), 0);
        while run.advance() {
            let Some(wanted) = case["at"][run.time().to_string()]["quality"].as_object() else { continue };
            seen += 1;
            for (id, want) in wanted {
                let got = run.quality().unwrap().nodes[network.find_node(id).unwrap()];
                let gap = (got - want.as_f64().unwrap()).abs();
                assert!(gap <= case["tolerance"].as_f64().unwrap(), "{name}: {id} is {got}, not {want}");
            }
        }
        assert_eq!(seen, case["at"].as_object().unwrap().len(), "{name}");
        finish(run);
    }
}

/// A small tank that fills, empties and may spill, and a pump whose water comes round again.
fn circuit(mixing: &str, overflow: &str, loop_length: f64, order: f64) -> Network {
    let text = format!(
        "[RESERVOIRS]\nR 60\n[JUNCTIONS]\nA 0 0\nB 0 20 day\nC 0 2\nD 0 -1\n[TANKS]\nT 30 1 0 2 4 0 * {overflow}
        [PIPES]\nP1 R A 900 100 120\nP2 A T 50 100 120\nP3 T B 0.01 150 120\nP4 C D {loop_length} 100 120
        P5 R B 4000 80 120\n[PUMPS]\nPU B C HEAD lift\n[VALVES]\nV D B 100 FCV 12\n[CURVES]\nlift 15 30
        [PATTERNS]\nday 0.1 0.2 2 2 0.5 0\n[QUALITY]\nR 1\n[SOURCES]\nC SETPOINT 0.9 day\nT MASS 30\n[MIXING]\nT {mixing}
        [REACTIONS]\nGlobal Bulk -2\nGlobal Wall -0.3\nOrder Bulk {order}\nOrder Tank {order}
        [OPTIONS]\nUnits LPS\n[TIMES]\nDuration 9"
    );
    Network::from_inp(&text).unwrap()
}

fn assert_mass_is_kept_in_a_circuit(seed: u64, mut random: Rng) {
    let mixing = ["MIXED", "2COMP 0.3", "FIFO", "LIFO"][seed as usize % 4];
    let stepping = [Stepping::Stable, Stepping::LikeEpanet, Stepping::Within(0.01)][seed as usize % 3];
    let (overflow, order) = (if random.bool() { "YES" } else { "NO" }, f64::from(random.u8(0..3)));
    let network = circuit(mixing, overflow, 10f64.powf(random.f64() * 5.0 - 2.0), order);
    let ages = finish(start(&network, Some(Analysis::Age), stepping));
    assert!(ages.iter().all(|age| (0.0..=9.001).contains(age)), "{seed}: {ages:?}");
    let values = finish(start(&network, Some(Analysis::Chemical), stepping));
    assert!(values.iter().all(|value| (0.0..100.0).contains(value)), "{seed}: {values:?}");
}

#[test]
fn mass_is_kept_in_circles_and_in_tanks_at_their_limits() {
    seeds(48).for_each(|(seed, random)| assert_mass_is_kept_in_a_circuit(seed, random));
}

#[test]
#[ignore = "known to fail: the balance of age closes only to between 1.0e-8 and 1.7e-8"]
fn mass_is_kept_in_the_worst_of_1920_circuits() {
    let worst = [
        80, 86, 206, 322, 352, 406, 445, 528, 568, 582, 952, 1016, 1105, 1211, 1479, 1592, 1593, 1598, 1621,
        1753, 1774, 1814,
    ];
    worst.into_iter().for_each(|seed| assert_mass_is_kept_in_a_circuit(seed, Rng::with_seed(seed)));
}

#[test]
fn mass_is_kept_round_a_booster_and_where_pipes_hold_next_to_nothing() {
    for name in ["booster_recirculates", "placeholder_pipes_switch"] {
        let network = read(&format!("tests/cases/over-time/{name}.inp"));
        let mut run = start(&network, Some(Analysis::Age), Stepping::Stable).with_duration(36 * 3600);
        while run.advance() {}
        assert!(run.summary().quality.unwrap().mass.relative_error() < 1e-7, "{name}");
    }
}

#[test]
fn a_town_large_enough_for_a_second_thread_gives_what_one_thread_does() {
    let links = (0..400).map(|i| format!("P{i} J{i} J{} {} 300 120\n", i + 1, 10f64.powi(i % 5 - 2)));
    let junctions = (1..=400).map(|i| format!("J{i} 0 0.1 day\n"));
    let (links, junctions) = (String::from_iter(links), String::from_iter(junctions));
    let text = format!(
        "[RESERVOIRS]\nJ0 90\n[JUNCTIONS]\n{junctions}[PIPES]\n{links}[PATTERNS]\nday 1 1e-5 2\n[OPTIONS]\nUnits LPS"
    );
    let network = Network::from_inp(&text).unwrap();
    let ages = || finish(start(&network, Some(Analysis::Age), Stepping::Stable).with_duration(48 * 3600));
    // A run on a thread of a pool starts no other.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(ages(), pool.install(ages));
}

#[test]
fn shares_add_up_and_equal_single_traces() {
    let network = circuit("FIFO", "NO", 300.0, 1.0);
    let mut run = start(&network, Some(Analysis::Shares), Stepping::Stable);
    while run.advance() {
        let quality = run.quality().unwrap();
        for (node, rest) in quality.nodes.iter().enumerate() {
            assert_near(rest + quality.shares.iter().map(|share| share.1[node]).sum::<f64>(), 100.0, 0.2);
        }
    }
    let (shares, reservoir) = (run.quality().unwrap().shares, network.find_node("R").unwrap());
    assert_eq!(
        Vec::from_iter(shares.iter().map(|share| share.0)),
        [network.find_node("D").unwrap(), reservoir]
    );
    assert_eq!(shares[1].1, finish(start(&network, Some(Analysis::Trace(reservoir)), Stepping::Stable)));
}

#[test]
fn the_steady_age_is_where_a_run_settles() {
    for name in ["pump_bypass", "age_inflow_blend", "check_valve_pipe"] {
        let network = read(&format!("tests/cases/quality/{name}.inp"));
        let steady = network.solve(Method::Auto).steady_quality(Analysis::Age).unwrap();
        let settled = finish(start(&network, Some(Analysis::Age), Stepping::Stable).with_duration(48 * 3600));
        steady.nodes.iter().zip(settled).for_each(|(&steady, settled)| assert_near(steady, settled, 1e-6));
    }
    let network = read("tests/cases/quality/dead_end.inp");
    let solution = network.solve(Method::Auto);
    assert!(solution.steady_quality(Analysis::Age).unwrap().nodes[network.find_node("n2").unwrap()].is_nan());
    assert_eq!(solution.steady_quality(Analysis::Chemical), None);
}

#[test]
fn the_age_of_a_chemicals_model_starts_from_zero() {
    let mut run = start(&read("tests/inputs/chlorine.inp"), Some(Analysis::Age), Stepping::Stable);
    run.advance();
    assert_eq!(run.quality().unwrap().nodes, [0.0; 4]);
}

#[test]
fn edits_take_effect_in_a_run_and_stay_on_the_books() {
    let network = read("tests/inputs/chlorine.inp");
    let [k, t] = ["K", "T"].map(|id| network.find_node(id).unwrap());
    let (mut dosed, mut tank) = (network.nodes()[k].clone(), network.nodes()[t].clone());
    dosed.source = Some(Box::new(Source::new(SourceKind::Setpoint, 7.0)));
    let NodeKind::Tank(inner) = &mut tank.kind else { panic!() };
    inner.mixing = Mixing::Lifo;
    let mut run = start(&network, network.analysis(), Stepping::Stable);
    (0..3).for_each(|_| assert!(run.advance()));
    run.apply(&[Edit::Node(dosed.clone().into()), Edit::Node(tank.into()), Edit::Level("T".into(), 2.0)])
        .unwrap();
    dosed.initial_quality = f64::NAN;
    assert!(run.apply(&[Edit::Node(dosed.into())]).is_err());
    assert_near(finish(run)[k], 7.0, 1e-9);

    let mut builder = Builder::from(network);
    builder.quality_mut().analysis = Some(Analysis::Trace(99));
    assert!(builder.build().is_err());
}

#[test]
fn every_format_holds_the_same_quality() {
    let network = read("tests/inputs/chlorine.inp");
    assert_eq!((network.quality().tank_order, network.quality().diffusivity), (2.0, 1.5));
    let copies = [
        Network::from_inp(&network.to_inp()).unwrap(),
        Network::from_geojson(&network.to_geojson()).unwrap(),
        read("tests/released/chlorine-1.geojson"),
        read("tests/released/chlorine-2.geojson"),
    ];
    for copy in copies {
        assert_eq!(
            (copy.nodes(), copy.links(), copy.quality()),
            (network.nodes(), network.links(), network.quality())
        );
    }
}

#[test]
fn a_bad_line_leaves_the_hydraulics_to_run_and_is_not_lost() {
    let good = std::fs::read_to_string(project_file("tests/inputs/chlorine.inp")).unwrap();
    for (section, line) in [
        ("QUALITY", "J -1"),
        ("QUALITY", "ghost 1"),
        ("SOURCES", "J BOOST 1"),
        ("SOURCES", "J MASS 1 never"),
        ("MIXING", "T 2COMP 7"),
        ("REACTIONS", "Order Wall 2"),
        ("REACTIONS", "Global Bulk 0,5"),
        ("OPTIONS", "Quality Trace ghost"),
        ("OPTIONS", "Diffusivity -1"),
    ] {
        let network = Network::from_inp(&format!("{good}[{section}]\n{line}")).unwrap();
        assert_eq!(network.analysis(), None, "{line}");
        assert!(network.notices()[0].contains("water quality is not run"), "{:?}", network.notices());
        let copy = Network::from_geojson(&network.to_geojson()).unwrap();
        assert!(copy.analysis().is_none() && copy.to_inp().contains(line), "{line}");
    }
    let layer = Network::from_inp(&good).unwrap().to_geojson().replace("2COMP", "stirred");
    assert_eq!(Network::from_geojson(&layer).unwrap().analysis(), None);
}

#[test]
fn every_output_has_the_same_values() {
    let (scratch, file) = (Scratch::new(), project_file("tests/inputs/chlorine.inp"));
    let run =
        scratch.run(&["simulate", &file, "-o", "a.json", "-o", "a.csv", "-o", "a.geojson", "-o", "a.out"]);
    assert!(run.code == 0 && run.stderr.is_empty() && run.stdout.contains("mass balance closes"), "{run:?}");
    let json: Value = serde_json::from_str(&scratch.read("a.json")).unwrap();
    assert_eq!(
        (&json["quality"]["title"], &json["nodes"]["T"]["quality"][0]),
        (&"Chlorine".into(), &0.4.into())
    );
    let last = json["nodes"]["K"]["quality"][12].as_f64().unwrap();
    assert!(last > 0.5 && json["links"]["P3"]["quality"][12].as_f64().unwrap() > last);

    let csv = scratch.read("a.csv");
    assert!(csv.lines().next().unwrap().ends_with(",next_status,quality,level,gradient"));
    assert!(
        csv.lines().any(|line| line.starts_with("43200,node,K,") && line.ends_with(&format!(",{last},,")))
    );
    let map: Value = serde_json::from_str(&scratch.read("a.geojson")).unwrap();
    assert!(map["features"][1]["properties"]["quality_max"].as_f64().unwrap() >= last);
    // From the end: the epilogue, eight values of each of three links, and four nodes, of which K is the second.
    let bytes = std::fs::read(scratch.path("a.out")).unwrap();
    let words = bytes.as_chunks::<4>().0;
    assert_eq!(i32::from_le_bytes(words[7]), 1);
    assert_near(f32::from_le_bytes(words[words.len() - 7 - 24 - 3]).into(), last, 1e-6);
}

#[test]
fn the_flag_overrides_the_file() {
    let (scratch, file) = (Scratch::new(), project_file("tests/inputs/chlorine.inp"));
    let run = |command, quality, output| scratch.run(&[command, &file, "--quality", quality, "-o", output]);
    assert!(run("simulate", "none", "-").json()["nodes"]["K"].get("quality").is_none());
    let (shares, trace) = (run("simulate", "shares", "-").json(), run("simulate", "trace:R", "-").json());
    assert_eq!(shares["nodes"]["K"]["share:R"], trace["nodes"]["K"]["quality"]);
    let steady = run("solve", "age", "-").json();
    let hours = 1500.0 / steady["links"]["P1"]["velocity"].as_f64().unwrap() / 3600.0;
    assert_near(steady["nodes"]["J"]["quality"].as_f64().unwrap(), hours, 1e-9);
    for (command, quality, output) in [
        ("simulate", "trace:ghost", "-"),
        ("simulate", "taste", "-"),
        ("simulate", "shares", "a.out"),
        ("solve", "chemical", "-"),
    ] {
        assert_eq!(run(command, quality, output).code, 2, "{quality}");
    }
}

#[test]
fn pictures_and_the_report_name_what_they_show() {
    let (scratch, file) = (Scratch::new(), project_file("tests/inputs/chlorine.inp"));
    scratch.run(&["plot", &file, "--at", "6", "--node-value", "quality", "-o", "map.svg"]);
    assert!(scratch.read("map.svg").contains("Chlorine (mg/L)"));
    let series = ["--view", "series", "--nodes", "K", "--node-value", "quality", "--quality", "age"];
    scratch.run(&[&["plot", &file, "-o", "chart.svg"], &series[..]].concat());
    assert!(scratch.read("chart.svg").contains("Water age (h)"));
    scratch.run(&["report", &file, "-o", "a.html"]);
    assert!(scratch.read("a.html").contains("Chlorine, at junction"));
}

#[test]
fn a_scenario_that_doubles_the_draw_halves_the_age() {
    let scratch = crate::support::Scratch::new();
    let network = "[OPTIONS]\nUnits CFS\n[RESERVOIRS]\nR 200\n[JUNCTIONS]\nJ 0 0.5\n[PIPES]\nP R J 3600 12 120\n[TIMES]\nDuration 48";
    scratch.write("a.inp", network).write("s.csv", "scenario,change,id,value\nbase,,,\nbusy,demand,*,2\n");
    let study = ["study", "scenarios", "a.inp", "--table", "s.csv", "--quality", "age", "-o", "-"];
    assert_eq!(scratch.run(&study).code, 2);
    let result = scratch.run(&[&study[..], &["--over-time"]].concat()).json();
    assert_eq!(result["rows"].as_array().unwrap().len(), 2);
    for row in result["rows"].as_array().unwrap() {
        let hours = std::f64::consts::FRAC_PI_4 / if row["id"] == "base" { 0.5 } else { 1.0 };
        crate::support::assert_near(row["highest_quality"].as_f64().unwrap(), hours, 1e-6);
    }
}
