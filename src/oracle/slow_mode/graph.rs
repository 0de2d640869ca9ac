//! The graph that the sweeps run on: the grid points at which each switching may lie, and what the
//! time between two of them does to the slow mode.

use super::hull::Transition;
use super::sweeps::LABELS;
use crate::dynamics::Kernel;
use crate::memory::{Fallible, HighWaterMark};
use crate::numeric::dense::reset;
use crate::oracle::placement::{Placement, place};
use crate::switching::{LinearCost, SequenceRules, Span, Unused};

#[derive(Default)]
pub(super) struct Graph {
    /// The placements of each switching, in order of time.
    pub placements: Vec<Vec<Placement>>,
    pub unused: Unused,
    /// The cost of the state before time 0.
    pub start: f64,
    /// For each grid point, the range of the partners' levels: first that of the futures, which a
    /// forward sweep meets, and then that of the pasts. See [`super::hull`] for these words.
    pub partners: Vec<[Span; 2]>,
    grid: Vec<f64>,
    /// For each grid point `t`, the energy `∫_t^T exp(−2μ(s − t)) ds` of a unit state's free decay.
    tails: Vec<f64>,
    /// The transition across each cell with the switch on.
    cells: Vec<Transition>,
    /// For each cell, whether the switch can be off there, and whether it can be on.
    possible_states: Vec<[bool; 2]>,
    rate: f64,
    weight: f64,
    footprint: HighWaterMark,
}

impl Graph {
    /// Builds the graph of one switching sequence, for the slow mode with μ = `rate` and β² =
    /// `weight`. Every end of a window or a spell range within the horizon must be a point of the
    /// grid.
    pub fn build(
        &mut self,
        allowed: SequenceRules,
        linear_cost: &LinearCost,
        rate: f64,
        weight: f64,
    ) -> Fallible {
        if (self.rate, self.weight) != (rate, weight) || self.grid != linear_cost.grid {
            let per_point = size_of::<(f64, f64, Transition, [Span; 2], [bool; 2])>();
            self.footprint.raise(LABELS, per_point * linear_cost.grid.len())?;
            (self.rate, self.weight) = (rate, weight);
            linear_cost.grid.clone_into(&mut self.grid);
            self.tails.clear();
            self.tails.extend(
                self.grid
                    .iter()
                    .map(|time| Kernel::new(rate, allowed.horizon - time).decay_squared()),
            );
            self.cells =
                (1..self.grid.len()).map(|point| self.transition_on(point - 1, point)).collect();
        }
        self.start = linear_cost.start(allowed.sequence.starts_on);
        self.unused.set_costs(allowed.sequence, linear_cost);
        self.placements.resize_with(allowed.sequence.windows.len(), Vec::new);
        for (index, placements) in self.placements.iter_mut().enumerate() {
            place((allowed.sequence, index), linear_cost, placements)?;
        }
        self.bound_levels(allowed);
        Ok(())
    }

    pub fn last_point(&self) -> usize {
        self.grid.len() - 1
    }

    /// The transition of a past's label from one grid point to a later one, in the state `on`.
    #[inline]
    pub fn transition(&self, from: usize, to: usize, on: bool) -> Transition {
        let transition_on = match to - from {
            0 => return Transition::IDENTITY,
            1 => self.cells[from],
            _ => self.transition_on(from, to),
        };
        if on {
            transition_on
        } else {
            Transition { decay: transition_on.decay, ..Transition::IDENTITY }
        }
    }

    /// The transition between two grid points with the switch on. This pulse adds its own response
    /// to the free decay of the earlier state. `shear` is `β²` times the inner product of the two
    /// up to the horizon, and `cost` is `β²/2` times the energy of the pulse's response.
    fn transition_on(&self, from: usize, to: usize) -> Transition {
        let (kernel, tail) =
            (Kernel::new(self.rate, self.grid[to] - self.grid[from]), self.tails[to]);
        Transition {
            decay: kernel.decay,
            rise: kernel.step,
            shear: self.weight * (kernel.decay_step() + kernel.decay * kernel.step * tail),
            cost: 0.5 * self.weight * (kernel.step_squared + kernel.step * kernel.step * tail),
        }
    }

    /// Computes [`partners`](Self::partners). A level is monotone in the control. So it lies
    /// between the level of the control that is off wherever it can be, and that of the control
    /// that is on wherever it can be.
    fn bound_levels(&mut self, allowed: SequenceRules) {
        let last = self.last_point();
        reset(&mut self.possible_states, last, [false; 2]);
        let least_used = allowed.sequence.least_used(allowed.horizon);
        for spell in 0..=self.placements.len() {
            let from = spell.checked_sub(1).map_or(0, |before| {
                self.placements[before].first().map_or(last, |placement| placement.point)
            });
            let to = if spell < least_used {
                self.placements[spell].last().map_or(0, |placement| placement.point)
            } else {
                last
            };
            let on = usize::from(allowed.sequence.state(spell));
            self.possible_states[from..to.max(from)]
                .iter_mut()
                .for_each(|states| states[on] = true);
        }
        let carry = |levels: Span, transition: Transition, [off, on]: [bool; 2]| {
            let (least, most) =
                (if off { 0.0 } else { transition.rise }, if on { transition.rise } else { 0.0 });
            Span::new(
                transition.decay * levels.from + least.min(most),
                transition.decay * levels.to + most,
            )
        };
        reset(&mut self.partners, last + 1, [Span::new(0.0, 0.0); 2]);
        for cell in 0..last {
            self.partners[cell + 1][1] =
                carry(self.partners[cell][1], self.cells[cell], self.possible_states[cell]);
            let cell = last - 1 - cell;
            self.partners[cell][0] = carry(
                self.partners[cell + 1][0],
                self.cells[cell].reversed(),
                self.possible_states[cell],
            );
        }
    }
}
