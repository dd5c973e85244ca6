//! A run's diagnoses and warnings in words, each led by its times.

use crate::network::Times;
use crate::simulation::Span;
use crate::{Diagnosis, Warning};

/// `At 3:00: ...`, or `From 3:00 to 9:30, at worst: ...`.
pub fn tell_cause(times: &Times, span: &Span<Diagnosis>) -> String {
    let (start, message) = (times.tell(span.start), &span.what.message);
    if span.start == span.end {
        format!("At {start}: {message}")
    } else {
        format!("From {start} to {}, at worst: {message}", times.tell(span.end))
    }
}

/// What follows the word "at": `3:00, ...`, or `3:00 (and last at 9:30), ...`.
pub fn tell_warning(times: &Times, span: &Span<Warning>) -> String {
    let last = match times.tell(span.end) {
        _ if span.start == span.end => String::new(),
        // Each time has brackets of its own.
        end if times.has_own_clock() => format!(" and last at {end}"),
        end => format!(" (and last at {end})"),
    };
    format!("{}{last}, {}", times.tell(span.start), span.what.message)
}
