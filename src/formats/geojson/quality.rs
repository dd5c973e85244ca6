//! Water quality in the properties of features, and in the `hullflow` member.

use serde::{Deserialize, Serialize};

use super::Reader;
use super::columns::Values;
use super::fields::{Field, plain};
use super::header::choose;
use super::number::Number;
use crate::formats::draft::{Draft, Namespace};
use crate::network::property::Quantity;
use crate::network::{Mixing, Network, Node, NodeKind, Quality, Source, SourceKind, WallOrder};

pub(super) const MEMBER: &str = "member \"quality\"";

/// The member `quality`.
#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object")]
pub(super) struct Member {
    analysis: String,
    chemical: String,
    unit: String,
    diffusivity: Number,
    bulk_order: Number,
    tank_order: Number,
    wall_order: Number,
    bulk_reaction: Number,
    wall_reaction: Number,
    limiting_potential: Number,
    roughness_correlation: Number,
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
            diffusivity: Number(quality.diffusivity),
            bulk_order: Number(quality.bulk_order),
            tank_order: Number(quality.tank_order),
            wall_order: Number(f64::from(quality.wall_order == WallOrder::First)),
            bulk_reaction: Number(quality.bulk_reaction),
            wall_reaction: Number(quality.wall_reaction),
            limiting_potential: Number(quality.limiting_potential),
            roughness_correlation: Number(quality.roughness_correlation),
        }
    }

    pub fn read(self, draft: &mut Draft) -> Option<()> {
        draft.begin_quality("analysis");
        let analysis = draft.network.analysis_named(&self.analysis);
        let analysis = analysis.map_err(|error| draft.error(error.to_string())).unwrap_or(None);
        draft.begin_quality(MEMBER);
        let quality = Quality {
            analysis,
            chemical: self.chemical,
            unit: self.unit,
            diffusivity: self.diffusivity.0,
            bulk_order: self.bulk_order.0,
            tank_order: self.tank_order.0,
            wall_order: draft.wall_order(self.wall_order.0)?,
            bulk_reaction: self.bulk_reaction.0,
            wall_reaction: self.wall_reaction.0,
            limiting_potential: self.limiting_potential.0,
            roughness_correlation: self.roughness_correlation.0,
        };
        draft.judge(|judge| judge.quality(&quality)).then(|| draft.network.quality = quality)
    }
}

/// The models as WNTR and plug-ins spell them.
fn other_mixing_name(word: &str) -> Option<Mixing> {
    match &*plain(word) {
        "mix1" | "fullymixed" => Some(Mixing::Mixed),
        "mix2" | "twocomp" => Some(Mixing::TwoZones(1.0)),
        _ => None,
    }
}

impl Reader<'_> {
    /// What `read` makes of a property, if the feature has it and it is sound.
    pub fn quality<T>(
        &mut self,
        values: &Values,
        field: Field,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        values.get(field).filter(|_| self.scale.knows_quality())?;
        self.draft.begin_quality(match field {
            Field::SourceType | Field::SourceStrength | Field::SourcePattern => "source",
            Field::MixingModel => "mixing model",
            _ => field.name(),
        });
        let value = read(self);
        self.draft.end_quality().then_some(value?)
    }

    fn tell_if_assumed(&mut self, values: &Values, field: Field, value: &str) {
        if values.get(field).is_none() {
            self.draft.warn(format!("it has no \"{}\", so {value} is assumed", field.name()));
        }
    }

    pub fn node_quality(&mut self, values: &Values, node: &mut Node) {
        let stated =
            [Field::SourceType, Field::SourcePattern].into_iter().find(|&field| values.get(field).is_some());
        node.source = self.quality(values, stated.unwrap_or(Field::SourceStrength), |reader| {
            let kind = reader.text(values.get(Field::SourceType)).and_then(|word| {
                choose(reader.draft, Field::SourceType.name(), &word, &SourceKind::ALL, SourceKind::keyword)
            });
            let pattern = reader.text(values.get(Field::SourcePattern));
            Some(Box::new(Source {
                kind: kind.unwrap_or(SourceKind::Concentration),
                strength: reader.or_zero(values, Field::SourceStrength, Quantity::Plain),
                pattern: pattern.and_then(|id| reader.draft.resolve(Namespace::Pattern, &id)),
            }))
        });
        if node.source.is_some() {
            self.tell_if_assumed(values, Field::SourceType, SourceKind::Concentration.keyword());
            self.tell_if_assumed(values, Field::SourceStrength, "0");
        }
        if let NodeKind::Tank(tank) = &mut node.kind {
            let mixing = self.quality(values, Field::MixingModel, |reader| {
                let word = reader.text(values.get(Field::MixingModel))?;
                let mut model = other_mixing_name(&word).or_else(|| {
                    choose(reader.draft, Field::MixingModel.name(), &word, &Mixing::ALL, Mixing::keyword)
                })?;
                if model.fraction().is_some() {
                    reader.tell_if_assumed(values, Field::MixingFraction, "1");
                    model =
                        model.with_fraction(reader.or_zero(values, Field::MixingFraction, Quantity::Plain));
                }
                reader.draft.judge(|judge| judge.mixing(model)).then_some(model)
            });
            tank.mixing = mixing.unwrap_or_default();
        }
    }
}
