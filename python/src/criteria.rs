//! Criteria, which cross as a list of limits so that they can be pickled.

use hullflow::criteria::{Criteria, Subject};
use pyo3::prelude::*;

use crate::calibration::{Table, source};
use crate::error::{Kind, Result};
use crate::model::Model;
use crate::work::briefly;

/// A criterion's name, a tag, an id, and the limit.
pub type Limit = (String, Option<String>, Option<String>, Option<f64>);

/// From what [`read_criteria`] gave.
#[derive(Debug, Clone, Default)]
pub struct Limits(pub Criteria);

impl FromPyObject<'_, '_> for Limits {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self::of(value.extract()?)?)
    }
}

impl Limits {
    pub fn of(limits: Vec<Limit>) -> Result<Self> {
        let set = |mut criteria: Criteria, (name, tag, id, limit): Limit| -> Result<Criteria> {
            let subject = tag.map(Subject::Tag).or(id.map(Subject::Id)).unwrap_or(Subject::All);
            criteria.set(name.parse()?, subject, limit)?;
            Ok(criteria)
        };
        limits.into_iter().try_fold(Criteria::default(), set).map(Self)
    }
}

/// The limits of a table, and remarks on its reading. Its ids may be those of any of the models, and its units are
/// the first one's.
#[pyfunction]
pub fn read_criteria(
    py: Python<'_>,
    models: Vec<Py<Model>>,
    table: Table,
) -> PyResult<(Vec<Limit>, Vec<String>)> {
    let networks = Vec::from_iter(models.iter().map(|model| model.get().network(py)));
    briefly(py, || {
        let networks = Vec::from_iter(networks.iter().map(|network| &**network));
        let (first, others) =
            networks.split_first().ok_or_else(|| Kind::Usage.because("criteria need a model"))?;
        let (criteria, notices) = Criteria::read_table(source(table), first, others, None)?;
        let limits = criteria.limits().map(|(criterion, subject, limit)| {
            let (tag, id) = match subject {
                Subject::Tag(tag) => (Some(tag.clone()), None),
                Subject::Id(id) => (None, Some(id.clone())),
                _ => (None, None),
            };
            (criterion.name().to_owned(), tag, id, limit)
        });
        Ok((limits.collect(), notices))
    })
}
