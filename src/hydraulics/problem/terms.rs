//! Every switching device as a disjunction. Switching, the MILP and the verifier all read these tables.
//!
//! A term is one equation and the inequalities within which it holds. No rule says when to switch:
//! a violated inequality leads to the term whose equation is that inequality's boundary.

use arrayvec::ArrayVec;

use crate::network::LinkStatus::{self, Active, Closed, Open};
use Quantity::{Drop, Excess, Flow, InletHead, OutletHead, Stored};

/// What a row is about, with flow q, end heads H1 and H2, and the open loss f(q).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    /// q
    Flow,
    /// H1 − H2 − f(q)
    Excess,
    /// H1 − H2
    Drop,
    /// H1
    InletHead,
    /// H2
    OutletHead,
    /// The net inflow of the tank that the device is a port of.
    Stored,
}

/// quantity = value
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Equation {
    pub quantity: Quantity,
    pub value: f64,
}

/// sign·(quantity − value) ≤ 0
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Inequality {
    pub boundary: Equation,
    pub sign: f64,
}

/// A short list that is `Copy`, so that a solver's whole state is quick to clone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Inequalities {
    rows: [Inequality; 3],
    count: u8,
}

impl FromIterator<Inequality> for Inequalities {
    fn from_iter<I: IntoIterator<Item = Inequality>>(rows: I) -> Self {
        let mut list = Self { rows: [Flow.at_least(0.0); 3], count: 0 };
        for row in rows {
            list.rows[usize::from(list.count)] = row;
            list.count += 1;
        }
        list
    }
}

impl std::ops::Deref for Inequalities {
    type Target = [Inequality];

    #[inline]
    fn deref(&self) -> &[Inequality] {
        &self.rows[..usize::from(self.count)]
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Term {
    pub status: LinkStatus,
    pub equation: Equation,
    /// Bounds on flow come first, since they decide when several are violated.
    pub inequalities: Inequalities,
}

/// The first term is the one that a solve starts from.
pub type Terms = ArrayVec<Term, 5>;

impl Quantity {
    /// Whether it is in cfs, and not in ft.
    #[inline(always)]
    pub fn is_a_flow(self) -> bool {
        matches!(self, Flow | Stored)
    }

    pub fn is(self, value: f64) -> Equation {
        Equation { quantity: self, value }
    }

    fn at_most(self, value: f64) -> Inequality {
        Inequality { boundary: self.is(value), sign: 1.0 }
    }

    fn at_least(self, value: f64) -> Inequality {
        Inequality { boundary: self.is(value), sign: -1.0 }
    }
}

impl Equation {
    /// Whether the equation ties the heads at both ends together.
    pub fn conducts(self) -> bool {
        matches!(self.quantity, Excess | Drop)
    }

    /// Whether the flow is whatever keeps the head at one end as it is set.
    pub fn sets_a_head(self) -> bool {
        matches!(self.quantity, InletHead | OutletHead | Stored)
    }
}

#[inline(always)]
fn term<const N: usize>(status: LinkStatus, equation: Equation, inequalities: [Inequality; N]) -> Term {
    let mut rows = [Flow.at_least(0.0); 3];
    rows[..N].copy_from_slice(&inequalities);
    Term { status, equation, inequalities: Inequalities { rows, count: N as u8 } }
}

/// The values at one device that its rows are about.
#[derive(Debug, Clone, Copy, Default)]
pub struct BranchState {
    pub flow: f64,
    pub loss: f64,
    pub heads: [f64; 2],
    /// H1 − H2, which may be known to more digits than the heads.
    pub drop: f64,
    pub stored: f64,
}

impl BranchState {
    /// With these heads, and no flow.
    #[inline(always)]
    pub fn between(heads: [f64; 2]) -> Self {
        Self { heads, drop: heads[0] - heads[1], ..Self::default() }
    }

    #[inline(always)]
    pub fn of(&self, quantity: Quantity) -> f64 {
        let [inlet, outlet] = self.heads;
        match quantity {
            Flow => self.flow,
            Excess => self.drop - self.loss,
            Drop => self.drop,
            InletHead => inlet,
            OutletHead => outlet,
            Stored => self.stored,
        }
    }

    /// Positive where the inequality is violated.
    #[inline(always)]
    pub fn overshoot(&self, row: &Inequality) -> f64 {
        row.sign * (self.of(row.boundary.quantity) - row.boundary.value)
    }
}

/// A kind of device, with its setting in ft or cfs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// Follows its law in both directions.
    TwoWay,
    Shut,
    /// A check valve, a pump (whose f(0) is minus its shut-off head), a leak or a one-way emitter.
    OneWay,
    Fcv {
        flow: f64,
    },
    Prv {
        head: f64,
    },
    Psv {
        head: f64,
    },
    /// `reach` is the flow at which the open loss equals the drop.
    Pbv {
        drop: f64,
        reach: f64,
    },
    /// A GPV whose curve starts above zero loss.
    Threshold {
        drop: f64,
    },
    /// Pressure-driven demand.
    Demand {
        full: f64,
    },
    /// Any flow, with no drop: a port that is not in use.
    Tie,
    /// The port by which water enters a full tank. It throttles as a float valve does.
    FullTank,
    /// The port by which water leaves an empty tank. Behind it the head falls, as the pipes run part full.
    EmptyTank,
}

/// The directions in which full and empty tanks let a link flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gate {
    Both,
    Forward,
    Reverse,
    Neither,
}

impl Gate {
    pub fn allowing(forward: bool, reverse: bool) -> Self {
        match (forward, reverse) {
            (true, true) => Self::Both,
            (true, false) => Self::Forward,
            (false, true) => Self::Reverse,
            (false, false) => Self::Neither,
        }
    }
}

impl Kind {
    #[rustfmt::skip]
    #[inline(always)]
    fn with_own_terms<T>(self, list: impl FnOnce(&[Term]) -> T) -> T {
        let (law, shut, forward) = (Excess.is(0.0), Flow.is(0.0), Flow.at_least(0.0));
        match self {
            Self::TwoWay => list(&[term(Open, law, [])]),
            Self::Shut => list(&[term(Closed, shut, [])]),
            Self::OneWay => list(&[
                term(Open,   law,  [forward]),
                term(Closed, shut, [Excess.at_most(0.0)]),
            ]),
            Self::Fcv { flow } => list(&[
                term(Open,   law,           [Flow.at_most(flow)]),
                term(Active, Flow.is(flow), [Excess.at_least(0.0)]),
            ]),
            Self::Prv { head } => list(&[
                term(Open,   law,                 [forward, OutletHead.at_most(head)]),
                term(Active, OutletHead.is(head), [forward, Excess.at_least(0.0)]),
                term(Closed, shut,                [OutletHead.at_least(head)]),
                term(Closed, shut,                [Excess.at_most(0.0)]),
            ]),
            Self::Psv { head } => list(&[
                term(Open,   law,                [forward, InletHead.at_least(head)]),
                term(Active, InletHead.is(head), [forward, Excess.at_least(0.0)]),
                term(Closed, shut,               [InletHead.at_most(head)]),
                term(Closed, shut,               [Excess.at_most(0.0)]),
            ]),
            Self::Pbv { drop, reach } if reach.is_infinite() => list(&[term(Active, Drop.is(drop), [])]),
            Self::Pbv { drop, reach } => list(&[
                term(Active, Drop.is(drop),   [Flow.at_least(-reach), Excess.at_least(0.0)]),
                term(Open,   law,             [Drop.at_least(drop)]),
                term(Open,   law,             [Flow.at_most(-reach)]),
                term(Active, Flow.is(-reach), [Drop.at_most(drop), Excess.at_least(0.0)]),
            ]),
            Self::Threshold { drop } => list(&[
                term(Open,   Excess.is(drop),  [forward]),
                term(Open,   Excess.is(-drop), [Flow.at_most(0.0)]),
                term(Closed, shut,             [Excess.at_most(drop), Excess.at_least(-drop)]),
            ]),
            Self::Demand { full } => list(&[
                term(Active, Flow.is(full), [Excess.at_least(0.0)]),
                term(Open,   law,           [forward, Flow.at_most(full)]),
                term(Closed, shut,          [Excess.at_most(0.0)]),
            ]),
            Self::Tie => list(&[term(Open, Drop.is(0.0), [])]),
            Self::FullTank => list(&[
                term(Open,   Drop.is(0.0),   [Stored.at_most(0.0)]),
                term(Active, Stored.is(0.0), [Drop.at_least(0.0)]),
            ]),
            Self::EmptyTank => list(&[
                term(Open,   Drop.is(0.0),   [Stored.at_least(0.0)]),
                term(Active, Stored.is(0.0), [Drop.at_least(0.0)]),
            ]),
        }
    }

    fn own_terms(self) -> Terms {
        self.with_own_terms(|terms| terms.iter().copied().collect())
    }

    /// As [`terms`](Self::terms), without building a list where there is no gate.
    #[inline(always)]
    pub fn with_terms<T>(self, gate: Gate, read: impl FnOnce(&[Term]) -> T) -> T {
        if gate == Gate::Both || self == Self::Shut {
            self.with_own_terms(read)
        } else {
            read(&self.terms(gate))
        }
    }

    /// The end, 0 or 1, whose head the device holds in a term that [sets a head](Equation::sets_a_head).
    pub fn held_end(self) -> Option<usize> {
        match self {
            Self::Psv { .. } | Self::EmptyTank => Some(0),
            Self::Prv { .. } | Self::FullTank => Some(1),
            _ => None,
        }
    }

    /// The head that a pressure valve is set to.
    pub fn set_head(self) -> Option<f64> {
        if let Self::Prv { head } | Self::Psv { head } = self { Some(head) } else { None }
    }

    /// The device's terms, limited to the directions that `gate` allows.
    pub fn terms(self, gate: Gate) -> Terms {
        let direction = match gate {
            Gate::Both => return self.own_terms(),
            Gate::Neither => return Self::Shut.own_terms(),
            Gate::Forward => 1.0,
            Gate::Reverse => -1.0,
        };
        let own = self.own_terms();
        let mut terms: Terms = own.iter().filter(|term| term.can_flow(direction)).copied().collect();
        if terms.is_empty() {
            return Self::Shut.own_terms();
        }
        if !own.iter().any(|term| term.can_flow(-direction)) {
            return own;
        }
        // The link shuts at the head at which its flow would turn round.
        let at_rest = terms.iter().find(|term| term.admits_no_flow()).unwrap_or(&terms[0]).equation;
        let no_return = Inequality { boundary: Flow.is(0.0), sign: -direction };
        for term in terms.iter_mut().filter(|term| term.equation.quantity != Flow) {
            let others = term.inequalities.iter().copied().filter(|&row| row != no_return);
            term.inequalities = [no_return].into_iter().chain(others).collect();
        }
        terms.push(term(Closed, Flow.is(0.0), [Inequality { boundary: at_rest, sign: direction }]));
        terms
    }
}

impl Term {
    /// Whether the term's rows on flow leave room for a flow with the sign of `direction`.
    pub fn can_flow(&self, direction: f64) -> bool {
        self.farthest_flow(direction) > 0.0
    }

    /// How far the term's rows on flow let it go in `direction`, counted in that direction.
    pub fn farthest_flow(&self, direction: f64) -> f64 {
        if self.equation.quantity == Flow {
            return direction * self.equation.value;
        }
        let bounds =
            self.inequalities.iter().filter(|row| row.boundary.quantity == Flow && row.sign == direction);
        bounds.map(|row| direction * row.boundary.value).fold(f64::INFINITY, f64::min)
    }

    fn admits_no_flow(&self) -> bool {
        let bars = |row: &Inequality| row.boundary.quantity == Flow && row.sign * row.boundary.value < 0.0;
        self.equation.quantity != Flow && !self.inequalities.iter().any(bars)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pipe_at_a_full_tank_is_a_check_valve() {
        assert_eq!(Kind::TwoWay.terms(Gate::Forward), Kind::OneWay.terms(Gate::Both));
        assert_eq!(Kind::OneWay.terms(Gate::Reverse), Kind::Shut.terms(Gate::Both));
    }

    #[test]
    fn the_first_boundary_of_every_term_leads_to_another_term() {
        let kinds = [
            Kind::TwoWay,
            Kind::OneWay,
            Kind::Fcv { flow: 2.0 },
            Kind::Fcv { flow: 0.0 },
            Kind::Prv { head: 3.0 },
            Kind::Psv { head: 3.0 },
            Kind::Pbv { drop: 1.0, reach: 4.0 },
            Kind::Threshold { drop: 1.0 },
            Kind::Demand { full: 1.0 },
            Kind::FullTank,
            Kind::EmptyTank,
        ];
        for kind in kinds {
            for gate in [Gate::Both, Gate::Forward, Gate::Reverse] {
                let terms = kind.terms(gate);
                for row in terms.iter().filter_map(|term| term.inequalities.first()) {
                    assert!(
                        terms.iter().any(|term| term.equation == row.boundary),
                        "{kind:?} {gate:?} {row:?}"
                    );
                }
            }
        }
    }
}
