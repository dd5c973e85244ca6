//! Tables of derivatives at one solved instant, in the model's units.

use crate::hydraulics::causes::{Effect, Property, Tangent};
use crate::network::{EditError, Link, LinkKind, LinkStatus, Network, ValveKind};
use crate::{Margin, MarginKind, Snapshot};

/// A device is about to switch within this head in ft, or this share of its present or typical flow.
const NEAR_HEAD: f64 = 1.0;
const NEAR_FLOW: f64 = 0.02;
/// They take 2 GB.
const MOST_VALUES: usize = 250_000_000;

/// What the rows of a [`Sensitivity`] are derivatives of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// Of nodes.
    Head,
    /// Of nodes.
    Pressure,
    /// Of links.
    Flow,
}

/// What the columns of a [`Sensitivity`] change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parameter {
    /// What a junction asks for at this instant, after patterns and the multiplier.
    Demand,
    /// A pipe's roughness coefficient.
    Roughness,
    /// A pipe's diameter.
    Diameter,
    /// A valve's present setting, or a pump's speed.
    Setting,
}

/// The derivatives of heads, pressures or flows by one kind of number.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The ids of the nodes or links that respond.
    pub rows: Vec<String>,
    /// The ids of the junctions or links that are changed.
    pub columns: Vec<String>,
    /// Row after row. NaN where there is no derivative, as for the head of a node that is cut off.
    pub values: Vec<f64>,
    /// The devices that a small change would switch, which ends the reach of the derivatives.
    pub near_switch: Vec<NearSwitch>,
}

/// A device that is about to switch.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NearSwitch {
    /// Its id.
    pub link: String,
    /// Its present state.
    pub status: LinkStatus,
    /// How far it is from the next.
    pub margin: Margin,
}

/// Why there is no [`Sensitivity`].
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SensitivityError {
    /// An id names nothing of the kind that is needed.
    #[error(transparent)]
    Unknown(#[from] EditError),
    /// There is no answer to differentiate.
    #[error("this instant did not converge, so it has no sensitivities")]
    NotConverged,
    /// It would have this many values, which is more than 250 million.
    #[error("the table would have {0} values, and the limit is {MOST_VALUES}; name fewer rows or columns")]
    TooLarge(usize),
}

impl Quantity {
    pub(crate) const ALL: [Self; 3] = [Self::Head, Self::Pressure, Self::Flow];

    /// In small letters.
    pub fn name(self) -> &'static str {
        ["head", "pressure", "flow"][self as usize]
    }

    /// The one with this [name](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|quantity| quantity.name() == name)
    }

    /// It in the solver's terms, and the model's units in one of the solver's.
    pub(super) fn effect(self, network: &Network, position: usize) -> (Effect, f64) {
        match self {
            Self::Head => (Effect::Head(position), network.units().length_per_foot()),
            Self::Pressure => (Effect::Head(position), network.units().pressure_per_foot()),
            Self::Flow => (Effect::Flow(position), network.units().flow_per_cfs()),
        }
    }
}

impl Parameter {
    pub(crate) const ALL: [Self; 4] = [Self::Demand, Self::Roughness, Self::Diameter, Self::Setting];

    /// In small letters.
    pub fn name(self) -> &'static str {
        ["demand", "roughness", "diameter", "setting"][self as usize]
    }

    /// The one with this [name](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|parameter| parameter.name() == name)
    }
}

/// Positions, and their ids.
type Chosen = (Vec<usize>, Vec<String>);

fn nodes(network: &Network, ids: Option<&[String]>, kind: &'static str) -> Result<Chosen, EditError> {
    let fits = |&node: &usize| kind == "node" || network.nodes[node].kind_name() == kind;
    let found: Vec<usize> = match ids {
        Some(ids) => ids.iter().map(|id| network.expect_node(id, kind)).collect::<Result<_, _>>()?,
        None => (0..network.nodes.len()).filter(fits).collect(),
    };
    let ids = found.iter().map(|&node| network.nodes[node].id.to_string()).collect();
    Ok((found, ids))
}

fn links(
    network: &Network,
    ids: Option<&[String]>,
    kind: &'static str,
    fits: fn(&Link) -> bool,
) -> Result<Chosen, EditError> {
    let found: Vec<usize> = match ids {
        Some(ids) => ids.iter().map(|id| network.expect_link(id, kind, fits)).collect::<Result<_, _>>()?,
        None => (0..network.links.len()).filter(|&link| fits(&network.links[link])).collect(),
    };
    let ids = found.iter().map(|&link| network.links[link].id.to_string()).collect();
    Ok((found, ids))
}

impl Snapshot<'_> {
    /// The derivatives at this instant, with every device in its present state and tanks at their levels.
    ///
    /// `rows` and `columns` are ids, and `None` is all. The work grows with whichever are fewer.
    ///
    /// ```
    /// use hullflow::calibration::{Parameter, Quantity};
    /// use hullflow::{Engine, Method, Network};
    ///
    /// let mut engine = Engine::new(Network::read("networks/town.inp")?, Method::Auto);
    /// let table = engine.solve().sensitivity(Quantity::Head, Parameter::Setting, Some(&["Quay".into()]), None)?;
    /// assert_eq!(table.columns, ["PU1", "PRV1"]);
    /// assert!((table.values[1] - 1.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sensitivity(
        &self,
        of: Quantity,
        to: Parameter,
        rows: Option<&[String]>,
        columns: Option<&[String]>,
    ) -> Result<Sensitivity, SensitivityError> {
        let network = &**self.engine.network();
        let (watched, rows) = match of {
            Quantity::Flow => links(network, rows, "link", |_| true),
            Quantity::Head | Quantity::Pressure => nodes(network, rows, "node"),
        }?;
        let (changed, columns) = match to {
            Parameter::Demand => nodes(network, columns, "junction"),
            Parameter::Roughness => {
                links(network, columns, "pipe with a roughness called", |link| link.roughness().is_some())
            }
            Parameter::Diameter => {
                links(network, columns, "pipe", |link| matches!(link.kind, LinkKind::Pipe(_)))
            }
            Parameter::Setting => links(network, columns, "pump or adjustable valve", |link| {
                link.valve_kind().map_or(link.is_pump(), |kind| !matches!(kind, ValveKind::Gpv { .. }))
            }),
        }?;
        let count = rows.len().saturating_mul(columns.len());
        if count > MOST_VALUES {
            return Err(SensitivityError::TooLarge(count));
        }
        let mut tangent = self.engine.tangent().ok_or(SensitivityError::NotConverged)?;
        let causes = match to {
            Parameter::Demand => changed.iter().map(|&node| tangent.of_demand(node)).collect(),
            Parameter::Roughness => tangent.of_links(Property::Roughness, &changed),
            Parameter::Diameter => tangent.of_links(Property::Diameter, &changed),
            Parameter::Setting => tangent.of_links(Property::Setting, &changed),
        };
        let (effects, mut scales): (Vec<_>, Vec<_>) =
            watched.iter().map(|&row| of.effect(network, row)).unzip();
        if of != Quantity::Flow {
            let cut_off = scales.iter_mut().zip(&watched).filter(|&(_, &node)| self.heads()[node].is_nan());
            cut_off.for_each(|(scale, _)| *scale = f64::NAN);
        }
        let mut values = Vec::with_capacity(count);
        if effects.len() <= causes.len() {
            for (&effect, scale) in effects.iter().zip(&scales) {
                values.extend(tangent.row(effect, &causes).iter().map(|value| value * scale));
            }
        } else {
            values.resize(count, 0.0);
            for (column, cause) in causes.iter().enumerate() {
                for (row, value) in tangent.column(cause, &effects).iter().enumerate() {
                    values[row * causes.len() + column] = value * scales[row];
                }
            }
        }
        Ok(Sensitivity { rows, columns, values, near_switch: self.near_switch(&tangent) })
    }

    fn near_switch(&self, tangent: &Tangent) -> Vec<NearSwitch> {
        let (network, explainer) = (self.engine.network(), self.engine.explainer());
        let near = |link: usize| {
            let result = explainer.link_result(link, self.reaches());
            let margin = result.margin?;
            let reach = match margin.kind {
                MarginKind::Head => NEAR_HEAD * network.units().length_per_foot(),
                MarginKind::Flow => {
                    NEAR_FLOW
                        * result.flow.abs().max(tangent.typical_flow(link) * network.units().flow_per_cfs())
                }
            };
            let link = network.links[link].id.to_string();
            (margin.amount <= reach).then_some(NearSwitch { link, status: result.status, margin })
        };
        (0..network.links.len()).filter_map(near).collect()
    }
}
