//! What a rule asks of the subjects that a relation or a delegate leads to.

use super::Question;
use super::atoms::Beyond;
use super::build::{Builder, DEFAULT_CHANCE};
use super::formula::{Edge, Node};
use super::schedule::Estimate;
use crate::table::Expr;

/// How often a link is taken to lead to a subject.
const PRESENT_CHANCE: f32 = 0.9;

/// How many subjects a to-many relation is taken to have.
const USUAL_COUNT: u32 = 2;

/// How much less likely to settle a rule a relation is taken to be if it leads round to the same policy.
const ROUND_DISCOUNT: f32 = 8.0;

/// What is expected of a question whose rules have not been looked at.
const UNKNOWN: Estimate = Estimate { score: 16, chance: DEFAULT_CHANCE };

/// One relation or delegate of one of a plan's subjects.
#[derive(Clone, Copy)]
struct Link {
    path: u16,
    index: u16,
}

impl Builder {
    /// The delegate is present, and the answer for its subject is yes.
    pub fn through(&mut self, path: u16, index: u16, question: Question, direct: bool) -> Edge {
        self.some_subject(Link { path, index }, question, true, direct)
    }

    /// The link has a subject for which the question has the answer.
    pub fn has_subject(&mut self, path: u16, index: u16, question: Question, answer: bool) -> Edge {
        self.some_subject(Link { path, index }, question, answer, false)
    }

    /// `name.any(part)` if `is_any`, and else `name.all(part)`.
    pub fn related(&mut self, path: u16, level: usize, name: &'static str, part: Expr, is_any: bool) -> Edge {
        let program = self.atoms.paths.program(path);
        let Some(index) = program.link_named(level, name) else { return Edge::to(Node::Circular) };
        let is_for_tasks = program.function(index).is_to_many() && !self.atoms.paths.is_export();
        match (part, self.atoms.paths.list[usize::from(path)].via) {
            // A loop is judged by what its tasks ask, so none asks for a negation that can stand outside it.
            (Expr::Not(&part), _) => !self.related(path, level, name, part, !is_any),
            // Many subjects may lead to this one, and its relatives are gone through once for them all.
            (_, Some((before, link))) if is_for_tasks && !matches!(part, Expr::Constant(_)) => {
                let presence = self.atoms.presence(before, link, Some(path));
                self.beyond(presence, Question::Related { level, name, part, is_any }, true, false)
            }
            _ => self.some_subject(Link { path, index }, Question::of_part(part), is_any, false).negated_if(!is_any),
        }
    }

    /// The link leads to a subject for which the answer is `answer`.
    fn some_subject(&mut self, Link { path, index }: Link, question: Question, answer: bool, direct: bool) -> Edge {
        let target = self.atoms.paths.step(path, index);
        if target.is_none() && self.is_estimate && !self.atoms.paths.has_relation(path, index) {
            return Edge::FALSE;
        }
        let inner = target.map(|target| self.question(target, question, direct));
        let presence = self.atoms.presence(path, index, target);
        let inner = match (inner, question) {
            (Some(inner), _) => inner.negated_if(!answer),
            (None, Question::Holds(Expr::Constant(value))) => Edge::TRUE.negated_if(value != answer),
            // The atom means what it does in a check, so that a loop through it is judged alike.
            (None, _) if self.atoms.paths.is_definition() => {
                return self.beyond(presence, question, answer, direct).negated_if(!answer);
            }
            // For a tool, one unknown stands for the whole case.
            (None, _) if self.atoms.paths.is_export() => return self.beyond(presence, question, answer, direct),
            (None, _) => self.beyond(presence, question, answer, direct).negated_if(!answer),
        };
        self.draft.all(vec![Edge::atom(presence, PRESENT_CHANCE), inner])
    }

    /// Leaves the question to a task for each subject of the link whose atom is `presence`.
    fn beyond(&mut self, presence: u32, question: Question, settling: bool, direct: bool) -> Edge {
        let (paths, link) = (&self.atoms.paths, &self.atoms.list[presence as usize]);
        let goal = link.target.goal_for(question);
        let has_relation = paths.has_relation(link.path, link.index) || matches!(question, Question::Related { .. });
        // An estimate looks no further, or that of a policy which comes round again would need itself.
        let Estimate { score, chance } = if paths.is_export() || self.is_estimate { UNKNOWN } else { goal.estimate() };
        let score = score.saturating_mul(if link.is_to_many { USUAL_COUNT } else { 1 });
        // A parent is asked all that its child is, so the child's own relations go first.
        let is_round =
            has_relation && paths.rounds(link.path, link.index) > 0 && !matches!(question, Question::Related { .. });
        let chance = if is_round { chance / ROUND_DISCOUNT } else { chance };
        let is_chain = !has_relation || goal.program.can_recur();
        let beyond = Beyond { goal, settling, direct, has_relation, is_positive: true, is_chain, score };
        Edge::atom(self.atoms.beyond(presence, beyond), chance)
    }
}
