//! What the user states, validated. A refused call leaves the problem as it was.

mod asymmetry;
mod encoding;
mod file;
mod matrix;
mod matrix_market;
mod objective;
mod output;
mod piecewise;
mod profile;
mod receding;
mod rules;
mod semidefinite;
mod target;

use std::sync::Arc;

use sprs::CsMat;

pub(crate) use file::{Real, excerpt, parse_file};
pub use matrix::MatrixIndex;
pub(crate) use matrix::Role;
pub(crate) use objective::TerminalCost;
pub(crate) use output::{Bounds, Output};
pub(crate) use piecewise::Piecewise;
pub use profile::{Interpolation, Profile};
pub(crate) use profile::{SeparableTerm, Timeline};
pub(crate) use target::Target;

use crate::check;
use crate::error::{Result, ensure};
use crate::limits::{MAX_DOFS, MAX_ENTRIES, MAX_MAGNITUDE, MAX_SWITCHES, MAX_TERMS};
use crate::memory::{self, Fallible};
use crate::switching::{Rules, SwitchRules};
use crate::tolerance::TIME_TOLERANCE;

/// Unknowns whose values are given at all times (a Dirichlet boundary). Their rows of the equation
/// are dropped, and the initial state is overwritten there.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Prescribed {
    /// Increasing indices.
    pub nodes: Arc<[usize]>,
    /// The values, as full-length vectors that are zero on every other unknown.
    pub terms: Vec<SeparableTerm>,
}

/// A body, its heaters, what is asked of its temperature, and the rules of switching.
///
/// ```text
/// minimise    1/2 ∫ ‖y − target‖²_W dt + κ/2 ‖y(T) − terminal state‖²_W
///             + Σ_bands w/2 ∫ dist(output, [lower, upper])² dt
///             + Σ_k ∫ price_k u_k dt + switching costs + α/2 Σ_k ‖u_k − 1/2‖²
/// subject to  M y' + K y = Σ_k u_k(t) load_k + sources,  y(0) = initial state,  u_k(t) ∈ {0, 1},
///             the limits on the outputs, and the rules
/// ```
///
/// A problem needs both matrices, at least one switch, and some term that depends on the control.
/// Each switch needs a switching limit, a dwell time, a switching cost or a switching grid. Cloning
/// is cheap: the large parts are shared.
#[derive(Debug, Clone)]
pub struct Problem {
    dofs: usize,
    pub(crate) mass: Option<Arc<CsMat<f64>>>,
    /// For an assembled mass matrix, a θ with `M ⪰ θ diag(M)`. Such a matrix is definite by
    /// construction, which saves a factorisation.
    pub(crate) mass_share: Option<f64>,
    pub(crate) stiffness: Option<Arc<CsMat<f64>>>,
    pub(crate) prescribed: Prescribed,
    pub(crate) loads: Vec<Arc<[f64]>>,
    pub(crate) names: Vec<String>,
    /// `None` is the zero state.
    pub(crate) initial_state: Option<Arc<[f64]>>,
    pub(crate) sources: Vec<SeparableTerm>,
    /// Sources that stand for boundary data, which [`Problem::clear_sources`] keeps.
    pub(crate) boundary_sources: Vec<SeparableTerm>,
    pub(crate) target: Option<Target>,
    /// W, which is symmetric and positive semidefinite. `None` is the mass matrix.
    pub(crate) weight: Option<Arc<CsMat<f64>>>,
    pub(crate) terminal_cost: Option<TerminalCost>,
    /// For each switch.
    pub(crate) prices: Vec<Option<Profile>>,
    pub(crate) outputs: Vec<Output>,
    pub(crate) tikhonov: f64,
    pub(crate) rules: Rules,
    /// Those of the mesh that the problem was assembled on.
    pub(crate) warnings: Arc<[String]>,
    /// The [`lag`](crate::switching::Shift::lag) of the last shift of the data.
    lag: f64,
}

impl Problem {
    /// An empty problem with `dofs` unknowns on the times from 0 to `horizon`.
    pub fn new(dofs: usize, horizon: f64) -> Result<Self> {
        ensure!(dofs > 0, "dofs is 0, but a problem needs at least one unknown");
        check::size("dofs (unknowns)", dofs, MAX_DOFS)?;
        let mut problem = Self {
            dofs,
            mass: None,
            mass_share: None,
            stiffness: None,
            prescribed: Prescribed::default(),
            loads: Vec::new(),
            names: Vec::new(),
            initial_state: None,
            sources: Vec::new(),
            boundary_sources: Vec::new(),
            target: None,
            weight: None,
            terminal_cost: None,
            prices: Vec::new(),
            outputs: Vec::new(),
            tikhonov: 0.0,
            rules: Rules::new(horizon, Vec::new()),
            warnings: Arc::default(),
            lag: 0.0,
        };
        problem.set_horizon(horizon)?;
        Ok(problem)
    }

    /// The number of unknowns.
    pub fn dofs(&self) -> usize {
        self.dofs
    }

    /// The final time.
    pub fn horizon(&self) -> f64 {
        self.rules.horizon
    }

    /// The number of switches.
    pub fn switches(&self) -> usize {
        self.loads.len()
    }

    /// Changes the final time. Data beyond it are ignored; a target or a profile that ends before
    /// it must be replaced before the problem is solved.
    pub fn set_horizon(&mut self, horizon: f64) -> Result<()> {
        check::number("horizon", horizon)?;
        let least = 1.0 / MAX_MAGNITUDE;
        ensure!(
            horizon >= least,
            "horizon is {horizon:e}, but must be positive (at least {least:e})"
        );
        self.rules.horizon = horizon;
        Ok(())
    }

    /// Sets the positive definite mass matrix from zero-based triplets of both triangles, in any
    /// order. Duplicates add up.
    pub fn set_mass<I: MatrixIndex>(
        &mut self,
        rows: &[I],
        columns: &[I],
        values: &[f64],
    ) -> Result<()> {
        let mass = matrix::from_triplets(Role::Mass, self.dofs, (rows, columns, values))?;
        self.mass = Some(Arc::new(mass));
        self.mass_share = None;
        Ok(())
    }

    /// Sets the positive semidefinite stiffness matrix, in the form of
    /// [`set_mass`](Self::set_mass).
    pub fn set_stiffness<I: MatrixIndex>(
        &mut self,
        rows: &[I],
        columns: &[I],
        values: &[f64],
    ) -> Result<()> {
        let stiffness = matrix::from_triplets(Role::Stiffness, self.dofs, (rows, columns, values))?;
        self.stiffness = Some(Arc::new(stiffness));
        Ok(())
    }

    /// Adds a switch that puts `load` on the right-hand side while it is on, and returns its index.
    pub fn add_switch(&mut self, load: &[f64]) -> Result<usize> {
        let index = self.switches();
        check::size("switches", index + 1, MAX_SWITCHES)?;
        check::vector("load", load, self.dofs)?;
        self.loads.push(memory::shared("a load", load)?);
        self.names.push(format!("switch {index}"));
        self.prices.push(None);
        self.rules.switches.push(SwitchRules::default());
        Ok(index)
    }

    /// Names a switch for reports.
    pub fn set_switch_name(&mut self, switch: usize, name: &str) -> Result<()> {
        check::switch(switch, self.switches())?;
        self.names[switch] = name.to_owned();
        Ok(())
    }

    /// Sets the state at time 0, which is zero by default.
    pub fn set_initial_state(&mut self, state: &[f64]) -> Result<()> {
        check::vector("initial state", state, self.dofs)?;
        self.initial_state = Some(memory::shared("the initial state", state)?);
        Ok(())
    }

    /// Adds the known source `profile(t) · load` to the right-hand side.
    pub fn add_source(&mut self, load: &[f64], profile: &Profile) -> Result<()> {
        let term = self.term("source", self.sources.len(), load, profile)?;
        self.sources.push(term);
        Ok(())
    }

    /// Removes everything that [`add_source`](Self::add_source) added.
    pub fn clear_sources(&mut self) {
        self.sources.clear();
    }

    /// Replaces the target by snapshots. `times` runs from 0 to the horizon, and `states` holds one
    /// state after another: one for each interval (piecewise constant) or time (piecewise linear).
    pub fn set_target(
        &mut self,
        interpolation: Interpolation,
        times: &[f64],
        states: &[f64],
    ) -> Result<()> {
        let timeline = Timeline::new("target", interpolation, times)?;
        let (end, horizon) = (timeline.end(), self.horizon());
        ensure!(
            (end - horizon).abs() <= TIME_TOLERANCE * horizon,
            "target: times must end at the horizon {horizon}, but the last is {end}"
        );
        check::size("target: values", states.len(), MAX_ENTRIES)?;
        let (count, dofs) = (timeline.value_count(), self.dofs);
        ensure!(
            states.len() == count * dofs,
            "target: values has length {}, but {count} states of {dofs} unknowns need {}",
            states.len(),
            count * dofs
        );
        check::numbers("target: values", states)?;
        let states = memory::shared("the target", states)?;
        self.target = Some(Target::Snapshots { timeline, states });
        Ok(())
    }

    /// Adds `profile(t) · state` to a separable target, which needs no snapshot for every time.
    pub fn add_target_term(&mut self, state: &[f64], profile: &Profile) -> Result<()> {
        let mut terms = match &self.target {
            Some(Target::Separable(terms)) => terms.clone(),
            other => {
                ensure!(
                    other.is_none(),
                    "target: it is given by snapshots; clear it before adding terms"
                );
                Vec::new()
            }
        };
        terms.push(self.term("target", terms.len(), state, profile)?);
        self.target = Some(Target::Separable(terms));
        Ok(())
    }

    /// Removes the target, so that a new one can be added term by term.
    pub fn clear_target(&mut self) {
        self.target = None;
    }

    /// Sets the weight α of the Tikhonov term (default 0). On binary controls the term is the
    /// constant `α · horizon / 8` for each switch.
    pub fn set_tikhonov(&mut self, alpha: f64) -> Result<()> {
        check::non_negative("Tikhonov weight alpha", alpha)?;
        self.tikhonov = alpha;
        Ok(())
    }

    /// A clone, unless there is no memory for its rules. The other large parts are shared.
    pub(crate) fn try_clone(&self) -> Fallible<Self> {
        memory::require("a copy of the rules", self.rule_bytes())?;
        Ok(self.clone())
    }

    /// The user's sources and those of the boundary.
    pub(crate) fn all_sources(&self) -> impl Iterator<Item = &SeparableTerm> {
        self.boundary_sources.iter().chain(&self.sources)
    }

    /// Requires every piece that a solve needs.
    pub(crate) fn check_complete(&self) -> Result<()> {
        ensure!(self.mass.is_some(), "the mass matrix is missing: it has not been set");
        ensure!(self.stiffness.is_some(), "the stiffness matrix is missing: it has not been set");
        ensure!(self.switches() > 0, "a switch is missing: add at least one, with its load");
        self.check_objective()?;
        let horizon = self.horizon();
        self.target.iter().try_for_each(|target| target.check_reaches(horizon))?;
        for term in self.all_sources().chain(&self.prescribed.terms) {
            term.profile.timeline.check_reaches("source or boundary profile", horizon)?;
        }
        self.check_rules()
    }

    fn term(
        &self,
        what: &str,
        existing: usize,
        vector: &[f64],
        profile: &Profile,
    ) -> Result<SeparableTerm> {
        check::size(&format!("{what}: terms"), existing + 1, MAX_TERMS)?;
        check::vector(what, vector, self.dofs)?;
        profile.timeline.check_reaches(what, self.horizon())?;
        Ok(SeparableTerm {
            vector: memory::shared("a source or a target term", vector)?,
            profile: profile.clone(),
        })
    }
}
