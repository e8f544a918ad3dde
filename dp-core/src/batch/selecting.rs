//! Working out a [`Selection`]: whatever sees no subject runs now, and the rest becomes tests on rows.

use std::any::Any;
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::task::Poll;

use super::{Batch, ForUser, Moment};
use crate::action::{Argument, Arguments};
use crate::cache::Visit;
use crate::check::{Arena, Check, Detail, Request, Root};
use crate::error::miswired;
use crate::frame::{Delegated, Facts, Frame, Translation};
use crate::identity::NOBODY;
use crate::logic::Declared;
use crate::mode::Mode;
use crate::plan::{Atom, Goal, Plan, Program, Question};
use crate::selection::{InLoop, Leaf, Related, Selection, Set, Test};
use crate::typed::Typed;
use crate::{Action, BoxError, Decides, Error, ErrorKind, Id};

impl<P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M: Mode> Batch<'_, P, ForUser<'_, U, S>, C, M> {
    /// Settles all of the ability that does not depend on a row, and hands what is left to `then`. It is for tools that
    /// write queries, as `dp-sql` does. Without its arguments, an ability selects nothing.
    ///
    /// For a policy without `async`, the future is ready at once.
    ///
    /// # Errors
    /// If a function fails, or the ability depends on itself.
    pub fn select<T>(
        &self,
        action: impl Action,
        then: impl FnOnce(&Selection<'_>) -> T,
    ) -> impl Future<Output = Result<T, Error>> {
        let (ability, arguments) = action.__parts();
        self.select_at(self.now(), (P::program().ability(ability), arguments), then)
    }

    /// [`select`](Self::select) for one of the questions of a [`truth_table`](Self::truth_table).
    ///
    /// # Errors
    /// As `select`.
    pub fn select_question<T>(
        &self,
        question: crate::logic::Question,
        then: impl FnOnce(&Selection<'_>) -> T,
    ) -> impl Future<Output = Result<T, Error>> {
        let goal = match question {
            crate::logic::Question::Ability(name) => P::program().ability(name),
            crate::logic::Question::Condition(Declared { table, index }) => {
                std::ptr::eq(table, P::TABLE).then(|| P::program().goal(table.abilities.len() + index))
            }
        };
        self.select_at(self.now(), (goal, ()), then)
    }

    async fn select_at<T>(
        &self,
        at: Moment<'_>,
        (goal, arguments): (Option<&'static Goal>, impl Arguments),
        then: impl FnOnce(&Selection<'_>) -> T,
    ) -> Result<T, Error> {
        self.ask.memory.note_question();
        let (arguments, mut visit) = (arguments.as_slice(), Visit::new(at.memory, at.epoch));
        let goal = goal.filter(|goal| Argument::cover(arguments, &goal.arguments));
        let at = Moment { epoch: visit.hold(), ..at };
        let mut selector = Selector {
            request: Request { detail: Detail::Residual, ..self.request(at) },
            user: self.user_id(self.side.user),
            own: Own::<P, U, S, C> { user: self.side.user, context: self.ask.context, arguments, policy: PhantomData },
            routes: vec![(P::program(), Vec::new())],
            goals: vec![goal.unwrap_or_else(|| P::program().constant_goal(false))],
            forms: Vec::new(),
        };
        let mut sets = Vec::new();
        while let Some(&goal) = selector.goals.get(sets.len()) {
            sets.push(selector.set(goal).await?);
        }
        Ok(then(&Selection { sets: &sets, write: &|form, rows| selector.write(form, rows) }))
    }
}

/// Makes the frame of the policy that was asked, without a subject. Each check needs one that lives as long as it does.
struct Own<'a, P: ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> {
    user: Option<&'a U>,
    context: &'a C,
    arguments: &'a [Argument<'a>],
    policy: PhantomData<fn(&P, &S)>,
}

struct Selector<'a, P: ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> {
    request: Request<'a>,
    user: Id,
    own: Own<'a, P, U, S, C>,
    /// Each policy that has been reached, with the links that lead to it.
    routes: Vec<(&'static Program, Vec<u16>)>,
    /// The goal of each set.
    goals: Vec<&'static Goal>,
    /// Each hand-written form: its function, and the facts that it takes.
    forms: Vec<(&'static Program, u16, Facts)>,
}

impl<P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> Selector<'_, P, U, S, C> {
    async fn set(&mut self, goal: &'static Goal) -> Result<Set, Error> {
        let (program, plan) = (goal.program, goal.definition());
        let (logic, open) = self.run(plan, |check| check.residual()).await?;
        let mut leaves = BTreeMap::new();
        for (node, atom) in open {
            leaves.insert(node, self.leaf(program, plan.atom(atom)).await?);
        }
        Ok(Set {
            tables: program.levels.iter().map(|level| level.table).collect(),
            key: program.row_key,
            logic,
            leaves,
        })
    }

    async fn leaf(&mut self, program: &'static Program, atom: &'static Atom) -> Result<Leaf, Error> {
        let (declared, meta) = (atom.function.declared(), atom.function.meta);
        if !meta.kind.is_link() {
            return Ok(Leaf { declared, test: self.test(program, atom.index).await?, related: None });
        }
        let beyond = atom.beyond();
        let (goal, settling) = beyond.map_or((atom.target.constant_goal(true), true), |it| (it.goal, it.settling));
        if !meta.scope.has_subject() {
            // Its subjects come from the user or from an argument, so they are at hand and are judged as in a check.
            let question = Question::Through { link: atom.index, question: &goal.question, answer: settling };
            let found = self.run(program.goal_for(question).plan(), |check| check.only_answer()).await?;
            let found = found.ok_or_else(|| Error::at(ErrorKind::Cycle, atom.function.place(), None))?;
            return Ok(Leaf { declared, test: Test::Constant(found == settling), related: None });
        }
        let test = self.test(program, atom.index).await?;
        if test == Test::Missing {
            return Ok(Leaf { declared, test, related: None });
        }
        let in_loop = match beyond {
            Some(beyond) if !beyond.is_positive => InLoop::Negated,
            Some(_) if meta.kind.is_delegate() && atom.inherits().is_none() => InLoop::Undecided,
            _ => InLoop::False,
        };
        let set = self.enter(program, atom.index, goal);
        Ok(Leaf { declared, test, related: Some(Related { set, is_all: !settling, in_loop }) })
    }

    /// The index of the set of a goal of the policy that the link leads to.
    fn enter(&mut self, program: &Program, link: u16, goal: &'static Goal) -> usize {
        if !self.routes.iter().any(|(known, _)| std::ptr::eq(*known, goal.program)) {
            self.routes.push((goal.program, [self.route(program), &[link]].concat()));
        }
        self.goals.iter().position(|&known| std::ptr::eq(known, goal)).unwrap_or_else(|| {
            self.goals.push(goal);
            self.goals.len() - 1
        })
    }

    /// Runs the translated body of a condition, or the translated join of a link.
    async fn test(&mut self, program: &'static Program, index: u16) -> Result<Test, Error> {
        let (function, facts) = (program.function(index), self.inputs(program, index).await?);
        let translation = self.in_frame(program, |frame| frame.translate(index, &facts));
        let mut test = match translation.map_err(|error| function.failure(error))? {
            Translation::Ready(test) => test,
            Translation::Awaited(future) => future.await.map_err(|error| function.failure(error))?,
        };
        // The body names a form by its function's index in its own table.
        let (offset, mut written) = (index - function.own_index, Vec::new());
        test.visit_forms(&mut |form| written.push(offset + *form as u16));
        let mut numbers = Vec::new();
        for index in written {
            let known = self.forms.iter().position(|(owner, it, _)| std::ptr::eq(*owner, program) && *it == index);
            numbers.push(known.unwrap_or(self.forms.len()));
            if known.is_none() {
                let facts = self.inputs(program, index).await?;
                self.forms.push((program, index, facts));
            }
        }
        let mut numbers = numbers.into_iter();
        test.visit_forms(&mut |form| *form = numbers.next().unwrap_or(usize::MAX));
        Ok(test)
    }

    /// The facts that the function's form takes. They are loaded and cached as they are for a check.
    async fn inputs(&self, program: &'static Program, index: u16) -> Result<Facts, Error> {
        if program.function(index).form_inputs().is_empty() {
            return Ok(Facts::default());
        }
        self.run(program.goal_for(Question::FormInputs(index)).plan(), |check| check.form_inputs()).await
    }

    async fn run<T>(&self, plan: &'static Plan, read: fn(&mut Check<'_>) -> Result<T, Error>) -> Result<T, Error> {
        let arena = Arena::default();
        let root = Root { plan, item: 0, position: 0, user: &self.user, subject: &NOBODY, is_proposed: false };
        let (own, related) = (self.own_frame(), self.related_frame(plan.goal.program).map_err(|_| Error::miswired())?);
        let mut check = Check::new(Request { ..self.request }, &arena);
        poll_fn(|context| Poll::Ready(check.start(&root, related.as_deref().map_or(&own, |it| it), context))).await;
        match &related {
            Some(frame) => check.settle(&**frame).await,
            None => check.settle(&own).await,
        }
        read(&mut check)
    }

    fn write(&self, form: usize, rows: &[&dyn Any]) -> Result<Box<dyn Any>, Error> {
        let &(program, index, ref facts) = self.forms.get(form).ok_or_else(Error::miswired)?;
        let written = self.in_frame(program, |frame| frame.write(index, facts, rows));
        written.map_err(|error| program.function(index).failure(error))
    }

    fn in_frame<'b, T>(
        &'b self,
        program: &Program,
        work: impl FnOnce(&dyn Frame<'b>) -> Result<T, BoxError>,
    ) -> Result<T, BoxError> {
        match self.related_frame(program)? {
            Some(frame) => work(&*frame),
            None => work(&self.own_frame()),
        }
    }

    fn own_frame(&self) -> Typed<'_, P, (Option<&U>, Option<&S>), C> {
        Typed::new((self.own.user, None), self.own.context, self.own.arguments)
    }

    /// `None` for the policy that was asked.
    fn related_frame(&self, program: &Program) -> Result<Option<Delegated<'_>>, BoxError> {
        let own = self.own_frame();
        self.route(program).iter().try_fold(None, |outer: Option<Delegated<'_>>, &link| {
            let outer: &dyn Frame<'_> = outer.as_deref().map_or(&own, |it| it);
            outer.follow(0, link, None)?.ok_or_else(miswired).map(Some)
        })
    }

    fn route(&self, program: &Program) -> &[u16] {
        self.routes.iter().find(|(known, _)| std::ptr::eq(*known, program)).map_or(&[], |(_, route)| route)
    }
}
