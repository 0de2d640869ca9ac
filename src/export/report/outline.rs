//! Profiles as points to draw.

use crate::memory::Fallible;
use crate::problem::{Piecewise, Profile};

/// A profile with more corners than a plot can show is thinned within this many columns.
const COLUMNS: f64 = 800.0;
/// The most points that an outline has.
const MOST_POINTS: usize = 4 * (COLUMNS as usize + 1);
/// A generous size of a point of a curve, as numbers and as text with its copies.
pub(super) const POINT_BYTES: usize = 128;

/// The memory that drawing a profile takes.
pub(super) fn text_bytes(profile: &Profile) -> usize {
    POINT_BYTES * MOST_POINTS.min(2 * profile.values.len())
}

/// The corners of a profile from 0 to the horizon, with both sides of each jump.
pub(super) fn outline(profile: &Profile, horizon: f64) -> Fallible<Vec<[f64; 2]>> {
    let pieces = Piecewise::of(profile, horizon)?;
    let spans = pieces.knots().windows(2).zip(pieces.ends());
    let corners = spans.flat_map(|(span, ends)| [0, 1].map(|end| [span[end], ends[end]]));
    let mut corners = corners.enumerate().peekable();
    let column = |point: [f64; 2]| (point[0] / horizon * COLUMNS) as usize;
    let mut points = Vec::new();
    // The first, least, greatest and last corner of a column cover the same pixels as all of them.
    while let Some(first) = corners.next() {
        let [mut least, mut greatest, mut last] = [first; 3];
        while let Some(next) = corners.next_if(|next| column(next.1) == column(first.1)) {
            least = if next.1[1] < least.1[1] { next } else { least };
            greatest = if next.1[1] > greatest.1[1] { next } else { greatest };
            last = next;
        }
        let mut kept = [first, least, greatest, last];
        kept.sort_by_key(|&(place, _)| place);
        points.extend(kept.map(|(_, point)| point));
    }
    points.dedup();
    Ok(points)
}

#[cfg(test)]
mod tests {
    use super::{MOST_POINTS, outline};
    use crate::problem::{Interpolation, Profile};

    #[test]
    fn a_jump_is_upright_and_the_outline_ends_at_the_horizon() {
        let steps = Profile::new(Interpolation::PiecewiseConstant, &[0.0, 1.0, 9.0], &[5.0, 3.0]);
        let corners = [[0.0, 5.0], [1.0, 5.0], [1.0, 3.0], [2.0, 3.0]];
        assert_eq!(outline(&steps.unwrap(), 2.0).unwrap(), corners);
    }

    #[test]
    fn a_long_profile_is_thinned_and_keeps_its_spikes() {
        let times: Vec<_> = (0..100_000).map(f64::from).collect();
        let mut values: Vec<_> = times.iter().map(|time| time.sin()).collect();
        (values[777], values[778]) = (9.0, -9.0);
        let profile = Profile::new(Interpolation::PiecewiseLinear, &times, &values).unwrap();
        let points = outline(&profile, 99_999.0).unwrap();
        assert!(points.len() <= MOST_POINTS && points.is_sorted_by_key(|point| point[0]));
        assert!(points.contains(&[777.0, 9.0]) && points.contains(&[778.0, -9.0]));
    }
}
