//! Which shift to apply next, and how much it is expected to gain. It is an estimate that steers
//! the growth, and no part of any bound.

use faer::c64;

use crate::numeric::dense::dot;

/// Every basis begins with so many steps of the base shift, which show where the spectrum begins.
pub(super) const PROBES: usize = 2;

/// The most steps in one batch.
const MAX_STEPS: usize = 40;

/// The power of the frequency with which its share of the squared error is taken to fall at first.
/// A smooth load's falls faster, but a guess that is too low costs few modes.
const DECAY: f64 = 0.75;

/// How many frequencies the estimate follows.
const FREQUENCIES: usize = 32;

/// The error that is left at each frequency, by the asymptotic rate of rational Krylov methods.
///
/// For a spectrum in `[a, b]`, a step with shift `s` multiplies the error at frequency `ω` by
/// `|φ(iω) − φ(s)| / |φ(iω) + φ(s)|`, where `φ(z) = √((a + z) / (b + z))`.
#[derive(Clone)]
pub(super) struct Schedule {
    /// For each shift, the squares of those factors.
    dampings: Vec<[f64; FREQUENCIES]>,
    /// Each frequency's share of the squared error.
    shares: [f64; FREQUENCIES],
    /// The logarithm of the factor by which the steps so far should have cut the error.
    pub gain: f64,
}

impl Schedule {
    /// Takes the shifts, the base first, and rough ends of the spectrum.
    pub fn new(shifts: &[f64], slowest: f64, fastest: f64) -> Self {
        let corner = slowest + shifts[0];
        let fastest = 3.0 * fastest.max(corner);
        let map = |z: c64| ((z + slowest) / (z + fastest)).sqrt();
        let span = (4.0 * fastest / corner).ln() / (FREQUENCIES - 1) as f64;
        let frequencies: [f64; FREQUENCIES] =
            std::array::from_fn(|index| 0.5 * corner * (span * index as f64).exp());
        let images = frequencies.map(|frequency| map(c64::new(0.0, frequency)));
        let damping = |&shift: &f64| {
            let pole = map(c64::new(shift, 0.0));
            images.map(|image| (image - pole).norm_sqr() / (image + pole).norm_sqr())
        };
        let shares = frequencies.map(|frequency| (corner / frequency).min(1.0).powf(DECAY));
        let mut schedule =
            Self { dampings: shifts.iter().map(damping).collect(), shares, gain: 0.0 };
        (0..PROBES).for_each(|_| schedule.take(0));
        schedule
    }

    /// Takes the best step, again and again, until the gain has risen by so much. Returns how often
    /// each shift was taken.
    pub fn advance(&mut self, gain: f64) -> Vec<usize> {
        let (goal, mut turns) = (self.gain + gain, vec![0; self.dampings.len()]);
        for _ in 0..MAX_STEPS {
            let left = self.dampings.iter().map(|damping| dot(&self.shares, damping));
            let best = left.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);
            self.take(best);
            turns[best] += 1;
            if self.gain >= goal {
                break;
            }
        }
        // Without a fitting shift the gain is tiny. Counting it as made lets patience run out.
        self.gain = self.gain.max(goal);
        turns
    }

    fn take(&mut self, shift: usize) {
        let before: f64 = self.shares.iter().sum();
        let left = dot(&self.shares, &self.dampings[shift]).max(f64::MIN_POSITIVE);
        for (share, damping) in self.shares.iter_mut().zip(&self.dampings[shift]) {
            *share *= damping / left;
        }
        self.gain += 0.5 * (before / left).ln();
    }
}
