//! Pipes, pumps and valves.

use super::property::Quantity;
use super::{Id, Notes, Point};

/// A pipe, pump or valve.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Unique among links.
    pub id: Id,
    /// Flow is positive from this node. It differs from `to`.
    pub from: usize,
    /// The second node.
    pub to: usize,
    /// What it is.
    pub kind: LinkKind,
    /// How it is operated at the start.
    pub mode: Mode,
    /// The bends between its ends.
    pub vertices: Vec<Point>,
    /// Its comment and tag.
    pub notes: Option<Box<Notes>>,
}

/// How a link is operated. The hydraulics then decide its state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// An open pipe, a working check valve, a running pump, or a valve that follows its setting.
    Normal,
    /// A valve held wide open in both directions. Only a study does this to a check valve.
    FixedOpen,
    /// No water passes.
    Closed,
}

/// The kinds of link.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum LinkKind {
    /// A pipe, with or without a check valve.
    Pipe(Pipe),
    /// A pump.
    Pump(Box<Pump>),
    /// A control valve.
    Valve(Valve),
}

/// The dimensions of a pipe.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pipe {
    /// In m or ft.
    pub length: f64,
    /// In mm or inches.
    pub diameter: f64,
    /// Its roughness.
    pub friction: Friction,
    /// The loss coefficient of its fittings, or of the open valve.
    pub minor_loss: f64,
    /// Whether water passes only from the first node to the second.
    pub has_check_valve: bool,
    /// Its cracks.
    pub leakage: Leakage,
    /// Its own coefficient of reaction in the water, in place of the network's.
    pub bulk_reaction: Option<f64>,
    /// Its own coefficient of reaction at the wall.
    pub wall_reaction: Option<f64>,
}

/// How a pipe's friction is stated.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Friction {
    /// The coefficient of the network's head-loss formula.
    Roughness(f64),
    /// K in ΔH = K·sign(Q)·Q², in the model's head unit per its flow unit squared.
    Resistance(f64),
}

/// Cracks per 100 length units of pipe. All zero for a sound pipe.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Leakage {
    /// In mm².
    pub area: f64,
    /// In mm² per metre of pressure head.
    pub expansion: f64,
}

/// What drives a pump, and what it costs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pump {
    /// Its head curve or power.
    pub drive: Drive,
    /// Relative speed. 0 acts as closed.
    pub speed: f64,
    /// Sets its speed at every step.
    pub speed_pattern: Option<usize>,
    /// Percent by flow.
    pub efficiency_curve: Option<usize>,
    /// 0 means the global price.
    pub price: f64,
    /// Multiplies its price.
    pub price_pattern: Option<usize>,
}

/// What gives a pump its head.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Drive {
    /// A curve of head by flow, which falls.
    Curve(usize),
    /// In hp or kW.
    Power(f64),
}

/// A control valve.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Valve {
    /// What it is.
    pub kind: ValveKind,
    /// In mm or inches.
    pub diameter: f64,
    /// A pressure, flow, loss coefficient or percent open, by kind. Unused by a GPV.
    pub setting: f64,
    /// The loss coefficient of its fittings, or of the open valve.
    pub minor_loss: f64,
}

/// The kinds of control valve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValveKind {
    /// Keeps its outlet at or below a pressure.
    Prv,
    /// Keeps its inlet at or above a pressure.
    Psv,
    /// Takes off a set pressure.
    Pbv,
    /// Limits the flow.
    Fcv,
    /// Has a set loss coefficient.
    Tcv,
    /// Follows a curve of at least two points.
    Gpv {
        /// Head loss by flow in a GPV, and percent of capacity by percent open in a PCV.
        curve: usize,
    },
    /// Is open by a set percentage.
    Pcv {
        /// Head loss by flow in a GPV, and percent of capacity by percent open in a PCV.
        curve: Option<usize>,
    },
}

impl Pipe {
    /// A sound pipe without fittings.
    pub fn new(length: f64, diameter: f64, roughness: f64) -> Self {
        let friction = Friction::Roughness(roughness);
        Self {
            length,
            diameter,
            friction,
            minor_loss: 0.0,
            has_check_valve: false,
            leakage: Leakage::default(),
            bulk_reaction: None,
            wall_reaction: None,
        }
    }
}

impl Valve {
    /// A valve that has no loss when it is wide open.
    pub fn new(kind: ValveKind, diameter: f64, setting: f64) -> Self {
        Self { kind, diameter, setting, minor_loss: 0.0 }
    }
}

impl From<Pipe> for LinkKind {
    fn from(pipe: Pipe) -> Self {
        Self::Pipe(pipe)
    }
}

impl From<Pump> for LinkKind {
    fn from(pump: Pump) -> Self {
        Self::Pump(Box::new(pump))
    }
}

impl From<Valve> for LinkKind {
    fn from(valve: Valve) -> Self {
        Self::Valve(valve)
    }
}

impl Pump {
    /// A pump at its nominal speed, with the network's efficiency and price.
    pub fn new(drive: Drive) -> Self {
        Self {
            drive,
            speed: 1.0,
            speed_pattern: None,
            efficiency_curve: None,
            price: 0.0,
            price_pattern: None,
        }
    }
}

impl ValveKind {
    /// One of each kind. The curves are stand-ins.
    pub(crate) const ALL: [Self; 7] = [
        Self::Prv,
        Self::Psv,
        Self::Pbv,
        Self::Fcv,
        Self::Tcv,
        Self::Gpv { curve: 0 },
        Self::Pcv { curve: None },
    ];

    /// The kind with this name, in any letter case.
    pub(crate) fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(word))
    }

    pub(crate) fn setting_quantity(self) -> Quantity {
        match self {
            Self::Prv | Self::Psv | Self::Pbv => Quantity::Pressure,
            Self::Fcv => Quantity::Flow,
            Self::Tcv => Quantity::Throttle,
            Self::Gpv { .. } | Self::Pcv { .. } => Quantity::Plain,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Prv => "PRV",
            Self::Psv => "PSV",
            Self::Pbv => "PBV",
            Self::Fcv => "FCV",
            Self::Tcv => "TCV",
            Self::Gpv { .. } => "GPV",
            Self::Pcv { .. } => "PCV",
        }
    }
}

impl Link {
    /// A straight, working [`Pipe`], [`Pump`] or [`Valve`] between the nodes at these positions.
    pub fn new(id: &str, from: usize, to: usize, kind: impl Into<LinkKind>) -> Self {
        Self {
            id: id.into(),
            from,
            to,
            kind: kind.into(),
            mode: Mode::Normal,
            vertices: Vec::new(),
            notes: None,
        }
    }

    /// How the model has it run: its mode, and its setting or speed. A closed pump's speed is 0.
    pub(crate) fn stated(&self) -> (Mode, f64) {
        match &self.kind {
            LinkKind::Pipe(_) => (self.mode, 0.0),
            LinkKind::Pump(pump) if self.mode == Mode::Closed || pump.speed == 0.0 => (Mode::Closed, 0.0),
            LinkKind::Pump(pump) => (Mode::Normal, pump.speed),
            LinkKind::Valve(valve) => (self.mode, valve.setting),
        }
    }

    /// The speed at which a closed pump will run once it is opened, if that is not its full speed.
    pub(crate) fn idle_speed(&self) -> Option<f64> {
        let LinkKind::Pump(pump) = &self.kind else { return None };
        (self.mode == Mode::Closed && ![0.0, 1.0].contains(&pump.speed)).then_some(pump.speed)
    }

    pub(crate) fn is_check_valve(&self) -> bool {
        matches!(&self.kind, LinkKind::Pipe(pipe) if pipe.has_check_valve)
    }

    pub(crate) fn is_pipe(&self) -> bool {
        matches!(self.kind, LinkKind::Pipe(_))
    }

    pub(crate) fn is_pump(&self) -> bool {
        matches!(self.kind, LinkKind::Pump(_))
    }

    pub(crate) fn valve_kind(&self) -> Option<ValveKind> {
        if let LinkKind::Valve(valve) = &self.kind { Some(valve.kind) } else { None }
    }

    /// The node whose pressure a PRV or PSV holds.
    pub(crate) fn governed_node(&self) -> Option<usize> {
        match self.valve_kind()? {
            ValveKind::Prv => Some(self.to),
            ValveKind::Psv => Some(self.from),
            _ => None,
        }
    }

    /// The word for this kind of link, as a person would write it mid-sentence.
    pub fn kind_name(&self) -> &'static str {
        match &self.kind {
            LinkKind::Pipe(pipe) if pipe.has_check_valve => "check valve",
            LinkKind::Pipe(_) => "pipe",
            LinkKind::Pump(_) => "pump",
            LinkKind::Valve(valve) => valve.kind.name(),
        }
    }

    /// Whether this is a check valve, pump or valve.
    pub(crate) fn is_device(&self) -> bool {
        !matches!(&self.kind, LinkKind::Pipe(pipe) if !pipe.has_check_valve)
    }

    /// `None` unless it is a pipe whose friction is stated by a roughness.
    pub(crate) fn roughness(&self) -> Option<f64> {
        let LinkKind::Pipe(pipe) = &self.kind else { return None };
        if let Friction::Roughness(roughness) = pipe.friction { Some(roughness) } else { None }
    }

    pub(crate) fn diameter(&self) -> Option<f64> {
        match &self.kind {
            LinkKind::Pipe(pipe) => Some(pipe.diameter),
            LinkKind::Pump(_) => None,
            LinkKind::Valve(valve) => Some(valve.diameter),
        }
    }
}
