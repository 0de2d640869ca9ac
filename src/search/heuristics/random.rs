//! Random numbers that are the same in every run: the SplitMix64 generator.

#[derive(Default)]
pub(super) struct Random(u64);

/// Spreads each bit of a number over all bits of the result.
#[inline]
pub(super) fn mix(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

impl Random {
    /// Each seed gives another sequence, and 0 the default one.
    pub fn seeded(seed: u64) -> Self {
        Self(mix(seed))
    }

    /// Uniform from 0 up to, but without, 1.
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (mix(self.0) >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Uniform on the whole numbers below a positive count.
    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    /// An index, with a probability in proportion to its weight; `None` if no weight is positive.
    pub fn choose(&mut self, weights: impl Iterator<Item = f64>) -> Option<usize> {
        // The first of independent exponential waiting times is each with that probability.
        let positive = weights.enumerate().filter(|(_, weight)| *weight > 0.0);
        let waits = positive.map(|(index, weight)| (index, self.exponential() / weight));
        waits.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// Exponential with the mean 1.
    pub fn exponential(&mut self) -> f64 {
        -(1.0 - self.uniform()).ln()
    }
}
