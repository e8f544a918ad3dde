//! The answer to one request, and its reason.

use std::fmt;

use crate::limits::MAX_PATH_BYTES;
use crate::{AccessRule, Permission};

/// Whether a request is allowed, and why. It displays as one line that starts with `allow` or `deny`.
///
/// ```
/// # let definition = dp_claims::Definition::from_json(r#"{ "id": "clerk", "resourceAccessRules": [
/// #     { "accessType": "GET", "resource": { "uri": "invoices/*" }, "permission": "allow" }] }"#)?;
/// let claims = definition.claims(["clerk"]);
/// let decision = claims.evaluate("GET", "/invoices/7");
///
/// assert!(decision.is_allowed());
/// assert_eq!(decision.to_string(), r#"allow: rule `GET invoices/*` of role "clerk""#);
/// # Ok::<(), dp_claims::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use = "a decision guards nothing until `is_allowed` is checked"]
pub struct Decision<'a> {
    pub(crate) role: Option<&'a str>,
    pub(crate) reason: Reason<'a>,
}

/// What settled a [`Decision`]. All but a rule that allows are denials.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason<'a> {
    /// The document's first matching rule that denies or, if there is none, its first that allows.
    Rule(&'a AccessRule),
    /// No rule matches.
    NoMatch,
    /// The role has no document.
    UnknownRole,
    /// The user has no roles.
    NoRoles,
    /// The access type, the prefix or the path cannot be judged.
    Malformed(Flaw),
}

/// Why a request cannot be judged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// A segment is `.` or `..`, however it is spelt.
    DotSegment,
    /// Two slashes stand together, or the access type is empty.
    EmptySegment,
    /// The percent-escapes do not decode to UTF-8.
    NotUtf8,
    /// It is longer than [`MAX_PATH_BYTES`].
    TooLong,
}

impl<'a> Decision<'a> {
    /// Whether the request may go ahead.
    #[must_use]
    #[inline]
    pub fn is_allowed(&self) -> bool {
        self.rule().is_some_and(|rule| rule.permission == Permission::Allow)
    }

    /// The deciding rule, if a rule decided.
    #[must_use]
    #[inline]
    pub fn rule(&self) -> Option<&'a AccessRule> {
        match self.reason {
            Reason::Rule(rule) => Some(rule),
            _ => None,
        }
    }

    /// The role that decided, if a single one did.
    #[must_use]
    pub fn role(&self) -> Option<&'a str> {
        self.role
    }

    /// What settled it.
    #[must_use]
    pub fn reason(&self) -> Reason<'a> {
        self.reason
    }
}

impl fmt::Display for Decision<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_allowed() { "allow: " } else { "deny: " })?;
        match (self.reason, self.role) {
            (Reason::Rule(rule), role) => write!(f, "rule {rule} of role {:?}", role.unwrap_or_default()),
            (Reason::NoMatch, Some(role)) => write!(f, "no rule of role {role:?} matches"),
            (Reason::NoMatch, None) => f.write_str("no rule matches"),
            (Reason::UnknownRole, role) => write!(f, "role {:?} is unknown", role.unwrap_or_default()),
            (Reason::NoRoles, _) => f.write_str("the user has no roles"),
            (Reason::Malformed(flaw), _) => flaw.fmt(f),
        }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DotSegment => f.write_str("the request has a `.` or `..` segment"),
            Self::EmptySegment => f.write_str("the request has an empty segment"),
            Self::NotUtf8 => f.write_str("the request's percent-escapes are not UTF-8"),
            Self::TooLong => write!(f, "the request is longer than {MAX_PATH_BYTES} bytes"),
        }
    }
}
