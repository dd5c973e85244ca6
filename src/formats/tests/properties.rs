//! What holds for every input: conversion loses nothing, and nothing panics.

use fastrand::Rng;

use super::{assert_same, random};
use crate::{Method, Network, ReadOptions};

fn read(text: &str) -> Network {
    Network::from_inp(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[test]
fn conversion_loses_nothing() {
    for seed in 0..400 {
        let mut original = read(&random::inp(seed));
        original.crs = (seed % 2 == 0).then(|| "urn:ogc:def:crs:EPSG::32632".into());
        let json = original.to_geojson();
        let from_json = Network::from_geojson(&json).unwrap_or_else(|error| panic!("{error}\n{json}"));
        assert_same(&original, &from_json);
        assert_same(&original, &read(&from_json.to_inp()));
        assert_eq!(from_json.notices(), [] as [String; 0]);
    }
}

#[test]
fn written_lines_fit_what_epanet_reads() {
    for seed in 0..100 {
        let text = read(&random::inp(seed)).to_inp();
        let data = text.split("[JUNCTIONS]").nth(1).unwrap().split("[END]").next().unwrap();
        for line in data.lines().filter(|line| !line.contains("\"A b\"")) {
            let fields: Vec<_> = line.split(';').next().unwrap().split_whitespace().collect();
            assert!(fields.len() < 40 && fields.iter().all(|f| f.len() <= 31 && !f.contains('"')), "{line}");
        }
    }
}

#[test]
fn the_order_of_sections_does_not_matter() {
    for seed in 0..50 {
        let text = random::inp(seed);
        let mut sections: Vec<_> = text[1..].split("\n[").collect();
        Rng::with_seed(seed).shuffle(&mut sections);
        assert_same(&read(&text), &read(&format!("[{}", sections.join("\n["))));
    }
}

fn damage(text: &str, random: &mut Rng) -> Vec<u8> {
    const SPLINTERS: [&str; 20] = [
        "",
        "\n",
        "\"",
        ";",
        "[",
        "]",
        "{",
        ",",
        "-1",
        "0",
        "1e308",
        "1e-320",
        "nan",
        "null",
        "*",
        "é",
        "\0",
        "[]",
        "99999999999999999999",
        "\u{feff}",
    ];
    let mut pieces: Vec<_> = text.split_inclusive([' ', '\n', ',', ':', '"']).map(str::as_bytes).collect();
    for _ in 0..random.usize(1..4) {
        let [at, other] = [(); 2].map(|()| random.usize(..pieces.len()));
        match random.u8(..10) {
            0 => pieces.truncate(at + 1),
            1 => pieces[at] = b"\xff\x81",
            2..=4 => pieces[at] = pieces[other],
            _ => {
                pieces[at] = &pieces[at][pieces[at].len().saturating_sub(1)..];
                pieces.insert(at, SPLINTERS[random.usize(..SPLINTERS.len())].as_bytes());
            }
        }
    }
    pieces.concat()
}

#[test]
fn damaged_files_are_refused_or_read_but_never_panic() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Rng::with_seed(7));
    let (path, mut counts) = (folder.path().join("model"), [0, 0]);
    for seed in 0..100 {
        let inp = random::inp(seed);
        for text in [&read(&inp).to_geojson(), &inp].repeat(15) {
            std::fs::write(&path, damage(text, &mut random)).unwrap();
            let problems =
                crate::formats::check(std::slice::from_ref(&path), &ReadOptions::default()).unwrap();
            let result = Network::read(&path);
            counts[usize::from(result.is_ok())] += 1;
            match result {
                Ok(network) => assert_eq!(read(&network.to_inp()).links.len(), network.links.len()),
                Err(_) => assert!(!problems.is_empty()),
            }
            std::fs::remove_file(&path).unwrap();
        }
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[test]
fn a_stated_resistance_becomes_an_equivalent_pipe_under_every_formula() {
    let paper = include_str!("../../../networks/bullard-biegler.geojson");
    let mixed = |formula, roughness| {
        paper.replace("H-W", formula).replacen(
            "\"resistance\":1.807512016e-6",
            &format!("\"roughness\":{roughness}"),
            1,
        )
    };
    for text in [
        paper.into(),
        mixed("H-W", 120.0),
        mixed("D-W", 0.5),
        mixed("C-M", 0.01),
        mixed("H-W", 90.0).replace("GPM", "CMD"),
    ] {
        let original = Network::from_geojson(&text).unwrap();
        let written = read(&original.to_inp());
        let [a, b] = [&original, &written].map(|network| network.solve_at(0, Method::Auto));
        for (a, b) in a.links.iter().zip(&b.links) {
            assert!((a.flow - b.flow).abs() < 1e-3 && (a.headloss - b.headloss).abs() < 1e-5, "{a:?} {b:?}");
        }
    }
}
