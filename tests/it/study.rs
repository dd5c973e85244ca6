//! Studies, against hand calculations and against solving the modified network from scratch.

use hullflow::output::{Export, Format, Ranking, StudySheet};
use hullflow::study::{
    self, Case, Element, Finding, FireFlow, Hydrant, Impact, IsolationValve, Settings, Stuck, Study,
    StudyError, StudyKind,
};
use hullflow::{Method, Network, Outcome};

use crate::support::{Scratch, assert_near, project_file};

fn town_text() -> String {
    std::fs::read_to_string(project_file("networks/town.inp")).unwrap().replace("[END]", "")
}

fn one(network: &Network, case: Case, min_pressure: f64) -> Finding {
    study::run(network, &[case], &Settings::new(min_pressure)).unwrap().remove(0).finding
}

fn fire(network: &Network, junction: &str, min_pressure: f64) -> FireFlow {
    let Finding::FireFlow(fire) = one(network, Case::FireFlow(junction.into()), min_pressure) else {
        panic!()
    };
    fire
}

fn impact(network: &Network, case: Case) -> Impact {
    let (Finding::Outage(impact) | Finding::StuckValve(_, impact)) = one(network, case, 20.0) else {
        panic!()
    };
    impact
}

#[test]
fn fire_flow_is_limited_by_the_first_pressure_or_valve_to_give_way() {
    let text = "[OPTIONS]\nUnits CFS\nPressure FEET\n[RESERVOIRS]\nR 100\n[JUNCTIONS]\nA 0\nHill 60 1e-9\nDry 95 1e-9\nB 0 0.25\nOff 0\n\
                [PIPES]\nP R A 1000 12 100\nQ A Hill 10 12 100\nS A Dry 10 12 100\nShut A Off 10 12 100 0 Closed\n[VALVES]\nV A B 12 FCV 1";
    let network = Network::from_inp(text).unwrap();
    let at_a = fire(&network, "A", 20.0);
    assert_near(at_a.available_flow, 100.0 * (20.0f64 / 4727.0).powf(1.0 / 1.852) - 0.25, 1e-3);
    assert_eq!(at_a.limited_by, Some(Element::Node("Hill".into())));
    let at_b = fire(&network, "B", 20.0);
    assert_near(at_b.available_flow, 0.75, 1e-4);
    assert_eq!(at_b.limited_by, Some(Element::Link("V".into())));
    for id in ["Dry", "Off"] {
        let none = fire(&network, id, 20.0);
        assert_eq!((none.available_flow, none.limited_by), (0.0, Some(Element::Node(id.into()))));
    }
}

#[test]
fn an_outage_loses_what_the_network_with_that_pipe_closed_loses() {
    let network = Network::from_inp(&town_text()).unwrap();
    let deficit = |status: &str| {
        let changed = Network::from_inp(&format!(
            "{}\n[OPTIONS]\nDemand Model PDA\nRequired Pressure 20\n[STATUS]\n{status}",
            town_text()
        ))
        .unwrap();
        changed.solve(Method::Auto).nodes().map(|(_, node)| node.deficit).sum::<f64>()
    };
    assert!(deficit("P21 Closed") > 3.0);
    for pipe in (1..=28).map(|number| format!("P{number}")) {
        assert_near(
            impact(&network, Case::Outage(pipe.clone())).demand_lost,
            deficit(&format!("{pipe} Closed")) - deficit(""),
            1e-3,
        );
    }
}

#[test]
fn a_stuck_valve_shows_backflow_pressure_and_loss() {
    let network = Network::from_inp(&town_text()).unwrap();
    assert!(impact(&network, Case::StuckValve("CV2".into(), Stuck::Open)).backflow > 0.5);
    assert!(
        impact(&network, Case::StuckValve("PRV1".into(), Stuck::Open)).pressure_rise.unwrap().value > 35.0
    );
    let shut = impact(&network, Case::StuckValve("PRV1".into(), Stuck::Shut));
    assert_near(shut.demand_lost, 0.4 * 8.4, 1e-6);
    assert_eq!(shut.junctions_below, 6);
}

#[test]
fn rows_do_not_depend_on_slices_or_threads() {
    let (network, settings) = (Network::from_inp(&town_text()).unwrap(), Settings::new(14.0));
    let cases =
        [Case::all_fire_flows(&network), Case::all_outages(&network), Case::all_stuck_valves(&network)]
            .concat();
    let whole = study::run(&network, &cases, &settings).unwrap();
    assert!(whole.iter().all(|row| row.outcome == Outcome::Solved));
    let sliced: Vec<_> =
        cases.chunks(1).flat_map(|slice| study::run(&network, slice, &settings).unwrap()).collect();
    assert_eq!(whole, sliced);
    let arguments = ["study", "outage", &project_file("networks/town.inp"), "-o", "-"];
    let [one, four] = ["1", "4"]
        .map(|threads| Scratch::new().run_with(&arguments, &[("RAYON_NUM_THREADS", threads)]).stdout);
    assert_eq!(one, four);
}

fn scenarios(table: impl AsRef<[u8]>, flags: &[&str]) -> crate::support::Run {
    let town = project_file("networks/town.inp");
    Scratch::new()
        .write("t.csv", table)
        .run(&[&["study", "scenarios", &town, "--table", "t.csv", "-o", "-"], flags].concat())
}

#[test]
fn a_scenario_equals_the_edited_file_over_time() {
    let run = scenarios(
        "scenario,change,id,value\nx,demand,,1.2\nx,status,P7,closed\nx,head,Spring,86\nx,level,Tower,4\nx,roughness,P6,90",
        &["--over-time"],
    );
    let edited = town_text()
        .replace("88.5", "86")
        .replace("86            3 ", "86 4 ")
        .replace("360           250           130", "360 250 90");
    let edited =
        Network::from_inp(&format!("{edited}\n[STATUS]\nP7 Closed\n[OPTIONS]\nDemand Multiplier 1.2"))
            .unwrap();
    let mut plain = hullflow::simulation::Simulation::new(&edited, Method::Auto);
    plain.by_ref().for_each(drop);
    let (row, plain) = (&run.json()["rows"][0], plain.summary());
    assert_near(row["highest_pressure"].as_f64().unwrap(), plain.highest_pressure.unwrap().value, 1e-3);
    assert_near(row["cost_per_day"].as_f64().unwrap(), plain.pumps[0].cost_per_day, 1e-2);
}

#[test]
fn a_case_that_fails_is_a_row_with_its_diagnosis() {
    let run = scenarios("scenario,change,id,value\nbase,,,\ncut,out of service,P21,\n", &[]);
    let rows = &run.json()["rows"];
    assert_eq!(
        (run.code, &rows[0]["id"], &rows[0]["diagnosis"][0]["links"][0], &rows[1]["outcome"]),
        (3, &"cut".into(), &"P21".into(), &"solved".into())
    );
}

#[test]
fn tables_from_any_locale_give_the_same_rows() {
    let plain = scenarios("scenario,change,id,value\nÉté,demand,,1.25\nÉté,head,Spring,87.5\n", &[]).stdout;
    assert!(plain.contains("Été"));
    let german = "sep=;\r\nVarianten;;;\r\n\r\nValue;ID;Change;Scenario;Note\r\n1,250;;Demand;Été;heiß\r\n87,5;Spring;head;;\r\n;;;;\r\n";
    let utf16: Vec<u8> = "\u{feff}scenario\tchange\tid\tvalue\nÉté\tdemand\t*\t125%\nÉté\thead\tSpring\t87,5"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for table in [german.as_bytes(), &encoding_rs::WINDOWS_1252.encode(german).0, &utf16] {
        assert_eq!(scenarios(table, &[]).stdout, plain);
    }
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_cause() {
    for (row, cause) in [
        ("x,demand,,1,5", "more cells than the header"),
        ("x,head,Spring,\"1,250\"", "could be 1250 or 1.25"),
        ("x,head,Tower,90", "no reservoir \"Tower\""),
        ("x,level,Tower,9", "from 0.5 to 5.5"),
        ("x,colour,P1,3", "unknown change"),
    ] {
        let run = scenarios(format!("scenario,change,id,value\n\n{row}"), &[]);
        assert!(run.code == 1 && run.stderr.contains("t.csv:3") && run.stderr.contains(cause), "{run:?}");
    }
}

#[test]
fn the_command_writes_every_format() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    let outputs = ["-o", "-", "-o", "a.csv", "-o", "a.geojson", "-o", "a.svg"];
    let run = scratch.run(
        &[
            &[
                "study",
                "fireflow",
                &town,
                "--min-pressure",
                "14",
                "--required",
                "20",
                "--nodes",
                "Market,Marsh",
            ][..],
            &outputs,
        ]
        .concat(),
    );
    let rows = &run.json()["rows"];
    assert_eq!(
        (&rows[0]["id"], &rows[0]["passes"], &rows[1]["passes"]),
        (&"Marsh".into(), &false.into(), &true.into())
    );
    assert!(scratch.read("a.csv").starts_with("id,outcome,available_flow,limited_by,"));
    assert_eq!(scratch.read("a.geojson").matches("available_flow").count(), 2);
    assert!(scratch.read("a.svg").contains("Available fire flow"));
    assert_eq!(
        scratch.run(&["study", "fireflow", &town, "--min-pressure", "14", "--nodes", "Tower"]).code,
        2
    );
}

#[test]
fn a_study_has_the_commands_defaults_and_is_drawn_from_its_json() {
    let (town, scratch) = (Network::from_inp(&town_text()).unwrap(), Scratch::with_town());
    for kind in [StudyKind::Outage, StudyKind::Valves] {
        let (asked, mut json) = (Study::new(&town, kind), Vec::new());
        let rows = study::run(&town, &asked.cases(&town).unwrap(), &asked.settings).unwrap();
        let ranking = Ranking::new(&town, kind, &asked.settings, rows).unwrap();
        Export::new(Format::Json).study(&ranking, &mut json).unwrap();
        let written = scratch.run(&["study", kind.name(), "town.inp", "-o", "-"]).stdout;
        assert_eq!(String::from_utf8(json).unwrap(), written);
        let sheet = StudySheet::read(&town, &written, Vec::new()).unwrap();
        assert_eq!(sheet.picture().to_svg().unwrap(), ranking.picture().to_svg().unwrap());
    }
    assert!(StudySheet::read(&town, r#"{"study": 1, "rows": []}"#, Vec::new()).is_err());
}

#[test]
fn a_study_lists_the_cases_that_were_chosen() {
    let town = Network::from_inp(&town_text()).unwrap();
    let ids =
        |asked: &Study| asked.cases(&town).map(|cases| Vec::from_iter(cases.iter().map(Case::id)).join(" "));
    let mut fires = Study::new(&town, StudyKind::FireFlow);
    fires.settings.hydrants = vec![Hydrant::new("Mill", 5.0), Hydrant::new("Dairy", 9.0)];
    assert_eq!(ids(&fires).unwrap(), "Mill Dairy");
    fires.ids = Some(vec!["Marsh".into()]);
    assert_eq!(ids(&fires).unwrap(), "Marsh");
    fires.settings.at = u64::MAX;
    assert!(matches!(ids(&fires), Err(StudyError::Unsolvable(_))));

    let mut segments = Study::new(&town, StudyKind::Segments);
    assert!(ids(&segments).unwrap_err().to_string().ends_with("give `Study::valves`"));
    segments.valves =
        Some(IsolationValve::read(project_file("networks/town-valves.csv"), &town, None).unwrap().0);
    segments.ids = Some(vec!["S3".into(), "S1".into()]);
    assert_eq!(ids(&segments).unwrap(), "S3 S1");
    segments.ids = Some(vec!["S99".into()]);
    assert!(matches!(ids(&segments), Err(StudyError::Unknown { .. })));
}
