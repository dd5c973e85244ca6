//! GeoJSON from other programs, and faults in our own.

use serde_json::{Value, json};

use super::{assert_says, link, pipe, problems};
use crate::network::{Drive, Friction, LinkKind, Mode, NodeKind, Point};
use crate::{CoordinateUnit, FlowUnit, Formula, LengthUnit, Network, ReadError, ReadOptions};

fn point(x: f64, y: f64, properties: Value) -> Value {
    json!({"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": [x, y, 7.5]}})
}

fn line(parts: Value, properties: Value) -> Value {
    json!({"type": "Feature", "properties": properties, "geometry": {"type": "MultiLineString", "coordinates": parts}})
}

/// Reads a folder of the layers, each with its name.
fn read(
    crs: Option<&str>,
    layers: &[(&str, Vec<Value>)],
    companion: &str,
    mut options: ReadOptions,
) -> Result<Network, ReadError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, features) in layers {
        let crs = crs.map(|name| json!({"type": "name", "properties": {"name": name}}));
        let layer = json!({"type": "FeatureCollection", "crs": crs, "features": features});
        std::fs::write(folder.path().join(format!("{name}.GeoJSON")), format!("{layer:#}")).unwrap();
    }
    if !companion.is_empty() {
        std::fs::write(options.companion.insert(folder.path().join("model.inp")), companion).unwrap();
    }
    Network::read_with(&[folder.path()], &options)
}

fn metric() -> ReadOptions {
    ReadOptions {
        units: Some(FlowUnit::Lps),
        formula: Some(Formula::HazenWilliams),
        ..ReadOptions::default()
    }
}

fn pairs(pairs: &[(&str, &str)]) -> Vec<(String, String)> {
    pairs.iter().map(|&(name, value)| (name.into(), value.into())).collect()
}

/// A reservoir at the origin, a junction at `(x, y)`, and one pipe.
fn one_pipe(x: f64, y: f64, parts: Value) -> Vec<(&'static str, Vec<Value>)> {
    let nodes =
        vec![point(0.0, 0.0, json!({"id": "R", "head": 50})), point(x, y, json!({"id": 7, "elevation": 1}))];
    vec![
        ("nodes", nodes),
        ("mains", vec![line(parts, json!({"id": "P", "diameter": 100, "roughness": "120"}))]),
    ]
}

fn wntr() -> Vec<(&'static str, Vec<Value>)> {
    let ends = |name, rest: Value| {
        let mut properties =
            json!({"name": name, "start_node_name": "1", "end_node_name": "2", "initial_status": "Active"});
        properties.as_object_mut().unwrap().extend(rest.as_object().unwrap().clone());
        vec![point(0.0, 0.0, properties)]
    };
    vec![
        (
            "a_reservoirs",
            vec![point(0.0, 0.0, json!({"name": "1", "base_head": 30.48, "head_pattern_name": null}))],
        ),
        (
            "a_junctions",
            vec![point(
                1.0,
                0.0,
                json!({"name": "2", "elevation": 3.048, "base_demand": 6.30901964e-4, "demand_pattern": "day"}),
            )],
        ),
        (
            "a_pipes",
            ends(
                "1",
                json!({"length": 304.8, "diameter": 0.3048, "roughness": 0.0003048, "minor_loss": 0, "check_valve": "False"}),
            ),
        ),
        (
            "a_pumps",
            ends(
                "U",
                json!({"pump_type": "HEAD", "pump_curve_name": "c", "power": null, "initial_status": "Closed"}),
            ),
        ),
        ("a_valves", ends("V", json!({"valve_type": "PRV", "diameter": 0.1524, "initial_setting": 30.48}))),
    ]
}

const COMPANION: &str = "[OPTIONS]\nUnits GPM\nHeadloss D-W\n[PATTERNS]\nday 2\n[CURVES]\nc 100 50\n\
    [DEMANDS]\n2 99 day\n2 4\ngone 1\n[CONTROLS]\nLINK U OPEN AT TIME 2";

#[test]
fn wntr_layers_take_the_companions_units_even_with_names_cut() {
    let mut cut = wntr();
    for feature in cut.iter_mut().flat_map(|(_, features)| features) {
        let properties = feature["properties"].as_object().unwrap().clone().into_iter();
        feature["properties"] =
            properties.map(|(key, value)| (key[..key.len().min(10)].to_uppercase(), value)).collect();
    }
    for layers in [wntr(), cut] {
        let network = read(None, &layers, COMPANION, ReadOptions::default()).unwrap();
        let (junction, pipe) = (&network.nodes[network.find_node("2").unwrap()], pipe(&network, "1"));
        assert_eq!((junction.elevation, pipe.length, pipe.diameter), (10.0, 1000.0, 12.0));
        assert_eq!((pipe.friction, pipe.has_check_valve), (Friction::Roughness(1.0), false));
        let NodeKind::Junction(junction) = &junction.kind else { panic!() };
        assert_eq!(
            Vec::from_iter(junction.demands.iter().map(|d| (d.base, d.pattern))),
            [(10.0, Some(0)), (4.0, None)]
        );
        assert!(matches!(&link(&network, "V").kind, LinkKind::Valve(valve) if valve.setting == 43.33));
        assert_eq!((link(&network, "U").mode, network.controls.len()), (Mode::Closed, 1));
    }
}

#[test]
fn what_layers_lack_is_named_and_never_guessed() {
    let found = problems(read(None, &wntr(), "", ReadOptions::default()));
    assert_eq!(found.len(), 1);
    assert_says(&found, "the layers lack the head-loss formula; the patterns day; the curves c");
    assert_says(&problems(read(None, &wntr(), COMPANION, metric())), "always in base SI units");
    assert_says(
        &problems(read(None, &wntr(), "[PATTERNS]\nday 2", ReadOptions::default())),
        "does not state its units",
    );

    let layers = one_pipe(30.0, 40.0, json!([[[0, 0], [30, 40]]]));
    assert_says(&problems(read(Some("EPSG:32632"), &layers, "", ReadOptions::default())), "lack their units");
    assert_says(&problems(read(None, &layers, "", metric())), "the unit of the coordinates is unknown");
    assert_says(&problems(read(None, &layers[1..], "", metric())), "there are no nodes");
}

#[test]
fn lengths_come_from_the_geometry_in_its_own_unit() {
    let length = |crs, x, coordinate_unit| {
        let layers = one_pipe(x, 0.0, json!([[[0, 0], [x, 0]]]));
        pipe(&read(crs, &layers, "", ReadOptions { coordinate_unit, ..metric() }).unwrap(), "P").length
    };
    assert_eq!(length(Some("urn:ogc:def:crs:EPSG::25832"), 50.0, None), 50.0);
    assert_eq!(length(None, 100.0, Some(CoordinateUnit::Projected(LengthUnit::Foot))), 30.48);
    // A degree of the equator is 111 319.49 m.
    assert!((length(Some("urn:ogc:def:crs:OGC:1.3:CRS84"), 0.01, None) - 1113.1949).abs() < 1e-4);
    assert!((length(Some("EPSG:3857"), 500.0, None) - 500.0).abs() < 1e-6);
}

#[test]
fn parts_are_joined_and_ends_snapped_within_the_tolerance() {
    let layers = one_pipe(30.0, 40.5, json!([[[10, 0], [30, 0]], [[30, 40], [30, 0]], [[0, 0], [10, 0]]]));
    let crs = Some("EPSG:32632");
    assert_says(&problems(read(crs, &layers, "", metric())), "its end is 0.5 m from the nearest node, 7");
    let network = read(crs, &layers, "", ReadOptions { snap_tolerance: Some(1.0), ..metric() }).unwrap();
    assert_eq!(link(&network, "P").vertices, [Point { x: 10.0, y: 0.0 }, Point { x: 30.0, y: 0.0 }]);
    assert_eq!((pipe(&network, "P").length, &*network.nodes[link(&network, "P").to].id), (70.0, "7"));
    assert!(network.notices().iter().any(|notice| notice.contains("the farthest by 0.5 m")));

    let broken = one_pipe(30.0, 0.0, json!([[[0, 0], [10, 0]], [[20, 0], [30, 0]]]));
    assert_says(&problems(read(crs, &broken, "", metric())), "do not join up");
    let stacked = one_pipe(0.0, 0.0, json!([[[0, 0], [5, 5], [0, 0]]]));
    assert_says(&problems(read(crs, &stacked, "", metric())), "as near to node R as to node 7");
}

#[test]
fn a_field_map_and_defaults_fill_the_gaps() {
    let layers = [
        ("reservoirs", vec![point(0.0, 0.0, json!({"WL": 50}))]),
        ("junctions", vec![point(9.0, 0.0, json!({"demnd": 1, "demand_30": 5}))]),
        (
            "pipes",
            vec![line(json!([[[0, 0], [9, 0]]]), json!({"DIAM_M": 0.2, "type": "PVC", "STATUS": "In use"}))],
        ),
    ];
    let crs = Some("EPSG:27700");
    assert_says(
        &problems(read(crs, &layers, "", metric())),
        r#"give ("diameter", "DIAM_M") in `ReadOptions::fields`"#,
    );
    let options = ReadOptions {
        fields: pairs(&[("head", "wl"), ("diameter", "DIAM_M"), ("elevation", "geometry.z")]),
        defaults: pairs(&[("roughness", "140")]),
        skipped_columns: vec!["status".into()],
        diameter_unit: Some(LengthUnit::Metre),
        ..metric()
    };
    let network = read(crs, &layers, "", options.clone()).unwrap();
    assert_eq!(Vec::from_iter(network.nodes.iter().map(|node| node.elevation)), [7.5, 50.0]);
    assert_eq!(
        (pipe(&network, "pipe-3").diameter, pipe(&network, "pipe-3").friction),
        (200.0, Friction::Roughness(140.0))
    );
    assert!(network.notices().iter().any(|notice| notice.contains("did you mean \"demand\"?")));
    assert!(matches!(&network.nodes[0].kind, NodeKind::Junction(junction) if junction.demands.is_empty()));
    let slip = ReadOptions { fields: pairs(&[("diameter", "DAIM_M")]), ..options };
    assert_says(&problems(read(crs, &layers, "", slip)), "did you mean \"DIAM_M\"?");
}

#[test]
fn gusnet_layers_hold_their_own_patterns_and_curves() {
    let layers = [
        ("reservoirs", vec![point(0.0, 0.0, json!({"name": "R", "base_head": 5, "head_pattern": "1 1.1"}))]),
        (
            "junctions",
            vec![point(
                9.0,
                0.0,
                json!({"name": "J", "elevation": 1, "base_demand": 2, "demand_pattern": "3"}),
            )],
        ),
        (
            "pumps",
            vec![line(json!([[[0, 0], [9, 0]]]), json!({"name": "U", "pump_curve": "(0, 40), (15, 30)"}))],
        ),
    ];
    let network = read(None, &layers, "", metric()).unwrap();
    assert_eq!(
        Vec::from_iter(network.patterns.iter().map(|pattern| &pattern.factors[..])),
        [&[3.0][..], &[1.0, 1.1]]
    );
    assert_eq!(network.curves[0].points, [(0.0, 40.0), (15.0, 30.0)]);
}

#[test]
fn epanet_to_gis_output_gets_its_statuses_from_the_companion() {
    let features = vec![
        json!({"type": "feature", "id": 0, "geometry": null, "properties": {"type": "Link", "category": "Pump", "id": "U", "usNodeId": "1", "dsNodeId": "2", "head": "c", "speed": "1"}}),
        point(0.0, 0.0, json!({"type": "Node", "category": "Reservior", "id": "1", "head": 9})),
        point(
            1.0,
            0.0,
            json!({"type": "Node", "category": "Junction", "id": "2", "elevation": 1, "demand": 5}),
        ),
    ];
    let network =
        read(None, &[("all", features)], &format!("{COMPANION}\n[STATUS]\nU 0.8"), ReadOptions::default())
            .unwrap();
    assert!(
        matches!(&link(&network, "U").kind, LinkKind::Pump(pump) if pump.speed == 0.8 && pump.drive == Drive::Curve(0))
    );
    assert!(
        matches!(&network.nodes[1].kind, NodeKind::Junction(junction) if junction.demands[0].base == 99.0)
    );
}

#[test]
fn faults_in_our_own_form_are_named_at_their_line() {
    let good = Network::from_inp(include_str!("../../../networks/town.inp")).unwrap().to_geojson();
    let deep = format!("\"x\":{}{},\"length\":350.0", "[".repeat(200), "]".repeat(200));
    let cases = [
        ("\"length\":350.0", "\"length\":NaN", "\"length\" is not a finite number"),
        ("\"length\":350.0", "\"length\":1e999", "\"length\" is not a finite number"),
        ("\"length\":350.0", "\"length\":350,5", "\"length\" has a decimal comma"),
        ("\"length\":350.0", "\"length\":\"350,5\"", "has a comma"),
        ("\"length\":350.0", "\"length\":-1", "pipe CV1: length must be above zero"),
        ("\"length\":350.0", &deep, "limit of 128 levels"),
        ("\"diameter\":250.0", "\"diamter\":250.0", "is it \"diamter\"?"),
        ("\"kind\":\"tank\"", "\"kind\":\"tnak\"", "did you mean \"tank\"?"),
        ("\"to\":\"Market\"", "\"to\":\"market\"", "did you mean \"Market\"?"),
        ("{\n  \"format\": 1", "{\n  \"format\": 3", "format 3"),
        ("\"viscosity\"", "\"viscocity\"", "unknown member `viscocity`"),
        ("LINK PU1 OPEN", "LINK PU2 OPEN", "unknown link \"PU2\""),
        ("\"kept\": {}", "\"kept\": {\"OPTIONS\": [\"Units CFS\"]}", "not a setting to keep"),
        (
            "\"kept\": {}",
            "\"kept\": {\"REPORT\": [\"[PIPES]\"]}",
            "cannot hold a line break or start a section",
        ),
    ];
    for (old, new, words) in cases {
        let found = problems(Network::from_geojson(&good.replacen(old, new, 1)));
        let line = 1 + good[..good.find(old).unwrap()].matches('\n').count();
        assert_says(&found, words);
        assert_eq!((found.len(), found[0].line()), (1, Some(line)), "{found:#?}");
    }
    assert_says(&problems(Network::from_geojson(&good[..900])), "ends in the middle");
}

#[test]
fn the_schema_lists_all_that_is_written() {
    let schema: Value =
        serde_json::from_str(include_str!("../../../assets/schema/network-1.schema.json")).unwrap();
    let later: Value =
        serde_json::from_str(include_str!("../../../assets/schema/network-2.schema.json")).unwrap();
    let assert_listed = |value: &Value, schema: &Value| {
        for key in value.as_object().into_iter().flat_map(|members| members.keys()) {
            let is_later_demand =
                key.ends_with(|c: char| c.is_ascii_digit()) && schema["patternProperties"].is_object();
            let is_of_quality = later["$defs"]["feature"]["properties"].get(key).is_some();
            assert!(is_later_demand || is_of_quality || schema["properties"].get(key).is_some(), "{key}");
        }
    };
    for seed in 0..50 {
        let file: Value =
            serde_json::from_str(&Network::from_inp(&super::random::inp(seed)).unwrap().to_geojson())
                .unwrap();
        let header = &schema["properties"]["hullflow"];
        assert_listed(&file["hullflow"], &later["properties"]["hullflow"]);
        assert_listed(&file["hullflow"]["quality"], &later["$defs"]["quality"]);
        for part in ["units", "options", "times", "energy"] {
            assert_listed(&file["hullflow"][part], &header["properties"][part]);
        }
        for properties in file["features"].as_array().unwrap().iter().map(|feature| &feature["properties"]) {
            assert_listed(properties, &schema["$defs"][properties["kind"].as_str().unwrap()]);
        }
    }
}

#[test]
fn the_schema_agrees_with_the_table_of_properties() {
    use crate::network::Part;
    use crate::network::property::{Presence, Range, ReadBy};

    let [first, later]: [Value; 2] = [
        include_str!("../../../assets/schema/network-1.schema.json"),
        include_str!("../../../assets/schema/network-2.schema.json"),
    ]
    .map(|text| serde_json::from_str(text).unwrap());
    for kind in [Part::Nodes, Part::Links].into_iter().flat_map(Part::kinds) {
        let (own, properties) = (&first["$defs"][kind.name()], kind.properties());
        for name in own["properties"]
            .as_object()
            .unwrap()
            .keys()
            .filter(|name| !["kind", "id"].contains(&name.as_str()))
        {
            assert!(kind.property("", name).is_ok(), "{name} of a {kind:?}");
        }
        for property in properties.iter().filter(|property| property.presence != Presence::Geometry) {
            let (name, what) = (property.name(), format!("{} of a {kind:?}", property.name()));
            let stated = own["properties"]
                .get(name)
                .or(later["$defs"]["feature"]["properties"].get(name))
                .expect(&what);
            let Some((_, range)) = property.number else { continue };
            assert!(stated["type"].to_string().contains("number"), "{what}");
            match range {
                Range::Any => {}
                Range::Positive => assert_eq!(stated["exclusiveMinimum"], 0, "{what}"),
                Range::NotNegative | Range::ZeroOrPositive => assert_eq!(stated["minimum"], 0, "{what}"),
            }
            match property.presence {
                Presence::Default(value) => assert_eq!(stated["default"].as_f64(), Some(value), "{what}"),
                Presence::Rare => assert_eq!(stated["default"], 0, "{what}"),
                Presence::Required if property.reading == ReadBy::Table => {
                    assert!(own["required"].as_array().unwrap().contains(&name.into()), "{what}")
                }
                _ => {}
            }
        }
    }
}
