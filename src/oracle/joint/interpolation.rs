//! The hot kernel of a sweep, and the threads that share it.

use std::ops::Range;

use super::arrays::{Array, Stock};
use super::choices::pack;
use super::transfer::Transfer;
use crate::host::{PerThread, Team};
use crate::numeric::vectorised;

/// A thread is worth calling for this many nodes.
pub(super) const NODES_PER_THREAD: usize = 3000;
/// An array is split into up to so many parts for each thread, so that they end together.
const PARTS_PER_THREAD: usize = 8;

/// `out = min(stay, transfer(source) + cost − running)`, for some nodes of the first axis.
pub(super) struct Interpolation<'a> {
    pub transfer: &'a Transfer,
    pub source: &'a [f64],
    /// It is empty without bands.
    pub running: &'a [f64],
    pub cost: f64,
    /// `None` if `out` holds it already, or if there is no choice.
    pub stay: Option<&'a [f64]>,
    /// For the nodes of `out`. It is empty if there is no choice.
    pub surcharges: &'a mut [u16],
    /// The inverse of their unit.
    pub scale: f64,
    pub out: &'a mut [f64],
}

impl Interpolation<'_> {
    #[inline(always)]
    fn run(self, nodes: Range<usize>, buffers: &mut [Array; 3]) {
        let Self { transfer, source, running, cost, stay, surcharges, scale, out } = self;
        let mut done = 0;
        transfer.apply(
            source,
            nodes,
            buffers,
            #[inline(always)]
            |first, moved| {
                let out = &mut out[done..][..moved.len()];
                if let Some(stay) = stay {
                    out.copy_from_slice(&stay[first..][..moved.len()]);
                }
                let surcharges = surcharges.get_mut(done..done + moved.len());
                if running.is_empty() {
                    choose(moved.iter().map(|moved| moved + cost), (surcharges, scale), out);
                } else {
                    let values = moved.iter().zip(&running[first..]);
                    let values = values.map(|(moved, running)| moved - running + cost);
                    choose(values, (surcharges, scale), out);
                }
                done += moved.len();
            },
        );
    }
}

#[inline(always)]
fn choose(
    values: impl Iterator<Item = f64>,
    (surcharges, scale): (Option<&mut [u16]>, f64),
    out: &mut [f64],
) {
    let Some(surcharges) = surcharges else {
        for (out, value) in out.iter_mut().zip(values) {
            *out = value;
        }
        return;
    };
    for ((out, surcharge), value) in out.iter_mut().zip(surcharges).zip(values) {
        let stay = *out;
        // A branch here would become a masked store, which some processors take long over.
        *out = std::hint::select_unpredictable(value < stay, value, stay);
        *surcharge = pack((value - stay) * scale);
    }
}

/// Runs interpolations. Each node's value is the same however an array is split.
#[derive(Default)]
pub(super) struct Interpolator {
    pub stock: Stock,
    buffers: PerThread<[Array; 3]>,
}

impl Interpolator {
    pub fn serve(&mut self, team: Team) {
        self.stock.serve(team);
        self.buffers.serve(team);
    }

    /// Runs an interpolation of whole arrays. `running` is that of the source, or empty.
    pub fn run(&self, job: Interpolation, running: &[f64], team: Team) {
        if running.is_empty() {
            return self.share(job, team);
        }
        let mut sum = self.stock.take(running.len());
        let each = running.len().div_ceil(team.size());
        let terms = job.source.chunks(each).zip(running.chunks(each));
        team.for_each(sum.values_mut().chunks_mut(each).zip(terms), |(sum, (own, running))| {
            for (sum, (own, running)) in sum.iter_mut().zip(own.iter().zip(running)) {
                *sum = own + running;
            }
        });
        self.share(Interpolation { source: &sum, ..job }, team);
        self.stock.give_back(sum);
    }

    fn share(&self, job: Interpolation, team: Team) {
        let run = |(job, nodes): (Interpolation, Range<usize>)| {
            let buffers = &mut *self.buffers.own();
            vectorised(
                #[inline(always)]
                || job.run(nodes, buffers),
            );
        };
        let count = job.transfer.outermost_nodes();
        if team.size() == 1 {
            return run((job, 0..count));
        }
        let parts = (job.out.len() / NODES_PER_THREAD).clamp(1, PARTS_PER_THREAD * team.size());
        let each = count.div_ceil(parts.next_multiple_of(team.size()));
        let length = each * (job.out.len() / count);
        let mut surcharges = job.surcharges.chunks_mut(length);
        let parts = job.out.chunks_mut(length).zip((0..).step_by(each)).map(|(out, first)| {
            let surcharges = surcharges.next().unwrap_or_default();
            (Interpolation { out, surcharges, ..job }, first..count.min(first + each))
        });
        team.for_each(parts, run);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle::joint::arrays::LANES;
    use crate::oracle::joint::transfer::AxisMap;
    use crate::switching::Span;

    #[test]
    fn a_transfer_adds_its_affine_function_exactly_where_nodes_straddle_the_reachable_ends() {
        let nodes = |first: f64, last: f64| -> Vec<f64> {
            (0..LANES)
                .map(|node| first + (last - first) * node as f64 / (LANES - 1) as f64)
                .collect()
        };
        let (source, target, slopes) = (nodes(0.0, 1.0), nodes(-0.05, 1.1), [1.0, -2.0, 3.0]);
        let mut transfer = Transfer::default();
        transfer.maps.resize_with(3, AxisMap::default);
        transfer.maps.iter_mut().for_each(|map| map.set(&source, &target, Span::new(0.0, 1.0)));
        transfer.set_affine(slopes.into_iter(), 0.0);
        let (zeros, mut buffers) = (vec![0.0; LANES.pow(3)], Default::default());
        let mut values = Vec::new();
        transfer.apply(&zeros, 0..LANES, &mut buffers, |_, piece| values.extend_from_slice(piece));
        assert_eq!(values.len(), zeros.len());
        for (node, value) in values.iter().enumerate() {
            let places = [node / LANES / LANES, node / LANES % LANES, node % LANES]
                .map(|index| target[index]);
            let exact: f64 = places.iter().zip(slopes).map(|(place, slope)| place * slope).sum();
            assert!((value - exact).abs() < 1e-12, "{value} at {places:?}");
        }
    }

    /// Interpolation reproduces a function that is linear along each axis, whatever the pieces.
    #[test]
    fn a_multilinear_function_is_reproduced_alone_and_by_a_team() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let function = |x: &[f64]| (1..).zip(x).map(|(i, x)| f64::from(i) + x).product::<f64>();
        let tabulated = |axes: &[Vec<f64>]| {
            let extended = |all: Vec<Vec<f64>>, axis: &Vec<f64>| {
                all.iter().flat_map(|own| axis.iter().map(|&x| [own, &[x][..]].concat())).collect()
            };
            axes.iter().fold(vec![vec![]], extended).iter().map(|x| function(x)).collect::<Vec<_>>()
        };
        let shapes: [&[usize]; 5] =
            [&[8000], &[90, 100], &[7, 9, 12], &[5, 40, 60], &[3, 5, 30, 40]];
        for (shape, kept) in
            shapes.into_iter().flat_map(|own| (0..=own.len()).map(move |k| (own, k)))
        {
            let axis = |count: usize, power: f64| -> Vec<f64> {
                (0..count).map(|node| (node as f64 / (count - 1) as f64).powf(power)).collect()
            };
            let targets: Vec<_> = shape.iter().map(|&count| axis(count, 1.0)).collect();
            let mut sources: Vec<_> = shape.iter().map(|&count| axis(count + LANES, 1.3)).collect();
            let mut transfer = Transfer::default();
            transfer.maps.resize_with(shape.len(), AxisMap::default);
            for (place, map) in transfer.maps.iter_mut().enumerate() {
                if place == kept {
                    sources[place].clone_from(&targets[place]);
                    map.keep_at(&targets[place]);
                } else {
                    map.set(&sources[place], &targets[place], Span::new(0.0, 1.0));
                }
            }
            transfer.set_affine(std::iter::repeat(0.0), 0.0);
            let (source, exact) = (tabulated(&sources), tabulated(&targets));
            let stay = vec![exact[exact.len() / 2]; exact.len()];
            let run = |team: Team| {
                let (mut out, mut surcharges) = (vec![0.0; exact.len()], vec![0; exact.len()]);
                let mut interpolator = Interpolator::default();
                interpolator.serve(team);
                let job = Interpolation {
                    transfer: &transfer,
                    source: &source,
                    running: &[],
                    cost: 0.0,
                    stay: Some(&stay),
                    surcharges: &mut surcharges,
                    scale: 1.0,
                    out: &mut out,
                };
                interpolator.run(job, &[], team);
                (out, surcharges)
            };
            let alone = run(Team::ALONE);
            for (value, exact) in alone.0.iter().zip(&exact) {
                assert!((value - exact.min(stay[0])).abs() < 1e-11, "{shape:?}, {kept}");
            }
            assert!(alone == pool.install(|| run(Team::of(&pool))), "{shape:?}, {kept}");
        }
    }
}
