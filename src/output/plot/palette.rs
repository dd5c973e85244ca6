//! Colours. Links are blue and nodes amber, which stay apart under every common colour blindness.

use crate::LinkStatus;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Colour(pub [u8; 3]);

const fn hex(code: u32) -> Colour {
    Colour([(code >> 16) as u8, (code >> 8) as u8, code as u8])
}

pub const WHITE: Colour = hex(0xffffff);
pub const INK: Colour = hex(0x1c2733);
pub const SOFT_INK: Colour = hex(0x5a6775);
pub const MUTED: Colour = hex(0xb9c2cb);
pub const RULE: Colour = hex(0xe2e7ec);
pub const WATER: Colour = hex(0xbfe0f5);
pub const DEEP_WATER: Colour = hex(0x1f64a8);
pub const GROUND: Colour = hex(0xece3d3);
pub const EARTH: Colour = hex(0x8f7549);
pub const ALARM: Colour = hex(0xd1114f);
pub const ALARM_GLOW: Colour = hex(0xfbc9d9);
pub const ACTIVE: Colour = hex(0x007a68);
pub const NEGATIVE: Colour = hex(0x7b3fb5);
pub const FAILURE_GLOW: Colour = hex(0xffd23f);
pub const FOCUS: Colour = hex(0x1c2733);
pub const FOCUS_GLOW: Colour = hex(0xb8ecc9);

/// Okabe and Ito's set, without its yellow.
pub const SERIES: [Colour; 7] =
    [hex(0x0072b2), hex(0xe69f00), hex(0x009e73), hex(0xd55e00), hex(0x56b4e9), hex(0xcc79a7), INK];

pub fn of_status(status: LinkStatus) -> Colour {
    match status {
        LinkStatus::Open => INK,
        LinkStatus::Closed => ALARM,
        LinkStatus::Active => ACTIVE,
    }
}

/// From light to dark as `share` goes from 0 to 1.
pub fn link_ramp(share: f64) -> Colour {
    Colour(colorous::BLUES.eval_continuous(0.38 + 0.62 * share).as_array())
}

pub fn node_ramp(share: f64) -> Colour {
    Colour(colorous::YELLOW_ORANGE_BROWN.eval_continuous(0.2 + 0.78 * share).as_array())
}

impl Colour {
    /// An outline for a shape of this colour.
    pub fn darker(self) -> Self {
        Self(self.0.map(|channel| (f64::from(channel) * 0.62) as u8))
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }
}

impl serde::Serialize for Colour {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
