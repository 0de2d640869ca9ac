//! Carrying a root's warm start over to a problem that begins later.
//!
//! Nothing here enters the bound's validity: any grid, any relaxed control and any multipliers that
//! are not negative give a valid bound.

use super::active_set::Vertex;
use super::side_constraint::SideConstraint;
use super::warm::Warm;
use crate::bound::Instance;
use crate::switching::{Control, Schedule};

/// Points that are nearer than this share of the horizon count as one.
const SAME_POINT: f64 = 1e-7;
/// How many old cells a new one may span. The second is for an oracle that has grids of its own, to
/// which a second try costs far more than a fine grid does.
const FADING: [f64; 2] = [2.5, 1.4];

impl Warm {
    /// The warm start for an instance whose time 0 lies `elapsed` later, if it has these switches.
    pub fn receded(&self, elapsed: f64, instance: &Instance) -> Option<Self> {
        let ends = self.vertices.iter().map(|(own, _)| own.first_switch + own.schedules.len());
        let (old_horizon, horizon) = (*self.grid.last()?, instance.horizon());
        if ends.max() != Some(instance.switches()) || elapsed >= old_horizon {
            return None;
        }
        let vertices =
            self.vertices.iter().filter(|own| own.1 > 0.0 || self.approach.1.is_none()).filter_map(
                |(vertex, weight)| {
                    Some((remainder(vertex, (old_horizon, elapsed), instance)?, *weight))
                },
            );
        let sides = instance.objective.limits.sides.len();
        let limits = self.limits.iter().filter_map(|&((side, time), multiplier)| {
            let time = time - elapsed;
            (side < sides && time > 0.0 && time <= horizon).then_some(((side, time), multiplier))
        });
        // The other side constraints name switchings by their index, or are cuts in the old times.
        let counts =
            self.constraints.iter().filter(|own| matches!(own.0, SideConstraint::Count { .. }));
        Some(Self {
            approach: self.approach,
            sharpening: self.sharpening.precision.into(),
            is_receded: true,
            is_resumed: true,
            grid: grid_as_fine_as(
                &self.grid,
                (elapsed, horizon),
                FADING[usize::from(self.approach.1.is_some())],
            ),
            vertices: vertices.collect(),
            constraints: counts.cloned().collect(),
            limits: limits.collect(),
        })
    }
}

/// What is left of a vertex, in the form that the new rules give to schedules. A first switching
/// that comes too early for the spell's age is put off. `None` if there are too many switchings.
fn remainder(
    vertex: &Vertex,
    (old_horizon, elapsed): (f64, f64),
    instance: &Instance,
) -> Option<Vertex> {
    let control = Control::from_schedules(&vertex.schedules, old_horizon).shifted(elapsed);
    let (rules, horizon) = (&instance.rules.switches[vertex.first_switch..], instance.horizon());
    let schedule = |place: usize| -> Option<Schedule> {
        let own = &rules[place];
        let mut schedule = own.schedule(control.times(place), horizon);
        let wait = own.first_wait(schedule.starts_on, horizon).min(horizon);
        schedule.times.iter_mut().for_each(|time| *time = time.max(wait));
        own.fill_slots(&mut schedule, horizon).then_some(schedule)
    };
    let schedules = (0..control.switches()).map(schedule).collect::<Option<_>>()?;
    Some(Vertex { first_switch: vertex.first_switch, schedules })
}

/// A grid of repeated halving that is fine where an old grid, moved earlier, was.
///
/// Moving the points themselves would leave ever more cells, and slivers beside the new knots. Here
/// a cell may be as long as `most` old ones, so that what is no longer needed fades away.
fn grid_as_fine_as(old: &[f64], (elapsed, horizon): (f64, f64), most: f64) -> Vec<f64> {
    let mut marks: Vec<f64> = old.iter().map(|point| point - elapsed).collect();
    marks.dedup_by(|next, kept| *next - *kept < SAME_POINT * horizon);
    let marks_before = |share: f64| {
        let next = marks.partition_point(|&mark| mark < share * horizon);
        let cell = marks.get(next.saturating_sub(1)..=next).filter(|cell| cell.len() == 2);
        next as f64 - cell.map_or(0.0, |cell| (cell[1] - share * horizon) / (cell[1] - cell[0]))
    };
    // The ends, as shares of the horizon, of the cells that are still to be looked at.
    let (mut grid, mut from, mut ends) = (vec![0.0], 0.0, vec![1.0]);
    while let Some(&to) = ends.last() {
        if marks_before(to) - marks_before(from) > most {
            ends.push(0.5 * (from + to));
        } else {
            grid.push(to * horizon);
            from = to;
            ends.pop();
        }
    }
    grid
}
