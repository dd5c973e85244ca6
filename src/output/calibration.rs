//! What a calibration found, as tables that JSON, the summary and the page all share.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::cell::Cell;
use super::csv::Csv;
use super::json::Lines;
use super::table::Table;
use crate::Network;
use crate::calibration::fit::{Estimate, Fit};
use crate::calibration::locate::{Ranking, Trouble};
use crate::calibration::survey::{Computed, Survey, root_mean_square};
use crate::formats::readings::Measure;
use crate::text::{clock, count_of, number};

const SHOWN: usize = 20;

pub struct Findings<'a> {
    pub network: &'a Network,
    pub survey: &'a Survey,
    /// Of the model as it was given.
    pub before: &'a Computed,
    pub fit: Option<&'a Fit>,
    pub ranking: Option<&'a Ranking>,
}

pub struct Listing<'a> {
    /// In JSON.
    pub key: &'static str,
    pub title: &'static str,
    pub fields: Vec<&'static str>,
    pub rows: Vec<Vec<Cell<'a>>>,
}

impl<'a> Listing<'a> {
    fn new<const N: usize>(
        key: &'static str,
        title: &'static str,
        rows: impl Iterator<Item = [(&'static str, Cell<'a>); N]>,
    ) -> Self {
        let (mut fields, mut cells) = (Vec::new(), Vec::new());
        for row in rows {
            fields = row.iter().map(|field| field.0).collect();
            cells.push(row.into_iter().map(|field| field.1).collect());
        }
        Self { key, title, fields, rows: cells }
    }

    /// For a person: without the columns that are empty.
    fn trimmed(mut self) -> Self {
        for column in (0..self.fields.len()).rev() {
            if self.rows.iter().all(|row| row[column] == Cell::Empty) {
                self.fields.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    pub fn headings(&self) -> impl Iterator<Item = String> {
        self.fields
            .iter()
            .map(|field| field[..1].to_uppercase() + &field[1..].replace('_', " "))
            .map(|heading| heading.replace("Rms", "RMS"))
    }

    fn objects(&self) -> impl Iterator<Item = Map<String, Value>> {
        self.rows.iter().map(|row| {
            self.fields.iter().zip(row).map(|(&field, cell)| (field.into(), cell.to_json())).collect()
        })
    }
}

impl<'a> Findings<'a> {
    /// Of the fitted model, if there is one.
    pub fn computed(&self) -> &'a Computed {
        self.fit.map_or(self.before, |fit| &fit.computed)
    }

    fn judged(&self) -> &'a [f64] {
        self.fit.map_or(&self.before.values, |fit| &fit.robust_values)
    }

    fn if_fitted(&self, value: f64) -> Cell<'a> {
        self.fit.map(|_| value).into()
    }

    fn quantities(&self) -> Listing<'a> {
        let readings = &self.survey.readings;
        let row = |measure: Measure| {
            let rms = |values: &[f64]| {
                let own = readings
                    .iter()
                    .zip(values)
                    .filter(|pair| pair.0.gauge.measure == measure && pair.1.is_finite());
                root_mean_square(own.map(|(reading, value)| value - reading.value))
            };
            let count = readings.iter().filter(|reading| reading.gauge.measure == measure).count();
            (count > 0).then(|| {
                [
                    ("quantity", measure.name().into()),
                    ("unit", measure.unit(self.network).into()),
                    ("readings", Cell::Count(count as u64)),
                    ("rms_before", self.if_fitted(rms(&self.before.values))),
                    ("rms", rms(&self.computed().values).into()),
                ]
            })
        };
        Listing::new("quantities", "Errors by quantity", Measure::ALL.into_iter().filter_map(row))
    }

    fn gauges(&self) -> Listing<'a> {
        let (now, before) =
            (self.survey.errors(&self.computed().values), self.survey.errors(&self.before.values));
        let mut all: Vec<_> = now.into_iter().zip(before).zip(self.survey.faults(self.judged())).collect();
        all.sort_by(|((a, _), _), ((b, _), _)| (b.rms / b.sigma).abs().total_cmp(&(a.rms / a.sigma).abs()));
        let rows = all.into_iter().map(|((now, before), fault)| {
            [
                ("id", now.gauge.id(self.network).into()),
                ("quantity", now.gauge.measure.name().into()),
                ("readings", Cell::Count(now.count as u64)),
                ("observed", now.observed.into()),
                ("computed", now.computed.into()),
                ("bias", (now.computed - now.observed).into()),
                ("rms_before", self.if_fitted(before.rms)),
                ("rms", now.rms.into()),
                ("worst", now.worst.into()),
                ("sigma", now.sigma.into()),
                ("suspect", fault.map(|fault| fault.name()).into()),
            ]
        });
        Listing::new("gauges", "Gauges, the worst first", rows)
    }

    fn estimates(&self) -> &'a [Estimate] {
        self.fit.map_or(&[], |fit| &fit.estimates)
    }

    fn parameters(&self) -> Listing<'a> {
        let rows = self.estimates().iter().map(|estimate| {
            [
                ("kind", estimate.group.adjust.name().into()),
                ("group", estimate.group.name.as_str().into()),
                ("members", Cell::Count(estimate.group.size() as u64)),
                ("factor", estimate.factor.into()),
                ("low", estimate.interval.map(|ends| ends[0]).into()),
                ("high", estimate.interval.map(|ends| ends[1]).into()),
                ("determined", Cell::Flag(estimate.is_determined)),
                ("at_bound", Cell::Flag(estimate.is_at_a_bound)),
            ]
        });
        Listing::new("parameters", "Factors, with 95% intervals", rows)
    }

    fn candidates(&self) -> Listing<'a> {
        let is_leak = self.ranking.is_some_and(|ranking| ranking.trouble == Trouble::Leak);
        let rows = self.ranking.into_iter().flat_map(|ranking| {
            (1..).zip(&ranking.candidates).map(move |(rank, candidate)| {
                let at = candidate.position;
                let id = if is_leak { &self.network.nodes[at].id } else { &self.network.links[at].id };
                [
                    ("rank", Cell::Count(rank)),
                    ("id", id.as_str().into()),
                    ("flow", candidate.flow.into()),
                    ("misfit", candidate.misfit.into()),
                    ("explained", (1.0 - (candidate.misfit / ranking.misfit).powi(2)).into()),
                ]
            })
        });
        let title = if is_leak {
            "The likeliest places of a leak"
        } else {
            "The links that are likeliest to be shut"
        };
        Listing::new("candidates", title, rows)
    }

    fn listings(&self) -> [Listing<'a>; 4] {
        [self.quantities(), self.parameters(), self.candidates(), self.gauges()]
    }

    /// The tables that have something in them.
    pub fn shown(&self) -> impl Iterator<Item = Listing<'a>> {
        self.listings().into_iter().filter(|listing| !listing.rows.is_empty()).map(Listing::trimmed)
    }

    pub fn headline(&self) -> String {
        let gauges = count_of(self.survey.by_gauge(&self.before.values).count(), "gauge");
        let misfit = |computed: &Computed| number(self.survey.misfit(&computed.values));
        let fitted = self.fit.map(|fit| format!(" before the fit, and {} after", misfit(&fit.computed)));
        format!(
            "{} from {gauges}, up to {}. The misfit is {} standard deviations{}",
            count_of(self.survey.readings.len(), "reading"),
            clock(self.survey.end()),
            misfit(self.before),
            fitted.unwrap_or_default()
        )
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.computed().outcome != crate::Outcome::Solved {
            let outcome = self.computed().outcome.name().replace('_', " ");
            warnings
                .push(format!("the model is {outcome} at some time; `hullflow simulate` says when and why"));
        }
        if self.fit.is_some_and(|fit| !fit.has_converged) {
            warnings.push("the fit reached its limit of iterations, so better factors may exist".into());
        }
        for estimate in self.estimates() {
            let name = format!("the {} factor of {}", estimate.group.adjust.name(), estimate.group.name);
            if !estimate.is_determined {
                warnings.push(format!("the readings cannot determine {name}, so do not rely on it"));
            } else if estimate.is_at_a_bound {
                warnings.push(format!("{name} is at its bound, so something else may be wrong"));
            }
        }
        let faults = self.survey.by_gauge(self.judged()).zip(self.survey.faults(self.judged()));
        warnings.extend(faults.filter_map(|((readings, _), fault)| {
            Some(format!("{} {}", readings[0].gauge.name(self.network), fault?.advice()))
        }));
        match self.ranking {
            Some(ranking) if ranking.candidates.is_empty() => {
                warnings.push("no place explains the readings better than the model as it is".into());
            }
            Some(ranking) if !ranking.is_significant => {
                warnings.push(
                    "the best place explains no more than errors of the stated size would by chance".into(),
                );
            }
            _ => {}
        }
        warnings
    }

    fn readings(&self) -> impl Iterator<Item = [Cell<'a>; 6]> {
        self.survey.readings.iter().zip(&self.computed().values).map(|(reading, &value)| {
            let (id, quantity) = (reading.gauge.id(self.network), reading.gauge.measure.name());
            let error = value - reading.value;
            [
                id.into(),
                quantity.into(),
                Cell::Count(reading.time),
                reading.value.into(),
                value.into(),
                error.into(),
            ]
        })
    }

    const READING: [&'static str; 6] = ["id", "quantity", "time", "observed", "computed", "error"];

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        Lines::document(out, |json| {
            json.heading(self.network, self.computed().outcome)?;
            json.member("misfit", Cell::from(self.survey.misfit(&self.computed().values)))?;
            let before = || Cell::from(self.survey.misfit(&self.before.values));
            json.member(
                "fit",
                self.fit.map(|fit| json!({"converged": fit.has_converged, "misfit_before": before()})),
            )?;
            json.array("warnings", self.warnings())?;
            self.listings().iter().try_for_each(|listing| json.array(listing.key, listing.objects()))?;
            let object = |cells: [Cell; 6]| {
                Map::from_iter(
                    Self::READING.into_iter().zip(cells).map(|(field, cell)| (field.into(), cell.to_json())),
                )
            };
            json.array("readings", self.readings().map(object))
        })
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut csv = Csv::new(out, Self::READING)?;
        self.readings().try_for_each(|row| csv.row(row))?;
        csv.finish().map(drop)
    }

    pub fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}.", self.headline())?;
        for listing in self.shown() {
            let mut table = Table::new(listing.headings());
            listing.rows.into_iter().for_each(|row| table.row(row));
            write!(out, "\n{}:", listing.title)?;
            table.write_first(out, SHOWN, "see -o FILE.json")?;
        }
        Ok(())
    }
}
