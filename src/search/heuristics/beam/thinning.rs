//! Choosing the labels that stay in the beam.
//!
//! The cheapest labels alone would all be too cold for a limit that rises later. So labels are
//! sorted into buckets by their state, and only the best of each bucket stays. The buckets' size
//! adapts, so that about as many are filled as the beam is wide.
//!
//! Within a bucket, the cheapest label is most often just the coldest. The scores are therefore
//! compared after their linear trend in the state is taken off, which estimates what heat is worth.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::bound::Instance;
use crate::dynamics::Kernel;
use crate::memory::{Fallible, HighWaterMark};
use crate::numeric::dense::{self, add_scaled, dot, semidefinite_factor};
use crate::search::heuristics::random::{Random, mix};

/// The most coordinates by which states are told apart.
const FEATURES: usize = 4;
type Features = [f64; FEATURES];

/// A map whose keys are already [mixed](mix).
pub(super) type Table<Value> = HashMap<u64, Value, BuildHasherDefault<Unchanged>>;

#[derive(Default)]
pub(super) struct Unchanged(u64);

impl Hasher for Unchanged {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = mix(self.0 ^ u64::from(byte)));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key;
    }
}

struct Entry {
    label: usize,
    /// A hash of what the rules remember. Labels that differ in it never share a bucket.
    class: u64,
    score: f64,
    features: Features,
}

pub(super) struct Thinning {
    /// The linear maps from a state to its features.
    readers: Vec<Vec<f64>>,
    width: usize,
    /// How many buckets are to be filled. Those beyond the width are dropped by their score.
    buckets: f64,
    bucket_size: f64,
    offsets: Features,
    entries: Vec<Entry>,
    /// For each bucket, its place in `winners`.
    places: Table<usize>,
    /// The best entry of each bucket, and its score less the trend.
    winners: Vec<(usize, f64)>,
    footprint: HighWaterMark,
}

impl Thinning {
    /// States are told apart by what they do to the objective and the limits within `foresight`.
    pub fn new(
        instance: &Instance,
        (width, buckets): (usize, f64),
        foresight: f64,
        random: &mut Random,
    ) -> Self {
        let (entries, places, winners, footprint) = Default::default();
        let (readers, offsets) =
            (readers(instance, foresight), std::array::from_fn(|_| random.uniform()));
        Self {
            readers,
            width,
            buckets,
            bucket_size: 0.0,
            offsets,
            entries,
            places,
            winners,
            footprint,
        }
    }

    /// Announces that this many labels are about to be added.
    pub fn reserve(&mut self, labels: usize) -> Fallible {
        self.footprint.raise("the buckets of a beam search", labels * (size_of::<Entry>() + 64))
    }

    pub fn add(&mut self, label: usize, class: u64, score: f64, state: &[f64]) {
        let mut features = [0.0; FEATURES];
        features.iter_mut().zip(&self.readers).for_each(|(own, reader)| *own = dot(reader, state));
        self.entries.push(Entry { label, class, score, features });
    }

    /// Writes those of the added labels that stay, and forgets them all.
    pub fn select(&mut self, kept: &mut Vec<usize>) {
        let (trend, spread) = self.trend();
        let (finest, coarsest) = (0.01 * spread / self.buckets, 8.0 * spread);
        loop {
            self.bucket_size = self.bucket_size.max(finest).min(coarsest);
            self.fill_buckets(&trend);
            let fullness = self.winners.len() as f64 / self.buckets;
            let is_done = fullness <= 1.2 || self.bucket_size >= coarsest;
            self.bucket_size *= if is_done { fullness.sqrt() } else { fullness.min(3.0) };
            if is_done {
                break;
            }
        }
        if self.winners.len() > self.width {
            let score = |winner: &(usize, f64)| self.entries[winner.0].score;
            self.winners.select_nth_unstable_by(self.width, |a, b| {
                score(a).total_cmp(&score(b)).then(a.0.cmp(&b.0))
            });
        }
        kept.clear();
        kept.extend(
            self.winners.iter().take(self.width).map(|winner| self.entries[winner.0].label),
        );
        kept.sort_unstable();
        self.entries.clear();
    }

    fn fill_buckets(&mut self, trend: &Features) {
        self.places.clear();
        self.winners.clear();
        let density = self.bucket_size.recip();
        for (index, entry) in self.entries.iter().enumerate() {
            // The constant keeps the coordinates positive, so that the cast rounds them down.
            let cells = entry.features.iter().zip(&self.offsets).take(self.readers.len());
            let cells = cells.map(|(feature, offset)| (feature * density + offset + 1e12) as i64);
            let bucket = cells.fold(entry.class, |hash, cell| mix(hash.wrapping_add(cell as u64)));
            let merit = entry.score - dot(trend, &entry.features);
            let place = *self.places.entry(bucket).or_insert(self.winners.len());
            match self.winners.get_mut(place) {
                Some(winner) if merit < winner.1 => *winner = (index, merit),
                Some(_) => {}
                None => self.winners.push((index, merit)),
            }
        }
    }

    /// The least-squares slope of the scores by the features, and the features' standard deviation.
    fn trend(&self) -> (Features, f64) {
        let (share, mut mean) = ((self.entries.len() as f64).recip(), [0.0; FEATURES]);
        self.entries.iter().for_each(|entry| add_scaled(&mut mean, share, &entry.features));
        let (mut covariance, mut slope) = ([0.0; FEATURES * FEATURES], [0.0; FEATURES]);
        for entry in &self.entries {
            let centred: Features = std::array::from_fn(|i| entry.features[i] - mean[i]);
            add_scaled(&mut slope, share * (entry.score - self.entries[0].score), &centred);
            for (row, own) in covariance.as_chunks_mut::<FEATURES>().0.iter_mut().zip(centred) {
                add_scaled(row, share * own, &centred);
            }
        }
        let variance = covariance.iter().step_by(FEATURES + 1).sum::<f64>().max(1e-200);
        for row in 0..FEATURES {
            let pivot = dense::eliminate_row(&mut covariance, FEATURES, row);
            covariance[row * (FEATURES + 1)] = (pivot.max(0.0) + 1e-4 * variance).sqrt();
        }
        dense::solve_lower(&covariance, FEATURES, &mut slope);
        dense::solve_upper(&covariance, FEATURES, &mut slope);
        (slope, variance.sqrt())
    }
}

/// The leading columns of a factor of the observability Gramian over `foresight`, in which each
/// term and each side of a band or a limit counts alike. Modes that the switches move most come
/// first.
fn readers(instance: &Instance, foresight: f64) -> Vec<Vec<f64>> {
    let (objective, model) = (&instance.objective, instance.objective.model());
    let (modes, rates) = (model.modes(), &model.rates);
    let size = |mode: usize| {
        let gain: f64 = model.gains.iter().map(|gains| gains[mode].abs()).sum();
        gain * Kernel::new(rates[mode], foresight).step
    };
    let sizes: Vec<f64> = (0..modes).map(size).collect();
    let scales = (0..modes * modes)
        .map(|entry| (entry / modes, entry % modes))
        .map(|(i, j)| sizes[i] * sizes[j] * Kernel::new(rates[i] + rates[j], foresight).step);
    let (scales, mut gramian) = (scales.collect::<Vec<f64>>(), vec![0.0; modes * modes]);
    let square =
        |reader: &[f64]| reader.iter().flat_map(|a| reader.iter().map(move |b| a * b)).collect();
    let outputs = objective.output_bounds().map(|side| square(&side.reader));
    for mut weight in outputs.chain([objective.running_weight(), objective.terminal_weight()]) {
        weight.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry *= scale);
        let trace: f64 = weight.iter().step_by(modes + 1).sum();
        add_scaled(&mut gramian, if trace > 1e-200 { trace.recip() } else { 0.0 }, &weight);
    }
    let mut readers = semidefinite_factor(&gramian, modes);
    readers.truncate(FEATURES);
    for (entry, size) in readers.iter_mut().flat_map(|reader| reader.iter_mut().zip(&sizes)) {
        *entry = if *size > 0.0 { *entry / size } else { 0.0 };
    }
    readers
}
