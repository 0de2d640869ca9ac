//! What each toggle and each cell cost in one query.

use std::ops::RangeInclusive;

use super::body::{Body, is_on};
use super::pulses::Tangent;
use super::transients::Transients;
use crate::halt::Run;
use crate::memory::{self, Fallible};
use crate::oracle::Query;
use crate::oracle::placement::{Placement, place};
use crate::switching::{LinearCost, Region, Sequence, Span, Unused, cells_meeting};

pub(super) const PURPOSE: &str = "the quasi-static oracle";
/// About the nanoseconds for each mode and sum of a transient, and for each piece of a steady cost.
const MODE_WORK: f64 = 6.0;
const PIECE_WORK: f64 = 20.0;

/// A number for each of some consecutive points, and infinity for all others.
#[derive(Debug, Clone, Default)]
pub(super) struct ByPoint {
    first: usize,
    values: Vec<f64>,
}

impl ByPoint {
    /// Infinity at the points from the first placement to the last.
    pub fn around(placements: &[Placement]) -> Fallible<Self> {
        let (Some(first), Some(last)) = (placements.first(), placements.last()) else {
            return Ok(Self::default());
        };
        let values = memory::filled(PURPOSE, last.point + 1 - first.point, f64::INFINITY)?;
        Ok(Self { first: first.point, values })
    }

    #[inline]
    pub fn at(&self, point: usize) -> f64 {
        self.values.get(point.wrapping_sub(self.first)).copied().unwrap_or(f64::INFINITY)
    }

    #[inline]
    pub fn lower(&mut self, point: usize, value: f64) {
        let own = &mut self.values[point - self.first];
        *own = own.min(value);
    }
}

/// One switching sequence of one switch.
pub(super) struct Track {
    pub starts_on: bool,
    /// The linear cost of that start.
    pub start: f64,
    /// For each switching: its placements, and what it costs there whatever the others do.
    pub placements: Vec<Vec<Placement>>,
    pub costs: Vec<ByPoint>,
    /// For each switching, whether it begins or ends a [pulse](super::pulses).
    pub in_pulse: Vec<bool>,
    pub unused: Unused,
    /// For each point, the counts that the switch may have there.
    pub counts: Vec<RangeInclusive<u16>>,
}

impl Track {
    fn new(sequence: &Sequence, cost: &LinearCost) -> Fallible<Self> {
        let (mut unused, slots) = (Unused::default(), sequence.windows.len());
        unused.set_costs(sequence, cost);
        let mut placements = vec![Vec::new(); slots];
        for (index, own) in placements.iter_mut().enumerate() {
            place((sequence, index), cost, own)?;
        }
        let hulls: Vec<Span> = sequence.windows.iter().filter_map(|own| own.hull()).collect();
        let (mut done, mut begun) = (0, 0);
        let counts = cost.grid.iter().map(|&time| {
            done += hulls[done..].iter().take_while(|hull| hull.to < time).count();
            begun += hulls[begun..].iter().take_while(|hull| hull.from <= time).count();
            done as u16..=begun as u16
        });
        Ok(Self {
            starts_on: sequence.starts_on,
            start: cost.start(sequence.starts_on),
            counts: memory::collect(PURPOSE, counts)?,
            costs: Vec::new(),
            in_pulse: Vec::new(),
            placements,
            unused,
        })
    }
}

#[derive(Default)]
pub(super) struct Graph {
    pub grid: Vec<f64>,
    /// For each switch and sequence.
    pub tracks: Vec<Vec<Track>>,
    /// For each combination, the transients at time 0 and at the horizon.
    pub starts: Vec<f64>,
    pub endings: Vec<f64>,
    /// For each point, the times of the toggles that may be rounded to it, if any may.
    pub reaches: Vec<Option<Span>>,
    /// For each cell and combination: its steady cost, or infinity if a spell range bars it.
    stays: Vec<f64>,
    /// For each point, combination and switch: the transient of a toggle.
    transients: Vec<f64>,
    /// About the nanoseconds that making it took.
    pub work: f64,
}

impl Graph {
    pub fn new(body: &Body, query: Query, region: &Region) -> Run<Self> {
        let (grid, mut transients) = (query.costs.grid, Transients::new(body, region));
        let tracks = region.domains.iter().enumerate().map(|(switch, domain)| {
            domain.sequences.iter().map(|own| Track::new(own, &query.costs.of(switch))).collect()
        });
        let mut graph = Self {
            grid: memory::copy(PURPOSE, grid)?,
            tracks: tracks.collect::<Fallible<_>>()?,
            starts: transients.starts(),
            endings: transients.endings(),
            reaches: memory::filled(PURPOSE, grid.len(), None)?,
            ..Self::default()
        };
        graph.price_cells(body, region)?;
        let possible = graph.price_toggles(body, &mut transients, query)?;
        for (switch, domain) in region.domains.iter().enumerate() {
            for sequence in 0..domain.sequences.len() {
                query.resources.deadline.poll()?;
                let cost = query.costs.of(switch);
                graph.price_switchings(
                    (body, &transients),
                    (switch, sequence),
                    (&cost, &possible),
                )?;
            }
        }
        Ok(graph)
    }

    #[inline]
    pub fn stay(&self, cell: usize, on: usize) -> f64 {
        self.stays[cell * self.starts.len() + on]
    }

    #[inline]
    pub fn transient(&self, point: usize, on: usize, switch: usize) -> f64 {
        self.transients[(point * self.starts.len() + on) * self.tracks.len() + switch]
    }

    fn price_cells(&mut self, body: &Body, region: &Region) -> Fallible {
        self.stays = memory::with_capacity(PURPOSE, self.grid.len() * body.combinations())?;
        for ends in self.grid.windows(2) {
            let cell = Span::new(ends[0], ends[1]);
            // For off and for on, a bit for each switch that cannot be so.
            let barred = [0, 1].map(|state| {
                let domains = region.domains.iter().enumerate();
                let barred = domains.filter(|own| !own.1.spell_ranges[state].holds(cell, 0.0));
                barred.fold(0, |all, own| all | 1 << own.0)
            });
            self.stays.extend((0..body.combinations()).map(|on| {
                let is_barred = barred[0] & !on | barred[1] & on != 0;
                if is_barred { f64::INFINITY } else { body.steady_cost(on, cell) }
            }));
        }
        let pieces: usize =
            body.sides.iter().map(|side| side.idle.ends().len() + self.grid.len()).sum();
        self.work += PIECE_WORK * (self.stays.len() + pieces * body.combinations()) as f64;
        Ok(())
    }

    /// Returns for each point the combinations that are possible there, one bit for each.
    fn price_toggles(
        &mut self,
        body: &Body,
        transients: &mut Transients,
        query: Query,
    ) -> Run<Vec<u32>> {
        let (switches, combinations, points) =
            (body.switches(), body.combinations(), self.grid.len());
        let mut movers = memory::filled(PURPOSE, points, 0)?;
        for (switch, tracks) in self.tracks.iter().enumerate() {
            for own in tracks.iter().flat_map(|track| &track.placements).flatten() {
                let reach = &mut self.reaches[own.point];
                *reach = Some(reach.map_or(own.stands_for, |reach| reach.hull(own.stands_for)));
                movers[own.point] |= 1 << switch;
            }
        }
        self.transients = memory::filled(PURPOSE, points * combinations * switches, f64::INFINITY)?;
        let mut possible = memory::filled(PURPOSE, points, u32::MAX)?;
        let each = 1 + body.sides.len() * body.delays.0.len() / 4;
        for (point, costs) in self.transients.chunks_mut(combinations * switches).enumerate() {
            let Some(reach) = self.reaches[point] else { continue };
            if point % 64 == 0 {
                query.resources.deadline.poll()?;
            }
            transients.look_at(reach);
            let mut sums = 8 * switches;
            for (on, costs) in costs.chunks_mut(switches).enumerate() {
                if !transients.is_possible(on) {
                    possible[point] &= !(1 << on);
                    continue;
                }
                for switch in (0..switches).filter(|&switch| is_on(movers[point], switch)) {
                    costs[switch] = transients.of_toggle(on, switch);
                    sums += switches + each;
                }
            }
            self.work += MODE_WORK * (sums * (body.rates.len() + 4)) as f64;
        }
        Ok(possible)
    }

    /// Sets what the switchings of one track cost at their placements.
    fn price_switchings(
        &mut self,
        (body, transients): (&Body, &Transients),
        (switch, sequence): (usize, usize),
        (cost, possible): (&LinearCost, &[u32]),
    ) -> Fallible {
        let history = &transients.histories[switch][sequence];
        let (mut all, mut pulse) = (Vec::new(), None::<Tangent>);
        for (index, placements) in self.tracks[switch][sequence].placements.iter().enumerate() {
            // No switching belongs to two pulses.
            let ending = pulse.take();
            if ending.is_none() {
                let spell = self.pulse((switch, history.sequence), index, (cost, possible));
                pulse = spell.and_then(|own| Tangent::new(body, (switch, history), index, own));
            }
            let mut costs = ByPoint::around(placements)?;
            for own in placements {
                let transient = match (pulse, ending) {
                    (Some(tangent), _) => tangent.constant + tangent.slope * own.time,
                    (_, Some(tangent)) => -tangent.slope * own.time,
                    _ => transients.of_own_response((switch, sequence), index, own.stands_for),
                };
                costs.lower(own.point, own.cost + transient);
            }
            self.work += MODE_WORK * (4 * placements.len() * (body.rates.len() + 4)) as f64;
            all.push((costs, pulse.or(ending).is_some()));
        }
        let track = &mut self.tracks[switch][sequence];
        (track.costs, track.in_pulse) = all.into_iter().unzip();
        Ok(())
    }

    /// If the spell that a switching begins is a [pulse](super::pulses) that may be short: the
    /// longest that it can be, and about the least that it costs for each unit of time.
    fn pulse(
        &self,
        (switch, sequence): (usize, &Sequence),
        index: usize,
        (cost, possible): (&LinearCost, &[u32]),
    ) -> Option<(f64, f64)> {
        let (begin, end) =
            (sequence.windows[index].hull()?, sequence.windows.get(index + 1)?.hull()?);
        if begin.to.max(end.to) >= cost.horizon() || begin.to < end.from {
            return None;
        }
        let (on, bit) = (sequence.state(index + 1), 1 << switch);
        let [early, late] = [index, index + 1].map(|own| cost.index_cost(sequence.starts_on, own));
        let rate = |cell: usize| {
            let is_possible = |&own: &usize| is_on(own, switch) && possible[cell] >> own & 1 == 1;
            let linear = cost.primitive[cell] - cost.primitive[cell + 1];
            let changes = (0..self.starts.len()).filter(is_possible);
            let changes =
                changes.map(|own| linear + self.stay(cell, own) - self.stay(cell, own ^ bit));
            let least =
                changes.map(|own| if on { own } else { -own }).fold(f64::INFINITY, f64::min);
            least / (self.grid[cell + 1] - self.grid[cell])
        };
        let cells = cells_meeting(&self.grid, begin.hull(end));
        let rate = cells.map(rate).reduce(f64::min)? + late.per_time.min(-early.per_time);
        (rate > 0.0).then_some(((end.to - begin.from).max(0.0), rate))
    }
}
