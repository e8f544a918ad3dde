//! Finding the parts of a policy that are probably mistakes.

mod influence;
mod narrowed;
mod reach;
mod usage;

use std::collections::HashSet;
use std::fmt;

use dp_core::table::{FunctionKind, RuleKind, Table};

use self::influence::Influence;
use self::usage::Usage;
use crate::sample::Terms;
use crate::search::Search;
use crate::tables::is_grant;
use crate::{Error, Inspector};

/// Something in a policy that is probably a mistake.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lint {
    /// What was found.
    pub kind: LintKind,
    /// The name of the ability, rule, condition or relation.
    pub name: &'static str,
    /// The policy's source file.
    pub file: &'static str,
    /// The line of the rule or function. For an ability, that of the rule which narrows it, or else of the impl block.
    pub line: u32,
    /// The names of the rule and the delegate of a [`LintKind::NarrowedInVain`].
    narrowing: Option<(&'static str, &'static str)>,
}

/// What a [`Lint`] found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LintKind {
    /// An ability that the policy names is always denied.
    ///
    /// `enable_from` counts only for an ability that the header, an `enable`, a base or a delegate names too. A
    /// misspelt `prevent` makes an ability that no role holds.
    NeverAllowed,
    /// An anonymous visitor can be allowed an ability, which may also come from a base or a delegate.
    OpenToAnonymous,
    /// Every answer would be the same without the rule's effects, or it has none and nothing names it.
    ///
    /// Two rules that make each other redundant are both reported, so remove one at a time.
    RedundantRule,
    /// No rule reads the condition.
    UnusedCondition,
    /// No rule reads the relation, and no function takes it.
    UnusedRelation,
    /// A rule enables an ability by `delegate.can(ability) & ..`, but the delegate allows it without the rest as well.
    ///
    /// Only [`Inspector::lints_among`] reports it.
    NarrowedInVain,
}

impl Inspector {
    /// Looks for each [`LintKind`] but `NarrowedInVain`, under the policy's assumptions. The result is ordered by kind
    /// and name. New kinds go to [`lints_among`](Self::lints_among), so that a test which asserts this list keeps passing.
    ///
    /// It sees the policy and those that it leads to. What is there only for other policies is reported too, unless
    /// they are given to [`lints_among`](Self::lints_among).
    ///
    /// ```
    /// # use dp_core::{Rule, policy};
    /// use dp_inspect::{Inspector, LintKind};
    ///
    /// struct DoorPolicy;
    ///
    /// #[policy(user = u32)]
    /// impl DoorPolicy {
    ///     #[condition] fn barred(user: &u32) -> bool { *user == 13 }
    ///     #[rule(enable(open))] const WELCOME: Rule = !barred;
    /// }
    ///
    /// let lints = Inspector::of::<DoorPolicy>()?.lints()?;
    /// assert_eq!(Vec::from_iter(lints.iter().map(|it| (it.kind, it.name))), [(LintKind::OpenToAnonymous, "open")]);
    /// # Ok::<(), dp_inspect::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the assumptions cannot hold, or a question is too hard.
    pub fn lints(&self) -> Result<Vec<Lint>, Error> {
        self.lint(&[], false)
    }

    /// Looks for every [`LintKind`], also those that later releases add. A rule, condition or relation that one of the
    /// `others` uses is not reported. There may be none, and the policy's own inspector may be one of them.
    ///
    /// # Errors
    /// As for [`lints`](Self::lints), for any of them.
    pub fn lints_among<'a>(&self, others: impl IntoIterator<Item = &'a Self>) -> Result<Vec<Lint>, Error> {
        let others = Vec::from_iter(others.into_iter().filter(|&other| !std::ptr::eq(other, self)));
        self.lint(&others, true)
    }

    fn lint(&self, others: &[&Self], with_new_kinds: bool) -> Result<Vec<Lint>, Error> {
        let deeper = self.deep_enough();
        let (inspector, table) = (deeper.as_ref().unwrap_or(self), self.table());
        let (mut search, outlines) = (inspector.assumed(Terms::default())?, inspector.outlines());
        let mut lints = ability_lints(inspector, &mut search)?;
        if with_new_kinds {
            lints.extend(narrowed::find(inspector, &outlines, &mut search)?);
        }

        let mut usage = Usage::default();
        usage.add(&outlines);
        others.iter().for_each(|other| usage.add(&other.outlines()));
        for function in table.functions.iter().filter(|&it| !usage.reads(it) && !is_grant(it)) {
            let kind = match function.kind {
                FunctionKind::Condition => LintKind::UnusedCondition,
                kind if kind.is_relation() => LintKind::UnusedRelation,
                _ => continue,
            };
            lints.push(Lint::new(kind, function.name, table, function.line));
        }

        let mut judges = vec![(Influence::of(inspector), search)];
        for other in others {
            judges.push((Influence::of(other), other.assumed(Terms::default())?));
        }
        for rule in table.rules.iter().filter(|rule| rule.kind == RuleKind::Rule) {
            let mut matters = !judges[0].0.has_effects(rule) && usage.names(rule);
            for (influence, search) in &mut judges {
                matters = matters || influence.may_change_an_answer(rule, search)?;
            }
            lints.extend((!matters).then(|| Lint::new(LintKind::RedundantRule, rule.name, table, rule.line)));
        }
        lints.sort_by_key(|lint| (lint.kind, lint.name));
        Ok(lints)
    }

    /// The policy at a greater depth, if a rule names a delegate's subject that this one leaves out and that fits.
    fn deep_enough(&self) -> Option<Self> {
        let needed = if self.delegates_recur() { reach::of_rules(&self.outlines()) } else { 0 };
        (needed > self.structure.depth).then(|| (self.read_again)(needed).ok()).flatten()
    }
}

fn ability_lints(inspector: &Inspector, search: &mut Search<'_>) -> Result<Vec<Lint>, Error> {
    let (anonymous, mut lints) = (search.sample.anonymous, Vec::new());
    let table = inspector.table();
    let own: HashSet<&str> = table.abilities.iter().map(|ability| ability.name).collect();
    let only_prevented = only_prevented(inspector);
    for (ability, node) in &inspector.model.abilities {
        let allowed = search.sample.records[0].wires[node];
        let purpose = || format!("whether {} can allow `{ability}`", table.name);
        if only_prevented.contains(ability) {
            lints.push(Lint::new(LintKind::NeverAllowed, ability, table, table.line));
        } else if search.find(&[allowed, anonymous], &purpose)?.is_some() {
            lints.push(Lint::new(LintKind::OpenToAnonymous, ability, table, table.line));
        } else if own.contains(ability) && search.rules_out(0, &[allowed], &purpose)? {
            lints.push(Lint::new(LintKind::NeverAllowed, ability, table, table.line));
        }
    }
    Ok(lints)
}

/// The abilities that exist only because a rule prevents them.
fn only_prevented(inspector: &Inspector) -> HashSet<&'static str> {
    let table = inspector.table();
    let inheriting =
        inspector.model.subjects.iter().zip(&inspector.structure.layout.start_of).filter(|(_, start)| **start == 0);
    let others = inheriting.flat_map(|(subject, _)| &subject.tables).filter(|other| !std::ptr::eq(**other, table));
    let named_elsewhere: HashSet<&str> = others.flat_map(|other| other.abilities).map(|it| it.name).collect();
    let is_granted = |&rule: &u16| table.rules[usize::from(rule)].grants.is_some();
    let unnamed = table.abilities.iter().filter(|it| !it.is_declared && it.enabled_by.iter().all(is_granted));
    unnamed.map(|it| it.name).filter(|name| !named_elsewhere.contains(name)).collect()
}

impl Lint {
    fn new(kind: LintKind, name: &'static str, table: &Table, line: u32) -> Self {
        Self { kind, name, file: table.file, line, narrowing: None }
    }
}

impl fmt::Display for Lint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, name, file, line, narrowing } = self;
        let (noun, finding) = match kind {
            LintKind::NeverAllowed => ("ability", "can never be allowed"),
            LintKind::OpenToAnonymous => ("ability", "is open to anonymous visitors"),
            LintKind::RedundantRule => ("rule", "never changes an answer"),
            LintKind::UnusedCondition => ("condition", "is read by no rule"),
            LintKind::UnusedRelation => ("relation", "is read by no rule"),
            LintKind::NarrowedInVain => ("ability", "is narrowed in vain"),
        };
        write!(f, "{file}:{line}: the {noun} `{name}` {finding}")?;
        let Some((rule, delegate)) = narrowing else { return Ok(()) };
        write!(
            f,
            ": `{rule}` asks for more than `{delegate}.can({name})`, but the delegate `{delegate}` allows `{name}` by \
             itself; make `{delegate}` a `#[relation]`, which brings no rules (`overrides({name})` would cut off its \
             `prevent_all` too)"
        )
    }
}
