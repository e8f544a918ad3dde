//! The data that the random policies look at, and the policies themselves.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Mutex;

use dp_core::{Ability, Cache, Policy, PolicySubject, Rule, policy};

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

/// The ways to ask one policy about an ability.
pub struct Tested {
    pub ways: [Ask; 3],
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
        }
    }};
}

include!(concat!(env!("OUT_DIR"), "/policies.rs"));
