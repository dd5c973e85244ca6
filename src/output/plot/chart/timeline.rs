//! When each device was open, active and closed.

use plotters::coord::combinators::BindKeyPoints;

use super::canvas::{Marker, coarse};
use super::ranges::Times;
use super::{ABOVE, BELOW, TICK, chart, draw_axes, draw_legend, page, remark};
use crate::output::plot::Size;
use crate::output::plot::geometry::{Rect, Xy, xy};
use crate::output::plot::palette::{self, WHITE};
use crate::output::plot::scene::{Heading, Scene};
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
        let links = rows.iter().map(|row| &self.network.links[row.link]);
        let names: Vec<String> =
            links.map(|link| format!("{} ({})", TICK.shorten(&link.id, 220.0), link.kind_name())).collect();
        let left = names.iter().map(|name| TICK.width(name)).fold(8.0, f64::max) + 10.0;
        // Each row takes two units of the upright axis, and has its tick between them.
        let top = 2 * rows.len().max(1);
        let middles: Vec<usize> = (0..rows.len()).map(|index| top - 2 * index - 1).collect();
        page(heading, ABOVE + ROW * rows.len().max(1) as f64 + BELOW, size, |area| {
            let (x, y) =
                (Times::until(self.end, &self.network.times), (0..top).with_key_points(middles.clone()));
            let (mut chart, key) = chart(area, "", (left, BELOW), x.range(), y)?;
            let name = |&middle: &usize| names[(top - middle) / 2].clone();
            draw_axes(&mut chart, &x.title(), (13, &|&time| x.label(time)), (rows.len(), &name))?;
            for (row, &middle) in rows.iter().zip(&middles) {
                let spans = self.spans(row, |time| coarse(chart.backend_coord(&(time, middle))).x);
                chart.draw_series(spans.into_iter().map(|(status, left, right)| {
                    Marker((0, middle), move |scene: &mut Scene, at: Xy| {
                        draw_span(scene, status, (left, right), at.y)
                    })
                }))?;
            }
            match rows.len() {
                0 => {
                    remark(area, &chart, "The network has no pumps or valves, and no pipe opens or closes.")?
                }
                shown if shown < count => {
                    remark(area, &chart, &format!("The {shown} of {count} that change most often"))?
                }
                _ => {}
            }
            let entries = [LinkStatus::Open, LinkStatus::Active, LinkStatus::Closed].map(|status| {
                (status.name(), move |scene: &mut Scene, at: Xy| {
                    draw_span(scene, status, (at.x - 11.0, at.x + 11.0), at.y)
                })
            });
            draw_legend(&key, entries)
        })
    }

    /// Each state with its left and right edge. One that is too brief to see is widened.
    fn spans(&self, row: &Row, place: impl Fn(u64) -> f64) -> Vec<(LinkStatus, f64, f64)> {
        let ends = row.states.iter().skip(1).map(|state| state.0).chain([self.end]);
        let mut spans: Vec<(LinkStatus, f64, f64)> = Vec::new();
        for (&(start, status), end) in row.states.iter().zip(ends) {
            let [left, right] = [start, end].map(&place);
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
