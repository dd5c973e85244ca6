//! Random `.inp` files that use every feature, with no regard for hydraulic sense.

use fastrand::Rng;

use crate::network::{FlowUnit, PressureUnit};

struct Maker {
    random: Rng,
    text: String,
    /// What the ids start with.
    prefix: &'static str,
    junctions: usize,
}

pub fn inp(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let prefixes = ["", "é水", "mill lane ", "a;b", "6f1c2a90-4be7-4d35-a8c1-90d2e5b7f31a", "[", "x~"];
    let (prefix, junctions) = (prefixes[random.usize(..prefixes.len())], random.usize(3..12));
    let mut maker = Maker { random, text: String::new(), prefix, junctions };
    maker.settings();
    maker.nodes();
    maker.links();
    maker.operations();
    maker.text
}

impl Maker {
    /// Adds a line, where `#` is a number, `@` a time, `$j` an id, `(a|b)` a choice and `{a}` optional.
    fn add(&mut self, template: &str) {
        let line = self.expand(template);
        self.text.extend([&line, "\n"]);
    }

    fn expand(&mut self, template: &str) -> String {
        let (mut line, mut rest) = (String::new(), template.chars());
        while let Some(c) = rest.next() {
            let mut until = |end| rest.by_ref().take_while(|&c| c != end).collect::<String>();
            line += &match c {
                '#' if self.random.bool() => self.random.u32(1..500).to_string(),
                '#' => (self.random.f64() * 100.0 + 1e-3).to_string(),
                '@' => format!("{}:{}:{}", self.random.u8(..24), self.random.u8(..60), self.random.u8(..60)),
                '$' => match until('$').as_str() {
                    "j?" => format!("\"{}j{}\"", self.prefix, self.random.usize(..self.junctions)),
                    name => format!("\"{}{name}\"", self.prefix),
                },
                '(' => {
                    let choices = until(')');
                    let choice = self.random.choice(Vec::from_iter(choices.split('|'))).unwrap();
                    self.expand(choice)
                }
                '{' => Some(until('}'))
                    .filter(|_| self.random.bool())
                    .map(|part| self.expand(&part))
                    .unwrap_or_default(),
                _ => c.into(),
            };
        }
        line
    }

    fn settings(&mut self) {
        let flow = FlowUnit::ALL.map(FlowUnit::keyword).join("|");
        let pressure = PressureUnit::ALL.map(PressureUnit::keyword).join("|");
        self.add(&format!("[OPTIONS]\nUnits ({flow})\n{{Pressure ({pressure})}}\nHeadloss (H-W|D-W|C-M)"));
        self.add("{Specific Gravity #}\n{Viscosity #}\n{Pattern ($day$|nothing)}\n{Demand Multiplier #}");
        self.add("{Demand Model PDA}\n{Minimum Pressure #}\n{Required Pressure 600}\n{Pressure Exponent #}");
        self.add("{Emitter Exponent #}\n{Backflow Allowed NO}\n{Trials 40 ;enough}\n{Quality Chlorine mg/L}");
        self.add("[TITLE]\n{A <b>title</b>; with \"marks\"}\n{Second line}");
        self.add(
            "[TIMES]\n{Duration # HOURS}\n{Hydraulic Timestep @}\n{Pattern Timestep @}\n{Pattern Start @}",
        );
        self.add(
            "{Report Timestep @}\n{Report Start @}\n{Rule Timestep @}\n{Start ClockTime @}\n{Statistic NONE}",
        );
        self.add("[PATTERNS]\n{;by day}\n$day$ # # # # # # # #\n1 #\n$day$ #");
        self.add("[CURVES]\n{;PUMP: big}\n$head$ 0 90\n$head$ 10 80 {PUMP}\n$head$ 20 50\n{;any}\n$one$ # #");
        self.add("$rise$ 0 0 {VOLUME}\n$rise$ 1000 #");
    }

    fn nodes(&mut self) {
        self.add("[JUNCTIONS]");
        for i in 0..self.junctions {
            self.add(&format!("$j{i}$ {{-}}# (|0|-#|# $day$|0 1) {{;a note, with; marks}}"));
        }
        self.add("[RESERVOIRS]\n$r$ # {$day$} {;lake}");
        self.add("[TANKS]\n$t$ # 1 0.5 600 (#|0) (|#|0 $rise$|# * YES|0 $rise$ NO)");
        self.add("[DEMANDS]\n{$j0$ # $day$ ;homes}\n{$j0$ #}\n{$j0$ 0 ;empty}\n{$j1$ # ;shops}\n{$j2$ 0}");
        self.add("[EMITTERS]\n{$j?$ #}\n[TAGS]\n{NODE $j?$ zone}\n{LINK $p0$ \"cast iron\"}\n[COORDINATES]");
        for i in 0..self.junctions {
            self.add(&format!("(|$j{i}$ # -#|$j{i}$ # #|$j{i}$ 1 1)"));
        }
        self.add("$r$ # #\n$t$ # #\n[REACTIONS]\n{;rates\nOrder Bulk 1}\n[LABELS]\n{1 2 \"A b\"}");
        self.add("[QUALITY]\n{$j0$ #}\n[SOURCES]\n{$j?$ (|MASS|SETPOINT|FLOWPACED) # (|$day$)}");
        self.add("[MIXING]\n{$t$ (FIFO|LIFO|2COMP 0.25)}\n[REACTIONS]\n{Tank $t$ -#}\n{Wall $p0$ -#}\n{Bulk $p0$ 0}");
        self.add("{Global Bulk -#}\n{Order Wall 0}\n{Order Tank 2}\n{Limiting Potential #}");
    }

    fn links(&mut self) {
        self.add("[PIPES]\n$p0$ $r$ $j0$ # # #");
        for i in 1..self.junctions {
            self.add(&format!("$p{i}$ $j{}$ $j{i}$ # # # {{#}} (|Open|Closed|CV) {{;laid 1960}}", i - 1));
        }
        self.add("[PUMPS]\n$u$ $t$ $j?$ (HEAD $head$|HEAD $one$|POWER #) {SPEED (0|#)} {PATTERN $day$}");
        self.add("[VALVES]\n$v$ $j0$ $j1$ # (PRV|PSV|PBV|FCV|TCV|PCV) {-}# {#}");
        self.add("$g$ $j1$ $j2$ # (GPV $rise$|PCV # 0 $rise$)");
        self.add(
            "[STATUS]\n{$u$ (Open|Closed|0|#)}\n{$v$ (Open|Closed|#)}\n{$g$ (Open|Closed)}\n{$p0$ Closed}",
        );
        self.add("[LEAKAGE]\n{$p1$ # (0|#)}\n[VERTICES]\n{$p1$ # #}\n{$p1$ # #}\n{$u$ # #}");
    }

    fn operations(&mut self) {
        self.add("[ENERGY]\n{Global Price #}\n{Global Pattern $day$}\n{Global Effic #}\n{Demand Charge #}");
        self.add("{Pump $u$ Price #}\n{Pump $u$ Pattern 1}\n{Pump $u$ Effic $rise$}\n[CONTROLS]");
        for _ in 0..self.random.usize(..4) {
            self.add("LINK ($u$|$v$|$p0$) (OPEN|CLOSED|#) (AT TIME #|AT CLOCKTIME @|IF NODE $t$ ABOVE #|IF NODE $j?$ BELOW -#) {DISABLED} {;why}");
        }
        self.add("[RULES]");
        for i in 0..self.random.usize(..3) {
            self.add(&format!("RULE $r{i}$ {{;why}}"));
            for word in ["IF", "(AND|OR)", "(AND|OR)"].iter().take(self.random.usize(1..4)) {
                let premises = [
                    "TANK $t$ (LEVEL|HEAD|GRADE|FILLTIME|DRAINTIME) (<|<=|>|>=|ABOVE|BELOW) #",
                    "NODE $j?$ (DEMAND|PRESSURE) (=|<>|IS|NOT) #",
                    "LINK ($v$|$u$) (FLOW > #|SETTING = #|STATUS IS ACTIVE|STATUS NOT OPEN)",
                    "SYSTEM (TIME >= #|CLOCKTIME < @|CLOCKTIME = 3 PM|DEMAND > #)",
                ];
                let premise = premises[self.random.usize(..premises.len())];
                self.add(&format!("{word} {premise}"));
            }
            self.add("THEN PUMP $u$ STATUS IS OPEN\n{AND VALVE $v$ (SETTING IS #|STATUS IS ACTIVE)}");
            self.add(
                "{ELSE PIPE $p0$ STATUS IS CLOSED\nAND PUMP $u$ SETTING IS #}\n{PRIORITY #}\n{DISABLED}",
            );
        }
    }
}
