//! The statement of a system: variables, global constraints and disjunctions.

use std::collections::HashSet;
use std::ops::{Bound, RangeBounds};

use super::expr::Step;
use super::linear::Sense;
use super::{Expr, Variable};

/// The widest bound of a variable in a disjunction. Bounds multiply binaries in the MILP.
pub(super) const WIDEST_BOUND: f64 = 1e12;

/// An equation or inequality, made by [`Expr::equals`], [`Expr::at_most`] or [`Expr::at_least`].
#[derive(Debug, Clone, PartialEq)]
#[must_use = "a constraint does nothing until it is given to a model"]
pub struct Constraint {
    /// The left side minus the right.
    pub(super) excess: Expr,
    pub(super) sense: Sense,
    pub(super) name: Option<String>,
    pub(super) line: Option<usize>,
}

impl Constraint {
    pub(super) fn new(left: Expr, sense: Sense, right: Expr) -> Self {
        Self { excess: left - right, sense, name: None, line: None }
    }

    /// Names it for [`Unmet`](super::Unmet). Without a name it is known by its position.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// How far it is from holding. Infinite outside its domain.
    pub(super) fn violation(&self, point: &[f64]) -> f64 {
        self.excess.significant_value(point).map_or(f64::INFINITY, |excess| self.sense.violation(excess))
    }
}

/// One alternative of a disjunction: equations, and the inequalities that say where they hold.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub(super) name: String,
    pub(super) constraints: Vec<Constraint>,
}

impl Term {
    /// A term whose constraints all hold when it is chosen.
    pub fn new(name: impl Into<String>, constraints: impl IntoIterator<Item = Constraint>) -> Self {
        Self { name: name.into(), constraints: constraints.into_iter().collect() }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Disjunction {
    pub name: String,
    pub terms: Vec<Term>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Unknown {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub start: f64,
}

impl Unknown {
    /// The largest size that it can have.
    pub(super) fn reach(&self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    /// Its size near `value`, by which steps are measured. A small value of a positive quantity says
    /// that the quantity is small; one of a signed quantity may only be passing through zero.
    pub(super) fn magnitude(&self, value: f64) -> f64 {
        let typical = if self.reach().is_normal() { self.reach().min(1.0) } else { 1.0 };
        let is_positive = self.lower >= 0.0 && value > 0.0;
        value.abs().max(if is_positive { 1e-3 * typical } else { typical })
    }

    pub(super) fn clamp(&self, value: f64) -> f64 {
        // Adding zero turns −0 into 0.
        value.clamp(self.lower, self.upper) + 0.0
    }
}

/// Why a part could not be added to a [`Model`]. The model stays as it was.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// Two variables, two disjunctions or two terms of one disjunction have this name.
    #[error("the name `{0}` is used twice")]
    DuplicateName(String),
    /// The bounds of this variable are crossed, or not numbers.
    #[error("no number is within the bounds of `{0}`")]
    EmptyRange(String),
    /// The start of this variable is outside its bounds.
    #[error("the start of `{0}` is outside its bounds")]
    StartOutOfRange(String),
    /// This variable appears in a disjunction, and a bound of it is missing or beyond ±1e12.
    #[error("`{0}` appears in a disjunction, so it needs a lower and an upper bound within ±1e12")]
    Unbounded(String),
    /// This disjunction has no terms.
    #[error("the disjunction `{0}` has no terms")]
    NoTerms(String),
    /// A constant or a linear coefficient is infinite or NaN.
    #[error("a constant or coefficient is not a finite number")]
    NotFinite,
    /// A variable was made by another model, and this one has none in its place.
    #[error("a variable belongs to another model")]
    ForeignVariable,
}

/// A system of disjunctive equations. A solution meets the bounds, every global constraint, and one
/// term of each disjunction.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Model {
    pub(super) unknowns: Vec<Unknown>,
    pub(super) globals: Vec<Constraint>,
    pub(super) disjunctions: Vec<Disjunction>,
    variable_names: HashSet<String>,
    disjunction_names: HashSet<String>,
    /// A zero for each variable: the point at which linear constraints are read.
    pub(super) origin: Vec<f64>,
}

/// A constraint, and where it stands in its model.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub constraint: &'a Constraint,
    /// Its position among the global constraints, or in its term.
    pub position: usize,
    pub term: Option<(&'a Disjunction, &'a Term)>,
}

impl Model {
    /// A model with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable with bounds such as `0.0..=5.0`, `0.0..` or `..`. Both ends count as included.
    /// Newton's method starts it at 1, or at the bound nearest to 1.
    pub fn variable(
        &mut self,
        name: impl Into<String>,
        bounds: impl RangeBounds<f64>,
    ) -> Result<Variable, ModelError> {
        let name = name.into();
        let end = |bound: Bound<&f64>, open: f64| match bound {
            Bound::Included(&value) | Bound::Excluded(&value) => value,
            Bound::Unbounded => open,
        };
        let (lower, upper) =
            (end(bounds.start_bound(), f64::NEG_INFINITY), end(bounds.end_bound(), f64::INFINITY));
        if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            return Err(ModelError::EmptyRange(name));
        }
        if !self.variable_names.insert(name.clone()) {
            return Err(ModelError::DuplicateName(name));
        }
        self.unknowns.push(Unknown { name, lower, upper, start: 1f64.clamp(lower, upper) });
        self.origin.push(0.0);
        Ok(Variable(self.unknowns.len() - 1))
    }

    /// Sets where Newton's method starts a variable. A linear model needs no start.
    pub fn start_at(&mut self, variable: Variable, value: f64) -> Result<(), ModelError> {
        let unknown = self.unknowns.get_mut(variable.0).ok_or(ModelError::ForeignVariable)?;
        if !(value.is_finite() && (unknown.lower..=unknown.upper).contains(&value)) {
            return Err(ModelError::StartOutOfRange(unknown.name.clone()));
        }
        unknown.start = value;
        Ok(())
    }

    /// Adds a global constraint, which holds whatever terms are chosen.
    pub fn require(&mut self, constraint: Constraint) -> Result<(), ModelError> {
        self.check(&constraint)?;
        self.globals.push(constraint);
        Ok(())
    }

    /// Adds terms of which one must hold. Each variable in them needs finite bounds.
    pub fn disjunction(
        &mut self,
        name: impl Into<String>,
        terms: impl IntoIterator<Item = Term>,
    ) -> Result<(), ModelError> {
        let (name, terms): (String, Vec<Term>) = (name.into(), terms.into_iter().collect());
        if terms.is_empty() {
            return Err(ModelError::NoTerms(name));
        }
        let mut seen = HashSet::new();
        if let Some(term) = terms.iter().find(|term| !seen.insert(&term.name)) {
            return Err(ModelError::DuplicateName(term.name.clone()));
        }
        terms.iter().flat_map(|term| &term.constraints).try_for_each(|part| self.check_in_term(part))?;
        if !self.disjunction_names.insert(name.clone()) {
            return Err(ModelError::DuplicateName(name));
        }
        self.disjunctions.push(Disjunction { name, terms });
        Ok(())
    }

    /// Whether every constraint is linear as written. Only then can infeasibility be proven.
    pub fn is_linear(&self) -> bool {
        self.constraints().all(|constraint| constraint.excess.is_linear())
    }

    fn check(&self, constraint: &Constraint) -> Result<(), ModelError> {
        let expr = &constraint.excess;
        if expr.variables().any(|index| index >= self.unknowns.len()) {
            return Err(ModelError::ForeignVariable);
        }
        let has_bad_constant =
            expr.steps.iter().any(|step| matches!(step, Step::Constant(c) if !c.is_finite()));
        if has_bad_constant || (expr.is_linear() && expr.tangent(&self.origin).is_none()) {
            return Err(ModelError::NotFinite);
        }
        Ok(())
    }

    pub(super) fn check_in_term(&self, constraint: &Constraint) -> Result<(), ModelError> {
        self.check(constraint)?;
        let mut unknowns = constraint.excess.variables().map(|index| &self.unknowns[index]);
        match unknowns.find(|unknown| unknown.reach() > WIDEST_BOUND) {
            Some(unknown) => Err(ModelError::Unbounded(unknown.name.clone())),
            None => Ok(()),
        }
    }

    pub(super) fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        let terms = self.disjunctions.iter().flat_map(|disjunction| &disjunction.terms);
        self.globals.iter().chain(terms.flat_map(|term| &term.constraints))
    }

    /// The global constraints, and those of the chosen terms.
    pub(super) fn in_force<'a>(&'a self, choice: &'a [usize]) -> impl Iterator<Item = Placed<'a>> {
        let chosen = self.disjunctions.iter().zip(choice).map(|(disjunction, &term)| {
            let term = &disjunction.terms[term];
            (&term.constraints, Some((disjunction, term)))
        });
        [(&self.globals, None)].into_iter().chain(chosen).flat_map(|(constraints, term)| {
            constraints.iter().enumerate().map(move |(position, constraint)| Placed {
                constraint,
                position,
                term,
            })
        })
    }

    /// The term of each disjunction that is nearest to holding.
    pub(super) fn nearest_choice(&self, point: &[f64]) -> Vec<usize> {
        let miss = |term: &Term| term.constraints.iter().map(|part| part.violation(point)).sum::<f64>();
        let nearest = |disjunction: &Disjunction| {
            let misses = disjunction.terms.iter().map(miss).enumerate();
            misses.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(term, _)| term)
        };
        self.disjunctions.iter().map(nearest).collect()
    }

    /// How many choices of terms there are, up to `usize::MAX`.
    pub(super) fn choices(&self) -> usize {
        self.disjunctions.iter().map(|disjunction| disjunction.terms.len()).fold(1, usize::saturating_mul)
    }

    pub(super) fn start(&self) -> Vec<f64> {
        self.unknowns.iter().map(|unknown| unknown.start).collect()
    }
}
