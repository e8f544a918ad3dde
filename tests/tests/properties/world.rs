//! The data that the random policies look at, and the policies themselves.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Mutex;

use dp_core::{Ability, Allowed, Cache, Policy, PolicySubject, Rule, policy};

#[derive(PolicySubject, Clone, Copy)]
pub struct Node(pub u8);

pub static NODES: [Node; 4] = [Node(0), Node(1), Node(2), Node(3)];

/// One condition under one scope key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Atom {
    pub policy: usize,
    pub condition: usize,
    pub user: Option<u8>,
    pub node: Option<u8>,
}

pub struct World {
    seed: u64,
    pub log: Mutex<Vec<Atom>>,
}

impl World {
    pub fn new(seed: u64) -> Self {
        Self { seed, log: Mutex::default() }
    }

    pub fn truth(&self, atom: Atom) -> bool {
        self.roll(atom) % 5 < 2
    }

    fn run(&self, atom: Atom) -> bool {
        self.log.lock().unwrap().push(atom);
        self.truth(atom)
    }

    fn holding(&self, atoms: &[Atom]) -> HashSet<Atom> {
        atoms.iter().copied().filter(|&atom| self.run(atom)).collect()
    }

    fn rows(&self, atoms: &[Atom]) -> HashMap<Atom, ()> {
        self.holding(atoms).into_iter().map(|atom| (atom, ())).collect()
    }

    /// There are so few nodes that loops are common.
    pub fn follow(&self, policy: usize, delegate: usize, node: u8) -> Option<&'static Node> {
        NODES.get(self.roll((policy, delegate, node)) as usize % 7)
    }

    fn roll(&self, what: impl Hash) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.seed, what).hash(&mut hasher);
        hasher.finish()
    }
}

type Ask = fn(&Cache<World>, Option<&u8>, &Node, usize) -> bool;

type List<Shared> = fn(&Cache<World>, Shared, &[usize]) -> Vec<Allowed>;

/// The ways to ask one policy about an ability.
pub struct Tested {
    pub ways: [Ask; 3],
    /// For each node, or each user, the allowed abilities among some.
    pub for_user: List<Option<u8>>,
    pub for_subject: List<Node>,
}

fn pick<A: Ability>(all: &[A], indexes: &[usize]) -> Vec<A> {
    indexes.iter().map(|&index| all[index]).collect()
}

macro_rules! tested {
    ($policy:ident) => {{
        const ALL: &[<$policy as Policy>::Ability] = Ability::ALL;
        Tested {
            ways: [
                |cache, user, node, ability| $policy::bind(cache, user, node).can(ALL[ability]),
                |cache, user, node, ability| $policy::bind(cache, user, node).authorize(ALL[ability]).is_ok(),
                |cache, user, node, ability| $policy::bind(cache, user, node).explain(ALL[ability]).is_allowed(),
            ],
            for_user: |cache, user, abilities| {
                $policy::for_user(cache, &user).allowed_among(&pick(ALL, abilities), &NODES)
            },
            for_subject: |cache, node, abilities| {
                $policy::for_subject(cache, &node).max_batch(2).allowed_among(&pick(ALL, abilities), 0..4)
            },
        }
    }};
}

include!(concat!(env!("OUT_DIR"), "/policies.rs"));
