//! Whether one ability is allowed on every subject on which another is, judged from what is left of the two.
//!
//! Whatever cannot be shown counts as no.

use ahash::AHashMap;

use super::diagram::{Diagram, Diagrams};
use crate::logic::{Declared, Logic, Node};
use crate::table::Cardinality;

/// Whether `logic` holds for every subject.
pub(super) fn always_holds(logic: &Logic) -> bool {
    Prover::default().bounds(logic).is_some_and(|it| it.surely == Diagram::TRUE)
}

/// Whether `conclusion` holds wherever `premise` does. A premise that never holds proves nothing.
pub(super) fn follows_from(conclusion: &Logic, premise: &Logic) -> bool {
    // An ability that needs no subject is given however large the premise is.
    Prover::default().follows_from(conclusion, premise).unwrap_or_else(|| always_holds(conclusion))
}

/// Where a formula holds whatever its unknown parts are, and where it may hold.
#[derive(Clone, Copy)]
struct Bounds {
    surely: Diagram,
    possibly: Diagram,
}

impl Bounds {
    const UNKNOWN: Self = Self { surely: Diagram::FALSE, possibly: Diagram::TRUE };

    fn exactly(diagram: Diagram) -> Self {
        Self { surely: diagram, possibly: diagram }
    }
}

/// The relations and delegates that lead to a subject. Two formulas number their subjects differently.
type Path = Vec<Declared>;

/// Something about a subject that is the same in both formulas.
#[derive(PartialEq, Eq, Hash)]
enum Input {
    Holds(Path, Declared),
    IsPresent(Path),
    /// One of the many subjects at the end of the path satisfies this.
    Exists(Path, Diagram),
}

/// Its methods give `None` if the work passes the limits of [`Diagrams`].
#[derive(Default)]
struct Prover {
    diagrams: Diagrams,
    inputs: AHashMap<Input, Diagram>,
    /// The parts of each [`Input::Exists`], with its diagram.
    searches: Vec<(Path, Diagram, Diagram)>,
}

impl Prover {
    fn follows_from(&mut self, conclusion: &Logic, premise: &Logic) -> Option<bool> {
        let (mut premise, conclusion) = (self.bounds(premise)?.possibly, self.bounds(conclusion)?.surely);
        // Where a narrow search of a relation finds a subject, so does a wider one.
        for (path, narrow, found) in &self.searches {
            for (_, wide, also_found) in self.searches.iter().filter(|(other, ..)| other == path) {
                if self.diagrams.implies(*narrow, *wide)? == Diagram::TRUE {
                    let known = self.diagrams.implies(*found, *also_found)?;
                    premise = self.diagrams.and(premise, known)?;
                }
            }
        }
        Some(premise != Diagram::FALSE && self.diagrams.implies(premise, conclusion)? == Diagram::TRUE)
    }

    fn bounds(&mut self, logic: &Logic) -> Option<Bounds> {
        let mut bounds = Vec::with_capacity(logic.nodes.len());
        for (node, is_used) in logic.nodes.iter().zip(used_nodes(logic)) {
            bounds.push(if is_used { self.node(logic, node, &bounds)? } else { Bounds::UNKNOWN });
        }
        Some(bounds[logic.root])
    }

    fn node(&mut self, logic: &Logic, node: &Node, earlier: &[Bounds]) -> Option<Bounds> {
        Some(match *node {
            Node::Constant(value) => Bounds::exactly(if value { Diagram::TRUE } else { Diagram::FALSE }),
            Node::Condition(subject, condition) => match path_to(logic, subject) {
                Some(path) => Bounds::exactly(self.input(Input::Holds(path, condition))?),
                None => Bounds::UNKNOWN,
            },
            Node::Through(subject, inner) => match (path_to(logic, subject), earlier[inner]) {
                (Some(path), Bounds { surely, possibly }) => {
                    Bounds { surely: self.through(&path, surely)?, possibly: self.through(&path, possibly)? }
                }
                (None, _) => Bounds::UNKNOWN,
            },
            Node::Not(inner) => {
                let Bounds { surely, possibly } = earlier[inner];
                Bounds { surely: self.diagrams.not(possibly)?, possibly: self.diagrams.not(surely)? }
            }
            Node::All(ref parts) => self.join(parts, earlier, Diagrams::and)?,
            Node::Any(ref parts) => self.join(parts, earlier, Diagrams::or)?,
            _ => Bounds::UNKNOWN,
        })
    }

    fn join(
        &mut self,
        parts: &[usize],
        earlier: &[Bounds],
        join: fn(&mut Diagrams, Diagram, Diagram) -> Option<Diagram>,
    ) -> Option<Bounds> {
        let mut parts = parts.iter().map(|&part| earlier[part]);
        let first = parts.next()?;
        parts.try_fold(first, |joined, part| {
            let surely = join(&mut self.diagrams, joined.surely, part.surely)?;
            Some(Bounds { surely, possibly: join(&mut self.diagrams, joined.possibly, part.possibly)? })
        })
    }

    /// The path leads to a subject that satisfies `inner`.
    fn through(&mut self, path: &Path, inner: Diagram) -> Option<Diagram> {
        // Of many subjects, a different one may satisfy each search, so their conditions cannot be combined.
        if path.last()?.function().cardinality == Some(Cardinality::Many) && inner != Diagram::FALSE {
            return self.input(Input::Exists(path.clone(), inner));
        }
        let is_present = self.input(Input::IsPresent(path.clone()))?;
        self.diagrams.and(is_present, inner)
    }

    fn input(&mut self, input: Input) -> Option<Diagram> {
        if let Some(&known) = self.inputs.get(&input) {
            return Some(known);
        }
        let diagram = self.diagrams.variable()?;
        if let Input::Exists(path, inner) = &input {
            self.searches.push((path.clone(), *inner, diagram));
        }
        self.inputs.insert(input, diagram);
        Some(diagram)
    }
}

/// For each node, whether the root rests on it.
fn used_nodes(logic: &Logic) -> Vec<bool> {
    let mut used = vec![false; logic.nodes.len()];
    used[logic.root] = true;
    for (index, node) in logic.nodes.iter().enumerate().rev() {
        match node {
            Node::Through(_, inner) | Node::Not(inner) if used[index] => used[*inner] = true,
            Node::All(parts) | Node::Any(parts) if used[index] => parts.iter().for_each(|&part| used[part] = true),
            _ => {}
        }
    }
    used
}

/// `None` if a policy on the way extends two instances of one generic policy, whose functions look alike.
fn path_to(logic: &Logic, subject: usize) -> Option<Path> {
    let mut path = Vec::new();
    let mut next = Some(subject);
    while let Some(subject) = next.map(|index| &logic.subjects[index]) {
        let tables = &subject.tables;
        if (0..tables.len()).any(|level| tables[..level].iter().any(|&other| std::ptr::eq(other, tables[level]))) {
            return None;
        }
        path.extend(subject.via.map(|(_, link)| link));
        next = subject.via.map(|(before, _)| before);
    }
    path.reverse();
    Some(path)
}
