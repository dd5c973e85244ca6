//! The sections of an `.inp` file, by which a problem is placed.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Title,
    Junctions,
    Reservoirs,
    Tanks,
    Pipes,
    Pumps,
    Valves,
    Tags,
    Demands,
    Status,
    Emitters,
    Leakage,
    Patterns,
    Curves,
    Controls,
    Rules,
    Energy,
    Times,
    Options,
    Quality,
    Sources,
    Reactions,
    Mixing,
    Roughness,
    Report,
    Labels,
    Backdrop,
    Coordinates,
    Vertices,
    End,
}

/// In the order of the variants, then other spellings.
pub(super) const NAMES: [(Section, &str); 31] = [
    (Section::Title, "TITLE"),
    (Section::Junctions, "JUNCTIONS"),
    (Section::Reservoirs, "RESERVOIRS"),
    (Section::Tanks, "TANKS"),
    (Section::Pipes, "PIPES"),
    (Section::Pumps, "PUMPS"),
    (Section::Valves, "VALVES"),
    (Section::Tags, "TAGS"),
    (Section::Demands, "DEMANDS"),
    (Section::Status, "STATUS"),
    (Section::Emitters, "EMITTERS"),
    (Section::Leakage, "LEAKAGE"),
    (Section::Patterns, "PATTERNS"),
    (Section::Curves, "CURVES"),
    (Section::Controls, "CONTROLS"),
    (Section::Rules, "RULES"),
    (Section::Energy, "ENERGY"),
    (Section::Times, "TIMES"),
    (Section::Options, "OPTIONS"),
    (Section::Quality, "QUALITY"),
    (Section::Sources, "SOURCES"),
    (Section::Reactions, "REACTIONS"),
    (Section::Mixing, "MIXING"),
    (Section::Roughness, "ROUGHNESS"),
    (Section::Report, "REPORT"),
    (Section::Labels, "LABELS"),
    (Section::Backdrop, "BACKDROP"),
    (Section::Coordinates, "COORDINATES"),
    (Section::Vertices, "VERTICES"),
    (Section::End, "END"),
    (Section::Coordinates, "COORDS"),
];

impl Section {
    /// The sections that are kept as text.
    pub const KEPT: [Self; 4] = [Self::Roughness, Self::Report, Self::Labels, Self::Backdrop];

    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }
}
