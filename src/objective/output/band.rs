//! The soft bands on one output: `Σ w/2 ∫ dist(output, [lower, upper])² dt`.

use std::sync::Arc;

use super::OutputBound;
use super::excess::{Bracket, Excess};
use crate::dynamics::{FreeResponse, Path, ReducedModel};
use crate::memory::Fallible;
use crate::numeric::dense::dot;
use crate::objective::Derivatives;
use crate::objective::adjoint::{Adjoint, PointLoad};
use crate::objective::term::{ControlTerm, GridTerm, Term, TermKind};
use crate::objective::tracking::impulse_energy;
use crate::problem::Bounds;
use crate::switching::{Schedule, Toggle};

/// An excess below this share of the output's swing does not show in the value.
const NEGLIGIBLE: f64 = 1e-12;

/// A lower side never lies above its upper one, so a band is the sum of its two sides.
pub(crate) struct Band {
    model: Arc<ReducedModel>,
    output: usize,
    sides: Vec<OutputBound>,
    idle: f64,
    /// For each switch, the weighted squared norm of the output's impulse response.
    impulse_energies: Vec<f64>,
}

impl Band {
    /// The sum of some bands on one output, each with its weight. `None` if they have no side.
    pub fn new<'a>(
        free: &FreeResponse,
        output: usize,
        bands: impl Iterator<Item = &'a (Bounds, f64)>,
    ) -> Fallible<Option<Self>> {
        let sides = bands
            .filter(|band| band.1 > 0.0)
            .flat_map(|(bounds, weight)| bounds.sides().map(move |side| ((bounds, side), *weight)));
        let sides: Vec<_> = sides
            .map(|(side, weight)| OutputBound::new(free, output, side, weight))
            .collect::<Fallible<_>>()?;
        let Some(reader) = sides.first().map(|side| &side.reader) else { return Ok(None) };
        let (model, weight) =
            (free.model.clone(), sides.iter().fold(0.0, |most, side| side.weight.max(most)));
        let matrix: Vec<f64> =
            reader.iter().flat_map(|a| reader.iter().map(move |b| weight * a * b)).collect();
        let impulse_energies =
            (0..model.gains.len()).map(|k| impulse_energy(&model, &matrix, k)).collect();
        let idle = BandQuadrature::new(model.clone())
            .value(&sides, &vec![Schedule::default(); model.gains.len()]);
        Ok(Some(Self { model, output, sides, idle, impulse_energies }))
    }
}

impl Term for Band {
    fn kind(&self) -> TermKind {
        TermKind::Band
    }

    fn owner(&self) -> usize {
        self.output
    }

    fn idle(&self) -> f64 {
        self.idle
    }

    fn least(&self) -> f64 {
        0.0
    }

    fn greatest(&self) -> f64 {
        let squares = self.sides.iter().map(|side| side.weight * side.largest_excess().powi(2));
        0.5 * self.model.horizon() * squares.sum::<f64>()
    }

    /// `√(2 value)` is the Euclidean norm of `√w ‖max(0, excess)‖` over the sides, and each of
    /// those moves by at most `√w` times the output's error in L².
    fn reduction_error(&self, toggles: &[usize]) -> f64 {
        let factor: f64 = self.sides.iter().map(|side| side.weight * side.dual_norm.powi(2)).sum();
        factor.sqrt() * self.model.state_error(toggles.iter().copied())
    }

    fn magnitude(&self, _: f64) -> f64 {
        self.idle
    }

    fn steepness(&self, switch: usize, excess: f64) -> f64 {
        (2.0 * excess * self.sides.len() as f64 * self.impulse_energies[switch]).sqrt()
    }

    fn curvature(&self, switch: usize) -> f64 {
        self.impulse_energies[switch]
    }

    fn add_knots(&self, _: bool, times: &mut Vec<f64>) {
        times.extend(self.sides.iter().flat_map(|side| side.line.jumps()));
    }

    fn penalties(&self) -> &[OutputBound] {
        &self.sides
    }

    fn at_controls(self: Arc<Self>) -> Box<dyn ControlTerm> {
        Box::new(AtControl {
            quadrature: BandQuadrature::new(self.model.clone()),
            term: self,
            adjoint: Adjoint::default(),
        })
    }

    fn on_grids(self: Arc<Self>) -> Option<Box<dyn GridTerm>> {
        None
    }
}

/// A node of the quadrature rule for the times at which an output lies beyond a side.
struct Node {
    time: f64,
    side: usize,
    /// The rule's weight times the side's.
    weight: f64,
    excess: f64,
}

/// Integrates the squared excess between its zeros, to about ten digits.
pub(crate) struct BandQuadrature {
    path: Path,
    nodes: Vec<Node>,
    stack: Vec<Bracket>,
}

impl BandQuadrature {
    pub fn new(model: Arc<ReducedModel>) -> Self {
        Self { path: Path::new(model), nodes: Vec::new(), stack: Vec::new() }
    }

    pub fn value(&mut self, sides: &[OutputBound], schedules: &[Schedule]) -> f64 {
        self.path.follow(schedules);
        self.nodes.clear();
        for (side, bound) in sides.iter().enumerate() {
            let negligible = NEGLIGIBLE * bound.swing;
            for segment in 0..self.path.segments.len() {
                let excess = Excess { path: &self.path, bound, segment };
                excess.for_each_positive(negligible, &mut self.stack, |from, to| {
                    excess.for_each_node((from, to), negligible, |time, weight| {
                        self.nodes.push(Node {
                            time,
                            side,
                            weight: weight * bound.weight,
                            excess: excess.at(time).0.max(0.0),
                        });
                    });
                });
            }
        }
        self.nodes.iter().map(|node| 0.5 * node.weight * node.excess * node.excess).sum()
    }
}

struct AtControl {
    term: Arc<Band>,
    quadrature: BandQuadrature,
    adjoint: Adjoint,
}

impl ControlTerm for AtControl {
    fn value(&mut self, schedules: &[Schedule]) -> f64 {
        self.quadrature.value(&self.term.sides, schedules)
    }

    /// The integrand and its slope vanish where the excess does, so moving those times adds
    /// nothing.
    fn add_derivatives(&mut self, _: &[Schedule], derivatives: &mut Derivatives) {
        let (Band { model, sides, .. }, BandQuadrature { path, nodes, .. }) =
            (&*self.term, &self.quadrature);
        let load = |&Node { time, side, weight, excess }: &Node| PointLoad {
            time,
            reader: &sides[side].reader,
            first: weight * excess,
            second: weight,
        };
        let mut loads: Vec<PointLoad> = nodes.iter().map(load).collect();
        loads.sort_by(|a, b| a.time.total_cmp(&b.time));
        let force = |toggle: &Toggle| {
            let of_side = |bound: &OutputBound| {
                let excess =
                    Excess { path, bound, segment: path.segment_at(toggle.time) }.at(toggle.time).0;
                bound.weight * excess.max(0.0) * dot(&bound.reader, &model.gains[toggle.switch])
            };
            sides.iter().map(of_side).sum()
        };
        self.adjoint.start(model.modes(), (&[], &[]), derivatives);
        self.adjoint.add_derivatives(model, &path.toggles, &loads, force, derivatives);
    }
}
