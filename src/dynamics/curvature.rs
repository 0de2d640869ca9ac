//! Proven enclosures of how far a function strays from its chord on one cell.

/// On a cell of width `h`, at a distance `s` from its start,
///
/// ```text
/// | chord(s) − f(s) − curvature · s (h − s) / 2 |  ≤  slack.
/// ```
///
/// On a cell that no knot of the data lies in, the total variation of the expression between the
/// bars is also at most `4 · slack`. Each part of the slack below has at most two lobes, or a
/// bounded second derivative, and either gives that.
///
/// The sign is kept in `curvature`, so the curvature bounds of the state's and the target's parts
/// of a gradient cancel as those parts do.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CurvatureBound {
    pub curvature: f64,
    pub slack: f64,
}

impl CurvatureBound {
    /// The curvature bound of a function whose second derivative is linear from `left` to `right`,
    /// plus one that strays by at most `slack`.
    ///
    /// The odd part of that second derivative gives a cubic, whose extreme is
    /// `|left − right| h² / (72 √3)`.
    #[inline]
    pub fn from_ends(left: f64, right: f64, slack: f64, width: f64) -> Self {
        let cubic = (left - right).abs() * width * width * (1.0 / 124.0);
        Self { curvature: 0.5 * (left + right), slack: slack + cubic }
    }

    /// The curvature bound on a cell that consists of several parts. Each part comes with its two
    /// times, the function's values there, and its own curvature bound.
    ///
    /// The cell's parabola gets the mean curvature of the parts. What is left of the function is
    /// known at the ends of the parts, and strays from its chords between them by no more than the
    /// parts' own bounds allow.
    pub fn across(parts: impl Iterator<Item = ([f64; 2], [f64; 2], Self)> + Clone) -> Self {
        let (Some(first), Some(last)) = (parts.clone().next(), parts.clone().last()) else {
            return Self::default();
        };
        let (from, width, start, end) = (first.0[0], last.0[1] - first.0[0], first.1[0], last.1[1]);
        if first.0 == last.0 {
            return first.2;
        }
        let curvature =
            parts.clone().map(|(t, _, own)| own.curvature * (t[1] - t[0])).sum::<f64>() / width;
        let left_over = |time: f64, value: f64| {
            let s = time - from;
            (start + (end - start) * s / width - value - 0.5 * curvature * s * (width - s)).abs()
        };
        let strays = parts.map(|(t, values, own)| {
            let between =
                (own.curvature - curvature).abs() * (t[1] - t[0]).powi(2) / 8.0 + own.slack;
            left_over(t[0], values[0]).max(left_over(t[1], values[1])) + between
        });
        Self { curvature, slack: strays.fold(0.0, f64::max) }
    }

    /// Makes this the curvature bound of its function plus `factor` times another.
    #[inline]
    pub fn add(&mut self, factor: f64, other: CurvatureBound) {
        self.curvature += factor * other.curvature;
        self.slack += factor.abs() * other.slack;
    }

    /// The interpolation error bounds: the most by which `f`, and by which `−f`, falls below its
    /// chord.
    #[inline]
    pub fn interpolation_errors(self, width: f64) -> [f64; 2] {
        let sag = self.curvature * width * width * 0.125;
        [sag.max(0.0) + self.slack, (-sag).max(0.0) + self.slack]
    }
}

/// How one mode enters a curvature bound, where its second derivative `q` obeys `q'' = λ² q` on the
/// cell.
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

/// A curvature bound while the modes are being added up: the second derivative at both ends of the
/// cell, and the slack.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CurvatureSum([f64; 3]);

impl CurvatureSum {
    /// The share of a function whose second derivative `q` has these values at the ends, and obeys
    /// `q'' = λ² q + m` for a constant `m`. [`mode_share`] then applies to `q + m / λ²`.
    #[inline]
    pub fn of_mode([left, right]: [f64; 2], m: f64, rate: f64, width: f64) -> Self {
        let largest = (rate * rate * left + m).abs().max((rate * rate * right + m).abs());
        Self(match mode_share(rate, width) {
            (true, _) => [left, right, width.powi(4) / 64.0 * largest],
            (false, inverse_square) => {
                [-m * inverse_square, -m * inverse_square, largest * inverse_square.powi(2)]
            }
        })
    }

    #[inline]
    pub fn add(&mut self, gain: f64, Self([left, right, slack]): Self) {
        self.0 =
            [self.0[0] + gain * left, self.0[1] + gain * right, self.0[2] + gain.abs() * slack];
    }

    #[inline]
    pub fn bound(self, width: f64) -> CurvatureBound {
        CurvatureBound::from_ends(self.0[0], self.0[1], self.0[2], width)
    }
}
