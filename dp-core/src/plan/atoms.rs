//! The inputs of a plan's formula.

use ahash::AHashMap;

use super::paths::Paths;
use super::{Goal, Linked, Program, Question};
use crate::layout::{Bits, GroupId};
use crate::table::{Effect, FunctionKind, Scope};

/// One thing that a check can find out.
pub(crate) struct Atom {
    /// Its index in its plan.
    pub number: u32,
    pub role: Role,
    /// The condition, the fact, the relation or the delegate.
    pub function: &'static Linked,
    /// The function's index in the program of `path`.
    pub index: u16,
    /// The subject whose policy has the function.
    pub path: u16,
    /// For a relation or a delegate, the policy that it leads to.
    pub target: &'static Program,
    /// For a condition or a value, its index in [`Plan::places`](super::Plan::places). For a link, its
    /// position among those of its program.
    pub place: u32,
    /// How many links that program has.
    pub links: u16,
    /// The atom that says whether its subject is present. It is found out first.
    pub guard: Option<u32>,
    /// For what several delegates' subjects share, their guards. One of them is found to hold first.
    pub shared_guards: Vec<u32>,
    /// The atoms of its parameters.
    pub inputs: Box<[u32]>,
    /// Every value that must be loaded before it runs, directly or not.
    pub needs: Box<[u32]>,
    /// Whether its function is simply called: it is no batch loader, does not ask, and has no `ttl`.
    pub is_direct: bool,
    /// Whether it is moreover a pure condition without inputs.
    pub is_plain: bool,
    /// Whether its function may do I/O, or that of one of its inputs.
    does_io: bool,
    /// Whether it is a link that loads its subjects, and can lead back to its own policy.
    pub loads_round: bool,
    // Copied from the function, because each step reads them.
    pub bit: Bits,
    pub is_to_many: bool,
    pub takes_arguments: bool,
    pub sees_user: bool,
    pub runs_once: bool,
    pub is_async: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Condition,
    /// A fact, or what a link has loaded. It is never part of the formula, only an input of other atoms.
    Value,
    /// Whether a link leads to a subject. It has that subject's path, if the plan spells it out.
    Presence(Option<u16>),
    Beyond(Beyond),
    /// The facts that the function's form takes are at hand.
    FormInputs,
}

/// A question about subjects that the plan does not spell out. Each is decided by a task of its own.
#[derive(Clone, Copy)]
pub(crate) struct Beyond {
    pub goal: &'static Goal,
    /// The answer that settles it when one subject gives it: yes for `any`, no for `all`.
    pub settling: bool,
    /// Whether it bears on the plan's goal itself, and not through a `can`.
    pub direct: bool,
    /// Whether a relation is on the way to those subjects.
    pub has_relation: bool,
    /// Whether no negation stands between it and the plan's goal.
    pub is_positive: bool,
    /// Whether the subjects may lead to more, and so on without bound.
    pub is_chain: bool,
    /// What the tasks are expected to cost.
    pub score: u32,
}

/// The atoms that share a row of the cache.
pub(crate) struct Place {
    pub group: GroupId,
    /// `None` if they see no subject.
    pub path: Option<u16>,
    /// Those that see no user.
    pub shared: Bits,
    /// Those that do.
    pub own: Bits,
    /// Whether they take arguments, so that the cache never has their row.
    pub takes_arguments: bool,
    /// Whether another path has the same group, and so may lead to the same row.
    pub may_have_twin: bool,
    /// The atom of each bit that is used.
    atoms: Box<[u32; Bits::BITS as usize]>,
}

impl Place {
    #[inline]
    pub fn atom(&self, bit: Bits) -> u32 {
        self.atoms[(bit.trailing_zeros() % Bits::BITS) as usize]
    }
}

impl Atom {
    /// The cost of this atom alone.
    pub fn score(&self, preferred: Option<Scope>) -> u32 {
        let function = self.function.meta;
        match self.role {
            Role::Presence(_) | Role::FormInputs => 0,
            Role::Beyond(beyond) => beyond.score,
            _ if preferred == Some(function.scope) => function.preferred_score,
            _ => function.score,
        }
    }

    /// Whether it is a condition or a value, whose result the cache keeps.
    pub fn is_cached(&self) -> bool {
        matches!(self.role, Role::Condition | Role::Value)
    }

    pub fn beyond(&self) -> Option<&Beyond> {
        if let Role::Beyond(beyond) = &self.role { Some(beyond) } else { None }
    }

    pub fn is_beyond(&self) -> bool {
        self.beyond().is_some()
    }

    pub fn needs_subject(&self) -> bool {
        !self.is_cached() || self.function.meta.scope.has_subject()
    }

    /// The effect, if the atom brings a delegate's rules to bear on the plan's goal.
    pub fn inherits(&self) -> Option<Effect> {
        let beyond = self.beyond().filter(|beyond| beyond.direct)?;
        if let Question::Affected(_, effect) = beyond.goal.question { Some(effect) } else { None }
    }

    /// Whether it is the presence of a subject that costs nothing to reach, and tells the scheduler something.
    pub(super) fn is_free(&self) -> bool {
        let Role::Presence(target) = self.role else { return false };
        self.inputs.is_empty() && !self.function.can_fail && (target.is_some() || self.function.meta.kind.is_delegate())
    }
}

/// The atoms of a plan while it is being built. Each is made once.
pub(super) struct Atoms {
    pub paths: Paths,
    pub list: Vec<Atom>,
    pub places: Vec<Place>,
    place_of: AHashMap<(u32, Option<u16>), u32>,
    presences: AHashMap<(u16, u16, Option<u16>), u32>,
    beyond: AHashMap<(u16, u16, Question, bool, bool), u32>,
}

impl Atoms {
    pub fn new(paths: Paths) -> Self {
        let (place_of, presences, beyond) = Default::default();
        Self { paths, list: Vec::new(), places: Vec::new(), place_of, presences, beyond }
    }

    /// A condition or a value. Subjects that share its cache key, as they do for the user's, share the atom.
    pub fn cached(&mut self, path: u16, index: u16) -> u32 {
        let &Linked { group, bit, meta, .. } = self.paths.program(path).function(index);
        let owner = group.has_subject.then_some(path);
        let place = *self.place_of.entry((group.id.0, owner)).or_insert_with(|| {
            self.places.push(Place {
                group: group.id,
                path: owner,
                shared: 0,
                own: 0,
                takes_arguments: !meta.arguments.is_empty(),
                may_have_twin: false,
                atoms: Box::new([0; _]),
            });
            self.places.len() as u32 - 1
        });
        let position = bit.trailing_zeros() as usize;
        if (self.places[place as usize].shared | self.places[place as usize].own) & bit == 0 {
            let role = if meta.kind == FunctionKind::Condition { Role::Condition } else { Role::Value };
            let guard = if owner.is_some() || !self.paths.is_export() { self.guard(path) } else { None };
            let inputs = self.inputs(path, index);
            self.places[place as usize].atoms[position] = self.add(role, (path, index), place, guard, inputs);
            let Place { shared, own, .. } = &mut self.places[place as usize];
            *if meta.scope.has_user() { own } else { shared } |= bit;
        }
        let number = self.places[place as usize].atoms[position];
        if self.list[number as usize].path != path {
            self.share(number, path, index);
        }
        number
    }

    /// Notes that the subject of one more path has the atom, so that it waits for no particular one.
    fn share(&mut self, number: u32, path: u16, index: u16) {
        let guard = self.guard(path).filter(|_| !self.paths.is_export());
        let atom = &mut self.list[number as usize];
        if path == 0 {
            (atom.path, atom.index, atom.guard, atom.shared_guards) = (path, index, None, Vec::new());
        } else if let Some(guard) = guard.filter(|guard| atom.path != 0 && !atom.shared_guards.contains(guard)) {
            atom.shared_guards.extend(atom.guard.take().into_iter().chain([guard]));
        } else {
            return;
        }
        self.inputs(path, index);
    }

    /// `target` is the path that the link leads to, if the plan spells it out.
    pub fn presence(&mut self, path: u16, link: u16, target: Option<u16>) -> u32 {
        if let Some(&atom) = self.presences.get(&(path, link, target)) {
            return atom;
        }
        let program = self.paths.program(path);
        let inputs = match program.function(link).meta.kind {
            FunctionKind::OwnedDelegate | FunctionKind::OwnedRelation => vec![self.cached(path, link)],
            _ => self.inputs(path, link),
        };
        let (place, guard) = (program.links.partition_point(|&earlier| earlier < link) as u32, self.guard(path));
        let atom = self.add(Role::Presence(target), (path, link), place, guard, inputs);
        *self.presences.entry((path, link, target)).or_insert(atom)
    }

    /// `presence` is the atom of its link. In an export each use gets its own atom, because tools take each for a
    /// different formula.
    pub fn beyond(&mut self, presence: u32, beyond: Beyond) -> u32 {
        let Atom { path, index, place, .. } = self.list[presence as usize];
        let key = (path, index, beyond.goal.question, beyond.settling, beyond.direct);
        if let Some(&atom) = self.beyond.get(&key).filter(|_| !self.paths.is_export()) {
            return atom;
        }
        let atom = self.add(Role::Beyond(beyond), (path, index), place, Some(presence), Vec::new());
        self.list[atom as usize].loads_round = self.list[presence as usize].loads_round;
        self.beyond.insert(key, atom);
        atom
    }

    pub fn form_inputs(&mut self, path: u16, index: u16) -> u32 {
        let function = self.paths.program(path).function(index);
        let offset = index - function.own_index;
        let inputs = function.form_inputs().iter().map(|&input| self.cached(path, offset + input)).collect();
        self.add(Role::FormInputs, (path, index), 0, None, inputs)
    }

    /// `None` for the plan's own subject.
    pub fn guard(&mut self, path: u16) -> Option<u32> {
        self.paths.list[usize::from(path)].via.map(|(before, link)| self.presence(before, link, Some(path)))
    }

    fn inputs(&mut self, path: u16, index: u16) -> Vec<u32> {
        let function = self.paths.program(path).function(index);
        let offset = index - function.own_index;
        function.meta.inputs.iter().map(|&input| self.cached(path, offset + input)).collect()
    }

    fn add(&mut self, role: Role, (path, index): (u16, u16), place: u32, guard: Option<u32>, inputs: Vec<u32>) -> u32 {
        let (function, target) = (self.paths.program(path).function(index), self.paths.program(path).target(index));
        let &Linked { meta, bit, runs_once, .. } = function;
        let is_direct =
            matches!(role, Role::Condition | Role::Value) && !meta.is_batched && !meta.asks && meta.ttl.is_none();
        let loads = inputs.iter().any(|&input| self.list[input as usize].does_io);
        let is_own = |other: &&Program| std::ptr::eq(*other, self.paths.program(path));
        self.list.push(Atom {
            does_io: loads || runs_once || meta.is_batched,
            loads_round: loads && meta.kind.is_link() && target.reach(|it| &it.links).iter().any(is_own),
            takes_arguments: !meta.arguments.is_empty(),
            number: self.list.len() as u32,
            is_plain: is_direct && matches!(role, Role::Condition) && inputs.is_empty() && !runs_once,
            inputs: inputs.into(),
            needs: Box::default(),
            shared_guards: Vec::new(),
            sees_user: meta.scope.has_user(),
            is_async: meta.is_async,
            is_to_many: function.is_to_many(),
            links: self.paths.program(path).links.len() as u16,
            role,
            function,
            target,
            index,
            path,
            place,
            guard,
            is_direct,
            bit,
            runs_once,
        });
        self.list.len() as u32 - 1
    }

    /// Works out what follows from all the atoms together. What an atom needs comes before it in the list.
    pub fn finish(mut self) -> Self {
        for index in 0..self.list.len() {
            let Atom { inputs, guard, .. } = &self.list[index];
            let before = inputs.iter().chain(guard).flat_map(|&before| &self.list[before as usize].needs);
            let mut needs = Vec::from_iter(inputs.iter().chain(before).copied());
            needs.sort_unstable();
            needs.dedup();
            self.list[index].needs = needs.into();
        }
        for index in 0..self.places.len() {
            let group = self.places[index].group;
            self.places[index].may_have_twin = self.places.iter().filter(|it| it.group == group).count() > 1;
        }
        self
    }
}
