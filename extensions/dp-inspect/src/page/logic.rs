//! One policy as a circuit, and the wires in it that the page asks about.

use std::collections::BTreeMap;

use super::data::Literal;
use super::unroll;
use crate::Error;
use crate::circuit::Wire;
use crate::sample::{Sample, Terms};
use crate::snapshot::linked::{Linked, Place};
use crate::unfold::Unfolded;
use crate::unfold::draft::{Item, Mark, On};
use crate::unfold::pairs::NEW;
use crate::unfounded::Unfounded;

/// Each takes a few passes over the circuit.
const MAX_PREMISES: usize = 33;

pub(super) struct Logic<'u, 'a> {
    pub unfolded: &'u Unfolded<'a>,
    pub linked: &'a Linked,
    pub sample: Sample<'u>,
}

impl<'u, 'a> Logic<'u, 'a> {
    pub fn of(unfolded: &'u Unfolded<'a>) -> Result<Self, Error> {
        let (structure, terms) = (&unfolded.structure, Terms { is_complete: true, ..Terms::default() });
        let shape = unroll::shape(structure);
        let sample =
            Sample::new(structure, &shape, terms).or_else(|_| Sample::new(structure, &shape, Terms::default()))?;
        Ok(Self { unfolded, linked: unfolded.draft.sides[NEW], sample })
    }

    pub fn on(&self, subject: usize) -> On {
        On { side: NEW, subject, policy: self.unfolded.draft.subjects[subject].0[NEW].unwrap_or_default() }
    }

    /// The links that lead to a subject, without the last dot.
    pub fn path(&self, subject: usize) -> &'u str {
        self.unfolded.structure.layout.prefixes[subject].trim_end_matches('.')
    }

    /// That the subject is there. `None` unless it is the policy's own, or spelt out from that.
    pub fn present(&self, subject: usize) -> Option<Wire> {
        Some(self.sample.records[0].paths.get(&subject)?.present)
    }

    /// That the item holds, if its subject is there.
    pub fn read(&self, mark: Mark<'a>) -> Option<Wire> {
        self.present(mark.on.subject)?;
        self.sample.records[0].wires.get(&self.unfolded.merged[*self.unfolded.draft.nodes.get(&mark)?]).copied()
    }

    /// That the subject is there, and the item holds for it.
    pub fn holds(&mut self, mark: Mark<'a>) -> Option<Wire> {
        let parts = [self.present(mark.on.subject)?, self.read(mark)?];
        Some(self.sample.circuit.all(parts))
    }

    /// That a relation has a subject, if its owner is there.
    pub fn has_subject(&self, relation: usize) -> Option<Wire> {
        let relatives = self.sample.records[0].relatives.get(&relation)?;
        let rest = relatives.rests.first().map(|&rest| self.sample.rests[rest].exists);
        relatives.known.first().map(|it| it.1).or(rest)
    }

    /// Each assumption that is relied on, with a subject that has it, and that it holds for all in the circuit.
    pub fn assumptions(&mut self) -> Vec<(Place, On, Wire)> {
        let Unfolded { draft, merged, distrusts_assumptions, .. } = self.unfolded;
        let mut pending =
            Vec::from_iter(draft.graph.assumptions.iter().map(|it| it.1).filter(|_| !distrusts_assumptions));
        let (mut found, particular) = (BTreeMap::new(), self.sample.particular().len());
        while let Some(node) = pending.pop() {
            let Some(Mark { on, item: Item::Assumption(place) }) = draft.marks[node] else {
                pending.extend(draft.graph.nodes[node].parts());
                continue;
            };
            for record in &self.sample.records[..particular] {
                if let Some(path) = record.paths.get(&on.subject) {
                    let kept = self.sample.circuit.any([!path.present, record.wires[&merged[node]]]);
                    found.entry(place).or_insert((on, Vec::new())).1.push(kept);
                }
            }
        }
        found.into_iter().map(|(place, (on, kept))| (place, on, self.sample.circuit.all(kept))).collect()
    }

    /// What is true of any data, whatever is assumed.
    pub fn facts(&mut self) -> Wire {
        let sample = &self.sample;
        let mut facts = Vec::from_iter(sample.particular().iter().flat_map(|it| &it.certain).copied());
        let mut open_answers = Vec::new();
        for rest in sample.rests.iter().filter(|it| it.record < sample.particular().len()) {
            let known = sample.records[rest.record].relatives[&rest.relation].known.len();
            if known >= unroll::enough(sample.structure, rest.relation) {
                facts.push(!rest.exists);
            } else {
                open_answers.extend(rest.answers.iter().map(|(&question, &answer)| (question, answer)));
            }
        }

        // Such as that an anonymous visitor is in no team, however far down.
        let shared = sample.shared_inputs().flat_map(|it| [it, !it]);
        let premises = [Wire::TRUE].into_iter().chain(shared).take(MAX_PREMISES).filter(|_| !open_answers.is_empty());
        for premise in Vec::from_iter(premises) {
            let unfounded = Unfounded::of(&self.sample, &[premise]);
            let noes = open_answers.iter().filter(|it| unfounded.has(it.0)).map(|it| !it.1);
            let noes = self.sample.circuit.all(noes);
            facts.push(self.sample.circuit.any([!premise, noes]));
        }
        self.sample.circuit.all(facts)
    }

    pub fn finite(&mut self) -> Wire {
        let ends = self.sample.no_others();
        self.sample.circuit.all(ends)
    }

    pub fn gates(&self) -> Vec<Option<Vec<Literal>>> {
        let circuit = &self.sample.circuit;
        (0..circuit.len()).map(|gate| Some(circuit.parts(gate)?.iter().map(|&part| part.into()).collect())).collect()
    }
}
