//! An instant of a run, as people name one.

use std::str::FromStr;

use crate::engine::peak_of_demand;
use crate::network::{DAY, HOUR, Network, Seconds};
use crate::{InvalidValue, parse_time};

/// An instant of a run, which only a model can turn into a [time](Self::time).
///
/// ```
/// use hullflow::simulation::{At, Run};
/// use hullflow::{Engine, Method, Network};
///
/// let town = Network::read("networks/town.inp")?;
/// assert_eq!("6 PM".parse::<At>()?.time(&town), 18 * 3600);
///
/// // The peak hour of a day with half as much demand again.
/// let time = At::Peak.time(&town);
/// let mut engine = Engine::new(town, Method::Auto);
/// engine.set_demand_factor(1.5)?;
/// assert_eq!(Run::until(engine, time).run_to_end().demand_factor(), 1.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum At {
    /// This many seconds after the start.
    Elapsed(Seconds),
    /// When the model's clock first shows this many seconds after midnight.
    Clock(Seconds),
    /// The first step at which junctions ask for the most water. Inflows do not count.
    ///
    /// It lies within the model's duration or, if there is none, within one cycle of its patterns.
    Peak,
}

/// The start.
impl Default for At {
    fn default() -> Self {
        Self::Elapsed(0)
    }
}

impl At {
    /// The seconds since the start.
    pub fn time(self, network: &Network) -> Seconds {
        self.time_within(network, Some(network.times.duration).filter(|&duration| duration > 0))
    }

    /// A peak is sought up to `end`, or else over a cycle.
    pub(crate) fn time_within(self, network: &Network, end: Option<Seconds>) -> Seconds {
        match self {
            Self::Elapsed(time) => time,
            Self::Clock(clock) => (DAY + clock % DAY - network.times.start_clock % DAY) % DAY,
            Self::Peak => peak_of_demand(network, end),
        }
    }
}

/// From `peak`, from a time of day such as `6pm` or `6:30 AM`, or from what [`parse_time`] takes.
impl FromStr for At {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let word = text.trim().to_ascii_lowercase();
        if word == "peak" {
            return Ok(Self::Peak);
        }
        for (half, start) in [("am", 0), ("pm", 12 * HOUR)] {
            if let Some(dial) = word.strip_suffix(half) {
                let clock = read_dial(dial.trim_end()).map(|since| Self::Clock(start + since));
                return clock.ok_or_else(|| {
                    InvalidValue::new("a time of day has an hour from 1 to 12, as in 6 PM or 6:30 AM")
                });
            }
        }
        parse_time(text)
            .map(Self::Elapsed)
            .map_err(|help| InvalidValue::new(format!("{help}; a time of day (6 PM) or peak will do too")))
    }
}

/// The seconds since a clock last struck twelve, from `6`, `6:30` or `6:30:15`.
fn read_dial(text: &str) -> Option<Seconds> {
    let mut parts = text.split(':').map(|part| part.parse::<Seconds>().ok());
    let mut since = parts.next()?.filter(|hour| (1..=12).contains(hour))? % 12 * HOUR;
    for (scale, part) in [60, 1].into_iter().zip(&mut parts) {
        since += scale * part.filter(|&count| count < 60)?;
    }
    parts.next().is_none().then_some(since)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_of_day_are_told_from_elapsed_times() {
        let read = |text: &str| text.parse::<At>().ok();
        assert_eq!(["6 PM", "6pm", "6:00 pm", "06:00:00PM"].map(read), [Some(At::Clock(18 * HOUR)); 4]);
        assert_eq!(["12 AM", "12:30 PM"].map(read), [0, 45_000].map(|clock| Some(At::Clock(clock))));
        assert_eq!(["12:00", "Peak"].map(read), [Some(At::Elapsed(12 * HOUR)), Some(At::Peak)]);
        assert_eq!(["13 PM", "0 AM", "6.30 PM", "6:60 AM", "1:2:3:4 AM", "PM", "noon"].map(read), [None; 7]);
    }
}
