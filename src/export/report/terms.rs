//! Each term's share of the objective.

use super::markup::{folded, note, number, short_name, shortened, table};
use crate::objective::{TermKind, TermValue};
use crate::problem::Problem;

/// Past this many terms, those of a kind are added up and the full list is folded.
const FEW_TERMS: usize = 12;

pub(super) fn section(problem: &Problem, terms: &[TermValue]) -> String {
    if terms.is_empty() {
        return note("Without a control the objective has no value.");
    }
    let total: f64 = terms.iter().map(|term| term.value.abs()).sum();
    let row = |name: String, value: f64| {
        let share = if total > 0.0 { value / total } else { 0.0 };
        [name, number(value, 6), format!("{:.1} %", 100.0 * share)]
    };
    let rows = terms.iter().map(|term| row(name(problem, term), term.value));
    let mut content = table(["Term", "Value", "Share"], rows);
    if terms.len() > FEW_TERMS {
        let rows = sums(terms).into_iter().map(|(kind, sum)| row(kind_name(kind).into(), sum));
        content = table(["Kind of term", "Value", "Share"], rows) + &folded("Every term", &content);
    }
    if terms.iter().any(|term| term.value < -1e-9 * total) {
        content +=
            &note("Since a term is negative, shares are of the sum of the terms' magnitudes.");
    }
    content
}

/// The sum of each kind, in the order in which the kinds first appear.
fn sums(terms: &[TermValue]) -> Vec<(TermKind, f64)> {
    let mut sums: Vec<(TermKind, f64)> = Vec::new();
    for term in terms {
        match sums.iter_mut().find(|(kind, _)| *kind == term.kind) {
            Some((_, sum)) => *sum += term.value,
            None => sums.push((term.kind, term.value)),
        }
    }
    sums
}

pub(super) fn name(problem: &Problem, term: &TermValue) -> String {
    let owner = match term.kind {
        TermKind::Band => problem.outputs.get(term.index).map(|output| shortened(&output.name, 60)),
        TermKind::Price | TermKind::SwitchingCost | TermKind::LinearCost => {
            Some(short_name(problem, term.index, 60))
        }
        _ => None,
    };
    let kind = kind_name(term.kind);
    owner.map_or(kind.into(), |owner| format!("{kind}: {owner}"))
}

fn kind_name(kind: TermKind) -> &'static str {
    match kind {
        TermKind::Tracking => "Tracking",
        TermKind::Terminal => "Terminal cost",
        TermKind::Band => "Band or set point",
        TermKind::Price => "Price",
        TermKind::SwitchingCost => "Switching cost",
        TermKind::Tikhonov => "Tikhonov term",
        TermKind::LinearCost => "Linear cost",
    }
}
