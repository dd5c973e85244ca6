//! Puts readings on the model's clock.

use super::{DateOrder, Entry, ReadingsOptions, Stamp, refusal};
use crate::formats::ReadError;
use crate::network::{DAY, Network, Seconds};
use crate::spelling::Advice;
use crate::text::clock;

const DAY_LENGTH: f64 = DAY as f64;

/// Decides what one file leaves open: the order within its dates, and the unit of its plain numbers.
pub(super) fn settle(
    network: &Network,
    entries: &mut [Entry],
    options: &ReadingsOptions,
    notices: &mut Vec<String>,
) -> Result<(), ReadError> {
    let Some(path) = entries.first().map(|entry| entry.path) else { return Ok(()) };
    let proof = entries.iter().find_map(|entry| match entry.stamp {
        Stamp::Dated { days: [_, None], .. } => Some(DateOrder::DayFirst),
        Stamp::Dated { days: [None, _], .. } => Some(DateOrder::MonthFirst),
        _ => None,
    });
    // Result files give seconds. They are known by being round, and by passing the run's end in any other unit.
    let end = options.duration.unwrap_or(0).max(network.times.duration).max(DAY) as f64;
    let bare = || {
        entries
            .iter()
            .filter_map(|entry| if let Stamp::Bare(number) = entry.stamp { Some(number) } else { None })
    };
    let are_seconds = bare().all(|number| number % 300.0 == 0.0 && number <= end)
        && bare().any(|number| number * 60.0 > end);
    if are_seconds {
        notices.push(format!("{}: the times are read as seconds", path.display()));
    }
    if network.times.start_clock != 0 && entries.iter().any(|entry| matches!(entry.stamp, Stamp::Colon(_))) {
        let (path, start) = (path.display(), clock(network.times.start_clock));
        notices.push(format!(
            "{path}: times count from the model's start at {start}; for times of day, call the column clock"
        ));
    }
    for entry in entries {
        match &mut entry.stamp {
            Stamp::Bare(number) => {
                entry.stamp = Stamp::Elapsed(*number * if are_seconds { 1.0 } else { 3600.0 })
            }
            Stamp::Dated { days, .. } if days[0] != days[1] => {
                let refuse = |message: String| refusal(path, entry.line, message);
                let (either, stated) = (Advice::EitherDateOrder, Advice::DateOrder);
                let order = options.date_order.or(proof).ok_or_else(|| {
                    refuse(format!(
                        "the date is ambiguous, as its day or its month could be first; give {either}"
                    ))
                })?;
                let day = days[order as usize].ok_or_else(|| {
                    refuse(format!("the date has its day and month in another order than {stated} or an earlier line gives"))
                })?;
                *days = [Some(day); 2];
            }
            _ => {}
        }
    }
    Ok(())
}

/// The time of each entry. `None` if the options leave it out.
pub(super) fn times(
    network: &Network,
    entries: &[Entry],
    options: &ReadingsOptions,
    notices: &mut Vec<String>,
) -> Result<Vec<Option<Seconds>>, ReadError> {
    let start_clock = network.times.start_clock as f64;
    let start = options.start.map(|date| date.0);
    let zone_of = |stamp: Stamp| if let Stamp::Dated { zone, .. } = stamp { zone } else { None };
    // The model's clock keeps the first zone, through any change to or from summer time.
    let home = start.into_iter().chain(entries.iter().map(|entry| entry.stamp)).find_map(zone_of);
    let moment = |stamp: Stamp, usual_clock: f64| {
        let Stamp::Dated { days: [Some(day), _], clock, zone } = stamp else { return None };
        Some(
            day as f64 * DAY_LENGTH + clock.unwrap_or(usual_clock)
                - zone.zip(home).map_or(0.0, |(own, home)| own - home),
        )
    };
    let origin = start.and_then(|start| moment(start, start_clock)).or_else(|| {
        let first = entries.iter().filter_map(|entry| moment(entry.stamp, 0.0)).reduce(f64::min)?;
        let start = clock(network.times.start_clock);
        notices.push(format!(
            "time 0 is taken as the last {start} up to the first dated reading; {} sets another",
            Advice::Start
        ));
        Some(first - (first - start_clock).rem_euclid(DAY_LENGTH))
    });
    let time_of = |entry: &Entry| {
        let time = match entry.stamp {
            Stamp::Elapsed(seconds) | Stamp::Colon(seconds) | Stamp::Bare(seconds) => seconds,
            // 24:00 is the end of the day, and not its start.
            Stamp::Clock(seconds) if seconds >= start_clock => seconds - start_clock,
            Stamp::Clock(seconds) => seconds - start_clock + DAY_LENGTH,
            dated => moment(dated, 0.0).zip(origin).map_or(0.0, |(moment, origin)| moment - origin),
        };
        let (time, end) = (time.round(), options.duration.unwrap_or(network.times.duration));
        if time > end as f64 && options.duration.is_none() {
            let (time, end) = (clock(time as Seconds), clock(end));
            let message = format!(
                "the reading is at {time}, and the model's run ends at {end}; give {}, or a unit as in the heading \"time (min)\"",
                Advice::Duration
            );
            return Err(refusal(entry.path, entry.line, message));
        }
        Ok((0.0..=end as f64).contains(&time).then_some(time as Seconds))
    };
    entries.iter().map(time_of).collect()
}
