//! Field readings, as loggers, spreadsheets and EPANET save them.

mod gauge;
mod layout;
mod stamp;
mod timing;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use gauge::{Gauge, Measure};
pub use stamp::{DateOrder, Stamp};

use super::source::Source;
use super::{Encoding, Problem, ReadError};
use crate::network::{Network, Seconds};
use crate::text::{clock, count_of};

/// A file, and what its gauges measure where it does not say.
#[derive(Debug, Clone)]
pub struct ReadingsFile {
    pub path: PathBuf,
    pub measure: Option<Measure>,
}

#[derive(Debug, Clone, Default)]
pub struct ReadingsOptions {
    pub encoding: Option<Encoding>,
    pub date_order: Option<DateOrder>,
    /// The date of time 0, and perhaps its time of day.
    pub start: Option<Stamp>,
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
    files: &[ReadingsFile],
    options: &ReadingsOptions,
) -> Result<(Vec<Series>, Vec<String>), ReadError> {
    let (mut entries, mut notices) = (Vec::new(), Vec::new());
    for file in files {
        let (source, before) = (Source::open(&file.path, options.encoding)?, entries.len());
        notices.extend(source.notice.map(|notice| format!("{}: {notice}", file.path.display())));
        let text = source.text.replace("\r\n", "\n").replace('\r', "\n");
        layout::Reader { network, file, entries: &mut entries, notices: &mut notices }.read(&text)?;
        if entries.len() == before {
            return Err(Problem::in_file(Some(&file.path), "the file has no readings".into()).into());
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
        let path = files.first().map(|file| file.path.as_path());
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
