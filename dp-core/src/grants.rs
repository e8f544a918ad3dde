//! Roles as data.

use std::collections::{BTreeSet, HashSet};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use crate::Ability;

/// A set of abilities: what the fact of an `enable_from` rule returns.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a set of `{A}`",
    note = "`enable_from` needs a fact that returns a `HashSet`, `BTreeSet` or `Vec` of the policy's abilities"
)]
pub trait Grants<A> {
    /// Whether the set holds `ability`.
    fn grants(&self, ability: A) -> bool;
}

impl<A: Ability + Hash, S: BuildHasher> Grants<A> for HashSet<A, S> {
    fn grants(&self, ability: A) -> bool {
        self.contains(&ability)
    }
}

impl<A: Ability + Ord> Grants<A> for BTreeSet<A> {
    fn grants(&self, ability: A) -> bool {
        self.contains(&ability)
    }
}

impl<A: Ability> Grants<A> for Vec<A> {
    fn grants(&self, ability: A) -> bool {
        self.contains(&ability)
    }
}

impl<A, T: Grants<A>> Grants<A> for Option<T> {
    fn grants(&self, ability: A) -> bool {
        self.as_ref().is_some_and(|set| set.grants(ability))
    }
}

impl<A, T: Grants<A> + ?Sized> Grants<A> for Arc<T> {
    fn grants(&self, ability: A) -> bool {
        T::grants(self, ability)
    }
}
