//! Seeded properties of the solver on random networks full of valves.

use std::fmt::Write;

use fastrand::Rng;
use hullflow::{LinkStatus, Method, Network, Outcome, Solution};

use crate::small_networks::{Small, Units};
use crate::support::{assert_none, project_file, seeds};
use crate::verify::{result_of, verify};

fn flow(solution: &Solution, link: usize) -> f64 {
    solution.link(&format!("L{link}")).unwrap().flow
}

fn unserved(solution: &Solution) -> f64 {
    solution.nodes().map(|(_, node)| node.unserved.abs()).sum()
}

/// Tells whether the network has an answer.
fn assert_agrees_with_enumeration(seed: u64, mut rng: Rng) -> bool {
    let small = Small::random(&mut rng, 2 + seed as usize % 4, 5);
    let text = small.to_inp(Units::Metric, &mut rng);
    let network = Network::from_inp(&text).unwrap();
    let (solution, reference) = (network.solve(Method::Auto), small.enumerate());
    let Some(reference) = reference else {
        assert_eq!(solution.outcome(), Outcome::Infeasible, "seed {seed}\n{text}");
        assert!(
            solution.diagnosis().iter().all(|diagnosis| !diagnosis.nodes.is_empty()),
            "seed {seed}\n{text}"
        );
        assert!(
            small.worst_cut().is_none_or(|least| (unserved(&solution) - least).abs() < 1e-6),
            "seed {seed}\n{text}"
        );
        return false;
    };
    assert_eq!(solution.outcome(), Outcome::Solved, "seed {seed}\n{text}");
    for (link, want) in reference.flows.iter().enumerate() {
        assert!(
            (flow(&solution, link) - want).abs() < 0.02,
            "seed {seed}: L{link} should carry {want}\n{text}"
        );
    }
    for (node, want) in reference.heads.iter().enumerate() {
        let got = solution.node(&format!("N{node}")).unwrap();
        assert!(
            !got.head_is_unique || (got.head.unwrap() - want).abs() < 1e-3,
            "seed {seed}: N{node} should be at {want}\n{text}"
        );
    }
    true
}

#[test]
fn the_verdict_and_the_answer_agree_with_enumeration() {
    let mut verdicts = [0; 2];
    for (seed, rng) in seeds(1500) {
        verdicts[usize::from(assert_agrees_with_enumeration(seed, rng))] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 300), "both verdicts must be common: {verdicts:?}");
}

#[test]
#[ignore = "known to fail: a pump circles water in a cut-off loop, which enumeration finds at rest"]
fn a_loop_with_a_pump_that_is_cut_off_agrees_with_enumeration() {
    for seed in [42413, 58703] {
        assert_agrees_with_enumeration(seed, Rng::with_seed(seed));
    }
}

/// Solves the network again in another order of lines, and expects the same answer.
fn assert_same(small: &Small, rng: &mut Rng, units: Units, method: Method) {
    let texts = [small.to_inp(Units::Metric, rng), small.to_inp(units, rng)];
    let networks = texts.each_ref().map(|text| Network::from_inp(text).unwrap());
    let (first, second, text) = (networks[0].solve(Method::Auto), networks[1].solve(method), &texts[1]);
    let per_litre = if matches!(units, Units::Us) { 448.831 / 28.317 } else { 1.0 };
    assert_ne!(first.outcome(), Outcome::NotConverged, "{}", texts[0]);
    assert_eq!(first.outcome(), second.outcome(), "{text}");
    for link in 0..small.links.len() {
        assert!((flow(&first, link) - flow(&second, link) / per_litre).abs() < 0.03, "L{link} in\n{text}");
    }
    for (id, node) in first.nodes() {
        let other = second.node(id).unwrap();
        assert!((node.unserved - other.unserved / per_litre).abs() < 0.03, "{id} in\n{text}");
    }
}

fn assert_same_in_any_order_and_units(seed: u64, mut rng: Rng) {
    let small = Small::random(&mut rng, 3 + seed as usize % 25, 40);
    assert_same(&small, &mut rng, Units::Metric, Method::Auto);
    assert_same(&small, &mut rng, Units::Us, Method::Auto);
}

#[test]
fn the_answer_does_not_depend_on_the_order_of_lines_or_the_units() {
    seeds(1000).for_each(|(seed, rng)| assert_same_in_any_order_and_units(seed, rng));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_chain_of_psvs_into_a_zone_with_too_much_water_ends_with_a_verdict() {
    assert_same_in_any_order_and_units(25881, Rng::with_seed(25881));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn the_answer_does_not_depend_on_the_method() {
    for (_, mut rng) in seeds(60) {
        assert_same(&Small::random(&mut rng, 4, 4), &mut rng, Units::Metric, Method::Hull);
    }
}

/// Adds one of every other kind of element, at random places.
fn with_everything_else(small: &Small, rng: &mut Rng) -> String {
    let mut text = small.to_inp(Units::Metric, rng);
    let junctions = small.demands.len();
    let extras = [
        "[TANKS]\nT1 40 5 0 5 10\n[PIPES]\nE1 T1 <a> 300 150 120",
        "[TANKS]\nT2 55 0 0 5 10\n[PIPES]\nE2 <a> T2 300 150 120\n[VALVES]\nE3 T2 <b> 150 FCV 7 3",
        "[VALVES]\nE4 <a> <b> 150 PBV 4 20",
        "[VALVES]\nE5 <a> <b> 150 GPV G\n[CURVES]\nG 0 2\nG 10 3\nG 20 12\nG 40 14",
        "[PUMPS]\nE6 <a> <b> POWER 3",
        "[PUMPS]\nE7 <a> <b> HEAD M\n[CURVES]\nM 5 30\nM 10 29\nM 15 12\nM 40 8",
        "[PUMPS]\nE8 <a> <b> HEAD S\n[CURVES]\nS 0 30\nS 10 15\nS 30 5",
        "[VALVES]\nE9 <a> <b> 150 TCV 0 0",
        "[EMITTERS]\n<a> 0.5\n[OPTIONS]\nBackflow Allowed No",
        "[LEAKAGE]\nL0 2 0.1\nL1 0 0.2",
        "[OPTIONS]\nDemand Model PDA\nMinimum Pressure 20\nRequired Pressure 45",
    ];
    for extra in extras {
        let a = rng.usize(..junctions);
        let b = (a + rng.usize(1..junctions)) % junctions;
        if rng.u8(..3) == 0 {
            write!(text, "\n{}", extra.replace("<a>", &format!("N{a}")).replace("<b>", &format!("N{b}")))
                .unwrap();
        }
    }
    text
}

fn network_of_every_kind(seed: u64, mut rng: Rng) -> String {
    with_everything_else(&Small::random(&mut rng, 3 + seed as usize % 12, 12), &mut rng)
}

#[test]
fn networks_of_every_kind_of_element_end_with_a_verdict() {
    let faults = seeds(3000).filter_map(|(seed, rng)| {
        let text = network_of_every_kind(seed, rng);
        let outcome = Network::from_inp(&text).unwrap().solve(Method::Auto).outcome();
        (outcome == Outcome::NotConverged).then(|| (format!("every {seed}: not converged"), text))
    });
    assert_none(&faults.collect::<Vec<_>>());
}

#[test]
fn their_saved_results_hold() {
    // These have links that are all but idle at an empty tank.
    let hard = [1167, 1559].map(|seed| (seed, Rng::with_seed(seed)));
    let faults = seeds(1000).chain(hard).filter_map(|(seed, rng)| {
        let text = network_of_every_kind(seed, rng);
        let network = Network::from_inp(&text).unwrap();
        let violation = verify(&network, &result_of(&network)).violations.into_iter().next()?;
        Some((format!("saved {seed}: {violation}"), text))
    });
    assert_none(&faults.collect::<Vec<_>>());
}

/// Both have a constant-power pump.
#[test]
fn the_hardest_of_60_000_such_networks_end_with_a_verdict_that_holds() {
    for seed in [10100, 37087] {
        let network = Network::read(project_file(&format!("tests/cases/random/seed_{seed}.inp"))).unwrap();
        let verdict = verify(&network, &result_of(&network));
        assert!(verdict.holds() && verdict.outcome != Outcome::NotConverged, "{seed}: {verdict:?}");
    }
}

/// Switching alone goes round in a circle on each of these: two valves take one node from each other.
#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn highs_finds_the_state_where_switching_cycles() {
    let dry_standby = "[JUNCTIONS]\nDry 0\nTown 0 13\n[RESERVOIRS]\nR 68\n[VALVES]\nStandby Dry Town 150 PRV 30 49\nDuty R Town 150 PRV 44 25";
    let two_sustainers = "[JUNCTIONS]\nEnd 0\nFar 0 4\nTown 0 3\n[RESERVOIRS]\nR 41\n[PUMPS]\nP Far R HEAD C\n[CURVES]\nC 25 25\n[VALVES]\nHigh Town End 150 PSV 61 35\nFeed R Town 150 FCV 13 33\nLow Town Far 150 PSV 45 60";
    for (text, outcome, states) in [
        (dry_standby, Outcome::Solved, &[LinkStatus::Closed, LinkStatus::Active][..]),
        (
            two_sustainers,
            Outcome::Infeasible,
            &[LinkStatus::Closed, LinkStatus::Closed, LinkStatus::Open, LinkStatus::Closed],
        ),
    ] {
        let network = Network::from_inp(&format!("[OPTIONS]\nUnits LPS\n{text}")).unwrap();
        let solution = network.solve(Method::Auto);
        assert_eq!(
            solution.iterations().iter().map(|iteration| iteration.milp_solves).sum::<usize>(),
            1,
            "{text}"
        );
        assert_eq!(solution.outcome(), outcome);
        assert_eq!(solution.links().map(|(_, link)| link.status).collect::<Vec<_>>(), states);
    }
}

#[test]
fn trapped_zones_beside_a_closed_prv_get_heads_that_fit() {
    let text = "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 9\n[JUNCTIONS]\nA 0 -2\nB 0 6\nC 0 -11\n\
                [PIPES]\nP C A 1500 150 120 0 CV\nQ C B 1500 150 120 0 CV\n[VALVES]\nV A B 150 PRV 50 20";
    assert_eq!(Network::from_inp(text).unwrap().solve(Method::Auto).outcome(), Outcome::Infeasible);
}

/// Rounding gives these links a flow of about 1e-16, which must not make them switch.
#[test]
fn a_pump_in_a_starved_zone_settles_without_a_milp() {
    for curve in ["C 0 16\nC 19 13\nC 38 6", "C 0 30\nC 10 15\nC 30 5"] {
        let text = format!(
            "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 47\n[JUNCTIONS]\nA 0 10.11\nB 0 8.57\nC 0 7.4\nD 0\n[PUMPS]\nP A B HEAD C\n[CURVES]\n{curve}\n\
             [PIPES]\nQ B D 1976 150 120 0 CV\n[VALVES]\nV A B 150 PRV 61 51\nW C D 150 TCV 0"
        );
        let network = Network::from_inp(&text).unwrap();
        let solution = network.solve(Method::Auto);
        assert_eq!(solution.outcome(), Outcome::Infeasible);
        assert!(solution.iterations().iter().all(|iteration| iteration.milp_solves == 0));
    }
}
