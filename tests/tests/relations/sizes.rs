//! Large graphs on a small stack, and the limit.
//!
//! Work is counted in the ids that a check takes, which it does once for each edge that it follows.

use std::cell::Cell;

use dp_core::limits::MAX_RELATED_SUBJECTS;
use dp_core::{Cache, Error, ErrorKind, Id, PolicySubject, Rule, policy};

const LARGE: u32 = 50_000;
const NOBODY: u32 = u32::MAX;

thread_local!(static IDS_TAKEN: Cell<u32> = const { Cell::new(0) });

struct Node(u32);

impl PolicySubject for Node {
    fn identity(&self) -> Id {
        IDS_TAKEN.set(IDS_TAKEN.get() + 1);
        self.0.identity()
    }
}

/// Gives the nodes that one leads to.
type Graph = fn(u32) -> Vec<u32>;

struct NodePolicy;

#[policy(user = u32, subject = Node, context = Graph, error = std::fmt::Error)]
impl NodePolicy {
    #[relation(policy = Self)]
    fn next(graph: &Graph, node: &Node) -> Vec<Node> {
        graph(node.0).into_iter().map(Node).collect()
    }

    #[condition]
    fn home(user: &u32, node: &Node) -> bool {
        node.0 == *user
    }

    #[rule(enable(reach))]
    const REACH: Rule = home | next.any(can(reach));

    #[rule(enable(finish))]
    const FINISH: Rule = next.all(can(finish));
}

/// Many items with one node.
struct ItemPolicy;

#[policy(user = u32, subject = u32, context = Graph, error = std::fmt::Error)]
impl ItemPolicy {
    #[relation(policy = NodePolicy)]
    fn node() -> &'static Node {
        &Node(0)
    }

    #[rule(enable(reach))]
    const REACH: Rule = node.can(reach);
}

/// The result, and how many ids it took.
fn on_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> (T, u32) {
    let thread = std::thread::Builder::new().stack_size(256 * 1024);
    std::thread::scope(|scope| thread.spawn_scoped(scope, || (work(), IDS_TAKEN.get())).unwrap().join().unwrap())
}

fn ask(graph: Graph, user: u32, ability: NodeAbility) -> (Result<bool, Error>, u32) {
    on_small_stack(|| NodePolicy::bind(&Cache::with_context(graph), &user, &Node(0)).can(ability))
}

const CHAIN: Graph = |node| Vec::from_iter((node < LARGE).then_some(node + 1));
const RING: Graph = |node| vec![(node + 1) % LARGE];
const STAR: Graph = |node| Vec::from_iter((1..=LARGE).take_while(|_| node == 0));
/// Both nodes of each level lead to both of the next, so there are 2^40 ways down.
const DIAMOND: Graph =
    |node| Vec::from_iter([1, 2].map(|side| node.next_multiple_of(2) + side).into_iter().filter(|&it| it <= 80));

#[test]
fn each_edge_is_followed_once() {
    for (graph, edges, last, has_loop) in [
        (CHAIN, LARGE, LARGE, false),
        (RING, LARGE, LARGE - 1, true),
        (STAR, LARGE, LARGE, false),
        (DIAMOND, 158, 80, false),
    ] {
        let questions = [
            (last, NodeAbility::Reach, true),
            (NOBODY, NodeAbility::Reach, false),
            (0, NodeAbility::Finish, !has_loop),
        ];
        for (user, ability, expected) in questions {
            let (answer, ids) = ask(graph, user, ability);
            assert_eq!(answer.unwrap(), expected, "{edges} edges, {ability:?}");
            assert!(ids <= edges + 2, "{ids} ids for {edges} edges");
        }
    }
}

#[test]
fn memory_is_linear() {
    let peak = |graph: Graph| {
        let check = || assert!(!NodePolicy::bind(&Cache::with_context(graph), &NOBODY, &Node(0)).can_reach().unwrap());
        allocation_counter::measure(check).bytes_max
    };
    for graph in [CHAIN, RING, STAR] {
        assert!(peak(graph) < 800 * u64::from(LARGE), "{} bytes", peak(graph));
    }
}

#[test]
fn the_relatives_of_a_subject_that_many_items_share_are_gone_through_once() {
    let (kept, ids) = on_small_stack(|| {
        let cache = Cache::with_context(STAR);
        ItemPolicy::for_user(&cache, &NOBODY).filter(ItemAbility::Reach, 0..LARGE).unwrap()
    });
    assert!(kept.is_empty());
    assert!(ids <= 2 * LARGE + 2, "{ids}");
}

#[test]
fn a_long_chain_is_explained() {
    let (explanation, _) = on_small_stack(|| {
        let cache = Cache::with_context(CHAIN);
        NodePolicy::bind(&cache, &LARGE, &Node(0)).explain(NodeAbility::Reach)
    });
    assert_eq!(explanation.path.len(), LARGE as usize);
}

#[test]
fn a_check_is_refused_at_the_limit_and_goes_no_further() {
    let most = MAX_RELATED_SUBJECTS as u32;
    for graph in [(|node| vec![node + 1]) as Graph, |_| Vec::from_iter(1..1_000_000)] {
        let (answer, ids) = ask(graph, NOBODY, NodeAbility::Reach);
        let error = answer.unwrap_err();
        assert_eq!((error.kind(), error.function()), (ErrorKind::Limit, Some("next")));
        assert!(error.to_string().contains("250000 subjects; see `Cache::with_max_subjects`"), "{error}");
        assert!((most..most + 20).contains(&ids), "{ids}");
    }
}

#[test]
fn the_application_sets_the_limit() {
    let reach = |most, last| {
        let cache = Cache::with_context((|node| vec![node + 1]) as Graph).with_max_subjects(most);
        let (list, user) = (NodePolicy::for_user(&cache, &last), last);
        let streamed = list.filter_iter(NodeAbility::Reach, [Node(0)]).next().unwrap().is_ok();
        assert_eq!(NodePolicy::bind(&cache, &user, &Node(0)).can_reach().is_ok(), streamed);
        streamed
    };
    assert!(reach(10, 9) && !reach(10, 10));
    assert!(reach(MAX_RELATED_SUBJECTS + 2, MAX_RELATED_SUBJECTS as u32 + 1));
}

#[test]
fn loops_that_each_rest_on_the_negation_of_the_next_are_refused_before_they_take_long() {
    struct GamePolicy;

    #[policy(user = u32, subject = Node, context = Graph, error = std::fmt::Error)]
    impl GamePolicy {
        #[relation(policy = Self)]
        fn itself(node: &Node) -> &Node {
            node
        }

        #[relation(policy = Self)]
        fn next(user: Option<&u32>, node: &Node) -> Option<Node> {
            (Some(&node.0) < user).then_some(Node(node.0 + 1))
        }

        #[rule(enable(win))]
        const WIN: Rule = itself.can(win) | next.any(!can(lose) & !can(win));

        #[rule(enable(lose))]
        const LOSE: Rule = itself.can(lose) | next.can(win);
    }

    let win = |length| GamePolicy::bind(&Cache::with_context(CHAIN), &length, &Node(0)).can_win();
    assert_eq!([0, 1, 2, 3, 4].map(|length| win(length).unwrap()), [false, true, false, false, true]);
    assert_eq!(win(3000).unwrap_err().kind(), ErrorKind::Limit);
}
