//! One rule, as its file spells it.

use std::fmt;

use crate::glob::Pattern;

/// Allows or denies an access type on a URI. Both are globs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AccessRule {
    pub(crate) access_type: Pattern,
    pub(crate) uri: Pattern,
    pub(crate) permission: Permission,
    pub(crate) display_name: Option<Box<str>>,
    pub(crate) rule_set: Option<Box<str>>,
}

/// What a rule says about the requests that it matches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Permission {
    /// They are allowed, unless another rule of the document denies them.
    Allow,
    /// The document does not allow them.
    Deny,
}

impl AccessRule {
    /// The pattern for the access type.
    #[must_use]
    pub fn access_type(&self) -> &str {
        self.access_type.as_str()
    }

    /// The pattern for the URI.
    #[must_use]
    pub fn uri(&self) -> &str {
        self.uri.as_str()
    }

    /// Whether it allows or denies.
    #[must_use]
    pub fn permission(&self) -> Permission {
        self.permission
    }

    /// The `displayName` of its resource.
    #[must_use]
    pub fn display_name(&self) -> Option<&str> {
        self.display_name.as_deref()
    }

    /// The id of the rule set that holds it, unless it stands in the document itself.
    #[must_use]
    pub fn rule_set(&self) -> Option<&str> {
        self.rule_set.as_deref()
    }
}

impl fmt::Display for AccessRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{} {}`", self.access_type(), self.uri())?;
        if let Some(name) = self.display_name() {
            write!(f, " ({name:?})")?;
        }
        self.rule_set().map_or(Ok(()), |set| write!(f, " in set {set:?}"))
    }
}
