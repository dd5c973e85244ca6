//! When each device was open, active and closed.

use super::axes::{ABOVE, Axis, BELOW, Panel};
use super::{TEXT, TICK, key_entry, page};
use crate::output::plot::Size;
use crate::output::plot::geometry::{Rect, xy};
use crate::output::plot::palette::{self, WHITE};
use crate::output::plot::scene::{Align, Heading, Scene};
use crate::{LinkStatus, Network, Solution};

/// Unless rows are chosen, those that change most often.
const MOST_ROWS: usize = 40;
const ROW: f64 = 26.0;

struct Row {
    link: usize,
    /// Each state, and when it began.
    states: Vec<(u64, LinkStatus)>,
}

/// Gathers a run's steps, and then draws them.
pub struct Timeline<'a> {
    network: &'a Network,
    rows: Vec<Row>,
    is_chosen: bool,
    end: u64,
}

impl<'a> Timeline<'a> {
    /// Of these links or, if there are none, of the devices and of the pipes that open or close.
    pub fn new(network: &'a Network, chosen: &[usize]) -> Self {
        let links = if chosen.is_empty() { (0..network.links.len()).collect() } else { chosen.to_vec() };
        let rows = links.into_iter().map(|link| Row { link, states: Vec::new() }).collect();
        Self { network, rows, is_chosen: !chosen.is_empty(), end: 0 }
    }

    pub fn record(&mut self, time: u64, solution: &Solution) {
        self.end = time;
        for row in &mut self.rows {
            let status = solution.links[row.link].status;
            if row.states.last().is_none_or(|last| last.1 != status) {
                row.states.push((time, status));
            }
        }
    }

    fn candidates(&self) -> impl Iterator<Item = &Row> {
        self.rows
            .iter()
            .filter(|row| self.is_chosen || row.states.len() > 1 || self.network.links[row.link].is_device())
    }

    pub fn is_empty(&self) -> bool {
        self.candidates().next().is_none()
    }

    pub fn draw(&self, heading: &Heading, size: Option<Size>) -> Scene {
        let mut rows: Vec<&Row> = self.candidates().collect();
        let count = rows.len();
        if !self.is_chosen {
            rows.sort_by_key(|row| std::cmp::Reverse(row.states.len()));
            rows.truncate(MOST_ROWS);
            rows.sort_by_key(|row| {
                (row.states.len() == 1, self.network.links[row.link].kind_name(), row.link)
            });
        }
        let (mut scene, room) = page(heading, ABOVE + ROW * rows.len().max(1) as f64 + BELOW, size);
        let links = || rows.iter().map(|row| &self.network.links[row.link]);
        let id_width = links().map(|link| TEXT.width(&link.id)).fold(0.0, f64::max).min(220.0);
        let kind_width = links().map(|link| TICK.width(link.kind_name())).fold(0.0, f64::max);
        let rect = Rect::new(room.min + xy(id_width + kind_width + 28.0, ABOVE), room.max - xy(16.0, BELOW));
        let y = Axis { title: String::new(), low: 0.0, high: 1.0, ticks: Vec::new() };
        let panel = Panel { rect, x: &Axis::time(self.end), y: &y };
        panel.draw_grid(&mut scene);
        panel.draw_foot(&mut scene);
        for (index, (row, link)) in rows.iter().zip(links()).enumerate() {
            let y = rect.min.y + rect.size().y * (index as f64 + 0.5) / rows.len() as f64;
            scene.text(&TEXT.shorten(&link.id, id_width), xy(room.min.x, y), Align::Left, TEXT);
            scene.text(link.kind_name(), xy(room.min.x + id_width + 14.0, y), Align::Left, TICK);
            for (status, left, right) in self.spans(row, &panel) {
                draw_span(&mut scene, status, (left, right), y);
            }
        }
        let mut right = xy(rect.max.x, room.min.y + 12.0);
        for status in [LinkStatus::Closed, LinkStatus::Active, LinkStatus::Open] {
            let swatch = key_entry(&mut scene, &mut right, status.name());
            draw_span(&mut scene, status, (swatch.x - 13.0, swatch.x + 13.0), swatch.y);
        }
        let remark = match rows.len() {
            0 => "The network has no pumps or valves, and no pipe opens or closes.".to_owned(),
            shown if shown < count => format!("The {shown} of {count} that change most often"),
            _ => return scene,
        };
        scene.text(&remark, xy(room.min.x, right.y), Align::Left, TICK);
        scene
    }

    /// Each state with its left and right edge. One that is too brief to see is widened.
    fn spans(&self, row: &Row, panel: &Panel) -> Vec<(LinkStatus, f64, f64)> {
        let ends = row.states.iter().skip(1).map(|state| state.0).chain([self.end]);
        let mut spans: Vec<(LinkStatus, f64, f64)> = Vec::new();
        for (&(start, status), end) in row.states.iter().zip(ends) {
            let [left, right] = [start, end].map(|time| panel.place(time as f64, 0.0).x);
            let right = right.max(left + 0.7);
            match spans.iter_mut().rev().take(3).find(|span| span.0 == status && span.2 >= left) {
                Some(span) => span.2 = right,
                None => spans.push((status, left, right)),
            }
        }
        spans
    }
}

/// Open is a bar, active a bar with diamonds, and closed a thin line.
fn draw_span(scene: &mut Scene, status: LinkStatus, (left, right): (f64, f64), y: f64) {
    let (half, colour) = match status {
        LinkStatus::Open => (8.0, palette::link_ramp(0.15)),
        LinkStatus::Active => (8.0, palette::ACTIVE),
        LinkStatus::Closed => (1.5, palette::ALARM),
    };
    scene.polygon(Rect::new(xy(left, y - half), xy(right, y + half)).corners(), colour);
    if status == LinkStatus::Active {
        let count = ((right - left + 10.0) / 22.0).floor();
        for index in 0..count as u32 {
            let x = left + (right - left) * (f64::from(index) + 0.5) / count;
            scene.polygon([xy(x - 3.5, y), xy(x, y - 3.5), xy(x + 3.5, y), xy(x, y + 3.5)], WHITE);
        }
    }
}
