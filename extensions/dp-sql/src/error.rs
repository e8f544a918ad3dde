//! Why there is no filter.

use std::fmt;

use crate::limits::{MAX_DEPTH, MAX_TERMS};

/// An ability could not be turned into SQL. There is never a wider or narrower filter in its place.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Error {
    /// What does not depend on the row could not be settled, as when a condition fails.
    Undecided(dp_core::Error),
    /// The filter needs a condition or delegate that has no form.
    #[non_exhaustive]
    NoForm {
        /// The policy that declares it.
        policy: &'static str,
        /// Its name.
        function: &'static str,
    },
    /// The form of a delegate names the forms of another policy than the delegate's.
    #[non_exhaustive]
    WrongForms {
        /// The policy that declares the delegate.
        policy: &'static str,
        /// The delegate.
        delegate: &'static str,
        /// The policy that it leads to.
        expected: &'static str,
    },
    /// The filter needs a relation or a delegate that leads back to a policy on its own path, as from a folder to its parent.
    #[non_exhaustive]
    Recursive {
        /// The policy that declares the delegate.
        policy: &'static str,
        /// The delegate.
        delegate: &'static str,
    },
    /// The filter would pass [`MAX_TERMS`] or [`MAX_DEPTH`].
    TooLarge,
    /// `dp-core` gave a kind of formula that this version does not know.
    Unsupported,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undecided(error) => error.fmt(f),
            Self::NoForm { policy, function } => write!(f, "`{function}` of {policy} has no SQL form"),
            Self::WrongForms { policy, delegate, expected } => {
                write!(f, "the SQL form of `{delegate}` of {policy} must name the forms of {expected}")
            }
            Self::Recursive { policy, delegate } => write!(
                f,
                "`{delegate}` of {policy} is a recursive delegate, which SQL filters cannot follow; \
                 cut it off with `overrides`, and use a condition whose form walks the chain"
            ),
            Self::TooLarge => write!(f, "the SQL filter has over {MAX_TERMS} terms, or nests over {MAX_DEPTH} deep"),
            Self::Unsupported => f.write_str("this version of dp-sql cannot translate the policy; update it"),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Undecided(error) => error.source(),
            _ => None,
        }
    }
}

impl From<dp_core::Error> for Error {
    fn from(error: dp_core::Error) -> Self {
        Self::Undecided(error)
    }
}
