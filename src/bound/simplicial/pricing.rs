//! The certified bound at one relaxed control.
//!
//! Let `R` be the tracking term less any slow mode `J₁`; it is convex. For any relaxed control `ū`
//! and any multipliers `ν ≥ 0` of valid sides `A u ≤ b`, every admissible control `u` has
//!
//! ```text
//! value(u) ≥ R(ū) − ⟨∇R(ū), ū⟩ − νᵀb + [ ⟨∇R(ū), u⟩ + νᵀA u + J₁(u) + other costs of u ].
//! ```
//!
//! The bracket is a sum over the switches, and the oracle minimises each part over the node. It
//! works with the chords of the gradient's primitive, less a discount for each switching that
//! covers the chord's error. Nothing here depends on how `ū` and `ν` were found.

use super::mixture::Mixture;
use super::slow::SlowOracle;
use crate::bound::{Host, Instance};
use crate::dense::reset;
use crate::switching::{Chain, Prices, Region, Schedule, Toll};
use crate::watch::Run;

/// The parts of the distance from the mixture's value down to the bound.
#[derive(Debug, Clone, Copy)]
pub(super) struct Estimate {
    /// No control of the region has a smaller value.
    pub bound: f64,
    /// What the oracle's answers undercut the mixture by: more answers can close this.
    pub undercut: f64,
    /// What their switchings were discounted by: a finer grid can close this.
    pub discount: f64,
    /// What was taken off for rounding.
    pub rounding: f64,
}

/// One switch's part of the bound.
#[derive(Default)]
struct Part {
    tolls: [Vec<Toll>; 2],
    least: f64,
    slow: SlowOracle,
}

#[derive(Default)]
pub(super) struct Pricing {
    pub chain: Chain,
    /// The oracle's last answer for each switch.
    pub answers: Vec<Schedule>,
    /// For each switch and cell.
    pub discounts: Vec<[f64; 2]>,
    primitives: Vec<f64>,
    parts: Vec<Part>,
    bound: f64,
}

impl Pricing {
    /// Calls the oracle at the blended mixture. The bound is infinite if the region is empty.
    pub fn estimate(
        &mut self,
        instance: &Instance,
        mixture: &mut Mixture,
        region: &Region,
        host: &mut dyn Host,
    ) -> Run<Estimate> {
        host.statistics().oracle_calls += 1;
        host.statistics().slow_mode_calls += u64::from(mixture.slow.is_some());
        let (constant, rounding) = self.linearise(instance, mixture);
        let (grid, horizon) = (mixture.sweep.grid(), instance.horizon());
        let mut estimate =
            Estimate { bound: constant - rounding, undercut: 0.0, discount: 0.0, rounding };
        self.answers.resize_with(instance.switches(), Schedule::default);
        for (switch, (part, answer)) in self.parts.iter_mut().zip(&mut self.answers).enumerate() {
            let (domain, rules) = (&region.domains[switch], &instance.rules.switches[switch]);
            let prices = prices_of(switch, grid, &self.primitives, &self.discounts, &part.tolls);
            part.least = match &mixture.slow {
                None => self.chain.minimise(domain, rules, &prices, answer),
                Some(slow) => part.slow.minimise(
                    domain,
                    rules,
                    &prices,
                    (slow, switch),
                    host.means(),
                    answer,
                )?,
            };
            estimate.bound += part.least;
            if part.least == f64::INFINITY {
                break;
            }
            let price = prices.of(answer)
                + mixture.slow.as_ref().map_or(0.0, |slow| slow.value(switch, answer, horizon));
            estimate.undercut += mixture.level(switch) - price;
            estimate.discount += price - part.least;
        }
        self.bound = estimate.bound;
        Ok(estimate)
    }

    /// Removes from the region the times at which a switching lifts the last estimate's bound to
    /// the cutoff, and lowers `discarded` to a bound on the value of every control removed.
    pub fn narrow(
        &mut self,
        instance: &Instance,
        mixture: &Mixture,
        region: &mut Region,
        host: &dyn Host,
        discarded: &mut f64,
    ) -> Run {
        let (cutoff, grid) = (host.cutoff(), mixture.sweep.grid());
        for (switch, part) in self.parts.iter_mut().enumerate() {
            let (domain, rules) = (&mut region.domains[switch], &instance.rules.switches[switch]);
            let prices = prices_of(switch, grid, &self.primitives, &self.discounts, &part.tolls);
            let others = self.bound - part.least;
            let removed = match &mixture.slow {
                None => self.chain.narrow(domain, rules, &prices, cutoff - others),
                Some(_) => part.slow.narrow(
                    domain,
                    rules,
                    instance.horizon(),
                    host.means(),
                    cutoff - others,
                )?,
            };
            *discarded = discarded.min((removed + others).max(cutoff));
        }
        Ok(())
    }

    /// Sets the prices of all switches. Returns the terms of the bound outside the bracket, and
    /// the allowance for rounding.
    fn linearise(&mut self, instance: &Instance, mixture: &mut Mixture) -> (f64, f64) {
        mixture.sweep.respond(&mixture.averages, &mut self.primitives, Some(&mut self.discounts));
        let (grid, rules) = (mixture.sweep.grid(), &instance.rules);
        let (points, cells) = (grid.len(), grid.len() - 1);
        let (mut energy, mut slow_energy) = (0.0, 0.0);
        self.parts.resize_with(instance.switches(), Part::default);
        for (switch, (primitive, part)) in
            self.primitives.chunks_mut(points).zip(&mut self.parts).enumerate()
        {
            let averages = &mixture.averages[switch * cells..];
            energy += primitive
                .windows(2)
                .zip(averages)
                .map(|(ends, average)| average * (ends[0] - ends[1]))
                .sum::<f64>();
            primitive
                .iter_mut()
                .zip(&mixture.sweep.demand()[switch * points..])
                .for_each(|(own, demand)| *own -= demand);
            if let Some(cost) = &instance.extra_cost {
                cost.add_tails(switch, 1.0, grid, primitive);
            }
            let own = &rules.switches[switch];
            let toll = Toll { slope: 0.0, fee: own.switching_cost };
            part.tolls.iter_mut().for_each(|tolls| reset(tolls, own.slots(rules.horizon), toll));
            for (side, row) in mixture
                .sides
                .iter()
                .zip(&mixture.master.rows)
                .filter(|(_, row)| row.multiplier() > 0.0)
            {
                side.charge(rules, switch, row.multiplier(), (grid, primitive), &mut part.tolls);
            }
            if let Some(slow) = &mixture.slow {
                let slope =
                    part.tolls.iter().flatten().fold(0.0, |most, toll| toll.slope.abs().max(most));
                let more = slow.discounts(switch, grid, primitive, slope);
                for (discounts, more) in self.discounts[switch * cells..].iter_mut().zip(more) {
                    *discounts = discounts.map(|discount| discount + more);
                }
                let heaviest = mixture.heaviest(switch);
                slow_energy += heaviest
                    .map_or(0.0, |schedule| 2.0 * slow.value(switch, schedule, rules.horizon));
            }
        }
        let rows = mixture.master.rows.iter();
        let (charged, pushed) = rows.fold((0.0, 0.0), |sum, row| {
            (sum.0 + row.multiplier() * row.upper, sum.1 + row.multiplier())
        });
        let rounding = instance.rounding((energy.abs() + slow_energy).sqrt(), cells)
            + instance.rounding_of(pushed, cells);
        (instance.objective.idle() - 0.5 * energy - charged, rounding)
    }
}

fn prices_of<'a>(
    switch: usize,
    grid: &'a [f64],
    primitives: &'a [f64],
    discounts: &'a [[f64; 2]],
    tolls: &'a [Vec<Toll>; 2],
) -> Prices<'a> {
    let (points, cells) = (grid.len(), grid.len() - 1);
    let (primitive, discounts) =
        (&primitives[switch * points..][..points], &discounts[switch * cells..][..cells]);
    Prices { grid, primitive, discounts, tolls: [&tolls[0], &tolls[1]] }
}
