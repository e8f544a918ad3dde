//! Why there is no filter.

use std::fmt;

use crate::limits::{MAX_DEPTH, MAX_TABLES, MAX_TERMS, MAX_VALUES};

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
    /// The filter needs a relation or a delegate that leads round in a way that no recursive query can follow.
    #[non_exhaustive]
    Recursive {
        /// The policy that declares it.
        policy: &'static str,
        /// The relation or the delegate.
        delegate: &'static str,
        /// That way, in words.
        way: &'static str,
    },
    /// The filter needs a comparison on which a database need not agree with Rust.
    #[non_exhaustive]
    Refused {
        /// The policy that declares the function.
        policy: &'static str,
        /// The condition, or the relation or delegate of the join.
        function: &'static str,
        /// What it compares.
        reason: &'static str,
    },
    /// A hand-written join leads to a policy whose header names no `table`.
    #[non_exhaustive]
    NoTable {
        /// That policy.
        policy: &'static str,
    },
    /// The filter would pass one of the [`limits`](crate::limits).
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
            Self::Recursive { policy, delegate, way } => write!(
                f,
                "SQL cannot follow `{delegate}` of {policy}, which leads round {way}; load the rows, and pass them to \
                 `filter`"
            ),
            Self::Refused { policy, function, reason } => {
                write!(f, "`{function}` of {policy} needs a hand-written SQL form, because {reason}")
            }
            Self::NoTable { policy } => write!(f, "a join leads to {policy}, so that needs a `table`"),
            Self::TooLarge => write!(
                f,
                "the SQL filter has over {MAX_TERMS} terms, {MAX_VALUES} values or {MAX_TABLES} tables, or nests over {MAX_DEPTH} deep"
            ),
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
