//! Checks on arguments, with the messages that all calls share.

use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_MAGNITUDE, MAX_TIMES};
use crate::tolerance::TIME_TOLERANCE;

/// Refuses a count past its stated limit.
pub(crate) fn size(what: &str, count: usize, limit: usize) -> Result<()> {
    if count > limit {
        return Err(Error::TooLarge(format!("{what}: {count} is too many; the limit is {limit}")));
    }
    Ok(())
}

/// Refuses NaN, infinity and absurd magnitudes.
pub(crate) fn number(what: &str, value: f64) -> Result<()> {
    ensure!(value.is_finite(), "{what} is {value}, but must be finite");
    ensure!(
        value.abs() <= MAX_MAGNITUDE,
        "{what} is {value:e}, beyond the limit of {MAX_MAGNITUDE:e}; change the units"
    );
    Ok(())
}

/// Refuses what [`number`] does, and negative values.
pub(crate) fn non_negative(what: &str, value: f64) -> Result<()> {
    number(what, value)?;
    ensure!(value >= 0.0, "{what} is {value}, but must not be negative");
    Ok(())
}

/// Applies [`number`] to every entry.
pub(crate) fn numbers(what: &str, values: &[f64]) -> Result<()> {
    match values.iter().position(|v| v.is_nan() || v.abs() > MAX_MAGNITUDE) {
        Some(entry) => number(&format!("{what}: entry {entry}"), values[entry]),
        None => Ok(()),
    }
}

/// Requires one finite value for each unknown.
pub(crate) fn vector(what: &str, values: &[f64], dofs: usize) -> Result<()> {
    let length = values.len();
    ensure!(length == dofs, "{what}: the length is {length}, but there are {dofs} unknowns");
    numbers(what, values)
}

/// Requires at least two finite times in strictly increasing order.
pub(crate) fn increasing_times(what: &str, times: &[f64]) -> Result<()> {
    let what = format!("{what}: times");
    size(&what, times.len(), MAX_TIMES)?;
    ensure!(times.len() >= 2, "{what}: at least 2 are needed, but there are {}", times.len());
    numbers(&what, times)?;
    for (entry, pair) in times.windows(2).enumerate() {
        ensure!(
            pair[0] < pair[1],
            "{what} must be sorted and strictly increasing, but entry {} is {} after {}",
            entry + 1,
            pair[1],
            pair[0]
        );
    }
    Ok(())
}

/// Requires the index of an existing switch.
pub(crate) fn switch(index: usize, switches: usize) -> Result<()> {
    ensure!(
        index < switches,
        "switch index {index} is out of range: there are {switches} switches, numbered from 0"
    );
    Ok(())
}

/// Requires the index of an existing output.
pub(crate) fn output(index: usize, outputs: usize) -> Result<()> {
    ensure!(
        index < outputs,
        "output index {index} is out of range: there are {outputs} outputs, numbered from 0"
    );
    Ok(())
}

/// Requires a time from 0 to the horizon.
pub(crate) fn time(what: &str, time: f64, horizon: f64) -> Result<()> {
    ensure!(
        time >= 0.0 && time <= horizon * (1.0 + TIME_TOLERANCE),
        "{what} is {time}, but must lie between 0 and the horizon {horizon}"
    );
    Ok(())
}

/// Requires a list of times from 0 to the horizon, in any order.
pub(crate) fn times(what: &str, times: &[f64], horizon: f64) -> Result<()> {
    size(&format!("{what}: times"), times.len(), MAX_TIMES)?;
    match times.iter().position(|&own| time("", own, horizon).is_err()) {
        Some(entry) => time(&format!("{what}: entry {entry} of times"), times[entry], horizon),
        None => Ok(()),
    }
}

/// The position of `name` among `names`; otherwise an error that suggests the nearest.
pub(crate) fn known_name<'a>(
    what: &str,
    name: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize> {
    names.clone().position(|known| known == name).ok_or_else(|| {
        let name: String = name.chars().take(80).collect();
        let likeness = |known: &str| {
            let typed = name.to_lowercase();
            strsim::sorensen_dice(known, &typed)
                + strsim::normalized_damerau_levenshtein(known, &typed)
        };
        let nearest = names.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default();
        Error::Invalid(format!("unknown {what} \"{name}\"; did you mean \"{nearest}\"?"))
    })
}
