//! The labels of partial schedules, and their lower convex hulls.
//!
//! A switching divides a schedule into a *past* and a *future*. The label of a past holds the slow
//! mode's state `x` at that switching, and the cost so far, which includes the energy of the free
//! decay of `x` up to the horizon. The future's cost is then affine in `x`. Its label holds the
//! slope `a` and the cost at `x = 0`. So the whole schedule costs
//!
//! ```text
//! past.cost + future.cost + x · a.
//! ```
//!
//! That is symmetric in `x` and `a`, so one type of label serves both directions. Either number is
//! called the label's *level*, and a label of the other direction is a *partner*.
//!
//! Against any one partner the total is linear in `(level, cost)`. So only the labels on the lower
//! convex hull of those points can be best. A *hull* is a list of such labels, by increasing level.

use crate::switching::Span;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Label {
    pub level: f64,
    pub cost: f64,
}

impl Label {
    /// The cost with a partner of the given level, apart from the partner's own.
    #[inline]
    pub fn against(self, level: f64) -> f64 {
        self.cost + self.level * level
    }
}

/// What a stretch of constant control does to a label. The map is affine, and takes a lower convex
/// hull to a lower convex hull.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transition {
    /// The factor on the level.
    pub decay: f64,
    /// What is then added to the level.
    pub rise: f64,
    /// The cost rises by this factor times the old level, and by `cost`.
    pub shear: f64,
    pub cost: f64,
}

impl Transition {
    pub const IDENTITY: Transition = Transition { decay: 1.0, rise: 0.0, shear: 0.0, cost: 0.0 };

    #[inline]
    pub fn apply(self, label: Label) -> Label {
        Label {
            level: self.decay * label.level + self.rise,
            cost: label.cost + (self.cost + self.shear * label.level),
        }
    }

    /// The same stretch, for labels that cross it the other way.
    pub fn reversed(self) -> Self {
        Self { rise: self.shear, shear: self.rise, ..self }
    }

    pub fn plus(self, cost: f64) -> Self {
        Self { cost: self.cost + cost, ..self }
    }
}

/// The index of the hull's label that is best against a partner's level.
#[inline]
pub(super) fn best(hull: &[Label], level: f64) -> usize {
    let (mut low, mut high) = (0, hull.len().saturating_sub(1));
    while low < high {
        let middle = (low + high) / 2;
        if hull[middle + 1].against(level) < hull[middle].against(level) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}

/// The labels of a hull that, after a transition, are best against some level in `partners`.
#[inline]
pub(super) fn useful(
    hull: &[Label],
    transition: Transition,
    partners: Span,
) -> std::ops::Range<usize> {
    let seen = |level: f64| transition.decay * level + transition.shear;
    let first = best(hull, seen(partners.to));
    first..hull.len().min(first + best(&hull[first..], seen(partners.from)) + 1)
}

/// Writes the lower convex hull of two hulls, each after a transition, by increasing level.
pub(super) fn merge(
    first: (&[Label], Transition),
    second: (&[Label], Transition),
    out: &mut Vec<Label>,
) {
    const END: Label = Label { level: f64::INFINITY, cost: f64::INFINITY };
    let next = |(hull, transition): (&[Label], Transition), place: usize| {
        hull.get(place).map_or(END, |&label| transition.apply(label))
    };
    let total = first.0.len() + second.0.len();
    out.clear();
    out.resize(total, Label::default());
    let (mut i, mut j, mut length) = (0, 0, 0);
    let (mut a, mut b) = (next(first, 0), next(second, 0));
    for _ in 0..total {
        let label;
        if a.level <= b.level {
            i += 1;
            (label, a) = (a, next(first, i));
        } else {
            j += 1;
            (label, b) = (b, next(second, j));
        }
        // No partner has a negative level, so a label of a higher level is of use only if it is
        // cheaper.
        if length > 0 && label.cost >= out[length - 1].cost {
            continue;
        }
        while length >= 2 {
            let (before, last) = (out[length - 2], out[length - 1]);
            if (last.cost - before.cost) * (label.level - last.level)
                < (label.cost - last.cost) * (last.level - before.level)
            {
                break;
            }
            length -= 1;
        }
        out[length] = label;
        length += 1;
    }
    out.truncate(length);
}

/// Finds the best partner in a hull for each of a series of labels, which must come by increasing
/// level.
pub(super) struct Partners<'a>(&'a [Label]);

impl<'a> Partners<'a> {
    pub fn new(hull: &'a [Label]) -> Self {
        Self(hull)
    }

    /// The least cost of the label together with a partner, and that partner's level.
    #[inline]
    pub fn total(&mut self, label: Label) -> (f64, f64) {
        while let [.., before, last] = self.0
            && before.against(label.level) <= last.against(label.level)
        {
            self.0 = &self.0[..self.0.len() - 1];
        }
        self.0.last().map_or((f64::INFINITY, 0.0), |partner| {
            (label.cost + partner.against(label.level), partner.level)
        })
    }
}
