//! Piecewise linear functions of time that are infinite wherever they have no piece.
//!
//! A function is a list of [`Piece`]s on closed spans, sorted by time. Two pieces share at most an
//! end, and there the function has the lesser of their values.

use std::collections::VecDeque;

use crate::switching::Span;

/// A linear function on a closed span of time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Piece {
    pub span: Span,
    /// The value at `span.from`.
    pub value: f64,
    pub slope: f64,
}

impl Piece {
    pub fn flat(span: Span, value: f64) -> Self {
        Self { span, value, slope: 0.0 }
    }

    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        self.value + self.slope * (time - self.span.from)
    }

    /// The same line on another span.
    #[inline]
    pub fn on(&self, span: Span) -> Self {
        Self { span, value: self.at(span.from), slope: self.slope }
    }

    /// The least value and a time at which it is taken.
    #[inline]
    pub fn least(&self) -> (f64, f64) {
        let time = if self.slope < 0.0 { self.span.to } else { self.span.from };
        (self.at(time), time)
    }

    fn shifted(self, by: f64) -> Self {
        Self { span: Span::new(self.span.from + by, self.span.to + by), ..self }
    }
}

/// The parts of a function within `limits`.
pub(super) fn within(pieces: &[Piece], limits: Span) -> impl Iterator<Item = Piece> + '_ {
    let first = pieces.partition_point(|piece| piece.span.to < limits.from);
    pieces[first..].iter().map_while(move |piece| Some(piece.on(piece.span.meet(limits)?)))
}

/// The least value within `limits`, and the last time at which it is taken.
pub(super) fn least(pieces: &[Piece], limits: Span) -> (f64, f64) {
    let lower = |best: (f64, f64), next: (f64, f64)| if next.0 <= best.0 { next } else { best };
    within(pieces, limits).map(|piece| piece.least()).fold((f64::INFINITY, limits.from), lower)
}

/// Replaces `f(t)` by `f(−t)`.
pub(super) fn mirror(pieces: &mut [Piece]) {
    pieces.reverse();
    for piece in pieces {
        let value = piece.at(piece.span.to);
        *piece = Piece { span: piece.span.mirrored(), value, slope: -piece.slope };
    }
}

/// Appends a piece, unless it is a single point that does not lower the function. A piece that
/// continues the last one is joined to it, since otherwise every envelope would multiply the number
/// of pieces.
#[inline]
pub(super) fn push(out: &mut Vec<Piece>, piece: Piece) {
    if let Some(last) = out.last_mut().filter(|last| last.span.to == piece.span.from) {
        let end = last.at(last.span.to);
        if piece.span.from == piece.span.to && piece.value >= end {
            return;
        }
        if last.span.from == last.span.to && piece.value <= end {
            *last = piece;
            return;
        }
        let rounding = 4.0 * f64::EPSILON * (last.value.abs() + end.abs());
        if last.slope == piece.slope && (piece.value - end).abs() <= rounding {
            last.span.to = piece.span.to;
            return;
        }
    }
    out.push(piece);
}

/// Appends `t ↦ min { f(s) : s ≤ t − shortest }` for `s` and `t` in `range`.
pub(super) fn running_minimum(f: &[Piece], range: Span, shortest: f64, out: &mut Vec<Piece>) {
    let mut emit = |piece: Piece| {
        let piece = piece.shifted(shortest);
        if let Some(span) = piece.span.meet(range) {
            push(out, Piece { span, ..piece });
        }
    };
    // The least value so far, and the time from which it has been the least.
    let (mut level, mut since) = (f64::INFINITY, 0.0);
    for piece in within(f, range) {
        let (low, time) = piece.least();
        if low >= level {
            continue;
        }
        let mut from = piece.span.from;
        if piece.value > level {
            from = (from + (level - piece.value) / piece.slope).min(time);
        }
        if level.is_finite() && since < from {
            emit(Piece::flat(Span::new(since, from), level));
        }
        if from < time {
            emit(piece.on(Span::new(from, time)));
        }
        (level, since) = (low, time);
    }
    if level.is_finite() {
        emit(Piece::flat(Span::new(since, f64::INFINITY), level));
    }
}

/// Buffers for [`Sliding::minimum`].
#[derive(Default)]
pub(super) struct Sliding {
    buffers: [Vec<Piece>; 3],
    queue: VecDeque<(f64, f64)>,
}

impl Sliding {
    /// Appends `t ↦ min { f(s) : t − s in lengths }` for `s` and `t` in `range`.
    ///
    /// For each `t`, the times `s` form an interval that slides with `t`. The minimum is taken at
    /// one of that interval's ends, or at the least point of a piece within it.
    pub fn minimum(&mut self, f: &[Piece], range: Span, lengths: Span, out: &mut Vec<Piece>) {
        let [first, second, ends] = &mut self.buffers;
        for (buffer, shift) in [(&mut *first, lengths.from), (&mut *second, lengths.to)] {
            buffer.clear();
            buffer.extend(within(f, range).map(|piece| piece.shifted(shift)));
        }
        lower_envelope(first, second, ends);

        // A sliding-window minimum over the pieces' least points. The queue holds those that can
        // still be the least, each as its value and the last `t` that reaches it. Both increase
        // along the queue.
        first.clear();
        self.queue.clear();
        let mut now = f64::NEG_INFINITY;
        let arrivals = within(f, range).map(|piece| piece.least());
        for (value, time) in arrivals.chain([(f64::INFINITY, f64::INFINITY)]) {
            let arrival = time + lengths.from;
            while let Some(&(level, expiry)) = self.queue.front() {
                push(first, Piece::flat(Span::new(now, expiry.min(arrival)), level));
                if expiry >= arrival {
                    break;
                }
                now = expiry;
                self.queue.pop_front();
            }
            now = arrival;
            while self.queue.back().is_some_and(|&(level, _)| level >= value) {
                self.queue.pop_back();
            }
            self.queue.push_back((value, time + lengths.to));
        }
        lower_envelope(first, ends, second);
        within(second, range).for_each(|piece| push(out, piece));
    }
}

/// Writes `min(f, g)`.
pub(super) fn lower_envelope(f: &[Piece], g: &[Piece], out: &mut Vec<Piece>) {
    out.clear();
    let (mut rest_f, mut rest_g) = (f.iter().copied(), g.iter().copied());
    let (mut next_f, mut next_g) = (rest_f.next(), rest_g.next());
    while let (Some(a), Some(b)) = (next_f, next_g) {
        // Up to `to`, either one function is alone or both are linear.
        let from = a.span.from.min(b.span.from);
        let event =
            |piece: &Piece| if piece.span.from > from { piece.span.from } else { piece.span.to };
        let span = Span::new(from, event(&a).min(event(&b)));
        if a.span.from != b.span.from {
            push(out, if a.span.from == from { a } else { b }.on(span));
        } else {
            let (low, high) =
                if (a.value, a.slope) <= (b.value, b.slope) { (a, b) } else { (b, a) };
            if high.at(span.to) < low.at(span.to) {
                let crossing = from + (high.value - low.value) / (low.slope - high.slope);
                let crossing = crossing.max(from).min(span.to);
                push(out, low.on(Span::new(from, crossing)));
                push(out, high.on(Span::new(crossing, span.to)));
            } else {
                push(out, low.on(span));
            }
        }
        let advance = |piece: Piece, rest: &mut dyn Iterator<Item = Piece>| match piece.span {
            own if own.from > from => Some(piece),
            own if own.to > span.to => Some(piece.on(Span::new(span.to, own.to))),
            _ => rest.next(),
        };
        (next_f, next_g) = (advance(a, &mut rest_f), advance(b, &mut rest_g));
    }
    next_f.into_iter().chain(rest_f).chain(next_g).chain(rest_g).for_each(|piece| push(out, piece));
}

/// Visits the pieces of `f + g`, single points included.
pub(super) fn for_each_sum(f: &[Piece], g: &[Piece], mut visit: impl FnMut(Piece)) {
    let mut first = 0;
    for a in f {
        while g.get(first).is_some_and(|b| b.span.to < a.span.from) {
            first += 1;
        }
        for (b, span) in g[first..].iter().map_while(|b| Some((b, b.span.meet(a.span)?))) {
            visit(Piece {
                span,
                value: a.at(span.from) + b.at(span.from),
                slope: a.slope + b.slope,
            });
        }
    }
}
