//! Pipes, pumps and valves.

use super::{Id, Notes, Point};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Link {
    pub id: Id,
    /// Flow is positive from this node. It differs from `to`.
    pub from: usize,
    pub to: usize,
    pub kind: LinkKind,
    pub mode: Mode,
    pub vertices: Vec<Point>,
    pub notes: Option<Box<Notes>>,
}

/// How a link is operated. The hydraulics then decide its state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// An open pipe, a working check valve, a running pump, or a valve that follows its setting.
    Normal,
    /// A valve held wide open in both directions. Only a study does this to a check valve.
    FixedOpen,
    Closed,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum LinkKind {
    Pipe(Pipe),
    Pump(Box<Pump>),
    Valve(Valve),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pipe {
    pub length: f64,
    pub diameter: f64,
    pub friction: Friction,
    pub minor_loss: f64,
    pub has_check_valve: bool,
    pub leakage: Leakage,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Friction {
    /// The coefficient of the network's head-loss formula.
    Roughness(f64),
    /// K in ΔH = K·sign(Q)·Q², in the model's head unit per its flow unit squared.
    Resistance(f64),
}

/// Cracks per 100 length units of pipe. All zero for a sound pipe.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Leakage {
    /// In mm².
    pub area: f64,
    /// In mm² per metre of pressure head.
    pub expansion: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pump {
    pub drive: Drive,
    /// Relative speed. 0 acts as closed.
    pub speed: f64,
    pub speed_pattern: Option<usize>,
    pub efficiency_curve: Option<usize>,
    /// 0 means the global price.
    pub price: f64,
    pub price_pattern: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Drive {
    /// A curve for which [`Curve::pump_shape`](super::Curve::pump_shape) succeeds.
    Curve(usize),
    /// In hp or kW.
    Power(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Valve {
    pub kind: ValveKind,
    pub diameter: f64,
    /// A pressure, flow, loss coefficient or percent open, by kind. Unused by a GPV.
    pub setting: f64,
    pub minor_loss: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ValveKind {
    Prv,
    Psv,
    Pbv,
    Fcv,
    Tcv,
    /// The curve has at least two points.
    Gpv {
        curve: usize,
    },
    Pcv {
        curve: Option<usize>,
    },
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
    pub const ALL: [Self; 7] = [
        Self::Prv,
        Self::Psv,
        Self::Pbv,
        Self::Fcv,
        Self::Tcv,
        Self::Gpv { curve: 0 },
        Self::Pcv { curve: None },
    ];

    /// The kind with this name, in any letter case.
    pub fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(word))
    }

    pub fn name(self) -> &'static str {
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
    pub fn is_device(&self) -> bool {
        !matches!(&self.kind, LinkKind::Pipe(pipe) if !pipe.has_check_valve)
    }

    pub fn diameter(&self) -> Option<f64> {
        match &self.kind {
            LinkKind::Pipe(pipe) => Some(pipe.diameter),
            LinkKind::Pump(_) => None,
            LinkKind::Valve(valve) => Some(valve.diameter),
        }
    }
}
