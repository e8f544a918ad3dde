//! What is doubtful in a file that loads.

use std::fmt;

use crate::Error;

/// A part of a file that is valid, but may not do what its author meant. It displays as its place and its cause.
///
/// ```
/// use dp_claims::{Definition, WarningKind};
///
/// let definition = Definition::from_json(r#"{ "id": "clerk", "ruleSet": "reading" }"#)?;
/// assert_eq!(definition.warnings()[0].kind(), WarningKind::IgnoredKey);
/// assert!(definition.strict().is_err());
/// # Ok::<(), dp_claims::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Warning {
    pub(crate) kind: WarningKind,
    pub(crate) message: String,
}

/// What is doubtful.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A set in a lone document has no rules, which is also how .NET writes a reference to a set.
    EmptyRuleSet,
    /// An unknown key is named as if it held rules, such as `ruleSet`.
    IgnoredKey,
    /// A pattern has what looks like a variable or a list, such as `{id}` or `GET,PUT`, and is only text.
    LiteralText,
    /// A pattern or an id has a character that cannot be seen.
    Invisible,
    /// A pattern has `*.*`, a backslash, an escape, a query or a fragment, which only a rule that denies reads as
    /// Marain.Claims does.
    MarainSyntax,
}

impl Warning {
    /// What is doubtful.
    #[must_use]
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

pub(crate) fn refuse_any(warnings: &[Warning]) -> Result<(), Error> {
    warnings.first().map_or(Ok(()), |warning| Err(Error::invalid(format!("refused in strict mode: {warning}"))))
}
