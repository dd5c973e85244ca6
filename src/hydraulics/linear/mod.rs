//! The linear equations of one choice of terms: their lines, zones, elimination and solution.

mod cholesky;
mod elimination;
mod equations;
mod gmres;
mod iterate;
mod listed;
mod misfit;
mod plan;
mod precise;
mod reduction;
mod response;
mod roster;
mod shortage;
mod stars;
mod step;
mod sums;
pub(super) mod tangent;
mod trend;
mod zones;

pub use iterate::{Chosen, Iterate};
pub use misfit::Misfit;
pub use plan::{Plans, Singular};
pub use response::Response;
pub use step::{NewtonStep, Precision, Shortage};
pub use trend::Trend;
pub use zones::Zones;
