//! The linear equations of a step in numbers of 115 digits, for the networks that doubles cannot resolve.
//!
//! Behind a pipe with a placeholder diameter, heads are like −1e30 ft, and two doubles of that size differ by
//! 1e14 ft or not at all. In a loop of short, wide headers, the heads differ by less than their last digit too.
//! Either way the flows are noise. So the drops are found here in full, and only then rounded.
//!
//! It is plain Gaussian elimination of the balances. A held node has a known head, and its balance is added to
//! that of its valve's other end, so that the valve's flow cancels.

use std::collections::BTreeMap;

use dashu_float::{FBig, round::mode::HalfEven};

use super::cholesky;
use super::iterate::Line;
use super::plan::Singular;
use super::reduction::Remainder;
use super::zones::Zones;
use crate::hydraulics::problem::{Point, Problem, Structure};
use crate::hydraulics::tuning::{PRECISE_BITS, PRECISE_WORK, ROUNDING};

type Number = FBig<HalfEven>;

fn number(value: f64) -> Result<Number, Singular> {
    let exact = Number::try_from(value).ok().filter(|_| value.is_finite());
    Ok(exact.ok_or(Singular)?.with_precision(PRECISE_BITS).value())
}

fn rounded(value: &Number) -> f64 {
    value.to_f64().value()
}

/// Σ coefficient·head = value, by place in the order of elimination.
#[derive(Clone, Default)]
struct Balance {
    coefficients: BTreeMap<usize, Number>,
    value: Number,
}

/// What the equations are made of.
pub struct Equations<'a, L, K> {
    pub problem: &'a Problem,
    pub zones: &'a Zones,
    /// Of a branch.
    pub line: L,
    /// Of a node that is fixed, held or an anchor. For any other, its last head.
    pub known_head: K,
    pub unserved: &'a [f64],
}

pub struct Precise {
    /// By branch, in the last solution.
    drops: Vec<f64>,
    work_left: usize,
}

impl Precise {
    pub fn new(structure: &Structure) -> Self {
        Self { drops: vec![f64::NAN; structure.ends.len()], work_left: PRECISE_WORK }
    }

    /// The drop between these heads. It is that of the last solution, if they are what is left of it.
    pub fn drop(&self, structure: &Structure, branch: usize, head: &[f64]) -> f64 {
        let [from, to] = structure.ends(branch).map(|end| head[end]);
        let is_same = (from - to - self.drops[branch]).abs() <= ROUNDING * from.abs().max(to.abs());
        if is_same { self.drops[branch] } else { from - to }
    }

    /// Puts the solution in `trial`. It fails once all the solves together have taken too much work.
    pub fn solve<L: Fn(usize) -> Line, K: Fn(usize) -> f64>(
        &mut self,
        equations: &Equations<L, K>,
        trial: &mut Point,
    ) -> Result<(), Singular> {
        let (structure, zones) = (&*equations.problem.structure, equations.zones);
        self.spend(10 * structure.ends.len())?;
        let place = equations.places();
        let mut heads: Vec<Number> =
            (0..place.len()).map(|node| number((equations.known_head)(node))).collect::<Result<_, _>>()?;
        // Each line as flow = base + conductance·drop.
        let mut lines = Vec::with_capacity(structure.ends.len());
        for line in (0..structure.ends.len()).map(&equations.line) {
            let conductance = number(line.conductance)?;
            lines.push((number(line.flow)? - &conductance * number(line.loss)?, conductance));
        }
        let solution = self.eliminate(equations.balances(&place, &heads, &lines)?)?;
        for (head, place) in heads.iter_mut().zip(&place) {
            place.inspect(|&place| head.clone_from(&solution[place]));
        }
        equations.keep_zones_in_place(&mut heads)?;

        let mut flows = Vec::with_capacity(lines.len());
        for (branch, (base, conductance)) in lines.iter().enumerate() {
            let [from, to] = structure.ends(branch);
            let drop = &heads[from] - &heads[to];
            self.drops[branch] = rounded(&drop);
            flows.push(base + conductance * drop);
        }
        let mut deliveries = Vec::new();
        for hold in &zones.holds {
            let mut lack = equations.demand(hold.node)?;
            for (branch, _) in structure.neighbours(hold.node) {
                lack -= &flows[branch] * number(structure.towards(branch, hold.node))?;
            }
            deliveries.push((hold, lack));
        }
        for (hold, lack) in deliveries {
            for supplier in std::iter::successors(Some(hold), |hold| zones.hold_at(hold.other)) {
                flows[supplier.branch] += &lack * number(supplier.towards)?;
            }
        }
        trial.head = heads.iter().map(rounded).collect();
        trial.flow = flows.iter().map(rounded).collect();
        Ok(())
    }

    /// Returns the heads. Each diagonal outweighs the rest of its column, so no pivot needs choosing.
    fn eliminate(&mut self, mut rows: Vec<Balance>) -> Result<Vec<Number>, Singular> {
        for place in 0..rows.len() {
            let (done, [row, ..]) = rows.split_at_mut(place) else { break };
            let pivot = loop {
                let (column, factor) = row.coefficients.pop_first().ok_or(Singular)?;
                let Some(earlier) = done.get(column) else {
                    break Some(factor).filter(|pivot| column == place && *pivot != Number::ZERO);
                };
                self.spend(1 + earlier.coefficients.len())?;
                for (&column, coefficient) in &earlier.coefficients {
                    *row.coefficients.entry(column).or_default() -= &factor * coefficient;
                }
                row.value -= factor * &earlier.value;
            };
            let pivot = pivot.ok_or(Singular)?;
            row.coefficients.values_mut().chain([&mut row.value]).for_each(|value| *value /= &pivot);
        }
        let mut heads = vec![Number::ZERO; rows.len()];
        for (place, row) in rows.into_iter().enumerate().rev() {
            heads[place] = (row.coefficients.iter())
                .fold(row.value, |head, (&column, coefficient)| head - coefficient * &heads[column]);
        }
        Ok(heads)
    }

    fn spend(&mut self, work: usize) -> Result<(), Singular> {
        self.work_left = self.work_left.saturating_sub(work);
        if self.work_left > 0 { Ok(()) } else { Err(Singular) }
    }
}

impl<L: Fn(usize) -> Line, K: Fn(usize) -> f64> Equations<'_, L, K> {
    /// Each node's place in the order of elimination, unless its head is known.
    fn places(&self) -> Vec<Option<usize>> {
        let structure = &*self.problem.structure;
        let mut is_known = self.problem.anchors().is_fixed.clone();
        self.zones.pinned().for_each(|node| is_known[node] = true);
        let is_free = |&node: &u32| !is_known[node as usize];
        let joins = structure.ends.iter().filter(|ends| ends.iter().all(is_free));
        let mut edges: Vec<[u32; 3]> = joins.map(|&[a, b]| [a.min(b), a.max(b), 0]).collect();
        edges.sort_unstable();
        edges.dedup();
        let free = Remainder { nodes: (0..is_known.len() as u32).filter(is_free).collect(), edges };
        let mut places = vec![None; is_known.len()];
        for (place, node) in cholesky::order(&free, is_known.len()).into_iter().enumerate() {
            places[node as usize] = Some(place);
        }
        places
    }

    fn demand(&self, node: usize) -> Result<Number, Singular> {
        Ok(number(self.problem.demand[node])? - number(self.unserved[node])?)
    }

    /// Σ conductance·(own head − other head) = Σ base inflow − demand
    fn balances(
        &self,
        place: &[Option<usize>],
        heads: &[Number],
        lines: &[(Number, Number)],
    ) -> Result<Vec<Balance>, Singular> {
        let structure = &*self.problem.structure;
        let mut rows = vec![Balance::default(); place.iter().flatten().count()];
        for node in 0..place.len() {
            let suppliers = std::iter::successors(Some(node), |&node| Some(self.zones.hold_at(node)?.other));
            let Some(row) = suppliers.last().and_then(|last| place[last]) else { continue };
            let row = &mut rows[row];
            row.value -= self.demand(node)?;
            for (branch, other) in structure.neighbours(node) {
                let (base, conductance) = &lines[branch];
                row.value += base * number(structure.towards(branch, node))?;
                for (end, coefficient) in [(node, conductance.clone()), (other, -conductance.clone())] {
                    match place[end] {
                        Some(column) => *row.coefficients.entry(column).or_default() += coefficient,
                        None => row.value -= coefficient * &heads[end],
                    }
                }
            }
        }
        Ok(rows)
    }

    /// A floating zone's level is arbitrary. Its least head stays as it was, as that one has the most digits to lose.
    fn keep_zones_in_place(&self, heads: &mut [Number]) -> Result<(), Singular> {
        let size = |node: &usize| (self.known_head)(*node).abs();
        for zone in 0..self.zones.floating.len() {
            let mut border = self.zones.border(&self.problem.structure, zone);
            let least = self.zones.members(zone).min_by(|a, b| size(a).total_cmp(&size(b)));
            if let Some(least) = least.filter(|_| border.all(|way| (self.line)(way.0).conductance == 0.0)) {
                let shift = number((self.known_head)(least))? - &heads[least];
                self.zones.members(zone).for_each(|node| heads[node] += &shift);
            }
        }
        Ok(())
    }
}
