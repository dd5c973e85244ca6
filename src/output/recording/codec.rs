//! Results as bytes and back, bit for bit. The layout is no promise: only the same version reads it.
//!
//! It is not serde, whose traits on the public types would make their members' names a format to be kept.

use std::sync::Arc;

use crate::criteria::{Assessment, Criterion, Failure, Marks};
use crate::hydraulics::{Duty, Packable, Packed, Service};
use crate::network::Analysis;
use crate::output::Error;
use crate::quality::{MassBalance, WaterQuality};
use crate::simulation::{
    Change, Chatter, Event, Extreme, PumpEnergy, QualitySummary, RunSummary, Span, Totals, VolumeBalance,
};
use crate::{
    Diagnosis, Iteration, LinkStatus, Margin, MarginKind, Method, MilpSize, Network, Outcome, Residual,
    Residuals, Warning, WarningKind,
};

pub trait Codec: Sized {
    fn put(&self, out: &mut Vec<u8>);
    /// Takes it from the start of `bytes`.
    fn take(bytes: &mut &[u8]) -> Option<Self>;
}

/// The network's notices, which its files do not hold, then `content`, and then a checksum.
pub fn seal(kind: &str, network: &Network, content: &impl Codec) -> Vec<u8> {
    let mut bytes = Vec::new();
    network.notices.put(&mut bytes);
    content.put(&mut bytes);
    checksum(kind, network, &bytes).put(&mut bytes);
    bytes
}

pub fn open<T: Codec>(kind: &str, network: &mut Network, bytes: &[u8]) -> Result<T, Error> {
    let sealed = bytes
        .split_last_chunk()
        .filter(|(rest, sum)| u64::from_le_bytes(**sum) == checksum(kind, network, rest));
    let (notices, content) = sealed.and_then(|(mut rest, _)| Codec::take(&mut rest)).ok_or_else(|| {
        Error::Invalid(format!("this {kind} is damaged, or of another network or version of hullflow"))
    })?;
    network.notices = notices;
    Ok(content)
}

/// Also of the version and the network's ids, so that no position in the bytes can be out of range.
fn checksum(kind: &str, network: &Network, bytes: &[u8]) -> u64 {
    let mix = |sum: u64, word: u64| (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    let texts =
        [env!("CARGO_PKG_VERSION"), kind].into_iter().chain(network.node_ids()).chain(network.link_ids());
    texts.map(str::as_bytes).chain([bytes]).fold(network.nodes.len() as u64, |sum, part| {
        let (words, rest) = part.as_chunks();
        let words =
            words.iter().map(|&word| u64::from_le_bytes(word)).chain(rest.iter().map(|&byte| byte.into()));
        words.fold(mix(sum, part.len() as u64), mix)
    })
}

/// A struct, member by member. One that is left out does not compile.
macro_rules! record {
    ($name:ident $(<$item:ident>)? { $($member:ident),+ $(,)? }) => {
        impl$(<$item: $crate::output::recording::codec::Codec>)? $crate::output::recording::codec::Codec for $name$(<$item>)? {
            fn put(&self, out: &mut Vec<u8>) {
                $($crate::output::recording::codec::Codec::put(&self.$member, out);)+
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($member: $crate::output::recording::codec::Codec::take(bytes)?),+ })
            }
        }
    };
}
pub(in crate::output) use record;

/// An enum, as the place of its variant in this list and then the variant's value, if it has one.
macro_rules! choice {
    ($name:ident { $($variant:ident $(($value:ident))?),+ $(,)? }) => {
        const _: () = {
            enum Place { $($variant),+ }

            impl Codec for $name {
                fn put(&self, out: &mut Vec<u8>) {
                    match self {
                        $(Self::$variant $(($value))? => {
                            out.push(Place::$variant as u8);
                            $($value.put(out);)?
                        })+
                    }
                }

                fn take(bytes: &mut &[u8]) -> Option<Self> {
                    let place = *bytes.split_off_first()?;
                    $(if place == Place::$variant as u8 {
                        $(let $value = Codec::take(bytes)?;)?
                        return Some(Self::$variant $(($value))?);
                    })+
                    None
                }
            }
        };
    };
}

choice!(Analysis { Age, Trace(node), Chemical, Shares });
choice!(Change { Status(status), Setting(setting), TankFull, TankEmpty, TankInRange });
choice!(Criterion {
    MinPressure,
    MaxPressure,
    MaxSwing,
    MaxVelocity,
    MaxGradient,
    MaxAge,
    MinChemical,
    MinTurnover,
    MinLevel,
    MinFill,
    MaxStarts
});
choice!(LinkStatus { Open, Closed, Active });
choice!(MarginKind { Flow, Head });
choice!(Method { Auto, Hull });
choice!(Outcome { Solved, Infeasible, NotConverged });
choice!(WarningKind {
    NegativePressure,
    CutOff,
    HeadsNotUnique,
    PumpStalled,
    PumpCannotLift,
    PumpBeyondCurve,
    FlowSettingNotReached,
    ControlsConflict,
    SolverLimit,
    PumpOffCurve,
    MilpFailed,
    StepsRefined,
    RuleObeyed,
    RuleOverruled,
    Implausible,
    TankThrottles,
    LimitOvershot,
    DemandHeldBack,
    TankNeverDrains,
});

record!(MassBalance { initial, inflow, reacted, outflow, stored, resolution });
record!(Assessment { criterion, limit, tested, remark, extreme, failures, has_own_limits, extreme_limit });
record!(Failure { id, limit, worst, time, start, duration, lacks_supply });
record!(Marks { nodes, links });
record!(Chatter { id, changes, start });
record!(Diagnosis { nodes, links, shortfall, message });
record!(Duty { link, setting, concern, is_shut_by_a_tank });
record!(Event { time, id, change, cause });
record!(Extreme { id, time, value });
record!(Iteration {
    error,
    switches,
    switches_after_milp,
    milp_solves,
    starts_confirmed,
    milp_failures,
    milp
});
record!(Margin { amount, kind, next });
record!(MilpSize { devices, binaries, columns, rows });
record!(PumpEnergy { id, utilization, efficiency, kwh_per_volume, mean_kw, peak_kw, kwh, cost_per_day });
record!(QualitySummary { analysis, lowest, highest, mass });
record!(Residual { size, place });
record!(Residuals { head, flow });
record!(RunSummary {
    outcome,
    steps,
    unconverged,
    iterations,
    milp_solves,
    starts_confirmed,
    milp_failures,
    switches_after_milp,
    events,
    residuals,
    diagnosis,
    warnings,
    chatter,
    lowest_pressure,
    highest_pressure,
    lowest_customer_pressure,
    highest_customer_pressure,
    level_error,
    volumes,
    quality,
    criteria,
    pumps,
    demand_charge,
    demand_factor,
    totals,
});
record!(Totals { leakage, emitter_flow, kwh_per_day, cost_per_day, final_storage });
record!(Service { met, deficit, unserved });
record!(Span<T> { start, end, what });
record!(VolumeBalance {
    supplied,
    delivered,
    demand,
    emitters,
    leakage,
    overflow,
    stored,
    unserved,
    deficit,
    throughput,
    resolution
});
record!(Warning { kind, message });
record!(WaterQuality { analysis, nodes, links, reaction_rates, shares });

/// Its resolution is private to `quality`, and comes back as 0.
impl<R: Codec + Packable<Values: Codec>> Codec for Packed<R> {
    fn put(&self, out: &mut Vec<u8>) {
        self.values.put(out);
        self.unusual.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Codec::take(bytes).map(|(values, unusual)| Self { values, unusual })
    }
}

impl Codec for u64 {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend(self.to_le_bytes());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?))
    }
}

impl Codec for usize {
    fn put(&self, out: &mut Vec<u8>) {
        (*self as u64).put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        u64::take(bytes)?.try_into().ok()
    }
}

impl Codec for f64 {
    fn put(&self, out: &mut Vec<u8>) {
        self.to_bits().put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        u64::take(bytes).map(Self::from_bits)
    }
}

impl Codec for bool {
    fn put(&self, out: &mut Vec<u8>) {
        out.push((*self).into());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        bytes.split_off_first().map(|&byte| byte > 0)
    }
}

impl Codec for String {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        out.extend(self.as_bytes());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let length = usize::take(bytes)?;
        Self::from_utf8(bytes.split_off(..length)?.into()).ok()
    }
}

impl<T: Codec> Codec for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        if bool::take(bytes)? { T::take(bytes).map(Some) } else { Some(None) }
    }
}

impl<T: Codec> Codec for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let count = usize::take(bytes).filter(|&count| count <= bytes.len())?;
        let mut items = Self::with_capacity(count);
        for _ in 0..count {
            items.push(T::take(bytes)?);
        }
        Some(items)
    }
}

impl<const N: usize> Codec for [f64; N] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|value| value.put(out));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let words = bytes.split_off(..8 * N)?.as_chunks().0;
        Some(std::array::from_fn(|at| f64::from_le_bytes(words[at])))
    }
}

impl<A: Codec, B: Codec> Codec for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some((A::take(bytes)?, B::take(bytes)?))
    }
}

impl<T: Codec> Codec for Arc<T> {
    fn put(&self, out: &mut Vec<u8>) {
        T::put(self, out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        T::take(bytes).map(Self::new)
    }
}
