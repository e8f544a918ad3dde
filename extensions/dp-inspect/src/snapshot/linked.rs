//! A snapshot with its names looked up, and what an analysis asks of it.

use std::collections::{BTreeSet, HashMap, HashSet};

use dp_core::table::Effect;

use super::format::{Ability, Assumption, Count, File, Function, Kind, Policy, Rule};

#[derive(Clone)]
pub(crate) struct Linked {
    pub file: File,
    /// One for each of the file's policies.
    pub(super) policies: Vec<LinkedPolicy>,
}

#[derive(Clone, Default)]
pub(super) struct LinkedPolicy {
    /// Itself, then its bases.
    pub lineage: Vec<usize>,
    pub rules: Vec<Expr>,
    pub assumptions: Vec<Expr>,
    /// Its own rules that name an ability, with each effect.
    pub bearing: HashMap<(String, Effect), Vec<usize>>,
    pub prevent_all: Vec<usize>,
}

/// A function, a rule or an assumption: the policy that declares it, and its index there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub policy: usize,
    pub index: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    Constant(bool),
    Anonymous,
    /// An extending policy may override it, so it goes by its name.
    Condition(String),
    Rule(Place),
    Can(String),
    CanAny,
    /// The link's policy judges the part. The bare name is `any(true)`.
    Related {
        link: Place,
        is_all: bool,
        part: Box<Self>,
    },
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Linked {
    pub fn find(&self, policy: &str) -> Option<usize> {
        self.file.policies.binary_search_by(|it| it.name.as_str().cmp(policy)).ok()
    }

    pub fn policy(&self, policy: usize) -> &Policy {
        &self.file.policies[policy]
    }

    /// The policy, then its bases.
    pub fn lineage(&self, policy: usize) -> &[usize] {
        &self.policies[policy].lineage
    }

    pub fn function(&self, Place { policy, index }: Place) -> &Function {
        &self.file.policies[policy].functions[index]
    }

    pub fn rule(&self, Place { policy, index }: Place) -> (&Rule, &Expr) {
        (&self.file.policies[policy].rules[index], &self.policies[policy].rules[index])
    }

    pub fn full_name(&self, policy: usize, name: &str) -> String {
        format!("{}::{name}", self.policy(policy).name)
    }

    pub fn rule_name(&self, rule: Place) -> String {
        self.full_name(rule.policy, &self.rule(rule).0.name)
    }

    pub fn assumption(&self, Place { policy, index }: Place) -> (&Assumption, &Expr) {
        (&self.file.policies[policy].assumptions[index], &self.policies[policy].assumptions[index])
    }

    /// The policy that a relation or a delegate leads to.
    pub fn target(&self, link: Place) -> usize {
        self.function(link).policy.as_deref().and_then(|name| self.find(name)).unwrap_or(link.policy)
    }

    pub fn own_function(&self, policy: usize, name: &str) -> Option<Place> {
        let index = self.file.policies[policy].functions.binary_search_by(|it| it.name.as_str().cmp(name)).ok()?;
        Some(Place { policy, index })
    }

    pub(super) fn own_rule(&self, policy: usize, name: &str) -> Option<Place> {
        let index = self.file.policies[policy].rules.binary_search_by(|it| it.name.as_str().cmp(name)).ok()?;
        Some(Place { policy, index })
    }

    /// The policy's own, or else that of its nearest base.
    pub fn find_rule(&self, policy: usize, name: &str) -> Option<Place> {
        self.lineage(policy).iter().find_map(|&policy| self.own_rule(policy, name))
    }

    pub(super) fn own_ability(&self, policy: usize, name: &str) -> Option<&Ability> {
        let abilities = &self.file.policies[policy].abilities;
        abilities.get(abilities.binary_search_by(|it| it.name.as_str().cmp(name)).ok()?)
    }

    /// The condition that runs under this name: the policy's own, or else that of its nearest base.
    pub fn condition(&self, policy: usize, name: &str) -> Option<Place> {
        let mut named = self.lineage(policy).iter().filter_map(|&it| self.own_function(it, name));
        named.find(|&it| self.function(it).kind == Kind::Condition)
    }

    /// Those of the policy and its bases, without the conditions that are overridden.
    pub fn functions(&self, policy: usize) -> impl Iterator<Item = Place> {
        self.places(policy, |it| it.functions.len()).filter(move |&place| {
            let Function { kind, name, .. } = self.function(place);
            *kind != Kind::Condition || self.condition(policy, name) == Some(place)
        })
    }

    /// Those of the policy and its bases.
    pub fn assumptions(&self, policy: usize) -> impl Iterator<Item = Place> {
        self.places(policy, |it| it.assumptions.len())
    }

    fn places(&self, policy: usize, count: fn(&Policy) -> usize) -> impl Iterator<Item = Place> {
        let own = move |&policy: &usize| (0..count(self.policy(policy))).map(move |index| Place { policy, index });
        self.lineage(policy).iter().flat_map(own)
    }

    /// The rules of the policy and its bases that have the effect on the ability.
    pub fn bearing(&self, policy: usize, ability: &str, effect: Effect) -> Vec<Place> {
        let (key, mut bearing) = ((ability.to_owned(), effect), Vec::new());
        for &policy in self.lineage(policy) {
            let (linked, rules) = (&self.policies[policy], &self.policy(policy).rules);
            let spares = |index: usize| rules[index].prevents_all_except.iter().flatten().any(|it| it == ability);
            let general = linked.prevent_all.iter().filter(|&&index| effect == Effect::Prevent && !spares(index));
            bearing.extend(
                linked.bearing.get(&key).into_iter().flatten().chain(general).map(|&index| Place { policy, index }),
            );
        }
        bearing
    }

    /// The delegates whose rules count for the ability. With `None`, all of them.
    pub fn delegates(&self, policy: usize, ability: Option<&str>) -> Vec<Place> {
        let overrides =
            |&policy: &usize| ability.and_then(|it| self.own_ability(policy, it)).is_some_and(|it| it.overrides);
        if self.lineage(policy).iter().any(overrides) {
            return Vec::new();
        }
        self.places(policy, |it| it.functions.len()).filter(|&it| self.function(it).kind == Kind::Delegate).collect()
    }

    /// Those that the policy, its bases or its delegates name.
    pub fn abilities(&self, policy: usize) -> BTreeSet<&str> {
        let own = self.inheriting(policy, None).into_iter().flat_map(|it| &self.policy(it).abilities);
        own.map(|it| it.name.as_str()).collect()
    }

    /// Those without which the ability is denied.
    pub fn arguments(&self, policy: usize, ability: &str) -> BTreeSet<&str> {
        let declared =
            self.inheriting(policy, Some(ability)).into_iter().filter_map(|it| self.own_ability(it, ability));
        declared.flat_map(|it| &it.arguments).map(String::as_str).collect()
    }

    /// The policies whose rules count for the ability, or with `None` for some ability.
    fn inheriting(&self, policy: usize, ability: Option<&str>) -> BTreeSet<usize> {
        let (mut seen, mut pending) = (HashSet::new(), vec![policy]);
        while let Some(policy) = pending.pop() {
            if seen.insert(policy) {
                pending.extend(self.delegates(policy, ability).into_iter().map(|it| self.target(it)));
            }
        }
        seen.into_iter().flat_map(|policy| self.lineage(policy)).copied().collect()
    }

    /// The expression as a rule would have it.
    pub fn text(&self, expr: &Expr) -> String {
        let nested = |part: &Expr| match part {
            Expr::All(_) | Expr::Any(_) => format!("({})", self.text(part)),
            _ => self.text(part),
        };
        match expr {
            Expr::Constant(value) => value.to_string(),
            Expr::Anonymous => "anonymous".to_owned(),
            Expr::Condition(name) => name.clone(),
            Expr::Rule(rule) => self.rule(*rule).0.name.clone(),
            Expr::Can(ability) => format!("can({ability})"),
            Expr::CanAny => "can(_)".to_owned(),
            Expr::Related { link, is_all, part } => {
                let Function { name, subjects, .. } = self.function(*link);
                match (is_all, &**part) {
                    (true, _) => format!("{name}.all({})", self.text(part)),
                    (_, Expr::Constant(true)) => name.clone(),
                    (_, Expr::Condition(_) | Expr::Rule(_) | Expr::Can(_)) if *subjects != Some(Count::Many) => {
                        format!("{name}.{}", self.text(part))
                    }
                    _ => format!("{name}.any({})", self.text(part)),
                }
            }
            Expr::Not(part) => format!("!{}", nested(part)),
            Expr::All(parts) => Vec::from_iter(parts.iter().map(nested)).join(" & "),
            Expr::Any(parts) => Vec::from_iter(parts.iter().map(nested)).join(" | "),
        }
    }
}
