//! The linear minimisation oracle of plain Frank–Wolfe: one for each switch, with nothing kept
//! exact.

use std::ops::Range;

use super::{Minimum, Oracle, Oracles, Query};
use crate::halt::Run;
use crate::objective::Kept;
use crate::switching::{LinearMinimiser, Region, Rules, Schedule};

pub(super) fn oracles(rules: &Rules) -> Oracles {
    let oracle = |switch: usize| {
        let is_counted = rules.switches[switch].is_counted(rules.horizon);
        Box::new(Linear { switch, is_counted, minimiser: LinearMinimiser::default() }) as _
    };
    let blocks = (0..rules.switches.len()).map(oracle).collect();
    Oracles { kept: Kept::Nothing, blocks, have_own_grids: false }
}

/// The dynamic programme that propagation uses too. If the switchings are counted, it rounds no
/// time to the grid.
struct Linear {
    switch: usize,
    is_counted: bool,
    minimiser: LinearMinimiser,
}

impl Oracle for Linear {
    fn switches(&self) -> Range<usize> {
        self.switch..self.switch + 1
    }

    fn is_gridded(&self) -> bool {
        !self.is_counted
    }

    fn minimise(&mut self, query: Query, region: &Region, vertex: &mut [Schedule]) -> Run<Minimum> {
        let (rules, cost) = (&query.rules.switches[self.switch], query.costs.of(self.switch));
        let domain = &region.domains[self.switch];
        Ok(Minimum::attained(self.minimiser.minimise(domain, rules, &cost, &mut vertex[0])))
    }

    fn discard(&mut self, query: Query, region: &mut Region, threshold: f64) -> Run<f64> {
        let (rules, cost) = (&query.rules.switches[self.switch], query.costs.of(self.switch));
        Ok(self.minimiser.discard(&mut region.domains[self.switch], rules, &cost, threshold))
    }
}
