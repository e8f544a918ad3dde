//! A structure as a circuit: for some particular subjects, and for any that their relations may have besides.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::Error;
use crate::circuit::{Circuit, Wire};
use crate::limits::MAX_CASE_SUBJECTS;
use crate::shape::Shape;
use crate::structure::{Node, Question, Structure};

#[derive(Clone)]
pub(crate) struct Sample<'a> {
    pub structure: &'a Structure,
    /// What it was made from.
    pub shape: Shape,
    pub circuit: Circuit,
    pub anonymous: Wire,
    /// The input of each node of a condition that sees no subject.
    shared: BTreeMap<usize, Wire>,
    /// The policy's own subject and those of the shape, then the stand-ins.
    pub records: Vec<Record>,
    /// For each target of a relation, the record that stands for any of its subjects.
    pub stand_ins: BTreeMap<usize, usize>,
    pub rests: Vec<Rest>,
    /// For each input that belongs to one of `rests`, its index, and the question unless it is [`Rest::exists`].
    pub rest_inputs: HashMap<usize, (usize, Option<usize>)>,
}

/// The data that a sample is limited to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Terms {
    /// The most subjects of a to-many relation.
    pub width: Option<usize>,
    /// Whether a delegate past the depth may add anything. Otherwise the data ends there.
    pub delegates_go_on: bool,
    /// Whether the subject of a relation that always has one is a record, also if the shape leaves it out.
    pub is_complete: bool,
}

/// One start, with the subjects that it spells out.
#[derive(Clone)]
pub(crate) struct Record {
    pub start: usize,
    /// The relations and positions that lead to it.
    pub place: Vec<(usize, usize)>,
    /// The same by name, each followed by a dot.
    pub prefix: String,
    /// By subject.
    pub paths: BTreeMap<usize, Path>,
    /// By relation.
    pub relatives: BTreeMap<usize, Relatives>,
    /// By node.
    pub wires: BTreeMap<usize, Wire>,
    /// That each link which returns no `Option` has its subject.
    pub certain: Vec<Wire>,
    /// Each of the assumptions about it, by index, and that it holds where its subject is present.
    pub assumed: Vec<(usize, Wire)>,
}

/// The links that lead to one subject.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    /// An input: the last of them has it.
    pub step: Wire,
    /// All of them do.
    pub present: Wire,
}

/// The subjects of one relation. Each is there only if the one before it is.
#[derive(Clone, Default)]
pub(crate) struct Relatives {
    /// Each one's record, and the input which says that the relation goes on to it.
    pub known: Vec<(usize, Wire)>,
    /// Indexes of [`Sample::rests`].
    pub rests: Vec<usize>,
}

/// Subjects of a relation that have no record. Whether one of them answers a question is an input.
#[derive(Clone)]
pub(crate) struct Rest {
    pub record: usize,
    pub relation: usize,
    /// Whether it is at most one subject, which then has to answer every question.
    pub is_single: bool,
    /// An input: there is one.
    pub exists: Wire,
    /// The input of each question.
    pub answers: BTreeMap<usize, Wire>,
}

impl<'a> Sample<'a> {
    pub fn new(structure: &'a Structure, shape: &Shape, terms: Terms) -> Result<Self, Error> {
        let mut circuit = Circuit::new();
        let anonymous = circuit.input();
        let (shared, records, stand_ins, rests, rest_inputs) = Default::default();
        let mut sample = Self {
            structure,
            shape: shape.clone(),
            circuit,
            anonymous,
            shared,
            records,
            stand_ins,
            rests,
            rest_inputs,
        };

        sample.add_record(0, Vec::new(), String::new(), Wire::TRUE);
        let mut shapes = vec![Arc::new(shape.clone())];
        for record in 0.. {
            let Some(shape) = shapes.get(record).cloned() else { break };
            shapes.extend(sample.add_relatives(record, &shape, terms));
            if shapes.len() > MAX_CASE_SUBJECTS {
                return Err(Error::TooManySubjects);
            }
        }
        for &(_, target) in &structure.graph.relations {
            if !sample.stand_ins.contains_key(&target) {
                let record = sample.add_record(target, Vec::new(), String::new(), Wire::TRUE);
                sample.add_relatives(record, &Shape::default(), Terms { is_complete: false, ..terms });
                sample.stand_ins.insert(target, record);
            }
        }
        // A record rests on its relatives, which come after it.
        (0..sample.records.len()).rev().for_each(|record| sample.lower(record, terms));
        Ok(sample)
    }

    /// The records of particular subjects.
    pub fn particular(&self) -> &[Record] {
        &self.records[..self.records.len() - self.stand_ins.len()]
    }

    /// The record on which a start is judged when no relation is followed to it.
    pub fn record_of(&self, start: usize) -> usize {
        if start == 0 { 0 } else { self.stand_ins[&start] }
    }

    /// The inputs that are the same on every subject.
    pub fn shared_inputs(&self) -> impl Iterator<Item = Wire> {
        [self.anonymous].into_iter().chain(self.shared.values().copied())
    }

    /// On the stand-in for the relation's subjects, that it is one which the question looks for.
    pub fn sought(&self, question: usize) -> Wire {
        let graph = &self.structure.graph;
        let Question { node, value, .. } = graph.questions[question];
        self.records[self.stand_ins[&graph.target(question)]].wires[&node].is(value)
    }

    /// What is taken for granted about a stand-in, or about a particular subject and all the others.
    pub fn facts(&self, record: usize) -> Vec<Wire> {
        let records = if record == 0 { self.particular() } else { &self.records[record..=record] };
        records.iter().flat_map(|it| it.assumed.iter().map(|it| it.1).chain(it.certain.iter().copied())).collect()
    }

    /// That the data ends before these subjects. A relation that cannot end answers no to every question.
    pub fn ending(&self, rest: &Rest) -> Vec<Wire> {
        let is_endless = self.structure.layout.endless.contains(&rest.relation);
        if is_endless { rest.answers.values().map(|&answer| !answer).collect() } else { vec![!rest.exists] }
    }

    /// That there are no other subjects than the particular ones.
    pub fn no_others(&self) -> Vec<Wire> {
        let rests = self.rests.iter().filter(|rest| rest.record < self.particular().len());
        rests.flat_map(|rest| self.ending(rest)).collect()
    }

    fn add_record(&mut self, start: usize, place: Vec<(usize, usize)>, prefix: String, present: Wire) -> usize {
        let Structure { graph, layout, .. } = self.structure;
        let (mut paths, mut certain) = (BTreeMap::from([(start, Path { step: Wire::TRUE, present })]), Vec::new());
        for (index, via) in graph.subjects.iter().enumerate().filter(|it| layout.start_of[it.0] == start) {
            let Some(link) = via else { continue };
            let step = self.circuit.input();
            paths.insert(index, Path { step, present: self.circuit.all([paths[&link.from].present, step]) });
            certain.extend(link.is_always_present().then_some(step));
        }
        let (relatives, wires, assumed) = Default::default();
        self.records.push(Record { start, place, prefix, paths, relatives, wires, certain, assumed });
        self.records.len() - 1
    }

    /// Gives the shape of each record that it adds.
    fn add_relatives(&mut self, record: usize, shape: &Shape, terms: Terms) -> Vec<Arc<Shape>> {
        let (structure, mut added) = (self.structure, Vec::new());
        for (index, (link, target)) in structure.graph.relations.iter().enumerate() {
            let Some(&Path { present: owner, .. }) = self.records[record].paths.get(&link.from) else {
                continue;
            };
            let mut shapes = shape.0.get(&index).cloned().unwrap_or_default();
            let has_room =
                !structure.layout.endless.contains(&index) || self.records[record].place.len() < structure.depth;
            if terms.is_complete && link.is_always_present() && has_room && shapes.is_empty() {
                shapes.push(Arc::default());
            }

            let (mut relatives, mut present) = (Relatives::default(), owner);
            for position in 0..shapes.len() {
                let (step, before) = (self.circuit.input(), &self.records[record]);
                let prefix = format!("{}{}.", before.prefix, structure.relative_name(index, position));
                let place = [&before.place[..], &[(index, position)]].concat();
                present = self.circuit.all([present, step]);
                relatives.known.push((self.add_record(*target, place, prefix, present), step));
            }
            // With a subject for each question, every answer is possible, so that such a width limits nothing.
            let questions = structure.graph.questions.iter().filter(|it| it.relation == index).count();
            let (count, is_single) = match terms.width.filter(|&width| width < questions) {
                _ if !link.is_to_many() => (usize::from(shapes.is_empty()), true),
                Some(width) => (width.saturating_sub(shapes.len()), true),
                None => (1, false),
            };
            relatives.rests = (0..count).map(|_| self.add_rest(record, index, is_single)).collect();

            if link.is_always_present() {
                let rests = relatives.rests.iter().map(|&rest| self.rests[rest].exists);
                let has_one = self.circuit.any(relatives.known.iter().map(|it| it.1).chain(rests).chain([!owner]));
                self.records[record].certain.push(has_one);
            }
            self.records[record].relatives.insert(index, relatives);
            added.extend(shapes);
        }
        added
    }

    fn add_rest(&mut self, record: usize, relation: usize, is_single: bool) -> usize {
        let exists = self.circuit.input();
        self.rest_inputs.insert(exists.gate, (self.rests.len(), None));
        self.rests.push(Rest { record, relation, is_single, exists, answers: BTreeMap::new() });
        self.rests.len() - 1
    }

    fn lower(&mut self, record: usize, terms: Terms) {
        let Structure { graph, layout, .. } = self.structure;
        let mut wires = BTreeMap::new();
        for &index in &layout.nodes[&self.records[record].start] {
            let wire = match graph.nodes[index] {
                Node::Shared(_) => *self.shared.entry(index).or_insert_with(|| self.circuit.input()),
                Node::Beyond if !terms.delegates_go_on => Wire::FALSE,
                Node::Related(question) => self.answer(record, question),
                ref node => self.join(record, node, |part| wires[&part]),
            };
            wires.insert(index, wire);
        }
        let Record { paths, assumed, .. } = &mut self.records[record];
        for (index, (subject, node)) in graph.assumptions.iter().enumerate() {
            let Some(path) = paths.get(subject) else { continue };
            assumed.push((index, self.circuit.any([!path.present, wires[node]])));
        }
        self.records[record].wires = wires;
    }

    /// The node's wire, given those of its parts.
    pub fn join(&mut self, record: usize, node: &Node, wire: impl Fn(usize) -> Wire) -> Wire {
        match node {
            Node::Constant(value) => Wire::TRUE.is(*value),
            Node::Anonymous => self.anonymous,
            Node::Through(subject, inner) => self.circuit.all([self.records[record].paths[subject].step, wire(*inner)]),
            Node::Same(inner) => wire(*inner),
            Node::Not(inner) => !wire(*inner),
            Node::All(parts) => self.circuit.all(parts.iter().map(|&part| wire(part))),
            Node::Any(parts) => self.circuit.any(parts.iter().map(|&part| wire(part))),
            Node::Input(_) | Node::Shared(_) | Node::Beyond | Node::Related(_) => self.circuit.input(),
        }
    }

    /// Whether the relation has a subject that the question looks for.
    fn answer(&mut self, record: usize, question: usize) -> Wire {
        let graph = &self.structure.graph;
        let Question { relation, node, value } = graph.questions[question];
        let Relatives { known, rests } = &self.records[record].relatives[&relation];
        let (mut ways, mut present) = (Vec::new(), Wire::TRUE);
        for &(relative, step) in known {
            present = self.circuit.all([present, step]);
            ways.push(self.circuit.all([present, self.records[relative].wires[&node].is(value)]));
        }
        for &rest in rests {
            let answer = if let Node::Constant(constant) = graph.nodes[node] {
                Wire::TRUE.is(constant == value)
            } else {
                let answer = self.circuit.input();
                self.rest_inputs.insert(answer.gate, (rest, Some(question)));
                self.rests[rest].answers.insert(question, answer);
                answer
            };
            ways.push(self.circuit.all([present, self.rests[rest].exists, answer]));
        }
        self.circuit.any(ways)
    }
}
