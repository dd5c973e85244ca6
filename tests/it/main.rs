//! All integration tests, in one binary because each one links HiGHS.

#[cfg(unix)]
mod browser;
mod disjunctive;
mod disjunctive_random;
mod equations;
mod files;
mod plot;
#[cfg(unix)]
mod report;
mod support;
