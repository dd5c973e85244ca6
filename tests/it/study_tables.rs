//! The tables that users give: their units, their other columns and their encodings.

use serde_json::json;

use crate::study_faults::{input, near, rows_in, run_in};
use crate::support::Scratch;

const FIRE: &str = "study fireflow @fire_fcv_loop.inp --min-pressure 14 -o - --hydrants";

#[test]
fn a_required_flow_is_converted_from_its_unit() {
    let scratch = Scratch::new();
    scratch
        .write("heading.csv", "node;Required (GPM)\nb;80\n")
        .write("cell.csv", "node,required\nb,80 gpm\n");
    scratch.write("row.csv", "node,required\n,[gpm]\nb,80\n");
    scratch.write("both.csv", "node,required [L/s],Units\nb,80,gal/min\n");
    for table in ["@hydrants_unit.csv", "heading.csv", "cell.csv", "both.csv", "row.csv"] {
        let run = run_in(&scratch, &format!("{FIRE} {table}"));
        near(&run.json()["rows"][0]["required_flow"], 5.047, 1e-3);
        assert!(run.json()["rows"][0]["passes"] == true && !run.stderr.contains("note"), "{run:?}");
    }
    scratch.write("bad.csv", "node,required,unit\nb,80,psi\n");
    let run = run_in(&scratch, &format!("{FIRE} bad.csv"));
    assert!(run.code == 1 && run.stderr.contains("bad.csv:2: \"psi\" is no known unit of flow"), "{run:?}");
}

#[test]
fn scenarios_and_variants_are_converted_from_their_units() {
    let scratch = Scratch::with_town();
    let changes = [
        ("head,Spring", "91.44,", "300,ft"),
        ("diameter,P6", "152.4,", "6 in,"),
        ("length,P1", "1200,m", "1.2,km"),
        ("setting,PRV1", "30.48,", "100,ft"),
        ("demand,", "1.3,factor", "130,%"),
    ];
    let [plain, stated] = [false, true].map(|is_stated| {
        let rows = changes.map(|(change, a, b)| format!("x,{change},{}\n", if is_stated { b } else { a }));
        scratch.write("s.csv", format!("scenario,change,id,value,unit\n{}", rows.concat()));
        rows_in(&scratch, "scenarios town.inp --table s.csv")
    });
    assert_eq!(plain, stated);
    let [plain, stated] =
        ["head:Spring,diameter:P6\nx,91.44,152.4", "head (ft):Spring,diameter:P6 [in]\nx,300,6"].map(
            |table| {
                scratch.write("v.csv", format!("variant,{table}"));
                run_in(&scratch, "variants town.inp --table v.csv -o -").json()
            },
        );
    assert_eq!(plain, stated);
    for (row, cause) in
        [("demand,Market,5,L/s", "cannot be in L/s"), ("emitter,Market,5,gpm/psi", "cannot be converted")]
    {
        scratch.write("s.csv", format!("scenario,change,id,value,unit\nx,{row}"));
        let run = run_in(&scratch, "study scenarios town.inp --table s.csv");
        assert!(run.code == 1 && run.stderr.contains("s.csv:2") && run.stderr.contains(cause), "{run:?}");
    }
}

#[test]
fn every_table_notes_once_the_columns_that_it_does_not_read() {
    let scratch = Scratch::with_town();
    scratch.write("r.csv", "id,value\nMarket,48\n");
    for (line, table) in [
        (
            "study fireflow town.inp --min-pressure 14 --hydrants t.csv",
            "node,required,owner,spare\nMarket,5,a,\nMill,5,b,",
        ),
        ("study segments town.inp --valves t.csv", "link,node,owner\nP21,Gate,a"),
        ("study scenarios town.inp --table t.csv", "scenario,change,id,value,owner\nx,demand,,2,a"),
        ("calibrate town.inp --readings t.csv", "id,time,value,owner\nMarket,0,48,a"),
        ("calibrate town.inp --readings r.csv --fit roughness --groups t.csv", "id,group,owner\nP6,old,a"),
    ] {
        scratch.write("t.csv", table);
        let run = run_in(&scratch, line);
        let count = run.stderr.matches("t.csv: these columns are not read: owner\n").count();
        assert!(run.code == 0 && count == 1, "{run:?}");
    }
}

#[test]
fn a_status_that_means_nothing_here_is_noted() {
    let scratch = Scratch::new();
    scratch.write("v.csv", "link,node,status\na,north,in service\nb,green,in service\n");
    let run = run_in(&scratch, "study segments @segment_valve_status.inp --valves v.csv");
    assert!(run.code == 0 && run.stderr.contains("taken as open, for 2 valves: in service\n"), "{run:?}");
}

#[test]
fn a_short_table_is_read_in_the_encoding_of_the_models_ids() {
    let scratch = Scratch::new();
    let result = run_in(&scratch, "calibrate @cp1251.inp --readings @cp1251-readings.csv -o -").json();
    let stated =
        run_in(&scratch, "calibrate @cp1251.inp --readings @cp1251-readings.csv --encoding cp1251 -o -");
    assert_eq!(result, stated.json());
    let summary = run_in(&scratch, "calibrate @cp1251.inp --readings @cp1251-readings.csv").stdout;
    assert!(summary.contains("2 readings") && summary.contains("1.29"), "{summary}");

    // The model may have been saved as UTF-8 since.
    let model = std::fs::read(input("cp1251.inp")).unwrap();
    scratch.write("utf8.inp", &*encoding_rs::WINDOWS_1251.decode(&model).0);
    for (study, table, field) in [
        ("fireflow {} --min-pressure 14 --hydrants", "node;required\nУ1;5", "id"),
        ("segments {} --rank valves --valves", "link;node\nP0;У1", "node"),
        ("scenarios {} --table", "scenario;change;id;value\nx;demand;У1;9", "lowest_at"),
    ] {
        scratch.write("t.csv", encoding_rs::WINDOWS_1251.encode(table).0);
        for model in ["@cp1251.inp", "utf8.inp"] {
            assert_eq!(
                rows_in(&scratch, &format!("{} t.csv", study.replace("{}", model)))[0][field],
                json!("У1")
            );
        }
    }
}

#[test]
fn a_percentage_with_a_sign_is_a_change() {
    let scratch = Scratch::with_town();
    for (value, factor) in
        [("+20%,", 1.2), ("-10%,", 0.9), ("−10 %,", 0.9), ("+20,%", 1.2), ("20%,", 0.2), ("+2,", 2.0)]
    {
        scratch.write("s.csv", format!("scenario,change,id,value,unit\nx,demand,,{value}"));
        near(&rows_in(&scratch, "scenarios town.inp --table s.csv")[0]["peak_demand"], 12.3 * factor, 1e-6);
    }
    scratch.write("s.csv", "scenario,change,id,value,unit\nx,speed,PU1,+20,%");
    let run = run_in(&scratch, "study scenarios town.inp --table s.csv");
    assert!(run.code == 1 && run.stderr.contains("only a factor"), "{run:?}");
}

#[test]
fn a_unit_that_is_not_heeded_is_noted() {
    let scratch = Scratch::with_town();
    let (fire, fit) =
        ("study fireflow town.inp --min-pressure 14 --hydrants t.csv", "calibrate town.inp --readings t.csv");
    let (scenarios, variants) = ("study scenarios town.inp --table t.csv", "variants town.inp --table t.csv");
    for (line, table, note) in [
        (
            fire,
            "Flows in gpm\nnode,required\nMill,5",
            "line 1 says gpm, which is not heeded: each flow is read in L/s",
        ),
        (fire, "node,required,flow unit\nMill,5,gpm", "the column \"flow unit\" says gpm"),
        (
            fire,
            "node,required,unit\nMill,5,gpm\nPark,5,",
            "without a unit is read in L/s, though others are in gpm",
        ),
        (fit, "Logger export, in kPa.\nid,time,value\nMarket,0,476", "line 1 says kPa"),
        (
            "calibrate town.inp --readings pressure=t.csv",
            ";Pressure (psi)\nMarket 0 69",
            "a comment says psi",
        ),
        (scenarios, "Sizes (in)\nscenario,change,id,value\nx,diameter,P6,12", "line 1 says in,"),
        (variants, "Heads in ft\nvariant,head:Spring\nx,300", "line 1 says ft"),
        (fire, "Flows in L/s at 20 psi\nnode,required,unit\nMill,5,LPS\nPark,5,", ""),
        (fire, "Flows in gpm\nnode,required (gpm)\nMill,5", ""),
        (fit, "Logged in May, in kPa and m\nid,time,value\nMarket,0,476 kPa\nTower,0,3", ""),
    ] {
        scratch.write("t.csv", table);
        let run = run_in(&scratch, line);
        let count = run.stderr.matches(if note.is_empty() { "t.csv" } else { note }).count();
        assert!(run.code == 0 && count == usize::from(!note.is_empty()), "{table}: {run:?}");
    }
}

#[test]
fn usual_spellings_of_headings_and_units_are_read() {
    let scratch = Scratch::with_town();
    for (heading, flow) in [
        ("required flow (m³/h)", 10.0),
        ("required_flow", 36.0),
        ("required_gpm", 2.271),
        ("Required (Igpm)", 2.728),
    ] {
        scratch.write("t.csv", format!("node,{heading}\nb,36"));
        near(&run_in(&scratch, &format!("{FIRE} t.csv")).json()["rows"][0]["required_flow"], flow, 1e-3);
    }
    for (line, table, spellings) in [
        ("study scenarios town.inp --table", "scenario,change,id,value\nx,diameter,P21,{}", ["4\"", "101.6"]),
        ("calibrate town.inp --readings", "id,time,pressure ({})\nMarket,0,48.6", ["mH2O", "m"]),
    ] {
        let [unusual, plain] = spellings.map(|spelling| {
            scratch.write("t.csv", table.replace("{}", spelling));
            run_in(&scratch, &format!("{line} t.csv -o -")).json()
        });
        assert_eq!(unusual, plain);
    }
}
