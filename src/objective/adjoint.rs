//! Derivatives by the switching times, for a function of the state at finitely many times.

use super::Derivatives;
use crate::dynamics::{Kernel, ReducedModel};
use crate::numeric::dense::{add_scaled, dot, reset};
use crate::switching::Toggle;

/// A function of one output `reader · z` at one time, by its first two derivatives.
#[derive(Clone, Copy)]
pub(super) struct PointLoad<'a> {
    pub time: f64,
    pub reader: &'a [f64],
    pub first: f64,
    pub second: f64,
}

/// The first and second derivative of the function by the state at some time, carried backwards.
#[derive(Default)]
pub(super) struct Adjoint {
    first: Vec<f64>,
    /// A square matrix. It is empty if only first derivatives are wanted.
    second: Vec<f64>,
    decays: Vec<f64>,
    /// For each toggle and mode, the decay since the toggle before.
    gaps: Vec<f64>,
    product: Vec<f64>,
}

impl Adjoint {
    /// Starts at the horizon, with these derivatives by the final state. Empty ones are zero.
    pub fn start(
        &mut self,
        modes: usize,
        (first, second): (&[f64], &[f64]),
        derivatives: &Derivatives,
    ) {
        reset(&mut self.first, modes, 0.0);
        add_scaled(&mut self.first, 1.0, first);
        reset(&mut self.second, if derivatives.wants_hessian() { modes * modes } else { 0 }, 0.0);
        add_scaled(&mut self.second, 1.0, second);
    }

    /// Goes back to time 0 through `loads`, which are sorted by time, and adds the derivatives.
    ///
    /// Moving a toggle of sign `s` later by `dt` changes the state by `−s · gains · dt`. That gives
    /// all derivatives but one part of the diagonal, which is the rate of change of `gains · p` for
    /// the adjoint `p' = Λ p − force`. Where the loads are the quadrature of an integral,
    /// `force(toggle)` must return `gains · force` at that toggle.
    pub fn add_derivatives(
        &mut self,
        model: &ReducedModel,
        toggles: &[Toggle],
        loads: &[PointLoad],
        force: impl Fn(&Toggle) -> f64,
        derivatives: &mut Derivatives,
    ) {
        let modes = model.modes();
        if derivatives.wants_hessian() {
            gap_decays(&model.rates, toggles, &mut self.gaps);
        }
        let (mut now, mut loads) = (model.horizon(), loads.iter().rev().peekable());
        for (place, toggle) in toggles.iter().enumerate().rev() {
            while let Some(load) = loads.next_if(|load| load.time > toggle.time) {
                self.go_back(&model.rates, std::mem::replace(&mut now, load.time) - load.time);
                add_scaled(&mut self.first, load.first, load.reader);
                for (row, gain) in self.second.chunks_exact_mut(modes).zip(load.reader) {
                    add_scaled(row, load.second * gain, load.reader);
                }
            }
            self.go_back(&model.rates, std::mem::replace(&mut now, toggle.time) - toggle.time);
            let Some(index) = toggle.index else { continue };
            let (id, gains) = ((toggle.switch, index), &model.gains[toggle.switch]);
            derivatives.add_first(id, -toggle.sign * dot(gains, &self.first));
            if derivatives.wants_hessian() {
                let rates = gains.iter().zip(&model.rates).zip(&self.first);
                let change =
                    rates.map(|((gain, rate), p)| gain * rate * p).sum::<f64>() - force(toggle);
                derivatives.add_second(id, id, -toggle.sign * change);
                self.product.clear();
                self.product.extend(self.second.chunks_exact(modes).map(|row| dot(row, gains)));
                add_overlaps(model, &toggles[..=place], &self.gaps, &mut self.product, derivatives);
            }
        }
    }

    fn go_back(&mut self, rates: &[f64], span: f64) {
        self.decays.clear();
        self.decays.extend(rates.iter().map(|&rate| Kernel::decay(rate, span)));
        damp(&mut self.first, &self.decays, 1.0);
        for (row, &decay) in self.second.chunks_exact_mut(rates.len()).zip(&self.decays) {
            damp(row, &self.decays, decay);
        }
    }
}

/// Writes, for each toggle and mode, the decay since the toggle before.
pub(super) fn gap_decays(rates: &[f64], toggles: &[Toggle], gaps: &mut Vec<f64>) {
    gaps.clear();
    for (place, toggle) in toggles.iter().enumerate() {
        let span = toggle.time - toggles[place.saturating_sub(1)].time;
        gaps.extend(rates.iter().map(|&rate| Kernel::decay(rate, span)));
    }
}

/// Adds `s s' · vector · exp(−Λ (t − t')) gains'` to the second derivative by the last of `toggles`
/// and each of them within reach, itself included. `vector` is used up.
pub(super) fn add_overlaps(
    model: &ReducedModel,
    toggles: &[Toggle],
    gaps: &[f64],
    vector: &mut [f64],
    derivatives: &mut Derivatives,
) {
    let Some(&Toggle { sign, switch, index: Some(index), .. }) = toggles.last() else { return };
    let before = toggles.iter().zip(gaps.chunks_exact(vector.len())).rev();
    for (other, decays) in before.take(derivatives.reach()) {
        if let Some(other_index) = other.index {
            let overlap = sign * other.sign * dot(vector, &model.gains[other.switch]);
            derivatives.add_second((switch, index), (other.switch, other_index), overlap);
        }
        damp(vector, decays, 1.0);
        if vector.iter().all(|&entry| entry == 0.0) {
            break;
        }
    }
}

/// Multiplies entry by entry. What has faded away becomes zero, since subnormal numbers are slow.
fn damp(values: &mut [f64], decays: &[f64], factor: f64) {
    for (value, decay) in values.iter_mut().zip(decays) {
        let damped = *value * decay * factor;
        *value = if damped.abs() < 1e-200 { 0.0 } else { damped };
    }
}
