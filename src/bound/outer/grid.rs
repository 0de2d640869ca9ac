//! A node's time grid, with the control and its box multipliers on it.

use crate::switching::{Fixing, SAME_POINT, StepFunction};

/// A grid is not refined past this many cells, counted once for each switch.
pub(super) const MOST_UNKNOWNS: usize = 2048;
/// A cell narrower than this share of the horizon is neither halved nor branched on.
const FINEST: f64 = 1e-7;
/// The jumps of a cut or a cost become points of the grid only if there are no more than these.
const MOST_JUMPS: usize = 128;

/// Values are listed cell by cell, and within a cell switch by switch.
#[derive(Debug, Clone, Default)]
pub(super) struct Grid {
    pub switches: usize,
    pub points: Vec<f64>,
    pub control: Vec<f64>,
    /// μ.
    pub multipliers: Vec<f64>,
}

impl Grid {
    pub fn even(cells: usize, horizon: f64, switches: usize) -> Self {
        let points = (0..=cells).map(|point| horizon * (point as f64 / cells as f64)).collect();
        let unknowns = cells * switches;
        Self { switches, points, control: vec![0.5; unknowns], multipliers: vec![0.0; unknowns] }
    }

    pub fn cells(&self) -> usize {
        self.points.len() - 1
    }

    pub fn horizon(&self) -> f64 {
        self.points[self.cells()]
    }

    pub fn width(&self, cell: usize) -> f64 {
        self.points[cell + 1] - self.points[cell]
    }

    pub fn is_divisible(&self, cell: usize) -> bool {
        self.width(cell) >= FINEST * self.horizon()
    }

    /// Makes a time a point of the grid, if it is new and there is room. Both parts of its cell
    /// keep that cell's values.
    pub fn insert(&mut self, time: f64) -> bool {
        let points = self.points_within(time, time);
        let new = points.is_empty() && (1..=self.cells()).contains(&points.start);
        if !new || self.control.len() + self.switches > MOST_UNKNOWNS {
            return false;
        }
        self.points.insert(points.start, time);
        let (cell, switches) = (points.start - 1, self.switches);
        for values in [&mut self.control, &mut self.multipliers] {
            values.extend_from_within(cell * switches..(cell + 1) * switches);
            values[cell * switches..].rotate_right(switches);
        }
        true
    }

    /// Halves these cells, and returns whether any was.
    pub fn halve(&mut self, cells: &[usize]) -> bool {
        let middles: Vec<f64> =
            cells.iter().map(|&cell| self.points[cell] + 0.5 * self.width(cell)).collect();
        middles.into_iter().filter(|&middle| self.insert(middle)).count() > 0
    }

    /// Inserts the times at which a function jumps, and returns whether any was new.
    pub fn follow(&mut self, function: &StepFunction) -> bool {
        let jumps = |index: &usize| {
            (0..self.switches).map(|switch| function.values(switch)).any(|values| {
                let before = index.checked_sub(1).map_or(0.0, |cell| values[cell]);
                before != values.get(*index).copied().unwrap_or(0.0)
            })
        };
        let times = function.times();
        let jumps: Vec<usize> = (0..times.len()).filter(jumps).take(MOST_JUMPS + 1).collect();
        jumps.len() <= MOST_JUMPS && jumps.iter().filter(|&&i| self.insert(times[i])).count() > 0
    }

    /// The indices of the points from one time to another.
    pub fn points_within(&self, from: f64, to: f64) -> std::ops::Range<usize> {
        let near = SAME_POINT * self.horizon();
        self.points.partition_point(|&point| point < from - near)
            ..self.points.partition_point(|&point| point <= to + near)
    }

    /// Sets the control on the cells that fixings cover, and returns the other entries.
    pub fn apply(&mut self, fixings: &[Fixing]) -> Vec<usize> {
        let mut free = vec![true; self.control.len()];
        for fixing in fixings {
            for end in self.points_within(fixing.from, fixing.to).skip(1) {
                let entry = (end - 1) * self.switches + fixing.switch;
                (free[entry], self.control[entry]) = (false, f64::from(fixing.on));
            }
        }
        (0..free.len()).filter(|&entry| free[entry]).collect()
    }

    /// One switch's control.
    pub fn averages(&self, switch: usize) -> Vec<f64> {
        self.control[switch..].iter().step_by(self.switches).copied().collect()
    }

    pub fn relaxed(&self) -> StepFunction {
        let values = (0..self.switches).flat_map(|switch| self.averages(switch));
        StepFunction::from_parts(self.points.clone(), values.collect())
    }

    /// Writes a function's integral over each cell, and returns for each cell by how much those
    /// may overstate its product with a control between 0 and 1 that varies within the cell.
    ///
    /// That is `∫ max(0, mean − function)`, which is zero unless the function jumps inside.
    pub fn integrate(&self, function: &StepFunction, integrals: &mut Vec<f64>) -> Vec<f64> {
        let (times, mut overstated) = (function.times(), vec![0.0; self.cells()]);
        integrals.clear();
        let mut next = 0;
        for (ends, overstated) in self.points.windows(2).zip(&mut overstated) {
            // Piece `i` ends at `times[i]`; the first and the last piece lie outside the function.
            next += times[next..].iter().take_while(|&&time| time <= ends[0]).count();
            let inside = times[next..].iter().take_while(|&&time| time < ends[1]).count();
            for switch in 0..self.switches {
                let values = function.values(switch);
                let parts = (next..=next + inside).map(|piece| {
                    let from = if piece == next { ends[0] } else { times[piece - 1] };
                    let to = if piece == next + inside { ends[1] } else { times[piece] };
                    (piece.checked_sub(1).and_then(|i| values.get(i)).unwrap_or(&0.0), to - from)
                });
                let integral: f64 = parts.clone().map(|(value, length)| value * length).sum();
                if inside > 0 {
                    let mean = integral / (ends[1] - ends[0]);
                    *overstated +=
                        parts.map(|(v, length)| (mean - v).max(0.0) * length).sum::<f64>();
                }
                integrals.push(integral);
            }
        }
        overstated
    }
}
