//! Dividing an interval into cells: even in a core, finer near marks, and coarser outside.
//!
//! Times and states are both divided in this way. Nothing here enters the bound's validity.

use crate::switching::Span;

/// Near a mark, the spacing grows by this share of the distance from it. A control that strays so
/// far then pays more than the coarser cells can give back.
pub(super) const GRADING: f64 = 0.3;
/// No interval has more cells.
const MOST_CELLS: f64 = 1e7;

/// A place where good controls have been, and the spacing that is wanted there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark {
    pub at: f64,
    pub spacing: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Spacing<'a> {
    /// The spacing is `base` in the core, and `√(base² + (growth · d)²)` at the distance `d` from
    /// it.
    pub base: f64,
    pub core: Span,
    pub growth: f64,
    /// In increasing order.
    pub marks: &'a [Mark],
}

impl Spacing<'_> {
    fn at(&self, place: f64) -> f64 {
        let outside = self.growth * self.core.distance(place) / self.base;
        let reach = self.base / GRADING;
        let near = &self.marks[self.marks.partition_point(|mark| mark.at < place - reach)..];
        let squares = near
            .iter()
            .take_while(|mark| mark.at <= place + reach)
            .map(|mark| mark.spacing.powi(2) + (GRADING * (place - mark.at)).powi(2));
        (squares.fold(self.base * self.base, f64::min) * (1.0 + outside * outside)).sqrt()
    }

    /// Appends the points that divide a span, both ends included. Their number is a multiple of
    /// `multiple`. `trail` is a buffer.
    pub fn divide(&self, span: Span, multiple: usize, trail: &mut Vec<f64>, out: &mut Vec<f64>) {
        let (mut place, least) = (span.from, span.length() / MOST_CELLS);
        trail.clear();
        trail.push(place);
        while place < span.to {
            let step = self.at(place + 0.5 * self.at(place)).max(least);
            place = (place + step).max(place.next_up());
            trail.push(place);
        }
        let whole = trail.len() - 2;
        let steps = whole as f64 + (span.to - trail[whole]) / (place - trail[whole]);
        let cells = ((steps - 0.1).ceil().max(1.0) as usize + 1).next_multiple_of(multiple) - 1;
        let points = (0..cells).map(|point| {
            let along = point as f64 * (steps / cells as f64);
            let step = along as usize;
            trail[step] + (along - step as f64) * (trail[step + 1] - trail[step])
        });
        out.extend(points.chain([span.to]));
    }
}
