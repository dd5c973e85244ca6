//! The table of results, result files by name, and runs that are steered or in hand.

use std::fs;
use std::sync::Arc;

use hullflow::network::{Analysis, Edit};
use hullflow::output::{
    Error, Export, Field, FieldTables, Form, Format, Keep, LinkQuantity, NodeQuantity, Plot, Recorder,
    Recording, Report, ResultFile, State, View,
};
use hullflow::simulation::Run;
use hullflow::{Engine, Method, Network, WriteError};

use crate::support::{Scratch, assert_near, project_file};

const HOUR: u64 = 3600;
const FILES: [&str; 4] = ["a.json", "a.csv", "a.geojson", "a.out"];
/// Goes short between two report times.
const RUNS_DRY: &str = "tests/cases/over-time/tanks_twin_run_dry.inp";

fn read(path: &str) -> Arc<Network> {
    Network::read(project_file(path)).unwrap().into()
}

fn town() -> Arc<Network> {
    read("networks/town.inp")
}

fn run_of(network: &Arc<Network>) -> Run {
    Run::new(Engine::new(Arc::clone(network), Method::Auto))
}

fn record(mut run: Run, start: impl FnOnce(&Run) -> Recorder) -> Recording {
    let mut recorder = start(&run);
    while run.advance() {
        recorder.record(&run);
    }
    recorder.recording(&run)
}

fn ids(ids: &[&str]) -> Vec<String> {
    ids.iter().map(|&id| id.into()).collect()
}

fn some_of(town: &Network) -> Keep {
    let mut keep = Keep::default();
    keep.nodes = Some(["Tower", "Mill"].map(|id| town.find_node(id).unwrap()).into());
    keep.links = Some(vec![town.find_link("PU1").unwrap()]);
    keep
}

fn bytes_of(recording: &Recording, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    Export::new(format).recording(recording, &mut bytes).unwrap();
    bytes
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    match result {
        Err(Error::Invalid(message)) => assert!(message.contains(words), "{message}"),
        other => panic!("{:?} is no refusal with \"{words}\"", other.err()),
    }
}

#[test]
fn the_files_hold_what_the_table_says() {
    let (town, scratch) = (town(), Scratch::with_town());
    let (solution, json) =
        (town.solve(Method::Auto), scratch.run(&["solve", "town.inp", "-o", "-", "-o", "a.csv"]).json());
    let names = Vec::from_iter(Field::all().iter().map(Field::name)).join(",");
    assert_eq!(scratch.read("a.csv").lines().next().unwrap(), format!("time,element,id,type,{names}"));
    for field in Field::all() {
        let (part, values): (_, Vec<_>) = if field.holders().are_nodes() {
            ("nodes", solution.nodes().map(|(id, node)| (id, field.at_node(node))).collect())
        } else {
            ("links", solution.links().map(|(id, link)| (id, field.in_link(link))).collect())
        };
        for (position, (id, value)) in values.into_iter().enumerate() {
            let written = json[part][id].get(field.name());
            assert_eq!(written.is_some(), field.holders().include(&town, position), "{field:?} of {id}");
            match (written, field.form()) {
                (None, _) | (Some(serde_json::Value::Null), _) => assert!(value.is_nan()),
                (Some(written), Form::Flag) => assert_eq!(written, value == 1.0),
                (Some(written), Form::Word(words)) => assert_eq!(written, words[value as usize]),
                (Some(written), _) => assert_near(written.as_f64().unwrap(), value, 1e-9),
            }
        }
    }
}

#[test]
fn any_number_of_the_table_can_be_drawn_where_it_belongs() {
    let (town, mut plot) = (town(), Plot::new(View::Map));
    let field = |name| Field::named(name).unwrap();
    plot.node_value = NodeQuantity::Field(field("deficit"));
    assert!(plot.solution(&town.solve(Method::Auto), 0).unwrap().to_svg().unwrap().contains("deficit (L/s)"));
    for name in ["status", "head"] {
        plot.link_value = LinkQuantity::Field(field(name));
        assert_refused(plot.check(&town), "no number of links");
    }
}

#[test]
fn field_tables_agree_by_every_way_in() {
    let town = town();
    let mut keep = some_of(&town);
    let mut all = FieldTables::new(keep.clone());
    keep.fields = Some(ids(&["flow", "pressure", "quality"]));
    let [mut quick, mut joined] = [(); 2].map(|()| FieldTables::new(keep.clone()));
    let mut run = run_of(&town).with_quality(Some(Analysis::Age)).with_duration(6 * HOUR);
    let mut recorder = Recorder::of(&run, &some_of(&town)).unwrap();
    while run.advance() {
        recorder.record(&run);
        if run.is_report_time() {
            let mut one = FieldTables::new(keep.clone());
            one.record_solution(&run.step().solution);
            joined.append(one);
            quick.record_step(&run);
            all.record_step(&run);
        }
    }
    assert_eq!((&quick.nodes, &quick.links), (&joined.nodes, &joined.links));
    assert_eq!((quick.nodes.len(), quick.nodes[0].rows.len(), quick.nodes[0].rows[0].len()), (2, 7, 2));
    let recording = recorder.recording(&run);
    assert!(quick.nodes.iter().all(|table| all.nodes.contains(table)));
    // As text, since a value that is absent is NaN.
    for table in &all.nodes {
        assert_eq!(format!("{:?}", recording.node_table(&table.name).unwrap()), format!("{table:?}"));
    }
    assert!(quick.links.iter().all(|table| recording.link_table(&table.name).as_ref() == Some(table)));

    keep.links = Some(vec![town.links().len()]);
    assert_refused(keep.check(&town), "no link at position");
    keep.fields = Some(ids(&["presure"]));
    assert_refused(keep.check(&town), "pressure");
}

#[test]
fn files_by_name_are_the_commands() {
    for (path, flags, analysis) in
        [("networks/town.inp", &["--quality", "age"][..], Some(Analysis::Age)), (RUNS_DRY, &[], None)]
    {
        let (network, scratch, path) = (read(path), Scratch::new(), project_file(path));
        let recording = record(run_of(&network).with_quality(analysis), Recorder::new);
        let sent = Recording::from_bytes(
            &recording.to_bytes(),
            Network::from_geojson(&network.to_geojson()).unwrap(),
        )
        .unwrap();
        for name in FILES {
            let file = ResultFile::new(scratch.path(&format!("our-{name}"))).unwrap();
            let is_same = || fs::read(&file.path).unwrap() == fs::read(scratch.path(name)).unwrap();
            scratch.run(&[&["simulate", &path, "-o", name], flags].concat());
            for recording in [&recording, &sent] {
                file.recording(recording).unwrap();
                assert!(is_same(), "{name} of {path}");
            }
            scratch.run(&["solve", &path, "-o", name]);
            let state = State::new(network.solve(Method::Auto), 0, &network);
            let sent = State::from_bytes(&state.to_bytes(), (*network).clone()).unwrap();
            file.solution(&sent.solution(), sent.time()).unwrap();
            assert!(is_same(), "{name} of {path} at the start");
        }
    }
}

#[test]
fn a_refused_file_leaves_the_old_one() {
    let (town, scratch) = (town(), Scratch::new());
    let shares = record(run_of(&town).with_quality(Some(Analysis::Shares)), Recorder::new);
    scratch.write("a.out", "old");
    assert_refused(ResultFile::new(scratch.path("a.out")).unwrap().recording(&shares), "cannot hold shares");
    assert_eq!((scratch.read("a.out"), fs::read_dir(scratch.path("")).unwrap().count()), ("old".into(), 1));
    assert_refused(ResultFile::new("a.txt"), ".json, .csv, .geojson or .out");
    let lost = ResultFile::new(scratch.path("absent/a.csv")).unwrap().recording(&shares);
    assert!(matches!(lost, Err(Error::File(WriteError::Io { .. }))));
}

#[test]
fn a_steered_run_feeds_every_recorder_as_its_recording_does() {
    let (town, scratch, plot) = (town(), Scratch::new(), Plot::new(View::Timeline));
    let mut run = run_of(&town).with_duration(24 * HOUR);
    let mut writers = FILES.map(|name| ResultFile::new(scratch.path(name)).unwrap().run(&town).unwrap());
    let (mut chart, mut page) = (plot.run(&town).unwrap(), Report::default().run(&town, 24 * HOUR).unwrap());
    let mut recorder = Recorder::new(&run);
    while run.advance() {
        recorder.record(&run);
        if run.time() == 2 * HOUR {
            run.apply(&[Edit::OutOfService("PU1".into())]).unwrap();
            run.solve();
            recorder.record(&run);
        }
        let step = run.step();
        writers.iter_mut().for_each(|writer| writer.record(&step).unwrap());
        chart.record(&step);
        page.record(&step).unwrap();
    }
    let (summary, recording) = (run.summary(), recorder.recording(&run));
    assert!(recording.events().iter().any(|event| event.id == "PU1" && event.time == 2 * HOUR));
    for (name, writer) in FILES.into_iter().zip(writers) {
        writer.finish(&summary).unwrap().commit().unwrap();
        assert!(
            fs::read(scratch.path(name)).unwrap() == bytes_of(&recording, Format::of(name).unwrap()),
            "{name}"
        );
    }
    let drawn = plot.recording(&recording).unwrap().content;
    assert!(chart.finish(&summary).unwrap().to_svg().unwrap() == drawn.to_svg().unwrap());
    assert!(page.finish(&summary).unwrap() == Report::default().recording(&recording).unwrap().content);
    let flow = |time| recording.state(time).unwrap().solution().link("PU1").unwrap().flow;
    assert!(flow(HOUR) > 0.0 && flow(2 * HOUR) == 0.0);
    assert_refused(recording.state(HOUR + 1), "no step at 1:00:01, but has 1:00 and");
}

#[test]
fn a_part_of_a_run_gives_what_it_has_and_refuses_the_rest() {
    let (town, scratch) = (town(), Scratch::with_town());
    let run = run_of(&town).with_quality(Some(Analysis::Shares));
    let part = record(run, |run| Recorder::of(run, &some_of(&town)).unwrap());
    for name in &FILES[..3] {
        scratch.run(&[
            "simulate",
            "town.inp",
            "--quality",
            "shares",
            "--nodes",
            "Tower,Mill",
            "--links",
            "PU1",
            "-o",
            name,
        ]);
        assert!(
            fs::read(scratch.path(name)).unwrap() == bytes_of(&part, Format::of(name).unwrap()),
            "{name}"
        );
    }
    let mut plot = Plot::new(View::Series);
    assert_refused(plot.recording(&part), "kept only some");
    plot.nodes = ids(&["Tower"]);
    let solved = plot.simulate(run_of(&town), drop).unwrap().content;
    assert!(plot.recording(&part).unwrap().content.to_svg().unwrap() == solved.to_svg().unwrap());
    plot.nodes = ids(&["Market"]);
    assert_refused(plot.recording(&part), "did not keep node \"Market\"");
    assert_refused(Export::new(Format::Out).recording(&part, Vec::new()), "kept only some");
    assert_refused(Report::default().recording(&part), "kept only some");
    assert_refused(part.state(0), "kept only some");
}

#[test]
fn without_room_for_the_steps_between_files_are_whole_and_charts_say_so() {
    let (town, plot) = (town(), Plot::new(View::Series));
    let whole = record(run_of(&town), Recorder::new);
    let thin = record(run_of(&town), |run| Recorder::new(run).with_room_between(5000));
    assert!(thin.to_bytes().len() < whole.to_bytes().len());
    assert!(
        [Format::Json, Format::Out].iter().all(|&format| bytes_of(&thin, format) == bytes_of(&whole, format))
    );
    assert!(plot.recording(&whole).unwrap().notes.is_empty());
    let (picture, page) = (plot.recording(&thin).unwrap(), Report::default().recording(&thin).unwrap());
    assert!(
        picture.content.to_svg().unwrap().contains(&picture.notes[0])
            && page.content.contains(&page.notes[0])
    );
}

#[test]
fn damaged_bytes_are_refused() {
    let town = town();
    let bytes = State::new(town.solve(Method::Auto), 0, &town).to_bytes();
    for at in (0..bytes.len()).step_by(7) {
        let mut changed = bytes.clone();
        changed[at] ^= 0x80;
        assert_refused(State::from_bytes(&changed, (*town).clone()), "damaged");
        assert_refused(State::from_bytes(&bytes[..at], (*town).clone()), "damaged");
    }
    assert_refused(State::from_bytes(&bytes, (*read(RUNS_DRY)).clone()), "another network");
    assert_refused(Recording::from_bytes(&bytes, (*town).clone()), "damaged");
}
