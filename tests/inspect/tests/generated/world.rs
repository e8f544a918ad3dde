//! Every possible set of data, found by making checks over and over.
//!
//! A world answers each new question with false, and on a later visit with true. The visits together cover every
//! combination of conditions, without trying those that no check looks at.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard};

use dp_core::{Ability, Cache, PolicySubject};

/// The condition of `Other` that sees no subject.
const SHARED: &str = "shared";

/// A record, at the end of a path of delegates.
#[derive(Clone, PartialEq, Eq, Hash, PolicySubject)]
pub struct Node {
    /// The delegates' names, each followed by a dot.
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
        let key = |name: &str| if name.ends_with(SHARED) { SHARED } else { name }.to_owned();
        self.state().fixed = fixed.into_iter().map(|(name, value)| (key(name), value)).collect();
        self.state().answers.clear();
        while !test() {
            let answers = &mut self.state().answers;
            let Some(last_false) = answers.iter().rposition(|(_, value)| !value) else { return false };
            answers.truncate(last_false + 1);
            answers[last_false].1 = true;
        }
        true
    }

    /// Asks `question` about the first record, with a new cache.
    pub fn ask(&'static self, question: impl FnOnce(&Self, &Cache<&'static Self>, &Node) -> bool) -> bool {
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
            state.answers.push((name, false));
            false
        })
    }

    pub fn user(&self) -> Option<&'static u8> {
        (!self.holds(None, "anonymous")).then_some(&1)
    }

    pub fn role<A: Ability + Hash>(&self, node: &Node) -> HashSet<A> {
        A::ALL.iter().copied().filter(|ability| self.holds(Some(node), &format!("role[{ability}]"))).collect()
    }

    pub fn follow(&self, node: &Node, delegate: &str, policy: &'static str) -> Option<&'static Node> {
        let rounds = node.policies.iter().filter(|&&on_path| on_path == policy).count();
        if rounds > self.depth || !self.holds(Some(node), delegate) {
            return None;
        }
        let next = Node { id: format!("{}{delegate}.", node.id), policies: [&node.policies[..], &[policy]].concat() };
        let nodes = &mut self.state().nodes;
        let next = nodes.get(&next).copied().unwrap_or_else(|| Box::leak(Box::new(next)));
        nodes.insert(next);
        Some(next)
    }
}
