use fastrand::Rng;

use super::SlowMode;
use super::sweeps::SlowModeMinimiser;
use crate::halt::Deadline;
use crate::halt::Resources;
use crate::switching::{Decision, Fixing, IndexCost, LinearMinimiser, Region, Rules, Start};
use crate::switching::{Domain, LinearCost, Schedule, SwitchRules};
use crate::tolerance::{SLACK, TIME_TOLERANCE, TOUCHING};

const CELLS: usize = 8;

/// A sequence with fixings on an even grid, and a cost.
struct Case {
    rules: SwitchRules,
    domain: Domain,
    slow: SlowMode,
    grid: Vec<f64>,
    primitive: Vec<f64>,
    index_costs: Vec<IndexCost>,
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
        let rules = Rules::new(1.0, vec![own.clone()]);
        let mut region = Region::whole(&rules);
        for _ in 0..rng.usize(0..3) {
            let [before, after] = Decision::before_or_after(0, rng.usize(0..4), point(rng));
            let state = Decision::State { switch: 0, time: point(rng), on: rng.bool() };
            region.restrict([&before, &after, &state][rng.usize(0..3)], &rules);
        }
        region.propagate(&rules, &mut LinearMinimiser::default()).then_some(())?;
        let domain = region.domains.remove(0);

        let ends = domain.window_spans().flat_map(|span| [span.from, span.to]);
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
        let index_costs = (0..4)
            .map(|_| IndexCost {
                per_time: steepest * (rng.f64() - 0.5),
                if_used: 0.005 * rng.f64(),
            })
            .collect();
        Some(Self { rules: own, domain, slow, grid, primitive, index_costs })
    }

    fn linear_cost<'a>(&'a self, interpolation_errors: &'a [[f64; 2]]) -> LinearCost<'a> {
        LinearCost {
            interpolation_errors,
            index_costs: [&self.index_costs; 2],
            ..LinearCost::plain(&self.grid, &self.primitive)
        }
    }

    fn cost(&self, schedule: &Schedule) -> f64 {
        self.linear_cost(&[]).of(schedule) + self.slow.value(0, schedule, 1.0)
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

fn resources(deadline: &Deadline) -> Resources<'_> {
    Resources { deadline, pool: None, bytes: f64::INFINITY }
}

#[test]
fn the_oracle_equals_enumeration_on_its_grid() {
    let (mut rng, deadline, mut oracle) =
        (Rng::with_seed(1), Deadline::unlimited(), SlowModeMinimiser::default());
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
                &case.linear_cost(&[]),
                (&case.slow, 0),
                resources(&deadline),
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
    let (mut rng, deadline, mut oracle) =
        (Rng::with_seed(2), Deadline::unlimited(), SlowModeMinimiser::default());
    let mut discarded = 0;
    for number in 0..300 {
        let Some(case) = Case::random(&mut rng, number % 2 == 0) else { continue };
        let slope = case
            .index_costs
            .iter()
            .fold(0.0, |most, index_cost| index_cost.per_time.abs().max(most));
        let interpolation_errors: Vec<[f64; 2]> = case
            .slow
            .interpolation_errors(0, &case.grid, &case.primitive, slope)
            .map(|both| [both; 2])
            .collect();
        let (linear_cost, mut best) =
            (case.linear_cost(&interpolation_errors), Schedule::default());
        let least = oracle
            .minimise(
                &case.domain,
                &case.rules,
                &linear_cost,
                (&case.slow, 0),
                resources(&deadline),
                &mut best,
            )
            .unwrap();
        let (mut narrowed, threshold) = (case.domain.clone(), least + 0.1 * rng.f64() + 1e-9);
        let removed = oracle
            .discard(&mut narrowed, &case.rules, 1.0, resources(&deadline), threshold)
            .unwrap();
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
