use std::any::TypeId;
use std::sync::{PoisonError, RwLock};

use ahash::AHashMap;
use once_cell::sync::{Lazy, OnceCell};

use super::goal::Goals;
use crate::layout::{Bits, Group, GroupId, PolicyKey};
use crate::logic::Declared;
use crate::selection::Key;
use crate::table::{Cardinality, Effect, Function, FunctionKind, RuleKind, Table};
use crate::{BoxError, Error, ErrorKind};

/// What generated code tells the runtime about a policy, beside its table.
#[expect(missing_docs, reason = "public only for generated code")]
pub struct Wiring {
    pub key: PolicyKey,
    pub type_name: &'static str,
    pub base: Option<&'static Program>,
    /// The policy of each relation and delegate, in source order. They are functions because policies may form loops.
    pub targets: Vec<fn() -> &'static Program>,
    /// The functions that take the context or `Ask`.
    pub effectful: &'static [u16],
    /// The functions that return a `Result`.
    pub fallible: &'static [u16],
    pub row_key: Option<Key>,
}

/// A policy linked with its bases, made once in a process.
pub struct Program {
    key: &'static PolicyKey,
    pub(crate) type_name: &'static str,
    pub(crate) base: Option<&'static Program>,
    /// The policy's own table, then those of its bases.
    pub(crate) levels: Vec<Level>,
    /// The functions of all levels, in the same order.
    pub(crate) functions: Vec<&'static Linked>,
    /// The indexes of the relations and delegates among `functions`.
    pub(crate) links: Vec<u16>,
    /// Those of the delegates alone.
    pub(crate) delegates: Vec<u16>,
    /// For each function, the one that runs in its place: itself, unless it is overridden.
    pub(crate) effective: Vec<u16>,
    /// The group whose row stands for a subject.
    pub(crate) identifying: GroupId,
    /// The fields of a subject's id, if the policy has a `table`.
    pub(crate) row_key: Option<Key>,
    pub(super) goals: OnceCell<Goals>,
}

#[derive(Clone)]
pub(crate) struct Level {
    pub table: &'static Table,
    /// The index of the table's first function in the program.
    pub offset: u16,
    abilities: AHashMap<&'static str, u16>,
}

/// A function with its place in the cache. Policies that share a base share these.
pub(crate) struct Linked {
    pub meta: &'static Function,
    /// Its index in its own table.
    pub own_index: u16,
    pub group: &'static Group,
    pub bit: Bits,
    /// Whether it may do I/O, so that a check claims it first and others wait for the result.
    pub runs_once: bool,
    pub can_fail: bool,
    pub target: Option<fn() -> &'static Program>,
}

/// A rule of one of a program's levels that has an effect on an ability.
#[derive(Clone, Copy)]
pub(super) struct Bearing {
    pub level: usize,
    pub rule: u16,
    /// With `enable_from`, the condition that the fact holds the ability.
    pub grant: Option<u16>,
}

/// What a name in a rule stands for.
pub(super) enum Named {
    Condition(u16),
    Rule { level: usize, rule: u16 },
}

impl Linked {
    #[cold]
    pub fn failure(&self, error: BoxError) -> Error {
        Error::at(ErrorKind::Failed, self.place(), Some(error))
    }

    pub fn is_to_many(&self) -> bool {
        self.meta.cardinality == Some(Cardinality::Many)
    }

    /// The facts that its form takes, as indexes into its own table.
    pub fn form_inputs(&self) -> &'static [u16] {
        let layout = self.group.policy.table.layout.as_ref();
        layout.and_then(|layout| layout.__inputs.get(usize::from(self.own_index))).copied().unwrap_or_default()
    }

    pub fn declared(&self) -> Declared {
        Declared { table: self.group.policy.table, index: self.own_index.into() }
    }

    /// The names of the policy and the function, for errors.
    pub fn place(&self) -> (&'static str, &'static str) {
        (self.group.policy.table.name, self.meta.name)
    }
}

impl Program {
    /// # Panics
    /// If the policy and its bases have more functions than an index can name.
    #[must_use]
    pub fn link(wiring: Wiring) -> Self {
        let Wiring { key, type_name, base, targets, effectful, fallible, row_key } = wiring;
        let key: &'static PolicyKey = Box::leak(Box::new(key));
        let (table, groups, mut targets) = (key.table, key.groups(), targets.into_iter());
        let places =
            groups.iter().flat_map(|&group| group.functions.iter().zip(0..).map(move |(&it, bit)| (it, group, bit)));
        let mut places = Vec::from_iter(places);
        places.sort_unstable_by_key(|&(index, ..)| index);
        let linked = (0..).zip(table.functions).zip(places).map(|((own_index, meta), (_, group, bit))| Linked {
            runs_once: meta.is_async || effectful.contains(&own_index),
            can_fail: fallible.contains(&own_index),
            target: if meta.kind.is_link() { targets.next() } else { None },
            bit: 1 << bit,
            meta,
            own_index,
            group,
        });
        let mut functions = Vec::from_iter(&*Vec::from_iter(linked).leak());

        let own = functions.len() as u16;
        let abilities = table.abilities.iter().zip(0..).map(|(ability, index)| (ability.name, index)).collect();
        let mut levels = vec![Level { table, offset: 0, abilities }];
        let mut effective: Vec<u16> = (0..own).collect();
        if let Some(base) = base {
            functions.extend(&base.functions);
            assert!(u16::try_from(functions.len()).is_ok(), "{} and its bases have over 65,535 functions", table.name);
            levels.extend(base.levels.iter().map(|level| Level { offset: level.offset + own, ..level.clone() }));
            effective.extend(base.effective.iter().map(|&inherited| {
                let name = base.function(inherited).meta.name;
                let replacement = table.functions.iter().position(|own| own.overrides && own.name == name);
                replacement.map_or(inherited + own, |index| index as u16)
            }));
        }
        let [links, delegates] = [FunctionKind::is_link, FunctionKind::is_delegate]
            .map(|is_wanted| (0..).zip(&functions).filter(|(_, it)| is_wanted(it.meta.kind)).map(|it| it.0).collect());
        Self {
            key,
            type_name,
            base,
            levels,
            functions,
            links,
            delegates,
            effective,
            identifying: groups[0].id,
            row_key,
            goals: OnceCell::new(),
        }
    }

    /// The program of one instance of a generic policy, which cannot have a static of its own.
    pub fn of_generic<P: ?Sized>(wiring: impl FnOnce() -> Wiring) -> &'static Self {
        static PROGRAMS: Lazy<RwLock<AHashMap<TypeId, &'static Program>>> = Lazy::new(RwLock::default);
        let policy = typeid::of::<P>();
        if let Some(program) = PROGRAMS.read().unwrap_or_else(PoisonError::into_inner).get(&policy) {
            return program;
        }
        // Wiring may ask for the program of a generic base, so it runs outside the lock.
        let wiring = wiring();
        let mut programs = PROGRAMS.write().unwrap_or_else(PoisonError::into_inner);
        programs.entry(policy).or_insert_with(|| Box::leak(Box::new(Self::link(wiring))))
    }

    /// What stands for the policy in cache keys.
    #[must_use]
    pub fn key(&self) -> &'static PolicyKey {
        self.key
    }

    pub(crate) fn table(&self) -> &'static Table {
        self.key.table
    }

    pub(crate) fn function(&self, index: u16) -> &'static Linked {
        self.functions[usize::from(index)]
    }

    /// The policy that a relation or a delegate leads to.
    pub(super) fn target(&'static self, link: u16) -> &'static Self {
        self.function(link).target.map_or(self, |target| target())
    }

    /// The delegates whose rules count for `ability`.
    pub(super) fn inherits_from(&self, ability: &str) -> &[u16] {
        let overrides = |level: &Level| {
            level.abilities.get(ability).is_some_and(|&index| level.table.abilities[usize::from(index)].overrides)
        };
        if self.levels.iter().any(overrides) { &[] } else { &self.delegates }
    }

    /// The rules of the policy and its bases that have `effect` on `ability`.
    pub(super) fn bearing(&self, ability: &str, effect: Effect) -> Vec<Bearing> {
        let mut bearing = Vec::new();
        for (level, Level { table, offset, abilities }) in self.levels.iter().enumerate() {
            let position = abilities.get(ability).copied();
            let rules = match (position.map(|position| &table.abilities[usize::from(position)]), effect) {
                (Some(named), Effect::Enable) => named.enabled_by,
                (Some(named), Effect::Prevent) => named.prevented_by,
                (None, Effect::Enable) => &[],
                (None, Effect::Prevent) => table.prevent_all,
            };
            bearing.extend(rules.iter().map(|&rule| {
                let first = table.rules[usize::from(rule)].grants.filter(|_| effect == Effect::Enable);
                Bearing { level, rule, grant: first.zip(position).map(|(first, position)| offset + first + position) }
            }));
        }
        bearing
    }

    /// A condition or rule, from `first_level` down to the last base.
    pub(super) fn named(&self, first_level: usize, name: &str) -> Option<Named> {
        self.levels.iter().enumerate().skip(first_level).find_map(|(level, Level { table, offset, .. })| {
            let condition = table.functions.iter().position(|it| it.kind == FunctionKind::Condition && it.name == name);
            let rule = || table.rules.iter().position(|it| it.kind == RuleKind::Rule && it.name == name);
            let condition = condition.map(|index| Named::Condition(offset + index as u16));
            condition.or_else(|| Some(Named::Rule { level, rule: rule()? as u16 }))
        })
    }

    /// A relation or a delegate, from `first_level` down to the last base.
    pub(super) fn link_named(&self, first_level: usize, name: &str) -> Option<u16> {
        let first = self.levels.get(first_level)?.offset;
        self.links.iter().copied().find(|&link| link >= first && self.function(link).meta.name == name)
    }

    /// Whether its relations and delegates can lead on without end.
    pub(super) fn can_recur(&'static self) -> bool {
        let reach = |program: &'static Self| program.reach(|it| &it.links);
        reach(self).into_iter().any(|program| {
            program.links.iter().flat_map(|&link| reach(program.target(link))).any(|it| std::ptr::eq(it, program))
        })
    }

    /// This program, and every one that the links which `followed` picks can lead to.
    pub(super) fn reach(&'static self, followed: impl Fn(&'static Self) -> &'static [u16]) -> Vec<&'static Self> {
        let (mut found, mut next) = (vec![self], 0);
        while let Some(&program) = found.get(next) {
            for target in followed(program).iter().map(|&link| program.target(link)) {
                found.extend(found.iter().all(|&known| !std::ptr::eq(known, target)).then_some(target));
            }
            next += 1;
        }
        found
    }
}
