//! What must hold of a row, with every set spelt out and every negation moved to an atom or a subquery.

use std::rc::Rc;

use dp_core::column::Kind;
use dp_core::logic::Declared;
use dp_core::selection::{Comparison, Origin, Set, Source, Term, Test};

#[derive(Clone)]
pub(super) enum Formula<'s> {
    Constant(bool),
    All(Vec<Self>),
    Any(Vec<Self>),
    /// A test that has no parts.
    Atom {
        test: &'s Test,
        negated: bool,
        of: Declared,
    },
    /// As [`Test::Among`]. It is negated by its answers, and those on one term are merged.
    Among(Term, Vec<bool>),
    Exists(Rc<Exists<'s>>),
}

/// The join finds one of the rows, or if `negated` none.
pub(super) struct Exists<'s> {
    pub negated: bool,
    pub link: Declared,
    pub join: Formula<'s>,
    /// `None` unless equal fields are all that ties the two rows together.
    pub sorted: Option<Join<'s>>,
    /// A set of the related policy, for its table and columns.
    pub target: &'s Set,
    pub rows: Rows<'s>,
    pub has_few_rows: bool,
}

/// A field, and whether it is text.
pub(super) type Field = (&'static str, bool);

#[derive(Clone)]
pub(super) enum Rows<'s> {
    /// Those of the table for which this holds.
    Table(Formula<'s>),
    /// Those in this set of the closure.
    Closure(Rc<Closure<'s>>, usize),
    /// In a step, those that the closure has found for this set.
    Found(usize),
}

/// Sets of one table that rest on each other: the least rows that have the seeds, and whatever a step leads to from them.
pub(super) struct Closure<'s> {
    /// Each with the index of its set.
    pub seeds: Vec<(usize, Formula<'s>)>,
    /// The same. Each is a chain of positive `Exists` that ends in `Found`, with other parts beside them.
    pub steps: Vec<(usize, Formula<'s>)>,
    /// The fields that joins ask these rows for.
    pub fields: Vec<Field>,
    pub has_one_set: bool,
    pub is_narrow: bool,
}

/// A join, sorted by which rows its parts see.
#[derive(Default)]
pub(super) struct Join<'s> {
    /// The fields that are equal, in pairs.
    pub own_fields: Vec<Field>,
    pub related_fields: Vec<Field>,
    pub own: Vec<Formula<'s>>,
    pub related: Vec<Formula<'s>>,
}

impl<'s> Formula<'s> {
    pub fn joined(parts: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let (mut flat, mut pending) = (Vec::new(), Vec::from_iter(parts));
        pending.reverse();
        while let Some(part) = pending.pop() {
            match part {
                Self::Constant(value) if value == is_all => {}
                Self::Constant(_) => return part,
                Self::All(inner) if is_all => pending.extend(inner.into_iter().rev()),
                Self::Any(inner) if !is_all => pending.extend(inner.into_iter().rev()),
                Self::Among(term, answers)
                    if let Some(at) =
                        flat.iter().position(|it| matches!(it, Self::Among(known, _) if *known == term))
                        && let Self::Among(_, known) = flat.remove(at) =>
                {
                    let both =
                        known.iter().zip(answers).map(|(&known, new)| if is_all { known && new } else { known || new });
                    pending.push(Self::among(term, both.collect()));
                }
                _ => flat.push(part),
            }
        }
        // A database that stops at the first part which settles the whole then spares itself the subqueries.
        flat.sort_by_key(Self::has_subquery);
        match flat.len() {
            0 | 1 => flat.pop().unwrap_or(Self::Constant(is_all)),
            _ if is_all => Self::All(flat),
            _ => Self::Any(flat),
        }
    }

    pub fn among(term: Term, answers: Vec<bool>) -> Self {
        let possible = &answers[..answers.len() - usize::from(!term.is_nullable)];
        match possible.first() {
            Some(first) if possible.contains(&!first) => Self::Among(term, answers),
            first => Self::Constant(first == Some(&true)),
        }
    }

    pub fn exists(negated: bool, (link, join, target): (Declared, &Self, &'s Set), rows: Rows<'s>) -> Self {
        match (join, &rows) {
            (Self::Constant(false), _) | (_, Rows::Table(Self::Constant(false))) => return Self::Constant(negated),
            (_, Rows::Closure(closure, _)) if closure.seeds.is_empty() => return Self::Constant(negated),
            _ => {}
        }
        let sorted = Join::of(join);
        let has_few_rows = match &rows {
            Rows::Table(inner) => inner.is_narrow() || sorted.iter().flat_map(|it| &it.related).any(Self::is_narrow),
            Rows::Closure(closure, _) => closure.is_narrow,
            Rows::Found(_) => true,
        };
        Self::Exists(Rc::new(Exists { negated, link, join: join.clone(), sorted, target, rows, has_few_rows }))
    }

    /// The parts that must all hold.
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            Self::Constant(true) => &[],
            other => std::slice::from_ref(other),
        }
    }

    pub fn has_subquery(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::has_subquery),
            Self::Exists(_) | Self::Atom { test: Test::Written(_), .. } => true,
            _ => self.own_terms().into_iter().flatten().any(|term| matches!(term.source, Source::Written(_))),
        }
    }

    /// Whether it holds only of rows that have to do with the request, which are likely to be few.
    pub fn is_narrow(&self) -> bool {
        match self {
            Self::All(parts) => parts.iter().any(Self::is_narrow),
            Self::Any(parts) => parts.iter().all(Self::is_narrow),
            Self::Atom { test: Test::OneOf(_, _, Origin::Request), negated: false, .. } => !self.has_subquery(),
            Self::Exists(exists) => !exists.negated && exists.has_few_rows,
            _ => false,
        }
    }

    /// The same if a hand-written form that sees the user counts. Such a form may be slow on all rows, so it makes no
    /// union. But a closure's seeds are looked for among all rows in any case.
    pub fn may_be_narrow(&self) -> bool {
        match self {
            Self::All(parts) => parts.iter().any(Self::may_be_narrow),
            Self::Any(parts) => parts.iter().all(Self::may_be_narrow),
            _ => {
                self.is_narrow()
                    || matches!(self, Self::Atom { test: Test::Written(_), negated: false, of } if of.function().scope.has_user())
            }
        }
    }

    /// Whether it rests on what the closure that it is a part of has found.
    pub fn is_step(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::is_step),
            Self::Exists(exists) => match &exists.rows {
                Rows::Table(inner) => inner.is_step(),
                Rows::Closure(..) => false,
                Rows::Found(_) => true,
            },
            _ => false,
        }
    }

    /// The fields that it reads. `None` if it has a hand-written form or a subquery, which may read any.
    pub fn terms(&self) -> Option<Vec<Term>> {
        match self {
            _ if self.has_subquery() => None,
            Self::All(parts) | Self::Any(parts) => Some(parts.iter().filter_map(Self::terms).flatten().collect()),
            _ => Some(self.own_terms().into_iter().flatten().collect()),
        }
    }

    /// Those of a formula that has no parts.
    fn own_terms(&self) -> [Option<Term>; 2] {
        match *self {
            Self::Among(term, _) => [Some(term), None],
            Self::Atom { test: &Test::Compared(left, _, right), .. } => [Some(left), Some(right)],
            Self::Atom { test: &(Test::IsNull(term) | Test::OneOf(term, ..) | Test::Bounded(term, ..)), .. } => {
                [Some(term), None]
            }
            _ => [None, None],
        }
    }
}

impl<'s> Join<'s> {
    fn of(whole: &Formula<'s>) -> Option<Self> {
        let (mut join, is_own) = (Self::default(), |term: &Term| matches!(term.source, Source::Own(_)));
        for part in whole.conjuncts() {
            match (part, &part.terms()?[..]) {
                (_, terms) if terms.iter().all(is_own) => join.own.push(part.clone()),
                (_, terms) if !terms.iter().any(is_own) => join.related.push(part.clone()),
                (
                    Formula::Atom { test: Test::Compared(_, Comparison::Equal, _), negated: false, .. },
                    [left, right],
                ) if !matches!(left.kind, Kind::Instant | Kind::Civil) => {
                    let (own, related) = if is_own(left) { (left, right) } else { (right, left) };
                    join.own_fields.push(field(own)?);
                    join.related_fields.push(field(related)?);
                }
                _ => return None,
            }
        }
        (!join.own_fields.is_empty()).then_some(join)
    }
}

pub(super) fn field(term: &Term) -> Option<Field> {
    let (Source::Own(name) | Source::Related(name)) = term.source else { return None };
    Some((name, term.kind == Kind::Text))
}
