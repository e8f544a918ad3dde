//! Every possible set of data, found by making checks over and over.
//!
//! A world answers each new question with false, and on a later visit with true. The visits together cover every
//! combination of conditions, without trying those that no check looks at. Where that is too much, it answers at
//! random.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard};

use dp_core::{Ability, AuthorizeError, Cache, PolicySubject};
use fastrand::Rng;

/// The condition of `Other` that sees no subject.
const SHARED: &str = "shared";

/// The most subjects of a to-many relation, unless more are fixed.
const WIDTH: usize = 3;

/// A record, at the end of a path of links.
#[derive(Clone, PartialEq, Eq, Hash, PolicySubject)]
pub struct Node {
    /// The links' names, each followed by a dot.
    id: String,
    policies: Vec<&'static str>,
}

pub struct World {
    depth: usize,
    root: Node,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    fixed: HashMap<String, bool>,
    answers: Vec<(String, bool)>,
    off: Option<&'static str>,
    nodes: HashSet<&'static Node>,
    /// What picks the answers, and how many of ten are true.
    dice: Option<(Rng, u8)>,
    data: Data,
    is_undecided: bool,
    /// The records whose assumptions are being checked, or have been.
    visited: HashSet<String>,
    /// The subjects that the depth or the width has left out.
    cut: Vec<String>,
    /// The first record of `Other` that a link has led to.
    other: Option<&'static Node>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Data {
    /// Each path leads to a record of its own.
    #[default]
    Trees,
    /// Each path leads to one of a few records.
    Loops,
}

impl World {
    pub fn new(depth: usize) -> &'static Self {
        let root = Node { id: String::new(), policies: vec!["Main"] };
        Box::leak(Box::new(Self { depth, root, state: Mutex::default() }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// Whether `test` holds for some data that has the `fixed` values.
    pub fn exists<'a>(&self, fixed: impl IntoIterator<Item = (&'a str, bool)>, mut test: impl FnMut() -> bool) -> bool {
        self.start(fixed, None, Data::Trees);
        while !test() {
            let answers = &mut self.state().answers;
            let Some(last_false) = answers.iter().rposition(|(_, value)| !value) else { return false };
            answers.truncate(last_false + 1);
            answers[last_false].1 = true;
        }
        true
    }

    /// The same for `tries` sets of random data. Those on which a check has no answer do not count.
    pub fn sometimes(&self, data: Data, tries: u64, fixed: &[(&str, bool)], mut test: impl FnMut() -> bool) -> bool {
        (0..tries).any(|seed| {
            self.start(fixed.iter().copied(), Some((Rng::with_seed(seed), [3, 5, 7][seed as usize % 3])), data);
            test() && !self.state().is_undecided
        })
    }

    fn start<'a>(&self, fixed: impl IntoIterator<Item = (&'a str, bool)>, dice: Option<(Rng, u8)>, data: Data) {
        let key = |name: &str| if name.ends_with(SHARED) { SHARED } else { name }.to_owned();
        let (fixed, mut state) = (fixed.into_iter().map(|(name, value)| (key(name), value)).collect(), self.state());
        *state = State { fixed, dice, data, nodes: std::mem::take(&mut state.nodes), ..State::default() };
    }

    pub fn is_allowed(&self, outcome: Result<(), AuthorizeError>) -> bool {
        self.state().is_undecided |= matches!(outcome, Err(AuthorizeError::Undecided(_)));
        outcome.is_ok()
    }

    /// True if this question has been at the record before.
    pub fn once_for(&self, node: &Node, test: impl FnOnce() -> bool) -> bool {
        let is_new = self.state().visited.insert(node.id.clone());
        !is_new || test()
    }

    /// Asks `question` about the first record, with a new cache.
    pub fn ask(&'static self, question: impl FnOnce(&Self, &Cache<&'static Self>, &Node) -> bool) -> bool {
        self.state().visited.clear();
        question(self, &Cache::with_context(self), &self.root)
    }

    /// The answers so far, under the names that `dp-inspect` has for them.
    pub fn answers(&self) -> Vec<(String, bool)> {
        // Whichever way `Other` is reached, one of these is its first subject that is present.
        let answers = self.state().answers.clone();
        let path = if answers.contains(&("d0".to_owned(), true)) { "d0" } else { "d1" };
        answers
            .into_iter()
            .map(|(name, value)| (if name == SHARED { format!("{path}.{name}") } else { name }, value))
            .collect()
    }

    /// The same for one set of random data with relations, and where it ends.
    pub fn random_answers(&self) -> Vec<(String, bool)> {
        let state = self.state();
        let named = |(name, value): (String, bool)| match name.as_str() {
            SHARED => Some((format!("{}{name}", state.other?.id), value)),
            _ => Some((name, value)),
        };
        let cut = state.cut.iter().map(|name| (name.clone(), false));
        state.answers.iter().cloned().chain(cut).filter_map(named).collect()
    }

    pub fn without<T>(&self, rule: &'static str, action: impl FnOnce() -> T) -> T {
        self.state().off = Some(rule);
        let result = action();
        self.state().off = None;
        result
    }

    pub fn is_on(&self, rule: &str) -> bool {
        self.state().off != Some(rule)
    }

    pub fn holds(&self, node: Option<&Node>, name: &str) -> bool {
        let (name, mut state) = (format!("{}{name}", node.map_or("", |node| &node.id)), self.state());
        let known = state.fixed.get(&name).or(state.answers.iter().find(|it| it.0 == name).map(|it| &it.1)).copied();
        known.unwrap_or_else(|| {
            let value = state.dice.as_mut().is_some_and(|(rng, tenths)| rng.u8(..10) < *tenths);
            state.answers.push((name, value));
            value
        })
    }

    pub fn user(&self) -> Option<&'static u8> {
        (!self.holds(None, "anonymous")).then_some(&1)
    }

    pub fn role<A: Ability + Hash>(&self, node: &Node) -> HashSet<A> {
        A::ALL.iter().copied().filter(|ability| self.holds(Some(node), &format!("role[{ability}]"))).collect()
    }

    pub fn follow(&self, node: &Node, link: &str, policy: &'static str) -> Option<&'static Node> {
        self.follow_unless(false, node, link, policy)
    }

    pub fn many(&self, node: &Node, link: &str, policy: &'static str) -> Vec<&'static Node> {
        if self.state().fixed.get(&format!("{}{link}", node.id)) == Some(&false) {
            return Vec::new();
        }
        (0..).map_while(|index| self.follow_unless(index >= WIDTH, node, &format!("{link}[{index}]"), policy)).collect()
    }

    fn follow_unless(&self, is_full: bool, node: &Node, link: &str, policy: &'static str) -> Option<&'static Node> {
        let rounds = |policy| node.policies.iter().filter(|&&on_path| on_path == policy).count();
        let is_too_deep = rounds(policy) > self.depth || node.policies.iter().any(|it| rounds(it) > self.depth + 1);
        let (name, has_loops) = (format!("{}{link}", node.id), self.state().data == Data::Loops);
        if (is_full || is_too_deep && !has_loops) && !self.state().fixed.contains_key(&name) {
            self.state().cut.push(name);
            return None;
        }
        self.holds(Some(node), link).then(|| self.always(node, link, policy)[0])
    }

    pub fn always(&self, node: &Node, link: &str, policy: &'static str) -> [&'static Node; 1] {
        let has_loops = self.state().data == Data::Loops;
        let next = if has_loops {
            let number = ["/1", "/2"].iter().filter(|coin| self.holds(Some(node), &format!("{link}{coin}"))).count();
            let is_root = policy == "Main" && number == 0;
            if is_root { self.root.clone() } else { Node { id: format!("{policy}{number}."), policies: vec![policy] } }
        } else {
            Node { id: format!("{}{link}.", node.id), policies: [&node.policies[..], &[policy]].concat() }
        };
        let mut state = self.state();
        let next = state.nodes.get(&next).copied().unwrap_or_else(|| Box::leak(Box::new(next)));
        state.nodes.insert(next);
        state.other = state.other.or((policy == "Other").then_some(next));
        [next]
    }
}
