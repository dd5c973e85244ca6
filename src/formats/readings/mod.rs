//! Field readings, as loggers, spreadsheets and EPANET save them.

mod gauge;
mod layout;
mod stamp;
mod timing;

use std::collections::BTreeMap;
use std::path::Path;

pub use gauge::{Gauge, Measure};
use stamp::Stamp;
pub use stamp::{Date, DateOrder};

use super::{Encoding, Problem, ReadError, TableSource};
use crate::network::{Network, Seconds};
use crate::text::{clock, count_of};

/// A table of field readings, in any of the layouts that loggers, spreadsheets and EPANET save.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Readings {
    /// The table.
    pub source: TableSource,
    /// What its gauges measure, where it does not say.
    pub quantity: Option<Measure>,
}

impl Readings {
    /// Where neither the table nor `quantity` tells, a junction gives its pressure, a tank its level, a reservoir
    /// its head and a link its flow.
    pub fn new(source: impl Into<TableSource>, quantity: Option<Measure>) -> Self {
        Self { source: source.into(), quantity }
    }
}

#[derive(Debug, Clone, Default)]
pub struct ReadingsOptions {
    pub encoding: Option<Encoding>,
    pub date_order: Option<DateOrder>,
    pub start: Option<Date>,
    /// Later readings are left out. Without it, one after the model's duration is an error.
    pub duration: Option<Seconds>,
}

/// The readings of one gauge, in the model's units and in order of time.
#[derive(Debug, Clone)]
pub struct Series {
    pub gauge: Gauge,
    pub points: Vec<(Seconds, f64)>,
}

/// One reading, with its time as the file gives it.
struct Entry<'a> {
    path: &'a Path,
    line: usize,
    gauge: Gauge,
    stamp: Stamp,
    value: f64,
}

fn refusal(path: &Path, line: usize, message: String) -> ReadError {
    Problem::at_line(path, line, message).into()
}

/// The series by quantity and in the network's order, and what the user should know of how they were read.
pub fn read(
    network: &Network,
    files: &[Readings],
    options: &ReadingsOptions,
) -> Result<(Vec<Series>, Vec<String>), ReadError> {
    let (mut entries, mut notices) = (Vec::new(), Vec::new());
    for file in files {
        let ((text, notice), before) = (file.source.open(network, options.encoding)?, entries.len());
        notices.extend(notice);
        layout::Reader { network, file, entries: &mut entries, notices: &mut notices }.read(&text)?;
        if entries.len() == before {
            return Err(Problem::in_file(Some(file.source.path()), "the file has no readings".into()).into());
        }
        timing::settle(network, &mut entries[before..], options, &mut notices)?;
    }
    let times = timing::times(network, &entries, options, &mut notices)?;
    let mut all = BTreeMap::<Gauge, BTreeMap<Seconds, &Entry>>::new();
    for (entry, &time) in entries.iter().zip(&times) {
        let Some(time) = time else { continue };
        let first = all.entry(entry.gauge).or_default().insert(time, entry);
        if let Some(first) = first.filter(|first| first.value != entry.value) {
            let (name, time) = (entry.gauge.name(network), clock(time));
            let message = format!(
                "{name} has another value for {time}, on line {} of {}",
                first.line,
                first.path.display()
            );
            return Err(refusal(entry.path, entry.line, message));
        }
    }
    let outside = times.iter().filter(|time| time.is_none()).count();
    if all.is_empty() {
        let path = files.first().map(|file| file.source.path());
        return Err(Problem::in_file(path, "no reading falls within the run".into()).into());
    } else if outside > 0 {
        notices.push(format!("left out {} from before or after the run", count_of(outside, "reading")));
    }
    let series = all.into_iter().map(|(gauge, points)| Series {
        gauge,
        points: points.into_iter().map(|(time, entry)| (time, entry.value)).collect(),
    });
    Ok((series.collect(), notices))
}
