//! Starts a step from the flows of the last one that had the same patterns' factors and the same links shut.
//!
//! Patterns repeat, so a day is far more like the one before than a step is like the last. Only the start is
//! recalled: each step is still solved and verified.

use foldhash::HashMap;

use crate::engine::Engine;
use crate::hydraulics::Outcome;
use crate::network::Seconds;

/// The most flows that are kept, which bounds the memory.
const MOST_FLOWS: usize = 1 << 20;

#[derive(Debug, Default)]
pub struct Recall {
    /// By the fingerprint of their conditions.
    flows: HashMap<u64, Vec<f32>>,
    last: Option<u64>,
}

impl Recall {
    /// Solves the present instant of a run that ends at `end`.
    pub fn solve(&mut self, engine: &mut Engine, end: Seconds) {
        engine.prepare();
        let conditions = engine.fingerprint();
        // Where nothing has changed but the tanks, the last answer is the better start.
        let is_new = self.last.replace(conditions) != Some(conditions);
        if let Some(known) = self.flows.get(&conditions).filter(|_| is_new) {
            engine.starting_flows().iter_mut().zip(known).for_each(|(flow, &known)| *flow = known.into());
        }
        let (patterns, times) = (&engine.network().patterns, &engine.network().times);
        let longest = patterns.iter().map(|pattern| pattern.factors.len()).max().unwrap_or(1);
        let will_repeat = engine.time() + longest as Seconds * times.pattern_step() <= end;
        if engine.solve_prepared() == Outcome::Solved && is_new && will_repeat {
            let flows = engine.starting_flows();
            if (self.flows.len() + 1) * flows.len() <= MOST_FLOWS || self.flows.contains_key(&conditions) {
                let known = self.flows.entry(conditions).or_default();
                known.clear();
                known.extend(flows.iter().map(|&flow| flow as f32));
            }
        }
    }
}
