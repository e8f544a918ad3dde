//! A policy's names, and what each of them mentions.

use std::cmp::Ordering;

/// The items of one policy, sorted by [`Item::order`]. Looking a name up by halving keeps build time linear.
#[derive(Debug, Clone, Copy)]
pub struct Outline<'a>(pub &'a [Item<'a>]);

/// A name that a policy declares or mentions.
#[derive(Debug)]
pub struct Item<'a> {
    /// What it names.
    pub kind: Kind,
    /// Without `r#`.
    pub name: &'a str,
    /// The indexes of the items that it depends on. For an ability, those are the rules that bear on it.
    pub mentions: &'a [usize],
}

/// What an [`Item`] names.
#[derive(Debug, Clone, Copy)]
pub enum Kind {
    /// One of the policy's own abilities.
    Ability,
    /// A `#[condition]`.
    Condition,
    /// A `#[rule]`.
    Rule,
    /// A `#[relation]` or a `#[delegate]`.
    Link,
    /// An invariant or an assumption, which nothing can mention.
    Claim,
    /// A function, in an outline of which function takes which.
    Function,
    /// An ability that is left to a base or a delegate.
    ForeignAbility,
    /// A condition or a rule that is left to a base.
    Inherited,
    /// Every ability that is not the policy's own. It has an empty name, and mentions the `prevent_all` rules.
    OtherAbilities,
}

impl Item<'_> {
    /// By kind, then by the length of the name, and then by its bytes.
    pub const fn order(&self, kind: Kind, name: &str) -> Ordering {
        if self.kind as u8 != kind as u8 {
            return if (self.kind as u8) < kind as u8 { Ordering::Less } else { Ordering::Greater };
        }
        compare(self.name, name)
    }
}

impl Outline<'_> {
    /// Whether an item of one of the kinds has the name.
    pub const fn has(self, mut kinds: &[Kind], name: &str) -> bool {
        while let [kind, rest @ ..] = kinds {
            if self.find(*kind, name).is_some() {
                return true;
            }
            kinds = rest;
        }
        false
    }

    pub(crate) const fn find(self, kind: Kind, name: &str) -> Option<usize> {
        let (mut start, mut end) = (0, self.0.len());
        while start < end {
            let middle = (start + end) / 2;
            match self.0[middle].order(kind, name) {
                Ordering::Less => start = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => end = middle,
            }
        }
        None
    }

    /// Whether the item at `index` mentions one called `name`.
    pub(crate) const fn mentions(self, index: usize, name: &str) -> bool {
        let mut mentions = self.0[index].mentions;
        while let [mention, rest @ ..] = mentions {
            if same(self.0[*mention].name, name) {
                return true;
            }
            mentions = rest;
        }
        false
    }
}

/// `==`, which a constant cannot use on text.
pub const fn same(left: &str, right: &str) -> bool {
    matches!(compare(left, right), Ordering::Equal)
}

const fn compare(left: &str, right: &str) -> Ordering {
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    if left.len() != right.len() {
        return if left.len() < right.len() { Ordering::Less } else { Ordering::Greater };
    }
    while let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right) {
        if *a != *b {
            return if *a < *b { Ordering::Less } else { Ordering::Greater };
        }
        (left, right) = (left_rest, right_rest);
    }
    Ordering::Equal
}
