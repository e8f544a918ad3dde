//! A policy as its author declared it.

use std::fmt;

use crate::Policy;
use crate::plan::Program;
use crate::table::Table;

/// A policy's table, with the way to its base and to the policies of its relations and delegates.
///
/// Two are equal if they are of the same type. The instances of a generic policy share a table, and differ here.
///
/// ```
#[doc = include_str!("example.md")]
/// let declaration = dp_core::table::Declaration::of::<ReportPolicy>();
/// assert_eq!(declaration.table().name, "ReportPolicy");
/// assert_eq!(declaration.base(), None);
/// ```
#[derive(Clone, Copy)]
pub struct Declaration(&'static Program);

impl Declaration {
    /// That of the policy `P`.
    #[must_use]
    pub fn of<P: Policy + ?Sized>() -> Self {
        Self(P::program())
    }

    /// The policy's own functions, rules and abilities.
    #[must_use]
    pub fn table(self) -> &'static Table {
        self.0.table()
    }

    /// The policy's type, as [`std::any::type_name`] spells it.
    #[must_use]
    pub fn type_name(self) -> &'static str {
        self.0.type_name
    }

    /// The policy that it extends.
    #[must_use]
    pub fn base(self) -> Option<Self> {
        self.0.base.map(Self)
    }

    /// The policy that one of [`Table::functions`] leads to. `None` unless that is a relation or a delegate.
    #[must_use]
    pub fn target(self, function: usize) -> Option<Self> {
        let own = &self.0.functions[..self.table().functions.len()];
        own.get(function)?.target.map(|target| Self(target()))
    }
}

impl PartialEq for Declaration {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Declaration {}

impl fmt::Debug for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Declaration").field(&self.type_name()).finish()
    }
}
