//! Steady solves: the paper's network, each law by hand, diagnosis, and the command.

use std::f64::consts::PI;

use hullflow::{LinkStatus, MarginKind, Method, Network, Outcome, WarningKind};

use crate::support::{Scratch, assert_near, project_file};

const PAPER_HEADS: [f64; 22] = [
    5.71460, 4.26726, 3.77697, 4.01440, 5.62219, 5.80476, 6.33410, 5.97815, 5.71347, 5.61861, 2.36686,
    1.90626, 2.02393, 1.96510, 1.60667, 1.39228, 0.00000, 1.52206, 1.75508, 1.57473, 2.41104, 5.48326,
];
const PAPER_FLOWS: [f64; 38] = [
    -223.345, -894.840, 520.818, 883.254, -435.573, 180.420, 533.254, 877.652, 315.875, 602.421, 541.160,
    -229.091, 585.972, 701.302, 0.000, -273.643, -1303.723, 226.105, 943.137, -374.022, -362.435, -954.723,
    504.804, -255.153, 180.420, 407.123, -344.398, -216.346, -917.648, 286.546, 132.925, 0.000, 356.880,
    0.000, -443.768, 44.552, -443.768, 317.815,
];

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn both_methods_give_the_papers_answer_in_fewer_iterations() {
    let network = Network::read(project_file("networks/bullard-biegler.geojson")).unwrap();
    for method in [Method::Auto, Method::Hull] {
        let solution = network.solve(method);
        assert_eq!(solution.outcome(), Outcome::Solved);
        (1..).zip(PAPER_HEADS).for_each(|(id, head)| {
            assert_near(solution.node(&id.to_string()).unwrap().head.unwrap(), head, 1e-4)
        });
        (1..)
            .zip(PAPER_FLOWS)
            .for_each(|(id, flow)| assert_near(solution.link(&id.to_string()).unwrap().flow, flow, 0.01));
        let closed: Vec<&str> = solution
            .links()
            .filter(|(_, link)| link.status == LinkStatus::Closed)
            .map(|(id, _)| id)
            .collect();
        assert_eq!(closed, ["15", "32", "34"]);
        assert!(solution.iterations().len() <= 6);
        for iteration in solution.iterations() {
            assert_eq!(iteration.milp.map(|size| size.devices), (method == Method::Hull).then_some(5));
        }
    }
}

/// The head that `link`, from R to J, loses while it carries 2 cfs.
fn loss(link: &str) -> f64 {
    let network =
        Network::from_inp(&format!("[OPTIONS]\nUnits CFS\n[RESERVOIRS]\nR 500\n[JUNCTIONS]\nJ 0 2\n{link}"))
            .unwrap();
    let solution = network.solve(Method::Auto);
    assert_eq!(solution.outcome(), Outcome::Solved, "{link}");
    500.0 - solution.node("J").unwrap().head.unwrap()
}

#[test]
fn each_pipe_law_matches_a_hand_calculation() {
    let (area, minor) = (PI / 4.0, 0.02517 * 3.0 * 4.0);
    assert_near(loss("[PIPES]\nP R J 1000 12 100 3"), 4727.0 * (2.0f64 / 100.0).powf(1.852) + minor, 1e-6);
    assert_near(
        loss("[PIPES]\nP R J 1000 12 0.013\n[OPTIONS]\nHeadloss C-M"),
        (0.052 / 1.49 / PI).powi(2) * 4f64.powf(1.333) * 4000.0,
        1e-6,
    );
    let darcy = |factor: f64| factor * 1000.0 * (2.0 / area).powi(2) / 64.4;
    let reynolds = 2.0 / area / 1.1e-5;
    let turbulent = 0.25 / (0.0005 / 3.7 + 5.74 / reynolds.powf(0.9)).log10().powi(2);
    assert_near(loss("[PIPES]\nP R J 1000 12 0.5\n[OPTIONS]\nHeadloss D-W"), darcy(turbulent), 1e-6);
    assert_near(
        loss("[PIPES]\nP R J 1000 12 0.5\n[OPTIONS]\nHeadloss D-W\nViscosity 1000"),
        darcy(64.0 / (reynolds / 1000.0)),
        1e-6,
    );
}

#[test]
fn each_valve_law_matches_a_hand_calculation() {
    let per_coefficient = 0.02517 * 4.0;
    assert_near(loss("[VALVES]\nV R J 12 TCV 40 3"), 40.0 * per_coefficient, 1e-6);
    assert_near(loss("[VALVES]\nV R J 12 TCV 40 3\n[STATUS]\nV Open"), 3.0 * per_coefficient, 1e-6);
    assert_near(loss("[VALVES]\nV R J 12 PCV 50 3"), 12.0 * per_coefficient, 1e-6);
    assert_near(loss("[VALVES]\nV R J 12 PCV 75 3 C\n[CURVES]\nC 50 20"), 3.0 / 0.36 * per_coefficient, 1e-6);
    assert_near(loss("[VALVES]\nV R J 12 PBV 4.333 3"), 10.0, 1e-6);
    assert_near(loss("[VALVES]\nV R J 12 PBV 4.333 300"), 300.0 * per_coefficient, 1e-6);
    assert_near(loss("[VALVES]\nV J R 12 GPV C\n[CURVES]\nC 0 1\nC 1 2\nC 3 10"), 6.0, 1e-6);
}

#[test]
fn each_pump_law_matches_a_hand_calculation() {
    assert_near(loss("[PUMPS]\nP R J HEAD C\n[CURVES]\nC 2 90"), -90.0, 1e-6);
    assert_near(loss("[PUMPS]\nP R J HEAD C SPEED 0.5\n[CURVES]\nC 0 100\nC 4 84\nC 8 36"), -21.0, 1e-6);
    assert_near(loss("[PUMPS]\nP R J HEAD C SPEED 2\n[CURVES]\nC 0.5 50\nC 1.5 40"), -180.0, 1e-6);
    assert_near(loss("[PUMPS]\nP R J POWER 10 PATTERN S\n[PATTERNS]\nS 2"), -8.814 * 80.0 / 2.0, 1e-4);
}

#[test]
fn a_hairline_pipe_carries_its_head_loss_at_almost_no_flow() {
    let beside_a_main = loss("[PIPES]\nP R J 1000 12 100\nPlaceholder R J 1000 0.000004 100 0 CV");
    assert_near(beside_a_main, loss("[PIPES]\nP R J 1000 12 100"), 1e-6);
}

#[test]
fn emitters_and_leaks_add_to_the_demand() {
    let text = "[OPTIONS]\nUnits CFS\n[RESERVOIRS]\nR 100\n[JUNCTIONS]\nJ 0 1\n[PIPES]\nP R J 500 24 130\n[EMITTERS]\nJ 0.1\n[LEAKAGE]\nP 20 0.5";
    let network = Network::from_inp(text).unwrap();
    let node = *network.solve(Method::Auto).node("J").unwrap();
    let head = node.head.unwrap();
    let leak = 4.8149766e-6 * 5.0 * (20.0 + 0.5 * 0.3048 * head) * head.sqrt() / 0.3048f64.powi(2);
    assert_near(node.demand, 1.0 + 0.1 * (0.4333 * head).sqrt() + leak, 1e-6);
}

fn case(name: &str) -> Network {
    Network::read(project_file(&format!("tests/cases/{name}.inp"))).unwrap()
}

#[test]
fn a_diagnosis_says_who_goes_short_by_how_much_and_why() {
    for (name, message) in [
        (
            "fcv_below_demand",
            "town needs 14 L/s and is 5 L/s short; the only way in is FCV fcv1, set to 9 L/s.",
        ),
        (
            "closed_pipe_demand",
            "far2 needs 5 L/s and gets none; the only way in is pipe shut1, which is closed.",
        ),
        (
            "cv_backwards",
            "far2 needs 5 L/s and gets none; the only way in is check valve cv1, which points the other way.",
        ),
        (
            "inflow_trapped",
            "far2 puts in 4 L/s that cannot leave; the only way out is check valve cv1, which points the other way.",
        ),
        ("island_with_demand", "far2 needs 5 L/s and gets none; no link joins it to a tank or reservoir."),
        (
            "tank_empty_only_source",
            "town needs 15 L/s and gets none; the only way in is pipe riser, from tank tower, which is empty.",
        ),
        (
            "psv_deadend_short",
            "town needs 22 L/s and is 6.791 L/s short; the only way in is PSV psv1, set to keep n1 at 50 m or more, which lets 15.21 L/s through. A pressure setting is the cause, so this verdict comes from the least-slack solution.",
        ),
    ] {
        let network = case(name);
        assert_eq!(
            network
                .solve(Method::Auto)
                .diagnosis()
                .iter()
                .map(|diagnosis| &diagnosis.message)
                .collect::<Vec<_>>(),
            [message]
        );
    }
}

#[test]
fn the_rest_of_an_infeasible_network_is_solved() {
    let network = case("closed_pipe_demand");
    let solution = network.solve(Method::Auto);
    assert_near(solution.node("n1").unwrap().head.unwrap(), 54.9594, 1e-3);
    let far = solution.node("far2").unwrap();
    assert_eq!((far.head, far.pressure, far.demand), (None, None, 0.0));
    assert_near(far.unserved, 5.0, 1e-9);
}

#[test]
fn a_shortage_is_shared_in_proportion_at_sane_heads() {
    let text = "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 60\n[JUNCTIONS]\nA 5 4\nB 9 12\n[VALVES]\nV R A 150 FCV 8\n[PIPES]\nP A B 100 150 120 0 CV";
    let network = Network::from_inp(text).unwrap();
    let solution = network.solve(Method::Auto);
    let [a, b] = ["A", "B"].map(|id| *solution.node(id).unwrap());
    assert_near(a.unserved, 2.0, 1e-9);
    assert_near(b.unserved, 6.0, 1e-9);
    assert_near(b.pressure.unwrap(), 0.0, 1e-9);
    assert!(!a.head_is_unique && !b.head_is_unique);
}

#[test]
fn a_setting_that_exactly_meets_the_demand_is_solved() {
    let text = "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 60\n[JUNCTIONS]\nA 0\nB 0 0.1\nC 0 0.2\n[VALVES]\nV R A 150 FCV 0.3\nW A B 150 FCV 0.3\n[PIPES]\nP B C 100 150 120";
    assert_eq!(Network::from_inp(text).unwrap().solve(Method::Auto).outcome(), Outcome::Solved);
}

#[test]
fn a_device_tells_how_far_it_is_from_switching() {
    let network = case("prv_parallel_shared_nodes");
    let solution = network.solve(Method::Auto);
    let standby = solution.link("standby").unwrap().margin.unwrap();
    assert_eq!((standby.kind, standby.next), (MarginKind::Head, LinkStatus::Active));
    assert_near(standby.amount, 42.0 - 38.0, 1e-6);
    assert_eq!(solution.link("p1").unwrap().margin, None);
}

#[test]
fn odd_states_get_a_warning() {
    for (name, kind) in [
        ("power_pump_deadend", WarningKind::PumpStalled),
        ("pump_over_shutoff", WarningKind::PumpCannotLift),
        ("closed_pipe_no_demand", WarningKind::CutOff),
        ("fcv_fcv_series", WarningKind::FlowSettingNotReached),
    ] {
        assert!(
            case(name).solve(Method::Auto).warnings().iter().any(|warning| warning.kind == kind),
            "{name}"
        );
    }
    let pocket = "[RESERVOIRS]\nLow 10\nHigh 50\n[JUNCTIONS]\nJ 0\n[PIPES]\nA Low J 10 6 120 0 CV\nB J High 10 6 120 0 CV";
    let network = Network::from_inp(pocket).unwrap();
    let solution = network.solve(Method::Auto);
    assert!((10.0..=50.0).contains(&solution.node("J").unwrap().head.unwrap()));
    assert_eq!(solution.warnings()[0].kind, WarningKind::HeadsNotUnique);
}

#[test]
fn a_network_without_an_answer_is_never_called_solved() {
    let text = "[RESERVOIRS]\nR 60\n[JUNCTIONS]\nJ 0 5\n[VALVES]\nA R J 6 PBV 5\nB R J 6 PBV 9";
    let run = Scratch::new().write("a.inp", text).run(&["solve", "a.inp", "-o", "-"]);
    assert_eq!((run.code, &run.json()["outcome"]), (4, &"not_converged".into()));
    assert!(run.json()["residuals"]["head_at"].as_str().unwrap().starts_with("PBV"));
}

#[test]
fn hull_points_to_auto_where_it_is_too_large() {
    let pipes: String = (0..1001).map(|i| format!("P{i} R J 100 6 120 0 CV\n")).collect();
    let scratch = Scratch::new();
    scratch.write("a.inp", format!("[RESERVOIRS]\nR 60\n[JUNCTIONS]\nJ 0 5\n[PIPES]\n{pipes}"));
    let run = scratch.run(&["solve", "a.inp", "--method", "hull"]);
    assert!(run.code == 4 && run.stderr.contains("this network has 1001: use --method auto"), "{run:?}");
    assert_eq!(scratch.run(&["solve", "a.inp"]).code, 0);
}

#[test]
fn the_command_writes_a_summary_json_and_csv() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    let run = scratch.run(&["solve", &town, "-o", "a.json", "-o", "a.CSV", "-v", "--tables"]);
    assert_eq!(run.code, 0);
    assert!(
        ["Outcome    solved", "Residuals", "Supply", "lowest", "PRV1", "Boatyard"]
            .iter()
            .all(|word| run.stdout.contains(word)),
        "{run:?}"
    );
    assert!(run.stderr.contains("Switches"));
    let json: serde_json::Value = serde_json::from_str(&scratch.read("a.json")).unwrap();
    assert_eq!(
        (&json["format"], &json["units"]["flow"], &json["links"]["PRV1"]["status"]),
        (&1.into(), &"LPS".into(), &"active".into())
    );
    assert_eq!(json["nodes"]["Weir"]["pressure"], 22.0);
    assert!(scratch.read("a.CSV").lines().any(|line| line.starts_with("0,node,Weir,junction,49.0,22.0,")));
}

#[test]
fn exit_codes_tell_what_went_wrong() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    assert_eq!(scratch.run(&["solve", "missing.inp"]).code, 1);
    assert_eq!(scratch.run(&["solve", &town, "-o", "no/folder/a.json"]).code, 1);
    assert_eq!(scratch.run(&["solve", &town, "-o", "a.xlsx"]).code, 2);
    assert_eq!(scratch.run(&["solve", &town, "--nodes", "Nowhere"]).code, 2);
    assert_eq!(
        scratch.run(&["solve", &project_file("tests/cases/cv_backwards.inp"), "-o", "a.json"]).code,
        3
    );
    assert!(scratch.read("a.json").contains("cv1"));
}

#[test]
fn a_large_network_gives_the_same_bytes_at_any_thread_count() {
    let scratch = Scratch::new();
    scratch.write("a.inp", crate::towns::town(50_000));
    for command in
        [&["solve"][..], &["simulate", "--duration", "4h", "--nodes", "N9,N9000", "--links", "L9,L20000"]]
    {
        let arguments = [command, &["a.inp", "-o", "-"]].concat();
        let [one, three] =
            ["1", "3"].map(|threads| scratch.run_with(&arguments, &[("RAYON_NUM_THREADS", threads)]));
        assert!(one.code == 0 && one.stdout == three.stdout, "{command:?}");
    }
}

#[test]
fn a_numeric_id_in_a_diagnosis_follows_its_kind() {
    let run = Scratch::new().run(&["solve", &project_file("tests/inputs/numeric_ids_message.inp")]);
    assert!(run.stdout.contains("- Junction 40 and 2 more nodes need"), "{run:?}");
}
