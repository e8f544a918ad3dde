//! Walks back from the abilities to the conditions, and adds a node for all that it meets.

use std::collections::{HashMap, VecDeque};

use dp_core::Rule;
use dp_core::logic::Declared;
use dp_core::table::{Effect, Expr, RuleKind};

use super::{Edge, EdgeKind, Item, Node, Picture};
use crate::outline::Outlines;
use crate::tables::{for_each_leaf, granting_fact, is_grant, one_line};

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
    Delegate(Declared),
}

struct Drawing<'a> {
    outlines: &'a Outlines,
    /// In a whole picture a `prevent_all` has one edge, and not one to each ability.
    is_whole: bool,
    picture: Picture,
    nodes: HashMap<(usize, Key), usize>,
    /// Nodes that lack their incoming edges, with the level of a rule.
    pending: VecDeque<(usize, usize)>,
}

pub(super) fn whole(outlines: &Outlines) -> Picture {
    let (mut drawing, own) = (Drawing::new(outlines, true), &outlines[&0]);
    for &condition in own.conditions.iter().filter(|it| !is_grant(it.function())) {
        drawing.condition(0, condition);
    }
    for (level, table) in own.tables.iter().enumerate() {
        for rule in table.rules.iter().filter(|rule| rule.kind == RuleKind::Rule) {
            drawing.rule(0, level, rule);
        }
    }
    for &ability in &own.abilities {
        drawing.ability(0, Some(ability));
    }
    for (&policy, outline) in outlines {
        for (level, rule) in outline.rules_for(None, Effect::Prevent) {
            drawing.prevent_all(policy, level, rule);
        }
        for &(delegate, target) in &outline.delegates {
            let to = drawing.delegate(policy, delegate, target);
            if !outlines[&target].rules_for(None, Effect::Prevent).is_empty() {
                let from = drawing.ability(target, None);
                drawing.edge(from, to, EdgeKind::Delegate, "");
            }
        }
    }
    drawing.finish()
}

pub(super) fn ability(outlines: &Outlines, ability: &'static str) -> Picture {
    let mut drawing = Drawing::new(outlines, false);
    drawing.ability(0, Some(ability));
    drawing.finish()
}

impl<'a> Drawing<'a> {
    fn new(outlines: &'a Outlines, is_whole: bool) -> Self {
        Self { outlines, is_whole, picture: Picture::default(), nodes: HashMap::new(), pending: VecDeque::new() }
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

    fn connect_ability(&mut self, to: usize, policy: usize, ability: &'static str) {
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
            let through = self.delegate(policy, delegate, target);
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
        for_each_leaf(&rule.expr, false, &mut |leaf, negated| {
            if let Some((from, delegate)) = self.leaf(policy, level, leaf) {
                let via = delegate.map(|delegate| format!("via {delegate}"));
                let words = Vec::from_iter(negated.then(|| "not".to_owned()).into_iter().chain(via));
                self.edge(from, to, EdgeKind::Read, &words.join(", "));
            }
        });
        let outline = &self.outlines[&policy];
        if let Some(fact) = granting_fact(outline.tables[level], rule) {
            let name = outline.qualified(outline.tables[level], fact.name);
            let from = self.node(policy, Key::Fact(level, fact.name), Item::Function(fact), &name, &[fact.doc]);
            self.edge(from, to, EdgeKind::Read, "if it holds the ability");
        }
    }

    /// The node that a name in a rule stands for, and the delegate that leads to it.
    fn leaf(&mut self, policy: usize, level: usize, leaf: &Expr) -> Option<(usize, Option<&'static str>)> {
        let outline = &self.outlines[&policy];
        let table = outline.tables[level];
        let follow = |index: u16| {
            let mut delegates = outline.delegates.iter();
            let found = delegates.find(|(it, _)| std::ptr::eq(it.table, table) && it.index == usize::from(index));
            found.map(|(delegate, target)| (*target, Some(delegate.function().name)))
        };
        Some(match *leaf {
            Expr::Anonymous => (self.node(policy, Key::Anonymous, Item::Anonymous, "anonymous", &[]), None),
            Expr::Condition(index) => (self.named(policy, level, table.functions[usize::from(index)].name)?, None),
            Expr::Rule(index) => (self.rule(policy, level, &table.rules[usize::from(index)]), None),
            Expr::Inherited(name) => (self.named(policy, level + 1, name)?, None),
            Expr::Can(ability) => (self.ability(policy, Some(ability)), None),
            Expr::Delegate(index, name) => {
                let (target, delegate) = follow(index)?;
                (self.named(target, 0, name)?, delegate)
            }
            Expr::DelegateCan(index, ability) => {
                let (target, delegate) = follow(index)?;
                (self.ability(target, Some(ability)), delegate)
            }
            _ => return None,
        })
    }

    /// A condition or rule, from `first_level` down to the last base.
    fn named(&mut self, policy: usize, first_level: usize, name: &str) -> Option<usize> {
        let outline = &self.outlines[&policy];
        for (level, &table) in outline.tables.iter().enumerate().skip(first_level) {
            if let Some(rule) = table.rules.iter().find(|rule| rule.kind == RuleKind::Rule && rule.name == name) {
                return Some(self.rule(policy, level, rule));
            }
        }
        let &condition = outline.conditions.iter().find(|it| it.function().name == name)?;
        Some(self.condition(policy, condition))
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
        let text = if matches!(rule.expr, Expr::All(_) | Expr::Any(_) | Expr::Not(_) | Expr::Constant(_)) {
            rule.text
        } else {
            ""
        };
        self.node(policy, Key::Rule(level, rule.name), Item::Rule(rule), &name, &[text, rule.doc])
    }

    fn ability(&mut self, policy: usize, ability: Option<&'static str>) -> usize {
        self.node(policy, Key::Ability(ability), Item::Ability(ability), ability.unwrap_or("every ability"), &[])
    }

    fn delegate(&mut self, policy: usize, delegate: Declared, target: usize) -> usize {
        let function = delegate.function();
        let adds = format!("rules of {}", self.outlines[&target].tables[0].name);
        self.node(policy, Key::Delegate(delegate), Item::Delegate, function.name, &[&adds, function.doc])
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
