//! Stating the terms of the objective beside the target: its weight, a terminal cost and prices.

use std::sync::Arc;

use super::{MatrixIndex, Problem, Profile, Role, matrix, semidefinite};
use crate::check;
use crate::error::{Result, ensure};
use crate::memory;

/// `factor/2 ‖y(T) − state‖²_W`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TerminalCost {
    pub factor: f64,
    pub state: Arc<[f64]>,
}

impl Problem {
    /// Sets the weight W of the tracking term and the terminal cost, in the form of
    /// [`set_mass`](Self::set_mass). It must be positive semidefinite, and may have any rank.
    /// Testing that takes a sparse Cholesky factorisation, unless the matrix is diagonally
    /// dominant.
    pub fn set_tracking_weight<I: MatrixIndex>(
        &mut self,
        rows: &[I],
        columns: &[I],
        values: &[f64],
    ) -> Result<()> {
        let weight = matrix::from_triplets(Role::Weight, self.dofs(), (rows, columns, values))?;
        semidefinite::check(Role::Weight, &weight)?;
        self.weight = Some(Arc::new(weight));
        Ok(())
    }

    /// Makes the mass matrix the weight again, as it is by default.
    pub fn clear_tracking_weight(&mut self) {
        self.weight = None;
    }

    /// Adds `factor/2 ‖y(T) − state‖²_W` to the objective, in place of any earlier terminal cost.
    pub fn set_terminal_cost(&mut self, factor: f64, state: &[f64]) -> Result<()> {
        check::non_negative("terminal cost: the factor", factor)?;
        check::vector("terminal cost: state", state, self.dofs())?;
        self.terminal_cost =
            Some(TerminalCost { factor, state: memory::shared("a terminal state", state)? });
        Ok(())
    }

    /// Removes the terminal cost.
    pub fn clear_terminal_cost(&mut self) {
        self.terminal_cost = None;
    }

    /// Adds `∫ price(t) u(t) dt` for one switch to the objective, in place of any earlier price.
    /// The price may be negative, and `None` removes it.
    pub fn set_price(&mut self, switch: usize, price: Option<&Profile>) -> Result<()> {
        check::switch(switch, self.switches())?;
        price.map_or(Ok(()), |price| price.timeline.check_reaches("price", self.horizon()))?;
        self.prices[switch] = price.cloned();
        Ok(())
    }

    /// Requires a term that depends on the control, and profiles that reach the horizon.
    pub(super) fn check_objective(&self) -> Result<()> {
        ensure!(
            self.target.is_some()
                || self.terminal_cost.is_some()
                || self.prices.iter().any(Option::is_some)
                || self.outputs.iter().any(|output| !output.bands.is_empty())
                || self.rules.switches.iter().any(|own| own.switching_cost > 0.0),
            "the target is missing, and nothing else in the objective depends on the control: set a \
             target, a terminal cost, a band on an output, a price or a switching cost"
        );
        for (switch, price) in self.prices.iter().enumerate() {
            let what = || format!("price of switch {switch}");
            price
                .iter()
                .try_for_each(|price| price.timeline.check_reaches(&what(), self.horizon()))?;
        }
        for (index, output) in self.outputs.iter().enumerate() {
            let what = || format!("band or limits of output {index}");
            output.bounds().try_for_each(|bounds| bounds.check(&what(), self.horizon()))?;
        }
        Ok(())
    }
}
