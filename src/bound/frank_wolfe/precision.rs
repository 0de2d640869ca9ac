//! How fine an oracle that has grids of its own is asked to be.
//!
//! Finer grids near the guides cost little, but help only while no control elsewhere comes close to
//! them. So they are tried first, and all grids are refined once that has stopped paying.

use crate::oracle::{Precision, Report};

/// The effort of a first query, the factor by which a sharpening may raise it, and its limit.
const FIRST_EFFORT: f64 = 3e6;
const GROWTH: f64 = 3.0;
const MOST_EFFORT: f64 = 3e10;
/// The least and the greatest ratio of the loss elsewhere to that near the guides.
const RATIOS: [f64; 2] = [3.0, 300.0];
/// A child's first grids lose this many times what its parent's last did.
const CHILD: f64 = 3.0;
/// Refining near the guides has paid if the loss, for grids of equal size, has fallen to this
/// share. If it has not, so many steps refine all grids.
const PAYING: f64 = 0.85;
const WAIT: u32 = 2;
/// After so many large sweeps in a row in which the loss has not fallen to that share, refining
/// ends.
const MOST_MISSES: u32 = 3;
/// A loss has jumped if it has grown by this factor.
const JUMP: f64 = 1.6;
/// If finer grids lose this many times more than coarser ones did, their fine part is widened, up
/// to so many times.
const GROWN: f64 = 1.1;
const MOST_WIDENINGS: u8 = 2;

/// A precision, and how it came about.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sharpening {
    pub precision: Precision,
    /// If mainly the grids near the guides were refined last, what the loss was before, scaled to
    /// grids of size 1.
    to_beat: Option<f64>,
    /// How many more steps refine all grids.
    wait: u32,
    /// The least loss so far, and for how many steps in a row none has been clearly less.
    least_loss: Option<f64>,
    misses: u32,
    /// The last loss over its estimate, unless that query is being repeated.
    surprise: Option<f64>,
    /// The node's gap when discarding last removed next to nothing.
    pub futile_gap: Option<f64>,
    pub probes: Probes,
}

/// The [probes](Precision::probe) of one node.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Probes {
    pub made: u32,
    /// About their [size](Report::size) since they were last made finer.
    pub size: f64,
    /// How many in a row have not beaten the relaxed control, since a vertex last did.
    pub fruitless: usize,
}

impl From<Precision> for Sharpening {
    fn from(precision: Precision) -> Self {
        Self { precision, ..Self::default() }
    }
}

impl Sharpening {
    /// For a node whose bound lacks `gap`, and that has no earlier precision to go by.
    pub fn first(gap: f64) -> Self {
        let coarse = (0.25 * gap).max(f64::MIN_POSITIVE.sqrt());
        Self::from(Precision {
            coarse,
            fine: coarse / RATIOS[0],
            effort: FIRST_EFFORT,
            known: f64::INFINITY,
            balance: 1.0,
            ..Precision::default()
        })
    }

    /// For a child of the node that has ended with this.
    pub fn for_child(&self) -> Self {
        self.precision.scaled(CHILD).into()
    }

    /// Notes by how much a vertex has beaten the relaxed control.
    pub fn note_gain(&mut self, gain: f64) {
        if gain > 0.1 * self.precision.fine {
            self.probes.fruitless = 0;
        }
    }

    /// Moves towards the precision that would have closed the node with a little to spare, if the
    /// last query could have lost `room` times what it did.
    pub fn settle(&mut self, room: f64, last: Report) {
        let factor = (0.8 * room).clamp(0.7, 1.5) * last.coarse / self.precision.coarse;
        let balance = (last.balance * self.precision.balance).sqrt().clamp(0.1, 1e3);
        if factor.is_normal() {
            self.precision =
                Precision { known: last.coarse, balance, ..self.precision.scaled(factor) };
        }
    }

    /// Asks for a share of the last loss. `is_guided` says whether the last vertex lay near the
    /// incumbent. Returns whether the next query can do any better.
    pub fn sharpen(&mut self, (loss, share): (f64, f64), is_guided: bool, last: Report) -> bool {
        let (least, surprise) = (self.least_loss.unwrap_or(f64::INFINITY), loss / last.coarse);
        let has_jumped = self.surprise.take().is_some_and(|before| surprise > JUMP * before);
        // A loss that has grown comes from a pattern that strays where the grids thin out.
        let widens = loss > GROWN * least && self.precision.widenings < MOST_WIDENINGS;
        self.precision.widenings += u8::from(widens);
        let is_hopeless = !widens && loss > JUMP * least && last.size > 3.0 * FIRST_EFFORT;
        // One that has jumped comes from a pattern far from the guides, and its vertex is one now.
        if has_jumped && !is_guided && last.is_traced && !is_hopeless {
            return true;
        }
        self.surprise = Some(surprise);
        self.least_loss = Some(least.min(loss));
        let has_paid = loss < PAYING * least || last.size < FIRST_EFFORT;
        self.misses = if has_paid { 0 } else { self.misses + 1 };
        self.refine((loss, share), is_guided, last);
        let is_capped = last.is_full || last.size > 0.5 * MOST_EFFORT;
        !is_capped && last.coarse > 0.0 && !is_hopeless && self.misses < MOST_MISSES
    }

    /// Refines mainly near the guides for as long as that pays, and otherwise everywhere.
    fn refine(&mut self, (loss, share): (f64, f64), is_guided: bool, last: Report) {
        let Precision { fine, coarse, effort, .. } = self.precision;
        let mut ratio = coarse / fine;
        let scaled_loss = loss * last.size.powf(last.power);
        if self.to_beat.take().is_some_and(|before| scaled_loss > PAYING * before) {
            (self.wait, ratio) = (WAIT, ratio * 0.5);
        }
        let is_local = is_guided && self.wait == 0 && ratio < RATIOS[1];
        self.wait = self.wait.saturating_sub(1);
        let (near, elsewhere) = match is_local {
            true => (share, share.powf(0.3)),
            false => (share.powf(0.8), share),
        };
        self.to_beat = is_local.then_some(scaled_loss);
        let coarse = elsewhere * last.coarse;
        self.precision = Precision {
            coarse,
            fine: (near * last.coarse / ratio).min(coarse / RATIOS[0]),
            effort: effort.max(GROWTH * last.size).min(MOST_EFFORT),
            known: last.coarse,
            balance: last.balance.clamp(0.1, 1e3),
            ..self.precision
        };
    }
}
