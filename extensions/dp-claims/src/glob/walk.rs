//! Leads a request through a trie.

use super::Request;
use super::chunk::Chunk;
use super::trie::{NO_VALUE, Node, ROOT, Trie};

impl Trie {
    /// The least rank among the rules that match.
    #[inline(always)]
    pub(crate) fn least_rank(&self, request: &Request<'_>) -> Option<u32> {
        let mut walk = Walk { trie: self, request, least: NO_VALUE, entered: Bits::default() };
        walk.visit(ROOT, 1, request.uri_start);
        (walk.least != NO_VALUE).then_some(walk.least)
    }
}

struct Walk<'a> {
    trie: &'a Trie,
    request: &'a Request<'a>,
    least: u32,
    entered: Bits,
}

impl Walk<'_> {
    /// Matches the text from `position` to `end`, which is that of the access type or of the URI.
    ///
    /// It recurses only where the trie forks, and so no deeper than a rule has segments.
    fn visit(&mut self, mut index: u32, mut position: usize, mut end: usize) {
        let (nodes, edges, text) = (&self.trie.nodes[..], &self.trie.edges, self.request.text);
        loop {
            let node = &nodes[index as usize];
            if let Some(run) = &node.run {
                if position + run.length() > end || !run.is_at(text, position) {
                    return;
                }
                (index, position) = (run.target, position + run.length());
                continue;
            }
            if node.has_side_ways {
                self.take_side_ways(node, position, end);
            }
            if position == end {
                if !node.leads_to_uris {
                    self.least = self.least.min(node.value);
                    return;
                }
                (index, end) = (node.value, self.request.end);
            } else if node.edge_count > 0 {
                loop {
                    let chunk = Chunk::at(text, position);
                    let Some(child) = edges.child(index, chunk.bits) else { return };
                    (index, position) = (child, position + chunk.length);
                    if chunk.is_last {
                        break;
                    }
                }
            } else {
                let Some(one) = node.one else { return };
                (index, position) = (one.get(), next_segment(text, position));
            }
        }
    }

    /// Every way on from a node but its main one, which is a literal or, if it has none, a lone star.
    #[inline(never)]
    fn take_side_ways(&mut self, node: &Node, position: usize, end: usize) {
        if let Some(gap) = node.gap {
            self.cross_gap(gap.get(), position, end);
        }
        if position == end {
            return;
        }
        if let Some(below) = node.below {
            self.visit(below.get(), end, end);
        }
        let text = self.request.text;
        let next = next_segment(text, position);
        if let Some(one) = node.one.filter(|_| node.edge_count > 0) {
            self.visit(one.get(), next, end);
        }
        if let Some(starred) = &node.starred {
            starred.matching(&text[position..next - 1], |child| self.visit(child, next, end));
        }
    }

    /// A gap tries its lengths from the shortest up, so the next gap is first entered at its earliest segment.
    /// That entry covers all later ones, and skipping them is what rules out exponential time.
    fn cross_gap(&mut self, gap: u32, start: usize, end: usize) {
        if self.trie.nodes[gap as usize].inner_gap.is_some_and(|number| !self.entered.insert(number.get() as usize)) {
            return;
        }
        for position in start..=end {
            if self.request.text[position - 1] == b'/' {
                self.visit(gap, position, end);
            }
        }
    }
}

#[inline(always)]
fn next_segment(text: &[u8], mut position: usize) -> usize {
    loop {
        let chunk = Chunk::at(text, position);
        position += chunk.length;
        if chunk.is_last {
            return position;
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
