//! A filter for what a weight or set points track: `½ ∫ zᵀ Q z` for any semidefinite `Q`.
//!
//! A sensor that lies away from its heater lags, so its response falls off faster with the
//! frequency than a filter's can. Two terms of [`Relief`] make up for that. The filter is fitted to
//! the frequency response, which proves nothing on a finite horizon, and is then made smaller until
//! it passes the [test of convexity](super::convexity).

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Scale, Side};

use super::convexity::Remainder;
use super::{equalise, largest_ratio, relative_eigen};
use crate::dynamics::Filter;
use crate::halt::{Deadline, Run};
use crate::objective::Relief;

/// Multiples of the ripple's frequency, each with its share of the difference of two good controls.
const RIPPLE: [(f64, f64); 4] = [(0.5, 0.15), (1.0, 0.55), (2.0, 0.2), (4.0, 0.1)];
/// The pairs of multiples at which a filter is made to match.
const FITS: [[f64; 2]; 4] = [[0.5, 1.0], [0.5, 2.0], [1.0, 2.0], [1.0, 4.0]];
/// A filter is not worth having unless it keeps this share of the ripple's energy.
const USEFUL: f64 = 0.25;
/// Steps back from a fit: the factors on the filter's energy, and on the relief of the inputs.
const RETREATS: [(f64, f64); 4] = [(0.99, 1.1), (0.97, 1.3), (0.92, 1.8), (0.8, 3.0)];
/// So many growing reliefs of the final state are tried.
const FINAL_RELIEFS: i32 = 14;
/// A good control lets its final state stray, so that its square is about this many times the mean.
const FINAL_WEIGHT: f64 = 3.0;

/// A filter for switches that are scaled to have the energy 1 at the ripple's frequency.
struct Fit {
    filter: Filter,
    /// The relief of each input.
    relief: f64,
    /// An estimate of the share of the ripple's energy that is kept.
    merit: f64,
}

/// A filter with at most one state for each switch, and its relief, if there is a useful one.
pub(in crate::oracle) fn filter(
    (model, weight): (&Filter, &[f64]),
    (frequency, horizon): (f64, f64),
    deadline: &Deadline,
) -> Run<Option<(Filter, Relief)>> {
    let (modes, switches) = (model.rates.len(), model.gains.len());
    let weight = Mat::from_fn(modes, modes, |i, j| weight[i * modes + j]);
    let at_ripple = spectrum(model, &weight, frequency);
    let scales: Vec<f64> = (0..switches).map(|k| at_ripple[(k, k)].sqrt()).collect();
    if !scales.iter().all(|scale| scale.is_normal()) {
        return Ok(None);
    }
    let model = scaled(model, |k| 1.0 / scales[k]);
    let Some(fit) = best_fit((&model, &weight), frequency, deadline)? else { return Ok(None) };
    let mut best: Option<(f64, Filter, Relief)> = None;
    for (energy, inputs) in RETREATS {
        let filter = scaled(&fit.filter, |_| energy.sqrt());
        for terminal in (0..FINAL_RELIEFS).map(|step| (1.3_f64.powi(step) - 1.0) * 0.1 / frequency)
        {
            let merit = |relief: f64| {
                energy * (fit.merit + fit.relief) - relief - FINAL_WEIGHT * terminal / horizon
            };
            let to_beat = best.as_ref().map_or(USEFUL, |best| best.0);
            if merit(inputs * fit.relief) <= to_beat {
                break;
            }
            let remainder =
                Remainder { model: &model, weight: &weight, filter: &filter, terminal, horizon };
            let proven = remainder.proven_relief(inputs * fit.relief, deadline)?;
            if let Some(relief) = proven.filter(|&relief| merit(relief) > to_beat) {
                let inputs = scales.iter().map(|own| relief * own * own).collect();
                best = Some((
                    merit(relief),
                    scaled(&filter, |k| scales[k]),
                    Relief { terminal, inputs },
                ));
            }
            if proven.is_some() {
                break;
            }
        }
    }
    Ok(best.map(|(_, filter, relief)| (filter, relief)))
}

fn scaled(model: &Filter, factor: impl Fn(usize) -> f64) -> Filter {
    let gains = model
        .gains
        .iter()
        .enumerate()
        .map(|(k, own)| own.iter().map(|gain| gain * factor(k)).collect());
    Filter { rates: model.rates.clone(), gains: gains.collect() }
}

/// The Hermitian matrix `R + i J` of the energy at an angular frequency, as `[R, −J; J, R]`.
fn spectrum(model: &Filter, weight: &Mat<f64>, frequency: f64) -> Mat<f64> {
    let (modes, switches) = (model.rates.len(), model.gains.len());
    let part = |mode: usize, k: usize, is_real: bool| {
        let rate = model.rates[mode];
        model.gains[k][mode] * if is_real { rate } else { -frequency }
            / (rate * rate + frequency * frequency)
    };
    let half = |is_real: bool| {
        let response =
            Mat::from_fn(modes, 2 * switches, |mode, column| match column.checked_sub(switches) {
                None => part(mode, column, is_real),
                Some(k) => part(mode, k, !is_real) * if is_real { -1.0 } else { 1.0 },
            });
        response.transpose() * weight * &response
    };
    half(true) + half(false)
}

fn best_fit(
    (model, weight): (&Filter, &Mat<f64>),
    frequency: f64,
    deadline: &Deadline,
) -> Run<Option<Fit>> {
    let switches = model.gains.len();
    let at = |multiple: f64| (multiple * frequency, spectrum(model, weight, multiple * frequency));
    let checks: Vec<_> = (-16..=16).map(|step| at(2_f64.powf(0.4 * f64::from(step)))).collect();
    let ripple = RIPPLE.map(|(multiple, share)| (at(multiple), share));
    let trace = |spectrum: &Mat<f64>| {
        (0..switches).map(|k| spectrum[(k, k)]).sum::<f64>() / switches as f64
    };
    let whole: f64 = ripple.iter().map(|((_, spectrum), share)| share * trace(spectrum)).sum();
    let fit = |ends: &[(f64, Mat<f64>); 2], relief: f64| {
        let relieved = |spectrum: &Mat<f64>| {
            spectrum + Scale(relief) * Mat::<f64>::identity(2 * switches, 2 * switches)
        };
        let mut filter = matching(ends.each_ref().map(|(at, own)| (*at, relieved(own))), switches)?;
        equalise(&mut filter, frequency);
        let identity = Mat::<f64>::identity(filter.rates.len(), filter.rates.len());
        let ratio = |(at, own): &(f64, Mat<f64>)| {
            largest_ratio(&spectrum(&filter, &identity, *at), &relieved(own))
        };
        let excess = checks.iter().try_fold(0.0, |most: f64, own| Some(most.max(ratio(own)?)))?;
        let filter = scaled(&filter, |_| excess.sqrt().recip());
        let kept =
            ripple.iter().map(|((at, _), share)| share * trace(&spectrum(&filter, &identity, *at)));
        Some(Fit { merit: (kept.sum::<f64>() - relief) / whole, filter, relief })
    };
    let mut best: Option<Fit> = None;
    for ends in FITS.map(|pair| pair.map(at)) {
        for relief in (0..12).map(|step| 0.6_f64.powi(step)) {
            deadline.poll()?;
            let fits = best.into_iter().chain(fit(&ends, relief).filter(|own| own.merit >= USEFUL));
            best = fits.max_by(|a, b| a.merit.total_cmp(&b.merit));
        }
    }
    Ok(best)
}

/// The filter that has the real parts of two spectra at their frequencies. The inverse of a
/// filter's spectrum is linear in the squared frequency. Directions that hardly fall off are left
/// out.
fn matching(ends: [(f64, Mat<f64>); 2], switches: usize) -> Option<Filter> {
    let inverse = |own: &Mat<f64>| {
        Some(own.submatrix(0, 0, switches, switches).llt(Side::Lower).ok()?.inverse())
    };
    let [low, high] = ends.each_ref().map(|end| end.0 * end.0);
    let (ratios, shapes) = relative_eigen(&inverse(&ends[1].1)?, &inverse(&ends[0].1)?)?;
    // In each direction, the inverse is 1 at the lower frequency, and rises with this slope.
    let slopes = ratios.iter().map(|ratio| (ratio - 1.0) / (high - low)).enumerate();
    let slopes: Vec<(usize, f64)> = slopes.filter(|own| own.1 * high > 0.01).collect();
    let gains =
        |k: usize| slopes.iter().map(|&(state, slope)| shapes[(k, state)] / slope.sqrt()).collect();
    // Slow states cost the joint oracle many nodes.
    let rates = slopes.iter().map(|(_, slope)| (1.0 / slope - low).max(0.25 * low).sqrt());
    (!slopes.is_empty())
        .then(|| Filter { rates: rates.collect(), gains: (0..switches).map(gains).collect() })
}
