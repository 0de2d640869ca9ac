//! Which window to split where the transients keep a node open. Nothing here enters the bound's
//! validity.

use super::body::{Body, combination};
use super::sweep::Step;
use super::transients::Transients;
use crate::switching::{Region, Schedule, Span};

/// Of two windows that cost the same, the wider is split: each loss is weighed by this power of the
/// width.
const WIDTH_POWER: f64 = 0.25;

/// The switch and the index of the window that takes most off the transients of the vertex, if all
/// others are shrunk to the vertex's times.
pub(super) fn weakest_window(
    body: &Body,
    region: &Region,
    (vertex, path): (&[Schedule], &[Step]),
) -> Option<(usize, usize)> {
    let mut shrunk = region.clone();
    for (domain, schedule) in shrunk.domains.iter_mut().zip(vertex) {
        domain.sequences.retain(|own| own.starts_on == schedule.starts_on);
        let windows = domain.sequences.first_mut()?.windows.iter_mut();
        windows.zip(&schedule.times).for_each(|(own, &time)| *own = Span::at(time).into());
    }
    let cost = |region: &Region, wide: Option<(usize, usize)>| {
        let mut transients = Transients::new(body, region);
        let mut on = combination(vertex.iter().map(|own| own.starts_on));
        let mut cost = transients.starts()[on];
        for &Step { switch, index, reach, in_pulse } in path {
            let is_wide = wide == Some((switch, index));
            let times = if is_wide { reach } else { Span::at(vertex[switch].times[index]) };
            transients.look_at(times);
            cost += transients.of_toggle(on, switch);
            // A pulse's tangent does not depend on the widths of its windows.
            cost +=
                if in_pulse { 0.0 } else { transients.of_own_response((switch, 0), index, times) };
            on ^= 1 << switch;
        }
        cost + transients.endings()[on]
    };
    let (exact, mut weakest) = (cost(&shrunk, None), (0.0, None));
    for (switch, schedule) in vertex.iter().enumerate() {
        let windows = &region.domains[switch].sequence(schedule.starts_on)?.windows;
        for (index, (window, &time)) in windows.iter().zip(&schedule.times).enumerate() {
            let Some(used) = window.within(Span::new(0.0, body.horizon)).reduce(Span::hull) else {
                continue;
            };
            let own = window.iter().copied().chain([Span::at(time)]).collect();
            shrunk.domains[switch].sequences[0].windows[index] = own;
            let loss = exact - cost(&shrunk, Some((switch, index)));
            shrunk.domains[switch].sequences[0].windows[index] = Span::at(time).into();
            let score = loss * used.length().powf(WIDTH_POWER);
            if score > weakest.0 {
                weakest = (score, Some((switch, index)));
            }
        }
    }
    weakest.1
}
