//! How the work on nodes divides into bounding and polishing, so that dear polishing can be
//! rationed.

/// Polishing that takes less [work](crate::bound::SearchContext::account) than this is not
/// rationed.
const CHEAP: f64 = 2e6;
/// Otherwise it gets this much work to begin with, and this share of the work on bounds.
const GRANT: f64 = 1e8;
const SHARE: f64 = 0.25;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Ledger {
    pub bounding: f64,
    pub polishing: f64,
    pub polishes: f64,
}

impl Ledger {
    pub fn add(&mut self, other: Self) {
        self.bounding += other.bounding;
        self.polishing += other.polishing;
        self.polishes += other.polishes;
    }

    pub fn total(&self) -> f64 {
        self.bounding + self.polishing
    }

    /// Whether one of `nodes` that are bounded side by side may polish again, with `own` work so
    /// far.
    pub fn affords_polishing(&self, own: &Self, nodes: usize) -> bool {
        let cost = (self.polishing + own.polishing) / (self.polishes + own.polishes).max(1.0);
        let credit = |ledger: &Self| SHARE * ledger.bounding - ledger.polishing;
        cost < CHEAP || (GRANT + credit(self)) / nodes as f64 + credit(own) >= cost
    }
}
