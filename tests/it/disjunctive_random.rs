//! Random linear systems, against enumeration of every choice of terms in exact integer arithmetic.

use fastrand::Rng;
use hullflow::disjunctive::{Constraint, Expr, Formulation, Model, Outcome, Settings, Term, Variable};

const VARIABLES: usize = 3;

/// Σ factor·x ≤ limit, or = limit.
#[derive(Clone)]
struct Row {
    factors: [i128; VARIABLES],
    limit: i128,
    is_equation: bool,
}

struct System {
    bounds: [(i128, i128); VARIABLES],
    globals: Vec<Row>,
    disjunctions: Vec<Vec<Vec<Row>>>,
}

impl Row {
    fn random(rng: &mut Rng, is_equation: bool) -> Self {
        let factors = [(); VARIABLES].map(|()| if rng.u8(..4) == 0 { 0 } else { rng.i128(-4..=4) });
        Self { factors, limit: rng.i128(-8..=8), is_equation }
    }

    fn negated(&self) -> Self {
        Self { factors: self.factors.map(|factor| -factor), limit: -self.limit, ..*self }
    }

    fn constraint(&self, variables: &[Variable]) -> Constraint {
        let sum: Expr = self.factors.iter().zip(variables).map(|(&factor, &x)| factor as f64 * x).sum();
        if self.is_equation { sum.equals(self.limit as f64) } else { (-sum).at_least(-self.limit as f64) }
    }

    fn holds_at(&self, values: &[(String, f64)]) -> bool {
        let sum: f64 = self.factors.iter().zip(values).map(|(&factor, (_, x))| factor as f64 * x).sum();
        let excess = sum - self.limit as f64;
        let rounding = 1e-14 * values.iter().map(|(_, x)| x.abs()).sum::<f64>();
        (if self.is_equation { excess.abs() } else { excess }) < 1e-7 + rounding
    }
}

/// Decides inequalities by Fourier–Motzkin elimination.
fn is_feasible(mut rows: Vec<Row>) -> bool {
    for variable in 0..VARIABLES {
        let mut next: Vec<Row> = rows.iter().filter(|row| row.factors[variable] == 0).cloned().collect();
        for above in rows.iter().filter(|row| row.factors[variable] > 0) {
            for below in rows.iter().filter(|row| row.factors[variable] < 0) {
                let mix = |a: i128, b: i128| b * above.factors[variable] - a * below.factors[variable];
                let factors = std::array::from_fn(|index| mix(above.factors[index], below.factors[index]));
                next.push(Row { factors, limit: mix(above.limit, below.limit), is_equation: false });
            }
        }
        rows = next;
    }
    rows.iter().all(|row| row.limit >= 0)
}

impl System {
    fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let width = 10i128.pow([1, 1, 3, 5, 9, 12][rng.usize(..6)]);
        let bounds = [(); VARIABLES].map(|()| ([-width, 0, 1][rng.usize(..3)], width));
        let globals = (0..rng.usize(..2)).map(|_| Row::random(rng, true)).collect();
        let term = |rng: &mut Rng| (0..rng.usize(1..=3)).map(|row| Row::random(rng, row == 0)).collect();
        let terms = |rng: &mut Rng| (0..rng.usize(1..=3)).map(|_| term(rng)).collect();
        Self { bounds, globals, disjunctions: (0..rng.usize(1..=3)).map(|_| terms(rng)).collect() }
    }

    fn model(&self) -> Model {
        let mut model = Model::new();
        let declare = |(index, &(lower, upper)): (usize, &(i128, i128))| {
            model.variable(format!("x{index}"), lower as f64..=upper as f64).unwrap()
        };
        let variables: Vec<Variable> = self.bounds.iter().enumerate().map(declare).collect();
        self.globals.iter().for_each(|row| model.require(row.constraint(&variables)).unwrap());
        for (index, terms) in self.disjunctions.iter().enumerate() {
            let term = |(index, rows): (usize, &Vec<Row>)| {
                Term::new(index.to_string(), rows.iter().map(|row| row.constraint(&variables)))
            };
            model.disjunction(index.to_string(), terms.iter().enumerate().map(term)).unwrap();
        }
        model
    }

    /// The bounds, the global rows and the chosen terms, all as inequalities.
    fn inequalities(&self, choice: &[usize]) -> Vec<Row> {
        let chosen = self.disjunctions.iter().zip(choice).flat_map(|(terms, &term)| &terms[term]);
        let mut rows: Vec<Row> = self.globals.iter().chain(chosen).cloned().collect();
        rows.extend(rows.clone().iter().filter(|row| row.is_equation).map(Row::negated));
        for (variable, &(lower, upper)) in self.bounds.iter().enumerate() {
            let factors = std::array::from_fn(|index| i128::from(index == variable));
            let at_most = |limit| Row { factors, limit, is_equation: false };
            rows.extend([at_most(upper), at_most(lower).negated()]);
        }
        rows
    }

    fn consistent_choices(&self) -> Vec<Vec<usize>> {
        let mut choices = vec![vec![]];
        for terms in &self.disjunctions {
            let extend = |start: Vec<usize>| (0..terms.len()).map(move |term| [&start[..], &[term]].concat());
            choices = choices.into_iter().flat_map(extend).collect();
        }
        choices.retain(|choice| is_feasible(self.inequalities(choice)));
        choices
    }
}

fn agrees_with_enumeration(formulation: Formulation) {
    let systems = std::env::var("HULLFLOW_RANDOM_SYSTEMS").map_or(200, |count| count.parse().unwrap());
    let mut settings = Settings::default();
    settings.formulation = formulation;
    let mut by_count = [0; 3];
    for seed in 0..systems {
        let system = System::random(seed);
        let expected = system.consistent_choices();
        let all = system.model().solve_all(&settings).unwrap();
        let mut found = Vec::new();
        for solution in &all.solutions {
            let choice: Vec<usize> = solution.terms.iter().map(|choice| choice.index).collect();
            assert!(
                system.inequalities(&choice).iter().all(|row| row.holds_at(&solution.variables)),
                "seed {seed}"
            );
            found.push(choice);
        }
        assert_eq!((&found, all.is_complete), (&expected, true), "seed {seed}");
        let outcome = if expected.is_empty() { Outcome::Infeasible } else { Outcome::Solved };
        assert_eq!(
            (all.first.outcome, all.first.unmet.is_empty()),
            (outcome, !expected.is_empty()),
            "seed {seed}"
        );
        by_count[expected.len().min(2)] += 1;
    }
    println!("systems with no, one and several consistent choices: {by_count:?}");
    assert!(by_count.iter().all(|&count| count >= systems / 10), "{by_count:?}");
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn the_hull_agrees_with_enumeration() {
    agrees_with_enumeration(Formulation::Hull);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn big_m_agrees_with_enumeration() {
    agrees_with_enumeration(Formulation::BigM);
}
