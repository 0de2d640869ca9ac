//! The dynamic programme. A *phase* is a count for each switch. At a point, the switches may toggle
//! in any order, and each toggle leads to a later phase.

use super::MOST_SWITCHES;
use super::body::combination;
use super::graph::{ByPoint, Graph, PURPOSE, Track};
use crate::halt::{Deadline, Halt, Resources, Run};
use crate::memory;
use crate::numeric::dense::reset;
use crate::switching::{Schedule, Span};

/// About the nanoseconds for each switch in a phase.
const PHASE_WORK: f64 = 10.0;

type Counts = [usize; MOST_SWITCHES];

/// A toggle of the cheapest path.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub switch: usize,
    pub index: usize,
    /// The times that its point stands for.
    pub reach: Span,
    pub in_pulse: bool,
}

/// The phases of one point, for one sequence of each switch.
struct Phases<'a> {
    graph: &'a Graph,
    tracks: &'a [&'a Track],
    point: usize,
    least: Counts,
    /// What a toggle of each switch adds to the number of a phase, and then how many phases there
    /// are.
    strides: [usize; MOST_SWITCHES + 1],
}

impl<'a> Phases<'a> {
    fn new(graph: &'a Graph, tracks: &'a [&'a Track], point: usize) -> Self {
        let (mut least, mut strides) = (Counts::default(), [1; MOST_SWITCHES + 1]);
        for (switch, track) in tracks.iter().enumerate() {
            least[switch] = usize::from(*track.counts[point].start());
            strides[switch + 1] = strides[switch] * track.counts[point].len();
        }
        Self { graph, tracks, point, least, strides }
    }

    fn len(&self) -> usize {
        self.strides[self.tracks.len()]
    }

    /// The counts of a phase, and its combination.
    #[inline]
    fn read(&self, phase: usize) -> (Counts, usize) {
        let (mut counts, mut on, mut rest) = (self.least, 0, phase as u32);
        for (switch, track) in self.tracks.iter().enumerate().rev() {
            let stride = self.strides[switch] as u32;
            (counts[switch], rest) = (counts[switch] + (rest / stride) as usize, rest % stride);
            on |= (usize::from(track.starts_on) ^ counts[switch] & 1) << switch;
        }
        (counts, on)
    }

    /// The phase with these counts, if the point has it.
    #[inline]
    fn find(&self, counts: &Counts) -> Option<usize> {
        self.tracks.iter().enumerate().try_fold(0, |phase, (switch, track)| {
            let is_there = track.counts[self.point].contains(&(counts[switch] as u16));
            is_there.then(|| phase + (counts[switch] - self.least[switch]) * self.strides[switch])
        })
    }

    /// Each toggle from a phase: its switch, the phase that it leads to, and its cost.
    #[inline]
    fn toggles(
        &self,
        phase: usize,
        (counts, on): (Counts, usize),
    ) -> impl Iterator<Item = (usize, usize, f64)> {
        self.tracks.iter().enumerate().filter_map(move |(switch, track)| {
            let cost = track.costs.get(counts[switch])?.at(self.point);
            let is_open = counts[switch] < usize::from(*track.counts[self.point].end());
            (is_open && cost < f64::INFINITY).then(|| {
                (
                    switch,
                    phase + self.strides[switch],
                    cost + self.graph.transient(self.point, on, switch),
                )
            })
        })
    }

    /// What it costs to end with these counts at the horizon.
    fn ending(&self, (counts, on): (Counts, usize)) -> f64 {
        let unused = self.tracks.iter().zip(counts).map(|(track, count)| track.unused.cost(count));
        self.graph.endings[on] + unused.sum::<f64>()
    }
}

/// The least cost to go, for one sequence of each switch.
pub(super) struct Sweep {
    sequences: Vec<usize>,
    /// For each point and phase, and where those of each point begin.
    values: Vec<f64>,
    firsts: Vec<usize>,
    /// The cost of the start, and that of the cheapest path.
    start: f64,
    pub least: f64,
}

impl Sweep {
    /// One for each choice of sequences.
    pub fn all(graph: &Graph, resources: Resources) -> Run<Vec<Self>> {
        let choices = graph.tracks.iter().fold(vec![Vec::new()], |all, tracks| {
            let longer = |own: &Vec<usize>| {
                (0..tracks.len()).map(|last| [own, &[last][..]].concat()).collect::<Vec<_>>()
            };
            all.iter().flat_map(longer).collect()
        });
        let bytes = resources.bytes_for_oracle() / choices.len() as f64;
        choices.into_iter().map(|own| Self::new(graph, own, bytes, resources.deadline)).collect()
    }

    fn new(graph: &Graph, sequences: Vec<usize>, bytes: f64, deadline: &Deadline) -> Run<Self> {
        let (tracks, points) = (tracks_of(graph, &sequences), graph.grid.len());
        let mut size = 0;
        let firsts = (0..points).map(|point| {
            let length = Phases::new(graph, &tracks, point).len();
            size += length;
            size - length
        });
        let firsts = memory::collect(PURPOSE, firsts)?;
        if (size * size_of::<f64>()) as f64 > bytes {
            return Err(Halt::MemoryLimit);
        }
        let on = combination(tracks.iter().map(|track| track.starts_on));
        let start = graph.starts[on] + tracks.iter().map(|track| track.start).sum::<f64>();
        let values = memory::zeros(PURPOSE, size)?;
        let mut sweep = Self { sequences, values, firsts, start, least: f64::INFINITY };
        let mut next = None;
        for point in (0..points).rev() {
            if point % 64 == 0 {
                deadline.poll()?;
            }
            let phases = Phases::new(graph, &tracks, point);
            for phase in (0..phases.len()).rev() {
                sweep.values[sweep.firsts[point] + phase] =
                    sweep.best_way(&phases, next.as_ref(), phase).0;
            }
            next = Some(phases);
        }
        sweep.least = start + sweep.values[0];
        Ok(sweep)
    }

    /// About the nanoseconds of one pass.
    pub fn work(&self) -> f64 {
        PHASE_WORK * ((self.values.len() + 2 * self.firsts.len()) * self.sequences.len()) as f64
    }

    /// The least cost to go from a phase, and the toggle with which that begins, if any does.
    #[inline]
    fn best_way(
        &self,
        phases: &Phases,
        next: Option<&Phases>,
        phase: usize,
    ) -> (f64, Option<(usize, usize)>) {
        let (point, own) = (phases.point, phases.read(phase));
        let staying = match next {
            Some(next) => next.find(&own.0).map_or(f64::INFINITY, |onward| {
                phases.graph.stay(point, own.1) + self.value(point + 1, onward)
            }),
            None => phases.ending(own),
        };
        phases.toggles(phase, own).fold((staying, None), |best, (switch, onward, cost)| {
            let total = cost + self.value(point, onward);
            if total < best.0 { (total, Some((switch, onward))) } else { best }
        })
    }

    #[inline]
    fn value(&self, point: usize, phase: usize) -> f64 {
        self.values[self.firsts[point] + phase]
    }

    /// Writes the control of the cheapest path, which must have a finite cost, and returns its
    /// toggles in order.
    pub fn trace(&self, graph: &Graph, vertex: &mut [Schedule]) -> Vec<Step> {
        let (tracks, points) = (tracks_of(graph, &self.sequences), graph.grid.len());
        for (schedule, track) in vertex.iter_mut().zip(&tracks) {
            *schedule = Schedule { starts_on: track.starts_on, times: Vec::new() };
        }
        let (mut steps, mut counts) = (Vec::new(), Counts::default());
        for (point, &reach) in graph.reaches.iter().enumerate() {
            let Some(reach) = reach else { continue };
            let phases = Phases::new(graph, &tracks, point);
            let next = (point + 1 < points).then(|| Phases::new(graph, &tracks, point + 1));
            let best_toggle =
                |counts: &Counts| self.best_way(&phases, next.as_ref(), phases.find(counts)?).1;
            while let Some((switch, _)) = best_toggle(&counts) {
                let index = counts[switch];
                steps.push(Step { switch, index, reach, in_pulse: tracks[switch].in_pulse[index] });
                vertex[switch].times.push(graph.grid[point]);
                counts[switch] += 1;
            }
        }
        for ((schedule, track), used) in vertex.iter_mut().zip(&tracks).zip(counts) {
            schedule.times.resize(track.costs.len(), graph.grid[points - 1]);
            track.unused.place(used, &mut schedule.times);
        }
        steps
    }

    /// Goes forwards with the least cost so far, and lowers the totals by those of the paths that
    /// cost less than `limit`.
    fn lower(
        &self,
        graph: &Graph,
        totals: &mut [Vec<Totals>],
        limit: f64,
        deadline: &Deadline,
    ) -> Run {
        let (tracks, points) = (tracks_of(graph, &self.sequences), graph.grid.len());
        let (mut phases, mut so_far, mut later) =
            (Phases::new(graph, &tracks, 0), Vec::new(), Vec::new());
        reset(&mut so_far, phases.len(), f64::INFINITY);
        so_far[0] = self.start;
        for point in 0..points {
            if point % 64 == 0 {
                deadline.poll()?;
            }
            let next = (point + 1 < points).then(|| Phases::new(graph, &tracks, point + 1));
            reset(&mut later, next.as_ref().map_or(0, Phases::len), f64::INFINITY);
            for phase in 0..phases.len() {
                let cost = so_far[phase];
                if cost + self.value(point, phase) >= limit {
                    continue;
                }
                let own @ (counts, on) = phases.read(phase);
                for (switch, onward, more) in phases.toggles(phase, own) {
                    so_far[onward] = so_far[onward].min(cost + more);
                    let totals =
                        &mut totals[switch][self.sequences[switch]].switchings[counts[switch]];
                    totals.lower(point, cost + more + self.value(point, onward));
                }
                if let Some(next) = &next {
                    next.find(&counts)
                        .into_iter()
                        .for_each(|own| later[own] = cost + graph.stay(point, on));
                    continue;
                }
                for ((totals, &sequence), count) in
                    totals.iter_mut().zip(&self.sequences).zip(counts)
                {
                    let total = &mut totals[sequence].counts[count];
                    *total = total.min(cost + phases.ending(own));
                }
            }
            std::mem::swap(&mut so_far, &mut later);
            phases = next.unwrap_or(phases);
        }
        Ok(())
    }
}

fn tracks_of<'a>(graph: &'a Graph, sequences: &[usize]) -> Vec<&'a Track> {
    graph.tracks.iter().zip(sequences).map(|(tracks, &own)| &tracks[own]).collect()
}

/// The least cost of a whole path on one track.
pub(super) struct Totals {
    /// With each switching at each point.
    pub switchings: Vec<ByPoint>,
    /// With each number of switchings used.
    pub counts: Vec<f64>,
}

/// The totals of each switch and sequence. Those from `limit` on may come out larger.
pub(super) fn totals(
    graph: &Graph,
    sweeps: &[Sweep],
    limit: f64,
    deadline: &Deadline,
) -> Run<Vec<Vec<Totals>>> {
    let of_track = |track: &Track| {
        let switchings = track.placements.iter().map(|own| ByPoint::around(own));
        let counts = vec![f64::INFINITY; track.placements.len() + 1];
        Ok(Totals { switchings: switchings.collect::<memory::Fallible<_>>()?, counts })
    };
    let totals = graph.tracks.iter().map(|tracks| tracks.iter().map(of_track).collect());
    let mut totals: Vec<Vec<Totals>> = totals.collect::<memory::Fallible<_>>()?;
    for sweep in sweeps.iter().filter(|own| own.least < limit) {
        sweep.lower(graph, &mut totals, limit, deadline)?;
    }
    Ok(totals)
}
