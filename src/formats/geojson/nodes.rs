//! Junctions, reservoirs and tanks from features.

use super::Reader;
use super::columns::{Slot, Values};
use super::fields::{Field, Kind};
use super::geometry::Shape;
use crate::network::property::Quantity;
use crate::network::{CurvePurpose, Demand, DemandModel, Junction, Node, NodeKind, Point, Tank};

impl Reader<'_> {
    pub fn node(&mut self, values: &Values, kind: Kind) {
        let id = self.begin(values, kind);
        let mut elevation = f64::NAN;
        let kind = match kind {
            Kind::Reservoir => {
                // A layer of reservoirs may well call their level an elevation.
                let is_head = values.get(Field::Head).is_some() || !values.states(Field::Elevation);
                elevation = self.required(
                    values,
                    if is_head { Field::Head } else { Field::Elevation },
                    Quantity::Length,
                );
                NodeKind::Reservoir { pattern: self.pattern(values.get(Field::Pattern)) }
            }
            Kind::Tank => NodeKind::Tank(Box::new(self.tank(values, &id))),
            _ => NodeKind::Junction(self.junction(values)),
        };
        let mut node = Node {
            position: self.position(values),
            notes: self.notes(values),
            ..Node::new(id, elevation, kind)
        };
        self.listed(values, &mut node);
        self.node_quality(values, &mut node);
        self.draft.add_node(node);
    }

    fn position(&mut self, values: &Values) -> Option<Point> {
        let found = match &values.record.shape {
            Shape::None => return None,
            Shape::Point(point) => return Some(*point),
            Shape::Points(points) if points.len() <= 1 => return points.first().copied(),
            Shape::Points(_) => "several points",
            Shape::Line(_) => "a line",
            Shape::Other(name) => &format!("a {name}"),
        };
        self.draft.error(format!("its geometry must be a point, not {found}"));
        None
    }

    fn junction(&mut self, values: &Values) -> Junction {
        const PARTS: [Field; 3] = [Field::Demand, Field::Pattern, Field::Category];
        let mut demands = vec![self.demand(PARTS.map(|field| values.get(field)))];
        for group in values.later_demands.chunk_by(|a, b| a.0 == b.0) {
            let slots = PARTS.map(|field| group.iter().map(|entry| entry.1).find(|slot| slot.field == field));
            // Each keeps its number, even if this feature lacks one before it.
            demands.resize(group[0].0 as usize - 1, Demand::BLANK);
            demands.push(self.demand(slots));
        }
        self.refuse_own_pressure_limits(values);
        let mut junction = Junction { demands, ..Junction::default() };
        junction.drop_last_blanks();
        junction
    }

    fn demand(&mut self, [base, pattern, category]: [Option<Slot>; 3]) -> Demand {
        let base = self.number(base, Quantity::Flow).unwrap_or(0.0);
        Demand { base, pattern: self.pattern(pattern), category: self.text(category) }
    }

    /// Some programs let each junction have its own limits, which would otherwise be dropped unseen.
    fn refuse_own_pressure_limits(&mut self, values: &Values) {
        let options = &self.draft.network.options;
        let is_in_force = options.demand_model == DemandModel::PressureDriven;
        let limits = [
            (Field::MinimumPressure, Quantity::Pressure, options.minimum_pressure),
            (Field::RequiredPressure, Quantity::Pressure, options.required_pressure),
            (Field::PressureExponent, Quantity::Plain, options.pressure_exponent),
        ];
        for (field, quantity, common) in limits.into_iter().filter(|_| is_in_force) {
            if self.number(values.get(field), quantity).is_some_and(|own| (own - common).abs() > 1e-6) {
                self.draft.error_with(
                    format!("its own {} is not supported", field.name()),
                    format!("remove it; the network's value, {common}, applies to every junction"),
                );
            }
        }
    }

    fn tank(&mut self, values: &Values, id: &str) -> Tank {
        Tank {
            volume_curve: self.curve(values.get(Field::Curve), id, CurvePurpose::Volume).unwrap_or(None),
            can_overflow: self.flag(values, Field::Overflow),
            ..Tank::cylinder(0.0, 0.0..=0.0, 0.0)
        }
    }
}
