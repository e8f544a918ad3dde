//! The value that a name on the page has in a world, such as `d0.b0` or `r0.any(o0 & !can(a1))`, by real checks.

use dp_core::Cache;
use serde_json::Value;

use crate::families::Family;
use crate::world::{Node, World};

pub struct Names {
    pub snapshot: Value,
    /// Those that the page lists as the same for every record.
    pub shared: Vec<String>,
}

pub struct Meaning<'a> {
    pub family: &'a Family,
    pub names: &'a Names,
    pub world: &'a World,
    pub cache: &'a Cache<&'static World>,
}

impl Meaning<'_> {
    pub fn of(&self, name: &str, root: &Node) -> bool {
        // Such a condition is one setting, whichever path names it, and whether or not that leads anywhere.
        match name.rsplit_once('.').filter(|_| self.names.shared.iter().any(|it| it == name)) {
            Some((links, last)) => {
                self.holds(last, links.split('.').fold("Main", |it, link| self.target(it, link)), root)
            }
            None => self.holds(name, "Main", root),
        }
    }

    fn holds(&self, text: &str, policy: &str, node: &Node) -> bool {
        if let Some((left, right)) = split_outside_brackets(text, " | ") {
            self.holds(left, policy, node) || self.holds(right, policy, node)
        } else if let Some((left, right)) = split_outside_brackets(text, " & ") {
            self.holds(left, policy, node) && self.holds(right, policy, node)
        } else if let Some(part) = text.strip_prefix('!') {
            !self.holds(part, policy, node)
        } else if let Some(part) = argument_of("", text) {
            self.holds(part, policy, node)
        } else if let Some((link, rest)) = split_outside_brackets(text, ".") {
            let mut subjects = self.subjects(policy, link, node).into_iter();
            let holds = |part, node| self.holds(part, self.target(policy, link), node);
            match argument_of("all", rest) {
                Some(part) => subjects.all(|node| holds(part, node)),
                None => subjects.any(|node| holds(argument_of("any", rest).unwrap_or(rest), node)),
            }
        } else if let Some(ability) = argument_of("can", text) {
            let can = if policy == "Main" { self.family.can } else { self.family.other_can };
            can(self.world, self.cache, node, ability.parse().unwrap())
        } else if text == "anonymous" {
            self.world.user().is_none()
        } else if text == "true" {
            true
        } else {
            let function = self.function(policy, text.split('[').next().unwrap());
            if function["policy"].is_string() {
                return !self.subjects(policy, text, node).is_empty();
            }
            (function["needs_user"] != true || self.world.user().is_some())
                && self.world.holds(Some(node).filter(|_| function["sees_subject"] == true), text)
        }
    }

    fn function(&self, policy: &str, name: &str) -> &Value {
        let policy =
            self.names.snapshot["policies"].as_array().unwrap().iter().find(|it| it["name"] == policy).unwrap();
        let own = policy["functions"].as_array().unwrap().iter().find(|it| it["name"] == name);
        own.unwrap_or_else(|| self.function(policy["extends"].as_str().expect(name), name))
    }

    fn target(&self, policy: &str, link: &str) -> &'static str {
        if self.function(policy, link)["policy"] == "Main" { "Main" } else { "Other" }
    }

    fn subjects(&self, policy: &str, link: &str, node: &Node) -> Vec<&'static Node> {
        let target = self.target(policy, link);
        match self.function(policy, link)["subjects"].as_str() {
            Some("one") => self.world.always(node, link, target).into(),
            Some("optional") => Vec::from_iter(self.world.follow(node, link, target)),
            _ => self.world.many(node, link, target),
        }
    }
}

fn argument_of<'t>(function: &str, text: &'t str) -> Option<&'t str> {
    text.strip_prefix(function)?.strip_prefix('(')?.strip_suffix(')')
}

fn split_outside_brackets<'t>(text: &'t str, sign: &str) -> Option<(&'t str, &'t str)> {
    let is_outside = |before: &str| before.matches('(').count() == before.matches(')').count();
    let (at, _) = text.match_indices(sign).find(|(at, _)| is_outside(&text[..*at]))?;
    Some((&text[..at], &text[at + sign.len()..]))
}
