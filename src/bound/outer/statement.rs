//! The part of a problem that outer approximation serves, and the name of what it does not.

use crate::bound::Instance;
use crate::error::{Error, Result};
use crate::limits::{MAX_INDEXED_SWITCHINGS, MAX_SWITCHINGS};
use crate::memory::Fallible;
use crate::problem::{Piecewise, Problem};
use crate::switching::StepFunction;

/// A price that is not piecewise constant becomes this many steps, beside its own knots.
const PRICE_STEPS: usize = 8192;

/// What outer approximation needs beside the reduced model and the rules.
#[derive(Debug, Default)]
pub(crate) struct Statement {
    /// The weight α of the Tikhonov term, which this method relaxes as a square.
    pub tikhonov: f64,
    /// Each with its switch.
    prices: Vec<(usize, Piecewise)>,
    unserved: Option<&'static str>,
}

impl Statement {
    pub fn of(problem: &Problem) -> Fallible<Self> {
        let (switches, horizon) = (&problem.rules.switches, problem.horizon());
        let unserved = [
            (problem.terminal_cost.is_some(), "a terminal cost"),
            (
                problem.outputs.iter().any(|own| !own.bands.is_empty()),
                "bands or set points on an output",
            ),
            (problem.outputs.iter().any(|own| !own.limits.is_empty()), "limits on an output"),
            (problem.weight.is_some(), "a tracking weight"),
            (switches.iter().any(|own| own.grid.is_some()), "a switching grid"),
            (
                switches.iter().any(|own| own.most_switchings(horizon) > MAX_SWITCHINGS),
                "a switch that only a switching cost restrains",
            ),
            (
                switches.iter().any(|own| own.most_switchings(horizon) > MAX_INDEXED_SWITCHINGS),
                "more than 1,000 switchings of one switch",
            ),
            (problem.target.is_none(), "a problem without a target"),
        ];
        let prices = problem
            .prices
            .iter()
            .enumerate()
            .filter_map(|(switch, price)| Some((switch, price.as_ref()?)));
        Ok(Self {
            tikhonov: problem.tikhonov,
            prices: prices
                .map(|(switch, price)| Ok((switch, Piecewise::of(price, horizon)?)))
                .collect::<Fallible<_>>()?,
            unserved: unserved.into_iter().find_map(|(is_stated, name)| is_stated.then_some(name)),
        })
    }

    /// Refuses a problem that the method cannot serve.
    pub(super) fn check(&self) -> Result<()> {
        self.unserved.map_or(Ok(()), |name| {
            Err(Error::Unsupported(format!(
                "outer_approximation does not serve {name}; use the method \"certified\""
            )))
        })
    }
}

/// The prices and a host's linear cost as one step function, if there is any. A price that varies
/// linearly is replaced by its means on short steps.
pub(super) fn linear_cost(instance: &Instance) -> Option<StepFunction> {
    let (prices, host) = (&instance.statement.prices, instance.linear_cost.as_deref());
    if prices.is_empty() {
        return host.cloned();
    }
    let is_sloped =
        prices.iter().any(|(_, price)| price.ends().iter().any(|ends| ends[0] != ends[1]));
    let even = (0..if is_sloped { PRICE_STEPS } else { 0 })
        .map(|step| instance.horizon() * step as f64 / PRICE_STEPS as f64);
    let knots = prices
        .iter()
        .flat_map(|(_, price)| price.knots())
        .chain(host.into_iter().flat_map(StepFunction::times));
    let mut times: Vec<f64> = knots.copied().chain(even).collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    let of_switch = |switch: usize| {
        times.windows(2).map(move |cell| {
            let own = prices.iter().filter(|price| price.0 == switch);
            own.map(|(_, price)| 0.5 * (price.value(cell[0], true) + price.value(cell[1], false)))
                .sum::<f64>()
                + host.map_or(0.0, |cost| cost.piece(switch, cell[0], true).0)
        })
    };
    let values = (0..instance.switches()).flat_map(of_switch).collect();
    Some(StepFunction::from_parts(times, values))
}
