//! Criteria: against the same figures worked out from every step's results, and as the commands give them.

use std::collections::BTreeMap;

use hullflow::criteria::{Assessment, Criteria, Criterion, Subject};
use hullflow::network::{Analysis, Edit, NodeKind};
use hullflow::simulation::{Run, Simulation, Step};
use hullflow::{Engine, LinkStatus, Method, Network, Outcome, Stepping};
use serde_json::json;

use crate::support::{Scratch, assert_near, assert_none, project_file, seeds};
use crate::tanks::random_tanks;

const HOUR: u64 = 3600;

fn town() -> Network {
    Network::read(project_file("networks/town.inp")).unwrap()
}

fn criteria(limits: &[(Criterion, f64)]) -> Criteria {
    let mut criteria = Criteria::default();
    for &(criterion, limit) in limits {
        criteria.set(criterion, Subject::All, Some(limit)).unwrap();
    }
    criteria
}

fn assess(network: &Network, limits: &[(Criterion, f64)]) -> Vec<Assessment> {
    let mut run = Simulation::new(network, Method::Auto).with_criteria(&criteria(limits));
    run.by_ref().for_each(drop);
    run.summary().criteria
}

fn ids(assessment: &Assessment) -> Vec<&str> {
    assessment.failures.iter().map(|failure| failure.id.as_str()).collect()
}

/// Each element's value at one step, from the ordinary results.
fn values(step: &Step, criterion: Criterion) -> Vec<(String, f64)> {
    let (solution, network) = (&step.solution, step.solution.network());
    let nodes = network.nodes().iter().zip(solution.node_results());
    let customers = nodes.clone().filter(|(node, _)| node.demands().iter().any(|demand| demand.base > 0.0));
    let tanks = nodes.filter(|(node, _)| matches!(node.kind, NodeKind::Tank(_)));
    let pipes = solution.links().filter(|(_, result)| result.gradient.is_some());
    match criterion {
        Criterion::MinPressure | Criterion::MaxPressure => {
            customers.map(|(node, result)| (node.id.to_string(), result.pressure.unwrap())).collect()
        }
        Criterion::MaxAge => {
            customers.map(|(node, result)| (node.id.to_string(), result.quality.unwrap())).collect()
        }
        Criterion::MinLevel => {
            tanks.map(|(node, result)| (node.id.to_string(), result.level.unwrap())).collect()
        }
        Criterion::MaxVelocity => pipes.map(|(id, result)| (id.into(), result.velocity)).collect(),
        _ => pipes.map(|(id, result)| (id.into(), result.gradient.unwrap())).collect(),
    }
}

/// How an assessment differs from what the steps themselves show.
fn fault_in(assessment: &Assessment, steps: &[Step]) -> Option<String> {
    let (criterion, limit) = (assessment.criterion, assessment.limit.unwrap());
    let sign = if criterion.name().starts_with("min") { -1.0 } else { 1.0 };
    let (mut expected, mut extreme) = (BTreeMap::new(), f64::NEG_INFINITY);
    for (at, step) in steps.iter().enumerate() {
        let lasts = steps.get(at + 1).map_or(0, |next| next.time - step.time);
        for (id, value) in values(step, criterion) {
            extreme = extreme.max(sign * value);
            if sign * (value - limit) > 1e-6 * limit.max(1.0) {
                let (worst, _, duration) = expected.entry(id).or_insert((sign * value, step.time, 0));
                (*worst, *duration) = (worst.max(sign * value), *duration + lasts);
            }
        }
    }
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-7 * a.abs().max(1.0);
    let wrong = assessment.failures.iter().find(|failure| {
        let then = steps.iter().find(|step| step.time == failure.time).map(|step| values(step, criterion));
        let then = then.into_iter().flatten().find(|value| value.0 == failure.id);
        !expected.get(&failure.id).zip(then).is_some_and(|(&(worst, start, duration), (_, then))| {
            is_near(sign * worst, failure.worst)
                && is_near(then, failure.worst)
                && (start, duration) == (failure.start, failure.duration)
        })
    });
    let is_sorted = assessment.failures.is_sorted_by(|a, b| sign * a.worst >= sign * b.worst);
    let has_extreme = assessment.extreme.as_ref().is_none_or(|own| is_near(own.value, sign * extreme));
    (wrong.is_some() || expected.len() != assessment.failures.len() || !is_sorted || !has_extreme)
        .then(|| format!("{assessment:?}, but the steps give {expected:?} and {extreme}"))
}

fn faults_of_a_run(
    network: &Network,
    stepping: Stepping,
    limits: &[(Criterion, f64)],
) -> Option<Vec<String>> {
    let mut run = Simulation::new(network, Method::Auto)
        .with_stepping(stepping)
        .with_criteria(&criteria(limits))
        .with_quality(Some(Analysis::Age));
    let (steps, summary) = (Vec::from_iter(&mut run), run.summary());
    let lacks_supply =
        summary.criteria.iter().flat_map(|one| &one.failures).any(|failure| failure.lacks_supply);
    (summary.outcome == Outcome::Solved && !lacks_supply)
        .then(|| summary.criteria.iter().filter_map(|assessment| fault_in(assessment, &steps)).collect())
}

#[test]
fn failures_are_those_of_every_step_among_full_and_empty_tanks() {
    let (mut faults, mut tried) = (Vec::new(), 0);
    for (seed, mut rng) in seeds(150) {
        let text = random_tanks(&mut rng);
        let limits = [
            (Criterion::MinPressure, 20.0 + 8.0 * rng.f64()),
            (Criterion::MaxPressure, 24.0 + 4.0 * rng.f64()),
            (Criterion::MaxVelocity, rng.f64()),
            (Criterion::MaxGradient, 10.0 * rng.f64()),
            (Criterion::MaxAge, 6.0 * rng.f64()),
            (Criterion::MinLevel, 3.0 * rng.f64()),
        ];
        let stepping = [Stepping::Stable, Stepping::LikeEpanet, Stepping::Within(0.01)][seed as usize % 3];
        let Some(found) = faults_of_a_run(&Network::from_inp(&text).unwrap(), stepping, &limits) else {
            continue;
        };
        faults.extend(found.into_iter().map(|fault| (format!("seed {seed}: {fault}"), text.clone())));
        tried += 1;
    }
    assert_none(&faults);
    assert!(tried >= 40, "only {tried} runs were compared");
}

#[test]
fn failures_are_those_of_every_step_in_a_town_of_several_hundred_nodes() {
    let text = crate::towns::town(700).replace("[END]", "") + "\n[TIMES]\nDuration 5\n";
    let network = Network::from_inp(&text).unwrap();
    let extremes = assess(&network, &[(Criterion::MinPressure, 0.0), (Criterion::MaxVelocity, 99.0)]);
    let [low, fast] = [0, 1].map(|at| extremes[at].extreme.as_ref().unwrap().value);
    let limits = [
        (Criterion::MinPressure, low + 5.0),
        (Criterion::MaxVelocity, 0.2 * fast),
        (Criterion::MaxGradient, 0.01),
        (Criterion::MaxAge, 2.0),
    ];
    assert_eq!(faults_of_a_run(&network, Stepping::Stable, &limits), Some(Vec::new()));
    assert!(assess(&network, &limits).iter().all(|assessment| assessment.failures.len() > 3));
}

/// A tank of 100 m² with 2 m of water, which gains and loses 1 m by turns of 12 h, above its one customer.
const CYCLE: &str = "[OPTIONS]\nUnits CMH\n[TIMES]\nDuration 60\nPattern Timestep 12\nReport Timestep 60\n\
    [TANKS]\nT 30 2 1 5 11.283791671\n[JUNCTIONS]\nIn 0 -8.33333333333 Fill\nC 0 8.33333333333 Draw\n\
    [PIPES]\nA In T 1 1000 140\nB T C 1 1000 140\n[PATTERNS]\nFill 1 0\nDraw 0 1\n";

#[test]
fn the_daily_criteria_and_a_tanks_are_those_of_a_hand_calculation() {
    let limits = [
        (Criterion::MaxSwing, 0.9),
        (Criterion::MinTurnover, 50.0),
        (Criterion::MinLevel, 2.45),
        (Criterion::MinFill, 45.0),
    ];
    let found = assess(&Network::from_inp(CYCLE).unwrap(), &limits);
    // The last half day has the whole swing, but no turnover is made of it. 100 m³ leave, of a mean of 250.
    // The level is below 2.45 m at the steps from 0 to 5 h and from 19 to 23 h of each day.
    let expected = [("C", 1.0, 60), ("T", 40.0, 48), ("T", 2.0, 28), ("T", 40.0, 13)];
    for (assessment, (id, worst, hours)) in found.iter().zip(expected) {
        let [failure] = &assessment.failures[..] else { panic!("{assessment:?}") };
        assert_eq!((&*failure.id, failure.start, failure.duration), (id, 0, hours * HOUR), "{assessment:?}");
        // EPANET's factor for m³/h has five digits.
        assert_near(failure.worst, worst, 1e-5 * worst);
    }
}

#[test]
fn starts_are_counted_within_any_hour_and_not_by_the_clock() {
    let orders = [
        "CLOSED AT TIME 0:30",
        "OPEN AT TIME 0:50",
        "CLOSED AT TIME 1:00",
        "OPEN AT TIME 1:10",
        "CLOSED AT TIME 2",
        "OPEN AT TIME 2:15",
    ];
    let text = "[OPTIONS]\nUnits LPS\n[TIMES]\nDuration 4\n[RESERVOIRS]\nR 0\nS 10\n[PUMPS]\nP R J HEAD C\n[JUNCTIONS]\nJ 0 1\n\
        [PIPES]\nA J S 100 100 120\n[CURVES]\nC 8 15\n[CONTROLS]\n".to_owned()
        + &orders.map(|order| format!("LINK P {order}\n")).concat();
    let network = Network::from_inp(&text).unwrap();
    let found = assess(&network, &[(Criterion::MaxStarts, 1.0)]);
    let failure = &found[0].failures[0];
    assert_eq!((failure.worst, failure.time, failure.duration), (2.0, 70 * 60, 50 * 60));
    assert!(assess(&network, &[(Criterion::MaxStarts, 2.0)])[0].failures.is_empty());
}

#[test]
fn a_customer_without_a_supply_fails_any_limit_and_a_valve_set_to_the_limit_meets_it() {
    let text = "[OPTIONS]\nUnits LPS\nDemand Model PDA\nRequired Pressure 5\n[TIMES]\nDuration 4\n[RESERVOIRS]\nR 60\n\
        [JUNCTIONS]\nA 0 0\nB 3.3 1\nC 0 1\n[PIPES]\nP R A 100 200 120\nQ A C 100 200 120\n[VALVES]\nV A B 100 PRV 20.1\n\
        [CONTROLS]\nLINK Q CLOSED AT TIME 1\nLINK Q OPEN AT TIME 2:30\n";
    let network = Network::from_inp(text).unwrap();
    for limit in [20.1, -5.0] {
        let found = assess(&network, &[(Criterion::MinPressure, limit), (Criterion::MaxSwing, 1.0)]);
        let [failure] = &found[0].failures[..] else { panic!("{found:?}") };
        assert_eq!((&*failure.id, failure.worst, failure.lacks_supply), ("C", 0.0, true));
        assert_eq!((failure.start, failure.duration, found[0].tested), (HOUR, 90 * 60, 2));
        assert!(found[1].failures.is_empty());
    }
}

/// Water takes 2 h to its one customer, and the dose stops from 30 h to 33 h.
fn dosed(hours: u64) -> Network {
    let dose = "1 ".repeat(30) + "\nD 0 0 0\n" + &"D 1 1 1 1 1 1 1 1 1 1\n".repeat(4);
    let text = format!(
        "[OPTIONS]\nUnits CMH\nQuality Chlorine mg/L\n[TIMES]\nDuration {hours}\n[RESERVOIRS]\nR 50\n[JUNCTIONS]\nC 0 1.6\n\
         [PIPES]\nP R C 100 200 120\n[SOURCES]\nR CONCEN 1 D\n[PATTERNS]\nD {dose}"
    );
    Network::from_inp(&text).unwrap()
}

#[test]
fn a_chemicals_first_arrival_is_no_failure_but_a_later_lapse_is() {
    let limit = [(Criterion::MinChemical, 0.5)];
    assert!(assess(&dosed(28), &limit)[0].failures.is_empty());
    let lapse = &assess(&dosed(70), &limit)[0].failures[0];
    assert_eq!((lapse.worst, lapse.start, lapse.duration), (0.0, 32 * HOUR, 3 * HOUR));
    // In the last day nothing is excused.
    assert_eq!(assess(&dosed(10), &limit)[0].failures[0].duration, 2 * HOUR);
}

#[test]
fn age_and_a_chemical_are_tested_whatever_the_run_itself_follows() {
    let (network, limits) = (dosed(70), criteria(&[(Criterion::MaxAge, 1.5), (Criterion::MinChemical, 0.5)]));
    let found =
        [None, Some(Analysis::Age), Some(Analysis::Chemical), Some(Analysis::Shares)].map(|analysis| {
            let mut run =
                Simulation::new(&network, Method::Auto).with_criteria(&limits).with_quality(analysis);
            assert!(run.all(|step| step.solution.quality().map(|quality| quality.analysis) == analysis));
            run.summary().criteria
        });
    assert!(found.iter().all(|one| *one == found[0]));
    assert_near(found[0][0].failures[0].worst, std::f64::consts::PI / 1.6, 1e-4);
    assert_eq!((&found[0][0].remark, ids(&found[0][1])), (&None, vec!["C"]));
    assert!(
        assess(&dosed(1), &[(Criterion::MaxAge, 1.5)])[0].remark.as_ref().unwrap().contains("longer run")
    );
}

#[test]
fn a_solve_that_is_replaced_is_not_held_against_a_steered_run() {
    let limits = criteria(&[(Criterion::MinPressure, 5.0)]);
    let mut run = Run::new(Engine::new(town(), Method::Auto)).with_duration(2 * HOUR).with_criteria(&limits);
    run.apply(&[Edit::set_node("Market", "elevation", 500.0)]).unwrap();
    run.solve();
    assert_eq!(ids(&run.summary().criteria[0]), ["Market"]);
    run.apply(&[Edit::set_node("Market", "elevation", 5.0), Edit::Status("PU1".into(), LinkStatus::Open)])
        .unwrap();
    run.solve();
    while run.advance() {}
    assert!(run.summary().criteria[0].failures.is_empty());
}

#[test]
fn an_instant_is_judged_alone_and_says_what_it_cannot_test() {
    let limits =
        criteria(&[(Criterion::MinLevel, 2.45), (Criterion::MaxSwing, 0.1), (Criterion::MinChemical, 1.0)]);
    let network = Network::from_inp(CYCLE).unwrap();
    let later =
        Simulation::new(&network, Method::Auto).with_criteria(&limits).with_duration(12 * HOUR).last_state();
    let [swing, chemical, level] = later.criteria() else { panic!("three were asked for") };
    assert_eq!((swing.tested, chemical.tested, level.tested, level.failures.len()), (0, 0, 1, 0));
    assert!(
        swing.remark.as_ref().unwrap().contains("over time")
            && chemical.remark.as_ref().unwrap().contains("no source")
    );
    assert_eq!(ids(&Engine::new(network, Method::Auto).solve().assess(&limits)[2]), ["T"]);
}

#[test]
fn every_command_exits_with_5_and_still_writes() {
    let scratch = Scratch::with_town();
    for (command, file) in
        [("solve", "a.json"), ("simulate", "b.json"), ("plot", "c.svg"), ("report", "d.html")]
    {
        for (limit, code) in [("1", 0), ("200", 5)] {
            let done = scratch.run(&[command, "town.inp", "--min-pressure", limit, "-o", file]);
            assert_eq!(done.code, code, "{done:?}");
            assert_eq!(
                scratch.read(file).contains("Market")
                    && (done.stdout + &done.stderr).contains("customers fail"),
                code == 5
            );
        }
    }
    assert!(scratch.read("c.svg").contains("Node that fails"));
    scratch.write("dry.inp", "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 9\n[PIPES]\nP R J 9 9 99 0 Closed\n");
    let dry = scratch.run(&["solve", "dry.inp", "--min-pressure", "1", "-o", "-"]);
    assert_eq!((dry.code, &dry.json()["criteria"][0]["failures"][0]["lacks_supply"]), (3, &json!(true)));
}

#[test]
fn a_flag_that_cannot_be_tested_is_refused_and_a_row_of_a_table_gets_a_warning() {
    let scratch = Scratch::with_town();
    let refused: [&[&str]; 6] = [
        &["solve", "--max-swing", "5", "--at", "30h"],
        &["simulate", "--min-turnover", "5", "--duration", "23h"],
        &["simulate", "--min-chemical", "0.2"],
        &["simulate", "--max-velocity", "NaN"],
        &["simulate", "--min-fill", "101"],
        &["simulate", "--failures", "f.csv"],
    ];
    for words in refused {
        assert_eq!(scratch.run(&[words, &["town.inp"]].concat()).code, 2, "{words:?}");
    }
    scratch.write("c.csv", "criterion,limit\nmax_swing,5\n");
    let done = scratch.run(&["solve", "town.inp", "--criteria", "c.csv"]);
    assert!(done.code == 0 && done.stderr.contains("max_swing was not tested"), "{done:?}");
    assert_ne!(scratch.run(&["solve", "town.inp", "--criteria", "c.csv", "--failures", "c.csv"]).code, 0);
    assert!(scratch.read("c.csv").contains("max_swing,5"));
}

#[test]
fn each_format_has_the_failures() {
    let scratch = Scratch::new();
    scratch.write(
        "c.inp",
        CYCLE.replace("Report Timestep 60", "Report Timestep 12") + "[COORDINATES]\nT 0 0\nC 1 0\nIn 0 1\n",
    );
    let words = "simulate c.inp --min-level 2.45 --min-fill 45 --max-velocity 1 --failures f.csv -o a.json -o a.csv -o a.geojson";
    assert_eq!(scratch.run(&Vec::from_iter(words.split(' '))).code, 5);
    let read = |name| serde_json::from_str::<serde_json::Value>(&scratch.read(name)).unwrap();
    let (result, map) = (read("a.json"), read("a.geojson"));
    let [velocity, level] = [0, 1].map(|at| &result["criteria"][at]);
    assert_eq!(
        (&result["outcome"], &velocity["name"], &velocity["failures"]),
        (&json!("solved"), &json!("max_velocity"), &json!([]))
    );
    let failure = json!({"id": "T", "worst": 2.0, "limit": 2.45, "time": 0, "start": 0, "duration": 28 * HOUR, "lacks_supply": false});
    assert_eq!(level["failures"], json!([failure]));
    assert_eq!(
        scratch.read("f.csv").lines().nth(1),
        Some("min_level,node,T,2.0,2.45,m,0,0:00,0,100800,false")
    );

    let rows = scratch.read("a.csv");
    let last_cell =
        |start: &str| rows.lines().find(|row| row.starts_with(start)).unwrap().rsplit(',').next().unwrap();
    assert_eq!(
        ["time,", "0,node,T,", "43200,node,T,", "0,link,A,"].map(last_cell),
        ["fails", "min_level min_fill", "", ""]
    );

    let mut features = map["features"].as_array().unwrap().iter().map(|feature| &feature["properties"]);
    let tank = features.clone().find(|properties| properties["id"] == "T").unwrap();
    assert_eq!(
        [&tank["fails"], &tank["min_level_worst"], &tank["min_level_duration"]],
        [&json!("min_level min_fill"), &json!(2.0), &json!(28 * HOUR)]
    );
    assert!(features.all(|properties| properties["id"] == "T" || properties["fails"] == ""));
    assert_eq!(map["hullflow_results"]["criteria"][1]["failed"], 1);
}

#[cfg(unix)]
#[test]
fn a_reader_of_the_report_can_go_from_a_criterion_to_its_failures() {
    let scratch = Scratch::new();
    scratch.write(
        "c.inp",
        CYCLE
            .replace("Report Timestep 60", "Report Timestep 1")
            .replace(" T ", " <T> ")
            .replace("\nT ", "\n<T> "),
    );
    scratch.run(&[
        "report",
        "c.inp",
        "--max-pressure",
        "32.95",
        "--min-level",
        "2.45",
        "--max-velocity",
        "1",
        "-o",
        "r.html",
    ]);
    let Some(mut browser) = crate::browser::Browser::start_or_skip() else { return };
    browser.open(&scratch.path("r.html"), "document.body?.dataset.ready");
    assert_eq!(browser.texts("#verdict h2"), ["Solved, but not all criteria are met"]);
    assert_eq!(
        browser.texts("#criteria .trouble, #criteria .met"),
        ["1 of 1 customer fails", "met by 2 pipes", "1 of 1 tank fails"]
    );
    browser.click("#criteria tr:last-child button");
    assert_eq!(browser.texts("#legend h3")[0], "Lowest tank level");
    assert_eq!(browser.texts("#failures td button"), ["C", "<T>"]);
    browser.click("#failures td button");
    assert_eq!(browser.texts("#legend h3")[0], "Highest pressure");
    assert!(browser.texts("#time")[0].starts_with("12:00"));
    assert_eq!(browser.texts("#details .trouble"), ["fails: 33.00 m"]);
    assert!(browser.errors().is_empty(), "{:?}", browser.errors());
}
