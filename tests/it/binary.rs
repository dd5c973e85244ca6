//! EPANET's binary results file, read back by its published layout.

use std::io::Cursor;

use hullflow::output::{Export, Format};
use hullflow::simulation::Simulation;
use hullflow::{Method, Network};

use crate::support::{Scratch, assert_near, project_file};

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn words(&mut self, count: usize) -> impl Iterator<Item = [u8; 4]> {
        self.0.split_off(..4 * count).unwrap().as_chunks().0.iter().copied()
    }

    fn integers(&mut self, count: usize) -> Vec<usize> {
        self.words(count).map(|word| u32::from_le_bytes(word) as usize).collect()
    }

    fn reals(&mut self, count: usize) -> Vec<f64> {
        self.words(count).map(|word| f32::from_le_bytes(word).into()).collect()
    }

    fn id(&mut self) -> String {
        let bytes: Vec<u8> = self.words(8).flatten().collect();
        assert_eq!(bytes[31], 0);
        String::from_utf8(bytes).unwrap().trim_end_matches('\0').to_owned()
    }
}

struct File {
    head: Vec<usize>,
    nodes: Vec<String>,
    links: Vec<String>,
    starts: Vec<usize>,
    lengths: Vec<f64>,
    energy: Vec<Vec<f64>>,
    /// For each time, the four arrays over nodes and the eight over links.
    periods: Vec<Vec<Vec<f64>>>,
}

fn read(bytes: &[u8]) -> File {
    let (mut reader, end) = (Reader(bytes), Reader(&bytes[bytes.len() - 12..]).integers(3));
    let head = reader.integers(221);
    assert_eq!([head[0], end[2]], [516_114_521; 2]);
    let [nodes, tanks, links, pumps] = [head[2], head[3], head[4], head[5]];
    let sizes = [[nodes; 4], [links; 4], [links; 4]].concat();
    let [node_ids, link_ids] = [nodes, links].map(|count| (0..count).map(|_| reader.id()).collect());
    let starts = reader.integers(3 * links + 2 * tanks + nodes);
    let lengths = reader.reals(2 * links);
    let energy = (0..pumps).map(|_| reader.reals(7)).collect();
    reader.reals(1);
    let periods = (0..end[0]).map(|_| sizes.iter().map(|&size| reader.reals(size)).collect()).collect();
    assert_eq!(reader.0.len(), 28);
    File { head, nodes: node_ids, links: link_ids, starts, lengths, energy, periods }
}

#[test]
fn a_run_has_the_values_of_its_json() {
    let scratch = Scratch::with_town();
    let json = scratch.run(&["simulate", "town.inp", "--duration", "20d", "-o", "a.out", "-o", "-"]).json();
    let file = read(&std::fs::read(scratch.path("a.out")).unwrap());
    assert_eq!(file.periods.len(), json["times"].as_array().unwrap().len());
    assert_eq!(file.head[14], 20 * 86_400);
    let town = Network::read(project_file("networks/town.inp")).unwrap();
    let same = |got: f64, want: &serde_json::Value| match want.as_f64() {
        Some(want) => assert_near(got, want, 2e-7 * want.abs()),
        None => assert!(got.is_nan() && want.is_null()),
    };
    for (time, arrays) in file.periods.iter().enumerate() {
        for (at, id) in file.nodes.iter().enumerate() {
            for (array, name) in arrays.iter().zip(["demand", "head", "pressure"]) {
                same(array[at], &json["nodes"][id][name][time]);
            }
        }
        for (at, id) in file.links.iter().enumerate() {
            let (link, length) = (&json["links"][id], file.lengths[at]);
            same(arrays[4][at], &link["flow"][time]);
            same(arrays[5][at], &link["velocity"][time]);
            same(arrays[6][at] * if length > 0.0 { length / 1000.0 } else { 1.0 }, &link["headloss"][time]);
            let statuses = ["closed", "closed", "closed", "open", "active", "open", "open"];
            assert_eq!(link["status"][time], statuses[arrays[8][at] as usize]);
            assert_eq!(file.nodes[file.starts[at] - 1], town.nodes()[town.links()[at].from].id);
        }
    }
    same(file.energy[0][4], &json["energy"]["pumps"]["PU1"]["mean_kw"]);
}

#[test]
fn writing_in_place_gives_the_same_bytes() {
    let town = Network::read(project_file("networks/town.inp")).unwrap();
    let (export, mut run) = (Export::new(Format::Out), Simulation::new(&town, Method::Auto));
    let mut waiting = export.run(&town, Vec::new()).unwrap();
    let mut in_place = export.run_seekable(&town, Cursor::new(Vec::new())).unwrap();
    for step in &mut run {
        waiting.record(&step).unwrap();
        in_place.record(&step).unwrap();
    }
    assert_eq!(
        waiting.finish(&run.summary()).unwrap(),
        in_place.finish(&run.summary()).unwrap().into_inner()
    );
}

#[test]
fn long_ids_stay_apart_and_a_missing_head_is_no_number() {
    let (scratch, long) = (Scratch::new(), "é".repeat(20));
    scratch.write(
        "a.inp",
        format!(
            "[RESERVOIRS]\nR 50\n[JUNCTIONS]\n{long}1 0 1\n{long}2 0 0\n[PIPES]\nP R {long}1 100 100 120\n\
             Q {long}1 {long}2 100 100 120 0 Closed\n[OPTIONS]\nUnits LPS\n"
        ),
    );
    assert!(scratch.run(&["solve", "a.inp", "-o", "a.out"]).stderr.contains("shortens"));
    let file = read(&std::fs::read(scratch.path("a.out")).unwrap());
    assert_eq!(file.nodes, [format!("{}~1", &long[..28]), format!("{}~2", &long[..28]), "R".into()]);
    assert!(file.periods[0][1][1].is_nan());
    assert_eq!(file.periods[0][9], [120.0; 2]);
}

/// The values are those of EPANET's own file.
#[test]
fn elements_are_numbered_and_settings_stated_as_by_epanet() {
    let (scratch, model) = (
        Scratch::new(),
        std::fs::read_to_string(project_file("tests/inputs/out_section_order.inp")).unwrap(),
    );
    let run = |model: &str| {
        scratch.write("a.inp", model).run(&["simulate", "a.inp", "-o", "a.out"]);
        std::fs::read(scratch.path("a.out")).unwrap()
    };
    let bytes = run(&model);
    let file = read(&bytes);
    assert_eq!(file.nodes.join(" "), "A B C D E F G H I T1 R1 R2");
    assert_eq!(file.links.join(" "), "PRV PSV PBV FCV TCV GPV PCV PRVO PU P1 P2 P3 P4");
    assert_eq!(file.starts[..13], [1, 1, 1, 1, 1, 1, 1, 1, 12, 11, 3, 5, 2]);
    assert_eq!(file.periods[0][8], [4., 3., 4., 4., 4., 3., 4., 3., 3., 3., 3., 3., 2.]);
    let settings = [20., 30., 5., 3., 50., 0., 40., 90., 0.9, 0.000_328, 0.000_656, 0.000_984, 0.000_984];
    file.periods[0][9].iter().zip(settings).for_each(|(&got, want)| assert_near(got, want, 1e-6));
    assert_near(file.periods[0][6][8], -54.1319, 1e-3);
    assert_eq!(Reader(&bytes[852..]).id(), "hrs");
    assert_eq!(Reader(&run(&model.replace("QUALITY AGE", "QUALITY TRACE R1"))[852..]).id(), "% from");

    // A section may come twice, and each pump keeps its own energy.
    let file = read(&run(&model.replace(
        "[END]",
        "[PUMPS]\nOFF R2 A HEAD HC SPEED 0\n[RESERVOIRS]\nT0 9 1 0 2 5\n[PIPES]\nP0 T0 R2 9 9 1",
    )));
    assert_eq!((file.links[12..].join(" "), &*file.nodes[12]), ("P4 OFF P0".into(), "T0"));
    assert!(file.energy[0][4] > 6.0 && file.energy[1][4] == 0.0);
}

#[test]
fn what_the_format_cannot_hold_is_refused() {
    let scratch = Scratch::with_town();
    for command in [&["simulate", "--nodes", "T1"][..], &["solve", "--links", "PU1"], &["study", "outage"]] {
        assert_eq!(scratch.run(&[command, &["town.inp", "-o", "a.out"]].concat()).code, 2);
        assert!(!scratch.path("a.out").exists());
    }
}
