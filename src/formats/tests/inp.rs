//! What `.inp` files mean, and what is said about bad ones.

use super::{BASE, assert_same, assert_says, base_with, link, pipe, problems};
use crate::Network;
use crate::network::{Action, Drive, FlowUnit, LinkKind, Mode, NodeKind, Premise, PressureUnit, Trigger};

fn read(lines: &str) -> Network {
    Network::from_inp(&base_with(lines)).unwrap()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_network() {
    let text = base_with("[TAGS]\nNODE ja château").replace("jb", "Église€");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    let marked = format!("\u{feff}{text}");
    let files = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        [text.as_bytes(), b"; 12 \xb0C\n"].concat(),
        [text.as_bytes(), b"[END]\n\x1a\0\xff[junk\n1"].concat(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").replace(' ', "\t").into_bytes(),
        text.replace("[PIPES]", " [pipes] ;all").replace("Units LPS", "uNiTs lps").into_bytes(),
    ];
    let folder = tempfile::tempdir().unwrap();
    for bytes in files {
        let path = folder.path().join("MODEL.INP");
        std::fs::write(&path, bytes).unwrap();
        assert_same(&Network::read(&path).unwrap(), &Network::from_inp(&text).unwrap());
    }
}

#[test]
fn lines_are_counted_under_any_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        let found = problems(Network::from_inp(&BASE.replace("500", "5oo").replace('\n', end)));
        assert_eq!((found.len(), found[0].line(), found[0].section()), (1, Some(8), Some("PIPES")));
    }
}

#[test]
fn each_fault_gives_one_message_that_names_it() {
    let cases = [
        ("[PIPES]\np3 ja jc 1 1 1\n[STATUS]\np3 closed", "line 11: [PIPES] pipe p3: unknown node \"jc\""),
        ("[PIPES]\np3 ja SRC 1 1 1", "did you mean \"src\"?"),
        ("[PIPES]\np3 ja ja 1 1 1", "both ends are at node ja"),
        ("[PIPES]\np3 ja jb 1,5 1 1", "length \"1,5\" has a comma"),
        ("[PIPES]\np3 ja jb 1 NaN 1", "diameter \"NaN\" is not a finite number"),
        ("[PIPES]\np3 ja jb inf 1 1", "length \"inf\" is not a finite number"),
        ("[PIPES]\np3 ja jb 1 1 0", "roughness must be above zero"),
        ("[PIPES]\np3 ja jb 1e99 1 1", "beyond the limit"),
        ("[PIPES]\np3 ja jb 1 1 1 0 Clsoed", "did you mean \"CLOSED\"?"),
        ("[PIPES]\np3 ja jb 1 1 1 CV\n[STATUS]\np3 open", "check valve p3: it cannot be opened"),
        ("[PUMPS]\np1 ja jb POWER 1", "duplicate id: a pipe already has it"),
        ("[PUMPS]\nu ja jb SPEED 1", "neither a head curve nor a power"),
        ("[PUMPS]\nu ja jb HEAD c\n[CURVES]\nc 1 5\nc 2 6", "curve c is not a valid pump curve"),
        ("[VALVES]\nv ja jb 100 GPV c\n[CURVES]\nc 1 5", "needs two or more points"),
        ("[CURVES]\nc 2 5\nc 1 6", "x goes from 2 to 1"),
        ("[TANKS]\nt 5 9 0 4 10", "initial level 9 is not between"),
        ("[TANKS]\nt 5 1 0 4 10 0 c\n[CURVES]\nc 0 0\nc 3 9", "reach outside volume curve c"),
        ("[TANKS]\nt 5 1 0", "too few fields"),
        ("[JUNCTIONS]\nsrc2 1 2 day", "unknown pattern \"day\""),
        ("[PIPSE]\np3 ja jb 1 1 1", "did you mean \"PIPES\"?"),
        ("Unist CMH", "did you mean \"UNITS\"?"),
        ("Demand Model PDA\nMinimum Pressure 20\nRequired Pressure 10", "must be above the minimum"),
        ("[TIMES]\nDuration 1e30", "beyond the limit of 100 years"),
        ("[TIMES]\nDuration 1,5", "decimal comma"),
        ("[CONTROLS]\np2 CLOSED AT TIME 3", "[CONTROLS] this is not a control"),
        ("[RULES]\nRULE a\nIF SYSTEM TIME > 1", "line 11: [RULES] rule a: it needs an IF clause and a THEN"),
        (
            "[RULES]\nRULE a\nIF SYSTEM TIME > 1\nTHEN PIPE p1 STATUS IS OPEN\nOR SYSTEM TIME < 1",
            "out of place",
        ),
    ];
    for (lines, words) in cases {
        let found = problems(Network::from_inp(&base_with(lines)));
        assert_says(&found, words);
        assert_eq!(found.len(), 1, "{found:#?}");
    }
    assert_says(
        &problems(Network::from_inp(&BASE.replace("ja 10", "ja\u{a0}10"))),
        "line 2: [JUNCTIONS] this line has a no-break",
    );
    assert_says(&problems(Network::from_inp(&BASE.replace("[RESERVOIRS]\n", ""))), "no reservoir or tank");
    assert_says(&problems(Network::from_inp("")), "no nodes");
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    assert_says(&problems(Network::read(file.path())), "limit of 1 GiB");
}

#[test]
fn older_forms_are_read() {
    let network = read(
        "[PUMP]\nu1 src ja 4.5\nu2 src ja 30 12\nu3 src ja 45 39 330 23 550 600\n[DEMA]\nMULTIPLY 1.5\n[COORDS]\nja 1 2",
    );
    let drive = |id| match &link(&network, id).kind {
        LinkKind::Pump(pump) => pump.drive,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        [drive("u1"), drive("u2"), drive("u3")],
        [Drive::Power(4.5), Drive::Curve(0), Drive::Curve(1)]
    );
    assert_eq!(network.curves[0].points, [(12.0, 30.0)]);
    assert_eq!(network.curves[1].points, [(0.0, 45.0), (330.0, 39.0), (550.0, 23.0)]);
    assert_eq!(network.options.demand_multiplier, 1.5);
    assert!(network.nodes[0].position.is_some());
}

#[test]
fn demands_replace_the_junctions_own_and_then_add() {
    let network = read("[DEMANDS]\njb 2 ;homes\njb 3");
    let NodeKind::Junction(junction) = &network.nodes[1].kind else { panic!() };
    let demands: Vec<_> =
        junction.demands.iter().map(|demand| (demand.base, demand.category.as_deref())).collect();
    assert_eq!(demands, [(2.0, Some("homes")), (3.0, None)]);
}

#[test]
fn status_sets_modes_speeds_and_settings() {
    let network = read(
        "[PUMPS]\nu1 src ja POWER 1 SPEED 0.8\nu2 src ja POWER 1\n[VALVES]\nv1 ja jb 99 PRV 5\nv2 ja jb 99 FCV 5\n\
         [PIPES]\n9 ja jb 1 1 1\n10 ja jb 1 1 1\n11 ja jb 1 1 1 CV\n100 ja jb 1 1 1\n\
         [STATUS]\nu1 OPEN\nu2 0\nv1 OPEN\nv2 CLOSED\nv2 7\n9 11 CLOSED",
    );
    let modes = ["u1", "u2", "v1", "v2", "9", "10", "11", "100"].map(|id| link(&network, id).mode);
    let (normal, closed) = (Mode::Normal, Mode::Closed);
    assert_eq!(modes, [normal, closed, Mode::FixedOpen, normal, closed, closed, normal, normal]);
    assert!(matches!(&link(&network, "u1").kind, LinkKind::Pump(pump) if pump.speed == 1.0));
    assert!(matches!(&link(&network, "v2").kind, LinkKind::Valve(valve) if valve.setting == 7.0));
}

#[test]
fn times_round_but_controls_truncate() {
    let network = read(
        "[TIMES]\nDuration 1:05\nStart ClockTime 25\n[CONTROLS]\nLINK p2 0 AT TIME 1:05\nLINK p2 OPEN AT CLOCKTIME 12 AM DISABLED",
    );
    assert_eq!((network.times.duration, network.times.start_clock), (3900, 3600));
    let controls: Vec<_> = network.controls.iter().map(|c| (c.action, c.trigger, c.is_enabled)).collect();
    assert_eq!(
        controls,
        [(Action::Set(0.0), Trigger::Time(3899), true), (Action::Open, Trigger::Clock(0), false)]
    );
}

#[test]
fn or_binds_tighter_than_and() {
    let network = read(
        "[RULES]\nRULE a\nIF SYSTEM TIME > 1\nAND SYSTEM TIME > 2\nOR SYSTEM TIME > 3\nTHEN PIPE p1 STATUS IS OPEN",
    );
    let hours = |premise: &Premise| if let Premise::Time { value, .. } = premise { value / 3600 } else { 0 };
    let groups: Vec<Vec<_>> =
        network.rules[0].conditions.iter().map(|group| group.iter().map(hours).collect()).collect();
    assert_eq!(groups, [vec![1], vec![2, 3]]);
}

#[test]
fn defaults_follow_options_that_come_later() {
    let network = read("Minimum Pressure 5\n[PIPES]\np3 ja jb 40");
    assert_eq!(
        (network.options.pressure_unit, network.options.required_pressure),
        (PressureUnit::Metres, 5.1)
    );
    assert_eq!(pipe(&network, "p3").diameter, 254.0);
    assert!(network.notices()[0].contains("assumed diameter 254, roughness 130"));
    let bare = Network::from_inp(BASE).unwrap();
    assert!(bare.options.flow_unit == FlowUnit::Gpm && bare.notices()[0].contains("states no units"));
}

#[test]
fn kept_lines_follow_an_alias_and_survive_a_lost_node() {
    let text = base_with("[QUALITY]\njb 0.5\nghost 1").replace("jb", "\"mill lane\"");
    let written = Network::from_inp(&text).unwrap().to_inp();
    assert!(written.contains("[QUALITY]\n mill_lane~1   0.5\n;ghost 1\n"), "{written}");
    let again = Network::from_inp(&written).unwrap();
    assert_eq!(again.nodes[again.find_node("mill lane").unwrap()].initial_quality, 0.5);
}

#[test]
fn an_unusual_order_of_link_sections_is_written_back() {
    let original = Network::from_inp(&format!("[VALVES]\nv ja jb 99 TCV 1\n{}", base_with(""))).unwrap();
    let written = Network::from_geojson(&original.to_geojson()).unwrap().to_inp();
    assert!(written.find("[VALVES]").unwrap() < written.find("[PIPES]").unwrap());
    assert_eq!(read("[VALVES]\nv ja jb 99 TCV 1\n[PUMPS]").link_order, None);
}

#[test]
fn odd_lines_and_names_survive_conversion() {
    let cases = [
        "[LABELS]\n1 2 a\n\x01[BACKDROP]\nUnits None",
        "[JUNCTIONS]\n\u{a0} 1",
        "[PUMPS]\nu ja jb HEAD *\n[CURVES]\n* 1 1",
    ];
    for original in cases.map(read) {
        assert_same(&original, &Network::from_geojson(&original.to_geojson()).unwrap());
        assert_same(&original, &Network::from_inp(&original.to_inp()).unwrap());
    }
}
