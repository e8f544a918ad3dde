//! Walks back from the abilities to the conditions, and adds a node for all that it meets.

use std::collections::{BTreeSet, HashMap, VecDeque};

use dp_core::Rule;
use dp_core::logic::Declared;
use dp_core::table::{Cardinality, Effect, Expr, RuleKind};

use super::{Edge, EdgeKind, Item, Node, Picture};
use crate::mentions::{Mention, Related};
use crate::outline::Outlines;
use crate::tables::{granting_fact, is_grant, one_line};

/// Mermaid would break a longer line again.
const LINE_WIDTH: usize = 26;
/// Of one doc comment or expression.
const MAX_LINES: usize = 8;

/// What a node stands for within its policy.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Anonymous,
    Condition(Declared),
    /// The level of its table, and its name.
    Fact(usize, &'static str),
    Rule(usize, &'static str),
    /// `None` for every ability.
    Ability(Option<&'static str>),
    /// A relation or a delegate.
    Link(Declared),
    Quantifier(Related),
}

struct Drawing<'a> {
    outlines: &'a Outlines,
    /// In a whole picture a `prevent_all` has one edge, and not one to each ability.
    is_whole: bool,
    picture: Picture,
    nodes: HashMap<(usize, Key), usize>,
    /// Nodes that lack their incoming edges, with the level of a rule.
    pending: VecDeque<(usize, usize)>,
    /// The policies that have their `prevent_all` rules and their delegates.
    connected: BTreeSet<usize>,
}

pub(super) fn whole(outlines: &Outlines) -> Picture {
    let (mut drawing, own) = (Drawing::new(outlines, true), &outlines[&0]);
    for &condition in own.conditions.iter().filter(|it| !is_grant(it.function())) {
        drawing.condition(0, condition);
    }
    for &(relation, target) in &own.relations {
        drawing.link(0, relation, target);
    }
    for (level, table) in own.tables.iter().enumerate() {
        for rule in table.rules.iter().filter(|rule| rule.kind == RuleKind::Rule) {
            drawing.rule(0, level, rule);
        }
    }
    for &ability in &own.abilities {
        drawing.ability(0, Some(ability));
    }
    drawing.connect_policy(0);
    drawing.finish()
}

pub(super) fn ability(outlines: &Outlines, ability: &'static str) -> Picture {
    let mut drawing = Drawing::new(outlines, false);
    drawing.ability(0, Some(ability));
    drawing.finish()
}

impl<'a> Drawing<'a> {
    fn new(outlines: &'a Outlines, is_whole: bool) -> Self {
        let (picture, nodes, pending, connected) = Default::default();
        Self { outlines, is_whole, picture, nodes, pending, connected }
    }

    fn finish(mut self) -> Picture {
        while let Some((node, level)) = self.pending.pop_front() {
            let Node { policy, item, .. } = self.picture.nodes[node];
            match item {
                Item::Ability(Some(ability)) => self.connect_ability(node, policy, ability),
                Item::Rule(rule) => self.connect_rule(node, policy, level, rule),
                _ => {}
            }
        }
        self.picture
    }

    /// Draws what bears on every ability of the policy, and of those that it delegates to.
    fn connect_policy(&mut self, first: usize) {
        let mut pending = BTreeSet::from([first]);
        while let Some(policy) = pending.pop_first() {
            if !self.connected.insert(policy) {
                continue;
            }
            for (level, rule) in self.outlines[&policy].rules_for(None, Effect::Prevent) {
                self.prevent_all(policy, level, rule);
            }
            for &(delegate, target) in &self.outlines[&policy].delegates {
                let to = self.link(policy, delegate, target);
                if !self.outlines[&target].rules_for(None, Effect::Prevent).is_empty() {
                    let from = self.ability(target, None);
                    self.edge(from, to, EdgeKind::Delegate, "");
                }
                pending.insert(target);
            }
        }
    }

    fn connect_ability(&mut self, to: usize, policy: usize, ability: &'static str) {
        if self.is_whole {
            self.connect_policy(policy);
        }
        let outline = &self.outlines[&policy];
        for (level, rule) in outline.rules_for(Some(ability), Effect::Enable) {
            let from = self.rule(policy, level, rule);
            self.edge(from, to, EdgeKind::Enable, "");
        }
        let drawn_once = if self.is_whole { outline.rules_for(None, Effect::Prevent) } else { Vec::new() };
        for (level, rule) in outline.rules_for(Some(ability), Effect::Prevent) {
            if !drawn_once.contains(&(level, rule)) {
                let from = self.rule(policy, level, rule);
                self.edge(from, to, EdgeKind::Prevent, "prevent");
            }
        }
        for &(delegate, target) in outline.delegates_for(Some(ability)) {
            let through = self.link(policy, delegate, target);
            self.edge(through, to, EdgeKind::Delegate, "");
            if !self.is_whole || self.outlines[&target].abilities.contains(ability) {
                let from = self.ability(target, Some(ability));
                self.edge(from, through, EdgeKind::Delegate, "");
            }
        }
    }

    fn prevent_all(&mut self, policy: usize, level: usize, rule: &'static Rule) {
        let table = self.outlines[&policy].tables[level];
        let is_listed =
            |indexes: &[u16]| indexes.iter().any(|&index| table.rules[usize::from(index)].name == rule.name);
        let spared = Vec::from_iter(table.abilities.iter().filter(|it| !is_listed(it.prevented_by)).map(|it| it.name));
        let label =
            if spared.is_empty() { "prevent".to_owned() } else { format!("prevent, except {}", spared.join(", ")) };
        let (from, to) = (self.rule(policy, level, rule), self.ability(policy, None));
        self.edge(from, to, EdgeKind::Prevent, &label);
    }

    fn connect_rule(&mut self, to: usize, policy: usize, level: usize, rule: &'static Rule) {
        self.connect_operands(to, policy, level, &rule.expr);
        let outline = &self.outlines[&policy];
        if let Some(fact) = granting_fact(outline.tables[level], rule) {
            let name = outline.qualified(outline.tables[level], fact.name);
            let from = self.node(policy, Key::Fact(level, fact.name), Item::Function(fact), &name, &[fact.doc]);
            self.edge(from, to, EdgeKind::Read, "if it holds the ability");
        }
    }

    fn connect_operands(&mut self, to: usize, policy: usize, level: usize, expr: &Expr) {
        for (mention, negated) in self.outlines[&policy].mentions(level, expr) {
            let (from, label) = self.operand(policy, mention, negated);
            self.edge(from, to, EdgeKind::Read, &label);
        }
    }

    /// The node that an operand stands for, and the label of its edge.
    fn operand(&mut self, policy: usize, mention: Mention, negated: bool) -> (usize, String) {
        let node = match mention {
            Mention::Anonymous => self.node(policy, Key::Anonymous, Item::Anonymous, "anonymous", &[]),
            Mention::Condition(condition) => self.condition(policy, condition),
            Mention::Rule(level, rule) => self.rule(policy, level, rule),
            Mention::Ability(ability) => self.ability(policy, Some(ability)),
            Mention::Related(Related { link, target, is_any: true, part: Expr::Constant(true) }) => {
                return (
                    self.link(policy, link, target),
                    if negated { "has none" } else { "has a subject" }.to_owned(),
                );
            }
            Mention::Related(related) => match self.one_name_of_delegate(related) {
                Some(inner) => {
                    let label = format!("{}via {}", if negated { "not, " } else { "" }, related.link.function().name);
                    return (self.operand(related.target, inner, false).0, label);
                }
                None => self.quantifier(policy, related),
            },
        };
        (node, if negated { "not" } else { "" }.to_owned())
    }

    /// A delegate has its node for the rules that it brings, so one name of its policy needs only an edge.
    fn one_name_of_delegate(&self, Related { link, target, is_any, part }: Related) -> Option<Mention> {
        let [(inner, false)] = self.outlines[&target].mentions(0, &part)[..] else { return None };
        (is_any && link.function().kind.is_delegate() && !is_compound(&part) && !matches!(inner, Mention::Related(_)))
            .then_some(inner)
    }

    fn quantifier(&mut self, policy: usize, related: Related) -> usize {
        let (Related { link, target, is_any, part }, function) = (related, related.link.function());
        let name = match (function.cardinality, is_any) {
            (Some(Cardinality::Many), true) => format!("any of {}", function.name),
            (Some(Cardinality::Many), false) => format!("all of {}", function.name),
            (Some(Cardinality::Optional), false) => format!("its {}, if it has one", function.name),
            _ => format!("its {}", function.name),
        };
        let to = self.node(policy, Key::Quantifier(related), Item::Quantifier, &name, &[]);
        let from = self.link(policy, link, target);
        self.edge(from, to, EdgeKind::Read, "");
        self.connect_operands(to, target, 0, &part);
        to
    }

    fn condition(&mut self, policy: usize, condition: Declared) -> usize {
        let function = condition.function();
        let name = self.outlines[&policy].qualified(condition.table, function.name);
        self.node(policy, Key::Condition(condition), Item::Function(function), &name, &[function.doc])
    }

    fn rule(&mut self, policy: usize, level: usize, rule: &'static Rule) -> usize {
        let outline = &self.outlines[&policy];
        let name = outline.qualified(outline.tables[level], rule.name);
        // The edge says all that there is to say of a single name.
        let text = if is_compound(&rule.expr) { rule.text } else { "" };
        self.node(policy, Key::Rule(level, rule.name), Item::Rule(rule), &name, &[text, rule.doc])
    }

    fn ability(&mut self, policy: usize, ability: Option<&'static str>) -> usize {
        self.node(policy, Key::Ability(ability), Item::Ability(ability), ability.unwrap_or("every ability"), &[])
    }

    fn link(&mut self, policy: usize, link: Declared, target: usize) -> usize {
        let (function, target) = (link.function(), self.outlines[&target].tables[0].name);
        let (item, leads_to) = match function.cardinality {
            _ if function.kind.is_delegate() => (Item::Delegate, "rules of"),
            Some(Cardinality::Many) => (Item::Relation, "many of"),
            Some(Cardinality::Optional) => (Item::Relation, "one or none of"),
            _ => (Item::Relation, "one of"),
        };
        self.node(policy, Key::Link(link), item, function.name, &[&format!("{leads_to} {target}"), function.doc])
    }

    fn node(&mut self, policy: usize, key: Key, item: Item, name: &str, details: &[&str]) -> usize {
        *self.nodes.entry((policy, key)).or_insert_with(|| {
            let Picture { policies, nodes, .. } = &mut self.picture;
            policies.insert(policy, self.outlines[&policy].tables[0].name);
            self.pending.push_back((nodes.len(), if let Key::Rule(level, _) = key { level } else { 0 }));
            let lines = [name.to_owned()].into_iter().chain(details.iter().flat_map(|text| wrapped(text))).collect();
            nodes.push(Node { policy, item, lines, mark: None });
            nodes.len() - 1
        })
    }

    fn edge(&mut self, from: usize, to: usize, kind: EdgeKind, label: &str) {
        self.picture.edges.insert(Edge { from, to, kind, label: label.to_owned() });
    }
}

fn is_compound(expr: &Expr) -> bool {
    match expr {
        Expr::AnyRelated(_, Expr::Constant(true)) => false,
        Expr::AnyRelated(_, part) | Expr::AllRelated(_, part) => is_compound(part),
        _ => matches!(expr, Expr::All(_) | Expr::Any(_) | Expr::Not(_) | Expr::Constant(_)),
    }
}

/// The first paragraph in short lines.
fn wrapped(text: &str) -> Vec<String> {
    let paragraph = one_line(text.split("\n\n").next().unwrap_or_default());
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split_terminator(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < LINE_WIDTH => line.extend([" ", word]),
            _ => lines.extend(Vec::from_iter(word.chars()).chunks(2 * LINE_WIDTH).map(String::from_iter)),
        }
    }
    if lines.len() > MAX_LINES {
        lines.truncate(MAX_LINES);
        lines[MAX_LINES - 1].push_str(" …");
    }
    lines
}
