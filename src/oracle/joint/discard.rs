//! Discarding with the joint oracle: narrowing the windows to what the [regrets](super::regret)
//! leave.

use super::regret::Survivors;
use crate::switching::{Domain, Span, SwitchRules, keep_unused};

/// Removes from a switch's domain what has not survived.
pub(super) fn narrow(
    domain: &mut Domain,
    rules: &SwitchRules,
    horizon: f64,
    survivors: &Survivors,
) {
    let mut sequence = 0;
    domain.replace_windows(rules, horizon, &mut Vec::new(), |allowed, windows| {
        let (own, is_counted) = (allowed.sequence, allowed.sequence.is_counted);
        for (index, (window, old)) in windows.iter_mut().zip(&own.windows).enumerate() {
            let kept = if is_counted {
                &survivors.windows[sequence][index]
            } else {
                &survivors.windows[0][usize::from(own.state(index))]
            };
            kept.iter().flat_map(|span| old.within(*span)).for_each(|span| window.push(span));
            if !is_counted {
                window.push(Span::new(horizon, horizon));
            }
        }
        sequence += 1;
        !is_counted
            || keep_unused(allowed, &survivors.endings[sequence - 1], windows, |ending| {
                ending == 0.0
            })
    });
}
