//! What the names in a rule stand for.

use dp_core::Rule;
use dp_core::logic::Declared;
use dp_core::table::{Expr, RuleKind};

use crate::outline::{Outline, Outlines};
use crate::tables::for_each_leaf;

/// One operand of an expression's `!`, `&` and `|`, in the policy that judges it.
#[derive(Clone, Copy)]
pub(crate) enum Mention {
    Anonymous,
    Condition(Declared),
    /// With the level of its table.
    Rule(usize, &'static Rule),
    Ability(&'static str),
    Related(Related),
}

/// A question to a relation or a delegate.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Related {
    pub link: Declared,
    /// The policy that judges the part.
    pub target: usize,
    pub is_any: bool,
    /// It is `true` for the bare name.
    pub part: Expr,
}

impl Outline {
    /// Each operand of an expression that is written at a level of this policy, with whether it is negated there.
    pub fn mentions(&self, level: usize, expr: &Expr) -> Vec<(Mention, bool)> {
        let mut mentions = Vec::new();
        for_each_leaf(expr, false, &mut |leaf, negated| {
            mentions.extend(self.leaf(level, leaf).map(|it| (it, negated)))
        });
        mentions
    }

    fn leaf(&self, level: usize, leaf: &Expr) -> Option<Mention> {
        let table = self.tables[level];
        let name = |index: u16| table.functions[usize::from(index)].name;
        match *leaf {
            Expr::Anonymous => Some(Mention::Anonymous),
            Expr::Condition(index) => self.condition(name(index)),
            Expr::Rule(index) => Some(Mention::Rule(level, &table.rules[usize::from(index)])),
            Expr::Inherited(name) => self.named(level + 1, name),
            Expr::Named(name) => self.named(0, name),
            Expr::Can(ability) => Some(Mention::Ability(ability)),
            Expr::Delegate(index, part) => self.related(level, name(index), true, Expr::Named(part)),
            Expr::DelegateCan(index, ability) => self.related(level, name(index), true, Expr::Can(ability)),
            Expr::AnyRelated(name, &part) => self.related(level, name, true, part),
            Expr::AllRelated(name, &part) => self.related(level, name, false, part),
            _ => None,
        }
    }

    /// A condition, a rule or a link, from `first_level` down to the last base.
    fn named(&self, first_level: usize, name: &str) -> Option<Mention> {
        let rule = self.tables.iter().enumerate().skip(first_level).find_map(|(level, table)| {
            let rule = table.rules.iter().find(|rule| rule.kind == RuleKind::Rule && rule.name == name)?;
            Some(Mention::Rule(level, rule))
        });
        rule.or_else(|| self.condition(name)).or_else(|| self.related(first_level, name, true, Expr::Constant(true)))
    }

    fn condition(&self, name: &str) -> Option<Mention> {
        self.conditions.iter().find(|it| it.function().name == name).map(|&condition| Mention::Condition(condition))
    }

    fn related(&self, first_level: usize, name: &str, is_any: bool, part: Expr) -> Option<Mention> {
        let &(link, target) = self.tables.iter().skip(first_level).find_map(|&table| {
            let mut links = self.delegates.iter().chain(&self.relations);
            links.find(|(link, _)| std::ptr::eq(link.table, table) && link.function().name == name)
        })?;
        Some(Mention::Related(Related { link, target, is_any, part }))
    }
}

/// Each operand of the expression, and of each `any` and `all` in it.
pub(crate) fn all_mentions(outlines: &Outlines, policy: usize, level: usize, expr: &Expr) -> Vec<Mention> {
    let with_inner = |(mention, _): (Mention, bool)| {
        let Mention::Related(related) = mention else { return vec![mention] };
        [vec![mention], all_mentions(outlines, related.target, 0, &related.part)].concat()
    };
    outlines[&policy].mentions(level, expr).into_iter().flat_map(with_inner).collect()
}
