//! What can go wrong.

/// A refused or failed call. The message names the argument and the entry at fault.
///
/// A limit that ends a solve is not an error: see [`Termination`](crate::Termination).
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is malformed, or the problem is incomplete.
    #[error("{0}")]
    Invalid(String),
    /// A size is past one of the stated [`limits`](crate::limits).
    #[error("{0}")]
    TooLarge(String),
    /// The input is well formed, but this method or reader cannot serve it.
    #[error("{0}")]
    Unsupported(String),
    /// A file could not be read or written.
    #[error("{0}")]
    Io(String),
    /// A callback failed or contradicted itself. Nothing is certified.
    #[error("{0}")]
    Callback(String),
    /// The data are too badly scaled for double precision.
    #[error("{0}")]
    Numerical(String),
    /// The time limit, an interrupt or a callback ended a call that has no partial answer.
    #[error("{0}")]
    Stopped(String),
    /// The system refused memory to a call that has no partial answer. The message says how much
    /// was needed, and for what.
    #[error("{0}")]
    OutOfMemory(String),
}

/// The result of a call that may be refused.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if $condition {
        } else {
            return Err($crate::Error::Invalid(format!($($message)+)).into());
        }
    };
}
pub(crate) use ensure;
