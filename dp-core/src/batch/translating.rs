//! What tools need to translate a policy into another language.

use super::{Batch, ForUser};
use crate::cache::Token;
use crate::check::{Arena, Check, Request, Typed};
use crate::logic::{Declared, Logic, Question};
use crate::mode::Mode;
use crate::table::FunctionKind;
use crate::{Decides, Error};

impl<P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M: Mode> Batch<'_, P, ForUser<'_, U, S>, C, M> {
    /// Each of the policy's own conditions and every ability, with its answer for each subject. It is for
    /// tools that test a translation of the policy, and is async like [`residual`](Self::residual).
    ///
    /// # Errors
    /// If the policy has an `error`, and an answer cannot be decided.
    pub async fn truth_table(&self, subjects: &[&S]) -> Result<Vec<(Question, Vec<bool>)>, Error> {
        let (program, table) = (P::program(), P::TABLE);
        let conditions = (0..table.functions.len())
            .filter(|&index| table.functions[index].kind == FunctionKind::Condition)
            .map(|index| (Question::Condition(Declared { table, index }), program.goal(table.abilities.len() + index)));
        let abilities = program.abilities().map(|goal| (Question::Ability(goal.name()), goal));
        let mut answers = Vec::new();
        for (question, goal) in Vec::from_iter(conditions.chain(abilities)) {
            answers.push((question, self.decide(self.ask.memory, &[goal], subjects).await?));
        }
        Ok(answers)
    }

    /// Settles all of the ability that does not depend on the subject, and gives what is left. It is for tools
    /// that translate a policy, as `dp-sql` does. For a policy without `async`, the future is ready at once.
    ///
    /// # Errors
    /// If a condition fails, or the ability depends on itself.
    pub async fn residual(&self, ability: &str) -> Result<Logic, Error> {
        let (memory, user, arena) = (self.ask.memory, self.side.user, Arena::default());
        memory.note_question();
        let Some(goal) = P::program().ability(ability) else { return Ok(Logic::constant(P::program(), false)) };
        let request =
            Request { user: user.map_or(Token::NOBODY, |user| memory.token(P::user_id(user))), ..self.request(memory) };
        let root = Typed::<P, _, S, _>::new(user, None, self.ask.context);
        let mut check = Check::for_any_subject(request, goal, &arena, &root)?;
        check.finish(&root).await?;
        check.residual()
    }
}
