//! Dense linear algebra, quadrature and small quadratic programmes. Nothing here knows of controls.

pub(crate) mod dense;
pub(crate) mod qp;

/// The Gauss rule of eight points between two times, as `(time, weight)` in order of time. It
/// integrates `exp(−λ t)` to rounding while `λ` times the length is at most 2, and to 1e-10 up to
/// 6.
pub(crate) fn gauss(from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> {
    const HALF: [(f64, f64); 4] = [
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887_3),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_47),
        (0.960_289_856_497_536_2, 0.101_228_536_290_376_26),
    ];
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    let nodes = HALF.into_iter().rev().map(|(x, weight)| (-x, weight)).chain(HALF);
    nodes.map(move |(x, weight)| (middle + half * x, half * weight))
}

/// Runs a kernel with the best vector instructions that the processor has. It must be inlined, with
/// all that it calls, to be compiled for each set of them.
#[inline]
pub(crate) fn vectorised(kernel: impl FnOnce()) {
    pulp::Arch::new().dispatch(kernel);
}
