//! Inlines rules, `can`, bases and delegates into one formula. This is where a policy gets its meaning.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use once_cell::sync::OnceCell;

use super::formula::{Draft, Edge, Node};
use super::loops::Loops;
use super::{Atom, Goal, Knowledge, Link, Place, Plan, QUICK_PLACES, Question, Role, RuleUse, Shape, Shelf, Word};
use crate::table::{Effect, Expr, FunctionKind, Rule, RuleKind};

/// Without a hint, a condition is taken to hold this often: rules name the exceptions.
const DEFAULT_CHANCE: f32 = 0.4;

/// A gate that is made once, however many others use it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Allowed {
        subject: u16,
        ability: &'static str,
    },
    /// No rule of the subject or its delegates has the effect.
    Unaffected {
        subject: u16,
        ability: &'static str,
        effect: Effect,
    },
    Rule {
        subject: u16,
        level: usize,
        rule: u16,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subjects {
    Given,
    /// There are none, so whatever needs one cannot be found out.
    Any,
}

struct Builder {
    subjects: Subjects,
    shape: Shape,
    may_loop: bool,
    loops: AHashMap<&'static str, Rc<Loops>>,
    draft: Draft,
    shared: AHashMap<Shared, Edge>,
    undefined: Vec<(Shared, Edge)>,
    own_effects: AHashMap<(u16, &'static str, Effect), Edge>,
    atoms: Vec<Atom>,
    atom_at: AHashMap<(u32, u64), u32>,
    places: Vec<Place>,
    place_of: AHashMap<(*const Shelf, u16), u32>,
    rules: Vec<RuleUse>,
}

pub(super) fn plan(question: Question, shape: Shape, subjects: Subjects) -> Plan {
    let mut builder = Builder::new(shape, subjects);
    let root = match question {
        Question::Ability(ability) => builder.gate(Shared::Allowed { subject: 0, ability }),
        Question::Condition(index) => builder.condition(0, index),
        Question::Link(subject, delegate) => builder.link(subject, delegate),
    };
    builder.define_gates();
    if let Question::Ability(ability) = question {
        let reached: AHashSet<u16> = builder.reach(0, ability).into_iter().collect();
        for rule in &mut builder.rules {
            rule.direct = rule.ability == ability && reached.contains(&rule.subject);
        }
    }
    builder.finish(root)
}

/// A plan with an edge for each ability, and for each rule and condition of each subject.
pub(super) struct Whole {
    pub plan: Plan,
    pub abilities: Vec<(&'static str, Edge)>,
    pub rules: Vec<(u16, &'static Rule, Edge)>,
    /// The subject and the atom.
    pub conditions: Vec<(u16, u32)>,
    /// The gate of each ability on each subject.
    pub allowed: AHashSet<usize>,
}

pub(super) fn whole(shape: Shape) -> Whole {
    let mut builder = Builder::new(shape, Subjects::Any);
    let abilities = builder.shape.program(0).abilities().map(Goal::name);
    let abilities = abilities.map(|ability| (ability, builder.gate(Shared::Allowed { subject: 0, ability }))).collect();
    let (mut rules, mut conditions) = (Vec::new(), Vec::new());
    for subject in 0..builder.shape.len() {
        let program = builder.shape.program(subject);
        for (level, linked) in program.levels.iter().enumerate() {
            for (rule, declared) in (0..).zip(linked.table.rules) {
                rules.push((subject, declared, builder.gate(Shared::Rule { subject, level, rule })));
            }
        }
        for (index, &effective) in (0..).zip(&program.effective) {
            if index == effective && program.function(index).meta.kind == FunctionKind::Condition {
                conditions.push((subject, builder.cached_atom(subject, index)));
            }
        }
    }
    builder.define_gates();
    let allowed = builder.shared.iter().filter(|(shared, _)| matches!(shared, Shared::Allowed { .. }));
    let allowed = allowed.filter_map(|(_, edge)| edge.gate()).collect();
    Whole { plan: builder.finish(Edge::TRUE), abilities, rules, conditions, allowed }
}

impl Builder {
    fn new(shape: Shape, subjects: Subjects) -> Self {
        Self {
            subjects,
            may_loop: shape.may_loop(),
            loops: AHashMap::new(),
            shape,
            draft: Draft::new(),
            shared: AHashMap::new(),
            undefined: Vec::new(),
            own_effects: AHashMap::new(),
            atoms: Vec::new(),
            atom_at: AHashMap::new(),
            places: Vec::new(),
            place_of: AHashMap::new(),
            rules: Vec::new(),
        }
    }

    fn define_gates(&mut self) {
        while let Some((shared, gate)) = self.undefined.pop() {
            let parts = self.parts(shared);
            self.draft.define(gate, parts);
        }
    }

    fn finish(self, root: Edge) -> Plan {
        let Self { subjects, shape, draft, atoms, places, rules, .. } = self;
        let mut for_anonymous = Knowledge::new(atoms.len(), Word::default(), true);
        let needs_user = |atom: &Atom| atom.role == Role::Condition && atom.function.meta.needs_user;
        (0..).zip(&atoms).filter(|(_, atom)| needs_user(atom)).for_each(|(index, _)| for_anonymous.learn(index, false));
        let is_quick = |atom: &Atom| atom.is_plain && atom.role == Role::Condition && !atom.function.meta.is_async;
        let is_free_link = |atom: &Atom| atom.role == Role::Link && atom.inputs.is_empty() && atom.can_be_found;
        Plan {
            is_quick: shape.len() == 1 && places.len() <= QUICK_PLACES && atoms.iter().all(is_quick),
            for_anonymous,
            has_free_link: atoms.iter().any(is_free_link),
            formula: draft.clone().simplified(root),
            rule_formula: OnceCell::new(),
            memo: None,
            shape,
            atoms,
            places,
            rules,
            root,
            draft,
            subjects,
        }
    }

    /// Defining the gate is put off, so that neither a long chain nor a cycle recurses.
    fn gate(&mut self, shared: Shared) -> Edge {
        *self.shared.entry(shared).or_insert_with(|| {
            let gate = self.draft.all(Vec::new());
            self.undefined.push((shared, gate));
            gate
        })
    }

    fn parts(&mut self, shared: Shared) -> Vec<Edge> {
        match shared {
            Shared::Allowed { subject, ability } => vec![
                !self.gate(Shared::Unaffected { subject, ability, effect: Effect::Enable }),
                self.gate(Shared::Unaffected { subject, ability, effect: Effect::Prevent }),
            ],
            Shared::Unaffected { subject, ability, effect } => self.unaffected(subject, ability, effect),
            Shared::Rule { subject, level, rule } => {
                let table = self.shape.program(subject).levels[level].table;
                let mut edge = self.expr(subject, level, &table.rules[usize::from(rule)].expr);
                // A rule that is just `!condition` names an exception too.
                if let (Node::Atom(atom), true) = (edge.node, edge.negated) {
                    let hint = self.atoms[atom as usize].function.meta.likelihood;
                    edge.chance = hint.map_or(DEFAULT_CHANCE, |likelihood| 1.0 - likelihood);
                }
                vec![edge]
            }
        }
    }

    /// The subjects of a loop share one gate, so that every rule counts once and the gates form no cycle.
    /// Beyond its loop a subject refers to its delegates' gates, which keeps the formula linear.
    fn unaffected(&mut self, subject: u16, ability: &'static str, effect: Effect) -> Vec<Edge> {
        let loops = self.loops(ability);
        let leader_of = |subject: u16| loops.as_ref().map_or(subject, |loops| loops.leaders[usize::from(subject)]);
        if leader_of(subject) != subject {
            return vec![self.gate(Shared::Unaffected { subject: leader_of(subject), ability, effect })];
        }
        let mut parts = Vec::new();
        for &member in loops.as_ref().map_or(&[subject][..], |loops| &loops.members[usize::from(subject)]) {
            parts.push(!self.own_effect(member, ability, effect));
            for &delegate in self.delegates_for(member, ability) {
                match self.shape.link(member, delegate) {
                    Link::NotFollowed => parts.push(!self.link(member, delegate)),
                    Link::To(target) if leader_of(target) != subject => {
                        parts.push(self.gate(Shared::Unaffected { subject: target, ability, effect }));
                    }
                    Link::Maybe(target) => {
                        let affected = !self.gate(Shared::Unaffected { subject: target, ability, effect });
                        parts.push(!self.if_present(member, delegate, affected));
                    }
                    Link::To(_) | Link::Absent => {}
                }
            }
        }
        parts
    }

    /// `None` if there can be none. They differ by ability, because `overrides` cuts delegates off.
    fn loops(&mut self, ability: &'static str) -> Option<Rc<Loops>> {
        if self.may_loop && !self.loops.contains_key(ability) {
            let targets = (0..self.shape.len()).map(|subject| self.targets(subject, ability).collect());
            let loops = Loops::of(&Vec::from_iter(targets));
            self.loops.insert(ability, Rc::new(loops));
        }
        self.loops.get(ability).cloned()
    }

    fn targets(&self, subject: u16, ability: &str) -> impl Iterator<Item = u16> {
        self.delegates_for(subject, ability).iter().filter_map(move |&it| self.shape.link(subject, it).target())
    }

    /// The subjects whose rules count for `ability` on `start`.
    fn reach(&self, start: u16, ability: &str) -> Vec<u16> {
        let mut seen = vec![false; usize::from(self.shape.len())];
        let (mut reached, mut pending) = (Vec::new(), vec![start]);
        while let Some(subject) = pending.pop() {
            if !std::mem::replace(&mut seen[usize::from(subject)], true) {
                reached.push(subject);
                pending.extend(self.targets(subject, ability));
            }
        }
        reached
    }

    fn delegates_for(&self, subject: u16, ability: &str) -> &'static [u16] {
        let program = self.shape.program(subject);
        let overridden = program.levels.iter().any(|level| {
            level.abilities.get(ability).is_some_and(|&index| level.table.abilities[usize::from(index)].overrides)
        });
        if overridden { &[] } else { &program.delegates }
    }

    /// Whether a rule of the subject's own policy, or of its bases, has the effect.
    fn own_effect(&mut self, subject: u16, ability: &'static str, effect: Effect) -> Edge {
        if let Some(&edge) = self.own_effects.get(&(subject, ability, effect)) {
            return edge;
        }
        let mut edges = Vec::new();
        for (level, linked) in self.shape.program(subject).levels.iter().enumerate() {
            let position = linked.abilities.get(ability).copied();
            let rules = match (position.map(|position| &linked.table.abilities[usize::from(position)]), effect) {
                (Some(named), Effect::Enable) => named.enabled_by,
                (Some(named), Effect::Prevent) => named.prevented_by,
                (None, Effect::Enable) => &[],
                (None, Effect::Prevent) => linked.table.prevent_all,
            };
            for &index in rules {
                let rule = &linked.table.rules[usize::from(index)];
                let mut parts = vec![self.gate(Shared::Rule { subject, level, rule: index })];
                if let (Effect::Enable, Some(first), Some(position)) = (effect, rule.grants, position) {
                    parts.push(self.condition(subject, linked.offset + first + position));
                }
                let edge = self.draft.all(parts);
                self.rules.push(RuleUse { table: linked.table, rule, subject, ability, effect, direct: false, edge });
                edges.push(edge);
            }
        }
        let edge = self.draft.any(edges);
        self.own_effects.insert((subject, ability, effect), edge);
        edge
    }

    fn expr(&mut self, subject: u16, level: usize, expr: &Expr) -> Edge {
        let offset = self.shape.program(subject).levels[level].offset;
        let mut each = |parts: &[Expr]| parts.iter().map(|part| self.expr(subject, level, part)).collect();
        match *expr {
            Expr::All(parts) => {
                let parts = each(parts);
                self.draft.all(parts)
            }
            Expr::Any(parts) => {
                let parts = each(parts);
                self.draft.any(parts)
            }
            Expr::Not(part) => !self.expr(subject, level, part),
            Expr::Constant(true) => Edge::TRUE,
            Expr::Constant(false) => Edge::FALSE,
            Expr::Anonymous => Edge::to(Node::Anonymous),
            Expr::Condition(index) => self.condition(subject, offset + index),
            Expr::Rule(rule) => self.gate(Shared::Rule { subject, level, rule }),
            Expr::Inherited(name) => self.named(subject, level + 1, name),
            Expr::Can(ability) => self.gate(Shared::Allowed { subject, ability }),
            Expr::CanAny => {
                let abilities = self.shape.program(subject).abilities().map(Goal::name);
                let parts = abilities.map(|ability| self.gate(Shared::Allowed { subject, ability })).collect();
                self.draft.any(parts)
            }
            Expr::Delegate(delegate, name) => {
                self.through(subject, offset + delegate, |builder, target| builder.named(target, 0, name))
            }
            Expr::DelegateCan(delegate, ability) => self.through(subject, offset + delegate, |builder, subject| {
                builder.gate(Shared::Allowed { subject, ability })
            }),
        }
    }

    fn through(&mut self, subject: u16, delegate: u16, ask: impl FnOnce(&mut Self, u16) -> Edge) -> Edge {
        match self.shape.link(subject, delegate) {
            Link::NotFollowed => self.link(subject, delegate),
            Link::Absent => Edge::FALSE,
            Link::To(target) => ask(self, target),
            Link::Maybe(target) => {
                let inner = ask(self, target);
                self.if_present(subject, delegate, inner)
            }
        }
    }

    fn if_present(&mut self, subject: u16, delegate: u16, inner: Edge) -> Edge {
        let presence = self.add_atom(Role::Presence, subject, delegate, 0, Vec::new());
        self.draft.all(vec![Edge::to(Node::Atom(presence)), inner])
    }

    /// A condition or rule of the subject's policy, from `first_level` down to its last base.
    fn named(&mut self, subject: u16, first_level: usize, name: &str) -> Edge {
        for (level, linked) in self.shape.program(subject).levels.iter().enumerate().skip(first_level) {
            let mut functions = linked.table.functions.iter();
            if let Some(index) = functions.position(|found| found.kind == FunctionKind::Condition && found.name == name)
            {
                return self.condition(subject, linked.offset + index as u16);
            }
            if let Some(rule) =
                linked.table.rules.iter().position(|rule| rule.kind == RuleKind::Rule && rule.name == name)
            {
                return self.gate(Shared::Rule { subject, level, rule: rule as u16 });
            }
        }
        // The macro has checked the name. Should that ever fail, a gate that needs itself allows nothing.
        let undecidable = self.draft.all(Vec::new());
        self.draft.define(undecidable, vec![undecidable]);
        undecidable
    }

    fn condition(&mut self, subject: u16, index: u16) -> Edge {
        let program = self.shape.program(subject);
        let index = program.effective[usize::from(index)];
        let chance = program.function(index).meta.likelihood.unwrap_or(DEFAULT_CHANCE);
        Edge { chance, ..Edge::to(Node::Atom(self.cached_atom(subject, index))) }
    }

    /// Each use gets its own atom, because each will turn into a different formula.
    fn link(&mut self, subject: u16, delegate: u16) -> Edge {
        let inputs = match self.shape.program(subject).function(delegate).meta.kind {
            FunctionKind::OwnedDelegate => vec![self.cached_atom(subject, delegate)],
            _ => self.input_atoms(subject, delegate),
        };
        Edge { chance: DEFAULT_CHANCE, ..Edge::to(Node::Atom(self.add_atom(Role::Link, subject, delegate, 0, inputs))) }
    }

    /// Subjects that share a cache key for a function, as they do for the user's, share its atom.
    fn cached_atom(&mut self, subject: u16, index: u16) -> u32 {
        let function = self.shape.program(subject).function(index);
        let shelf = function.shelf;
        let owner = if shelf.scope.has_subject() { subject } else { 0 };
        let place = *self.place_of.entry((shelf, owner)).or_insert_with(|| {
            self.places.push(Place { shelf, subject: owner, atoms: Vec::new() });
            self.places.len() as u32 - 1
        });
        if let Some(&atom) = self.atom_at.get(&(place, function.bit)) {
            return atom;
        }
        let role = if function.meta.kind == FunctionKind::Condition { Role::Condition } else { Role::Value };
        let inputs = self.input_atoms(subject, index);
        let atom = self.add_atom(role, subject, index, place, inputs);
        self.atom_at.insert((place, function.bit), atom);
        self.places[place as usize].atoms.push((atom, function.bit));
        atom
    }

    fn input_atoms(&mut self, subject: u16, index: u16) -> Vec<u32> {
        let function = self.shape.program(subject).function(index);
        let offset = index - function.own_index;
        function.meta.inputs.iter().map(|&input| self.cached_atom(subject, offset + input)).collect()
    }

    fn add_atom(&mut self, role: Role, subject: u16, index: u16, place: u32, inputs: Vec<u32>) -> u32 {
        let mut needs = inputs.clone();
        needs.extend(inputs.iter().flat_map(|&input| &self.atoms[input as usize].needs));
        needs.sort_unstable();
        needs.dedup();
        let function = self.shape.program(subject).function(index);
        let meta = function.meta;
        let is_plain = role != Role::Link && inputs.is_empty() && !meta.asks && !meta.is_batched && meta.ttl.is_none();
        let is_function = matches!(role, Role::Condition | Role::Value);
        let can_be_found = self.subjects == Subjects::Given || is_function && !meta.scope.has_subject();
        self.atoms.push(Atom {
            role,
            function,
            index,
            subject,
            place,
            bit: function.bit,
            is_plain,
            can_be_found,
            inputs: inputs.into(),
            needs: needs.into(),
        });
        self.atoms.len() as u32 - 1
    }
}
