//! Which switches share a joint oracle, and which states each of those keeps exact.

use std::ops::Range;
use std::sync::Arc;

use super::system::System;
use super::{MOST_STATES, MOST_SWITCHES};
use crate::dynamics::Filter;
use crate::halt::{Deadline, Run};
use crate::objective::{Kept, Objective, Relief};
use crate::oracle::filter::{projection, ripple_frequency, sensors, split};
use crate::switching::Rules;

pub(in crate::oracle) struct Blocks {
    /// What all the blocks together keep exact.
    pub(super) kept: Kept,
    pub(super) systems: Vec<(Range<usize>, Arc<System>)>,
}

impl Blocks {
    /// The blocks for a problem, if the joint oracle can serve it.
    pub fn find(
        objective: &Objective,
        rules: &Rules,
        limit_allowances: &[f64],
        deadline: &Deadline,
    ) -> Run<Option<Self>> {
        let (model, switches) = (objective.model().as_filter(), rules.switches.len());
        let (frequency, horizon) = (ripple_frequency(rules), rules.horizon);
        // A filter has one state for each switch, and one more for a single switch.
        let states = switches.clamp(2, MOST_STATES);
        let wants_whole = !objective.tracks_whole_state
            || objective.looks_at_outputs()
            || model.rates.len() <= states;
        let blocks = if switches > MOST_SWITCHES {
            let ranges = even_ranges(switches);
            let filters =
                objective.tracks_whole_state.then(|| split::filters(&model, &ranges, frequency));
            filters
                .flatten()
                .map(|filters| Self::of_filters(ranges, filters, Relief::default(), horizon))
        } else if wants_whole && model.rates.len() <= MOST_STATES {
            let system = Arc::new(System::whole(objective, limit_allowances));
            Some(Self { kept: Kept::RunningCosts, systems: vec![(0..switches, system)] })
        } else {
            let found = match objective.tracks_whole_state {
                true => projection::filter(&model, frequency, states)
                    .map(|own| (own, Relief::default())),
                false if switches > MOST_STATES => None,
                false => sensors::filter(
                    (&model, &objective.running_costs(&[]).0),
                    (frequency, horizon),
                    deadline,
                )?,
            };
            let all = std::iter::once(0..switches).collect();
            found.map(|(filter, relief)| Self::of_filters(all, vec![filter], relief, horizon))
        };
        Ok(blocks.filter(|own| own.systems.iter().all(|(_, system)| system.is_usable())))
    }

    /// Each filter has gains for the switches of its range alone.
    fn of_filters(
        ranges: Vec<Range<usize>>,
        filters: Vec<Filter>,
        relief: Relief,
        horizon: f64,
    ) -> Self {
        let rates: Vec<f64> = filters.iter().flat_map(|filter| filter.rates.clone()).collect();
        let (mut gains, mut first) = (Vec::new(), 0);
        for filter in &filters {
            for own in &filter.gains {
                let mut all = vec![0.0; rates.len()];
                all[first..first + own.len()].copy_from_slice(own);
                gains.push(all);
            }
            first += filter.rates.len();
        }
        let systems =
            filters.iter().map(|own| Arc::new(System::of_filter(own, relief.terminal, horizon)));
        Self {
            systems: ranges.into_iter().zip(systems).collect(),
            kept: Kept::Filter(Filter { rates, gains }, relief),
        }
    }
}

/// As few ranges of about equal length as let each switch have a state.
fn even_ranges(switches: usize) -> Vec<Range<usize>> {
    let count = switches.div_ceil(MOST_STATES);
    (0..count).map(|block| block * switches / count..(block + 1) * switches / count).collect()
}
