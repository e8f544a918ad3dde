//! The body of a condition or a join as data. This is where comparisons get the meaning that they have in Rust.

use std::cmp::Ordering;
use std::ops::Not;

use crate::column::{Kind, Value};

/// What must hold of a row, or in a join of two. It is always true or false: a comparison with NULL is false.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Test {
    /// True or false.
    Constant(bool),
    /// The test does not hold.
    Not(Box<Test>),
    /// Each of them holds.
    All(Vec<Test>),
    /// One of them holds.
    Any(Vec<Test>),
    /// The term is NULL.
    IsNull(Term),
    /// The term equals one of the values.
    OneOf(Term, Vec<Value>, Origin),
    /// The term is less or greater than the value. The comparison is never `Equal`.
    Bounded(Term, Comparison, Value),
    /// Two terms of one kind compare like this.
    Compared(Term, Comparison, Term),
    /// For a `bool` or an enum, the answer for each of its values in order, and last that for NULL.
    Among(Term, Vec<bool>),
    /// A hand-written form, for [`Selection::write`](super::Selection::write).
    Written(usize),
    /// The function has no form.
    Missing,
    /// The function compares in a way that a database need not agree with. It has the reason.
    Refused(&'static str),
}

/// A value that the database has for each row.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// Where it comes from.
    pub source: Source,
    /// What it holds.
    pub kind: Kind,
    /// Whether it is an `Option` in Rust.
    pub is_nullable: bool,
}

/// Where a [`Term`] comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// This field of the subject.
    Own(&'static str),
    /// In a join, this field of the related subject.
    Related(&'static str),
    /// The hand-written form of a fact, for [`Selection::write`](super::Selection::write).
    Written(usize),
}

/// Where a value comes from, which says how many rows are likely to have it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// The policy spells it out, as it does a status.
    Constant,
    /// It comes from the user, the context or an argument, as an id does.
    Request,
}

/// `!=` is the negation of `Equal`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
}

impl Comparison {
    /// Whether it holds of two values in this order.
    #[must_use]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Equal => order.is_eq(),
            Self::AtLeast => order.is_ge(),
            Self::Greater => order.is_gt(),
        }
    }

    /// The same with its sides swapped.
    #[must_use]
    pub fn reversed(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Equal => Self::Equal,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
        }
    }
}

const OTHER_KIND: Test = Test::Refused("it compares values that are stored as different kinds");
const UUID_ORDER: Test = Test::Refused("it compares UUIDs by their order, which differs between databases");

impl Term {
    pub(crate) fn is_null(self) -> Test {
        match self.kind.count() {
            _ if !self.is_nullable => Test::Constant(false),
            Some(_) => self.among(|position| position.is_none()),
            None => Test::IsNull(self),
        }
    }

    /// For a kind with few values. `holds` gets the position of each, and `None` for NULL.
    pub(crate) fn among(self, holds: impl Fn(Option<usize>) -> bool) -> Test {
        let mut answers = Vec::from_iter((0..self.kind.count().unwrap_or(0)).map(|position| holds(Some(position))));
        answers.push(self.is_nullable && holds(None));
        Test::Among(self, answers)
    }

    /// `None` is less than any value, as it is in Rust.
    fn order(self, left: Option<usize>, right: Option<usize>) -> Option<Ordering> {
        left.zip(right).map_or(Some(left.cmp(&right)), |(left, right)| self.kind.order(left, right))
    }

    pub(crate) fn one_of(self, kind: Kind, values: Vec<Option<Value>>, origin: Origin) -> Test {
        if kind != self.kind || !values.iter().flatten().all(|value| kind.holds(value)) {
            OTHER_KIND
        } else if kind.count().is_some() {
            self.among(|position| values.iter().any(|value| value.as_ref().and_then(Value::position) == position))
        } else {
            let null = if values.contains(&None) { self.is_null() } else { Test::Constant(false) };
            let values = Vec::from_iter(values.into_iter().flatten());
            if values.is_empty() { null } else { null.or(Test::OneOf(self, values, origin)) }
        }
    }

    pub(crate) fn against(self, comparison: Comparison, kind: Kind, value: Option<Value>, origin: Origin) -> Test {
        if comparison == Comparison::Equal {
            return self.one_of(kind, vec![value], origin);
        } else if kind != self.kind || value.as_ref().is_some_and(|value| !kind.holds(value)) {
            return OTHER_KIND;
        } else if kind.count().is_some() {
            let given = value.as_ref().and_then(Value::position);
            return self.among(|position| self.order(position, given).is_some_and(|order| comparison.holds(order)));
        }
        let holds = |order| Test::Constant(comparison.holds(order));
        match value {
            None => Test::branch(self.is_null(), holds(Ordering::Equal), holds(Ordering::Greater)),
            Some(Value::Uuid(_)) => UUID_ORDER,
            Some(value) => self.is_null().and(holds(Ordering::Less)).or(Test::Bounded(self, comparison, value)),
        }
    }

    pub(crate) fn beside(self, comparison: Comparison, other: Self) -> Test {
        if self.kind != other.kind {
            return OTHER_KIND;
        } else if self.kind == Kind::Uuid && comparison != Comparison::Equal {
            return UUID_ORDER;
        }
        if let Some(count) = self.kind.count() {
            let case = |left: Option<usize>| {
                let holds = |right| self.order(left, right).is_some_and(|order| comparison.holds(order));
                self.among(|position| position == left).and(other.among(holds))
            };
            return Test::any((0..count).map(Some).chain(self.is_nullable.then_some(None)).map(case));
        }
        let (left, right, holds) = (self.is_null(), other.is_null(), |order| Test::Constant(comparison.holds(order)));
        Test::any([
            Test::Compared(self, comparison, other),
            Test::all([holds(Ordering::Equal), left.clone(), right.clone()]),
            Test::all([holds(Ordering::Less), left.clone(), !right.clone()]),
            Test::all([holds(Ordering::Greater), !left, right]),
        ])
    }
}

/// These fold constants away. They take no more parts once one has settled the whole.
impl Test {
    /// Each of the parts holds.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(parts, true)
    }

    /// One of the parts holds.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(parts, false)
    }

    /// Both hold.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    /// One of the two holds.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self::any([self, other])
    }

    /// `then` where the condition holds, and `otherwise` where it does not.
    #[must_use]
    pub fn branch(condition: Self, then: Self, otherwise: Self) -> Self {
        match (then, otherwise) {
            (Self::Constant(true), otherwise) => condition.or(otherwise),
            (then, Self::Constant(true)) => (!condition).or(then),
            (then, otherwise) => condition.clone().and(then).or((!condition).and(otherwise)),
        }
    }

    fn joined(parts: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::Constant(value) if value == is_all => {}
                Self::Constant(_) => return part,
                Self::All(inner) if is_all => flat.extend(inner),
                Self::Any(inner) if !is_all => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        match flat.len() {
            0 | 1 => flat.pop().unwrap_or(Self::Constant(is_all)),
            _ if is_all => Self::All(flat),
            _ => Self::Any(flat),
        }
    }

    /// Calls `each` with the number of every hand-written form in it.
    pub(crate) fn visit_forms(&mut self, each: &mut impl FnMut(&mut usize)) {
        let mut visit = |term: &mut Term| {
            if let Source::Written(form) = &mut term.source {
                each(form);
            }
        };
        match self {
            Self::IsNull(term) | Self::OneOf(term, ..) | Self::Bounded(term, ..) | Self::Among(term, _) => visit(term),
            Self::Compared(left, _, right) => [left, right].into_iter().for_each(visit),
            Self::Written(form) => each(form),
            Self::Not(part) => part.visit_forms(each),
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().for_each(|part| part.visit_forms(each)),
            Self::Constant(_) | Self::Missing | Self::Refused(_) => {}
        }
    }
}

impl Not for Test {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(part) => *part,
            other => Self::Not(Box::new(other)),
        }
    }
}
