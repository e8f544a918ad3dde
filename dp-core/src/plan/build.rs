//! Inlines rules, `can`, bases, relations and delegates into one formula. This is where a policy gets its meaning.

use std::ops::Range;

use ahash::AHashMap;

use super::atoms::Atoms;
use super::formula::{Draft, Edge, Node};
use super::paths::Paths;
use super::program::{Bearing, Named};
use super::schedule::{self, Estimate};
use super::{Goal, Plan, Question, Role, RuleUse, Steps, inherited};
use crate::table::{Effect, Expr};

/// Without a hint, a condition is taken to hold this often: rules name the exceptions.
pub(super) const DEFAULT_CHANCE: f32 = 0.4;

/// A gate that is made once, however many others use it. Those that are `direct` bear on the goal itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shared {
    Allowed {
        path: u16,
        ability: &'static str,
        direct: bool,
    },
    /// No rule of the subject or its delegates has the effect.
    Unaffected {
        path: u16,
        ability: &'static str,
        effect: Effect,
        direct: bool,
    },
    Rule {
        path: u16,
        level: usize,
        rule: u16,
    },
}

pub(super) struct Builder {
    pub atoms: Atoms,
    pub draft: Draft,
    /// Whether the subjects that are not spelt out are taken to be absent.
    pub is_estimate: bool,
    pub shared: AHashMap<Shared, Edge>,
    pub rules: Vec<RuleUse>,
    /// The gates that a name stands for: those of abilities, and of rules that others mention.
    named: Vec<Edge>,
    undefined: Vec<(Shared, Edge)>,
    /// Each with its part of `rules`.
    own_effects: AHashMap<(u16, &'static str, Effect), (Edge, Range<usize>)>,
}

pub(super) fn plan(goal: &'static Goal, paths: Paths) -> Plan {
    let mut builder = Builder::new(paths);
    let root = builder.question(0, goal.question, true);
    builder.define_gates();
    let Builder { atoms, mut draft, mut rules, mut named, shared, .. } = builder;
    let Atoms { paths, list: mut atoms, places, .. } = atoms.finish();
    let mut abilities =
        Vec::from_iter(shared.into_iter().filter_map(|it| matches!(it.0, Shared::Allowed { .. }).then_some(it.1)));
    draft.cut_cycles(root);
    let written =
        draft.finish(root, rules.iter_mut().map(|used| &mut used.edge).chain(&mut named).chain(&mut abilities));
    for atom in written.atoms_under_negation(&named) {
        if let Role::Beyond(beyond) = &mut atoms[atom as usize].role {
            beyond.is_positive = false;
        }
    }
    let simplified = draft.simplified(root, |atom| atoms[atom as usize].is_beyond());
    let presences =
        (0..).zip(&atoms).filter(|(_, atom)| matches!(atom.role, Role::Presence(_))).map(|(index, _)| index).collect();
    Plan {
        may_have_twins: places.iter().any(|place| place.may_have_twin),
        goal,
        paths,
        atoms,
        places,
        presences,
        rules,
        abilities,
        simplified,
        written,
        steps: Steps::default(),
    }
}

pub(super) fn estimate(goal: &Goal) -> Estimate {
    let mut builder = Builder { is_estimate: true, ..Builder::new(Paths::for_checks(goal.program)) };
    let root = builder.question(0, goal.question, false);
    builder.define_gates();
    builder.draft.cut_cycles(root);
    schedule::estimate(&builder.draft.simplified(root, |_| false), &builder.atoms.finish().list)
}

impl Builder {
    pub fn new(paths: Paths) -> Self {
        let (shared, rules, named, undefined, own_effects) = Default::default();
        Self {
            is_estimate: false,
            atoms: Atoms::new(paths),
            draft: Draft::new(),
            shared,
            rules,
            named,
            undefined,
            own_effects,
        }
    }

    pub fn question(&mut self, path: u16, question: Question, direct: bool) -> Edge {
        match question {
            Question::Allowed(ability) => self.named_gate(Shared::Allowed { path, ability, direct }),
            Question::Affected(ability, effect) => !self.gate(Shared::Unaffected { path, ability, effect, direct }),
            Question::Condition(index) => self.condition(path, index),
            Question::Named(name) => self.named(path, 0, name),
            Question::Holds(part) => self.expr(path, 0, &part),
            Question::Related { level, name, part, is_any } => self.related(path, level, name, part, is_any),
            Question::Through { link, question, answer } => self.has_subject(path, link, *question, answer),
            Question::FormInputs(index) => Edge::atom(self.atoms.form_inputs(path, index), DEFAULT_CHANCE),
        }
    }

    /// Defining the gate is put off, so that neither a long chain of `can` nor a cycle recurses.
    pub fn gate(&mut self, shared: Shared) -> Edge {
        *self.shared.entry(shared).or_insert_with(|| {
            let gate = self.draft.all(Vec::new());
            self.undefined.push((shared, gate));
            gate
        })
    }

    fn named_gate(&mut self, shared: Shared) -> Edge {
        let gate = self.gate(shared);
        *self.named.push_mut(gate)
    }

    pub fn define_gates(&mut self) {
        while let Some((shared, gate)) = self.undefined.pop() {
            let parts = match shared {
                Shared::Allowed { path, ability, direct } => vec![
                    self.question(path, Question::Affected(ability, Effect::Enable), direct),
                    !self.question(path, Question::Affected(ability, Effect::Prevent), direct),
                ],
                Shared::Unaffected { path, ability, effect, direct } => self.unaffected(path, ability, effect, direct),
                Shared::Rule { path, level, rule } => vec![self.rule(path, level, rule)],
            };
            self.draft.define(gate, parts);
        }
    }

    fn unaffected(&mut self, path: u16, ability: &'static str, effect: Effect, direct: bool) -> Vec<Edge> {
        let program = self.atoms.paths.program(path);
        let mut parts = vec![!self.own_effect(path, ability, effect, direct)];
        for &delegate in program.inherits_from(ability) {
            if self.atoms.paths.is_export() || inherited::may_add(program, delegate, ability, effect) {
                parts.push(!self.through(path, delegate, Question::Affected(ability, effect), direct));
            }
        }
        parts
    }

    /// Whether a rule of the subject's own policy, or of its bases, has the effect.
    fn own_effect(&mut self, path: u16, ability: &'static str, effect: Effect, direct: bool) -> Edge {
        if !self.own_effects.contains_key(&(path, ability, effect)) {
            let first = self.rules.len();
            let bearing = self.atoms.paths.program(path).bearing(ability, effect);
            let edges = bearing.into_iter().map(|rule| self.use_rule(path, rule, ability, effect)).collect();
            self.own_effects.insert((path, ability, effect), (self.draft.any(edges), first..self.rules.len()));
        }
        let (edge, rules) = self.own_effects[&(path, ability, effect)].clone();
        self.rules[rules].iter_mut().for_each(|used| used.direct |= direct);
        edge
    }

    fn use_rule(
        &mut self,
        path: u16,
        Bearing { level, rule, grant }: Bearing,
        ability: &'static str,
        effect: Effect,
    ) -> Edge {
        let mut parts = vec![self.gate(Shared::Rule { path, level, rule })];
        parts.extend(grant.map(|grant| self.condition(path, grant)));
        let (edge, guard) = (self.draft.all(parts), self.atoms.guard(path));
        let table = self.atoms.paths.program(path).levels[level].table;
        let rule = &table.rules[usize::from(rule)];
        self.rules.push(RuleUse {
            #[cfg(feature = "observe")]
            full_name: format!("{}::{}", rule.policy, rule.name),
            direct: false,
            table,
            rule,
            path,
            ability,
            effect,
            guard,
            edge,
        });
        edge
    }

    fn rule(&mut self, path: u16, level: usize, rule: u16) -> Edge {
        let table = self.atoms.paths.program(path).levels[level].table;
        let mut edge = self.expr(path, level, &table.rules[usize::from(rule)].expr);
        // A rule that is just `!condition` names an exception too.
        if let (Node::Atom(atom), true) = (edge.node, edge.negated) {
            let hint = self.atoms.list[atom as usize].function.meta.likelihood;
            edge.chance = hint.map_or(DEFAULT_CHANCE, |likelihood| 1.0 - likelihood);
        }
        edge
    }

    fn expr(&mut self, path: u16, level: usize, expr: &Expr) -> Edge {
        let program = self.atoms.paths.program(path);
        let offset = program.levels[level].offset;
        let mut each = |parts: &[Expr]| parts.iter().map(|part| self.expr(path, level, part)).collect();
        match *expr {
            Expr::All(parts) => {
                let parts = each(parts);
                self.draft.all(parts)
            }
            Expr::Any(parts) => {
                let parts = each(parts);
                self.draft.any(parts)
            }
            Expr::Not(part) => !self.expr(path, level, part),
            Expr::Constant(true) => Edge::TRUE,
            Expr::Constant(false) => Edge::FALSE,
            Expr::Anonymous => Edge::to(Node::Anonymous),
            Expr::Condition(index) => self.condition(path, offset + index),
            Expr::Rule(rule) => self.named_gate(Shared::Rule { path, level, rule }),
            Expr::Inherited(name) => self.named(path, level + 1, name),
            Expr::Can(ability) => self.question(path, Question::Allowed(ability), false),
            Expr::CanAny => {
                let parts = program.abilities().map(|goal| self.question(path, goal.question, false)).collect();
                self.draft.any(parts)
            }
            Expr::Delegate(delegate, name) => self.through(path, offset + delegate, Question::Named(name), false),
            Expr::DelegateCan(delegate, name) => self.through(path, offset + delegate, Question::Allowed(name), false),
            Expr::AnyRelated(name, &part) => self.related(path, level, name, part, true),
            Expr::AllRelated(name, &part) => self.related(path, level, name, part, false),
            Expr::Named(name) => self.named(path, 0, name),
        }
    }

    /// The macro has checked the name. Should that ever fail, the result can allow nothing.
    fn named(&mut self, path: u16, first_level: usize, name: &'static str) -> Edge {
        match self.atoms.paths.program(path).named(first_level, name) {
            Some(Named::Condition(index)) => self.condition(path, index),
            Some(Named::Rule { level, rule }) => self.named_gate(Shared::Rule { path, level, rule }),
            None => self.related(path, first_level, name, Expr::Constant(true), true),
        }
    }

    fn condition(&mut self, path: u16, index: u16) -> Edge {
        let program = self.atoms.paths.program(path);
        let index = program.effective[usize::from(index)];
        Edge::atom(self.atoms.cached(path, index), program.function(index).meta.likelihood.unwrap_or(DEFAULT_CHANCE))
    }
}
