//! Water quality in the properties of features, and in the `hullflow` member.

use serde::{Deserialize, Serialize};

use super::Reader;
use super::columns::Values;
use super::fields::Field;
use super::header::choose;
use crate::formats::Dialect;
use crate::formats::draft::{Draft, Namespace};
use crate::network::property::Quantity;
use crate::network::{Mixing, Network, Node, NodeKind, Quality, Source, SourceKind, WallOrder};

/// The member `quality`.
#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object")]
pub(super) struct Member {
    analysis: String,
    chemical: String,
    unit: String,
    diffusivity: f64,
    bulk_order: f64,
    tank_order: f64,
    wall_order: f64,
    bulk_reaction: f64,
    wall_reaction: f64,
    limiting_potential: f64,
    roughness_correlation: f64,
}

impl Default for Member {
    fn default() -> Self {
        Self::of(&Network::default())
    }
}

impl Member {
    pub fn of(network: &Network) -> Self {
        let quality = network.quality.clone();
        Self {
            analysis: quality.analysis.map_or("none".into(), |analysis| analysis.name(network)),
            chemical: quality.chemical,
            unit: quality.unit,
            diffusivity: quality.diffusivity,
            bulk_order: quality.bulk_order,
            tank_order: quality.tank_order,
            wall_order: f64::from(quality.wall_order == WallOrder::First),
            bulk_reaction: quality.bulk_reaction,
            wall_reaction: quality.wall_reaction,
            limiting_potential: quality.limiting_potential,
            roughness_correlation: quality.roughness_correlation,
        }
    }

    pub fn read(self, draft: &mut Draft) -> Option<()> {
        let analysis = draft.network.analysis_named(&self.analysis);
        let quality = Quality {
            analysis: analysis.map_err(|error| draft.error(error.to_string())).unwrap_or(None),
            chemical: self.chemical,
            unit: self.unit,
            diffusivity: self.diffusivity,
            bulk_order: self.bulk_order,
            tank_order: self.tank_order,
            wall_order: draft.wall_order(self.wall_order)?,
            bulk_reaction: self.bulk_reaction,
            wall_reaction: self.wall_reaction,
            limiting_potential: self.limiting_potential,
            roughness_correlation: self.roughness_correlation,
        };
        draft.judge(|judge| judge.quality(&quality)).then(|| draft.network.quality = quality)
    }
}

impl Reader<'_> {
    /// What `read` makes of a property, if the feature has it and it is sound. Other programs' layers state
    /// quality in their own ways, and get it from a companion.
    pub fn quality<T>(
        &mut self,
        values: &Values,
        field: Field,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        values.get(field).filter(|_| self.dialect == Dialect::Gis)?;
        self.draft.begin_quality();
        let value = read(self);
        self.draft.end_quality().then_some(value?)
    }

    fn choice<T: Copy>(
        &mut self,
        values: &Values,
        field: Field,
        all: &[T],
        name: fn(T) -> &'static str,
    ) -> Option<T> {
        let word = self.text(values.get(field))?;
        choose(self.draft, field.name(), &word, all, name)
    }

    pub fn node_quality(&mut self, values: &Values, node: &mut Node) {
        let stated =
            [Field::SourceType, Field::SourcePattern].into_iter().find(|&field| values.get(field).is_some());
        node.source = self.quality(values, stated.unwrap_or(Field::SourceStrength), |reader| {
            let kind = reader.choice(values, Field::SourceType, &SourceKind::ALL, SourceKind::keyword);
            let pattern = reader.text(values.get(Field::SourcePattern));
            Some(Box::new(Source {
                kind: kind.unwrap_or(SourceKind::Concentration),
                strength: reader.or_zero(values, Field::SourceStrength, Quantity::Plain),
                pattern: pattern.and_then(|id| reader.draft.resolve(Namespace::Pattern, &id)),
            }))
        });
        if let NodeKind::Tank(tank) = &mut node.kind {
            let mixing = self.quality(values, Field::MixingModel, |reader| {
                let model = reader.choice(values, Field::MixingModel, &Mixing::ALL, Mixing::keyword)?;
                let model =
                    model.with_fraction(reader.or_zero(values, Field::MixingFraction, Quantity::Plain));
                reader.draft.judge(|judge| judge.mixing(model)).then_some(model)
            });
            tank.mixing = mixing.unwrap_or_default();
        }
    }
}
