//! Integrals of `exp(−λ s)` that stay accurate from `λ s = 0` to `λ s = ∞`.

use crate::numeric::gauss;

/// Below this `λ s` the closed forms cancel, and series take over.
const SERIES_BELOW: f64 = 0.5;

/// `exp(−λ s)` and its repeated integrals from 0 to `s`, for one rate `λ ≥ 0` and span `s ≥ 0`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Kernel {
    /// `exp(−λ s)`.
    pub decay: f64,
    /// The first integral: the response of `z' = −λ z + f` to `f = 1`.
    pub step: f64,
    /// The second integral: the response to `f = s`.
    pub ramp: f64,
    /// The third integral.
    pub parabola: f64,
    /// The integral of `step²`.
    pub step_squared: f64,
}

impl Kernel {
    #[inline]
    pub fn new(rate: f64, span: f64) -> Self {
        let x = rate * span;
        if x < SERIES_BELOW {
            // Each integral is a power of the span less λ times the next one.
            let third = third_series(x);
            let second = 0.5 - x * third;
            let first = 1.0 - x * second;
            let cube = span * span * span;
            Self {
                decay: 1.0 - x * first,
                step: span * first,
                ramp: span * span * second,
                parabola: cube * third,
                step_squared: cube * (second - third - 0.5 * x * second * second),
            }
        } else {
            let decay = Self::decay(rate, span);
            let time = 1.0 / rate;
            let step = (1.0 - decay) * time;
            let ramp = (span - step) * time;
            Self {
                decay,
                step,
                ramp,
                parabola: (0.5 * span * span - ramp) * time,
                step_squared: (ramp - 0.5 * step * step) * time,
            }
        }
    }

    /// `exp(−λ s)` alone. Far below rounding it is cut to zero, before it can turn subnormal and
    /// slow.
    #[inline]
    pub fn decay(rate: f64, span: f64) -> f64 {
        if rate * span < 60.0 { (-rate * span).exp() } else { 0.0 }
    }

    /// The fourth integral: that of `parabola`.
    pub fn quartic(rate: f64, span: f64) -> f64 {
        let x = rate * span;
        if x < SERIES_BELOW {
            span.powi(4) * (5..=18).rev().fold(1.0, |sum, n| 1.0 - x * sum / f64::from(n)) / 24.0
        } else {
            (span.powi(3) / 6.0 - Self::new(rate, span).parabola) / rate
        }
    }

    /// For two rates: the integrals over a span of `decay₀ decay₁`, `decay₀ step₁` and
    /// `step₀ step₁`.
    pub fn products(rates: [f64; 2], span: f64) -> [f64; 3] {
        let at = |time: f64| rates.map(|rate| Self::new(rate, time));
        Self::products_of(at(span), rates[0] + rates[1], span).unwrap_or_else(|| {
            Self::sum_products(gauss(0.0, span).map(|(time, weight)| (at(time), weight)))
        })
    }

    /// The same from their kernels and the sum of their rates; `None` where the closed form
    /// cancels.
    pub fn products_of([a, b]: [Self; 2], rate: f64, span: f64) -> Option<[f64; 3]> {
        let sums =
            [1.0 - a.decay * b.decay, a.step - a.decay * b.step, a.ramp + b.ramp - a.step * b.step];
        (rate * span > 1.0).then(|| sums.map(|sum| sum / rate))
    }

    /// The same from their kernels at the nodes of a quadrature rule, each with its weight.
    pub fn sum_products(nodes: impl Iterator<Item = ([Self; 2], f64)>) -> [f64; 3] {
        nodes.fold([0.0; 3], |sum, ([a, b], weight)| {
            let products = [a.decay * b.decay, a.decay * b.step, a.step * b.step];
            std::array::from_fn(|place| sum[place] + weight * products[place])
        })
    }

    /// The integral of `decay²`.
    #[inline]
    pub fn decay_squared(&self) -> f64 {
        0.5 * self.step * (1.0 + self.decay)
    }

    /// The integral of `decay · step`.
    #[inline]
    pub fn decay_step(&self) -> f64 {
        0.5 * self.step * self.step
    }
}

/// `Σ (−x)ⁿ / (n + 3)!`, to rounding for `x < SERIES_BELOW`.
#[inline]
fn third_series(x: f64) -> f64 {
    const COEFFICIENTS: [f64; 14] = {
        let mut coefficients = [1.0 / 6.0; 14];
        let mut n = 1;
        while n < 14 {
            coefficients[n] = -coefficients[n - 1] / (n + 3) as f64;
            n += 1;
        }
        coefficients
    };
    // Even and odd powers apart, which halves the chain of dependent operations.
    let square = x * x;
    let (even, odd) = COEFFICIENTS
        .chunks_exact(2)
        .rev()
        .fold((0.0, 0.0), |(even, odd), pair| (even * square + pair[0], odd * square + pair[1]));
    even + x * odd
}

#[cfg(test)]
mod tests {
    use super::*;

    fn simpson(f: impl Fn(f64) -> f64, span: f64) -> f64 {
        let h = span / 4000.0;
        let panel =
            |i: usize| f(i as f64 * h) + 4.0 * f((i as f64 + 0.5) * h) + f((i + 1) as f64 * h);
        (0..4000).map(panel).sum::<f64>() * h / 6.0
    }

    #[test]
    fn integrals_agree_with_quadrature_on_both_sides_of_the_series() {
        for rate in [0.0, 1e-9, 0.01, 0.249, 0.251, 1.0, 7.0] {
            let at = |s: f64| Kernel::new(rate, s);
            let kernel = at(2.0);
            let pairs = [
                (kernel.decay, (-2.0 * rate).exp()),
                (kernel.step, simpson(|s| at(s).decay, 2.0)),
                (kernel.ramp, simpson(|s| at(s).step, 2.0)),
                (kernel.parabola, simpson(|s| at(s).ramp, 2.0)),
                (Kernel::quartic(rate, 2.0), simpson(|s| at(s).parabola, 2.0)),
                (kernel.step_squared, simpson(|s| at(s).step.powi(2), 2.0)),
                (kernel.decay_squared(), simpson(|s| at(s).decay.powi(2), 2.0)),
            ];
            for (value, expected) in pairs {
                assert!((value - expected).abs() <= 1e-11 * expected, "{rate}: {value} {expected}");
            }
        }
    }
}
