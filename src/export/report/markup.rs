//! Numbers and small pieces of HTML. Whatever is called text here gets escaped.

use crate::export::file::escaped;
use crate::problem::Problem;

/// A number with at most `digits` significant digits after any whole part.
pub(super) fn number(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        return if value < 0.0 { "-∞" } else { "∞" }.into();
    }
    if value == 0.0 {
        return "0".into();
    }
    let rounded = rounded(value, digits);
    match rounded.abs() {
        1e-3..1e6 if value.abs().log10() >= digits as f64 => format!("{value:.0}"),
        1e-3..1e6 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

/// The nearest number with this many significant digits.
pub(super) fn rounded(value: f64, digits: usize) -> f64 {
    let precision = digits.saturating_sub(1);
    format!("{value:.precision$e}").parse().unwrap_or(value)
}

/// A count with its noun, as in "1 node" and "2 nodes".
pub(super) fn counted(count: u64, [one, many]: [&str; 2]) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// A switch's name, cut to at most `length` characters.
pub(super) fn short_name(problem: &Problem, switch: usize, length: usize) -> String {
    problem.names.get(switch).map_or(format!("switch {switch}"), |name| shortened(name, length))
}

/// Text, cut to at most `length` characters.
pub(super) fn shortened(text: &str, length: usize) -> String {
    if text.chars().count() <= length {
        return text.to_owned();
    }
    text.chars().take(length - 1).chain(['…']).collect()
}

pub(super) fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", escaped(text))
}

/// A row of cards, each with the text of a name and of a value.
pub(super) fn cards<const COUNT: usize>(figures: [(String, String); COUNT]) -> String {
    let card = |(name, value): (String, String)| {
        format!("<div><dt>{}</dt><dd>{}</dd></div>", escaped(&name), escaped(&value))
    };
    format!("<dl>{}</dl>\n", figures.map(card).concat())
}

pub(super) fn table<const COLUMNS: usize>(
    headings: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> String {
    let headings = headings.map(|text| format!("<th>{}</th>", escaped(text))).concat();
    let row = |cells: [String; COLUMNS]| {
        format!("<tr>{}</tr>\n", cells.map(|text| format!("<td>{}</td>", escaped(&text))).concat())
    };
    format!("<table>\n<tr>{headings}</tr>\n{}</table>\n", rows.map(row).collect::<String>())
}

/// Markup behind a line of text that unfolds it.
pub(super) fn folded(text: &str, content: &str) -> String {
    format!("<details><summary>{}</summary>\n{content}</details>\n", escaped(text))
}

/// A picture that scales with the page. `text` describes it to those who cannot see it.
pub(super) fn svg([width, height]: [f64; 2], text: &str, content: &str) -> String {
    let label = escaped(text);
    format!(
        "<svg viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{label}\">\n{content}</svg>\n"
    )
}

pub(super) fn label([x, y]: [f64; 2], class: &str, text: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" class=\"{class}\">{}</text>\n", escaped(text))
}

/// A line through points.
pub(super) fn polyline(points: impl IntoIterator<Item = [f64; 2]>, class: &str) -> String {
    let points: Vec<_> = points.into_iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
    format!("<polyline class=\"{class}\" points=\"{}\"/>\n", points.join(" "))
}

/// A circle, with text that shows under the pointer.
pub(super) fn dot([x, y]: [f64; 2], radius: f64, class: &str, text: &str) -> String {
    let place = format!("cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"");
    format!("<circle {place} class=\"{class}\"><title>{}</title></circle>\n", escaped(text))
}

/// A row of samples, each drawn by its class, with their meanings.
pub(super) fn legend<'a>(entries: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let entry = |(class, text)| format!("<span><i class=\"{class}\"></i>{}</span>", escaped(text));
    entries.map(entry).collect()
}

pub(super) fn figure(title: &str, legend: &str, picture: &str) -> String {
    let title = escaped(title);
    format!("<figure><figcaption><b>{title}</b>{legend}</figcaption>\n{picture}</figure>\n")
}

#[cfg(test)]
mod tests {
    use super::number;

    #[test]
    fn numbers_are_short_and_keep_their_whole_part() {
        let cases = [(0.1 + 0.2, "0.3"), (-293.15, "-293"), (12345.6, "12346"), (2.5e-7, "2.5e-7")];
        for (value, text) in cases.into_iter().chain([(-0.0, "0"), (f64::INFINITY, "∞")]) {
            assert_eq!(number(value, 3), text);
        }
    }
}
