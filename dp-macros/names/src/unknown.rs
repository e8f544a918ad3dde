//! What to say about a name that no policy has.

use crate::{Kind, Message, Nearest, Outline, same};

/// What a name should be, going by where it is written.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// In `can(..)`, `except(..)` or `overrides(..)`.
    Ability,
    /// Alone in a rule.
    ConditionOrRule,
    /// In `delegate.can(..)`.
    DelegateAbility,
    /// After the dot of this delegate.
    DelegateConditionOrRule(&'a str),
    /// In `relation.can(..)`, or in a `can(..)` within `any` or `all`.
    RelatedAbility,
    /// After the dot of this relation, or within its `any` or `all`.
    RelatedName(&'a str),
    /// Before a dot.
    Link,
    /// In `#[guard(..)]`.
    GuardingAbility,
    /// That of a `#[condition(overrides)]`.
    OverriddenCondition,
}

/// The error for `relation.part` on a relation with many subjects.
pub const fn needs_quantifier(relation: &str, part: &str) -> Message {
    let mut message = Message::of(&["`", relation, "` leads to many subjects; write `", relation, ".any(", part, ")`"]);
    message.push(&[" or `", relation, ".all(", part, ")`"]);
    message
}

impl Wanted<'_> {
    /// The kinds of item that will do.
    pub const fn kinds(self) -> &'static [Kind] {
        match self {
            Self::Ability | Self::DelegateAbility | Self::RelatedAbility | Self::GuardingAbility => &[Kind::Ability],
            Self::ConditionOrRule | Self::DelegateConditionOrRule(_) | Self::RelatedName(_) => {
                &[Kind::Condition, Kind::Rule, Kind::Link]
            }
            Self::Link => &[Kind::Link],
            Self::OverriddenCondition => &[Kind::Condition],
        }
    }

    /// The error for a name that none of `outlines` declares as wanted. `fuel` is for [`Nearest`].
    pub const fn unknown(self, name: &str, outlines: &[Outline<'_>], fuel: usize) -> Message {
        if let Some(message) = self.wrong_kind(name, outlines) {
            return message;
        }
        let (start, advice): (&str, &[&str]) = match self {
            Self::Ability => (
                "no rule enables or prevents",
                &["if a policy that extends this one does, add `abilities(", name, ")` to `#[policy(..)]`"],
            ),
            Self::ConditionOrRule => ("there is no condition or rule", &["add a `#[condition]` function of that name"]),
            Self::DelegateAbility => ("the delegate's policy has no ability", &["add a rule for it there"]),
            Self::DelegateConditionOrRule(_) => (
                "the delegate's policy has no condition or rule",
                &["add a `#[condition]` function of that name there"],
            ),
            Self::RelatedAbility => ("the relation's policy has no ability", &["add a rule for it there"]),
            Self::RelatedName(_) => (
                "the relation's policy has no condition or rule",
                &["add a `#[condition]` function of that name there"],
            ),
            Self::Link => ("there is no relation or delegate", &["add a `#[relation]` function of that name"]),
            Self::GuardingAbility => ("the record's policy has no ability", &["add a rule for it there"]),
            Self::OverriddenCondition => ("the base has no condition", &["remove `overrides`"]),
        };
        let end = match self {
            Self::Ability if outlines.len() > 1 => " here, in a base or in a delegate",
            Self::ConditionOrRule if outlines.len() > 1 => " here or in the base",
            Self::OverriddenCondition => " to override",
            _ => "",
        };
        Message::of(&[start, " `", name, "`", end, "; ", self.nearest(name, outlines, fuel).advice(advice).as_str()])
    }

    const fn wrong_kind(self, name: &str, mut outlines: &[Outline<'_>]) -> Option<Message> {
        while let [outline, rest @ ..] = outlines {
            let (is_ability, is_condition) =
                (outline.has(&[Kind::Ability], name), outline.has(&[Kind::Condition], name));
            let parts: &[&str] = match self {
                Self::Ability | Self::DelegateAbility | Self::RelatedAbility if is_condition => {
                    &["`", name, "` is a condition, not an ability; a rule names it without `can`"]
                }
                Self::ConditionOrRule if is_ability => &["`", name, "` is an ability; write `can(", name, ")`"],
                Self::DelegateConditionOrRule(delegate) if is_ability => {
                    &["`", name, "` is an ability; write `", delegate, ".can(", name, ")`"]
                }
                Self::RelatedName(relation) if is_ability => {
                    &["`", name, "` is an ability; ask `", relation, "` for `can(", name, ")`"]
                }
                _ => {
                    outlines = rest;
                    continue;
                }
            };
            return Some(Message::of(parts));
        }
        None
    }

    const fn nearest<'a>(self, name: &'a str, mut outlines: &[Outline<'a>], fuel: usize) -> Nearest<'a> {
        let (mut nearest, kinds) = (Nearest::to(name, fuel), self.kinds());
        while let [outline, rest @ ..] = outlines {
            let (mut index, count) = (0, outline.0.len());
            while index < count {
                let item = &outline.0[index];
                let is_wanted =
                    matches!(kinds, [kind, ..] | [_, kind, ..] | [_, _, kind] if *kind as u8 == item.kind as u8);
                // `overrides(x)` makes `x` an item, and `const OWNER: Rule = owner` does not mean itself.
                if is_wanted && !same(item.name, name) && !outline.mentions(index, name) {
                    nearest.offer(item.name);
                }
                index += 1;
            }
            outlines = rest;
        }
        if matches!(self, Self::ConditionOrRule) {
            nearest.offer("anonymous");
        }
        nearest
    }
}
