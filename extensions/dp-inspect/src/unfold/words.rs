//! What a node is called, in the syntax of a rule.

use dp_core::table::Effect;

use super::Unfolded;
use super::draft::{Item, Mark, Step};
use super::pairs::latest;
use crate::snapshot::linked::{Expr, Place};

impl Item<'_> {
    /// The condition, the fact or the link that it reads itself.
    pub fn function(self) -> Option<Place> {
        match self {
            Item::Condition(it) | Item::Grant(it, _) | Item::Inherited(it, ..) => Some(it),
            Item::Related(Expr::Related { link, .. }) => Some(*link),
            _ => None,
        }
    }
}

impl Unfolded<'_> {
    /// Whether the logic leaves it open: it is a condition, or a question to subjects that are not spelt out.
    pub fn is_open(&self, Mark { on, item }: Mark<'_>) -> bool {
        match item {
            Item::Condition(_) | Item::Grant(..) | Item::Given(_) => true,
            _ => matches!(item.function().and_then(|link| self.draft.step_of(on, link)), Some(Step::Relation(_))),
        }
    }

    /// With the path from its start in front. `None` for what a rule cannot name and a case has no need of.
    pub fn word(&self, Mark { on, item }: Mark<'_>) -> Option<String> {
        let (sides, linked) = (self.draft.sides, self.draft.sides[on.side]);
        let name = |function: Place| {
            let (side, place) = latest(self.draft.pair_of(on, function)).unwrap_or((on.side, function));
            &sides[side].function(place).name
        };
        let word = match item {
            Item::Condition(condition) => name(condition).clone(),
            Item::Grant(fact, ability) => format!("{}[{ability}]", name(fact)),
            Item::Given(argument) => format!("given({argument})"),
            Item::Related(expr) => linked.text(expr),
            Item::Inherited(delegate, ability, Effect::Enable) => format!("{}.enables({ability})", name(delegate)),
            Item::Inherited(delegate, ability, Effect::Prevent) => format!("{}.prevents({ability})", name(delegate)),
            Item::Allowed(ability) => format!("can({ability})"),
            Item::Rule(rule) => linked.rule(rule).0.name.clone(),
            Item::Affected(..) | Item::Applied(..) | Item::Assumption(_) => return None,
        };
        Some(format!("{}{word}", self.structure.layout.prefixes[on.subject]))
    }
}
