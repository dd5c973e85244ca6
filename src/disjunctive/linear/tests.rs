use rayon::prelude::*;

use super::Sense::{AtLeast, AtMost, Equal};
use super::*;

fn hard(coefficients: &[(usize, f64)], sense: Sense, value: f64) -> Row {
    Row { coefficients: coefficients.to_vec(), sense, value, penalty: None }
}

fn soft(coefficients: &[(usize, f64)], sense: Sense, value: f64, weight: f64) -> Row {
    Row { penalty: Some(weight), ..hard(coefficients, sense, value) }
}

/// The paper's Example 1, with u + v = `total`.
fn example_1(total: f64) -> LinearSystem {
    LinearSystem {
        bounds: vec![(0.0, 5.0); 2],
        globals: vec![hard(&[(0, 1.0), (1, 1.0)], Equal, total)],
        disjunctions: vec![vec![
            vec![hard(&[(1, 1.0), (0, -1.0)], Equal, 0.0), hard(&[(0, 1.0)], AtMost, 1.0)],
            vec![hard(&[(1, 1.0), (0, -1.0)], Equal, 1.0), hard(&[(1, 1.0)], AtMost, 1.0)],
        ]],
    }
}

fn solve(system: &LinearSystem) -> Result<Answer, MilpError> {
    system.solve_hull(&Search::default())
}

fn random_soft_system(seed: u64, disjunctions: usize, bound: f64) -> LinearSystem {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut row = |sense| {
        let coefficients: Vec<_> =
            (0..3).map(|_| (rng.usize(..disjunctions), rng.f64() * 4.0 - 2.0)).collect();
        soft(&coefficients, sense, rng.f64() * 10.0 - 5.0, 1.0 + rng.f64())
    };
    let mut terms = || (0..2).map(|_| vec![row(Equal), row(AtMost), row(AtLeast)]).collect();
    LinearSystem {
        bounds: vec![(-bound, bound); disjunctions],
        globals: vec![],
        disjunctions: (0..disjunctions).map(|_| terms()).collect(),
    }
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn example_1_takes_its_first_term() {
    let answer = solve(&example_1(2.0)).unwrap();
    assert_eq!((answer.values, answer.choice, answer.slack), (vec![1.0, 1.0], vec![0], 0.0));
    assert!(answer.is_optimal);
    assert_eq!(answer.size, Size { binaries: 2, columns: 8, rows: 12 });
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn hard_rows_can_be_infeasible_and_soft_ones_cannot() {
    let mut system = example_1(3.0);
    assert_eq!(solve(&system), Err(MilpError::Infeasible));
    system.globals[0].penalty = Some(10.0);
    let answer = solve(&system).unwrap();
    assert_eq!((answer.values, answer.slack), (vec![1.0, 1.0], 10.0));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_start_wins_a_tie_and_loses_to_a_better_choice() {
    let from = |total, term| {
        let search = Search { start: Some(vec![term]), ..Search::default() };
        example_1(total).solve_hull(&search).unwrap().choice
    };
    assert_eq!([from(1.0, 0), from(1.0, 1), from(2.0, 1)], [[0], [1], [0]]);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn repeated_and_tiny_coefficients_are_tidied() {
    let mut system = example_1(2.0);
    system.bounds.push((f64::NEG_INFINITY, f64::INFINITY));
    system.globals = vec![
        hard(&[(0, 0.25), (1, 1.0), (0, 0.75), (2, 1e-300)], Equal, 2.0),
        hard(&[(2, 1e-12)], Equal, 3e-12),
    ];
    let values = solve(&system).unwrap().values;
    assert!(values.iter().zip([1.0, 1.0, 3.0]).all(|(a, b)| (a - b).abs() < 1e-12), "{values:?}");
}

#[test]
fn invalid_systems_are_errors() {
    let edited = |edit: fn(&mut LinearSystem)| {
        let mut system = example_1(2.0);
        edit(&mut system);
        solve(&system).unwrap_err()
    };
    assert_eq!(edited(|s| s.bounds[1].1 = f64::INFINITY), MilpError::Unbounded(1));
    assert_eq!(edited(|s| s.bounds[1] = (1.0, 0.0)), MilpError::Infeasible);
    assert_eq!(edited(|s| s.disjunctions.push(vec![])), MilpError::Infeasible);
    assert!(matches!(edited(|s| s.bounds[0].0 = f64::NAN), MilpError::Failure(_)));
    assert!(matches!(edited(|s| s.globals[0].value = f64::NAN), MilpError::Failure(_)));
    assert!(matches!(edited(|s| s.globals[0].coefficients[0].0 = 9), MilpError::Failure(_)));
    let search = Search { start: Some(vec![2]), ..Search::default() };
    assert!(matches!(example_1(2.0).solve_hull(&search), Err(MilpError::Failure(_))));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_system_without_variables_is_judged_by_its_rows() {
    let mut system = LinearSystem::default();
    assert_eq!(solve(&system).unwrap().values, [0.0; 0]);
    system.globals.push(hard(&[], Equal, 1.0));
    assert_eq!(solve(&system), Err(MilpError::Infeasible));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_wide_bound_does_not_let_a_term_leak() {
    // x = 0.001 is within reach of the first term if the second keeps y = 1e-12.
    let system = LinearSystem {
        bounds: vec![(0.0, 1e9)],
        globals: vec![hard(&[(0, 1.0)], Equal, 1e-3)],
        disjunctions: vec![vec![vec![hard(&[(0, 1.0)], Equal, 0.0)], vec![hard(&[(0, 1.0)], AtLeast, 1.0)]]],
    };
    assert_eq!(solve(&system), Err(MilpError::Infeasible));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn the_least_slack_agrees_with_enumeration() {
    for seed in 0..24 {
        let system = random_soft_system(seed, 4, [10.0, 1e3, 1e6][seed as usize % 3]);
        for formulation in [Formulation::Hull, Formulation::BigM] {
            let milp = system.formulate(formulation).unwrap();
            let slack_of =
                |bits: usize| milp.solve_choice(&[0, 1, 2, 3].map(|k| bits >> k & 1)).unwrap().slack;
            let least = (0..16).map(slack_of).fold(f64::INFINITY, f64::min);
            let search = Search { start: (seed % 2 == 0).then(|| vec![0; 4]), ..Search::default() };
            let answer = milp.solve(&search, &mut Work::default()).unwrap();
            assert!((answer.slack - least).abs() <= 2e-4 * least + 1e-6, "seed {seed}: {least}, {answer:?}");
        }
    }
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn the_node_limit_returns_the_incumbent() {
    let system = random_soft_system(1, 20, 1e3);
    let start = vec![0; 20];
    let at_start = system.formulate(Formulation::Hull).unwrap().solve_choice(&start).unwrap().slack;
    let search = Search { start: Some(start), node_limit: Some(1), ..Search::default() };
    let answer = system.solve_hull(&search).unwrap();
    assert!(!answer.is_optimal && answer.slack <= at_start, "{answer:?}");
}

#[test]
fn threads_get_the_same_answers() {
    let answer = |seed| solve(&random_soft_system(seed, 4, 100.0));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    let together: Vec<_> = pool.install(|| (0..12).into_par_iter().map(answer).collect());
    assert_eq!(together, (0..12).map(answer).collect::<Vec<_>>());
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn descent_can_make_branching_needless() {
    let pair = |variable| [0.0, 1.0].map(|value| vec![soft(&[(variable, 1.0)], Equal, value, 1.0)]).to_vec();
    let system = LinearSystem {
        bounds: vec![(-9.0, 9.0); 5],
        globals: (0..5).map(|variable| hard(&[(variable, 1.0)], Equal, 1.0)).collect(),
        disjunctions: (0..5).map(pair).collect(),
    };
    let search = Search { start: Some(vec![0; 5]), descend_first: true, ..Search::default() };
    let answer = system.solve_hull(&search).unwrap();
    assert_eq!((answer.choice, answer.is_optimal, answer.work), (vec![1; 5], true, Work::default()));
    let excluded = Search { excluded: vec![vec![1; 5]], ..search };
    assert_eq!(system.solve_hull(&excluded).unwrap().slack, 1.0);
}
