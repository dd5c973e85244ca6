//! Writes a network as an `.inp` file that EPANET opens.
//!
//! What is new in EPANET 2.3 is written only where the network uses it, so that 2.2 opens the rest.

use std::io::{Result, Write};

use super::phrases::{Phrases, number};
use super::table::Table;
use super::trailer::Aliases;
use super::{Section, equivalent};
use crate::network::{
    Demand, Drive, Junction, Leakage, Link, LinkKind, LinkSection, Mode, Network, Node, NodeKind, Notes,
    ValveKind,
};

pub(super) struct Writer<'a> {
    pub network: &'a Network,
    pub say: Phrases<'a>,
    pub table: Table<'a>,
    /// How many kept lines name an element that is gone.
    pub stale_lines: usize,
}

/// Returns remarks on what had to be put another way.
pub(in crate::formats) fn write(network: &Network, out: &mut dyn Write) -> Result<Vec<String>> {
    let aliases = Aliases::new(network);
    let mut writer = Writer {
        network,
        say: Phrases { network, aliases: &aliases },
        table: Table::new(out),
        stale_lines: 0,
    };
    // EPANET needs each element defined above any line that names it.
    let parts = [
        Writer::title,
        Writer::junctions,
        Writer::reservoirs_and_tanks,
        Writer::links,
        Writer::outflows,
        Writer::statuses,
        Writer::patterns,
        Writer::curves,
        Writer::controls,
        Writer::energy,
        Writer::times,
        Writer::options,
        Writer::quality,
        Writer::kept_sections,
        Writer::map,
    ];
    parts.into_iter().try_for_each(|part| part(&mut writer))?;
    let (cut, stale) = (writer.table.texts_cut, writer.stale_lines);
    writeln!(out, "\n[END]")?;
    aliases.write_trailer(out, network.crs.as_deref())?;
    let cuts =
        (cut > 0).then(|| format!("comments or title lines too long for EPANET were cut ({cut} in all)"));
    let stale = (stale > 0).then(|| {
        format!("quality or report lines that name an unknown element became comments ({stale} in all)")
    });
    Ok([aliases.remark(), equivalent::remark(network), cuts, stale].into_iter().flatten().collect())
}

fn comment(notes: &Option<Box<Notes>>) -> Option<&str> {
    notes.as_ref()?.comment.as_deref()
}

fn junctions(network: &Network) -> impl Iterator<Item = (&Node, &Junction)> {
    network.nodes.iter().filter_map(|node| match &node.kind {
        NodeKind::Junction(junction) => Some((node, junction)),
        _ => None,
    })
}

/// The demand that fits on the junction's own line.
fn sole_demand(junction: &Junction) -> Option<&Demand> {
    junction.demands.first().filter(|demand| junction.demands.len() == 1 && demand.category.is_none())
}

impl<'a> Writer<'a> {
    fn title(&mut self) -> Result<()> {
        self.table.begin(Section::Title, &[]);
        self.network.title.iter().try_for_each(|line| {
            // Such a line would be read as a header or a comment.
            let is_markup = line.trim_start_matches(|c: char| !c.is_ascii_graphic()).starts_with(['[', ';']);
            self.table.text(if is_markup { "- " } else { "" }).text(line).end()
        })
    }

    fn demand(&mut self, demand: &Demand) -> &mut Table<'a> {
        self.table.numbers([demand.base]).cells(demand.pattern.map(|pattern| self.say.pattern(pattern)))
    }

    fn junctions(&mut self) -> Result<()> {
        self.table.begin(Section::Junctions, &["ID", "Elevation", "Demand", "Pattern"]);
        junctions(self.network).try_for_each(|(node, junction)| {
            self.table.cell(self.say.name(&node.id)).numbers([node.elevation]);
            let none = Demand { base: 0.0, pattern: None, category: None };
            self.demand(sole_demand(junction).unwrap_or(&none)).comment(comment(&node.notes)).end()
        })
    }

    fn reservoirs_and_tanks(&mut self) -> Result<()> {
        let Self { network, say, table, .. } = self;
        table.begin(Section::Reservoirs, &["ID", "Head", "Pattern"]);
        for node in &network.nodes {
            let NodeKind::Reservoir { pattern } = node.kind else { continue };
            table.cell(say.name(&node.id)).numbers([node.elevation]).cells(pattern.map(|at| say.pattern(at)));
            table.comment(comment(&node.notes)).end()?;
        }
        let titles = &["ID", "Elevation", "Level", "MinLevel", "MaxLevel", "Diameter", "MinVolume", "Curve"];
        table.begin(Section::Tanks, titles);
        for node in &network.nodes {
            let NodeKind::Tank(tank) = &node.kind else { continue };
            table.cell(say.name(&node.id)).numbers([node.elevation, tank.initial_level]);
            table.numbers([tank.min_level, tank.max_level, tank.diameter, tank.min_volume]);
            let curve = tank.volume_curve.map(|curve| say.curve(curve));
            table
                .cells(curve.or(tank.can_overflow.then_some("*".into())))
                .cells(tank.can_overflow.then_some("YES"));
            table.comment(comment(&node.notes)).end()?;
        }
        Ok(())
    }

    fn links(&mut self) -> Result<()> {
        let order = self.network.link_order.unwrap_or(LinkSection::USUAL_ORDER);
        order.into_iter().try_for_each(|section| match section {
            LinkSection::Pipes => self.pipes(),
            LinkSection::Pumps => self.pumps(),
            LinkSection::Valves => self.valves(),
        })
    }

    fn link(&mut self, link: &'a Link) -> &mut Table<'a> {
        self.table.cells([self.say.name(&link.id), self.say.node(link.from), self.say.node(link.to)])
    }

    fn pipes(&mut self) -> Result<()> {
        let titles = &["ID", "Node1", "Node2", "Length", "Diameter", "Roughness", "MinorLoss", "Status"];
        self.table.begin(Section::Pipes, titles);
        let (formula, mut leaks) = (equivalent::formula_for(self.network), Vec::new());
        for link in &self.network.links {
            let LinkKind::Pipe(pipe) = &link.kind else { continue };
            let (pipe, roughness) = equivalent::epanet_pipe(pipe, formula, self.network.units());
            let status = match link.mode {
                Mode::Closed => "Closed",
                Mode::Normal if pipe.has_check_valve => "CV",
                Mode::Normal | Mode::FixedOpen => "Open",
            };
            let row = self.link(link).numbers([pipe.length, pipe.diameter, roughness, pipe.minor_loss]);
            row.cell(status).comment(comment(&link.notes)).end()?;
            leaks.extend((pipe.leakage != Leakage::default()).then_some((link, pipe.leakage)));
        }
        self.table.begin(Section::Leakage, &["Pipe", "Area", "Expansion"]);
        leaks.into_iter().try_for_each(|(link, leak)| {
            self.table.cell(self.say.name(&link.id)).numbers([leak.area, leak.expansion]).end()
        })
    }

    fn pumps(&mut self) -> Result<()> {
        let say = self.say;
        self.table.begin(Section::Pumps, &["ID", "Node1", "Node2", "Parameters"]);
        for link in &self.network.links {
            let LinkKind::Pump(pump) = &link.kind else { continue };
            let row = self.link(link).cell(match pump.drive {
                Drive::Curve(curve) => format!("HEAD {}", say.curve(curve)),
                Drive::Power(power) => format!("POWER {}", number(power)),
            });
            let has_speed = pump.speed != 1.0 && link.mode != Mode::Closed;
            row.cells(has_speed.then(|| format!("SPEED {}", number(pump.speed))));
            row.cells(pump.speed_pattern.map(|pattern| format!("PATTERN {}", say.pattern(pattern))));
            row.comment(comment(&link.notes)).end()?;
        }
        Ok(())
    }

    fn valves(&mut self) -> Result<()> {
        let say = self.say;
        self.table
            .begin(Section::Valves, &["ID", "Node1", "Node2", "Diameter", "Type", "Setting", "MinorLoss"]);
        for link in &self.network.links {
            let LinkKind::Valve(valve) = &link.kind else { continue };
            let (setting, curve) = match valve.kind {
                ValveKind::Gpv { curve } => (say.curve(curve), None),
                ValveKind::Pcv { curve } => {
                    (number(valve.setting).into(), curve.map(|curve| say.curve(curve)))
                }
                _ => (number(valve.setting).into(), None),
            };
            let row = self.link(link).numbers([valve.diameter]).cell(valve.kind.name()).cell(setting);
            row.numbers([valve.minor_loss]).cells(curve).comment(comment(&link.notes)).end()?;
        }
        Ok(())
    }

    fn outflows(&mut self) -> Result<()> {
        self.table.begin(Section::Demands, &["Junction", "Demand", "Pattern", "Category"]);
        for (node, junction) in
            junctions(self.network).filter(|(_, junction)| sole_demand(junction).is_none())
        {
            for demand in &junction.demands {
                self.table.cell(self.say.name(&node.id));
                self.demand(demand).comment(demand.category.as_deref()).end()?;
            }
        }
        self.table.begin(Section::Emitters, &["Junction", "Coefficient"]);
        junctions(self.network).filter(|(_, junction)| junction.emitter != 0.0).try_for_each(
            |(node, junction)| self.table.cell(self.say.name(&node.id)).numbers([junction.emitter]).end(),
        )
    }

    fn statuses(&mut self) -> Result<()> {
        self.table.begin(Section::Status, &["Link", "Status"]);
        self.network.links.iter().try_for_each(|link| {
            let status = match (&link.kind, link.mode) {
                (LinkKind::Pipe(_), _) | (_, Mode::Normal) => return Ok(()),
                (_, Mode::FixedOpen) => "Open",
                (_, Mode::Closed) => "Closed",
            };
            self.table.cell(self.say.name(&link.id)).cell(status).end()
        })
    }

    fn patterns(&mut self) -> Result<()> {
        self.table.begin(Section::Patterns, &["ID", "Multipliers"]);
        for pattern in &self.network.patterns {
            if pattern.comment.is_some() {
                self.table.comment(pattern.comment.as_deref()).end()?;
            }
            for factors in pattern.factors.chunks(6) {
                self.table.cell(self.say.name(&pattern.id)).numbers(factors.iter().copied()).end()?;
            }
        }
        Ok(())
    }

    fn curves(&mut self) -> Result<()> {
        self.table.begin(Section::Curves, &["ID", "X", "Y"]);
        for curve in &self.network.curves {
            let comment = curve.comment.as_deref();
            let labelled =
                curve.purpose.map(|purpose| format!("{}: {}", purpose.keyword(), comment.unwrap_or("")));
            if let Some(heading) = labelled.as_deref().or(comment) {
                self.table.comment(Some(heading.trim_ascii_end())).end()?;
            }
            for &(x, y) in &curve.points {
                self.table.cell(self.say.name(&curve.id)).numbers([x, y]).end()?;
            }
        }
        Ok(())
    }

    fn controls(&mut self) -> Result<()> {
        self.table.begin(Section::Controls, &[]);
        for control in &self.network.controls {
            self.table.cell(self.say.control(control)).comment(control.comment.as_deref()).end()?;
        }
        self.table.begin(Section::Rules, &[]);
        for rule in &self.network.rules {
            for (index, line) in self.say.rule(rule).into_iter().enumerate() {
                let (indent, comment) = if index == 0 { ("", rule.comment.as_deref()) } else { ("  ", None) };
                self.table.text(indent).text(&line).comment(comment).end()?;
            }
        }
        Ok(())
    }

    fn map(&mut self) -> Result<()> {
        let Self { network, say, table, .. } = self;
        table.begin(Section::Tags, &[]);
        let nodes = network.nodes.iter().map(|node| ("NODE", &node.id, &node.notes));
        for (kind, id, notes) in nodes.chain(network.links.iter().map(|link| ("LINK", &link.id, &link.notes)))
        {
            let Some(tag) = notes.as_ref().and_then(|notes| notes.tag.as_deref()) else { continue };
            table.cell(kind).cell(say.name(id)).cell(say.name(tag)).end()?;
        }
        table.begin(Section::Coordinates, &["Node", "X", "Y"]);
        for (node, point) in network.nodes.iter().filter_map(|node| Some((node, node.position?))) {
            table.cell(say.name(&node.id)).numbers([point.x, point.y]).end()?;
        }
        table.begin(Section::Vertices, &["Link", "X", "Y"]);
        for link in &network.links {
            for point in &link.vertices {
                table.cell(say.name(&link.id)).numbers([point.x, point.y]).end()?;
            }
        }
        Ok(())
    }
}
