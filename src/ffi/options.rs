//! Setting, reading and listing options.

use std::ffi::{CString, c_char};
use std::sync::LazyLock;

use super::handle::{change, read};
use super::pointer::{answer, listed, required, text};
use super::solver::swb_solver;
use super::status::{NO_TEXT, Outcome, c_text, call, query, swb_status};
use crate::error::{Error, Result};
use crate::options::{OPTIONS, OptionInfo, OptionRange, OptionValue};

/// Option type: set with `swb_solver_set_real` or `swb_solver_set_integer`.
pub const SWB_OPTION_REAL: i32 = 0;
/// Option type: set with `swb_solver_set_integer`.
pub const SWB_OPTION_INTEGER: i32 = 1;
/// Option type: set with `swb_solver_set_text`.
pub const SWB_OPTION_TEXT: i32 = 2;

/// An entry of [`OPTIONS`] in strings that C can keep.
struct Listing {
    name: CString,
    range: CString,
    default: CString,
    help: CString,
    choices: Vec<CString>,
}

static LISTINGS: LazyLock<Vec<Listing>> = LazyLock::new(|| {
    let listing = |option: &OptionInfo| Listing {
        name: c_text(option.name),
        range: c_text(&option.range.to_string()),
        default: c_text(&option.default_value().to_string()),
        help: c_text(option.help),
        choices: match option.range {
            OptionRange::Text(choices) => choices.iter().copied().map(c_text).collect(),
            _ => Vec::new(),
        },
    };
    OPTIONS.iter().map(listing).collect()
});

fn listing(entry: usize) -> Result<&'static Listing> {
    listed("options", &LISTINGS, entry)
}

/// The value of an option, if `convert` finds it to be of the type `wanted`.
unsafe fn value_as<T>(
    (solver, name): (*const swb_solver, *const c_char),
    wanted: &str,
    convert: impl FnOnce(OptionValue) -> Option<T>,
) -> Outcome<T> {
    let (solver, name) = unsafe { (read(solver)?, text("name", name)?) };
    let mismatch = || Error::Invalid(format!("option {name} is not of type {wanted}"));
    Ok(convert(solver.option(name)?).ok_or_else(mismatch)?)
}

/// Sets a real option. `swb_option_name` lists the options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_set_real(
    solver: *mut swb_solver,
    name: *const c_char,
    value: f64,
) -> swb_status {
    unsafe { change(solver, |solver| solver.set_option(text("name", name)?, value)) }
}

/// Sets an integer option, or a real one to a whole number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_set_integer(
    solver: *mut swb_solver,
    name: *const c_char,
    value: i64,
) -> swb_status {
    unsafe { change(solver, |solver| solver.set_option(text("name", name)?, value)) }
}

/// Sets a text option to one of its choices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_set_text(
    solver: *mut swb_solver,
    name: *const c_char,
    value: *const c_char,
) -> swb_status {
    unsafe {
        change(solver, |solver| solver.set_option(text("name", name)?, text("value", value)?))
    }
}

/// Returns a real option whose default is "automatic" to that default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_set_automatic(
    solver: *mut swb_solver,
    name: *const c_char,
) -> swb_status {
    unsafe {
        change(solver, |solver| solver.set_option(text("name", name)?, OptionValue::Automatic))
    }
}

/// Reads a real option. The value is NaN while it is automatic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_get_real(
    solver: *const swb_solver,
    name: *const c_char,
    value: *mut f64,
) -> swb_status {
    let real = |value: OptionValue| match value {
        OptionValue::Real(value) => Some(value),
        OptionValue::Automatic => Some(f64::NAN),
        _ => None,
    };
    unsafe { answer("value", value, || value_as((solver, name), "real", real)) }
}

/// Reads an integer option.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_get_integer(
    solver: *const swb_solver,
    name: *const c_char,
    value: *mut i64,
) -> swb_status {
    let integer = |value: OptionValue| match value {
        OptionValue::Integer(value) => Some(value),
        _ => None,
    };
    unsafe { answer("value", value, || value_as((solver, name), "integer", integer)) }
}

/// Reads a text option. The text stays valid for good.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_get_text(
    solver: *const swb_solver,
    name: *const c_char,
    value: *mut *const c_char,
) -> swb_status {
    let kept = |value: OptionValue| {
        let mut choices = LISTINGS.iter().flat_map(|listing| &listing.choices);
        let choice = choices.find(|choice| choice.to_str().map(OptionValue::Text) == Ok(value));
        choice.map(|choice| choice.as_ptr())
    };
    unsafe { answer("value", value, || value_as((solver, name), "text", kept)) }
}

/// The number of options. The calls below take an `entry` below it, and their texts stay valid for
/// good.
#[unsafe(no_mangle)]
pub extern "C" fn swb_option_count() -> usize {
    OPTIONS.len()
}

/// The name by which an option is set.
#[unsafe(no_mangle)]
pub extern "C" fn swb_option_name(entry: usize) -> *const c_char {
    query(NO_TEXT, || Ok(listing(entry)?.name.as_ptr()))
}

/// The type of an option: one of `SWB_OPTION_*`.
#[unsafe(no_mangle)]
pub extern "C" fn swb_option_type(entry: usize) -> i32 {
    query(-1, || {
        Ok(match listed("options", OPTIONS, entry)?.range {
            OptionRange::Real(..) => SWB_OPTION_REAL,
            OptionRange::Integer(..) => SWB_OPTION_INTEGER,
            OptionRange::Text(_) => SWB_OPTION_TEXT,
        })
    })
}

/// The values that an option takes, in words.
#[unsafe(no_mangle)]
pub extern "C" fn swb_option_range(entry: usize) -> *const c_char {
    query(NO_TEXT, || Ok(listing(entry)?.range.as_ptr()))
}

/// An option's value in a new solver, in words.
#[unsafe(no_mangle)]
pub extern "C" fn swb_option_default(entry: usize) -> *const c_char {
    query(NO_TEXT, || Ok(listing(entry)?.default.as_ptr()))
}

/// A line of help on an option.
#[unsafe(no_mangle)]
pub extern "C" fn swb_option_help(entry: usize) -> *const c_char {
    query(NO_TEXT, || Ok(listing(entry)?.help.as_ptr()))
}

/// The least and the greatest value of a real or an integer option, the latter rounded to double.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_option_limits(
    entry: usize,
    least: *mut f64,
    most: *mut f64,
) -> swb_status {
    call(|| {
        let places = (required("least", least)?, required("most", most)?);
        let OptionInfo { name, range, .. } = listed("options", OPTIONS, entry)?;
        let limits = match *range {
            OptionRange::Real(least, most) => (least, most),
            OptionRange::Integer(least, most) => (least as f64, most as f64),
            OptionRange::Text(_) => Err(Error::Invalid(format!("option {name} is of type text")))?,
        };
        unsafe {
            places.0.write(limits.0);
            places.1.write(limits.1);
        }
        Ok(())
    })
}

/// The number of choices of a text option; 0 for the other types.
#[unsafe(no_mangle)]
pub extern "C" fn swb_option_choice_count(entry: usize) -> usize {
    query(0, || Ok(listing(entry)?.choices.len()))
}

/// One choice of a text option.
#[unsafe(no_mangle)]
pub extern "C" fn swb_option_choice(entry: usize, choice: usize) -> *const c_char {
    query(NO_TEXT, || Ok(listed("choices", &listing(entry)?.choices, choice)?.as_ptr()))
}
