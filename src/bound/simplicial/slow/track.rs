//! One lane on the grid: where each switching may stop, and what lies between.

use super::LABELS;
use super::hull::Passage;
use crate::bound::simplicial::grid::overlapped;
use crate::dense::reset;
use crate::dynamics::Kernel;
use crate::memory::{self, Fallible, HighWaterMark};
use crate::switching::{Course, Prices, Span, Unused};

/// A grid point at which a switching may lie, standing for the times in the cells beside it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stop {
    pub point: usize,
    pub time: f64,
    /// The times of the window that may be moved here.
    pub stands_for: Span,
    /// The price, less the larger discount of those cells.
    pub price: f64,
}

#[derive(Default)]
pub(super) struct Track {
    /// For each switching, in order of time.
    pub stops: Vec<Vec<Stop>>,
    pub unused: Unused,
    /// The price of the state before time 0.
    pub start: f64,
    /// For each point: the levels that a future can have there, and those that a past can.
    pub partners: Vec<[Span; 2]>,
    grid: Vec<f64>,
    /// For each point, the integral of `decay²` from there to the horizon.
    tails: Vec<f64>,
    /// For each cell, with the switch on.
    cells: Vec<Passage>,
    possible: Vec<[bool; 2]>,
    rate: f64,
    weight: f64,
    footprint: HighWaterMark,
}

impl Track {
    /// Every end of a window or a room within the horizon must be a point of the grid.
    pub fn lay(&mut self, course: Course, prices: &Prices, rate: f64, weight: f64) -> Fallible {
        if (self.rate, self.weight) != (rate, weight) || self.grid != prices.grid {
            let per_point = size_of::<(f64, f64, Passage, [Span; 2], [bool; 2])>();
            self.footprint.raise(LABELS, per_point * prices.grid.len())?;
            (self.rate, self.weight) = (rate, weight);
            prices.grid.clone_into(&mut self.grid);
            self.tails.clear();
            self.tails.extend(
                self.grid
                    .iter()
                    .map(|time| Kernel::new(rate, course.horizon - time).decay_squared()),
            );
            self.cells = (1..self.grid.len()).map(|point| self.heating(point - 1, point)).collect();
        }
        self.start = prices.start(course.lane.starts_on);
        self.unused.price(course.lane, prices);
        self.stops.resize_with(course.lane.windows.len(), Vec::new);
        for index in 0..self.stops.len() {
            self.lay_stops(course, prices, index)?;
        }
        self.bound_levels(course);
        Ok(())
    }

    pub fn last_point(&self) -> usize {
        self.grid.len() - 1
    }

    /// What the stretch from one point to a later one does to the label of a past.
    #[inline]
    pub fn passage(&self, from: usize, to: usize, on: bool) -> Passage {
        let heating = match to - from {
            0 => return Passage::STILL,
            1 => self.cells[from],
            _ => self.heating(from, to),
        };
        if on { heating } else { Passage { decay: heating.decay, ..Passage::STILL } }
    }

    /// A pulse adds its own response to the free decay of the past: `shear` is `β²` times their
    /// inner product up to the horizon, and `cost` is `β²/2` times the pulse's own energy.
    fn heating(&self, from: usize, to: usize) -> Passage {
        let (kernel, tail) =
            (Kernel::new(self.rate, self.grid[to] - self.grid[from]), self.tails[to]);
        Passage {
            decay: kernel.decay,
            rise: kernel.step,
            shear: self.weight * (kernel.decay_step() + kernel.decay * kernel.step * tail),
            cost: 0.5 * self.weight * (kernel.step_squared + kernel.step * kernel.step * tail),
        }
    }

    fn lay_stops(&mut self, course: Course, prices: &Prices, index: usize) -> Fallible {
        let (lane, grid) = (course.lane, prices.grid);
        let (toll, from_on) = (prices.toll(lane.starts_on, index), lane.state(index));
        let stops = &mut self.stops[index];
        stops.clear();
        for span in lane.windows[index].within(Span::new(0.0, course.horizon)) {
            let cells = overlapped(grid, span);
            memory::reserve(LABELS, stops, cells.len() + 1)?;
            for point in cells.start..=cells.end {
                let (before, after) = (point.max(cells.start + 1) - 1, (point + 1).min(cells.end));
                let discount =
                    (before..after).map(|cell| prices.discount(cell, from_on)).fold(0.0, f64::max);
                let jump = if from_on { -prices.primitive[point] } else { prices.primitive[point] };
                let price = jump - discount + toll.fee + toll.slope * grid[point];
                stops.push(Stop {
                    point,
                    time: grid[point],
                    stands_for: Span::new(grid[before], grid[after]),
                    price,
                });
            }
        }
        Ok(())
    }

    /// Levels rise with the control, so they lie between those of the control that is on wherever
    /// it can be, and the one that is off wherever it can be.
    fn bound_levels(&mut self, course: Course) {
        let last = self.last_point();
        reset(&mut self.possible, last, [false; 2]);
        let least_used = course.lane.least_used(course.horizon);
        for spell in 0..=self.stops.len() {
            let from = spell
                .checked_sub(1)
                .map_or(0, |before| self.stops[before].first().map_or(last, |stop| stop.point));
            let to = if spell < least_used {
                self.stops[spell].last().map_or(0, |stop| stop.point)
            } else {
                last
            };
            let on = usize::from(course.lane.state(spell));
            self.possible[from..to.max(from)].iter_mut().for_each(|states| states[on] = true);
        }
        let carry = |levels: Span, passage: Passage, [off, on]: [bool; 2]| {
            let (least, most) =
                (if off { 0.0 } else { passage.rise }, if on { passage.rise } else { 0.0 });
            Span::new(
                passage.decay * levels.from + least.min(most),
                passage.decay * levels.to + most,
            )
        };
        reset(&mut self.partners, last + 1, [Span::new(0.0, 0.0); 2]);
        for cell in 0..last {
            self.partners[cell + 1][1] =
                carry(self.partners[cell][1], self.cells[cell], self.possible[cell]);
            let cell = last - 1 - cell;
            self.partners[cell][0] =
                carry(self.partners[cell + 1][0], self.cells[cell].reversed(), self.possible[cell]);
        }
    }
}
