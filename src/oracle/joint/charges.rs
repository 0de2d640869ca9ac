//! What one switch's switchings cost at the points of a timeline, less their credits.

use super::automaton::reach;
use super::timeline::NEAR;
use crate::switching::{Domain, LinearCost, Span, Spans, Unused, cell_at};

#[derive(Default)]
pub(super) struct Charges {
    near: f64,
    /// The linear cost's primitive at each point.
    pub primitive: Vec<f64>,
    /// For each cell: what a switching on, and one off, is credited with for lying inside it. It is
    /// zero where no window reaches.
    pub errors: Vec<[f64; 2]>,
    /// For each point: the same for lying within [`NEAR`] of it.
    point_errors: Vec<[f64; 2]>,
    /// The largest of both kinds within the windows.
    largest_errors: [f64; 2],
    /// What every switching is credited with.
    credit: f64,
    /// For each sequence and index: the cost for each unit of time, and that of being used.
    by_index: Vec<Vec<(f64, f64)>>,
    /// For each sequence.
    pub unused: Vec<Unused>,
}

impl Charges {
    /// Takes the switch's linear cost with a toll for each switching, and bounds on the running
    /// cost: its second derivative for each cell and direction, and its gradient.
    pub fn new(
        domain: &Domain,
        (cost, toll): (&LinearCost, f64),
        points: &[f64],
        (curvatures, gradient): (&[[f64; 2]], f64),
    ) -> Self {
        let (horizon, near) = (cost.horizon(), NEAR * cost.horizon());
        let windows: Spans = domain.window_spans().collect();
        let primitive: Vec<f64> = points.iter().map(|&time| cost.chord_at(time)).collect();
        let errors = |(cell, (ends, curvatures)): (usize, (&[f64], &[f64; 2]))| {
            let (span, values) =
                (Span::new(ends[0], ends[1]), [primitive[cell], primitive[cell + 1]]);
            if windows
                .within(Span::new(span.from + 0.5 * near, span.to - 0.5 * near))
                .next()
                .is_none()
            {
                return [0.0; 2];
            }
            let errors = chord_errors(cost, (span, values), &windows);
            [0, 1].map(|direction| {
                errors[direction] + curvatures[direction].max(0.0) * span.length().powi(2) / 8.0
            })
        };
        let errors: Vec<[f64; 2]> =
            points.windows(2).zip(curvatures).enumerate().map(errors).collect();

        let sequences = &domain.sequences;
        let of_sequence = |starts_on: bool, count: usize| {
            (0..count)
                .map(|index| cost.index_cost(starts_on, index))
                .map(|own| (own.per_time, own.if_used + toll))
                .collect()
        };
        let by_index: Vec<Vec<(f64, f64)>> =
            sequences.iter().map(|own| of_sequence(own.starts_on, own.windows.len())).collect();
        let mut unused: Vec<Unused> = sequences.iter().map(|_| Unused::default()).collect();
        unused.iter_mut().zip(sequences).for_each(|(unused, own)| unused.set_costs(own, cost));

        // Within `near` of a point, the linear cost is known from its own cells there.
        let (mut change, mut point_errors) = (0.0_f64, Vec::with_capacity(points.len()));
        for (&time, value) in points.iter().zip(&primitive) {
            let around = Span::new((time - near).max(0.0), (time + near).min(horizon));
            let (mut cell, mut errors) = (cell_at(cost.grid, around.from), [0.0_f64; 2]);
            while cell + 1 < cost.grid.len() && cost.grid[cell] <= around.to {
                let own = Span::new(cost.grid[cell], cost.grid[cell + 1]);
                for end in [own.from.max(around.from), own.to.min(around.to)] {
                    change = change.max((cost.chord_in(cell, end) - value).abs());
                }
                if windows.within(around).any(|span| span.to > own.from && span.from < own.to) {
                    errors = [false, true].map(|down| {
                        cost.interpolation_error(cell, down).max(errors[usize::from(down)])
                    });
                }
                cell += 1;
            }
            point_errors.push(errors);
        }
        let slope = by_index.iter().flatten().fold(0.0, |most, own| own.0.abs().max(most));
        let credit = 2.0 * (near * (gradient + slope) + change);

        let largest_errors = errors
            .iter()
            .chain(&point_errors)
            .fold([0.0; 2], |most, own| [own[0].max(most[0]), own[1].max(most[1])]);
        Self { near, primitive, errors, point_errors, largest_errors, credit, by_index, unused }
    }

    /// What a switching from a state costs at a point, if its window lets it be moved there.
    pub fn toggle(
        &self,
        (points, point): (&[f64], usize),
        window: &Spans,
        from_on: bool,
        (sequence, index): (usize, usize),
    ) -> Option<f64> {
        let (time, direction) = (points[point], usize::from(from_on));
        let mut parts = window.within(reach(points, point));
        let first = parts.next()?;
        let (earliest, latest) = (first.from, parts.next_back().unwrap_or(first).to);
        let cells = [
            (earliest < time - self.near).then(|| point - 1),
            (latest > time + self.near).then_some(point),
        ];
        let error = cells
            .into_iter()
            .flatten()
            .map(|cell| self.errors[cell][direction])
            .fold(self.point_errors[point][direction], f64::max);
        let (per_time, if_used) = self.by_index[sequence][index];
        let linear = if from_on { -self.primitive[point] } else { self.primitive[point] };
        Some(linear + per_time * time + if_used - error - self.credit)
    }

    /// The least that two switchings at one point cost with their credits, if none has an index.
    pub fn empty_pulse(&self) -> f64 {
        2.0 * (self.by_index[0][0].1 - self.credit)
            - self.largest_errors[0]
            - self.largest_errors[1]
    }
}

/// The most by which the linear cost of a switching on, and of one off, falls below the chord
/// between its values at the ends of a span, within the windows. It has chords of its own, which
/// stray farthest from that one at their ends.
fn chord_errors(cost: &LinearCost, (span, values): (Span, [f64; 2]), windows: &Spans) -> [f64; 2] {
    let (slope, mut errors) = ((values[1] - values[0]) / span.length(), [0.0_f64; 2]);
    for part in windows.within(span) {
        let mut cell = cell_at(cost.grid, part.from);
        loop {
            let ends = [cost.grid[cell].max(part.from), cost.grid[cell + 1].min(part.to)];
            let strays =
                ends.map(|time| cost.chord_in(cell, time) - values[0] - slope * (time - span.from));
            // At a point of its grid, the linear cost is exact.
            let is_inside = ends[1] > cost.grid[cell] && ends[0] < cost.grid[cell + 1];
            let own = [false, true]
                .map(|down| if is_inside { cost.interpolation_error(cell, down) } else { 0.0 });
            errors = [
                errors[0].max(own[0] - strays[0].min(strays[1])),
                errors[1].max(own[1] + strays[0].max(strays[1])),
            ];
            cell += 1;
            if ends[1] >= part.to {
                break;
            }
        }
    }
    errors
}
