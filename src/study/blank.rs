//! A row without figures, which names the fields of a study that has no rows.

use std::sync::Arc;

use super::{
    CurvePoint, FailureToClose, Finding, FireFlow, Impact, IsolationValve, Lasting, Row, ScenarioResult,
    Segment, Settings, Shutdown, Stuck, StudyKind, Worst,
};
use crate::Outcome;

impl Row {
    /// It has the parts that every row of such a study has.
    pub(crate) fn blank(kind: StudyKind, settings: &Settings) -> Self {
        let lasting =
            Lasting { volume_lost: 0.0, first_loss: None, empty_tanks: Vec::new(), worst: Worst::default() };
        let impact = Impact {
            demand_lost: 0.0,
            junctions_below: 0,
            lowest_pressure: None,
            pressure_drop: None,
            pressure_rise: None,
            backflow: 0.0,
            lasting: (settings.outage_duration > 0).then_some(lasting),
        };
        let finding = match kind {
            StudyKind::FireFlow => Finding::FireFlow(FireFlow {
                available_flow: 0.0,
                limited_by: None,
                static_pressure: None,
                residual_pressure: None,
                passes: None,
                required_flow: None,
                is_limited_by_velocity: false,
            }),
            StudyKind::Hydrants => Finding::HydrantCurve(vec![CurvePoint {
                flow: 0.0,
                pressure: None,
                lowest_pressure: None,
                limited_by: None,
            }]),
            StudyKind::Outage => Finding::Outage(impact),
            StudyKind::Valves => Finding::StuckValve(Stuck::Open, impact),
            StudyKind::Segments => {
                let (id, nodes, links, valves, shut, held_shut) = Default::default();
                let segment = Arc::new(Segment { id, nodes, links, valves, shut, held_shut });
                Finding::Shutdown(Shutdown { segment, lost_inside: 0.0, lost_beyond: 0.0, impact })
            }
            StudyKind::IsolationValves => Finding::FailureToClose(FailureToClose {
                valve: IsolationValve::new(None, "", None),
                segment: String::new(),
                also_shut: String::new(),
                demand_added: 0.0,
                volume_added: impact.volume_lost(),
                impact,
            }),
            StudyKind::Scenarios => Finding::Scenario(ScenarioResult {
                lowest_pressure: None,
                highest_pressure: None,
                junctions_below: 0,
                peak_demand: 0.0,
                peak_shortfall: 0.0,
                cost_per_day: 0.0,
                quality: None,
                appraisal: Default::default(),
                lowest_by_node: Vec::new(),
                own_layout: None,
            }),
        };
        let (id, diagnosis, sound_diagnosis, sound_warnings) = Default::default();
        Self { id, outcome: Outcome::Solved, finding, diagnosis, sound_diagnosis, sound_warnings }
    }
}
