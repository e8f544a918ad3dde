//! Roles as data.

use std::collections::{BTreeSet, HashSet};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use crate::Ability;

/// A set of abilities: what the fact of an `enable_from` rule returns.
///
/// ```
/// # use dp_core::{Cache, Grants, Rule, policy};
/// struct Mask(u8);
///
/// impl Grants<SiteAbility> for Mask {
///     fn grants(&self, ability: SiteAbility) -> bool { self.0 >> ability as u8 & 1 == 1 }
/// }
///
/// # struct SitePolicy;
/// #[policy(user = u8, abilities(read, post))]
/// impl SitePolicy {
///     #[fact] fn role(user: &u8) -> Mask { Mask(*user) }
///     #[rule(enable_from(role))] const ROLE: Rule = true;
/// }
///
/// assert_eq!(SitePolicy::bind(&Cache::new(), &0b10).allowed_abilities().names(), ["post"]);
/// ```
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
