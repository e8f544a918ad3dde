//! The logic that a search works on, without the static tables that it came from.
//!
//! A *start* is a subject that no path leads to: the policy's own, or one that stands for those of a relation.

use std::collections::BTreeSet;

use dp_core::logic::{self, Declared, Model, Statement};
use dp_core::table::Cardinality;

use crate::layout::Layout;
use crate::limits::{DEFAULT_DEPTH, MAX_RECURRING_STEPS};

pub(crate) struct Structure {
    pub graph: Graph,
    pub layout: Layout,
    /// How often a policy may come round on a path.
    pub depth: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Graph {
    /// A node comes after its parts.
    pub nodes: Vec<Node>,
    /// For each subject, the link that leads to it. `None` for a start.
    pub subjects: Vec<Option<Link>>,
    /// The links that are not spelt out as subjects, each with the start that stands for any of its subjects.
    pub relations: Vec<(Link, usize)>,
    pub questions: Vec<Question>,
    /// What is taken for granted: a subject, and a node that holds if it is present.
    pub assumptions: Vec<(usize, usize)>,
}

#[derive(Clone)]
pub(crate) struct Link {
    /// The subject that has it.
    pub from: usize,
    pub name: String,
    pub cardinality: Cardinality,
}

/// Whether a relation has a subject for which the node has the value.
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub relation: usize,
    pub node: usize,
    pub value: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(bool),
    Anonymous,
    /// A condition of one subject. The number only tells it from others.
    Input(usize),
    /// A condition that is the same on every subject.
    Shared(usize),
    /// Whatever a delegate past the depth adds.
    Beyond,
    /// The link that leads to this subject has one, and the node holds for it.
    Through(usize, usize),
    Same(usize),
    Not(usize),
    All(Vec<usize>),
    Any(Vec<usize>),
    /// The answer to a question is yes.
    Related(usize),
}

impl Structure {
    /// `tops` are the nodes that will be asked about, each with its subject.
    pub fn new(graph: Graph, tops: impl IntoIterator<Item = (usize, usize)>, depth: usize) -> Self {
        Self { layout: Layout::of(&graph, tops), graph, depth }
    }

    /// Its subjects, relations, questions and nodes have the numbers that they have in the model.
    pub fn of_model(model: &Model, assumptions: &[Statement], depth: usize) -> Self {
        let link = |from: usize, declared: Declared| Link {
            from,
            name: declared.function().name.to_owned(),
            cardinality: declared.function().cardinality.unwrap_or(Cardinality::Optional),
        };
        let question = |it: &logic::Asked| Question { relation: it.relation, node: it.node, value: it.value };
        let graph = Graph {
            nodes: model.nodes.iter().enumerate().map(|(index, node)| Node::of_model(index, node)).collect(),
            subjects: model.subjects.iter().map(|it| it.via.map(|(from, declared)| link(from, declared))).collect(),
            relations: model.relations.iter().map(|it| (link(it.subject, it.declared), it.target)).collect(),
            questions: model.questions.iter().map(question).collect(),
            assumptions: assumptions.iter().map(|it| (it.subject, it.node)).collect(),
        };
        let own = model.abilities.iter().map(|it| it.1).chain(model.inherited.iter().map(|it| it.node));
        let tops = (own.map(|node| (0, node)))
            .chain(model.rules.iter().map(|it| (it.subject, it.node)))
            .chain(model.conditions.iter().map(|it| (it.subject, it.node)));
        Self::new(graph, tops, depth)
    }

    /// The same with more taken for granted: a subject of the first question of each pair is one of the second too.
    pub fn with_implications(&self, implications: &[[usize; 2]]) -> Self {
        let (mut graph, mut answers) = (self.graph.clone(), vec![0; self.graph.questions.len()]);
        for (index, node) in graph.nodes.iter().enumerate() {
            if let Node::Related(question) = *node {
                answers[question] = index;
            }
        }
        for &[premise, conclusion] in implications {
            let next = graph.nodes.len();
            graph.nodes.extend([Node::Not(answers[premise]), Node::Any(vec![next, answers[conclusion]])]);
            graph.assumptions.push((graph.relations[graph.questions[premise].relation].0.from, next + 1));
        }
        let tops = self.layout.nodes.iter().flat_map(|(&start, nodes)| nodes.iter().map(move |&node| (start, node)));
        Self::new(graph, tops, self.depth)
    }

    /// The steps along recurring relations that data within the depth may have on one path.
    pub fn room(&self) -> usize {
        self.room_at(self.depth)
    }

    /// The steps to look at when the data does not end. More can rule out more, so a small depth does not count.
    pub fn room_to_rule_out(&self) -> usize {
        self.room_at(self.depth.max(DEFAULT_DEPTH)).min(MAX_RECURRING_STEPS)
    }

    fn room_at(&self, depth: usize) -> usize {
        let policies = BTreeSet::from_iter(self.layout.recurring.iter().map(|&it| self.graph.relations[it].1));
        policies.len().saturating_mul(depth.saturating_add(1)).saturating_sub(1)
    }

    /// Whether a search stops at the relation once it has no room. One that always has a subject is followed to the
    /// next that may have none, if there is such.
    pub fn can_be_cut(&self, relation: usize) -> bool {
        self.layout.endless.contains(&relation)
            || self.layout.recurring.contains(&relation) && !self.graph.is_certain(&self.graph.relations[relation].0)
    }

    /// The name of one subject of a relation, from the start that has it.
    pub fn relative_name(&self, relation: usize, position: usize) -> String {
        let (link, _) = &self.graph.relations[relation];
        let name = format!("{}{}", self.layout.prefixes[link.from], link.name);
        if link.is_to_many() { format!("{name}[{position}]") } else { name }
    }
}

impl Graph {
    /// The start on which the question's node is judged.
    pub fn target(&self, question: usize) -> usize {
        self.relations[self.questions[question].relation].1
    }

    /// Whether the link, and each on the way to it from its start, always has a subject.
    pub fn is_certain(&self, link: &Link) -> bool {
        std::iter::successors(Some(link), |link| self.subjects[link.from].as_ref()).all(Link::is_always_present)
    }

    /// The nodes that `tops` rest on, without those of related subjects.
    pub fn below(&self, mut tops: Vec<usize>) -> BTreeSet<usize> {
        let mut reached = BTreeSet::new();
        while let Some(node) = tops.pop() {
            if reached.insert(node) {
                tops.extend(self.nodes[node].parts());
            }
        }
        reached
    }

    /// The same with those of related subjects, in no order.
    pub fn reached_from(&self, top: usize) -> Vec<usize> {
        let (mut seen, mut reached, mut pending) = (vec![false; self.nodes.len()], Vec::new(), vec![top]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                reached.push(node);
                match &self.nodes[node] {
                    &Node::Related(question) => pending.push(self.questions[question].node),
                    other => pending.extend(other.parts()),
                }
            }
        }
        reached
    }
}

impl Link {
    pub fn is_always_present(&self) -> bool {
        self.cardinality == Cardinality::One
    }

    pub fn is_to_many(&self) -> bool {
        self.cardinality == Cardinality::Many
    }
}

impl Node {
    fn of_model(index: usize, node: &logic::Node) -> Self {
        match *node {
            logic::Node::Constant(value) => Self::Constant(value),
            logic::Node::Anonymous => Self::Anonymous,
            logic::Node::Condition(_, declared) if !declared.function().scope.has_subject() => Self::Shared(index),
            logic::Node::Beyond(..) => Self::Beyond,
            logic::Node::Through(subject, inner) => Self::Through(subject, inner),
            logic::Node::Effect(_, inner) | logic::Node::Allowed(inner) => Self::Same(inner),
            logic::Node::Not(inner) => Self::Not(inner),
            logic::Node::All(ref parts) => Self::All(parts.clone()),
            logic::Node::Any(ref parts) => Self::Any(parts.clone()),
            logic::Node::Related(question) => Self::Related(question),
            // A condition. Leaving any other kind of node open too can lose a proof, but cannot make one.
            _ => Self::Input(index),
        }
    }

    pub fn parts(&self) -> &[usize] {
        match self {
            Self::Through(_, inner) | Self::Same(inner) | Self::Not(inner) => std::slice::from_ref(inner),
            Self::All(parts) | Self::Any(parts) => parts,
            _ => &[],
        }
    }
}
