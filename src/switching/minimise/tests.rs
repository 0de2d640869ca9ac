use fastrand::Rng;

use super::*;
use crate::switching::{Decision, Fixing, Region, Rules, Start};
use crate::tolerance::{TIME_TOLERANCE, TOUCHING};

/// Every time in a case is a multiple of this, so some minimiser lies on that lattice.
const STEPS: usize = 12;
const HORIZON: f64 = 0.7;

fn lattice(step: usize) -> f64 {
    HORIZON * (step as f64 / STEPS as f64)
}

fn random_case(rng: &mut Rng) -> (SwitchRules, Domain) {
    let mut own = SwitchRules { max_switchings: Some(rng.usize(0..=4)), ..SwitchRules::default() };
    own.start = [Start::Off, Start::On, Start::Free][rng.usize(0..3)];
    if rng.bool() {
        own.dwell = [lattice(rng.usize(1..5)), lattice(rng.usize(0..5))];
        if rng.bool() {
            own.max_on_spell = lattice(rng.usize(1..8));
        }
        if rng.bool() && own.start != Start::Free {
            own.age = Some(lattice(rng.usize(0..4)));
        }
    }
    for _ in 0..rng.usize(0..3) / 2 {
        let from = rng.usize(0..STEPS);
        own.forced.push(Fixing::new(
            0,
            lattice(from),
            lattice(STEPS.min(from + rng.usize(1..4))),
            rng.bool(),
        ));
    }
    let rules = Rules::new(HORIZON, vec![own.clone()]);
    let mut region = Region::whole(&rules);
    for _ in 0..rng.usize(0..3) {
        let time = lattice(rng.usize(0..STEPS));
        let sides = Decision::before_or_after(0, rng.usize(0..4), time);
        let state = Decision::State { switch: 0, time, on: rng.bool() };
        region.restrict(if rng.bool() { &state } else { &sides[rng.usize(0..2)] }, &rules);
    }
    (own, region.domains.remove(0))
}

fn admissible(rules: &SwitchRules, domain: &Domain) -> Vec<Schedule> {
    let all = Schedule::all_on_lattice(rules.slots(HORIZON), STEPS, HORIZON).into_iter();
    all.filter(|s| {
        domain.contains(s, HORIZON, TIME_TOLERANCE)
            && rules.broken_rule(s, HORIZON, TIME_TOLERANCE).is_none()
    })
    .collect()
}

#[test]
fn minimum_narrowing_and_implied_states_agree_with_enumeration() {
    let mut rng = Rng::with_seed(1);
    let mut minimiser = LinearMinimiser::default();
    let mut feasible = 0;
    for case in 0..1500 {
        let (rules, domain) = random_case(&mut rng);
        let grid: Vec<f64> =
            (0..=STEPS).filter(|s| s % STEPS == 0 || rng.bool()).map(lattice).collect();
        let primitive: Vec<f64> =
            grid.iter().map(|&t| if t < HORIZON { rng.f64() - 0.5 } else { 0.0 }).collect();
        let index_costs: Vec<IndexCost> = (0..4)
            .map(|_| IndexCost { per_time: rng.f64() - 0.5, if_used: 0.1 * rng.f64() })
            .collect();
        let cost =
            LinearCost { index_costs: [&index_costs; 2], ..LinearCost::plain(&grid, &primitive) };
        let all = admissible(&rules, &domain);
        let expected = all.iter().map(|s| cost.of(s)).fold(f64::INFINITY, f64::min);

        let mut best = Schedule::default();
        let least = minimiser.minimise(&domain, &rules, &cost, &mut best);
        if all.is_empty() {
            assert_eq!(least, f64::INFINITY, "case {case}: {rules:?} {domain:?} {best:?}");
            continue;
        }
        feasible += 1;
        assert!(
            (least - expected).abs() < 1e-9,
            "case {case}: {least} {expected} {rules:?} {domain:?}"
        );
        assert!((cost.of(&best) - least).abs() < 1e-9, "case {case}");
        assert!(
            domain.contains(&best, HORIZON, TIME_TOLERANCE)
                && rules.broken_rule(&best, HORIZON, TOUCHING).is_none(),
            "case {case}"
        );

        let mut narrowed = domain.clone();
        let threshold = least + 0.3 * rng.f64();
        let removed = minimiser.discard(&mut narrowed, &rules, &cost, threshold);
        assert!(removed >= threshold);
        let held = [false, true].map(|on| narrowed.always(on, HORIZON));
        for schedule in &all {
            if !narrowed.contains(schedule, HORIZON, TIME_TOLERANCE) {
                assert!(cost.of(schedule) >= removed - 1e-9, "case {case}: {schedule:?}");
                continue;
            }
            for (on, spell) in schedule.spells(HORIZON) {
                let overlap = |span: &Span| span.meet(spell).map_or(0.0, Span::length);
                assert!(
                    held[usize::from(!on)].iter().all(|span| overlap(span) < 1e-9),
                    "case {case}"
                );
            }
        }
    }
    assert!((700..1450).contains(&feasible), "{feasible}");
}

#[test]
fn fixings_imply_the_intervals_between_them() {
    let held = |own: SwitchRules, fixings: &[(f64, bool)]| {
        let rules = Rules::new(1.0, vec![own]);
        let mut region = Region::whole(&rules);
        fixings.iter().for_each(|&(time, on)| region.fix(Fixing::new(0, time, time, on), 1.0));
        let alive = region.propagate(&rules, &mut LinearMinimiser::default());
        alive.then(|| region.domains[0].always(true, 1.0))
    };
    let limited = |limit| SwitchRules { max_switchings: Some(limit), ..SwitchRules::default() };
    let fixings = [(0.2, true), (0.4, true), (0.8, false)];
    assert_eq!(held(limited(1), &fixings), None);
    assert_eq!(held(limited(3), &fixings), Some(vec![Span::new(0.2, 0.4)]));
    assert_eq!(held(limited(4), &fixings), Some(vec![]));

    let dwelling = SwitchRules { dwell: [0.25; 2], ..SwitchRules::default() };
    assert_eq!(
        held(dwelling.clone(), &[(0.4, true), (0.6, true)]),
        Some(vec![Span::new(0.4, 0.6)])
    );
    assert_eq!(held(dwelling, &[(0.4, true), (0.5, false), (0.6, true)]), None);
}

#[test]
fn value_functions_stay_small_under_a_longest_spell() {
    let own = SwitchRules {
        max_switchings: Some(16),
        dwell: [0.013; 2],
        max_on_spell: 0.11,
        ..SwitchRules::default()
    };
    let rules = Rules::new(1.0, vec![own]);
    let grid: Vec<f64> = (0..=32).map(|point| f64::from(point) / 32.0).collect();
    let primitive: Vec<f64> = grid.iter().map(|time| (time - 1.0) * (1.0 + time * time)).collect();
    let (mut minimiser, cost) = (LinearMinimiser::default(), LinearCost::plain(&grid, &primitive));
    minimiser.minimise(
        &Region::whole(&rules).domains[0],
        &rules.switches[0],
        &cost,
        &mut Schedule::default(),
    );
    let most = minimiser.values.iter().map(Vec::len).max();
    assert!(most <= Some(2 * 16 * 32), "{most:?}");
}
