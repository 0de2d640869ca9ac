//! The roundings, against enumeration, their guarantees and a published example.

use fastrand::Rng;
use switchbound::{Control, Rounding, Start, StepFunction};

use crate::support::optional::outside_data;

const STARTS: [Start; 3] = [Start::Off, Start::On, Start::Free];

fn random_relaxed(rng: &mut Rng, cells: usize, even: bool) -> StepFunction {
    let mut times = vec![0.0];
    for cell in 0..cells {
        times.push(times[cell] + if even { 0.25 } else { 0.05 + rng.f64() });
    }
    let values: Vec<f64> = (0..cells).map(|_| (1.4 * rng.f64() - 0.2).clamp(0.0, 1.0)).collect();
    StepFunction::new(&times, &values).unwrap()
}

/// The changes from the state before time 0.
fn switchings(control: &Control, start: Start) -> Vec<f64> {
    let on_at_zero = control.is_on(0, 0.0);
    let at_zero = start != Start::Free && on_at_zero != (start == Start::On);
    let later = control.times(0)[usize::from(on_at_zero)..].iter().copied();
    at_zero.then_some(0.0).into_iter().chain(later).collect()
}

fn deviation(relaxed: &StepFunction, rounding: Rounding) -> f64 {
    relaxed.deviation(&relaxed.round(rounding).unwrap()).unwrap()
}

fn widest_cell(relaxed: &StepFunction) -> f64 {
    relaxed.times().windows(2).map(|cell| cell[1] - cell[0]).fold(0.0, f64::max)
}

#[test]
fn the_pycombina_example_gives_its_published_deviations() {
    let Some(folder) = outside_data() else { return };
    let table = std::fs::read_to_string(folder.join("pycombina-example-1.csv")).unwrap();
    let numbers = table.split_whitespace().skip(2).map(|word| word.parse::<f64>().unwrap());
    let times: Vec<f64> = numbers.clone().step_by(2).collect();
    let values: Vec<f64> = numbers.skip(1).step_by(2).take(359).collect();
    let relaxed = StepFunction::new(&times, &values).unwrap();

    let few = Rounding::AdaptiveMaximumDwell { max_switchings: 4, start: Start::Free };
    for (rounding, published, digit, count) in
        [(Rounding::SumUp, 119.8738, 1e-4, 66), (few, 1603.329, 1e-3, 4)]
    {
        let found = deviation(&relaxed, rounding);
        assert!((found - published).abs() <= 0.5 * digit, "{rounding:?}: {found}");
        assert_eq!(switchings(&relaxed.round(rounding).unwrap(), Start::Free).len(), count);
    }
}

#[test]
fn deviation_is_the_largest_accumulated_difference_even_within_a_cell() {
    let relaxed = StepFunction::new(&[1.0, 2.0, 4.0], &[1.0, 0.5]).unwrap();
    let control = Control::new(vec![vec![0.5, 3.0, 7.0]]).unwrap();
    assert_eq!(relaxed.deviation(&control), Ok(0.5));
}

#[test]
fn sum_up_deviates_by_at_most_half_a_cell_and_is_dwell_sum_up_without_dwell() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let relaxed = random_relaxed(&mut rng, 40, false);
        assert!(deviation(&relaxed, Rounding::SumUp) <= 0.5 * widest_cell(&relaxed) + 1e-12);
        let without = Rounding::DwellSumUp { on: 0.0, off: 0.0, start: Start::Off };
        assert_eq!(relaxed.round(without), relaxed.round(Rounding::SumUp));
    }
}

#[test]
fn dwell_roundings_keep_the_dwell_times_and_deviate_by_a_share_of_a_block() {
    let mut rng = Rng::with_seed(2);
    for trial in 0..3000 {
        let relaxed = random_relaxed(&mut rng, 60, trial % 2 == 0);
        let (on, off, start) = (3.0 * rng.f64(), 3.0 * rng.f64(), STARTS[trial % 3]);
        let block = on.max(off) + widest_cell(&relaxed);
        let shares = [
            (Rounding::DwellSumUp { on, off, start }, 1.0),
            (Rounding::DwellNextForced { on, off }, 0.5),
        ];
        for (rounding, share) in shares {
            let control = relaxed.round(rounding).unwrap();
            for spell in switchings(&control, start).windows(2) {
                let dwell = if control.is_on(0, spell[0]) { on } else { off };
                assert!(spell[1] - spell[0] >= dwell - 1e-10, "{rounding:?}: {spell:?}");
            }
            assert!(deviation(&relaxed, rounding) <= share * block, "{rounding:?}");
        }
    }
}

#[test]
fn a_free_start_may_begin_with_a_switching() {
    let relaxed = StepFunction::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 0.0, 1.0]).unwrap();
    let found =
        STARTS.map(|start| deviation(&relaxed, Rounding::DwellSumUp { on: 2.0, off: 2.0, start }));
    assert_eq!(found, [1.0, 0.0, 0.0]);
}

#[test]
fn a_free_start_deviates_no_more_than_either_fixed_start() {
    let mut rng = Rng::with_seed(4);
    for trial in 0..4000 {
        let cells = rng.usize(1..=20);
        let relaxed = random_relaxed(&mut rng, cells, trial % 4 == 0);
        let (on, off, max_switchings) = (2.0 * rng.f64(), 2.0 * rng.f64(), rng.usize(0..8));
        for roundings in [
            STARTS.map(|start| Rounding::DwellSumUp { on, off, start }),
            STARTS.map(|start| Rounding::AdaptiveMaximumDwell { max_switchings, start }),
        ] {
            let [from_off, from_on, free] = roundings.map(|rounding| deviation(&relaxed, rounding));
            assert!(free <= from_off.min(from_on) + 1e-12, "{relaxed:?}, {roundings:?}");
        }
    }
}

#[test]
fn a_dwell_time_that_is_a_multiple_of_the_step_is_not_lengthened() {
    let times: Vec<f64> = (0..=60).map(|step| f64::from(step) * 0.1).collect();
    let values: Vec<f64> = (0..60).map(|step| f64::from(step / 3 % 2 == 0)).collect();
    let relaxed = StepFunction::new(&times, &values).unwrap();
    let (on, off) = (0.3, 0.3);
    assert!(deviation(&relaxed, Rounding::DwellNextForced { on, off }) < 1e-12);
    assert!(deviation(&relaxed, Rounding::DwellSumUp { on, off, start: Start::Off }) < 1e-12);
}

#[test]
fn maximum_dwell_keeps_its_limit_and_on_equal_cells_matches_enumeration() {
    let mut rng = Rng::with_seed(3);
    for trial in 0..900 {
        let (cells, even) = (rng.usize(1..=9), trial % 4 != 0);
        let relaxed = random_relaxed(&mut rng, cells, even);
        let (max_switchings, start) = (rng.usize(0..5), STARTS[trial % 3]);
        let rounding = Rounding::AdaptiveMaximumDwell { max_switchings, start };
        assert!(switchings(&relaxed.round(rounding).unwrap(), start).len() <= max_switchings);

        let control = |mask: u32| {
            let toggles = (0..cells).filter(|cell| mask >> cell & 1 == 1);
            Control::new(vec![toggles.map(|cell| relaxed.times()[cell]).collect()]).unwrap()
        };
        let least = (0..1 << cells)
            .map(control)
            .filter(|control| switchings(control, start).len() <= max_switchings)
            .map(|control| relaxed.deviation(&control).unwrap())
            .fold(f64::INFINITY, f64::min);
        let found = deviation(&relaxed, rounding);
        let allowed = if even { 1e-12 } else { widest_cell(&relaxed) };
        assert!(found <= least + allowed, "{found} against {least}: {relaxed:?}, {rounding:?}");
    }
}

#[test]
fn each_switch_is_rounded_on_its_own() {
    let relaxed = StepFunction::new(&[0.0, 1.0, 2.0], &[1.0, 0.0, 0.25, 0.5]).unwrap();
    let expected = Control::new(vec![vec![0.0, 1.0], vec![1.0]]);
    assert_eq!(relaxed.round(Rounding::SumUp), expected);
}

#[test]
fn bad_input_is_refused_by_name() {
    let refusal = |times: &[f64], value: f64, rounding| {
        StepFunction::new(times, &[value]).unwrap().round(rounding).unwrap_err().to_string()
    };
    assert!(refusal(&[0.0, 1.0], 1.5, Rounding::SumUp).contains("cell 0 of switch 0 is 1.5"));
    assert!(refusal(&[-1.0, 1.0], 0.5, Rounding::SumUp).contains("the first time is -1"));
    let dwell = Rounding::DwellNextForced { on: 0.1, off: f64::NAN };
    assert!(refusal(&[0.0, 1.0], 0.5, dwell).contains("dwell time off is NaN"));
    let none = Control::new(Vec::new()).unwrap();
    assert!(StepFunction::new(&[0.0, 1.0], &[0.5]).unwrap().deviation(&none).is_err());
}
