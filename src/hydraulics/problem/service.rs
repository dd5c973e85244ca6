//! How much of the demand is met.

use super::View;

/// Flows at an instant, or volumes over a run, in any one unit. Emitters and leaks are no part of it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Service {
    pub met: f64,
    /// What low pressure holds back of the demand that depends on it.
    pub deficit: f64,
    /// Fixed demand that cannot be met.
    pub unserved: f64,
}

impl Service {
    pub fn asked(self) -> f64 {
        self.met + self.deficit + self.unserved
    }

    /// Of all that is asked for.
    pub fn share(self, part: f64) -> f64 {
        if part > 0.0 { part / self.asked() } else { 0.0 }
    }

    pub fn deficit_share(self) -> f64 {
        self.share(self.deficit)
    }
}

impl View<'_> {
    /// In cfs.
    pub fn service(self) -> Service {
        let exchange = self.junction_exchange();
        Service {
            met: exchange.outflow - exchange.emitted - exchange.leaked,
            deficit: self.total_deficit().max(0.0),
            unserved: self.total_unserved(),
        }
    }
}
