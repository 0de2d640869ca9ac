//! The most violated inequality of a limit on the switchings, in linear time.
//!
//! Put the state before time 0, if it is known, and the fixings between the cell averages, in the
//! order of time. With at most σ switchings, every subsequence `x_1, …, x_m` with `m − σ` even and
//! signs `s_i` that alternate keeps
//!
//! ```text
//! Σ_i s_i (x_i − ½) ≤ σ / 2.
//! ```
//!
//! For a binary sequence the left side is `m / 2` less the entries that differ from the alternating
//! pattern. The pattern changes `m − 1` times and each differing entry saves two changes at most,
//! so at least `(m − σ) / 2` differ. Averaging over the times within the cells gives the rest.

use super::{Hull, Inequality, SAME_POINT};

/// Among equally violated inequalities, one through a fixing is the stronger.
const FIXING_BONUS: f64 = 1e-12;
/// A cell narrower than this share of the horizon is left out: its weight would be huge.
const SLIVER: f64 = 1e-8;

/// One entry of the extended sequence.
struct Entry {
    value: f64,
    /// `None` for a constant.
    cell: Option<usize>,
}

impl Hull<'_> {
    /// The alternating inequality that the averages violate most, if they violate any.
    pub fn alternating(&self, averages: &[f64]) -> Option<Inequality> {
        let (entries, limit) = (self.extended(averages), self.domain.switchings(self.horizon()).1);
        // A state is `2 · (last sign is +) + (length is odd)`; taking an entry flips both bits.
        let sign = |state: usize| if state >= 2 { 1.0 } else { -1.0 };
        let mut best = [0.0, f64::NEG_INFINITY, 0.0, f64::NEG_INFINITY];
        let mut taken = Vec::with_capacity(entries.len());
        for entry in &entries {
            let bonus = if entry.cell.is_none() { FIXING_BONUS } else { 0.0 };
            let with: [f64; 4] = std::array::from_fn(|state| {
                best[state ^ 3] + sign(state) * (entry.value - 0.5) + bonus
            });
            taken.push([0, 1, 2, 3].map(|state| with[state] > best[state] + 0.1 * FIXING_BONUS));
            best = std::array::from_fn(|state| best[state].max(with[state]));
        }

        let parity = limit % 2;
        let mut state = if best[parity + 2] > best[parity] { parity + 2 } else { parity };
        let mut found =
            Inequality { weights: vec![0.0; averages.len()], upper: 0.5 * limit as f64 };
        for (entry, taken) in entries.iter().zip(taken).rev() {
            if taken[state] {
                found.upper += 0.5 * sign(state);
                match entry.cell {
                    Some(cell) => found.weights[cell] = sign(state),
                    None => found.upper -= sign(state) * entry.value,
                }
                state ^= 3;
            }
        }
        (found.excess(averages) > 0.0).then_some(found)
    }

    /// The sequence `Ev` of the paper's section 4.1, led by the state before time 0.
    fn extended(&self, averages: &[f64]) -> Vec<Entry> {
        let constant = |on: bool| Entry { value: f64::from(on), cell: None };
        let near = SAME_POINT * self.horizon();
        let mut entries = Vec::with_capacity(1 + averages.len() + self.fixings.len());
        if let [only] = &self.domain.sequences[..] {
            entries.push(constant(only.starts_on));
        }
        let mut points = self.fixings.iter().filter(|fixing| fixing.from == fixing.to).peekable();
        for (cell, ends) in self.grid.windows(2).enumerate() {
            // A time that is fixed both ways holds a switching, in a direction that is not known.
            let mut fixed = [false; 2];
            while let Some(point) = points.next_if(|point| point.from <= ends[0] + near) {
                fixed[usize::from(point.on)] |= point.from >= ends[0] - near;
            }
            if fixed[0] != fixed[1] {
                entries.push(constant(fixed[1]));
            }
            if ends[1] - ends[0] >= SLIVER * self.horizon() {
                entries.push(Entry { value: averages[cell], cell: Some(cell) });
            }
        }
        entries
    }
}
