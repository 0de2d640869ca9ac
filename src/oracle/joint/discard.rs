//! Discarding with the joint oracle: the times at which a switching makes every control too dear.
//!
//! The *regret* of a choice at a node is what it costs more than the sweep's best choice there. A
//! way through the nodes goes on, at each interpolation, to any node that the interpolation reads.
//!
//! **Claim.** A control with a certain switching at a certain point costs at least the sweep's
//! bound plus the least sum of regrets along any way that leads to that switching.
//!
//! **Proof.** Repeat the sweep for the controls that have this switching. Their cost to go is
//! concave in the same sense, so the same interpolations bound it. By induction its arrays are at
//! least the sweep's plus the least sum of regrets from each node on, since an interpolant of those
//! sums is no less than the least of the nodes that it reads.
//!
//! One forward pass finds the least sums for all switchings at once.

use super::automaton::reach;
use super::phases::{JointPhases, Stay};
use super::resolution::Plan;
use super::sweep::poll_if_large;
use super::system::State;
use super::timeline::NEAR;
use super::transfer::Transfer;
use super::values::{Around, NONE, Toggler, Values};
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::oracle::Query;
use crate::switching::{Region, Span, Spans, keep_unused};

/// What a forward pass has shown of one switch.
#[derive(Default)]
struct Survivors {
    /// For each sequence and window, the times that are kept.
    windows: [Vec<Spans>; 2],
    /// For each sequence and count: 0 if a control that ends with that count is kept, and else
    /// infinity.
    endings: [Vec<f64>; 2],
}

/// Removes from the region what the last sweep shows to cost `threshold` or more.
pub(super) fn discard(
    plan: &Plan,
    values: &Values,
    query: Query,
    region: &mut Region,
    threshold: f64,
) -> Run {
    let survivors = region.domains.iter().map(|domain| {
        let windows = domain.sequences.first().map_or(0, |sequence| sequence.windows.len());
        Survivors {
            windows: [0; 2].map(|_| vec![Spans::default(); windows]),
            endings: [0; 2].map(|_| vec![f64::INFINITY; windows + 1]),
        }
    });
    let mut pass = Pass::new(plan, values, survivors.collect());
    struct Job<'a, 'b>(&'b mut Pass<'a>, f64, &'b Deadline);
    impl pulp::WithSimd for Job<'_, '_> {
        type Output = Run;

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) -> Run {
            self.0.run(self.1, self.2)
        }
    }
    pulp::Arch::new().dispatch(Job(
        &mut pass,
        threshold + values.allowance,
        query.resources.deadline,
    ))?;

    let (horizon, mut spare) = (query.rules.horizon, Vec::new());
    for (switch, (domain, survivors)) in region.domains.iter_mut().zip(&pass.survivors).enumerate()
    {
        // The sweep does not see a pulse that vanishes, which may lie in any window.
        let pulse = plan.timeline.automata[switch].vanishing_cost();
        if pulse.is_some_and(|cost| values.least - values.allowance + cost.max(0.0) < threshold) {
            continue;
        }
        let mut sequence = 0;
        domain.replace_windows(
            &query.rules.switches[switch],
            horizon,
            &mut spare,
            |allowed, windows| {
                let (own, is_counted) = (allowed.sequence, allowed.sequence.is_counted);
                for (index, (window, old)) in windows.iter_mut().zip(&own.windows).enumerate() {
                    let kept = if is_counted {
                        &survivors.windows[sequence][index]
                    } else {
                        &survivors.windows[0][usize::from(own.state(index))]
                    };
                    kept.iter()
                        .flat_map(|span| old.within(*span))
                        .for_each(|span| window.push(span));
                    if !is_counted {
                        window.push(Span::new(horizon, horizon));
                    }
                }
                sequence += 1;
                !is_counted
                    || keep_unused(allowed, &survivors.endings[sequence - 1], windows, |ending| {
                        ending == 0.0
                    })
            },
        );
    }
    Ok(())
}

/// The forward pass.
struct Pass<'a> {
    plan: &'a Plan,
    values: &'a Values,
    survivors: Vec<Survivors>,
    /// For each joint phase of this point, and of the next: for each node, the sweep's bound plus
    /// the least sum of regrets that leads there. `None` where no node stays below the threshold.
    totals: [Vec<Option<Vec<f64>>>; 2],
    unused: Vec<Vec<f64>>,
}

impl<'a> Pass<'a> {
    fn new(plan: &'a Plan, values: &'a Values, survivors: Vec<Survivors>) -> Self {
        Self { plan, values, survivors, totals: Default::default(), unused: Vec::new() }
    }

    #[inline(always)]
    fn run(&mut self, threshold: f64, deadline: &Deadline) -> Run {
        let (plan, values, timeline) = (self.plan, self.values, &self.plan.timeline);
        let (mut phases, mut toggler, mut positions) =
            (JointPhases::default(), Toggler::new(plan), Default::default());
        let mut epochs: Vec<(usize, Transfer)> =
            timeline.is_allowed.iter().map(|_| Default::default()).collect();
        let [mut sum, mut moved, mut spare] = [0; 3].map(|_| vec![0.0; plan.nodes]);
        self.begin(&mut phases, &mut sum)?;
        for point in 0..timeline.points.len() {
            deadline.poll()?;
            phases.set(timeline, point);
            let [from, to] =
                reach(&timeline.points, point, NEAR * timeline.points[timeline.cells()]);
            self.totals[1].resize(timeline.joint_phases((point + 1).min(timeline.cells())), None);
            for joint in 0..phases.count {
                let Some(mut totals) = self.totals[0][joint].take() else { continue };
                poll_if_large(plan, deadline)?;
                let ((on, next), entry) = (phases.stay(joint), values.entry(point, joint));
                for (switch, after, cost) in phases
                    .toggles(joint)
                    .filter(|toggle| values.entry(point, toggle.1).best != NONE)
                {
                    let later = values.entry(point, after).best;
                    let transfer =
                        toggler.cost_after((plan, values), (point, on, switch), later, &mut sum);
                    let here = values.array(entry.best).iter().zip(values.running(plan, point, on));
                    for ((sum, total), (best, running)) in sum.iter_mut().zip(&totals).zip(here) {
                        *sum = total + ((*sum - running + cost) - best);
                    }
                    if any_below(&sum, threshold) {
                        let (sequence, index) =
                            phases.of(joint).nth(switch).map_or((0, 0), |(_, phase)| phase.window);
                        self.survivors[switch].windows[sequence][index].push(Span::new(from, to));
                        transfer.spread(&sum, &mut moved, &mut spare, &plan.counts);
                        self.lower(0, after, &moved)?;
                    }
                }

                if entry.stay != entry.best && entry.stay != NONE {
                    let regrets = values.array(entry.stay).iter().zip(values.array(entry.best));
                    totals
                        .iter_mut()
                        .zip(regrets)
                        .for_each(|(total, (stay, best))| *total += stay - best);
                }
                let goes_on = entry.stay != NONE
                    && (entry.stay == entry.best || any_below(&totals, threshold));
                match if goes_on { next } else { Stay::Barred } {
                    Stay::Barred => {}
                    Stay::Pass(next) => self.lower(0, next, &totals)?,
                    Stay::Advance(_) if point == timeline.cells() => {
                        for (survivors, (_, phase)) in
                            self.survivors.iter_mut().zip(phases.of(joint))
                        {
                            survivors.endings[phase.window.0][phase.window.1] = 0.0;
                        }
                    }
                    Stay::Advance(next) if plan.begins_epoch(point + 1) => {
                        let (made_for, transfer) = &mut epochs[on];
                        if std::mem::replace(made_for, point + 1) != point + 1 {
                            plan.epoch_transfer(point + 1, on, transfer, &mut positions);
                        }
                        transfer.spread(&totals, &mut moved, &mut spare, &plan.counts);
                        self.lower(1, next, &moved)?;
                    }
                    Stay::Advance(next) if self.totals[1][next].is_none() => {
                        self.totals[1][next] = Some(totals);
                        continue;
                    }
                    Stay::Advance(next) => self.lower(1, next, &totals)?,
                }
                self.unused.push(totals);
            }
            self.totals.swap(0, 1);
        }
        Ok(())
    }

    /// Gives the nodes around the initial state the bound of each start.
    fn begin(&mut self, phases: &mut JointPhases, totals: &mut [f64]) -> Run {
        let mut around = Around::default();
        phases.set(&self.plan.timeline, 0);
        self.totals[0].resize(phases.count, None);
        for (joint, cost) in phases.starts(&self.plan.timeline) {
            let (on, best) = (phases.stay(joint).0, self.values.entry(0, joint).best);
            let total =
                cost + self.values.at(self.plan, (0, on), best, &State::default(), &mut around);
            if total.is_finite() {
                totals.fill(f64::INFINITY);
                around.corners.iter().for_each(|&(node, _)| totals[node] = total);
                self.lower(0, joint, totals)?;
            }
        }
        Ok(())
    }

    /// Lowers the totals of a joint phase of this point (0) or of the next (1).
    #[inline(always)]
    fn lower(&mut self, which: usize, joint: usize, totals: &[f64]) -> Run {
        match &mut self.totals[which][joint] {
            Some(own) => own
                .iter_mut()
                .zip(totals)
                .for_each(|(own, &total)| *own = if total < *own { total } else { *own }),
            empty => {
                let mut own = self.unused.pop().unwrap_or_default();
                own.clear();
                memory::extend("the joint oracle's regrets", &mut own, totals.iter().copied())?;
                *empty = Some(own);
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn any_below(values: &[f64], threshold: f64) -> bool {
    values.iter().fold(false, |any, &value| any | (value < threshold))
}
