//! How exactly a time must keep a rule. Every amount here is a share of the horizon.
//!
//! Rules in decimal numbers touch only up to rounding: `0.1 + 0.2` is not `0.3`. So there are three
//! nested sets of controls.
//!
//! | Set | Misses a rule by at most | Use |
//! |---|---|---|
//! | Returned | rounding, wherever the rules allow that | What a solve returns |
//! | Admitted | [`TIME_TOLERANCE`] | What counts as keeping the rules |
//! | Relaxed | [`SLACK`] | What propagation, the oracles and the multipliers work with |
//!
//! A bound holds on the relaxed set, and so for every admitted control. A returned control leaves
//! nearly all of the tolerance unused, so its remainder is still admitted when the horizon has
//! shrunk.

/// A control is admitted if it misses no rule by more than this.
pub(crate) const TIME_TOLERANCE: f64 = 1e-12;

/// Bounds relax every rule by this. The excess over [`TIME_TOLERANCE`] is a thousand units in the
/// last place, which covers the rounding in the oracles' own sums of times.
pub(crate) const SLACK: f64 = 1.25 * TIME_TOLERANCE;

/// A control that misses the rules by at most this, as an oracle's may, is taken to touch them.
pub(crate) const TOUCHING: f64 = 2.0 * SLACK;

/// A control that is to be returned is moved onto the rules that it misses by more than this.
pub(crate) const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// A node's decisions on single times are not relaxed, since two children must share no more than
/// their boundary. A control may miss one by this, and two such times that a control could keep at
/// once are the same time.
pub(crate) const DECISION_TOLERANCE: f64 = 0.01 * TIME_TOLERANCE;
