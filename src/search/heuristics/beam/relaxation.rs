//! A rough minimiser over all controls between 0 and 1, by accelerated projected gradient steps.
//!
//! The beam needs a reference whose state is about right everywhere. Frank–Wolfe takes long to
//! give one on a long horizon, since each of its vertices has one weight for all times. These steps
//! settle the slow part of the state first. They ignore the limits, and all rules of single
//! switches.

use crate::bound::Instance;
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::numeric::dense::dot;
use crate::switching::{Rules, StepFunction};

const ITERATIONS: usize = 40;

/// The relaxed control on so many even cells, and an estimate of the work of finding it.
pub(super) fn relax(
    instance: &Instance,
    cells: usize,
    deadline: &Deadline,
) -> Run<(StepFunction, u64)> {
    let (objective, switches) = (&instance.objective, instance.switches());
    memory::require(
        "a relaxed control",
        objective.bytes_on_grid(cells, cells) + 64 * switches * cells,
    )?;
    let times: Vec<f64> =
        (0..=cells).map(|point| instance.horizon() * (point as f64 / cells as f64)).collect();
    let control = |values: &[f64]| StepFunction::from_parts(times.clone(), values.to_vec());
    let mut iterate = vec![0.0; switches * cells];
    // Without a quadratic term, a label's score does not depend on the reference.
    let mut weights = objective.running_weight().into_iter().chain(objective.terminal_weight());
    if weights.all(|weight| weight == 0.0) {
        return Ok((control(&iterate), 0));
    }
    let gradient = |values: &[f64]| -> Vec<f64> {
        let gradient = objective.gradient(&control(values));
        (0..switches).flat_map(|switch| gradient.values(switch)).copied().collect()
    };
    let distance = |a: &[f64], b: &[f64]| {
        let difference: Vec<f64> = a.iter().zip(b).map(|(a, b)| a - b).collect();
        dot(&difference, &difference).sqrt()
    };
    // The step length comes from the largest secant slope of the gradient so far.
    let mut last = (vec![1.0; iterate.len()], gradient(&vec![1.0; iterate.len()]));
    let (mut ahead, mut lipschitz) = (iterate.clone(), 1e-200_f64);
    for iteration in 0..ITERATIONS {
        deadline.poll()?;
        let (slopes, moved) = (gradient(&ahead), distance(&ahead, &last.0));
        if moved > 1e-6 {
            lipschitz = lipschitz.max(1.2 * distance(&slopes, &last.1) / moved);
        }
        let mut next: Vec<f64> =
            ahead.iter().zip(&slopes).map(|(u, slope)| u - slope / lipschitz).collect();
        confine(&instance.rules, &mut next, cells);
        let momentum = iteration as f64 / (iteration + 3) as f64;
        let further = next.iter().zip(&iterate).map(|(new, old)| new + momentum * (new - old));
        last = (std::mem::replace(&mut ahead, further.collect()), slopes);
        iterate = next;
    }
    let work = ITERATIONS * cells * (200 + objective.model().modes() * (40 + 4 * switches));
    Ok((control(&iterate), work as u64))
}

/// Moves values into the range from 0 to 1, and then into the exclusive groups and the stages.
fn confine(rules: &Rules, values: &mut [f64], cells: usize) {
    values.iter_mut().for_each(|value| *value = value.clamp(0.0, 1.0));
    for cell in 0..cells {
        let place = |switch: usize| switch * cells + cell;
        for group in &rules.exclusive {
            let total = group.iter().map(|&switch| values[place(switch)]).sum::<f64>().max(1.0);
            group.iter().for_each(|&switch| values[place(switch)] /= total);
        }
        for list in &rules.stages {
            let mut left: f64 = list.iter().map(|&switch| values[place(switch)]).sum();
            for &switch in list {
                values[place(switch)] = left.clamp(0.0, 1.0);
                left -= 1.0;
            }
        }
    }
}
