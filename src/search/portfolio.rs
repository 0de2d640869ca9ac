//! Two searches of the same controls, the *contenders*, which share the incumbent and take turns.
//!
//! The first contender bounds its nodes with an oracle for each switch, which is cheap and often
//! enough. Once it has had some work, a second contender starts from the root with the joint
//! oracle. Each contender covers every control, so the better of their bounds holds. Work is
//! counted, not timed.

use std::sync::Arc;

use super::frontier::{Frontier, Open};
use super::solution::TreeRecord;
use crate::bound::{Instance, Subproblem, WarmStart};
use crate::options::Options;

/// The [work](crate::bound::SearchContext::account) of the first contender before the second
/// starts.
const HEAD_START: f64 = 2e7;
/// The same for a model of many modes, where the slow mode is more often enough.
const LONG_HEAD_START: f64 = 1.5e8;
/// The contender with the better bound gets this many times the work of the other.
const ODDS: f64 = 4.0;
/// A contender makes progress when its gap falls to this share. The longer ago that was, the less
/// work it gets, down to one part in `STALLED`.
const PROGRESS: f64 = 0.7;
const STALLED: f64 = 10.0;
/// A sweep of the joint oracle may take a third of the memory, so no more run side by side.
const JOINT_BATCH: usize = 2;

/// What a contender's root leaves for the search of a later problem.
#[derive(Clone)]
pub(super) struct RootStart {
    pub warm: Arc<dyn WarmStart>,
    pub is_joint: bool,
}

impl RootStart {
    /// The start for an instance whose time 0 lies `elapsed` later.
    pub fn receded(&self, elapsed: f64, instance: &Instance) -> Option<Self> {
        Some(Self { warm: self.warm.receded(elapsed, instance)?, ..*self })
    }
}

/// One search. Every admissible control is at all times in an open node or under `settled`.
pub(super) struct Contender {
    pub frontier: Frontier,
    /// The least bound of all that was pruned, discarded or given up.
    pub settled: f64,
    /// The first nodes that were bounded, for the report.
    pub records: Vec<TreeRecord>,
    pub nodes: u64,
    /// The warm start that the root has left so far.
    pub root_warm: Option<Arc<dyn WarmStart>>,
    /// The work so far, each part weighted by the odds against the contender at that time.
    debt: f64,
    work: f64,
    /// The gap at its last progress, and its work until then.
    milestone: (f64, f64),
    is_joint: bool,
}

impl Contender {
    fn new(root: Subproblem, options: &Options) -> Self {
        let (settled, is_joint, mut frontier) =
            (root.discarded, root.is_joint, Frontier::new(options));
        frontier.push(Open { node: root, depth: 0, origin: None });
        Self {
            frontier,
            settled,
            records: Vec::new(),
            nodes: 0,
            root_warm: None,
            debt: 0.0,
            work: 0.0,
            milestone: (f64::INFINITY, 0.0),
            is_joint,
        }
    }

    pub fn bound(&self) -> f64 {
        self.settled.min(self.frontier.least_bound())
    }

    /// How many nodes to bound side by side.
    pub fn batch_size(&self) -> usize {
        self.frontier.batch_size(self.nodes).min(if self.is_joint {
            JOINT_BATCH
        } else {
            usize::MAX
        })
    }
}

pub(super) struct Portfolio {
    /// The contender whose turn it is.
    pub active: Contender,
    waiting: Option<Contender>,
    /// Whether a second contender may still start, and the root that it would start from.
    may_start: bool,
    root: Option<Subproblem>,
    head_start: f64,
    work: f64,
}

impl Portfolio {
    /// A second contender may start if the model's number of `modes` is given.
    pub fn new(root: Subproblem, options: &Options, modes: Option<usize>) -> Self {
        Self {
            head_start: if modes > Some(4) { LONG_HEAD_START } else { HEAD_START },
            active: Contender::new(root, options),
            waiting: None,
            may_start: modes.is_some(),
            root: None,
            work: 0.0,
        }
    }

    /// Both contenders at once, for a problem much like one on which the joint oracle did better.
    /// The first waits until the second has had several head starts.
    pub fn joint_first(root: Subproblem, warm: Arc<dyn WarmStart>, options: &Options) -> Self {
        let joint = Subproblem { is_joint: true, warm: Some(warm), ..root.clone() };
        let waiting = Contender { debt: STALLED * HEAD_START, ..Contender::new(root, options) };
        Self { waiting: Some(waiting), ..Self::new(joint, options, None) }
    }

    /// What the root of the contender with the better bound has left.
    pub fn root_start(&self) -> Option<RootStart> {
        let contenders = self.waiting.iter().chain([&self.active]);
        let better = contenders.max_by(|a, b| a.bound().total_cmp(&b.bound()))?;
        Some(RootStart { warm: better.root_warm.clone()?, is_joint: better.is_joint })
    }

    /// A lower bound on every control, if the node that the active contender has in hand has this
    /// bound.
    pub fn bound(&self, in_hand: f64) -> f64 {
        let other = self.waiting.as_ref().map_or(f64::NEG_INFINITY, Contender::bound);
        self.active.bound().min(in_hand).max(other)
    }

    pub fn bytes(&self) -> usize {
        self.active.frontier.bytes()
            + self.waiting.as_ref().map_or(0, |contender| contender.frontier.bytes())
    }

    /// The work after which a node should pause, so that the other contender can have its turn.
    pub fn patience(&self) -> f64 {
        match self.may_start || self.waiting.is_some() {
            true => self.head_start.max(if self.active.is_joint { 0.5 } else { 0.05 } * self.work),
            false => f64::INFINITY,
        }
    }

    /// Notes the root as the first contender has left it.
    pub fn note_root(&mut self, root: &Subproblem) {
        if self.may_start {
            self.root = Some(Subproblem { is_joint: true, ..root.clone() });
        }
    }

    /// Charges the active contender for work. The joint oracle's bound is poor until its grids are
    /// fine, so its root does not count as being behind.
    pub fn charge(&mut self, work: f64, cutoff: f64) {
        let own = &mut self.active;
        let is_behind = self.waiting.as_ref().is_some_and(|other| other.bound() > own.bound())
            && !(own.is_joint && own.nodes == 0);
        own.work += work;
        if cutoff - own.bound() < PROGRESS * own.milestone.0 {
            own.milestone = (cutoff - own.bound(), own.work);
        }
        let stalling = (0.5 * own.work / own.milestone.1.max(HEAD_START)).clamp(1.0, STALLED);
        own.debt += work * stalling * if is_behind { ODDS } else { 1.0 };
        self.work += work;
    }

    /// Gives the turn to the contender that is due, and returns whether any has a node worth
    /// bounding. `can_start` says whether the joint oracle serves the problem.
    pub fn take_turns(
        &mut self,
        cutoff: f64,
        options: &Options,
        can_start: impl FnOnce() -> bool,
    ) -> bool {
        if self.bound(f64::INFINITY) >= cutoff {
            return false;
        }
        // What stalls the first contender, rounding or rules that touch, stalls the second too.
        let is_over = |contender: &Contender| contender.frontier.least_bound() >= cutoff;
        if is_over(&self.active) && !self.active.is_joint {
            return false;
        }
        if self.work >= self.head_start && std::mem::take(&mut self.may_start) && can_start() {
            self.waiting = self.root.take().map(|root| Contender::new(root, options));
        }
        if let Some(waiting) = &mut self.waiting
            && !is_over(waiting)
            && (waiting.debt < self.active.debt || is_over(&self.active))
        {
            std::mem::swap(waiting, &mut self.active);
        }
        !is_over(&self.active)
    }

    /// Gives up the second contender's open nodes if it is the active one, and returns whether it
    /// is.
    pub fn give_up_second(&mut self, options: &Options) -> bool {
        let is_second = self.active.is_joint && self.waiting.is_some();
        if is_second {
            (self.active.settled, self.active.frontier) =
                (self.active.bound(), Frontier::new(options));
        }
        is_second
    }

    /// The records of the contender with the better bound.
    pub fn into_records(self) -> Vec<TreeRecord> {
        let bound = self.active.bound();
        let better =
            self.waiting.filter(|other| other.bound() > bound && !other.records.is_empty());
        better.unwrap_or(self.active).records
    }
}
