//! Two searches of the same controls, the *contenders*, which share the incumbent and take turns.
//!
//! The first contender bounds its nodes with an oracle for each switch, which is cheap and often
//! enough. Once it has had some work, a second contender starts from the root with the joint
//! oracle. Each contender covers every control, so the better of their bounds holds. Work is
//! counted, not timed.

use std::sync::Arc;

use super::frontier::{Frontier, Open};
use super::solution::TreeRecord;
use super::task::Task;
use crate::bound::{Instance, Subproblem, WarmStart};
use crate::halt::Run;
use crate::options::{Method, Options, OracleChoice};

/// The [work](crate::bound::SearchContext::account) of the first contender before the second
/// starts: where the joint oracle is nearly always the better, where it often is, and where it
/// seldom is.
const HEAD_STARTS: [f64; 3] = [2e6, 1.5e7, 1.5e8];
/// The last of them is extended once by a factor, if the first contender has recently made
/// [progress](PROGRESS): its work has not grown by the other factor since.
const EXTENSION: f64 = 4.0;
const STEADY: f64 = 1.4;
/// For more switches than this, even the coarsest sweeps are dear.
const FEW_SWITCHES: usize = 3;
/// With this many switchings, one switch is bounded faster by the joint oracle.
const MANY_SWITCHINGS: usize = 32;
/// The second contender has this much work to itself, since its first grids prove little. With
/// many switchings it needs more of those.
const GRANTS: [f64; 2] = [1e8, 5e8];
/// No node is interrupted before it has had this much work, and this share of all its contender's.
/// A pause loses some of what a node has learnt, so equal turns might never get anywhere.
const TURN: f64 = 1e7;
const TURN_SHARE: f64 = 0.5;
/// The contender with the better bound gets up to this many times the work of the other.
const ODDS: f64 = 8.0;
/// A contender makes progress when its gap falls to this share. The longer ago that was, the less
/// work it gets, down to one part in `STALLED`.
const PROGRESS: f64 = 0.7;
const STALLED: f64 = 10.0;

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
    /// The work that it may still do without being charged.
    grant: f64,
    work: f64,
    /// The gap at its last progress, and its work until then.
    milestone: (f64, f64),
    is_joint: bool,
}

impl Contender {
    fn new(root: Subproblem, task: &Task) -> Self {
        let (settled, is_joint, mut frontier) =
            (root.discarded, root.is_joint, Frontier::new(&task.setup.options));
        frontier.push(Open { node: root, depth: 0, origin: None });
        Self {
            frontier,
            settled,
            records: Vec::new(),
            nodes: 0,
            root_warm: None,
            debt: 0.0,
            grant: if is_joint {
                GRANTS[usize::from(has_many_switchings(task.instance))]
            } else {
                0.0
            },
            work: 0.0,
            milestone: (f64::INFINITY, 0.0),
            is_joint,
        }
    }

    pub fn bound(&self) -> f64 {
        self.settled.min(self.frontier.least_bound())
    }

    /// Whether it needs pulses inserted into its controls. The joint oracle's vertices come with
    /// them.
    pub fn needs_pulses(&self) -> bool {
        !self.is_joint
    }

    /// How many nodes to bound side by side. The joint oracle has all threads for each of its
    /// sweeps. It may take a third of the memory, and goes by what it saw at the node before.
    pub fn batch_size(&self) -> usize {
        if self.is_joint { 1 } else { self.frontier.batch_size(self.nodes) }
    }
}

pub(super) struct Portfolio {
    /// The contender whose turn it is.
    pub active: Contender,
    waiting: Option<Contender>,
    /// The work after which a second contender is to start; infinite if none is, or one has.
    head_start: f64,
    /// The root that it would start from.
    root: Option<Subproblem>,
}

impl Portfolio {
    /// The search below a root, which may begin where that of an earlier problem ended. Where the
    /// joint oracle did better on that problem, it goes first.
    pub fn new(task: &Task, root: Subproblem, start: Option<RootStart>) -> Self {
        let options = &task.setup.options;
        let choice = (options.method == Method::Certified).then_some(options.oracle);
        let is_automatic = choice == Some(OracleChoice::Automatic);
        let start = start.filter(|start| match choice {
            Some(OracleChoice::Automatic) => {
                !start.is_joint || task.instance.has_joint_oracle(task.deadline) == Ok(true)
            }
            Some(choice) => start.is_joint == (choice == OracleChoice::Joint),
            None => false,
        });
        let is_joint =
            choice == Some(OracleChoice::Joint) || start.as_ref().is_some_and(|own| own.is_joint);
        let warm = start.map(|start| start.warm).or(root.warm.clone());
        let first = (is_automatic && is_joint).then(|| Contender::new(root.clone(), task));
        Self {
            active: Contender::new(Subproblem { is_joint, warm, ..root }, task),
            waiting: first,
            head_start: if is_automatic && !is_joint {
                head_start(task.instance)
            } else {
                f64::INFINITY
            },
            root: None,
        }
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
    pub fn patience(&self, cutoff: f64) -> f64 {
        let Some(waiting) = &self.waiting else { return self.head_start - self.active.work };
        let turn = TURN.max(TURN_SHARE * self.active.work);
        turn.max(self.active.grant + (waiting.debt - self.active.debt) / self.odds(cutoff))
    }

    /// How many times its work the active contender is charged: the more the wider its gap is
    /// beside the other's, and the longer it has made no progress.
    fn odds(&self, cutoff: f64) -> f64 {
        let own = &self.active;
        let behind = self
            .waiting
            .as_ref()
            .map_or(1.0, |other| (cutoff - own.bound()) / (cutoff - other.bound()));
        let behind = if behind > 1.0 { (2.0 * behind).min(ODDS) } else { 1.0 };
        let stalling = (0.5 * own.work / own.milestone.1.max(2.0 * TURN)).clamp(1.0, STALLED);
        stalling * behind
    }

    /// Notes the root as the first contender has left it.
    pub fn note_root(&mut self, root: &Subproblem) {
        if self.head_start.is_finite() {
            self.root = Some(Subproblem { is_joint: true, ..root.clone() });
        }
    }

    /// Charges the active contender for work. The second one pays nothing for a turn in which it
    /// has made progress and leads, since the first would only hold it up.
    pub fn charge(&mut self, work: f64, cutoff: f64) {
        let own = &mut self.active;
        own.work += work;
        let has_progressed = cutoff - own.bound() < PROGRESS * own.milestone.0;
        if has_progressed {
            own.milestone = (cutoff - own.bound(), own.work);
        }
        let leads = self.waiting.as_ref().is_some_and(|other| other.bound() < own.bound());
        let granted = own.grant.min(work);
        own.grant -= granted;
        if !(own.is_joint && has_progressed && leads) {
            self.active.debt += (work - granted) * self.odds(cutoff);
        }
    }

    /// Gives the turn to the contender that is due, and returns whether any has a node worth
    /// bounding.
    pub fn take_turns(&mut self, task: &Task, cutoff: f64) -> Run<bool> {
        if self.bound(f64::INFINITY) >= cutoff {
            return Ok(false);
        }
        // What stalls the first contender, rounding or rules that touch, stalls the second too.
        let is_over = |contender: &Contender| contender.frontier.least_bound() >= cutoff;
        if is_over(&self.active) && !self.active.is_joint {
            return Ok(false);
        }
        let Contender { work, milestone, .. } = self.active;
        if work >= self.head_start
            && self.head_start == HEAD_STARTS[2]
            && work < STEADY * milestone.1
        {
            self.head_start *= EXTENSION;
        }
        if work >= self.head_start {
            let root = self.root.take();
            self.head_start = f64::INFINITY;
            if task.instance.has_joint_oracle(task.deadline)? {
                self.waiting = root.map(|root| Contender {
                    debt: self.active.debt.next_down(),
                    ..Contender::new(root, task)
                });
            }
        }
        if let Some(waiting) = &mut self.waiting
            && !is_over(waiting)
            && (waiting.debt < self.active.debt || is_over(&self.active))
        {
            std::mem::swap(waiting, &mut self.active);
        }
        Ok(!is_over(&self.active))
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

/// Oracles for single switches see no rule that couples them, keep no count of thousands, and take
/// a small model no more exactly than a large one. They do keep dwell times better under a count.
fn head_start(instance: &Instance) -> f64 {
    let (rules, has_many) = (&instance.rules, has_many_switchings(instance));
    let (switches, modes) = (rules.switches.len(), instance.objective.model().modes());
    if instance.settles_quickly() {
        HEAD_STARTS[0]
    } else if switches > FEW_SWITCHES {
        HEAD_STARTS[2]
    } else if has_many || rules.is_coupled() {
        HEAD_STARTS[0]
    } else if switches > 1 || modes <= 4 {
        HEAD_STARTS[1]
    } else {
        HEAD_STARTS[2]
    }
}

fn has_many_switchings(instance: &Instance) -> bool {
    let horizon = instance.horizon();
    instance.rules.switches.iter().any(|own| {
        !own.is_counted(horizon) || (own.slots(horizon) >= MANY_SWITCHINGS && !own.has_dwell())
    })
}
