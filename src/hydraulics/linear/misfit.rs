//! How far a point is from the laws.

use crate::hydraulics::simd::{BLOCK, at_least, sum_of, vectorised};
use crate::hydraulics::tuning::{NEWTON_HEAD, newton_flow};

#[derive(Debug, Clone, Copy, Default)]
pub struct Misfit {
    /// Σ |ΔH − f(q)| over the branches that conduct.
    pub total: f64,
    worst_head: f64,
    /// The largest g·|ΔH − f(q)|: the change of flow that would cure a branch's own residual.
    worst_flow: f64,
    largest_flow: f64,
}

/// The lines of some branches.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub flow: &'a [f64],
    pub loss: &'a [f64],
    pub conductance: &'a [f64],
}

impl Misfit {
    pub fn is_small(&self) -> bool {
        self.worst_head <= NEWTON_HEAD && self.worst_flow <= newton_flow(self.largest_flow)
    }

    pub(super) fn merge(self, other: Self) -> Self {
        Self {
            total: self.total + other.total,
            worst_head: at_least(other.worst_head, self.worst_head),
            worst_flow: at_least(other.worst_flow, self.worst_flow),
            largest_flow: at_least(other.largest_flow, self.largest_flow),
        }
    }

    /// Turns each head drop into the flow that its line gives there. A drop may be off by `rounding`.
    pub(super) fn measure(
        Lines { flow, loss, conductance }: Lines,
        drops: &mut [f64],
        rounding: f64,
    ) -> Self {
        let mut misfit = Self::default();
        let mut sizes = [0.0; BLOCK];
        for (drops, first) in drops.chunks_mut(BLOCK).zip((0..).step_by(BLOCK)) {
            let count = drops.len();
            let (sizes, [flow, loss, conductance]) =
                (&mut sizes[..count], [flow, loss, conductance].map(|all| &all[first..][..count]));
            let [worst_head, worst_flow, largest_flow] = vectorised(
                #[inline(always)]
                || {
                    // Floats that are not negative sort as their bits do, and a maximum of integers vectorises.
                    let (mut worst, rounding) = ([0; 3], rounding);
                    let lines = flow.iter().zip(loss).zip(conductance);
                    for ((drop, size), ((flow, loss), &conductance)) in
                        drops.iter_mut().zip(&mut *sizes).zip(lines)
                    {
                        let residual = *drop - loss;
                        *drop = flow + conductance * residual;
                        // A branch that does not conduct has no law in head.
                        *size = if conductance == 0.0 { 0.0 } else { residual.abs() };
                        let beyond = at_least(*size - rounding, 0.0);
                        worst[0] = beyond.to_bits().max(worst[0]);
                        worst[1] = (conductance * beyond).to_bits().max(worst[1]);
                        worst[2] = flow.abs().to_bits().max(worst[2]);
                    }
                    worst.map(f64::from_bits)
                },
            );
            let total = sum_of(sizes, sizes, |size, _| size);
            misfit = misfit.merge(Self { total, worst_head, worst_flow, largest_flow });
        }
        misfit
    }
}
