//! A problem as bytes, so that it can be sent to another process.
//!
//! The bytes are a line with the format's number, each field in order, and a checksum. Numbers
//! are little-endian words of eight bytes, so a decoded problem gives the same bits when solved.
//!
//! Users store these bytes, as Python's pickles. So a change of any field needs a new format
//! number, and a decoder for each earlier one.

use std::sync::Arc;

use sprs::CsMat;

use super::{
    Bounds, Interpolation, Output, Prescribed, Problem, Profile, SeparableTerm, Target,
    TerminalCost, Timeline,
};
use crate::error::{Error, Result, ensure};
use crate::memory;
use crate::switching::{Counting, Fixing, Rules, Start, SwitchRules, TimeRow};

const HEADER: &str = "SwitchBound problem, format 1\n";
const PURPOSE: &str = "an encoded problem";

impl Problem {
    /// The whole problem as bytes, for [`from_bytes`](Self::from_bytes) in another process. This
    /// version of the library reads them, and so does every later one.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = HEADER.as_bytes().to_vec();
        self.encode(&mut bytes)?;
        checksum(&bytes).encode(&mut bytes)?;
        Ok(bytes)
    }

    /// The problem that [`to_bytes`](Self::to_bytes) encoded. A checksum finds damage, but the data
    /// are not validated again, so take bytes only from a sender that you trust.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        ensure!(
            bytes.starts_with(HEADER.as_bytes()),
            "these bytes are not a problem that SwitchBound {} can read",
            crate::VERSION
        );
        let (content, sum) = bytes.split_last_chunk().ok_or_else(damaged)?;
        let is_intact = checksum(content) == u64::from_le_bytes(*sum);
        Self::decode(&mut content.get(HEADER.len()..).filter(|_| is_intact).ok_or_else(damaged)?)
    }
}

/// The 64-bit FNV-1a hash.
fn checksum(bytes: &[u8]) -> u64 {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, step)
}

fn damaged() -> Error {
    Error::Invalid("the encoded problem is damaged or incomplete".into())
}

/// A part of a problem that can be appended to bytes, and taken from their front.
trait Encoded: Sized {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()>;
    fn decode(bytes: &mut &[u8]) -> Result<Self>;
}

impl Encoded for u64 {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        Ok(memory::extend(PURPOSE, bytes, self.to_le_bytes())?)
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        let (word, rest) = bytes.split_first_chunk().ok_or_else(damaged)?;
        *bytes = rest;
        Ok(Self::from_le_bytes(*word))
    }
}

/// Encodes each type as one word, by a function to the word and one back that may fail.
macro_rules! as_word {
    ($($kind:ty: $to:expr, $from:expr;)+) => {$(
        impl Encoded for $kind {
            fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
                u64::encode(&$to(*self), bytes)
            }

            fn decode(bytes: &mut &[u8]) -> Result<Self> {
                $from(u64::decode(bytes)?).ok_or_else(damaged)
            }
        }
    )+};
}

as_word! {
    f64: f64::to_bits, |word| Some(f64::from_bits(word));
    u8: u64::from, |word| u8::try_from(word).ok();
    usize: |count| count as u64, |word| usize::try_from(word).ok();
    bool: u64::from, |word| Some(word != 0);
    Start: |start| start as u64, |word| {
        [Start::Off, Start::On, Start::Free].into_iter().find(|&start| start as u64 == word)
    };
    Interpolation: |kind| kind as u64, |word| {
        let kinds = [Interpolation::PiecewiseConstant, Interpolation::PiecewiseLinear];
        kinds.into_iter().find(|&kind| kind as u64 == word)
    };
}

/// Encodes each struct field by field. A field that is missing here does not compile.
macro_rules! by_fields {
    ($($kind:ident { $($field:ident),+ })+) => {$(
        impl Encoded for $kind {
            fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
                $(self.$field.encode(bytes)?;)+
                Ok(())
            }

            fn decode(bytes: &mut &[u8]) -> Result<Self> {
                Ok(Self { $($field: Encoded::decode(bytes)?),+ })
            }
        }
    )+};
}

by_fields! {
    Problem {
        dofs, mass, mass_share, stiffness, prescribed, loads, names, initial_state, sources,
        boundary_sources, target, weight, terminal_cost, prices, outputs, tikhonov, rules, lag,
        warnings
    }
    Prescribed { nodes, terms }
    SeparableTerm { vector, profile }
    Profile { timeline, values }
    Timeline { interpolation, times }
    TerminalCost { factor, state }
    Output { name, coefficients, bands, limits }
    Bounds { lower, upper }
    Rules { horizon, switches, exclusive, stages }
    SwitchRules {
        max_switchings, start, age, dwell, max_on_spell, max_on_time, switching_cost, forced, rows,
        grid, counting
    }
    Fixing { switch, from, to, on }
    TimeRow { coefficients, lower, upper }
}

/// How a solver counts is no part of a problem, and takes no bytes.
impl Encoded for Counting {
    fn encode(&self, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    fn decode(_: &mut &[u8]) -> Result<Self> {
        Ok(SwitchRules::default().counting)
    }
}

fn encode_list<T: Encoded>(items: &[T], bytes: &mut Vec<u8>) -> Result<()> {
    items.len().encode(bytes)?;
    items.iter().try_for_each(|item| item.encode(bytes))
}

impl<T: Encoded> Encoded for Vec<T> {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        encode_list(self, bytes)
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        let length = usize::decode(bytes)?;
        memory::try_collect(PURPOSE, (0..length).map(|_| T::decode(bytes)))
    }
}

impl<T: Encoded + Clone> Encoded for Arc<[T]> {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        encode_list(self, bytes)
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        Ok(memory::shared(PURPOSE, &Vec::decode(bytes)?)?)
    }
}

impl Encoded for [f64; 2] {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        <(f64, f64)>::from(*self).encode(bytes)
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        <(f64, f64)>::decode(bytes).map(Self::from)
    }
}

impl<A: Encoded, B: Encoded> Encoded for (A, B) {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        self.0.encode(bytes)?;
        self.1.encode(bytes)
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        Ok((A::decode(bytes)?, B::decode(bytes)?))
    }
}

impl<T: Encoded> Encoded for Option<T> {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        encode_list(self.as_slice(), bytes)
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        Ok(Vec::decode(bytes)?.pop())
    }
}

impl Encoded for String {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        encode_list(self.as_bytes(), bytes)
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        Self::from_utf8(Vec::decode(bytes)?).map_err(|_| damaged())
    }
}

/// Every matrix of a problem is square, and in compressed rows.
impl Encoded for Arc<CsMat<f64>> {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        self.rows().encode(bytes)?;
        encode_list(&self.proper_indptr(), bytes)?;
        encode_list(self.indices(), bytes)?;
        encode_list(self.data(), bytes)
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        let ((size, starts), (columns, values)) = Encoded::decode(bytes)?;
        CsMat::try_new((size, size), starts, columns, values).map(Arc::new).map_err(|_| damaged())
    }
}

impl Encoded for Target {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        matches!(self, Target::Separable(_)).encode(bytes)?;
        match self {
            Target::Separable(terms) => terms.encode(bytes),
            Target::Snapshots { timeline, states } => {
                timeline.encode(bytes)?;
                states.encode(bytes)
            }
        }
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self> {
        if bool::decode(bytes)? {
            return Vec::decode(bytes).map(Target::Separable);
        }
        let (timeline, states) = Encoded::decode(bytes)?;
        Ok(Target::Snapshots { timeline, states })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Body, Mesh};

    fn problem_with_every_part() -> Result<Problem> {
        let ramp = Profile::new(Interpolation::PiecewiseLinear, &[0.0, 1.0], &[1.0, 2.0])?;
        let mut rod = Body::new(&Mesh::interval(0.0, 1.0, 2)?);
        rod.add_dirichlet("left", |_| 3.0, Some(&ramp))?;
        rod.add_flux("right", |_| 4.0, None)?;
        let (mut problem, vector) = (rod.problem(1.0)?, [0.1, 0.2, 0.3]);
        for _ in 0..3 {
            problem.add_switch(&vector)?;
        }
        problem.set_switch_name(1, "Süd")?;
        problem.set_initial_state(&vector)?;
        problem.add_source(&vector, &Profile::one())?;
        problem.set_target(Interpolation::PiecewiseConstant, &[0.0, 1.0], &vector)?;
        problem.set_tracking_weight(&[1], &[1], &[5.0])?;
        problem.set_terminal_cost(6.0, &vector)?;
        problem.set_price(2, Some(&ramp))?;
        problem.add_output(&vector)?;
        problem.add_output_band(0, Some(&ramp), None, 7.0)?;
        problem.add_output_limits(0, None, Some(&ramp))?;
        problem.set_max_switchings(0, 3)?;
        problem.set_start(0, Start::Free)?;
        problem.set_min_dwell(0, 0.1, 0.2)?;
        problem.add_forced_interval(0, 0.3, 0.4, true)?;
        problem.add_time_row(0, &vector, 0.0, f64::INFINITY)?;
        problem.set_switching_grid(1, &vector)?;
        problem.add_exclusive_group(&[0, 1])?;
        problem.add_stages(&[1, 2])?;
        Ok(problem)
    }

    #[test]
    fn a_decoded_problem_equals_the_original() -> Result<()> {
        let snapshots = problem_with_every_part()?;
        let mut separable = snapshots.clone();
        separable.clear_target();
        separable.add_target_term(&[1.0; 3], &Profile::one())?;
        for problem in [snapshots, separable] {
            let decoded = Problem::from_bytes(&problem.to_bytes()?)?;
            assert_eq!(format!("{decoded:?}"), format!("{problem:?}"));
        }
        Ok(())
    }

    #[test]
    fn any_changed_byte_and_any_truncation_is_refused() -> Result<()> {
        let bytes = problem_with_every_part()?.to_bytes()?;
        for position in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[position] ^= 1;
            assert!(Problem::from_bytes(&changed).is_err(), "byte {position}");
            assert!(Problem::from_bytes(&bytes[..position]).is_err(), "length {position}");
        }
        Ok(())
    }
}
