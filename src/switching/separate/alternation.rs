//! Finding the most violated alternating inequality of a limit on the switchings, in linear time.
//!
//! **Claim.** List the cell averages and the fixings in the order of time, after the state before
//! time 0 if that is known. With at most σ switchings, every subsequence `x_1, …, x_m` with `m − σ`
//! even, and with signs `s_i` that alternate, satisfies
//!
//! ```text
//! Σ_i s_i (x_i − ½) ≤ σ / 2.
//! ```
//!
//! **Proof.** First let the sequence be binary. Then the left side is `m / 2` less the number of
//! entries that differ from the alternating pattern. The pattern changes `m − 1` times, and each
//! differing entry saves at most two changes, so at least `(m − σ) / 2` entries differ. A cell
//! average is the mean of the binary values at the cell's times, so the inequality holds for the
//! averages too.

use super::{Hull, Inequality, SAME_POINT};

/// A bonus for each fixing in an inequality. Of two that are equally violated, the one with more
/// fixings is the stronger.
const FIXING_BONUS: f64 = 1e-12;
/// A cell narrower than this share of the horizon is left out: its weight would be huge.
const SLIVER: f64 = 1e-8;

/// One entry of the extended sequence.
struct Entry {
    value: f64,
    /// The cell whose average this is, or `None` for a fixing and for the state before time 0.
    cell: Option<usize>,
}

impl Hull<'_> {
    /// The alternating inequality that the averages violate most, if they violate any.
    pub fn alternating(&self, averages: &[f64]) -> Option<Inequality> {
        let (entries, limit) = (self.extended(averages), self.domain.switchings(self.horizon()).1);
        // A dynamic programme over the entries. Its state describes the subsequence so far, as
        // `2 · (the last sign is +) + (the length is odd)`. Taking an entry flips both bits.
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

    /// The extended sequence: the state before time 0, if it is known, and then the cell averages
    /// with the fixings between them. It is `Ev` in section 4.1 of the paper.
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
