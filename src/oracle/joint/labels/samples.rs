//! The limits at some times of each cell, as inequalities on the state at the cell's start.
//!
//! Looking at fewer times only lets more controls pass, so any choice gives a valid bound. Each
//! limit is widened by what moving the switchings onto the points can change, and by rounding.

use super::super::system::{State, System, inner, padded};
use super::super::timeline::{NEAR, Timeline};
use super::ways::Path;
use crate::dynamics::{FreeResponse, FreeState};
use crate::memory::{self, Fallible};
use crate::objective::OutputBound;

const PURPOSE: &str = "the samples of the limits";

/// The least and the greatest value of each state.
pub(super) type Enclosure = [State; 2];

/// `factors · x + forced · force ≤ most`.
#[derive(Debug, Clone, Copy)]
struct Sample {
    factors: State,
    forced: State,
    most: f64,
}

struct Cell {
    /// Where its samples end.
    end: usize,
    decays: State,
    steps: State,
}

pub(super) struct Samples {
    /// About how many times each cell has.
    pub count: usize,
    all: Vec<Sample>,
    cells: Vec<Cell>,
    /// For each combination of switches.
    forces: Vec<State>,
}

impl Samples {
    pub fn new(
        system: &System,
        (limits, free): (&[OutputBound], &FreeResponse),
        timeline: &Timeline,
        count: usize,
    ) -> Fallible<Self> {
        let forces = (0..timeline.is_allowed.len()).map(|on| system.force(on)).collect();
        let mut samples = Self { count, all: Vec::new(), cells: Vec::new(), forces };
        let margin = |limit: &OutputBound| {
            let reader = padded(&limit.reader).map(f64::abs);
            let switches = system.gains.iter().zip(&timeline.automata);
            let speed: f64 = switches
                .map(|(gains, own)| {
                    own.most_switchings as f64 * inner(&reader, &gains.map(f64::abs))
                })
                .sum();
            2.0 * NEAR * system.horizon * speed
                + 8.0 * f64::EPSILON * timeline.points.len() as f64 * limit.swing
        };
        let margins: Vec<f64> = limits.iter().map(margin).collect();
        let mut jumps: Vec<f64> = limits.iter().flat_map(|limit| limit.line.jumps()).collect();
        jumps.sort_by(f64::total_cmp);
        let (mut jumps, mut state) = (jumps.into_iter().peekable(), FreeState::default());
        for ends in timeline.points.windows(2) {
            let (from, width) = (ends[0], ends[1] - ends[0]);
            let parts =
                (count as f64 * width * timeline.cells() as f64 / system.horizon).round().max(1.0);
            let even = (1..parts as usize).map(|part| from + width * (part as f64 / parts));
            let passed = std::iter::from_fn(|| jumps.next_if(|&time| time <= ends[1]));
            for time in [ends[1]].into_iter().chain(even).chain(passed.filter(|&own| own < ends[1]))
            {
                let kernels = system.kernels(time - from);
                free.read(time, &mut state);
                for (limit, margin) in limits.iter().zip(&margins) {
                    let reader = padded(&limit.reader);
                    let idle: f64 =
                        state.modes.iter().zip(reader).map(|(mode, gain)| gain * mode.state).sum();
                    // At a jump of a limit, both of its values bind.
                    let line = limit.line.value(time, false).min(limit.line.value(time, true));
                    let sample = Sample {
                        factors: std::array::from_fn(|i| reader[i] * kernels[i].decay),
                        forced: std::array::from_fn(|i| reader[i] * kernels[i].step),
                        most: line - idle + margin,
                    };
                    memory::push(PURPOSE, &mut samples.all, sample)?;
                }
            }
            let kernels = system.kernels(width);
            let (decays, steps) = (kernels.map(|own| own.decay), kernels.map(|own| own.step));
            samples.cells.push(Cell { end: samples.all.len(), decays, steps });
        }
        Ok(samples)
    }

    /// Encloses where those states get to in a cell that keep the limits in it. `None` if none
    /// does.
    #[inline]
    pub fn advance(
        &self,
        cell: usize,
        on: u32,
        [mut low, mut high]: Enclosure,
    ) -> Option<Enclosure> {
        let Some(Cell { end, decays, steps }) = self.cells.get(cell) else {
            return Some([low, high]);
        };
        let (first, force) = (
            cell.checked_sub(1).map_or(0, |before| self.cells[before].end),
            &self.forces[on as usize],
        );
        for Sample { factors, forced, most } in &self.all[first..*end] {
            let lowest: State =
                std::array::from_fn(|i| if factors[i] > 0.0 { low[i] } else { high[i] });
            let slack = most - inner(forced, force) - inner(factors, &lowest);
            if slack < 0.0 {
                return None;
            }
            for (i, &factor) in factors.iter().enumerate() {
                if factor.abs() * (high[i] - low[i]) > slack {
                    *(if factor > 0.0 { &mut high[i] } else { &mut low[i] }) =
                        lowest[i] + slack / factor;
                }
            }
        }
        Some(
            [low, high]
                .map(|end| std::array::from_fn(|i| end[i] * decays[i] + force[i] * steps[i])),
        )
    }

    /// Whether a control keeps the limits at all these times.
    pub fn admit(&self, path: &Path) -> bool {
        let mut ways = path.ways.iter().enumerate();
        ways.try_fold(Enclosure::default(), |state, (cell, way)| self.advance(cell, way.on, state))
            .is_some()
    }
}
