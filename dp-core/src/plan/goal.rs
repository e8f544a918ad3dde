use std::sync::{Mutex, PoisonError};

use ahash::AHashMap;
use once_cell::sync::OnceCell;

use super::paths::Paths;
use super::schedule::Estimate;
use super::{Plan, Program, build};
use crate::Error;
use crate::table::{Effect, Expr};

/// Something that can be asked about a user and a subject.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    Allowed(&'static str),
    /// Whether a rule of the subject, or of one that it delegates to, has the effect on the ability.
    Affected(&'static str, Effect),
    Condition(u16),
    /// Whether the condition or rule of this name holds, or the relation or delegate has a subject.
    Named(&'static str),
    /// Whether the part of an `any` or an `all` holds.
    Holds(Expr),
    /// `name.any(part)` or `name.all(part)`, in a rule of this level of the program.
    Related {
        level: usize,
        name: &'static str,
        part: Expr,
        is_any: bool,
    },
    /// Whether the link has a subject for which the question has the answer.
    Through {
        link: u16,
        question: &'static Question,
        answer: bool,
    },
    /// Asks nothing, and loads the facts that the form of this function takes.
    FormInputs(u16),
}

impl Question {
    /// The question in `any(..)` or `all(..)`. It has one spelling, so that one task answers all who ask it.
    pub(super) fn of_part(part: Expr) -> Self {
        match part {
            Expr::Can(ability) => Self::Allowed(ability),
            Expr::Named(name) => Self::Named(name),
            _ => Self::Holds(part),
        }
    }
}

/// A question to one policy. Its plans are made at first use, and kept.
pub(crate) struct Goal {
    pub program: &'static Program,
    pub question: Question,
    /// Its position among the goals that a caller can ask for.
    pub index: usize,
    /// The names of the arguments without which it is denied.
    pub arguments: Vec<&'static str>,
    plan: OnceCell<Box<Plan>>,
    for_any_subject: OnceCell<Box<Plan>>,
    definition: OnceCell<Box<Plan>>,
    estimate: OnceCell<Estimate>,
}

pub(super) struct Goals {
    /// The policy's own abilities, then its own functions, then the abilities that only related policies name.
    public: Vec<Goal>,
    by_ability: AHashMap<&'static str, usize>,
    /// What the plans of other subjects ask of this policy.
    inner: Mutex<AHashMap<Question, &'static Goal>>,
}

impl Goal {
    fn new(program: &'static Program, question: Question, index: usize) -> Self {
        Self {
            program,
            question,
            index,
            arguments: Vec::new(),
            plan: OnceCell::new(),
            for_any_subject: OnceCell::new(),
            definition: OnceCell::new(),
            estimate: OnceCell::new(),
        }
    }

    #[inline]
    pub fn plan(&'static self) -> &'static Plan {
        self.plan.get_or_init(|| Box::new(build::plan(self, Paths::for_checks(self.program))))
    }

    /// The plan in which whatever depends on a subject stays open.
    pub fn plan_for_any_subject(&'static self) -> Result<&'static Plan, Error> {
        let plan = || Ok(Box::new(build::plan(self, Paths::for_residuals(self.program)?)));
        self.for_any_subject.get_or_try_init(plan).map(Box::as_ref)
    }

    /// The same for the goal's own subject alone: each question to another stays open as a whole.
    pub fn definition(&'static self) -> &'static Plan {
        self.definition.get_or_init(|| Box::new(build::plan(self, Paths::for_definitions(self.program))))
    }

    /// What the plans that leave this goal to a task of its own expect of it.
    pub(super) fn estimate(&self) -> Estimate {
        *self.estimate.get_or_init(|| build::estimate(self))
    }

    pub fn name(&self) -> &'static str {
        match self.question {
            Question::Allowed(name) | Question::Affected(name, _) | Question::Named(name) => name,
            Question::Related { name, .. } => name,
            Question::Holds(_) => "any",
            Question::Condition(index) | Question::Through { link: index, .. } | Question::FormInputs(index) => {
                self.program.function(index).meta.name
            }
        }
    }
}

impl Program {
    #[inline]
    pub(crate) fn goal(&'static self, index: usize) -> &'static Goal {
        &self.goals().public[index]
    }

    pub(crate) fn ability(&'static self, name: &str) -> Option<&'static Goal> {
        self.goals().by_ability.get(name).map(|&index| self.goal(index))
    }

    pub(crate) fn abilities(&'static self) -> impl Iterator<Item = &'static Goal> {
        self.goals().public.iter().filter(|goal| matches!(goal.question, Question::Allowed(_)))
    }

    pub(crate) fn constant_goal(&'static self, answer: bool) -> &'static Goal {
        self.goal_for(Question::Holds(Expr::Constant(answer)))
    }

    pub(crate) fn goal_for(&'static self, question: Question) -> &'static Goal {
        if let Question::Allowed(name) = question
            && let Some(goal) = self.ability(name)
        {
            return goal;
        }
        let mut inner = self.goals().inner.lock().unwrap_or_else(PoisonError::into_inner);
        inner.entry(question).or_insert_with(|| Box::leak(Box::new(Goal::new(self, question, usize::MAX))))
    }

    #[inline]
    fn goals(&'static self) -> &'static Goals {
        self.goals.get_or_init(|| Goals::of(self))
    }
}

impl Goals {
    fn of(program: &'static Program) -> Self {
        let (table, mut public, mut by_ability) = (program.table(), Vec::new(), AHashMap::new());
        let own = table.abilities.iter().map(|ability| Question::Allowed(ability.name));
        let functions = (0..table.functions.len() as u16).map(Question::Condition);
        let levels = program.reach(|it| &it.delegates).into_iter().flat_map(|related| &related.levels);
        let related = levels.flat_map(|level| level.table.abilities).map(|ability| Question::Allowed(ability.name));

        for question in own.chain(functions).chain(related) {
            let index = public.len();
            if !matches!(question, Question::Allowed(name) if *by_ability.entry(name).or_insert(index) != index) {
                public.push(Goal::new(program, question, index));
            }
        }
        let declaring = program.reach(|it| &it.delegates).into_iter().flat_map(|related| &related.levels);
        for ability in declaring.flat_map(|level| level.table.abilities).filter(|it| !it.arguments.is_empty()) {
            let bearing = program.reach(|it| it.inherits_from(ability.name)).into_iter().flat_map(|it| &it.levels);
            if bearing.flat_map(|level| level.table.abilities).any(|it| std::ptr::eq(it, ability)) {
                public[by_ability[ability.name]].arguments.extend(ability.arguments);
            }
        }
        for (goal, function) in public[table.abilities.len()..].iter_mut().zip(table.functions) {
            goal.arguments.extend(function.arguments);
        }
        Self { public, by_ability, inner: Mutex::default() }
    }
}
