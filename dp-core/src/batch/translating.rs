//! What tools need to translate a policy into another language.

use std::future::poll_fn;
use std::task::Poll;

use super::{Batch, ForUser, Moment};
use crate::check::{Arena, Check, Detail, Request, Root};
use crate::identity::NOBODY;
use crate::logic::{Declared, Logic, Question};
use crate::mode::Mode;
use crate::table::FunctionKind;
use crate::typed::Typed;
use crate::{Decides, Error};

impl<P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M: Mode> Batch<'_, P, ForUser<'_, U, S>, C, M> {
    /// Each of the policy's own conditions and every ability, with its answer for each subject. It is for
    /// tools that test a translation of the policy, and is async like [`residual`](Self::residual).
    ///
    /// # Errors
    /// If the policy has an `error`, and an answer cannot be decided.
    pub fn truth_table(&self, subjects: &[&S]) -> impl Future<Output = Result<Vec<(Question, Vec<bool>)>, Error>> {
        self.truth_table_at(self.now(), subjects)
    }

    async fn truth_table_at(&self, at: Moment<'_>, subjects: &[&S]) -> Result<Vec<(Question, Vec<bool>)>, Error> {
        let (program, table) = (P::program(), P::TABLE);
        let conditions = (0..table.functions.len())
            .filter(|&index| table.functions[index].kind == FunctionKind::Condition)
            .map(|index| (Question::Condition(Declared { table, index }), program.goal(table.abilities.len() + index)));
        let abilities = program.abilities().map(|goal| (Question::Ability(goal.name()), goal));
        let mut answers = Vec::new();
        for (question, goal) in Vec::from_iter(conditions.chain(abilities)) {
            answers.push((question, self.decide::<&S>(at, (&[goal], &[]), subjects).await?));
        }
        Ok(answers)
    }

    /// Settles all of the ability that does not depend on the subject, and gives what is left. It is for tools
    /// that translate a policy, as `dp-sql` does. An ability that takes arguments is false.
    ///
    /// For a policy without `async`, the future is ready at once.
    ///
    /// # Errors
    /// If a condition fails, or the ability depends on itself.
    pub fn residual(&self, ability: &str) -> impl Future<Output = Result<Logic, Error>> {
        self.residual_at(self.now(), ability)
    }

    async fn residual_at(&self, at: Moment<'_>, ability: &str) -> Result<Logic, Error> {
        self.ask.memory.note_question();
        let Some(goal) = P::program().ability(ability).filter(|goal| goal.arguments.is_empty()) else {
            return Ok(P::program().constant_logic(false));
        };
        let (plan, arena) = (goal.plan_for_any_subject()?, Arena::default());
        let frame = Typed::<P, _, C>::new((self.side.user, None::<&S>), self.ask.context, &[]);
        let root = Root {
            plan,
            item: 0,
            position: 0,
            user: &self.user_id(self.side.user),
            subject: &NOBODY,
            is_proposed: false,
        };
        let mut check = Check::new(Request { detail: Detail::Residual, ..self.request(at) }, &arena);
        poll_fn(|context| Poll::Ready(check.start(&root, &frame, context))).await;
        check.settle(&frame).await;
        check.residual().map(|(logic, _)| logic)
    }
}
