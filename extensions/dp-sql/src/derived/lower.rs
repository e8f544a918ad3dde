//! Spells the sets of a selection out in one formula.

use std::rc::Rc;

use dp_core::logic::{Declared, Node};
use dp_core::selection::{InLoop, Leaf, Related, Set, Test};
use dp_core::table::Cardinality;

use super::formula::{Closure, Formula, Rows};
use super::loops::{self, Loop, Loops};
use crate::Error;
use crate::limits::Budget;

pub(super) fn formula(sets: &[Set]) -> Result<Formula<'_>, Error> {
    let mut lowering = Lowering { sets, loops: Loops::among(sets), closures: Vec::new(), budget: Budget::default() };
    lowering.set(0, Context { is_wanted: true, is_under_negation: false, within: None, depth: 0 })
}

struct Lowering<'s> {
    sets: &'s [Set],
    loops: Loops,
    /// Those that have been made, each with the number of its loop.
    closures: Vec<(usize, Rc<Closure<'s>>)>,
    budget: Budget,
}

#[derive(Clone, Copy)]
struct Context {
    /// Whether the formula is to say that the part holds, or that it does not.
    is_wanted: bool,
    /// Whether an odd number of the subqueries around it are negated.
    is_under_negation: bool,
    /// The loop whose closure is being made.
    within: Option<usize>,
    depth: usize,
}

impl Context {
    fn deeper(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }

    fn negated(self) -> Self {
        Self { is_wanted: !self.is_wanted, ..self }
    }
}

impl<'s> Lowering<'s> {
    fn set(&mut self, set: usize, context: Context) -> Result<Formula<'s>, Error> {
        self.node(&self.sets[set], self.sets[set].logic.root, context)
    }

    fn node(&mut self, set: &'s Set, node: usize, context: Context) -> Result<Formula<'s>, Error> {
        self.budget.spend(context.depth)?;
        match (&set.logic.nodes[node], set.leaves.get(&node)) {
            (_, Some(leaf @ &Leaf { related: Some(related), .. })) => self.related(leaf, related, context),
            (_, Some(leaf)) => self.test(&leaf.test, leaf.declared, context),
            (&Node::Constant(value), _) => Ok(Formula::Constant(value == context.is_wanted)),
            (&Node::Not(part), _) => self.node(set, part, context.negated()),
            (kind @ (Node::All(parts) | Node::Any(parts)), _) => {
                let parts = parts.iter().map(|&part| self.node(set, part, context.deeper()));
                joined(parts, matches!(kind, Node::All(_)) == context.is_wanted)
            }
            _ => Err(Error::Unsupported),
        }
    }

    fn test(&mut self, test: &'s Test, of: Declared, context: Context) -> Result<Formula<'s>, Error> {
        self.budget.spend(context.depth)?;
        let is_wanted = context.is_wanted;
        match test {
            &Test::Constant(value) => Ok(Formula::Constant(value == is_wanted)),
            Test::Not(part) => self.test(part, of, context.negated()),
            Test::All(parts) | Test::Any(parts) => {
                let parts = parts.iter().map(|part| self.test(part, of, context.deeper()));
                joined(parts, matches!(test, Test::All(_)) == is_wanted)
            }
            Test::Among(term, answers) => {
                Ok(Formula::among(*term, answers.iter().map(|&it| it == is_wanted).collect()))
            }
            _ => Ok(Formula::Atom { test, negated: !is_wanted, of }),
        }
    }

    fn related(&mut self, leaf: &'s Leaf, related: Related, context: Context) -> Result<Formula<'s>, Error> {
        let (Related { set, is_all, .. }, link) = (related, leaf.declared);
        // Checked here, because a loop that is not followed must not be spelt out without end either.
        let circle = self.loops.of(set).map(|number| self.loops.followed(number, self.sets)).transpose()?;
        let join = self.test(&leaf.test, link, Context { is_wanted: true, ..context.deeper() })?;
        let target = &self.sets[set];
        let exists = |negated, rows| Formula::exists(negated, (link, &join, target), rows);
        let inner = |is_wanted, negated: bool| Context {
            is_wanted,
            is_under_negation: context.is_under_negation != negated,
            ..context.deeper()
        };
        let negated = !context.is_wanted;
        if !is_all {
            return Ok(exists(negated, self.rows(set, circle, link, &join, inner(true, negated))?));
        } else if link.function().cardinality == Some(Cardinality::Many) || circle.is_none() {
            return Ok(exists(!negated, Rows::Table(self.set(set, inner(false, !negated))?)));
        }
        // "There is none, or it is in the set" has no negation around the set, so it can be a step.
        let found = exists(negated, self.rows(set, circle, link, &join, inner(true, negated))?);
        Ok(Formula::joined([exists(!negated, Rows::Table(Formula::Constant(true))), found], negated))
    }

    /// The rows that are in the set.
    fn rows(
        &mut self,
        set: usize,
        circle: Option<Loop>,
        link: Declared,
        join: &Formula<'s>,
        context: Context,
    ) -> Result<Rows<'s>, Error> {
        let Some(Loop { number, heads, in_loop }) = circle else { return self.set(set, context).map(Rows::Table) };
        if !heads.contains(&set) || context.within != Some(number) && join.terms().is_none() {
            return self.set(set, context).map(Rows::Table);
        } else if context.within == Some(number) {
            return Ok(Rows::Found(set));
        } else if in_loop != InLoop::False && context.is_under_negation {
            return Err(loops::refusal(link, loops::UNDECIDED));
        }
        let inside = Context { within: Some(number), ..context };
        let formulas = heads.iter().map(|&head| Ok((head, self.set(head, inside)?))).collect::<Result<_, Error>>()?;
        Ok(Rows::Closure(self.shared(number, loops::closure(formulas, join)?), set))
    }

    /// Equal closures become one, so that a statement proves it complete once.
    fn shared(&mut self, number: usize, closure: Closure<'s>) -> Rc<Closure<'s>> {
        let known = self.closures.iter().find(|(of, known)| *of == number && known.fields == closure.fields);
        known.map(|(_, known)| Rc::clone(known)).unwrap_or_else(|| {
            let closure = Rc::new(closure);
            self.closures.push((number, Rc::clone(&closure)));
            closure
        })
    }
}

/// It makes no more parts once one has settled the whole, and only then gives the first error among them.
fn joined<'s>(parts: impl Iterator<Item = Result<Formula<'s>, Error>>, is_all: bool) -> Result<Formula<'s>, Error> {
    let (mut open, mut refusal) = (Vec::new(), None);
    for part in parts {
        match part {
            Ok(Formula::Constant(value)) if value != is_all => return Ok(Formula::Constant(value)),
            Ok(part) => open.push(part),
            Err(Error::TooLarge) => return Err(Error::TooLarge),
            Err(error) => _ = refusal.get_or_insert(error),
        }
    }
    refusal.map_or_else(|| Ok(Formula::joined(open, is_all)), Err)
}
