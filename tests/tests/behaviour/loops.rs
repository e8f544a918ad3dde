//! Delegates that form any graph: loops, loops within loops, and shared targets.

use dp_core::{Cache, Rule, policy};

#[derive(Clone, Copy)]
struct Node {
    targets: [Option<u32>; 2],
    open: bool,
    barred: bool,
}

type Nodes = Vec<Node>;

struct NodePolicy;

#[policy(user = u8, subject = u32, context = Nodes, overrides(look))]
impl NodePolicy {
    #[delegate(policy = Self)]
    fn first<'a>(nodes: &'a Nodes, node: &u32) -> Option<&'a u32> {
        nodes[*node as usize].targets[0].as_ref()
    }

    #[delegate(policy = Self)]
    fn second(nodes: &Nodes, node: &u32) -> Option<u32> {
        nodes[*node as usize].targets[1]
    }

    #[condition]
    fn open(nodes: &Nodes, node: &u32) -> bool {
        nodes[*node as usize].open
    }

    #[condition]
    fn barred(nodes: &Nodes, node: &u32) -> bool {
        nodes[*node as usize].barred
    }

    #[rule(enable(edit, look))]
    const OPEN: Rule = open;

    #[rule(prevent(edit))]
    const BARRED: Rule = barred;

    #[rule(enable(read))]
    const EDITOR: Rule = can(edit);
}

fn reached(nodes: &Nodes, start: u32) -> Vec<u32> {
    let (mut found, mut next) = (vec![start], 0);
    while let Some(&node) = found.get(next) {
        for target in nodes[node as usize].targets.into_iter().flatten() {
            found.extend((!found.contains(&target)).then_some(target));
        }
        next += 1;
    }
    found
}

#[test]
fn each_subject_has_the_rules_of_all_that_it_reaches() {
    let (mut rng, mut allowed) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..150 {
        let count = rng.u32(1..9);
        let mut node = |_| {
            let targets = [(); 2].map(|()| (rng.u8(..3) > 0).then(|| rng.u32(..count)));
            Node { targets, open: rng.u8(..4) == 0, barred: rng.u8(..6) == 0 }
        };
        let nodes = Vec::from_iter((0..count).map(&mut node));
        let any = |start, holds: fn(Node) -> bool| reached(&nodes, start).iter().any(|&it| holds(nodes[it as usize]));
        let edits = |start| any(start, |node| node.open) && !any(start, |node| node.barred);
        for start in 0..count {
            let cache = Cache::with_context(&nodes);
            let policy = NodePolicy::bind(&cache, &1, &start);
            let expected = (reached(&nodes, start).into_iter().any(edits), edits(start), nodes[start as usize].open);
            assert_eq!((policy.can_read(), policy.can_edit(), policy.can_look()), expected);
            allowed += usize::from(expected.0 && !expected.1);
        }
    }
    assert!(allowed > 20, "too few cases tell a subject's answer from that of one that it reaches");
}
