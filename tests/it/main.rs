//! All integration tests, in one binary because each one links HiGHS.

mod disjunctive;
mod disjunctive_random;
mod equations;
mod files;
mod support;
