//! Separation against enumeration of the hull's vertices.

use fastrand::Rng;

use super::{Hull, Inequality};
use crate::halt::Deadline;
use crate::switching::{
    Fixing, LinearMinimiser, Region, Rules, Schedule, Start, SwitchRules, TimeRow,
};
use crate::tolerance::TIME_TOLERANCE;

/// A node on equal cells, with fixings at points of the grid.
struct Case {
    grid: Vec<f64>,
    rules: Rules,
    region: Region,
    fixings: Vec<Fixing>,
}

impl Case {
    fn random(rng: &mut Rng, cells: usize, rules: SwitchRules) -> Option<Self> {
        let start = [Start::Off, Start::On, Start::Free][rng.usize(0..3)];
        let switches = vec![SwitchRules { start, ..rules }];
        let rules = Rules::new(1.0, switches);
        let grid: Vec<f64> = (0..=cells).map(|point| point as f64 / cells as f64).collect();
        let mut region = Region::whole(&rules);
        for &time in &grid[..cells] {
            if rng.usize(0..4) == 0 {
                region.fix(Fixing::new(0, time, time, rng.bool()), rules.horizon);
            }
        }
        let alive = region.propagate(&rules, &mut LinearMinimiser::default());
        alive.then(|| Self { fixings: region.implied_fixings(&rules), grid, rules, region })
    }

    fn hull(&self) -> Hull<'_> {
        let (domain, rules) = (&self.region.domains[0], &self.rules.switches[0]);
        Hull { grid: &self.grid, domain, rules, fixings: &self.fixings }
    }

    /// The averages of every admissible schedule that switches at multiples of `1 / steps`.
    fn vertices(&self, steps: usize) -> Vec<Vec<f64>> {
        let own = &self.rules.switches[0];
        let mut lists = vec![Vec::new()];
        for _ in 0..own.slots(1.0) {
            let longer = |list: &Vec<usize>| {
                let next = list.last().copied().unwrap_or(0)..=steps;
                next.map(|step| [&list[..], &[step]].concat()).collect::<Vec<_>>()
            };
            lists = lists.iter().flat_map(longer).collect();
        }
        let mut vertices = Vec::new();
        for (list, &starts_on) in
            lists.iter().flat_map(|l| own.starts().iter().map(move |s| (l, s)))
        {
            let times = list.iter().map(|&step| step as f64 / steps as f64).collect();
            let schedule = Schedule { starts_on, times };
            if own.broken_rule(&schedule, 1.0, TIME_TOLERANCE).is_none()
                && self.region.domains[0].contains(&schedule, 1.0, TIME_TOLERANCE)
            {
                let mut averages = vec![0.0; self.grid.len() - 1];
                schedule.add_averages(&self.grid, 1.0, &mut averages);
                vertices.push(averages);
            }
        }
        vertices.sort_by(|a, b| a.partial_cmp(b).unwrap());
        vertices.dedup();
        vertices
    }

    /// The greatest violation among all alternating subsequences of start, fixings and cells.
    fn most_alternating(&self, point: &[f64]) -> f64 {
        let own = &self.rules.switches[0];
        let start = (own.start != Start::Free).then_some(f64::from(own.start == Start::On));
        let mut sequence: Vec<f64> = start.into_iter().collect();
        for (time, &average) in self.grid.iter().zip(point) {
            let fixed = self.region.fixings.iter().filter(|fixing| fixing.from == *time);
            sequence.extend(fixed.map(|fixing| f64::from(fixing.on)).chain([average]));
        }
        let violation = |mask: u32| {
            let chosen = sequence.iter().enumerate().filter(|(place, _)| mask >> place & 1 == 1);
            let sum = chosen.fold(0.0, |sum: f64, (_, value)| value - 0.5 - sum);
            let odd = (mask.count_ones() as usize + own.slots(1.0)) % 2;
            sum.abs() - 0.5 * (own.slots(1.0) + odd) as f64
        };
        (0..1 << sequence.len()).map(violation).fold(0.0, f64::max)
    }

    fn nearest_cut(&self, point: &[f64]) -> Option<Inequality> {
        self.hull()
            .nearest_cut(point, 1e-7, &mut LinearMinimiser::default(), &Deadline::unlimited())
            .unwrap()
    }
}

fn limited(max_switchings: usize) -> SwitchRules {
    SwitchRules { max_switchings: Some(max_switchings), ..SwitchRules::default() }
}

fn mixture(rng: &mut Rng, vertices: &[Vec<f64>]) -> Vec<f64> {
    let picks: Vec<_> =
        (0..4).map(|_| (&vertices[rng.usize(..vertices.len())], rng.f64())).collect();
    let total: f64 = picks.iter().map(|pick| pick.1).sum();
    let entry = |cell: usize| picks.iter().map(|(v, weight)| v[cell] * weight / total).sum();
    (0..vertices[0].len()).map(entry).collect()
}

fn disturbed(rng: &mut Rng, point: Vec<f64>) -> Vec<f64> {
    let size = rng.f64();
    point.iter().map(|v| (v + size * (rng.f64() - 0.5)).clamp(0.0, 1.0)).collect()
}

fn worst_excess(inequality: &Inequality, vertices: &[Vec<f64>]) -> f64 {
    vertices.iter().map(|vertex| inequality.excess(vertex)).fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn an_alternating_inequality_is_found_exactly_where_the_vertices_give_a_cut() {
    let (mut rng, mut cut_off) = (Rng::with_seed(1), 0);
    for _ in 0..600 {
        let (cells, limit) = (rng.usize(1..=6), rng.usize(0..=4));
        let Some(case) = Case::random(&mut rng, cells, limited(limit)) else { continue };
        assert!(case.hull().only_counts(&mut LinearMinimiser::default()));
        let vertices = case.vertices(cells);
        let mut point = mixture(&mut rng, &vertices);
        assert!(case.hull().alternating(&point).is_none_or(|cut| cut.excess(&point) < 1e-9));

        // Cells on which all vertices agree are eliminated from the subproblem.
        for (cell, moved) in disturbed(&mut rng, point.clone()).into_iter().enumerate() {
            if vertices.iter().any(|vertex| (vertex[cell] - point[cell]).abs() > 1e-9) {
                point[cell] = moved;
            }
        }
        let tightest = |code: usize| {
            let weights = (0..cells).map(|cell| (code / 3_usize.pow(cell as u32) % 3) as f64 - 1.0);
            let through_zero = Inequality { weights: weights.collect(), upper: 0.0 };
            through_zero.excess(&point) - worst_excess(&through_zero, &vertices)
        };
        let most = (0..3_usize.pow(cells as u32)).map(tightest).fold(0.0, f64::max);
        let found = case.hull().alternating(&point);
        let excess = found.as_ref().map_or(0.0, |cut| cut.excess(&point));
        assert_eq!(excess > 1e-9, most > 1e-9, "{excess} against {most}: {:?}", case.region);
        assert!(excess >= case.most_alternating(&point) - 1e-9);
        assert!(found.is_none_or(|cut| worst_excess(&cut, &vertices) < 1e-9));
        // The two separators share nothing, so they also confirm each other's "inside".
        assert_eq!(case.nearest_cut(&point).is_some(), most > 1e-6, "{point:?}");
        cut_off += usize::from(most > 1e-6);
    }
    assert!(cut_off > 60, "{cut_off}");
}

#[test]
fn the_nearest_cut_under_dwell_times_touches_the_enumerated_hull() {
    let (mut rng, mut cut_off) = (Rng::with_seed(2), 0);
    for _ in 0..150 {
        // Dwell times in half cells put every vertex on the enumerated times.
        let dwell = [0, 1].map(|_| rng.usize(1..=6) as f64 / 12.0);
        let Some(case) = Case::random(&mut rng, 6, SwitchRules { dwell, ..limited(4) }) else {
            continue;
        };
        let vertices = case.vertices(12);
        let inside = mixture(&mut rng, &vertices);
        assert!(case.nearest_cut(&inside).is_none());
        let point = disturbed(&mut rng, inside);
        let alternating = case.hull().alternating(&point).filter(|cut| cut.excess(&point) > 1e-5);
        assert!(alternating.iter().all(|cut| worst_excess(cut, &vertices) < 1e-9));
        match case.nearest_cut(&point) {
            Some(cut) => {
                assert!(cut.excess(&point) > 0.0 && worst_excess(&cut, &vertices).abs() < 1e-9);
                cut_off += 1;
            }
            None => assert!(alternating.is_none()),
        }
    }
    assert!(cut_off > 40, "{cut_off}");
}

#[test]
fn the_nearest_cut_sees_rows_on_the_switching_times() {
    let (mut rng, mut cut_off) = (Rng::with_seed(3), 0);
    for _ in 0..150 {
        let length = rng.usize(1..=6) as f64 / 12.0;
        let rows = vec![
            TimeRow { coefficients: vec![-1.0, 1.0], lower: length, upper: length },
            TimeRow { coefficients: vec![0.0, 1.0], lower: f64::NEG_INFINITY, upper: 1.0 },
        ];
        let Some(case) = Case::random(&mut rng, 6, SwitchRules { rows, ..limited(2) }) else {
            continue;
        };
        let vertices = case.vertices(12);
        if !vertices.is_empty() {
            let inside = mixture(&mut rng, &vertices);
            assert!(case.nearest_cut(&inside).is_none());
            let point = disturbed(&mut rng, inside);
            if let Some(cut) = case.nearest_cut(&point) {
                assert!(cut.excess(&point) > 0.0 && worst_excess(&cut, &vertices) < 1e-9);
                cut_off += 1;
            }
        }
    }
    assert!(cut_off > 40, "{cut_off}");
}
