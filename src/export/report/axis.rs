//! Scales with round ticks.

use super::markup::{number, rounded};

/// A range of values, and the ticks on it.
pub(super) struct Axis {
    /// Both ends; their logarithms on a logarithmic axis.
    ends: [f64; 2],
    step: f64,
    logarithmic: bool,
}

impl Axis {
    /// From 0 to exactly `end`, which is positive.
    pub fn up_to(end: f64) -> Self {
        Self { ends: [0.0, end], step: round_step(end / 8.0), logarithmic: false }
    }

    /// Between the ticks that enclose every finite value.
    pub fn around(values: impl Iterator<Item = f64>) -> Self {
        let [least, most] = extremes(values);
        let span = span([least, most]);
        Self::enclosing([least, least + span], round_step(span / 5.0))
    }

    /// Around every finite value with a little room, so that no curve runs along an edge.
    pub fn with_margin(values: impl Iterator<Item = f64>) -> Self {
        let [least, most] = extremes(values);
        let span = span([least, most]);
        let ends = [least - 0.08 * span, most + 0.08 * span];
        Self { ends, step: round_step(span / 5.0), logarithmic: false }
    }

    /// Between the powers of ten that enclose every finite, positive value.
    pub fn decades(values: impl Iterator<Item = f64>) -> Self {
        let [least, most] = extremes(values.map(f64::log10));
        let step = round_step((most - least).max(1.0) / 5.0).max(1.0);
        Self { logarithmic: true, ..Self::enclosing([least, most], step) }
    }

    /// The same range with ticks at whole numbers only.
    pub fn whole(self) -> Self {
        Self { step: self.step.max(1.0), ..self }
    }

    /// Where a value lies, from 0 at the lower end to 1 at the upper. Others go to the nearer end.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.logarithmic { value.max(0.0).log10() } else { value };
        ((value - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(0.0, 1.0)
    }

    /// Each tick's value and label.
    pub fn ticks(&self) -> impl Iterator<Item = (f64, String)> + '_ {
        let first = (self.ends[0] / self.step - 1e-6).ceil() as i64;
        let last = (self.ends[1] / self.step + 1e-6).floor() as i64;
        let value = |count| match count as f64 * self.step {
            place if self.logarithmic => 10f64.powf(place),
            place => place,
        };
        // One label that needs an exponent gives one to all.
        let has_exponents = (first..=last).any(|count| number(value(count), 9).contains('e'));
        (first..=last).map(value).map(move |value| {
            let plain = value == 0.0 || !has_exponents;
            (value, if plain { number(value, 9) } else { format!("{:e}", rounded(value, 9)) })
        })
    }

    fn enclosing([least, most]: [f64; 2], step: f64) -> Self {
        let first = (least / step + 1e-6).floor();
        let last = (most / step - 1e-6).ceil().max(first + 1.0);
        Self { ends: [first * step, last * step], step, logarithmic: false }
    }
}

/// The least and the greatest finite value, or zeros.
fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let ranges = values.filter(|value| value.is_finite()).map(|value| [value; 2]);
    ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

/// The width of a range, but no less than labels of a few digits can resolve.
fn span([least, most]: [f64; 2]) -> f64 {
    let magnitude = least.abs().max(most.abs());
    if magnitude < 1e-290 { 1.0 } else { (most - least).max(1e-5 * magnitude) }
}

/// The first of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `least`.
fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].map(|factor| factor * decade).into_iter();
    steps.find(|&step| step >= least).unwrap_or(10.0 * decade)
}

#[cfg(test)]
mod tests {
    use super::Axis;

    #[test]
    fn any_range_gets_a_few_distinct_labels_that_enclose_it() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..2000 {
            let least = (random.f64() - 0.5) * 10f64.powi(random.i32(-120..120));
            let span = least.abs() * 10f64.powi(random.i32(-20..5)) * random.f64();
            let values = [least, least + span, f64::INFINITY];
            let ticks: Vec<_> = Axis::around(values.into_iter()).ticks().collect();
            assert!((2..=8).contains(&ticks.len()), "{values:?}: {ticks:?}");
            assert!(ticks.windows(2).all(|pair| pair[0].1 != pair[1].1), "{ticks:?}");
            let slack = 1e-5 * (ticks[1].0 - ticks[0].0);
            assert!(ticks[0].0 <= least + slack, "{values:?}: {ticks:?}");
            assert!(ticks[ticks.len() - 1].0 >= least + span - slack, "{values:?}: {ticks:?}");
        }
    }
}
