//! Which related subject settled an answer.

use super::formula::{Edge, Node};
use super::{Atom, Knowledge, Plan, Role, schedule};

impl Plan {
    /// The atom that leads furthest towards a subject which alone settled an `any`, an `all` or a delegate's part.
    /// It is the presence of that subject, or a question that its task has answered.
    ///
    /// `is_settled_by_one` says of such a question whether one task settled it.
    pub fn witness(&self, knowledge: &Knowledge, is_settled_by_one: impl Fn(&Atom) -> bool) -> Option<&Atom> {
        let value = schedule::values(&self.written, &self.atoms, knowledge);
        let mut found: Vec<Option<&Atom>> = Vec::new();
        let of = |found: &[Option<_>], edge: &Edge| match edge.node {
            Node::Gate(gate) => found[gate as usize],
            Node::Atom(atom) => Some(self.atom(atom)).filter(|atom| atom.is_beyond() && is_settled_by_one(atom)),
            _ => None,
        };
        for (gate, parts) in (0..).zip(self.written.gates()) {
            let is_ability = || self.abilities.iter().any(|ability| ability.node == Node::Gate(gate));
            let witness = match value(Edge::to(Node::Gate(gate))) {
                Some(true) => match (self.presence_in(parts), parts) {
                    (Some(presence), [_, inner]) => of(&found, inner).or(Some(presence)),
                    // That nothing prevents an ability is no one subject's doing.
                    (_, [enabled, ..]) if is_ability() => of(&found, enabled),
                    _ => parts.iter().find_map(|part| of(&found, part)),
                },
                Some(false) => {
                    let each = parts.iter().filter(|&&part| value(part) == Some(false)).map(|part| of(&found, part));
                    // A part that is false by the subject's own doing makes the others moot.
                    each.reduce(|first, other| other.and(first)).flatten()
                }
                None => None,
            };
            found.push(witness);
        }
        of(&found, &self.written.root)
    }

    /// The atom of the presence, if the gate asks something of a link's subject. A bare name asks nothing.
    fn presence_in(&self, parts: &[Edge]) -> Option<&Atom> {
        let [Edge { node: Node::Atom(first), .. }, inner] = *parts else { return None };
        Some(self.atom(first)).filter(|atom| matches!(atom.role, Role::Presence(_)) && inner.node != Edge::TRUE.node)
    }
}
