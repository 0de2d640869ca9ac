//! Bounding one node of the tree. Bounds here are on [`Instance`] values.

mod bisect;
mod frank_wolfe;
mod instance;
mod outer;

use std::any::Any;
use std::sync::Arc;

pub(crate) use instance::{Constants, Instance};
pub(crate) use outer::Statement;

use crate::error::Result;
use crate::halt::{Deadline, Resources, Run};
use crate::options::{Method, Options};
use crate::statistics::Statistics;
use crate::switching::{Cut, Decision, Region, Schedule, StepFunction};

/// A method of bounding nodes, with its buffers. Each thread has its own, so a result must depend
/// on the node and the search context alone, never on the nodes that came before.
pub(crate) trait Bounder: Send {
    /// Raises the bound of a propagated, non-empty node until it is closed or must be split. The
    /// node stays valid at all times, so a halt loses no progress.
    fn bound(&mut self, node: &mut Subproblem, search: &mut dyn SearchContext) -> Run<Verdict>;

    /// The relaxation at which the last call of [`bound`](Self::bound) ended, if it solved one.
    fn relaxation(&self) -> Option<Relaxation>;
}

/// The bounder that the options name, or the reason why it cannot serve this instance.
pub(crate) fn bounder(instance: &Instance, options: &Options) -> Result<Box<dyn Bounder>> {
    match options.method {
        Method::Certified => Ok(Box::new(frank_wolfe::Certified::new(instance, options))),
        Method::OuterApproximation => Ok(Box::new(outer::Outer::new(instance, options)?)),
    }
}

/// What a bounder may ask of the search that it works for.
pub(crate) trait SearchContext {
    fn deadline(&self) -> &Deadline;

    fn resources(&self) -> Resources<'_>;

    /// A node whose bound reaches this value is closed. It falls as better controls are found.
    fn cutoff(&self) -> f64;

    /// The best control so far, and its value.
    fn incumbent(&self) -> Option<(&[Schedule], f64)>;

    /// Tries a control as the incumbent. It need not keep the rules if it is to be polished.
    fn offer(&mut self, schedules: &[Schedule], polish: bool) -> Run;

    /// Whether the search can afford to polish another control of this node.
    fn may_polish(&self) -> bool;

    /// Whether [`separate`](Self::separate) can ever find anything.
    fn has_cuts(&self) -> bool;

    /// Adds to `node.cuts` those that the relaxed control violates: limits on total on-time,
    /// exclusive groups, a host's cuts and those of custom rules. Returns whether there were any.
    fn separate(&mut self, node: &mut Subproblem, relaxed: &StepFunction) -> Run<bool>;

    /// Lets the custom rules' heuristics see a relaxed control.
    fn run_custom_heuristics(&mut self, node: &Subproblem, relaxed: &StepFunction) -> Run;

    /// Reports work on a node, which earns the search's own heuristics a share. They may run now.
    /// Work is estimated from counts, in units of about a nanosecond.
    fn account(&mut self, work: u64, node: &Subproblem) -> Run;

    /// Whether the node has had its share of work for now. See [`Verdict::Paused`].
    fn wants_pause(&self) -> bool;

    /// Reports that the node's grid was refined, which may also report progress to the user.
    fn refined(&mut self, node: &Subproblem) -> Run;

    /// Reports a limit that is to blame for the node being empty.
    fn blame(&mut self, limit: String);

    fn statistics(&mut self) -> &mut Statistics;
}

/// What a bounder leaves for a node's children.
pub(crate) trait WarmStart: Any + Send + Sync {
    /// An estimate of the bytes held.
    fn bytes(&self) -> usize;

    /// What is of use to the root of an instance whose time 0 lies `elapsed` later, if anything is.
    fn receded(&self, _elapsed: f64, _instance: &Instance) -> Option<Arc<dyn WarmStart>> {
        None
    }
}

/// A node of the tree, as a bounder sees it.
#[derive(Clone)]
pub(crate) struct Subproblem {
    pub region: Region,
    /// The cuts in the relaxation. A bounder may drop those that are not local.
    pub cuts: Vec<Arc<Cut>>,
    /// No control of the region has a smaller value; infinite if it holds none.
    pub bound: f64,
    /// No control that was removed from the region for its cost has a smaller value.
    pub discarded: f64,
    pub warm: Option<Arc<dyn WarmStart>>,
    /// Whether the joint oracle is to bound it, whatever the options say.
    pub is_joint: bool,
    /// Sets of equal switches that no decision has told apart yet.
    pub twins: Vec<Vec<usize>>,
}

impl Subproblem {
    pub fn new(region: Region, bound: f64) -> Self {
        Self {
            region,
            cuts: Vec::new(),
            bound,
            discarded: f64::INFINITY,
            warm: None,
            is_joint: false,
            twins: Vec::new(),
        }
    }

    /// The warm start, if this kind of bounder left it.
    pub fn warm_start<T: WarmStart>(&self) -> Option<Arc<T>> {
        let any: Arc<dyn Any + Send + Sync> = self.warm.clone()?;
        any.downcast().ok()
    }

    /// An estimate of the bytes held. Two children share a warm start.
    pub fn bytes(&self) -> usize {
        let warm = self.warm.as_ref().map_or(0, |warm| warm.bytes() / 2);
        size_of::<Self>() + self.region.bytes() + size_of_val(&self.cuts[..]) + warm
    }
}

/// What is to become of a node.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Verdict {
    /// Its bound has reached the cutoff, or it is empty.
    Closed,
    /// Two decisions that cover it.
    Split([Decision; 2]),
    /// It can be neither closed nor split, and stays in the reported bound.
    Stuck,
    /// The search asked for a pause. Bounding it again goes on from here.
    Paused,
}

/// The point at which a node's relaxation was left.
#[derive(Debug, Clone)]
pub(crate) struct Relaxation {
    /// The relaxed control's averages on the cells of the node's grid.
    pub control: StepFunction,
    /// The multiplier of each cut in the relaxation.
    pub multipliers: Vec<(Arc<Cut>, f64)>,
}
