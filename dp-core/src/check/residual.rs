//! A check without a subject. It runs what does not depend on one, and leaves the rest as a formula.

use super::{Arena, Check, Frame, Request};
use crate::logic::Logic;
use crate::plan::{Goal, Next, PlanRef};
use crate::{Error, ErrorKind};

impl<'a> Check<'a> {
    /// `root` has no subject.
    pub fn for_any_subject(
        request: Request<'a>,
        goal: &'static Goal,
        arena: &'a Arena,
        root: &dyn Frame<'a>,
    ) -> Result<Self, Error> {
        let plan = goal.plan_for_any_subject()?;
        let mut check = Self::new(request, goal, arena);
        check.reach_without_subjects(root, &plan.shape)?;
        check.knowledge = plan.initial_knowledge(check.knowledge.anonymous);
        check.plan = PlanRef::Kept(plan);
        Ok(check)
    }

    /// What is left once the check has ended.
    pub fn residual(&self) -> Result<Logic, Error> {
        let program = self.goal.program;
        match self.plan.next(&self.knowledge, self.request.preferred) {
            Next::Decided(answer) => Ok(Logic::constant(program, answer)),
            _ => {
                let cycle = || Error::at(ErrorKind::Cycle, (program.table().name, self.goal.name()), None);
                self.plan.export(&self.knowledge).ok_or_else(cycle)
            }
        }
    }
}
