//! Relations on data that leads back to itself.

use dp_core::{AuthorizeError, Cache, PolicySubject, Reason, Rule, policy};

#[derive(PolicySubject)]
struct Node(usize);

/// For each node, those that it leads to.
type Graph = Vec<Vec<usize>>;

struct NodePolicy;

#[policy(user = usize, subject = Node, context = Graph)]
impl NodePolicy {
    #[relation(policy = Self)]
    fn next(graph: &Graph, node: &Node) -> Vec<Node> {
        graph[node.0].iter().copied().map(Node).collect()
    }

    #[condition]
    fn home(user: &usize, node: &Node) -> bool {
        node.0 == *user
    }

    #[rule(enable(reach))]
    const REACH: Rule = home | next.any(can(reach));

    #[rule(enable(avoid))]
    const AVOID: Rule = !can(reach);

    #[rule(enable(finish))]
    const FINISH: Rule = next.all(can(finish));

    #[rule(enable(end))]
    const END: Rule = !next.any(!can(end));

    #[rule(enable(win))]
    const WIN: Rule = next.any(!can(win));

    #[rule(enable(lose))]
    const LOSE: Rule = !can(win);

    #[rule]
    const BLOCKED: Rule = !can(pass);

    #[rule(enable(pass))]
    const PASS: Rule = !next.any(BLOCKED);
}

fn reason(graph: &[&[usize]], user: usize, node: usize, ability: NodeAbility) -> Option<Reason> {
    let cache = Cache::with_context(Graph::from_iter(graph.iter().map(|next| next.to_vec())));
    NodePolicy::bind(&cache, &user, &Node(node)).authorize(ability).err().map(|error| error.denial().unwrap().reason)
}

#[test]
fn a_loop_adds_nothing_whatever_the_order_of_rows() {
    for graph in [[&[1, 2][..], &[0], &[], &[]], [&[2, 1], &[0], &[], &[]]] {
        assert_eq!(reason(&graph, 2, 1, NodeAbility::Reach), None);
        assert_eq!(reason(&graph, 3, 1, NodeAbility::Reach), Some(Reason::NotEnabled));
        assert_eq!(reason(&graph, 3, 1, NodeAbility::Avoid), None);
    }
}

#[test]
fn all_does_not_hold_by_a_loop_alone_however_it_is_spelt() {
    for ability in [NodeAbility::Finish, NodeAbility::End] {
        assert_eq!(reason(&[&[1, 2], &[2], &[]], 0, 0, ability), None);
        assert_eq!(reason(&[&[1, 2], &[0], &[]], 0, 0, ability), Some(Reason::NotEnabled));
    }
}

#[test]
fn what_rests_on_its_own_negation_is_denied_and_so_is_its_opposite() {
    for ability in [NodeAbility::Win, NodeAbility::Lose, NodeAbility::Pass] {
        assert_eq!(reason(&[&[1], &[0]], 0, 0, ability), Some(Reason::Circular));
    }
    // A way out of the loop decides it.
    assert_eq!(reason(&[&[1], &[0, 2], &[]], 0, 1, NodeAbility::Win), None);
    assert_eq!(reason(&[&[1], &[0, 2], &[]], 0, 0, NodeAbility::Lose), None);
}

#[test]
fn a_loop_through_a_relation_and_a_delegate_adds_nothing_from_either_side() {
    struct LeftPolicy;
    struct RightPolicy;

    #[policy(user = usize, subject = Node, overrides(open, shut))]
    impl LeftPolicy {
        #[delegate(policy = RightPolicy)]
        fn right(node: &Node) -> &Node {
            node
        }

        #[rule(enable(open))]
        const OPEN: Rule = right.can(open);

        #[rule(enable(shut))]
        const SHUT: Rule = !can(open);
    }

    #[policy(user = usize, subject = Node)]
    impl RightPolicy {
        #[relation(policy = LeftPolicy)]
        fn left(node: &Node) -> &Node {
            node
        }

        #[rule(enable(open))]
        const OPEN: Rule = left.can(open);

        #[rule(enable(shut))]
        const SHUT: Rule = !can(open);
    }

    assert!(LeftPolicy::bind(&Cache::new(), &0, &Node(0)).can_shut());
    assert!(RightPolicy::bind(&Cache::new(), &0, &Node(0)).can_shut());
}

#[test]
fn a_loop_of_delegates_stays_neither_true_nor_false_beyond_a_relation() {
    struct ChainPolicy;
    struct OuterPolicy;

    #[policy(user = usize, subject = Node, overrides(open))]
    impl ChainPolicy {
        #[delegate(policy = Self)]
        fn parent(node: &Node) -> &Node {
            node
        }

        #[rule(enable(open))]
        const OPEN: Rule = parent.can(open);
    }

    #[policy(user = usize, subject = Node)]
    impl OuterPolicy {
        #[relation(policy = ChainPolicy)]
        fn chain(node: &Node) -> &Node {
            node
        }

        #[rule(enable(shut))]
        const SHUT: Rule = !chain.can(open);
    }

    let outcome = OuterPolicy::bind(&Cache::new(), &0, &Node(0)).authorize_shut();
    assert!(matches!(outcome, Err(AuthorizeError::Denied(denial)) if denial.reason == Reason::Circular));
}
