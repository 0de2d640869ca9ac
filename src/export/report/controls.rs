//! The controls over time, and their switching times.

use super::chart::{PlotArea, TOP};
use super::markup::{figure, folded, label, note, number, polyline, short_name, table};
use crate::problem::Problem;
use crate::switching::Control;

/// Past this many switches, lanes are drawn thin and the table is folded.
const FEW_SWITCHES: usize = 8;
/// Past this many times, the table is folded.
const FEW_TIMES: usize = 60;

pub(super) fn section(problem: &Problem, control: Option<&Control>) -> String {
    let Some(control) = control else { return note("No admissible control was found.") };
    let (horizon, switches) = (problem.horizon(), 0..problem.switches());
    let rows = switches.clone().map(|switch| {
        let spells = spells(control, switch, horizon);
        let spells: Vec<_> = spells.map(|ends| ends.map(|t| number(t, 7)).join("–")).collect();
        let share = 100.0 * control.on_time(switch, 0.0, horizon) / horizon;
        let listed = if spells.is_empty() { "never".into() } else { spells.join(", ") };
        [problem.names[switch].clone(), format!("{} %", number(share, 3)), listed]
    });
    let table = table(["Switch", "On for", "On during"], rows);
    let times: usize = switches.map(|switch| control.times(switch).len()).sum();
    let is_short = times <= FEW_TIMES && problem.switches() <= FEW_SWITCHES;
    let lanes = lanes(problem, control, |switch| format!("c{}", switch % 4));
    lanes + &if is_short { table } else { folded("Switching times", &table) }
}

/// One of several controls, under its name and in the colour of a class.
pub(super) fn named(problem: &Problem, control: &Control, name: &str, colour: &str) -> String {
    figure(name, "", &lanes(problem, control, |_| colour.into()))
}

/// The start and the end of each spell in which a switch is on.
fn spells(control: &Control, switch: usize, horizon: f64) -> impl Iterator<Item = [f64; 2]> {
    let times = control.times(switch);
    let used = &times[..times.partition_point(|&time| time < horizon)];
    used.chunks(2).map(move |ends| [ends[0], *ends.get(1).unwrap_or(&horizon)])
}

/// One square wave for each switch.
fn lanes(problem: &Problem, control: &Control, colour: impl Fn(usize) -> String) -> String {
    let (horizon, switches) = (problem.horizon(), problem.switches());
    let lane = if switches <= FEW_SWITCHES { 36.0 } else { 15.0 };
    let area = PlotArea::over_time(horizon, lane * switches as f64);
    let mut content = String::new();
    for switch in 0..switches {
        let [on, off] = [0.1, 0.8].map(|share| TOP + lane * (switch as f64 + share));
        let pulses = spells(control, switch, horizon)
            .flat_map(|[from, to]| [[from, off], [from, on], [to, on], [to, off]]);
        let wave = [[0.0, off]].into_iter().chain(pulses).chain([[horizon, off]]);
        let class = format!("wave {}", colour(switch));
        content += &polyline(wave.map(|[time, y]| [area.x(time), y]), &class);
        let name = short_name(problem, switch, 15);
        content += &label([area.left - 8.0, (on + off) / 2.0], "end name", &name);
    }
    area.picture("When each switch is on", &content)
}
