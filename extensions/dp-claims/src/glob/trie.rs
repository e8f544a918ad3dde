//! Many patterns, merged segment by segment, so that a path meets only those that fit it so far.

use std::num::NonZeroU32;
use std::ops::Range;

use hashbrown::HashTable;

use super::pattern::Step;
use super::starred::Starred;
use super::{Pattern, Segments, case};

/// The value of a node at which no pattern ends. It is greater than any other.
pub(crate) const NO_VALUE: u32 = u32::MAX;

/// Maps patterns to numbers. It may have several roots.
///
/// The limit on the patterns of a file keeps every index far within `u32`.
#[derive(Default)]
pub(crate) struct Trie {
    nodes: Vec<Node>,
    /// The children that have a text, of all nodes.
    edges: HashTable<Edge>,
    /// The texts of the edges, end to end.
    texts: Vec<u8>,
    inner_gaps: u32,
}

/// The first node is a root, so no child is numbered zero.
type Child = Option<NonZeroU32>;

struct Node {
    value: u32,
    has_literals: bool,
    one: Child,
    gap: Child,
    below: Child,
    /// Numbers the gaps that lie behind another gap, the only ones that a walk can reach twice.
    inner_gap: Option<u32>,
    starred: Option<Box<Starred>>,
}

struct Edge {
    parent: u32,
    is_starred: bool,
    text: Range<u32>,
    child: u32,
}

impl Edge {
    #[inline]
    fn text<'a>(&self, texts: &'a [u8]) -> &'a [u8] {
        &texts[self.text.start as usize..self.text.end as usize]
    }
}

impl Trie {
    /// Adds a node that nothing leads to yet, such as a root.
    pub(crate) fn add_node(&mut self) -> u32 {
        let (one, gap, below) = (None, None, None);
        self.nodes.push(Node { value: NO_VALUE, has_literals: false, one, gap, below, inner_gap: None, starred: None });
        (self.nodes.len() - 1) as u32
    }

    /// Adds the pattern under `root`, and gives the place of its value.
    pub(crate) fn entry(&mut self, root: u32, pattern: &Pattern) -> &mut u32 {
        let mut node = root;
        let mut is_behind_gap = false;
        for step in pattern.steps() {
            node = match &step {
                Step::Literal(text) => self.text_child(node, text, false),
                Step::Starred(text) => self.text_child(node, text, true),
                Step::One => self.wild_child(node, |node| &mut node.one),
                Step::Below => self.wild_child(node, |node| &mut node.below),
                Step::Gap => self.wild_child(node, |node| &mut node.gap),
            };
            if matches!(step, Step::Gap) && std::mem::replace(&mut is_behind_gap, true) {
                self.nodes[node as usize].inner_gap.get_or_insert_with(|| {
                    self.inner_gaps += 1;
                    self.inner_gaps - 1
                });
            }
        }
        &mut self.nodes[node as usize].value
    }

    fn wild_child(&mut self, parent: u32, slot: fn(&mut Node) -> &mut Child) -> u32 {
        if let Some(child) = *slot(&mut self.nodes[parent as usize]) {
            return child.get();
        }
        let child = self.add_node();
        *slot(&mut self.nodes[parent as usize]) = NonZeroU32::new(child);
        child
    }

    fn text_child(&mut self, parent: u32, text: &str, is_starred: bool) -> u32 {
        if let Some(child) = self.find_edge(parent, text.as_bytes(), is_starred) {
            return child;
        }
        let child = self.add_node();
        let start = self.texts.len() as u32;
        self.texts.extend(text.bytes().map(|byte| byte.to_ascii_lowercase()));
        let edge = Edge { parent, is_starred, text: start..self.texts.len() as u32, child };
        let hash = |edge: &Edge| case::hash(edge.parent.into(), edge.text(&self.texts));
        self.edges.insert_unique(hash(&edge), edge, hash);

        let parent = &mut self.nodes[parent as usize];
        if is_starred {
            parent.starred.get_or_insert_default().insert(text, child);
        } else {
            parent.has_literals = true;
        }
        child
    }

    #[inline]
    fn find_edge(&self, parent: u32, text: &[u8], is_starred: bool) -> Option<u32> {
        let is_sought = |edge: &Edge| {
            edge.parent == parent && edge.is_starred == is_starred && edge.text(&self.texts).eq_ignore_ascii_case(text)
        };
        self.edges.find(case::hash(parent.into(), text), is_sought).map(|edge| edge.child)
    }

    /// Calls `found` with the value of every pattern under `root` that matches, perhaps more than once.
    ///
    /// Each node is visited at most once for each segment.
    #[inline]
    pub(crate) fn search(&self, root: u32, segments: Segments<'_>, found: impl FnMut(u32)) {
        Walk { trie: self, found, entered: Bits::default() }.visit(root, segments);
    }
}

struct Walk<'a, Found> {
    trie: &'a Trie,
    found: Found,
    entered: Bits,
}

impl<Found: FnMut(u32)> Walk<'_, Found> {
    /// Recurses only where the trie forks, and so no deeper than a pattern is long.
    fn visit(&mut self, mut index: u32, mut rest: Segments<'_>) {
        let trie = self.trie;
        loop {
            let node = &trie.nodes[index as usize];
            if let Some(gap) = node.gap {
                self.cross_gap(gap.get(), rest);
            }
            let Some(segment) = rest.next() else {
                if node.value != NO_VALUE {
                    (self.found)(node.value);
                }
                return;
            };
            if let Some(below) = node.below {
                (self.found)(trie.nodes[below.get() as usize].value);
            }
            if let Some(starred) = &node.starred {
                starred.matching(segment).for_each(|child| self.visit(child, rest));
            }
            let literal = if node.has_literals { trie.find_edge(index, segment, false) } else { None };
            index = match (literal, node.one) {
                (Some(literal), Some(one)) => {
                    self.visit(one.get(), rest);
                    literal
                }
                (Some(literal), None) => literal,
                (None, Some(one)) => one.get(),
                (None, None) => return,
            };
        }
    }

    /// A gap tries its lengths from the shortest up, so the next gap is first entered at its earliest segment.
    /// That entry covers all later ones, and skipping them is what rules out exponential time.
    fn cross_gap(&mut self, gap: u32, mut rest: Segments<'_>) {
        if self.trie.nodes[gap as usize].inner_gap.is_some_and(|number| !self.entered.insert(number as usize)) {
            return;
        }
        loop {
            self.visit(gap, rest);
            if rest.next().is_none() {
                return;
            }
        }
    }
}

/// A set of numbers that allocates only for those from 256 up.
#[derive(Default)]
struct Bits {
    low: [u64; 4],
    high: Vec<u64>,
}

impl Bits {
    /// Returns whether the number is new.
    fn insert(&mut self, number: usize) -> bool {
        let (index, bit) = (number / 64, 1 << (number % 64));
        let word = match index.checked_sub(self.low.len()) {
            None => &mut self.low[index],
            Some(index) => {
                self.high.resize(self.high.len().max(index + 1), 0);
                &mut self.high[index]
            }
        };
        std::mem::replace(word, *word | bit) & bit == 0
    }
}
