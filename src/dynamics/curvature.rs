//! Proven enclosures of how far a function strays from its chord on one cell.

/// On a cell of width `h`, at a distance `s` from its start,
///
/// ```text
/// | chord(s) − f(s) − curvature · s (h − s) / 2 |  ≤  slack.
/// ```
///
/// The sign is kept in `curvature`, so the curvature bounds of the state's and the target's parts of a
/// gradient cancel as those parts do.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CurvatureBound {
    pub curvature: f64,
    pub slack: f64,
}

impl CurvatureBound {
    /// The curvature bound of a function whose second derivative is linear from `left` to `right`, plus one
    /// that strays by at most `slack`.
    ///
    /// The odd part of that second derivative gives a cubic, whose extreme is
    /// `|left − right| h² / (72 √3)`.
    #[inline]
    pub fn from_ends(left: f64, right: f64, slack: f64, width: f64) -> Self {
        let cubic = (left - right).abs() * width * width * (1.0 / 124.0);
        Self { curvature: 0.5 * (left + right), slack: slack + cubic }
    }

    /// Makes this the curvature bound of its function plus `factor` times another.
    #[inline]
    pub fn add(&mut self, factor: f64, other: CurvatureBound) {
        self.curvature += factor * other.curvature;
        self.slack += factor.abs() * other.slack;
    }

    /// The interpolation error bounds: the most by which `f`, and by which `−f`, falls below its chord.
    #[inline]
    pub fn interpolation_errors(self, width: f64) -> [f64; 2] {
        let sag = self.curvature * width * width * 0.125;
        [sag.max(0.0) + self.slack, (-sag).max(0.0) + self.slack]
    }
}

/// How one mode enters a curvature bound, where its second derivative `q` obeys `q'' = λ² q` on the cell.
///
/// Such a `q` is nowhere larger than at the ends. If the cell is short for the mode, `q` differs
/// from its own chord by at most `(λh)²/8 · max |q|`, which moves the function by `h²/8` times
/// that; the chord itself goes into the curvature. Otherwise the function is `q / λ²` plus a line,
/// and strays by at most `max |q| / λ²`.
///
/// Returns whether the chord of `q` counts, and the factor on the larger end of `|q|`.
#[inline]
pub(crate) fn mode_share(rate: f64, width: f64) -> (bool, f64) {
    let x = rate * width;
    if x <= 2.0 { (true, x * x * width * width / 64.0) } else { (false, 1.0 / (rate * rate)) }
}
