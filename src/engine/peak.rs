//! When junctions ask for the most water. Patterns alone decide that, so nothing is solved.

use crate::network::{Demand, Network, Seconds};

/// The most pattern steps of a cycle, unless one pattern has more. Lengths that share no factor repeat very late.
const LONGEST_CYCLE: u64 = 10_000;
/// A total must pass the greatest so far by this share. Less is rounding.
const TIE: f64 = 1e-12;

/// The first time with the greatest total demand: up to `end`, or else in one cycle of the patterns.
pub fn peak_of_demand(network: &Network, end: Option<Seconds>) -> Seconds {
    let (times, patterns) = (&network.times, &network.patterns);
    // One past the network's patterns stands for none.
    let fallback = network.default_pattern().unwrap_or(patterns.len());
    let pattern_of = |demand: &Demand| demand.pattern.unwrap_or(fallback);
    let turns_negative =
        Vec::from_iter(patterns.iter().map(|one| one.factors.iter().any(|&factor| factor < 0.0)));
    let can_feed =
        |demand: &Demand| demand.base < 0.0 || turns_negative.get(pattern_of(demand)) == Some(&true);

    // Junctions that only draw water are summed by pattern. The others count only while they draw.
    let (mut bases, mut mixed) = (vec![0.0; patterns.len() + 1], Vec::new());
    let mut is_used = vec![false; patterns.len() + 1];
    for demands in network.nodes.iter().map(|node| node.demands()) {
        demands.iter().for_each(|demand| is_used[pattern_of(demand)] |= demand.base != 0.0);
        if demands.iter().any(can_feed) {
            mixed.push(demands);
        } else {
            demands.iter().for_each(|demand| bases[pattern_of(demand)] += demand.base);
        }
    }
    let total_at = |time: Seconds| {
        let factor = |pattern: usize| patterns.get(pattern).map_or(1.0, |pattern| pattern.at(time, times));
        let asked = |demands: &&[Demand]| {
            demands.iter().map(|demand| demand.base * factor(pattern_of(demand))).sum::<f64>().max(0.0)
        };
        let plain = bases.iter().enumerate().map(|(pattern, base)| base * factor(pattern));
        plain.chain(mixed.iter().map(asked)).sum::<f64>()
    };

    let lengths = patterns.iter().zip(is_used).filter(|pair| pair.1).map(|pair| pair.0.factors.len() as u64);
    let cycle = lengths.clone().fold(1, least_common_multiple);
    let steps = if end.is_some() { cycle } else { cycle.min(lengths.fold(LONGEST_CYCLE, u64::max)) };
    let step = times.pattern_step();
    let changes = (1..steps).map(|count| count * step - times.pattern_start % step);
    let mut peak = (0, total_at(0));
    for time in changes.take_while(|&time| end.is_none_or(|end| time <= end)) {
        let total = total_at(time);
        if total > peak.1 * (1.0 + TIE) {
            peak = (time, total);
        }
    }
    peak.0
}

/// Or the largest number, if that is too large.
fn least_common_multiple(a: u64, b: u64) -> u64 {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    a.saturating_mul(b / divisor)
}
