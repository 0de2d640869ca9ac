//! Splitting a node whose relaxation does not say where.

use crate::switching::{Decision, Region};

/// A window that nothing else tells how to split is halved only while it is wider than this share
/// of the horizon.
const NARROWEST_BLIND: f64 = 1e-6;

/// Halves the widest window, for a node whose relaxation is a control that was turned down.
pub(super) fn blindly(region: &Region, horizon: f64) -> Option<[Decision; 2]> {
    if let Some(switch) = region.domains.iter().position(|domain| domain.lanes.len() > 1) {
        return Some([false, true].map(|on| Decision::Start { switch, on }));
    }
    let windows = region.domains.iter().enumerate().flat_map(|(switch, domain)| {
        let windows = domain.lanes.iter().flat_map(|lane| lane.windows.iter().enumerate());
        windows.filter_map(move |(index, window)| Some((switch, index, window.hull()?)))
    });
    let (switch, index, span) = windows.max_by(|a, b| a.2.length().total_cmp(&b.2.length()))?;
    (span.length() > NARROWEST_BLIND * horizon)
        .then(|| Decision::before_or_after(switch, index, 0.5 * (span.from + span.to)))
}
