//! Boolean formulas as graphs of "and" gates, with negation on the edges.
//!
//! Gates may be shared, and loops in the delegates make cycles. No walk here recurses, because a chain of
//! delegates makes a formula thousands of gates deep.

use std::ops::{Not, Range};

/// A gate of at most this many parts is copied into a parent, where they compete with its other parts.
const MAX_SPLICED: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Node {
    Anonymous,
    Atom(u32),
    Gate(u32),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub node: Node,
    pub negated: bool,
    /// For an atom, the chance that this edge is true.
    pub chance: f32,
}

impl Edge {
    /// Gate 0 has no parts.
    pub const TRUE: Self = Self::to(Node::Gate(0));
    pub const FALSE: Self = Self { negated: true, ..Self::TRUE };

    pub const fn to(node: Node) -> Self {
        Self { node, negated: false, chance: 0.5 }
    }

    fn key(&self) -> (Node, bool) {
        (self.node, self.negated)
    }

    pub fn gate(self) -> Option<usize> {
        match self.node {
            Node::Gate(gate) => Some(gate as usize),
            _ => None,
        }
    }

    fn negated_if(self, negate: bool) -> Self {
        if negate { !self } else { self }
    }
}

impl Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        Self { node: self.node, negated: !self.negated, chance: 1.0 - self.chance }
    }
}

/// A formula in flat arrays. A gate comes after its parts, except along a cycle.
pub(super) struct Formula {
    pub gates: Vec<Range<usize>>,
    pub parts: Vec<Edge>,
    pub roots: Vec<Edge>,
    pub cyclic: bool,
}

/// A formula while it is being built: the parts of each gate.
#[derive(Clone)]
pub(super) struct Draft(Vec<Vec<Edge>>);

impl Draft {
    pub fn new() -> Self {
        Self(vec![Vec::new()])
    }

    pub fn all(&mut self, parts: Vec<Edge>) -> Edge {
        self.0.push(parts);
        Edge::to(Node::Gate(self.0.len() as u32 - 1))
    }

    pub fn any(&mut self, parts: Vec<Edge>) -> Edge {
        !self.all(parts.into_iter().map(Not::not).collect())
    }

    pub fn parts(&self, gate: usize) -> &[Edge] {
        &self.0[gate]
    }

    /// Fills a gate that was made empty so that others could refer to it first.
    pub fn define(&mut self, gate: Edge, parts: Vec<Edge>) {
        if let Some(gate) = gate.gate() {
            self.0[gate] = parts;
        }
    }

    /// An equivalent formula with constants folded, nesting flattened and repeats removed.
    pub fn simplified(mut self, root: Edge) -> Formula {
        let mut root = self.flatten(root);
        if self.assume_top_parts(root) {
            root = self.flatten(root);
        }
        self.finish(&[root])
    }

    fn flatten(&mut self, root: Edge) -> Edge {
        let (order, cyclic) = self.post_order(&[root]);
        let mut stand_ins: Vec<Option<Edge>> = vec![None; self.0.len()];
        let resolve = |stand_ins: &[Option<Edge>], edge: Edge| {
            edge.gate().and_then(|gate| stand_ins[gate]).map_or(edge, |found| found.negated_if(edge.negated))
        };
        for gate in order {
            let mut parts = Vec::new();
            for part in std::mem::take(&mut self.0[gate]) {
                let part = resolve(&stand_ins, part);
                match part.gate().filter(|&inner| !part.negated && stand_ins[inner].is_some()) {
                    Some(inner) if self.0[inner].len() <= MAX_SPLICED => parts.extend(&self.0[inner]),
                    _ => parts.push(part),
                }
            }
            parts.sort_by_key(Edge::key);
            parts.dedup_by_key(|part| part.key());
            // A gate on a cycle may be neither true nor false, so "x and not x" need not be false there.
            let contradicts = |pair: &[Edge]| pair[0].node == pair[1].node && !(cyclic && pair[0].gate().is_some());
            if parts.windows(2).any(contradicts) || parts.iter().any(|part| part.key() == Edge::FALSE.key()) {
                parts = vec![Edge::FALSE];
            }
            stand_ins[gate] = Some(match parts[..] {
                [] => Edge::TRUE,
                [only] => only,
                _ => Edge::to(Node::Gate(gate as u32)),
            });
            self.0[gate] = parts;
        }
        resolve(&stand_ins, root)
    }

    /// In `x & f(x)`, `f` matters only where `x` holds. This strips the copy of the `prevent_all` rules
    /// that every `can` brings along.
    fn assume_top_parts(&mut self, root: Edge) -> bool {
        let (order, cyclic) = self.post_order(&[root]);
        let Some(top) = root.gate().filter(|_| !cyclic) else { return false };
        let assumed = self.0[top].clone();
        for gate in order.into_iter().filter(|&gate| gate != top) {
            for part in &mut self.0[gate] {
                if let Ok(found) = assumed.binary_search_by_key(&part.node, |edge| edge.node) {
                    *part = Edge::TRUE.negated_if(assumed[found].negated != part.negated);
                }
            }
        }
        true
    }

    /// The gates that `roots` need, in flat form.
    pub fn finish(&self, roots: &[Edge]) -> Formula {
        let (order, cyclic) = self.post_order(roots);
        let mut positions = vec![0; self.0.len()];
        for (position, &gate) in (0..).zip(&order) {
            positions[gate] = position;
        }
        let renumber =
            |edge: &Edge| edge.gate().map_or(*edge, |gate| Edge { node: Node::Gate(positions[gate]), ..*edge });

        let mut formula =
            Formula { gates: Vec::new(), parts: Vec::new(), roots: roots.iter().map(renumber).collect(), cyclic };
        for gate in order {
            let start = formula.parts.len();
            formula.parts.extend(self.0[gate].iter().map(renumber));
            formula.gates.push(start..formula.parts.len());
        }
        formula
    }

    /// The gates below `roots`, parts first, and whether they hold a cycle.
    pub fn post_order(&self, roots: &[Edge]) -> (Vec<usize>, bool) {
        #[derive(Clone, Copy)]
        enum Visit {
            New,
            Open,
            Done,
        }
        let mut visits = vec![Visit::New; self.0.len()];
        let (mut order, mut cyclic) = (Vec::new(), false);
        let mut stack = vec![(None, roots.iter())];
        while let Some((current, parts)) = stack.last_mut() {
            if let Some(gate) = parts.find_map(|part| part.gate()) {
                match visits[gate] {
                    Visit::New => {
                        visits[gate] = Visit::Open;
                        stack.push((Some(gate), self.0[gate].iter()));
                    }
                    Visit::Open => cyclic = true,
                    Visit::Done => {}
                }
            } else {
                if let Some(gate) = *current {
                    visits[gate] = Visit::Done;
                    order.push(gate);
                }
                stack.pop();
            }
        }
        (order, cyclic)
    }
}
