//! Failures as properties of GeoJSON features.

use foldhash::HashMap;
use serde_json::Value;

use super::outline;
use crate::Network;
use crate::criteria::{Assessment, Failure};
use crate::network::Part;
use crate::output::cell::Cell;
use crate::output::geojson::Row;

/// The names that a criterion gives the elements that fail it, and those elements by id.
struct Properties<'a> {
    assessment: &'a Assessment,
    names: [String; 3],
    failures: HashMap<&'a str, &'a Failure>,
}

pub(crate) struct FeatureFailures<'a>(Vec<Properties<'a>>);

impl<'a> FeatureFailures<'a> {
    pub fn new(assessments: &'a [Assessment], has_short_names: bool) -> Self {
        let properties = |assessment: &'a Assessment| Properties {
            assessment,
            names: match has_short_names {
                true => {
                    ["worst", "time", "dur"].map(|part| format!("{}_{part}", assessment.criterion.stem()))
                }
                false => ["worst", "time", "duration"]
                    .map(|part| format!("{}_{part}", assessment.criterion.name())),
            },
            failures: assessment.failures.iter().map(|failure| (failure.id.as_str(), failure)).collect(),
        };
        Self(assessments.iter().map(properties).collect())
    }

    /// Adds the criteria, without their failures, to a file's own member. Nothing, if there are none.
    pub fn describe(&self, network: &Network, about: &mut Value) {
        if !self.0.is_empty() {
            about["criteria"] = self.0.iter().map(|one| outline(network, one.assessment)).collect();
        }
    }

    /// Adds `fails`, which names the criteria that the element fails, and the figures of each.
    pub fn added_to<'r>(
        &'r self,
        network: &Network,
        part: Part,
        (position, mut row): (usize, Row<'r>),
    ) -> (usize, Row<'r>) {
        if self.0.is_empty() {
            return (position, row);
        }
        let id = network.id_at(part.into(), position);
        let of_part = self.0.iter().filter(|one| one.assessment.criterion.part() == part);
        let failed = Vec::from_iter(of_part.filter_map(|one| Some((one, one.failures.get(id)?))));
        let names = Vec::from_iter(failed.iter().map(|(one, _)| one.assessment.criterion.name()));
        row.push(("fails", names.join(" ").into()));
        for (one, failure) in failed {
            let cells = [failure.worst.into(), Cell::Count(failure.time), Cell::Count(failure.duration)];
            row.extend(one.names.iter().map(String::as_str).zip(cells));
        }
        (position, row)
    }
}
