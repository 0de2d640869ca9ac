//! Closed intervals of time, and unions of them.

/// The closed interval from one time to another, which may be a single time.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Span {
    pub from: f64,
    pub to: f64,
}

impl Span {
    pub const ALWAYS: Span = Span { from: f64::NEG_INFINITY, to: f64::INFINITY };

    pub fn new(from: f64, to: f64) -> Self {
        Self { from, to }
    }

    /// A single time.
    pub fn at(time: f64) -> Self {
        Self::new(time, time)
    }

    pub fn length(self) -> f64 {
        self.to - self.from
    }

    /// The common part, if there is any.
    #[inline]
    pub fn meet(self, other: Span) -> Option<Span> {
        let from = if self.from > other.from { self.from } else { other.from };
        let to = if self.to < other.to { self.to } else { other.to };
        (from <= to).then_some(Span { from, to })
    }

    /// The shortest span that holds both.
    #[inline]
    pub fn hull(self, other: Span) -> Span {
        let from = if self.from < other.from { self.from } else { other.from };
        Span { from, to: if self.to > other.to { self.to } else { other.to } }
    }

    pub fn distance(self, time: f64) -> f64 {
        (self.from - time).max(time - self.to).max(0.0)
    }

    pub fn mirrored(self) -> Span {
        Span { from: -self.to, to: -self.from }
    }
}

/// Sorted spans that share at most their ends.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Spans(Vec<Span>);

impl std::ops::Deref for Spans {
    type Target = [Span];

    fn deref(&self) -> &[Span] {
        &self.0
    }
}

impl From<Span> for Spans {
    fn from(span: Span) -> Self {
        Self(vec![span])
    }
}

impl FromIterator<Span> for Spans {
    /// The union of spans in any order.
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let mut spans: Vec<Span> = spans.into_iter().collect();
        spans.sort_unstable_by(|a, b| a.from.total_cmp(&b.from));
        spans.dedup_by(|next, kept| {
            let joins = next.from <= kept.to;
            if joins {
                kept.to = kept.to.max(next.to);
            }
            joins
        });
        Self(spans)
    }
}

impl Spans {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds a span that starts no earlier than the others, joining it to one that it touches.
    pub fn push(&mut self, span: Span) {
        match self.0.last_mut() {
            Some(last) if span.from <= last.to => last.to = last.to.max(span.to),
            _ => self.0.push(span),
        }
    }

    /// From the first time to the last.
    pub fn hull(&self) -> Option<Span> {
        Some(Span::new(self.first()?.from, self.last()?.to))
    }

    /// The parts that lie within `limits`.
    pub fn within(&self, limits: Span) -> impl DoubleEndedIterator<Item = Span> + '_ {
        let first = self.partition_point(|span| span.to < limits.from);
        let count = self[first..].partition_point(|span| span.from <= limits.to);
        self[first..first + count].iter().filter_map(move |span| span.meet(limits))
    }

    /// Keeps what lies within `limits`.
    pub fn clip(&mut self, limits: Span) {
        self.0.retain_mut(|span| span.meet(limits).map(|part| *span = part).is_some());
    }

    /// Removes the inside of `hole`. A hole of no length cuts a span into two that touch.
    pub fn split(&mut self, hole: Span) {
        let parts = |span: &Span| {
            if span.to <= hole.from || span.from >= hole.to {
                return [Some(*span), None];
            }
            let before = span.meet(Span::new(f64::NEG_INFINITY, hole.from));
            [before, span.meet(Span::new(hole.to, f64::INFINITY))]
        };
        self.0 = self.0.iter().flat_map(parts).flatten().collect();
    }

    /// The span that is nearest to a time.
    pub fn nearest(&self, time: f64) -> Option<Span> {
        let next = self.partition_point(|span| span.to < time);
        let near = &self[next.saturating_sub(1)..self.len().min(next + 1)];
        near.iter().copied().min_by(|a, b| a.distance(time).total_cmp(&b.distance(time)))
    }

    /// Whether one span holds all of `inner`, give or take `tolerance`.
    pub fn holds(&self, inner: Span, tolerance: f64) -> bool {
        let next = self.partition_point(|span| span.to + tolerance < inner.to);
        self.get(next).is_some_and(|span| span.from - tolerance <= inner.from)
    }

    /// The stretches of positive length within `limits` that no span covers.
    pub fn gaps(&self, limits: Span) -> impl Iterator<Item = Span> + '_ {
        let starts = std::iter::once(limits.from).chain(self.iter().map(|span| span.to));
        let ends = self.iter().map(|span| span.from).chain([limits.to]);
        let gaps = starts.zip(ends).filter_map(move |(from, to)| Span::new(from, to).meet(limits));
        gaps.filter(|gap| gap.length() > 0.0)
    }
}
