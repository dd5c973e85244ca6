//! Pipes, pumps and valves from features.

use super::Reader;
use super::columns::Values;
use super::fields::{Field, Kind};
use super::geometry::Shape;
use crate::formats::Dialect;
use crate::formats::draft::Namespace;
use crate::network::property::Quantity;
use crate::network::{
    CurvePurpose, Drive, Friction, Id, Link, LinkKind, Mode, Pipe, Point, Pump, Valve, ValveKind,
};
use crate::spelling::Advice;
use crate::text::excerpt;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Open,
    Closed,
    Active,
    CheckValve,
}

impl Reader<'_> {
    pub fn link(&mut self, values: &Values, kind: Kind) {
        let id = self.begin(values, kind);
        let line = self.line(values);
        let is_device = self.drawing.name_device(values, &id);
        let ends = [(Field::From, "start", 0), (Field::To, "end", 1)].map(|(field, which, side)| {
            match (self.text(values.get(field)), &line) {
                (Some(node), _) => self.draft.resolve(Namespace::Node, &node),
                (None, Ok(Some(line))) => self.node_at(&id, line[side * (line.len() - 1)], which),
                (None, Ok(None)) if is_device => None,
                (None, Ok(None)) => {
                    let hint = format!(
                        "draw it as a line, add that, or give {}",
                        Advice::Field(field.name(), "COLUMN")
                    );
                    self.draft
                        .error_with(format!("it is no line, and has no \"{}\" node", field.name()), hint);
                    None
                }
                (None, Err(())) => None,
            }
        });
        let status = self.status(values);
        let built = match kind {
            Kind::Pump => self.pump(values, &id, status),
            Kind::Valve(kind) => self.valve(values, &id, kind, status),
            _ => Some(self.pipe(values, &line, kind, status)),
        };
        let built = built.map(|(kind, mode)| {
            let mut link = Link { mode, ..Link::new(&id, 0, 0, kind) };
            self.listed(values, &mut link);
            link
        });
        match (ends, built) {
            ([Some(from), Some(to)], Some(link)) => {
                // A link whose id is taken is refused, and leaves its position to the next.
                if self.draft.find(Namespace::Link, &id).is_none() {
                    let index = self.draft.network.links.len();
                    if let Ok(Some(line)) = &line {
                        self.drawing.add_line(self.draft, &self.map, line, [from, to]);
                        if link.is_pipe() {
                            self.drawing.add_pipe(index);
                        }
                    } else if let Some(point) = values.record.shape.point().filter(|_| !link.is_pipe()) {
                        self.drawing.add_named_device(index, point);
                    }
                }
                let vertices = match (&values.record.shape, line) {
                    (Shape::Points(points), _) => points.clone(),
                    (_, Ok(Some(line))) => self.inner_points(line, from, to),
                    _ => Vec::new(),
                };
                let notes = self.notes(values);
                self.draft.add_link(Link { from, to, vertices, notes, ..link });
            }
            (_, built) => self.draft.add_broken_link(id, ends, built.as_ref().map(|link| &link.kind)),
        }
    }

    /// The node at a line's end, or `None` if the line or the pump or valve at that end is reported.
    fn node_at(&mut self, id: &Id, end: Point, which: &str) -> Option<usize> {
        if self.drawing.ends_at_a_device(id, end, &self.map) {
            return None;
        }
        self.map.node_at(self.draft, end, which)
    }

    /// The feature's line if it has one, or `Err` after a report.
    fn line(&mut self, values: &Values) -> Result<Option<Vec<Point>>, ()> {
        match &values.record.shape {
            Shape::Line(parts) => self.map.join(parts).map(Some).ok_or_else(|| {
                self.draft.error_with(
                    "the parts of its line do not join up",
                    format!("mend or split it, or raise {}", Advice::Snap),
                );
            }),
            Shape::Other(name) => {
                self.draft.error(format!("its geometry must be a line, not a {name}"));
                Err(())
            }
            _ => Ok(None),
        }
    }

    /// The points between the ends, in the link's direction whichever way the line was drawn.
    fn inner_points(&self, mut line: Vec<Point>, from: usize, to: usize) -> Vec<Point> {
        let nodes = &self.draft.network.nodes;
        if let (Some(from), Some(to)) = (nodes[from].position, nodes[to].position)
            && self.map.gap(line[0], to) < self.map.gap(line[0], from)
        {
            line.reverse();
        }
        line[1..line.len() - 1].to_vec()
    }

    fn status(&mut self, values: &Values) -> Option<Status> {
        let word = self.text(values.get(Field::Status))?;
        match word.to_ascii_lowercase().as_str() {
            "open" | "opened" => Some(Status::Open),
            "closed" => Some(Status::Closed),
            "active" => Some(Status::Active),
            "cv" => Some(Status::CheckValve),
            _ => {
                let hint = format!(
                    "expected open, closed or active; if the column means something else, give {}",
                    Advice::Skip("COLUMN")
                );
                self.draft.error_with(format!("unknown status \"{}\"", excerpt(&word)), hint);
                None
            }
        }
    }

    fn pipe(
        &mut self,
        values: &Values,
        line: &Result<Option<Vec<Point>>, ()>,
        kind: Kind,
        status: Option<Status>,
    ) -> (LinkKind, Mode) {
        let length = match line {
            Ok(Some(line)) if values.get(Field::Length).is_none() => {
                let length = self.scale.length_of(self.map.length(self.draft, line));
                self.draft.bounded("length", length)
            }
            Err(()) => f64::NAN,
            _ => self.required(values, Field::Length, Quantity::Length),
        };
        if values.states(Field::Resistance) && values.states(Field::Roughness) {
            self.draft.error("it has both a roughness and a resistance");
        }
        let resistance = values.get(Field::Resistance).filter(|_| !values.states(Field::Roughness));
        let friction = match self.number(resistance, Quantity::Resistance) {
            Some(resistance) => Friction::Resistance(resistance),
            None => Friction::Roughness(self.required(values, Field::Roughness, Quantity::Roughness)),
        };
        let has_check_valve = self.flag(values, Field::CheckValve)
            || kind == Kind::CheckValve
            || status == Some(Status::CheckValve);
        if has_check_valve && status == Some(Status::Closed) {
            self.draft
                .error_with("a check valve cannot be closed", "to close the pipe, take its check valve away");
        }
        let pipe = Pipe { friction, has_check_valve, ..Pipe::new(length, f64::NAN, f64::NAN) };
        (LinkKind::Pipe(pipe), if status == Some(Status::Closed) { Mode::Closed } else { Mode::Normal })
    }

    fn drive(&mut self, values: &Values, id: &str) -> Option<Drive> {
        let is_power =
            self.text(values.get(Field::PumpType)).is_some_and(|word| word.eq_ignore_ascii_case("power"));
        // epanet-to-gis calls a pump's curve its head.
        let head = values.get(Field::Head).filter(|_| self.dialect == Dialect::EpanetToGis);
        let curve = values.get(Field::Curve).or(head).filter(|_| !is_power);
        if let Some(curve) = self.curve(curve, id, CurvePurpose::Pump).ok()? {
            return Some(Drive::Curve(curve));
        }
        let power = self.number(values.get(Field::Power), Quantity::Power);
        if power.is_none() {
            self.report_absent(values, if is_power { Field::Power } else { Field::Curve });
        }
        power.map(Drive::Power)
    }

    fn pump(&mut self, values: &Values, id: &str, status: Option<Status>) -> Option<(LinkKind, Mode)> {
        let drive = self.drive(values, id);
        // WNTR holds a speed from [STATUS] as the pump's setting.
        let setting = values.get(Field::Setting).filter(|_| self.dialect == Dialect::Wntr);
        let stated = self.number(setting.or(values.get(Field::Speed)), Quantity::Plain);
        let (speed, mode) = match status {
            // Other programs state a speed of 1 for every pump.
            Some(Status::Closed) => {
                (stated.filter(|&speed| speed > 0.0 && speed != 1.0).unwrap_or(0.0), Mode::Closed)
            }
            _ => (stated.unwrap_or(1.0), Mode::Normal),
        };
        let efficiency = self.curve(values.get(Field::EfficiencyCurve), id, CurvePurpose::Efficiency);
        let pump = Pump {
            speed,
            speed_pattern: self.pattern(values.get(Field::Pattern)),
            efficiency_curve: efficiency.unwrap_or(None),
            price_pattern: self.pattern(values.get(Field::PricePattern)),
            ..Pump::new(drive?)
        };
        Some((LinkKind::Pump(Box::new(pump)), mode))
    }

    fn valve_kind(&mut self, values: &Values, implied: Option<ValveKind>) -> Option<ValveKind> {
        let stated =
            values.get(Field::ValveType).filter(|_| implied.is_none() || values.states(Field::ValveType));
        let Some(word) = self.text(stated) else {
            if implied.is_none() {
                self.report_absent(values, Field::ValveType);
            }
            return implied;
        };
        let kind = ValveKind::named(&word);
        if kind.is_none() {
            self.draft.unknown_word("valve type", &word, &ValveKind::ALL.map(ValveKind::name));
        }
        kind
    }

    fn valve(
        &mut self,
        values: &Values,
        id: &str,
        implied: Option<ValveKind>,
        status: Option<Status>,
    ) -> Option<(LinkKind, Mode)> {
        let mut kind = self.valve_kind(values, implied)?;
        let mode = match (status, kind) {
            (Some(Status::Closed), _) => Mode::Closed,
            (_, ValveKind::Gpv { .. }) => Mode::Normal,
            (Some(Status::Open), _) => Mode::FixedOpen,
            _ => Mode::Normal,
        };
        let own_field = match &mut kind {
            ValveKind::Prv | ValveKind::Psv | ValveKind::Pbv => Field::PressureSetting,
            ValveKind::Fcv => Field::FlowSetting,
            ValveKind::Tcv => Field::ThrottleSetting,
            ValveKind::Pcv { curve } => {
                *curve = self.curve(values.get(Field::Curve), id, CurvePurpose::Valve).ok()?;
                Field::Setting
            }
            ValveKind::Gpv { curve } => {
                *curve = self.headloss_curve(values, id)?;
                return Some((Valve::new(kind, f64::NAN, 0.0).into(), mode));
            }
        };
        let field = if values.get(own_field).is_some() { own_field } else { Field::Setting };
        let quantity = kind.setting_quantity();
        let setting = match mode {
            Mode::Normal => self.required(values, field, quantity),
            Mode::FixedOpen | Mode::Closed => self.or_zero(values, field, quantity),
        };
        Some((Valve::new(kind, f64::NAN, setting).into(), mode))
    }

    fn headloss_curve(&mut self, values: &Values, id: &str) -> Option<usize> {
        let slot = values.get(Field::Curve).or(values.get(Field::Setting));
        let curve = self.curve(slot, id, CurvePurpose::Headloss).ok()?;
        if curve.is_none() {
            self.report_absent(values, Field::Curve);
        }
        curve
    }
}
