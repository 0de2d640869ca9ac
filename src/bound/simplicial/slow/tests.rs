use fastrand::Rng;

use super::*;
use crate::switching::{Chain, Decision, Fixing, Region, Rules, Start, Toll};
use crate::tolerance::{SLACK, TIME_TOLERANCE, TOUCHING};
use crate::watch::Watch;

const CELLS: usize = 8;

/// A lane with fixings on an even grid, and a cost.
struct Case {
    rules: SwitchRules,
    domain: Domain,
    slow: SlowMode,
    grid: Vec<f64>,
    primitive: Vec<f64>,
    tolls: Vec<Toll>,
}

impl Case {
    /// `None` if the fixings contradict each other.
    fn random(rng: &mut Rng, with_dwell: bool) -> Option<Self> {
        let point = |rng: &mut Rng| rng.usize(1..CELLS) as f64 / CELLS as f64;
        let mut own =
            SwitchRules { max_switchings: Some(rng.usize(0..=4)), ..SwitchRules::default() };
        own.start = [Start::Off, Start::On, Start::Free][rng.usize(0..3)];
        if with_dwell {
            own.dwell = [0.3 * rng.f64(), 0.3 * rng.f64()];
            own.max_on_spell = if rng.bool() { 0.1 + 0.5 * rng.f64() } else { f64::INFINITY };
        }
        if rng.u8(0..3) == 0 {
            let from = point(rng);
            // The relaxed interval ends on the grid.
            let to = from + 1.0 / CELLS as f64;
            own.forced.push(Fixing::new(0, from - SLACK, to + SLACK, rng.bool()));
        }
        let rules = Rules { horizon: 1.0, switches: vec![own.clone()], exclusive: Vec::new() };
        let mut region = Region::whole(&rules);
        for _ in 0..rng.usize(0..3) {
            let [before, after] = Decision::before_or_after(0, rng.usize(0..4), point(rng));
            let state = Decision::State { switch: 0, time: point(rng), on: rng.bool() };
            region.restrict([&before, &after, &state][rng.usize(0..3)], &rules);
        }
        region.propagate(&rules, &mut Chain::default()).then_some(())?;
        let domain = region.domains.remove(0);

        let ends =
            crate::bound::simplicial::grid::windows(&domain).flat_map(|span| [span.from, span.to]);
        let mut grid: Vec<f64> =
            (0..=CELLS).map(|point| point as f64 / CELLS as f64).chain(ends).collect();
        grid.sort_by(f64::total_cmp);
        grid.dedup();
        let rate = 10f64.powf(4.0 * rng.f64() - 1.0);
        let slow = SlowMode { rate, weights: vec![(2.0 + rate).powi(2)] };
        let mut primitive = vec![0.0; grid.len()];
        for cell in (0..grid.len() - 1).rev() {
            primitive[cell] =
                primitive[cell + 1] - (1.4 * rng.f64() - 0.2) * (grid[cell + 1] - grid[cell]);
        }
        let steepest = 0.05 * f64::from(rng.bool());
        let tolls = (0..4)
            .map(|_| Toll { slope: steepest * (rng.f64() - 0.5), fee: 0.005 * rng.f64() })
            .collect();
        Some(Self { rules: own, domain, slow, grid, primitive, tolls })
    }

    fn prices<'a>(&'a self, discounts: &'a [[f64; 2]]) -> Prices<'a> {
        Prices { discounts, tolls: [&self.tolls; 2], ..Prices::plain(&self.grid, &self.primitive) }
    }

    fn cost(&self, schedule: &Schedule) -> f64 {
        self.prices(&[]).of(schedule) + self.slow.value(0, schedule, 1.0)
    }

    /// Every admissible schedule whose times are multiples of `1 / steps`.
    fn schedules(&self, steps: usize) -> Vec<Schedule> {
        let all = Schedule::all_on_lattice(self.rules.slots(1.0), steps, 1.0);
        all.into_iter()
            .filter(|s| {
                self.domain.contains(s, 1.0, TIME_TOLERANCE)
                    && self.rules.broken_rule(s, 1.0, TOUCHING).is_none()
            })
            .collect()
    }
}

fn means(watch: &Watch) -> Means<'_> {
    Means { watch, pool: None, bytes: f64::INFINITY }
}

#[test]
fn the_oracle_equals_enumeration_on_its_grid() {
    let (mut rng, watch, mut oracle) =
        (Rng::with_seed(1), Watch::unlimited(), SlowOracle::default());
    for (number, case) in
        std::iter::repeat_with(|| Case::random(&mut rng, false)).flatten().take(600).enumerate()
    {
        let expected =
            case.schedules(CELLS).iter().map(|s| case.cost(s)).fold(f64::INFINITY, f64::min);
        let mut best = Schedule::default();
        let least = oracle
            .minimise(
                &case.domain,
                &case.rules,
                &case.prices(&[]),
                (&case.slow, 0),
                means(&watch),
                &mut best,
            )
            .unwrap();
        assert!((least - expected).abs() < 1e-12, "case {number}: {least} {expected}");
        assert!(
            (case.cost(&best) - least).abs() < 1e-12
                && case.domain.contains(&best, 1.0, TIME_TOLERANCE),
            "case {number}"
        );
    }
}

#[test]
fn no_control_off_the_grid_beats_the_bound_or_the_value_it_was_discarded_at() {
    let (mut rng, watch, mut oracle) =
        (Rng::with_seed(2), Watch::unlimited(), SlowOracle::default());
    let mut discarded = 0;
    for number in 0..300 {
        let Some(case) = Case::random(&mut rng, number % 2 == 0) else { continue };
        let slope = case.tolls.iter().fold(0.0, |most, toll| toll.slope.abs().max(most));
        let discounts: Vec<[f64; 2]> = case
            .slow
            .discounts(0, &case.grid, &case.primitive, slope)
            .map(|both| [both; 2])
            .collect();
        let (prices, mut best) = (case.prices(&discounts), Schedule::default());
        let least = oracle
            .minimise(&case.domain, &case.rules, &prices, (&case.slow, 0), means(&watch), &mut best)
            .unwrap();
        let (mut narrowed, threshold) = (case.domain.clone(), least + 0.1 * rng.f64() + 1e-9);
        let removed =
            oracle.narrow(&mut narrowed, &case.rules, 1.0, means(&watch), threshold).unwrap();
        assert!(
            removed >= threshold && narrowed.contains(&best, 1.0, TIME_TOLERANCE),
            "case {number}"
        );
        for schedule in case.schedules(3 * CELLS) {
            let kept = narrowed.contains(&schedule, 1.0, TIME_TOLERANCE);
            discarded += usize::from(!kept);
            assert!(
                case.cost(&schedule) >= if kept { least } else { removed } - 1e-12,
                "case {number}: {schedule:?}"
            );
        }
    }
    assert!(discarded > 10_000, "{discarded}");
}
