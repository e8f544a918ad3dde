//! Why `authorize_*` said no.

use std::fmt;

use crate::{Error, Rule};

/// The error of `authorize_*`. In both cases the action must not go ahead.
///
/// ```
#[doc = include_str!("example.md")]
/// use dp_core::AuthorizeError::{Denied, Undecided};
///
/// let message = match ReportPolicy::bind(&cache, &suspended_author, &report).authorize_edit() {
///     Ok(()) => "Saved.",
///     Err(Denied(denial)) => denial.public_reason().unwrap_or("You may not."),
///     Err(Undecided(_)) => "Try again later.",
/// };
/// assert_eq!(message, "This account is suspended.");
/// ```
#[derive(Debug, Clone)]
pub enum AuthorizeError {
    /// The policy says no.
    Denied(Denial),
    /// The policy could not be asked.
    Undecided(Error),
}

/// A policy's "no", with its reason.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Denial {
    /// The name of the policy that was asked.
    pub policy: &'static str,
    /// The name of the ability.
    pub ability: &'static str,
    /// Whether the visitor was anonymous.
    pub anonymous: bool,
    /// Why.
    pub reason: Reason,
}

/// Why an ability is denied. A check stops at the first reason that it finds; there may be others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// No rule enables it, or none could without another preventing it.
    NotEnabled,
    /// This rule prevents it.
    Prevented(&'static Rule),
    /// The subject is absent.
    NoSubject,
    /// The ability takes arguments, and was asked about without them.
    NoArguments,
    /// The answer depends on itself, through a loop of delegates, or on its own negation.
    Circular,
}

impl AuthorizeError {
    /// The denial, unless the check was undecided.
    #[must_use]
    pub fn denial(&self) -> Option<&Denial> {
        match self {
            Self::Denied(denial) => Some(denial),
            Self::Undecided(_) => None,
        }
    }
}

impl Denial {
    /// What the user may be told: the `public` text of the preventing rule. All else about a denial is internal.
    #[must_use]
    pub fn public_reason(&self) -> Option<&'static str> {
        if let Reason::Prevented(rule) = self.reason { rule.public_reason } else { None }
    }
}

impl From<Error> for AuthorizeError {
    fn from(error: Error) -> Self {
        Self::Undecided(error)
    }
}

impl fmt::Display for Denial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} denies `{}`: ", self.policy, self.ability)?;
        match self.reason {
            Reason::NotEnabled => f.write_str("no rule enables it"),
            Reason::NoSubject => f.write_str("the subject is absent"),
            Reason::NoArguments => f.write_str("it was asked about without its arguments"),
            Reason::Circular => f.write_str("the answer depends on itself"),
            Reason::Prevented(rule) => {
                write!(f, "prevented by {}::{}", rule.policy, rule.name)?;
                rule.doc.lines().next().map_or(Ok(()), |summary| write!(f, " ({summary})"))
            }
        }
    }
}

impl std::error::Error for Denial {}

impl fmt::Display for AuthorizeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Denied(denial) => denial.fmt(f),
            Self::Undecided(error) => write!(f, "could not decide: {error}"),
        }
    }
}

impl std::error::Error for AuthorizeError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Denied(_) => None,
            Self::Undecided(error) => error.source(),
        }
    }
}
