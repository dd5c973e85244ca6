//! All integration tests, in one binary because each one links HiGHS.

mod support;
