//! Boolean formulas as graphs of "and" gates, with negation on the edges.
//!
//! No walk here recurses, because a chain of `can` may be thousands of gates deep.

use std::ops::{Not, Range};

/// A gate of at most this many parts is copied into a parent, where they compete with its other parts.
const MAX_SPLICED: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Node {
    Anonymous,
    /// A gate that needs itself, in a cycle of `can` too long for the compiler to find. It is never known.
    Circular,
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

    pub const fn atom(atom: u32, chance: f32) -> Self {
        Self { chance, ..Self::to(Node::Atom(atom)) }
    }

    pub fn gate(self) -> Option<usize> {
        if let Node::Gate(gate) = self.node { Some(gate as usize) } else { None }
    }

    fn key(&self) -> (Node, bool) {
        (self.node, self.negated)
    }

    pub fn negated_if(self, negate: bool) -> Self {
        if negate { !self } else { self }
    }
}

impl Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        Self { node: self.node, negated: !self.negated, chance: 1.0 - self.chance }
    }
}

/// A formula in flat arrays. A gate comes after its parts.
pub(super) struct Formula {
    gates: Vec<Range<usize>>,
    parts: Vec<Edge>,
    pub root: Edge,
}

impl Formula {
    /// The parts of each gate.
    pub fn gates(&self) -> impl Iterator<Item = &[Edge]> {
        self.gates.iter().map(|parts| &self.parts[parts.clone()])
    }

    /// The atoms that the root reaches under a negation. Two negations cancel, unless one of the `named` gates is
    /// between them: what that name stands for would rest on a negation too.
    pub fn atoms_under_negation(&self, named: &[Edge]) -> Vec<u32> {
        #[derive(Clone, Copy, Default)]
        struct Reached {
            plainly: bool,
            negated: bool,
            for_good: bool,
        }
        let (mut gates, mut is_named) = (vec![Reached::default(); self.gates.len()], vec![false; self.gates.len()]);
        named.iter().filter_map(|edge| edge.gate()).for_each(|gate| is_named[gate] = true);
        let mut atoms = Vec::new();
        let mut pass = |gates: &mut [Reached], from: Reached, edge: &Edge| {
            let (plainly, negated) =
                if edge.negated { (from.negated, from.plainly) } else { (from.plainly, from.negated) };
            match (edge.node, edge.gate()) {
                (Node::Atom(atom), _) if negated || from.for_good => atoms.push(atom),
                (_, Some(gate)) => {
                    gates[gate].plainly |= plainly;
                    gates[gate].negated |= negated;
                    gates[gate].for_good |= from.for_good || negated && is_named[gate];
                }
                _ => {}
            }
        };
        pass(&mut gates, Reached { plainly: true, ..Reached::default() }, &self.root);
        for (gate, parts) in self.gates.iter().enumerate().rev() {
            let from = gates[gate];
            self.parts[parts.clone()].iter().for_each(|part| pass(&mut gates, from, part));
        }
        atoms
    }

    pub fn is_circular(&self) -> bool {
        self.parts.iter().chain([&self.root]).any(|part| part.node == Node::Circular)
    }
}

/// A formula while it is being built: the parts of each gate.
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

    /// Fills a gate that was made empty so that others could refer to it first.
    pub fn define(&mut self, gate: Edge, parts: Vec<Edge>) {
        if let Some(gate) = gate.gate() {
            self.0[gate] = parts;
        }
    }

    /// Turns each part that leads back to a gate above it into [`Node::Circular`].
    pub fn cut_cycles(&mut self, root: Edge) {
        let mut is_done = vec![false; self.0.len()];
        for gate in self.post_order(root) {
            let back = self.0[gate].iter_mut().filter(|part| part.gate().is_some_and(|inner| !is_done[inner]));
            back.for_each(|part| part.node = Node::Circular);
            is_done[gate] = true;
        }
    }

    /// An equivalent formula with constants folded, nesting flattened and repeats removed.
    ///
    /// On looped data an atom that `may_loop` can be neither true nor false. So `x & !x` is not folded to false
    /// where `x` rests on one, or the answer would depend on what the scheduler knew first.
    pub fn simplified(mut self, root: Edge, may_loop: impl Fn(u32) -> bool) -> Formula {
        let mut loops = vec![false; self.0.len()];
        let rests_on_loop = |loops: &[bool], node: Node| match node {
            Node::Anonymous => false,
            Node::Circular => true,
            Node::Atom(atom) => may_loop(atom),
            Node::Gate(gate) => loops[gate as usize],
        };
        for gate in self.post_order(root) {
            loops[gate] = self.0[gate].iter().any(|part| rests_on_loop(&loops, part.node));
        }
        let is_two_valued = |node: Node| !rests_on_loop(&loops, node);
        let root = self.flatten(root, is_two_valued);
        self.assume_top_parts(root, is_two_valued);
        let root = self.flatten(root, is_two_valued);
        self.finish(root, [])
    }

    fn flatten(&mut self, root: Edge, is_two_valued: impl Fn(Node) -> bool) -> Edge {
        let mut stand_ins = vec![Edge::TRUE; self.0.len()];
        let resolve =
            |stand_ins: &[Edge], edge: Edge| edge.gate().map_or(edge, |it| stand_ins[it].negated_if(edge.negated));
        for gate in self.post_order(root) {
            let mut parts = Vec::new();
            for part in std::mem::take(&mut self.0[gate]) {
                let part = resolve(&stand_ins, part);
                match part.gate().filter(|_| !part.negated) {
                    Some(inner) if self.0[inner].len() <= MAX_SPLICED => parts.extend(&self.0[inner]),
                    _ => parts.push(part),
                }
            }
            parts.sort_by_key(Edge::key);
            parts.dedup_by_key(|part| part.key());
            let contradicts = |pair: &[Edge]| pair[0].node == pair[1].node && is_two_valued(pair[0].node);
            if parts.windows(2).any(contradicts) || parts.iter().any(|part| part.key() == Edge::FALSE.key()) {
                parts = vec![Edge::FALSE];
            }
            stand_ins[gate] = match parts[..] {
                [] => Edge::TRUE,
                [only] => only,
                _ => Edge::to(Node::Gate(gate as u32)),
            };
            self.0[gate] = parts;
        }
        resolve(&stand_ins, root)
    }

    /// In `x & f(x)`, `f` matters only where `x` holds. This strips the copy of the `prevent_all` rules
    /// that every `can` brings along.
    fn assume_top_parts(&mut self, root: Edge, is_two_valued: impl Fn(Node) -> bool) {
        let Some(top) = root.gate() else { return };
        let assumed = Vec::from_iter(self.0[top].iter().copied().filter(|part| is_two_valued(part.node)));
        for gate in self.post_order(root).into_iter().filter(|&gate| gate != top) {
            for part in &mut self.0[gate] {
                if let Ok(found) = assumed.binary_search_by_key(&part.node, |edge| edge.node) {
                    *part = Edge::TRUE.negated_if(assumed[found].negated != part.negated);
                }
            }
        }
    }

    /// The gates that `root` needs, in flat form. `others` are edges to some of them, and are renumbered too.
    pub fn finish<'a>(&self, root: Edge, others: impl IntoIterator<Item = &'a mut Edge>) -> Formula {
        let (order, mut positions) = (self.post_order(root), vec![0; self.0.len()]);
        (0..).zip(&order).for_each(|(position, &gate)| positions[gate] = position);
        let renumber =
            |edge: &Edge| edge.gate().map_or(*edge, |gate| Edge { node: Node::Gate(positions[gate]), ..*edge });
        others.into_iter().for_each(|edge| *edge = renumber(edge));

        let mut formula = Formula { gates: Vec::new(), parts: Vec::new(), root: renumber(&root) };
        for gate in order {
            let start = formula.parts.len();
            formula.parts.extend(self.0[gate].iter().map(renumber));
            formula.gates.push(start..formula.parts.len());
        }
        formula
    }

    /// The gates below `root`, each after its parts unless they lead back to it.
    fn post_order(&self, root: Edge) -> Vec<usize> {
        let (mut seen, mut order, root) = (vec![false; self.0.len()], Vec::new(), [root]);
        let mut stack = vec![(None, root.iter())];
        while let Some((current, parts)) = stack.last_mut() {
            match parts.find_map(|part| part.gate().filter(|&gate| !std::mem::replace(&mut seen[gate], true))) {
                Some(gate) => stack.push((Some(gate), self.0[gate].iter())),
                None => {
                    order.extend(*current);
                    stack.pop();
                }
            }
        }
        order
    }
}
