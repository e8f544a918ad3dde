use std::ops::Deref;
use std::sync::Arc;

use ahash::{AHashMap, RandomState};
use once_cell::sync::OnceCell;

use super::build::Subjects;
use super::memo::Memo;
use super::{Plan, Program, Shape, build};
use crate::Error;

/// Plans are kept for this many shapes of one goal. Further shapes are planned anew in each check.
const KEPT_SHAPES: usize = 128;
pub(crate) const KEPT_SUBJECTS: u16 = 32;
const PROBES: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Question {
    Ability(&'static str),
    Condition(u16),
    /// Only to follow this delegate of this subject.
    Link(u16, u16),
}

/// Something that can be asked of a policy, with the plans made for it so far.
pub(crate) struct Goal {
    pub program: &'static Program,
    pub question: Question,
    /// Its position among the program's goals.
    pub index: usize,
    first: OnceCell<Box<Plan>>,
    for_any_subject: OnceCell<Box<Plan>>,
    by_shape: OnceCell<Box<[OnceCell<Box<Plan>>]>>,
}

/// A policy's own abilities, then its own functions, then the abilities that only related policies name.
pub(super) struct Goals {
    all: Vec<Goal>,
    by_name: AHashMap<&'static str, usize>,
}

#[derive(Clone)]
pub(crate) enum PlanRef {
    Kept(&'static Plan),
    Temporary(Arc<Plan>),
}

impl Deref for PlanRef {
    type Target = Plan;

    #[inline]
    fn deref(&self) -> &Plan {
        match self {
            Self::Kept(plan) => plan,
            Self::Temporary(plan) => plan,
        }
    }
}

impl PlanRef {
    pub fn temporary(question: Question, shape: &Shape) -> Self {
        Self::Temporary(Arc::new(build::plan(question, shape.clone(), Subjects::Given)))
    }
}

impl Goal {
    /// The plan before any delegate is followed.
    #[inline]
    pub fn first_plan(&self) -> &Plan {
        self.first.get_or_init(|| self.plan_to_keep(Shape::new(self.program)))
    }

    pub fn plan(&'static self, shape: &Shape) -> PlanRef {
        if shape.len() <= KEPT_SUBJECTS {
            let slots = self.by_shape.get_or_init(|| (0..KEPT_SHAPES).map(|_| OnceCell::new()).collect());
            let start = RandomState::with_seeds(1, 2, 3, 4).hash_one(&shape.links) as usize % KEPT_SHAPES;
            for slot in slots.iter().cycle().skip(start).take(PROBES) {
                let plan = slot.get_or_init(|| self.plan_to_keep(shape.clone()));
                if plan.shape.same_as(shape) {
                    return PlanRef::Kept(plan);
                }
            }
        }
        PlanRef::temporary(self.question, shape)
    }

    /// The plan in which whatever depends on a subject stays open.
    pub fn plan_for_any_subject(&self) -> Result<&Plan, Error> {
        let plan = self.for_any_subject.get_or_try_init(|| {
            let shape = Shape::of_every_path(self.program, 0)?;
            Ok(Box::new(build::plan(self.question, shape, Subjects::Any)))
        });
        plan.map(Box::as_ref)
    }

    pub fn name(&self) -> &'static str {
        match self.question {
            Question::Ability(name) => name,
            Question::Condition(index) | Question::Link(_, index) => self.program.function(index).meta.name,
        }
    }

    fn plan_to_keep(&self, shape: Shape) -> Box<Plan> {
        let plan = build::plan(self.question, shape, Subjects::Given);
        Box::new(Plan { memo: Memo::for_atoms(plan.atoms.len()), ..plan })
    }
}

impl Program {
    #[inline]
    pub(crate) fn goal(&'static self, index: usize) -> &'static Goal {
        &self.goals().all[index]
    }

    pub(crate) fn ability(&'static self, name: &str) -> Option<&'static Goal> {
        self.goals().by_name.get(name).map(|&index| self.goal(index))
    }

    pub(crate) fn abilities(&'static self) -> impl Iterator<Item = &'static Goal> {
        self.goals().all.iter().filter(|goal| matches!(goal.question, Question::Ability(_)))
    }

    #[inline]
    fn goals(&'static self) -> &'static Goals {
        self.goals.get_or_init(|| Goals::of(self))
    }

    /// This program, and every one that its delegates can lead to.
    fn with_delegates(&'static self) -> Vec<&'static Self> {
        let mut found = vec![self];
        let mut next = 0;
        while let Some(program) = found.get(next) {
            for target in program.functions.iter().filter_map(|function| function.target) {
                if !found.iter().any(|&known| std::ptr::eq(known, target())) {
                    found.push(target());
                }
            }
            next += 1;
        }
        found
    }
}

impl Goals {
    fn of(program: &'static Program) -> Self {
        let mut goals = Self { all: Vec::new(), by_name: AHashMap::new() };
        let table = program.table();
        let own = table.abilities.iter().map(|ability| Question::Ability(ability.name));
        let functions = (0..table.functions.len() as u16).map(Question::Condition);
        let levels = program.with_delegates().into_iter().flat_map(|related| &related.levels);
        let related = levels.flat_map(|level| level.table.abilities).map(|ability| Question::Ability(ability.name));

        for question in own.chain(functions).chain(related) {
            let index = goals.all.len();
            if let Question::Ability(name) = question
                && *goals.by_name.entry(name).or_insert(index) != index
            {
                continue;
            }
            goals.all.push(Goal {
                program,
                question,
                index,
                first: OnceCell::new(),
                for_any_subject: OnceCell::new(),
                by_shape: OnceCell::new(),
            });
        }
        goals
    }
}
