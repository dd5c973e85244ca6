//! The hydraulic values that criteria are about, read from a solved engine.

use super::Criterion;
use crate::engine::{Engine, Limit};
use crate::network::{HOUR, LinkStatus, Network, Seconds};

/// Buffers that outlive a step.
#[derive(Debug, Clone, Default)]
pub struct Readings {
    /// In ft: see [`Engine::read_pressures`].
    pub pressures: Vec<f64>,
    values: Vec<f64>,
}

impl Readings {
    /// The values by position, and the factor that takes them to the model's units. `pressures` must be current.
    /// `None` unless the criterion is of one instant's hydraulics.
    pub fn of(&mut self, criterion: Criterion, engine: &Engine) -> Option<(&[f64], f64)> {
        let (network, values) = (engine.network(), &mut self.values);
        let scale = match criterion {
            Criterion::MinPressure | Criterion::MaxPressure => {
                return Some((&self.pressures, network.units().pressure_per_foot()));
            }
            Criterion::MaxVelocity => {
                engine.explainer().read_velocities(values);
                network.units().length_per_foot()
            }
            Criterion::MaxGradient => {
                engine.explainer().read_gradients(values);
                1.0
            }
            Criterion::MinLevel | Criterion::MinFill => {
                values.resize(network.nodes.len(), 0.0);
                for tank in engine.tanks() {
                    values[tank.node] = if criterion == Criterion::MinLevel {
                        tank.level()
                    } else {
                        let dead = tank.dead_volume(network);
                        100.0 * (tank.apparent_volume() + dead) / (tank.volume_of(Limit::Top) + dead)
                    };
                }
                1.0
            }
            _ => return None,
        };
        Some((&self.values, scale))
    }
}

/// Counts each pump's starts within the last hour.
#[derive(Debug, Clone)]
pub struct Starts {
    /// Each pump's link, whether it was at rest at the last step, and its latest starts.
    pumps: Vec<(usize, bool, Vec<Seconds>)>,
    counts: Vec<f64>,
}

impl Starts {
    /// A pump that runs at the first step has not started then.
    pub fn new(network: &Network) -> Self {
        let pumps = (0..network.links.len()).filter(|&link| network.links[link].is_pump());
        Self {
            pumps: pumps.map(|link| (link, false, Vec::new())).collect(),
            counts: vec![0.0; network.links.len()],
        }
    }

    /// Enters a step, and gives the counts by link.
    pub fn enter(&mut self, engine: &Engine) -> &[f64] {
        let (view, time) = (engine.view(), engine.time());
        for (link, was_at_rest, starts) in &mut self.pumps {
            let is_at_rest = view.status(*link) == LinkStatus::Closed;
            if std::mem::replace(was_at_rest, is_at_rest) && !is_at_rest {
                starts.push(time);
            }
            starts.retain(|start| time - start < HOUR);
            self.counts[*link] = starts.len() as f64;
        }
        &self.counts
    }
}
