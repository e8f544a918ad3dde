//! Inlines the rules, `can`, bases and links of a snapshot's policy into one graph, with the meaning that checks give
//! them. The two sides of a diff get nodes of their own, and share the subjects and the conditions.

use std::collections::HashMap;
use std::rc::Rc;

use dp_core::table::{Cardinality, Effect};

use super::pairs::{Functions, NEW, OLD, Pair, latest};
use crate::Error;
use crate::limits::MAX_UNFOLDED;
use crate::snapshot::format::{Count, Kind};
use crate::snapshot::linked::{Expr, Linked, Place};
use crate::structure::{Graph, Link, Node, Question};

/// Once there are so many subjects, a link to one subject is no longer spelt out, and is asked as a relation is.
const MAX_SPELT_OUT: usize = 64;

/// What a node stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Mark<'a> {
    pub on: On,
    pub item: Item<'a>,
}

/// A subject, as the policy of one snapshot judges it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct On {
    pub side: usize,
    pub subject: usize,
    pub policy: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Item<'a> {
    Allowed(&'a str),
    /// One of the `Applied` and `Inherited` of the ability and the effect holds.
    Affected(&'a str, Effect),
    /// The rule has the effect on the ability.
    Applied(Place, &'a str, Effect),
    /// The delegate's subject is `Affected`.
    Inherited(Place, &'a str, Effect),
    /// The rule's expression holds.
    Rule(Place),
    Assumption(Place),
    Condition(Place),
    /// The fact of an `enable_from` holds the ability.
    Grant(Place, &'a str),
    /// An [`Expr::Related`] holds.
    Related(&'a Expr),
    /// The caller passes this argument.
    Given(&'a str),
}

pub(crate) struct Draft<'a> {
    pub sides: [&'a Linked; 2],
    /// Its nodes are in no order.
    pub graph: Graph,
    /// One for each node.
    pub marks: Vec<Option<Mark<'a>>>,
    /// For each subject, its policy and the functions of that.
    pub subjects: Vec<(Pair<usize>, Rc<Functions>)>,
    /// For each subject and pair of links that a rule follows, where that leads.
    pub steps: HashMap<(usize, usize), Step>,
    pub nodes: HashMap<Mark<'a>, usize>,
    /// Defining a node is put off, so that neither a long chain of `can` nor a cycle recurses.
    undefined: Vec<(Mark<'a>, usize)>,
    starts: HashMap<Pair<usize>, usize>,
    inputs: HashMap<Input<'a>, usize>,
}

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Subject(usize),
    Relation(usize),
}

/// A condition, with the ability if it is a grant.
#[derive(PartialEq, Eq, Hash)]
enum Input<'a> {
    /// The subject, and the index among its pairs of functions.
    Own(usize, usize, Option<&'a str>),
    /// The names of the policy and the function.
    Shared(&'a str, &'a str, Option<&'a str>),
    Given(&'a str),
}

impl<'a> Draft<'a> {
    /// Subject 0 has the policy.
    pub fn new(sides: [&'a Linked; 2], policy: Pair<usize>) -> Self {
        let (graph, marks, subjects, steps, nodes, undefined, starts, inputs) = Default::default();
        let mut draft = Self { sides, graph, marks, subjects, steps, nodes, undefined, starts, inputs };
        draft.start(policy);
        draft
    }

    pub fn on(&self, side: usize, subject: usize) -> Option<On> {
        Some(On { side, subject, policy: self.subjects[subject].0[side]? })
    }

    pub fn pair_of(&self, On { side, subject, .. }: On, function: Place) -> Pair<Place> {
        self.subjects[subject].1.pair_of(side, function)
    }

    /// Where a link leads that a rule follows.
    pub fn step_of(&self, on: On, link: Place) -> Option<Step> {
        self.steps.get(&(on.subject, self.subjects[on.subject].1.index[&(on.side, link)])).copied()
    }

    pub fn node(&mut self, on: On, item: Item<'a>) -> usize {
        let mark = Mark { on, item };
        *self.nodes.entry(mark).or_insert_with(|| {
            self.undefined.push((mark, self.marks.len()));
            self.marks.push(Some(mark));
            self.graph.nodes.push(Node::Constant(false));
            self.marks.len() - 1
        })
    }

    pub fn add(&mut self, node: Node) -> usize {
        self.marks.push(None);
        self.graph.nodes.push(node);
        self.marks.len() - 1
    }

    /// Defines every node that has been asked for, and all that they rest on.
    pub fn define(&mut self) -> Result<(), Error> {
        while let Some((mark, node)) = self.undefined.pop() {
            self.graph.nodes[node] = self.definition(mark);
            if self.marks.len() > MAX_UNFOLDED {
                return Err(Error::TooManyNodes);
            }
        }
        Ok(())
    }

    fn definition(&mut self, Mark { on, item }: Mark<'a>) -> Node {
        let linked = self.sides[on.side];
        match item {
            Item::Allowed(ability) => {
                let [enabled, prevented] =
                    [Effect::Enable, Effect::Prevent].map(|it| self.node(on, Item::Affected(ability, it)));
                Node::All(vec![enabled, self.add(Node::Not(prevented))])
            }
            Item::Affected(ability, effect) => {
                let rules =
                    linked.bearing(on.policy, ability, effect).into_iter().map(|it| Item::Applied(it, ability, effect));
                let delegates = linked
                    .delegates(on.policy, Some(ability))
                    .into_iter()
                    .map(|it| Item::Inherited(it, ability, effect));
                Node::Any(rules.chain(delegates).map(|item| self.node(on, item)).collect())
            }
            Item::Applied(rule, ability, effect) => {
                let fact = linked.rule(rule).0.from.as_ref().filter(|_| effect == Effect::Enable);
                let grant = fact.and_then(|it| linked.own_function(rule.policy, it)).map(|it| Item::Grant(it, ability));
                Node::All([Item::Rule(rule)].into_iter().chain(grant).map(|item| self.node(on, item)).collect())
            }
            Item::Inherited(delegate, ability, effect) => {
                self.some_subject(on, delegate, true, |draft, on| draft.node(on, Item::Affected(ability, effect)))
            }
            Item::Rule(rule) => Node::All(vec![self.expr(on, linked.rule(rule).1, false)]),
            Item::Assumption(assumption) => Node::All(vec![self.expr(on, linked.assumption(assumption).1, false)]),
            Item::Condition(condition) => self.condition(on, condition, None),
            Item::Grant(fact, ability) => self.condition(on, fact, Some(ability)),
            Item::Related(Expr::Related { link, is_all, part }) => self.related(on, *link, *is_all, part),
            Item::Related(other) => Node::All(vec![self.expr(on, other, false)]),
            Item::Given(argument) => Node::Shared(self.input(Input::Given(argument))),
        }
    }

    fn expr(&mut self, on: On, expr: &'a Expr, is_negated: bool) -> usize {
        let linked = self.sides[on.side];
        let mut each = |parts: &'a [Expr]| parts.iter().map(|part| self.expr(on, part, is_negated)).collect();
        let node = match expr {
            Expr::All(parts) => Node::All(each(parts)),
            Expr::Any(parts) => Node::Any(each(parts)),
            Expr::Not(part) => Node::Not(self.expr(on, part, !is_negated)),
            Expr::Constant(value) => Node::Constant(*value),
            Expr::Anonymous => Node::Anonymous,
            Expr::Condition(name) => Node::All(Vec::from_iter(
                linked.condition(on.policy, name).map(|it| self.node(on, Item::Condition(it))),
            )),
            Expr::Rule(rule) => apart_if(is_negated, self.node(on, Item::Rule(*rule))),
            Expr::Can(ability) => apart_if(is_negated, self.node(on, Item::Allowed(ability))),
            Expr::CanAny => {
                Node::Any(linked.abilities(on.policy).into_iter().map(|it| self.node(on, Item::Allowed(it))).collect())
            }
            Expr::Related { link, .. } => {
                apart_if(linked.function(*link).kind == Kind::Delegate, self.node(on, Item::Related(expr)))
            }
        };
        self.add(node)
    }

    fn condition(&mut self, on: On, function: Place, ability: Option<&'a str>) -> Node {
        let (sides, pair) = (self.sides, self.pair_of(on, function));
        let sees_subject =
            [OLD, NEW].iter().any(|&side| pair[side].is_some_and(|it| sides[side].function(it).sees_subject));
        let input = match latest(pair).filter(|_| !sees_subject) {
            Some((side, it)) => Node::Shared(self.input(Input::Shared(
                &sides[side].policy(it.policy).name,
                &sides[side].function(it).name,
                ability,
            ))),
            None => Node::Input(self.input(Input::Own(
                on.subject,
                self.subjects[on.subject].1.index[&(on.side, function)],
                ability,
            ))),
        };
        let mut parts = vec![self.add(input)];
        if sides[on.side].function(function).needs_user {
            let anonymous = self.add(Node::Anonymous);
            parts.push(self.add(Node::Not(anonymous)));
        }
        Node::All(parts)
    }

    fn input(&mut self, input: Input<'a>) -> usize {
        let next = self.inputs.len();
        *self.inputs.entry(input).or_insert(next)
    }

    /// As in a check, `any(!x)` is `!all(x)`, and `all` looks for a subject that fails.
    fn related(&mut self, on: On, link: Place, is_all: bool, part: &'a Expr) -> Node {
        let (node, is_negated) = match part {
            Expr::Not(part) => (self.related(on, link, !is_all, part), true),
            _ => (self.some_subject(on, link, !is_all, |draft, on| draft.expr(on, part, false)), is_all),
        };
        if is_negated { Node::Not(self.add(node)) } else { node }
    }

    /// The link has a subject on which the node that `inner` makes has the value.
    fn some_subject(&mut self, on: On, link: Place, value: bool, inner: impl FnOnce(&mut Self, On) -> usize) -> Node {
        let policy = self.sides[on.side].target(link);
        match self.step(on, link) {
            Step::Subject(subject) => {
                let node = inner(self, On { subject, policy, ..on });
                Node::Through(subject, if value { node } else { self.add(Node::Not(node)) })
            }
            Step::Relation(relation) => {
                let node = inner(self, On { subject: self.graph.relations[relation].1, policy, ..on });
                self.graph.questions.push(Question { relation, node, value });
                Node::Related(self.graph.questions.len() - 1)
            }
        }
    }

    fn step(&mut self, on: On, link: Place) -> Step {
        if let Some(step) = self.step_of(on, link) {
            return step;
        }
        let (sides, from, pair) = (self.sides, on.subject, self.pair_of(on, link));
        let policies = [OLD, NEW].map(|side| pair[side].map(|link| sides[side].target(link)));
        let functions = [NEW, OLD].into_iter().filter_map(|side| Some(sides[side].function(pair[side]?)));
        let cardinality = match functions.clone().filter_map(|it| it.subjects).max() {
            Some(Count::One) => Cardinality::One,
            Some(Count::Optional) => Cardinality::Optional,
            _ => Cardinality::Many,
        };
        let via = Link { from, name: functions.take(1).map(|it| it.name.as_str()).collect(), cardinality };

        let mut path = std::iter::successors(Some(from), |&it| Some(self.graph.subjects[it].as_ref()?.from));
        let comes_round = path.any(|subject| self.subjects[subject].0 == policies);
        let step = if via.is_to_many() || comes_round || self.subjects.len() >= MAX_SPELT_OUT {
            let target = self.start(policies);
            self.graph.relations.push((via, target));
            Step::Relation(self.graph.relations.len() - 1)
        } else {
            Step::Subject(self.subject(policies, Some(via)))
        };
        *self.steps.entry((from, self.subjects[from].1.index[&(on.side, link)])).or_insert(step)
    }

    fn start(&mut self, policies: Pair<usize>) -> usize {
        let start = self.starts.get(&policies).copied().unwrap_or_else(|| self.subject(policies, None));
        *self.starts.entry(policies).or_insert(start)
    }

    fn subject(&mut self, policies: Pair<usize>, via: Option<Link>) -> usize {
        let known = self.subjects.iter().find(|it| it.0 == policies).map(|it| it.1.clone());
        self.subjects.push((policies, known.unwrap_or_else(|| Functions::of(self.sides, policies).into())));
        self.graph.subjects.push(via);
        let subject = self.subjects.len() - 1;
        for on in [OLD, NEW].map(|side| self.on(side, subject)).into_iter().flatten() {
            for assumption in self.sides[on.side].assumptions(on.policy) {
                self.node(on, Item::Assumption(assumption));
            }
        }
        subject
    }
}

/// A check judges a loop in the data differently if it runs through a negated name, or by delegates alone. So these
/// must not merge with what is equal to them as logic.
fn apart_if(is_apart: bool, node: usize) -> Node {
    if is_apart { Node::Same(node) } else { Node::All(vec![node]) }
}
