//! One family of policies, as an analysis sees it and as real checks do.

use std::collections::BTreeSet;

use dp_core::Ability;
use dp_inspect::{Inspector, LintKind};

use crate::families::{Family, NamesAbility};
use crate::world::World;

pub type Lints = BTreeSet<(LintKind, &'static str)>;

pub struct Trial {
    pub family: &'static Family,
    pub inspector: Inspector,
    pub world: &'static World,
}

impl Trial {
    pub fn each(families: &'static [Family]) -> impl Iterator<Item = Self> {
        families.iter().enumerate().map(|(index, family)| {
            // It is shown if a test fails.
            println!("family {index}");
            Self { family, inspector: (family.inspect)(family.depth).unwrap(), world: World::new(family.depth) }
        })
    }

    pub fn can(&self, ability: NamesAbility) -> bool {
        self.world.ask(|world, cache, node| (self.family.can)(world, cache, node, ability))
    }

    pub fn is_possible(&self) -> bool {
        self.world.ask(self.family.assumed)
    }

    /// Whether `test` holds for some data that the assumptions leave.
    pub fn can_happen(&self, test: impl Fn() -> bool) -> bool {
        self.world.exists([], || test() && self.is_possible())
    }

    pub fn abilities(&self) -> Vec<NamesAbility> {
        Vec::from_iter((self.family.model)(0).unwrap().abilities.iter().map(|(name, _)| name.parse().unwrap()))
    }

    /// Asserts that a scenario of what a real check `looked_at` has its answer, and counts denials and permits.
    pub fn compare_scenario(
        &self,
        ability: NamesAbility,
        looked_at: fn(&World) -> Vec<(String, bool)>,
        counts: &mut [usize; 2],
    ) {
        let (is_allowed, values) = (self.can(ability), looked_at(self.world));
        let scenario = self.inspector.given(values.iter().map(|(name, value)| (name.as_str(), *value)));
        if self.is_possible() {
            if is_allowed {
                scenario.assert_allows(ability)
            } else {
                scenario.assert_denies(ability)
            };
            counts[usize::from(is_allowed)] += 1;
        }
    }

    /// Those that say what checks can answer.
    pub fn lints(&self) -> Lints {
        let kinds = [LintKind::NeverAllowed, LintKind::OpenToAnonymous, LintKind::RedundantRule];
        let found = self.inspector.lints().unwrap().into_iter().map(|lint| (lint.kind, lint.name));
        found.filter(|(kind, name)| kinds.contains(kind) && *name != "PART_OF_MAIN").collect()
    }

    /// The same by real checks, on the data that `happens` goes through.
    pub fn expected_lints(&self, happens: impl Fn(&dyn Fn() -> bool) -> bool) -> Lints {
        let (abilities, table, mut expected) = (self.abilities(), self.family.table, Lints::new());
        for &ability in &abilities {
            if happens(&|| self.world.user().is_none() && self.can(ability)) {
                expected.insert((LintKind::OpenToAnonymous, ability.name()));
            }
            if table.abilities.iter().any(|own| own.name == ability.name()) && !happens(&|| self.can(ability)) {
                expected.insert((LintKind::NeverAllowed, ability.name()));
            }
        }
        for rule in table.rules.iter().map(|rule| rule.name).filter(|name| name.starts_with("MAIN")) {
            let changes = |ability| self.can(ability) != self.world.without(rule, || self.can(ability));
            if !abilities.iter().any(|&ability| happens(&|| changes(ability))) {
                expected.insert((LintKind::RedundantRule, rule));
            }
        }
        expected
    }
}
