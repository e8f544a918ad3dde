//! The patterns of many rules, merged segment by segment, so that a request meets only those that fit it so far.

use std::num::NonZeroU32;

use super::chunk::{CHUNK_BYTES, Chunk, Run};
use super::edges::{Edge, Edges};
use super::pattern::Step;
use super::starred::Starred;

/// The value of a node at which no pattern ends. It is greater than any rank.
pub(super) const NO_VALUE: u32 = u32::MAX;

pub(super) const ROOT: u32 = 0;

/// A trie of access types, each of which leads to a trie of URIs, each of which has a rank.
///
/// The limit on the patterns of a file keeps every index far within `u32`.
pub(crate) struct Trie {
    pub(super) nodes: Vec<Node>,
    /// For the literal segments of all nodes. A long segment is a chain of edges.
    pub(super) edges: Edges,
    inner_gaps: u32,
}

/// The root is nobody's child, so no child is numbered zero.
type Child = Option<NonZeroU32>;

pub(super) struct Node {
    /// A rank or, at the end of an access type, the root of its URIs.
    pub(super) value: u32,
    pub(super) leads_to_uris: bool,
    pub(super) edge_count: u32,
    /// A shortcut past this node and those after it.
    pub(super) run: Option<Run>,
    /// Whether a segment can lead on in more than one way, or in one that is not a literal or a lone star.
    pub(super) has_side_ways: bool,
    pub(super) starred: Option<Box<Starred>>,
    pub(super) one: Child,
    pub(super) gap: Child,
    pub(super) below: Child,
    /// Numbers the gaps that lie behind another gap, the only ones that a walk can reach at many segments.
    pub(super) inner_gap: Option<NonZeroU32>,
}

impl Node {
    /// Whether one literal is the only way on, and no pattern ends here.
    fn is_passage(&self) -> bool {
        self.edge_count == 1 && !self.has_side_ways && self.value == NO_VALUE
    }
}

impl Trie {
    /// Takes the access type, the URI and the rank of each rule. There are about `count` of them.
    pub(crate) fn new<Steps: IntoIterator<Item = Step>>(
        count: usize,
        rules: impl Iterator<Item = (Steps, Steps, u32)>,
    ) -> Self {
        let (nodes, edges) = (Vec::with_capacity(2 * count), Edges::with_capacity(count));
        let mut trie = Self { nodes, edges, inner_gaps: 0 };
        trie.add_node();
        rules.for_each(|(access_type, uri, rank)| trie.insert(access_type, uri, rank));
        for node in &mut trie.nodes {
            let forks = node.one.is_some() && node.edge_count > 0;
            node.has_side_ways = forks || node.starred.is_some() || node.gap.or(node.below).is_some();
        }
        trie.add_runs();
        trie
    }

    fn add_runs(&mut self) {
        let mut edges: Vec<_> =
            self.edges.iter().filter(|edge| self.nodes[edge.parent as usize].is_passage()).collect();
        // A child is numbered higher than its parent, and its run must be known first.
        edges.sort_unstable_by_key(|edge| std::cmp::Reverse(edge.parent));
        for edge in edges {
            let run = Run::new(edge.text, edge.child);
            let longer = self.nodes[edge.child as usize].run.and_then(|next| run.then(next));
            self.nodes[edge.parent as usize].run = Some(longer.unwrap_or(run));
        }
    }

    /// Of rules with the same patterns, the least rank is kept.
    fn insert<Steps: IntoIterator<Item = Step>>(&mut self, access_type: Steps, uri: Steps, rank: u32) {
        let (link, is_behind_gap) = self.add_pattern(ROOT, access_type, false);
        if !self.nodes[link].leads_to_uris {
            self.nodes[link].value = self.add_node();
            self.nodes[link].leads_to_uris = true;
        }
        let (last, _) = self.add_pattern(self.nodes[link].value, uri, is_behind_gap);
        self.nodes[last].value = self.nodes[last].value.min(rank);
    }

    /// Gives the pattern's last node, and whether that lies behind a gap.
    fn add_pattern(
        &mut self,
        mut node: u32,
        steps: impl IntoIterator<Item = Step>,
        mut is_behind_gap: bool,
    ) -> (usize, bool) {
        for step in steps {
            node = match &step {
                Step::Literal(text) => self.literal_child(node, text),
                Step::Starred(parts) => self.starred_child(node, parts),
                Step::One => self.wild_child(node, |node| &mut node.one),
                Step::Below => self.wild_child(node, |node| &mut node.below),
                Step::Gap => self.wild_child(node, |node| &mut node.gap),
            };
            let number = &mut self.nodes[node as usize].inner_gap;
            if matches!(step, Step::Gap) && std::mem::replace(&mut is_behind_gap, true) && number.is_none() {
                self.inner_gaps += 1;
                *number = NonZeroU32::new(self.inner_gaps);
            }
        }
        (node as usize, is_behind_gap)
    }

    fn add_node(&mut self) -> u32 {
        self.nodes.push(Node {
            value: NO_VALUE,
            leads_to_uris: false,
            edge_count: 0,
            run: None,
            has_side_ways: false,
            starred: None,
            one: None,
            gap: None,
            below: None,
            inner_gap: None,
        });
        (self.nodes.len() - 1) as u32
    }

    fn wild_child(&mut self, parent: u32, slot: fn(&mut Node) -> &mut Child) -> u32 {
        if let Some(child) = *slot(&mut self.nodes[parent as usize]) {
            return child.get();
        }
        let child = self.add_node();
        *slot(&mut self.nodes[parent as usize]) = NonZeroU32::new(child);
        child
    }

    fn starred_child(&mut self, parent: u32, parts: &[Vec<u8>]) -> u32 {
        let mut starred = self.nodes[parent as usize].starred.take().unwrap_or_default();
        let child = starred.node_of(parts, || self.add_node());
        self.nodes[parent as usize].starred = Some(starred);
        child
    }

    fn literal_child(&mut self, parent: u32, text: &[u8]) -> u32 {
        (0..=text.len()).step_by(CHUNK_BYTES).fold(parent, |parent, start| {
            let padded: [u8; CHUNK_BYTES] = std::array::from_fn(|at| *text.get(start + at).unwrap_or(&b'/'));
            let chunk = Chunk::at(&padded, 0);
            self.edges.child(parent, chunk.bits).unwrap_or_else(|| self.add_edge(parent, chunk))
        })
    }

    fn add_edge(&mut self, parent: u32, chunk: Chunk) -> u32 {
        let edge = Edge { text: chunk.bits.to_le_bytes(), parent, child: self.add_node() };
        self.edges.insert(edge);
        self.nodes[parent as usize].edge_count += 1;
        edge.child
    }
}
