//! The policy as `dp-names` reads it.

use dp_names::{Item, Kind};
use proc_macro2::Span;

use super::{Ability, Argument, Expr, Parameter, has_related};
use crate::policy::parse::{self, Policy, RuleKind, text};

/// An item that owns its parts, and knows where they were written.
pub struct Entry {
    kind: Kind,
    name: String,
    mentions: Vec<usize>,
    /// One for each mention of a rule or a function.
    pub spans: Vec<Span>,
    /// Its index before sorting, which for a rule or a function is that in the policy.
    pub source: usize,
}

#[derive(Default)]
pub struct Outline {
    pub entries: Vec<Entry>,
    /// The indexes of the entries, by their `source`.
    pub source_order: Vec<usize>,
}

impl Outline {
    pub fn of_functions(policy: &Policy, parameters: &[Option<Vec<Parameter>>]) -> Self {
        let mut outline = Self::default();
        for (function, parameters) in policy.functions.iter().zip(parameters) {
            let index = outline.add(Kind::Function, text(&function.name), Vec::new());
            for parameter in parameters.iter().flatten() {
                if let Argument::Fact(fact) = parameter.argument {
                    outline.mention(index, fact, parameter.span);
                }
            }
        }
        outline.sorted()
    }

    pub fn of_rules(policy: &Policy, abilities: &[Ability], exprs: &[Expr]) -> Self {
        let mut outline = Self::default();
        for rule in &policy.rules {
            let kind = if rule.kind == RuleKind::Rule { Kind::Rule } else { Kind::Claim };
            outline.add(kind, text(&rule.name), Vec::new());
        }
        for ability in abilities {
            outline.add(Kind::Ability, ability.name.clone(), [&ability.enabled_by[..], &ability.prevented_by].concat());
        }
        for condition in policy.functions.iter().filter(|function| function.kind == parse::Kind::Condition) {
            outline.add(Kind::Condition, text(&condition.name), Vec::new());
        }
        for link in policy.functions.iter().filter(|function| function.kind.is_link()) {
            outline.add(Kind::Link, text(&link.name), Vec::new());
        }
        let prevent_all = (0..policy.rules.len()).filter(|&rule| policy.rules[rule].prevents_all_but.is_some());
        outline.add(Kind::OtherAbilities, String::new(), prevent_all.collect());
        for (rule, expr) in exprs.iter().enumerate() {
            outline.read(policy, rule, expr);
        }
        outline.sorted()
    }

    pub fn items(&self) -> Vec<Item<'_>> {
        self.entries.iter().map(Entry::item).collect()
    }

    fn read(&mut self, policy: &Policy, rule: usize, expr: &Expr) {
        let (mentioned, ident) = match expr {
            Expr::Rule(other, ident) => (*other, ident),
            Expr::Can(Some(ability), ident) => (policy.rules.len() + ability, ident),
            // Otherwise the name is a mistake, and a cycle through it would be a second message.
            Expr::Can(None, ident) if has_related(policy) => {
                (self.add(Kind::ForeignAbility, text(ident), Vec::new()), ident)
            }
            Expr::Inherited(ident) => (self.add(Kind::Inherited, text(ident), Vec::new()), ident),
            Expr::Not(part) => return self.read(policy, rule, part),
            Expr::All(parts) | Expr::Any(parts) => return parts.iter().for_each(|part| self.read(policy, rule, part)),
            _ => return,
        };
        self.mention(rule, mentioned, ident.span());
    }

    fn add(&mut self, kind: Kind, name: String, mentions: Vec<usize>) -> usize {
        let source = self.entries.len();
        self.entries.push(Entry { kind, name, mentions, spans: Vec::new(), source });
        source
    }

    fn mention(&mut self, from: usize, to: usize, span: Span) {
        self.entries[from].mentions.push(to);
        self.entries[from].spans.push(span);
    }

    fn sorted(self) -> Self {
        let mut entries = self.entries;
        entries.sort_by(|left, right| left.item().order(right.kind, &right.name));
        let mut source_order = Vec::from_iter(0..entries.len());
        source_order.sort_by_key(|&index| entries[index].source);
        for mention in entries.iter_mut().flat_map(|entry| &mut entry.mentions) {
            *mention = source_order[*mention];
        }
        Self { entries, source_order }
    }
}

impl Entry {
    fn item(&self) -> Item<'_> {
        Item { kind: self.kind, name: &self.name, mentions: &self.mentions }
    }
}
