//! Turns disjunctions into binaries and rows.

use std::collections::BTreeMap;

use super::program::{Col, Program};
use super::{Disjunction, LinearSystem, MilpError, Row, Sense};

/// How disjunctions become a mixed-integer program. Each term has a binary y, and Σy = 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formulation {
    /// The convex hull (equation 5 of the paper). Each term has its own copies of the variables, with
    /// lower·y ≤ copy ≤ upper·y and B·copy = b·y, and the copies add up to the variable.
    #[default]
    Hull,
    /// B·x − b ≤ M·(1 − y) for each side of each row (equation 11), where M is the least value that the
    /// bounds allow. The program is smaller, and its relaxation is weaker.
    BigM,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Indicators {
    Binary,
    Relaxed,
}

/// A checked and tidied system, and the formulation to solve it by.
pub(crate) struct Milp {
    pub(super) system: LinearSystem,
    formulation: Formulation,
}

/// A program, and the column y of each term of each disjunction.
pub(super) struct Built {
    pub program: Program,
    pub indicators: Vec<Vec<Col>>,
}

impl LinearSystem {
    pub(crate) fn formulate(&self, formulation: Formulation) -> Result<Milp, MilpError> {
        self.check()?;
        let tidy = |rows: &Vec<Row>| rows.iter().map(|row| row.tidied(&self.bounds)).collect();
        let system = Self {
            bounds: self.bounds.clone(),
            globals: tidy(&self.globals),
            disjunctions: self.disjunctions.iter().map(|terms| terms.iter().map(tidy).collect()).collect(),
        };
        Ok(Milp { system, formulation })
    }
}

impl Milp {
    /// The same system, with each variable kept within `reach` of the value nearest to zero that it may take.
    pub(crate) fn within(&self, reach: f64) -> Self {
        let mut system = self.system.clone();
        for (lower, upper) in &mut system.bounds {
            let centre = 0f64.clamp(*lower, *upper);
            (*lower, *upper) = (lower.max(centre - reach), upper.min(centre + reach));
        }
        Self { system, formulation: self.formulation }
    }

    pub(super) fn build(&self, kind: Indicators) -> Built {
        let LinearSystem { bounds, globals, disjunctions } = &self.system;
        let mut program = Program::new(bounds);
        globals.iter().for_each(|row| program.add_global(row));
        let mut indicators = Vec::with_capacity(disjunctions.len());
        for terms in disjunctions {
            let chosen = choose_one(&mut program, terms.len(), kind);
            match self.formulation {
                Formulation::Hull => add_hull(&mut program, bounds, terms, &chosen),
                Formulation::BigM => add_big_m(&mut program, bounds, terms, &chosen),
            }
            indicators.push(chosen);
        }
        Built { program, indicators }
    }

    /// The plain LP of some terms: one or none from each disjunction.
    pub(super) fn build_terms(&self, choice: impl Iterator<Item = Option<usize>>) -> Program {
        let LinearSystem { bounds, globals, disjunctions } = &self.system;
        let mut program = Program::new(bounds);
        let chosen =
            disjunctions.iter().zip(choice).filter_map(|(terms, term)| Some(&terms[term?])).flatten();
        globals.iter().chain(chosen).for_each(|row| program.add_global(row));
        program
    }
}

impl Built {
    pub(super) fn indicators_of(&self, choice: &[usize]) -> Vec<Col> {
        self.indicators.iter().zip(choice).map(|(terms, &term)| terms[term]).collect()
    }

    /// The term with the largest indicator in each disjunction.
    pub(super) fn choice_at(&self, columns: &[f64]) -> Vec<usize> {
        let largest = |terms: &Vec<Col>| {
            let level = |term: &usize| columns[terms[*term].index()];
            (0..terms.len()).max_by(|a, b| level(a).total_cmp(&level(b))).unwrap_or(0)
        };
        self.indicators.iter().map(largest).collect()
    }

    /// Requires at least one disjunction to differ from `choice`.
    pub(super) fn exclude(&mut self, choice: &[usize]) {
        let entries = self.indicators_of(choice).into_iter().map(|indicator| (indicator, 1.0)).collect();
        self.program.add_row(entries, Sense::AtMost, choice.len() as f64 - 1.0, None);
    }
}

fn choose_one(program: &mut Program, terms: usize, kind: Indicators) -> Vec<Col> {
    let add = |_| match kind {
        Indicators::Binary => program.add_binary(),
        Indicators::Relaxed => program.add_column(0.0, 1.0),
    };
    let indicators: Vec<Col> = (0..terms).map(add).collect();
    program.add_row(indicators.iter().map(|&y| (y, 1.0)).collect(), Sense::Equal, 1.0, None);
    indicators
}

fn add_hull(program: &mut Program, bounds: &[(f64, f64)], terms: &Disjunction, indicators: &[Col]) {
    let mut copies: BTreeMap<usize, Vec<Option<Col>>> = BTreeMap::new();
    for (term, (rows, &indicator)) in terms.iter().zip(indicators).enumerate() {
        for row in rows {
            let mut entries = vec![(indicator, -row.value)];
            for &(variable, factor) in &row.coefficients {
                let slot = &mut copies.entry(variable).or_insert_with(|| vec![None; terms.len()])[term];
                let copy = *slot.get_or_insert_with(|| add_copy(program, bounds[variable], &[indicator]));
                entries.push((copy, factor));
            }
            program.add_row(entries, row.sense, 0.0, row.penalty);
        }
    }
    for (variable, by_term) in copies {
        let mut sum = vec![(program.variable(variable), -1.0)];
        sum.extend(by_term.iter().flatten().map(|&copy| (copy, 1.0)));
        // Terms that do not mention the variable share one copy of it.
        let silent: Vec<Col> =
            by_term.iter().zip(indicators).filter(|(copy, _)| copy.is_none()).map(|(_, &y)| y).collect();
        if !silent.is_empty() {
            sum.push((add_copy(program, bounds[variable], &silent), 1.0));
        }
        program.add_row(sum, Sense::Equal, 0.0, None);
    }
}

/// A column with lower·Σy ≤ copy ≤ upper·Σy, which is zero unless one of its terms is chosen.
fn add_copy(program: &mut Program, (lower, upper): (f64, f64), indicators: &[Col]) -> Col {
    let copy = program.add_column(lower.min(0.0), upper.max(0.0));
    for (bound, sense) in [(lower, Sense::AtLeast), (upper, Sense::AtMost)] {
        if bound != 0.0 {
            let entries = indicators.iter().map(|&y| (y, -bound)).chain([(copy, 1.0)]);
            program.add_row(entries.collect(), sense, 0.0, None);
        }
    }
    copy
}

fn add_big_m(program: &mut Program, bounds: &[(f64, f64)], terms: &Disjunction, indicators: &[Col]) {
    for (rows, &indicator) in terms.iter().zip(indicators) {
        for (row, sign) in rows.iter().flat_map(|row| row.sense.signs().iter().map(move |&sign| (row, sign)))
        {
            let mut entries = Vec::with_capacity(row.coefficients.len() + 2);
            let mut highest = 0.0;
            for &(variable, factor) in &row.coefficients {
                let (lower, upper) = bounds[variable];
                highest += (sign * factor * lower).max(sign * factor * upper);
                entries.push((program.variable(variable), sign * factor));
            }
            let big_m = (highest - sign * row.value).max(0.0);
            entries.push((indicator, big_m));
            program.add_row(entries, Sense::AtMost, sign * row.value + big_m, row.penalty);
        }
    }
}
