//! The data that the random models look at, and their policies.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;
use std::task::Poll;

use dp_core::{Ability, AuthorizeError, Cache, Error, Explanation, Policy, PolicySubject, Rule, policy};
use futures_util::FutureExt;

#[derive(PolicySubject, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node(pub u8);

/// So few that loops and diamonds are common.
pub static NODES: [Node; 5] = [Node(0), Node(1), Node(2), Node(3), Node(4)];

/// One function under one key. Only a condition has a user.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Call {
    policy: usize,
    function: usize,
    node: Node,
    user: Option<u8>,
}

impl Call {
    pub fn condition(policy: usize, function: usize, node: Node, user: u8) -> Self {
        Self { policy, function, node, user: Some(user) }
    }

    pub fn link(policy: usize, function: usize, node: Node) -> Self {
        Self { policy, function, node, user: None }
    }
}

#[derive(Debug)]
pub struct Outage;

impl std::fmt::Display for Outage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("outage")
    }
}

impl std::error::Error for Outage {}

pub struct World {
    seed: u64,
    /// How many calls in a hundred fail.
    failing: u64,
    /// What has run, but for borrowed links, which are not cached.
    pub log: Mutex<Vec<Call>>,
    pub failures: Mutex<usize>,
}

impl World {
    pub fn cache(seed: u64, failing: u64) -> Cache<Self> {
        Cache::with_context(Self { seed, failing, log: Mutex::default(), failures: Mutex::default() })
    }

    pub fn truth(&self, call: Call) -> bool {
        self.roll(call, 0) % 5 < 2
    }

    /// A to-one link leads to the first of them.
    pub fn subjects(&self, call: Call) -> Vec<&'static Node> {
        (0..self.roll(call, 0) % 4).map(|place| &NODES[self.roll(call, 2 + place) as usize % NODES.len()]).collect()
    }

    fn attempt(&self, call: Call) -> Result<(), Outage> {
        let fails = self.roll(call, 1) % 100 < self.failing;
        *self.failures.lock().unwrap() += usize::from(fails);
        if fails { Err(Outage) } else { Ok(()) }
    }

    fn test(&self, call: Call) -> Result<bool, Outage> {
        self.log.lock().unwrap().push(call);
        self.attempt(call).map(|()| self.truth(call))
    }

    fn test_all(&self, calls: &[Call]) -> Result<HashSet<Call>, Outage> {
        calls.iter().filter_map(|&call| self.test(call).map(|holds| holds.then_some(call)).transpose()).collect()
    }

    fn borrow(&self, call: Call) -> Result<Vec<&'static Node>, Outage> {
        self.attempt(call).map(|()| self.subjects(call))
    }

    fn load(&self, call: Call) -> Result<Vec<Node>, Outage> {
        self.log.lock().unwrap().push(call);
        Ok(self.borrow(call)?.into_iter().copied().collect())
    }

    fn load_all<T>(&self, calls: &[Call], row: fn(Vec<Node>) -> Option<T>) -> Result<HashMap<Call, T>, Outage> {
        calls.iter().filter_map(|&call| self.load(call).map(|nodes| Some((call, row(nodes)?))).transpose()).collect()
    }

    /// The same number whenever it is given the same.
    fn roll(&self, call: Call, purpose: u64) -> u64 {
        let (policy, function, user) = (call.policy as u8, call.function as u8, call.user.unwrap_or(u8::MAX));
        let key = u32::from_le_bytes([policy, function, call.node.0, user]);
        fastrand::Rng::with_seed(self.seed << 40 | purpose << 32 | u64::from(key)).u64(..)
    }
}

fn first<T>(subjects: Vec<T>) -> Option<T> {
    subjects.into_iter().next()
}

/// Gives the value on its second poll.
async fn later<T>(value: T) -> T {
    let mut is_first = true;
    std::future::poll_fn(|_| if std::mem::take(&mut is_first) { Poll::Pending } else { Poll::Ready(()) }).await;
    value
}

fn finish<T>(future: impl Future<Output = T>) -> T {
    let mut future = std::pin::pin!(future);
    (0..100_000).find_map(|_| future.as_mut().now_or_never()).expect("the check never ends")
}

type List<Shared> = fn(&Cache<World>, Shared, usize) -> Result<Vec<u8>, Error>;

/// The ways to ask one policy about an ability.
pub struct Tested {
    pub authorize: fn(&Cache<World>, u8, Node, usize) -> Result<(), AuthorizeError>,
    pub explain: fn(&Cache<World>, u8, Node, usize) -> Explanation,
    /// The nodes that are allowed, and the users among the first three.
    pub for_user: List<u8>,
    pub for_subject: List<Node>,
}

macro_rules! tested {
    ($policy:ident) => {{
        const ALL: &[<$policy as Policy>::Ability] = Ability::ALL;
        Tested {
            authorize: |cache, user, node, ability| finish($policy::bind(cache, &user, &node).authorize(ALL[ability])),
            explain: |cache, user, node, ability| finish($policy::bind(cache, &user, &node).explain(ALL[ability])),
            for_user: |cache, user, ability| {
                let nodes = finish($policy::for_user(cache, &user).concurrency(2).filter(ALL[ability], &NODES))?;
                Ok(nodes.into_iter().map(|node| node.0).collect())
            },
            for_subject: |cache, node, ability| {
                finish($policy::for_subject(cache, &node).max_batch(2).filter(ALL[ability], 0..3))
            },
        }
    }};
}

include!(concat!(env!("OUT_DIR"), "/relations.rs"));
