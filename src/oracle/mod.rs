//! Oracles: lower bounds on the least cost of a node's binary controls.
//!
//! Frank–Wolfe linearises the objective and asks for the control that minimises the result. The
//! cost is a sum over blocks of switches, and each block has an [`Oracle`]. An oracle may keep a
//! convex part of the objective exact rather than see it linearised, which makes the bound
//! stronger.
//!
//! To add an oracle, implement [`Oracle`] in a new file, and give it an [`OracleKind`] and a line
//! in [`Catalogue::build`].

mod filter;
mod joint;
mod linear;
mod placement;
pub(crate) mod quasi_static;
pub(crate) mod slow_mode;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::halt::{Deadline, Resources, Run};
use crate::memory;
use crate::objective::{Kept, Objective};
use crate::switching::{LinearCosts, Region, Rules, Schedule};

/// What an oracle is asked: to minimise `costs`, plus the part that it keeps exact, under `rules`.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub rules: &'a Rules,
    pub costs: LinearCosts<'a>,
    pub resources: Resources<'a>,
    pub precision: Precision,
    /// The incumbent comes first, and then the vertices from the newest on.
    pub guides: &'a [Guide<'a>],
    /// A bound from this on closes the node, so the oracle need not find its vertex.
    pub threshold: f64,
}

impl<'a> Query<'a> {
    /// A query without guides, precision or threshold.
    pub fn new(rules: &'a Rules, costs: LinearCosts<'a>, resources: Resources<'a>) -> Self {
        let precision = Precision::default();
        Self { rules, costs, resources, precision, guides: &[], threshold: f64::INFINITY }
    }
}

/// A good control of an oracle's switches, with what it costs more than the cheapest.
pub(crate) type Guide<'a> = (&'a [Schedule], f64);

/// What an oracle answers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Minimum {
    /// A proven lower bound on the cost of every schedule, in continuous time; infinity if there is
    /// none.
    pub bound: f64,
    /// Whether the vertex was written. It is unless the bound has reached the query's threshold.
    pub has_vertex: bool,
}

impl Minimum {
    /// The answer of an oracle that writes a vertex whenever there is one.
    fn attained(bound: f64) -> Self {
        Self { bound, has_vertex: bound < f64::INFINITY }
    }
}

/// How fine an oracle that has grids of its own is asked to be.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Precision {
    /// About how much it may lose to them near the guides, and how much elsewhere.
    pub fine: f64,
    pub coarse: f64,
    /// About their largest [size](Report::size). This comes before the losses.
    pub effort: f64,
    /// A loss whose grids are known not to be too large to lay out, or infinity.
    pub known: f64,
    /// How many times more than estimated the grids of the states lose, beside that of the times.
    pub balance: f64,
    /// How often the region in which the grids are fine has been widened.
    pub widenings: u8,
    /// If this is not 0, the query is a *probe*: only its vertex is wanted, and each number should
    /// give another one. The bound may then be minus infinity.
    pub probe: u32,
}

impl Precision {
    /// The same with both losses multiplied by a factor.
    pub fn scaled(self, factor: f64) -> Self {
        Self { fine: factor * self.fine, coarse: factor * self.coarse, ..self }
    }
}

/// What an oracle that has grids of its own says of its last query.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Report {
    /// About how many nanoseconds it has worked since its last report, by counts.
    pub work: f64,
    /// The size of its grids, in values that were computed.
    pub size: f64,
    /// An estimate of what they lose away from the guides.
    pub coarse: f64,
    /// The loss goes about as this power of the inverse of the size.
    pub power: f64,
    /// The [balance](Precision::balance) that the vertex suggests.
    pub balance: f64,
    /// Whether the memory allows no finer grids.
    pub is_full: bool,
    /// Whether the vertex is the one that these grids suggest, and not an earlier one.
    pub is_traced: bool,
}

/// Minimises over the schedules of one block of switches. It may ignore any rule, since a larger
/// set only lowers the bound; rules that it ignores reach it through multipliers.
pub(crate) trait Oracle: Send {
    /// The switches of the block.
    fn switches(&self) -> Range<usize>;

    /// Whether the oracle puts switchings at grid points only. It then needs a fine grid from the
    /// start, keeps spell lengths only to within a cell, and its vertices are dear to find.
    fn is_gridded(&self) -> bool;

    /// Only an oracle that has grids of its own has anything to report.
    fn report(&mut self) -> Report {
        Report::default()
    }

    /// The block's share of the part of the objective that the oracles keep exact.
    fn exact_part(&mut self, _schedules: &[Schedule], _horizon: f64) -> f64 {
        0.0
    }

    /// Adds, for each cell, a proven bound on what the exact part can gain from one of a switch's
    /// switchings lying off the grid. `primitive` is that of the switch's linear cost, and `slope`
    /// bounds what its index costs charge for each unit of time.
    fn add_interpolation_errors(
        &self,
        _switch: usize,
        (_grid, _primitive): (&[f64], &[f64]),
        _slope: f64,
        _errors: &mut [[f64; 2]],
    ) {
    }

    /// Bounds the cost of the block's schedules in the region, and writes the best found to
    /// `vertex`.
    fn minimise(&mut self, query: Query, region: &Region, vertex: &mut [Schedule]) -> Run<Minimum>;

    /// Moves vertices downhill within the region, if that is far cheaper than minimising. Returns
    /// by how much the cost of each has fallen.
    fn descend(&mut self, _: Query, _: &Region, vertices: Vec<&mut [Schedule]>) -> Vec<f64> {
        vec![0.0; vertices.len()]
    }

    /// Removes from the region the times at which a switching makes every schedule cost `threshold`
    /// or more, for the query of the last [`minimise`](Self::minimise). Returns a proven lower
    /// bound on the cost of every schedule removed.
    fn discard(&mut self, query: Query, region: &mut Region, threshold: f64) -> Run<f64>;

    /// For an oracle that loses the less the narrower the windows are: the switch and the index of
    /// the window that cost the bound of its last vertex most.
    fn weakest_window(&self, _: &Region, _vertex: &[Schedule]) -> Option<(usize, usize)> {
        None
    }
}

/// The oracles that there are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum OracleKind {
    Linear,
    SlowMode,
    Joint,
    Labels,
    QuasiStatic {
        /// Whether it keeps the limits too, beside their multipliers.
        fences: bool,
    },
}

impl OracleKind {
    /// Whether one oracle holds several switches, and sees the rules that couple them.
    pub fn is_joint(self) -> bool {
        !matches!(self, Self::Linear | Self::SlowMode)
    }

    pub fn is_quasi_static(self) -> bool {
        matches!(self, Self::QuasiStatic { .. })
    }
}

/// Oracles whose blocks cover every switch once, in order.
pub(crate) struct Oracles {
    /// The objective less this part must be convex.
    pub kept: Kept,
    pub blocks: Vec<Box<dyn Oracle>>,
    /// Whether the oracles have grids of their own, for time and state, beside the node's.
    pub have_own_grids: bool,
}

impl Oracles {
    pub fn is_gridded(&self) -> bool {
        self.blocks.iter().any(|oracle| oracle.is_gridded())
    }

    /// Whether the oracles [report](Self::report) their work.
    pub fn report_work(&self) -> bool {
        self.have_own_grids || matches!(self.kept, Kept::RunningCosts)
    }

    /// Lets each block minimise with its own guides, and write its part of `vertex`. The answers
    /// may end at the first block that has no vertex. The query's threshold is for their sum.
    pub fn minimise(
        &mut self,
        query: Query,
        guides: &[Vec<Guide>],
        region: &Region,
        mut vertex: &mut [Schedule],
    ) -> Run<Vec<Minimum>> {
        let (count, Resources { deadline, pool, .. }) = (self.blocks.len(), query.resources);
        let jobs = self.blocks.iter_mut().zip(guides).map(|(oracle, guides)| {
            let own = vertex.split_off_mut(..oracle.switches().len()).unwrap_or_default();
            (oracle, Query { guides, ..query }, own)
        });
        if self.have_own_grids && count > 1 {
            let minimise = |(oracle, query, own): (&mut Box<dyn Oracle>, _, _)| {
                oracle.minimise(Query { threshold: f64::INFINITY, ..query }, region, own)
            };
            return deadline.map(pool, jobs, minimise).into_iter().collect();
        }
        let (mut minima, mut left) = (Vec::with_capacity(count), query.threshold);
        for (oracle, query, own) in jobs {
            let threshold = if minima.len() + 1 == count { left } else { f64::INFINITY };
            let minimum = oracle.minimise(Query { threshold, ..query }, region, own)?;
            minima.push(minimum);
            if !minimum.has_vertex {
                break;
            }
            left -= minimum.bound - 8.0 * f64::EPSILON * (minimum.bound.abs() + left.abs());
        }
        Ok(minima)
    }

    /// The work of all blocks, with the grids of the one that is hardest to refine.
    pub fn report(&mut self) -> Report {
        let reports = self.blocks.iter_mut().map(|oracle| oracle.report());
        reports.fold(Report::default(), |all, own| Report {
            work: all.work + own.work,
            size: all.size.max(own.size),
            coarse: all.coarse.max(own.coarse),
            power: all.power.max(own.power),
            balance: all.balance.max(own.balance),
            is_full: all.is_full || own.is_full,
            is_traced: all.is_traced || own.is_traced,
        })
    }
}

/// Makes the oracles for one problem. Filters are found once, on first use, and shared by all
/// threads and nodes.
#[derive(Default)]
pub(crate) struct Catalogue {
    slow_mode: OnceLock<Option<slow_mode::SlowMode>>,
    joint: Arc<OnceLock<Option<joint::Blocks>>>,
}

impl Catalogue {
    /// The catalogue for the same problem with its switchings counted in another way.
    pub fn for_other_counting(&self) -> Self {
        Self { slow_mode: OnceLock::new(), joint: self.joint.clone() }
    }

    /// The oracles of one kind, or `None` if that kind cannot serve the problem. A bound
    /// must allow each side of the limits its entry of `limit_allowances`.
    pub fn build(
        &self,
        kind: OracleKind,
        (objective, rules): (&Objective, &Rules),
        limit_allowances: &[f64],
        deadline: &Deadline,
    ) -> Run<Option<Oracles>> {
        Ok(match kind {
            OracleKind::Linear => Some(linear::oracles(rules)),
            OracleKind::SlowMode => {
                memory::prepare_dense_kernels()?;
                let found = self.slow_mode.get_or_init(|| slow_mode::find(objective, rules));
                found.as_ref().map(slow_mode::oracles)
            }
            OracleKind::Joint => {
                if self.joint.get().is_none() {
                    memory::prepare_dense_kernels()?;
                    _ = self.joint.set(joint::Blocks::find(
                        objective,
                        rules,
                        limit_allowances,
                        deadline,
                    )?);
                }
                let found = self.joint.get().and_then(Option::as_ref);
                found.map(|blocks| joint::oracles(blocks, objective, rules))
            }
            OracleKind::Labels => joint::labels::oracles(objective, rules, limit_allowances),
            OracleKind::QuasiStatic { fences }
                if quasi_static::serves(objective, rules, fences) =>
            {
                let fenced = if fences { limit_allowances } else { &[] };
                Some(quasi_static::oracles(objective, rules, fenced, deadline)?)
            }
            OracleKind::QuasiStatic { .. } => None,
        })
    }
}
