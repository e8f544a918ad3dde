//! The driver for the commonest check: a few plain conditions on one subject, with nobody in the way.
//!
//! It walks the scheduler's remembered turns. On anything else it steps aside, and a
//! [`Check`](super::Check) goes on from what is in the cache by then.

use super::{Found, Outcome, Request, miswired};
use crate::Error;
use crate::cache::{Key, Solo, Start, Token};
use crate::plan::{Next, Plan, QUICK_PLACES, Situation};

#[inline(always)]
pub(crate) fn decide(
    request: &Request<'_>,
    plan: &'static Plan,
    run: impl Fn(u16) -> Outcome,
) -> Option<Result<bool, Error>> {
    let memo = plan.quick_memo().filter(|_| request.trail.is_none())?;
    let anonymous = request.user == Token::NOBODY;
    let mut word = plan.initial_word(anonymous);
    let mut slots = [0; QUICK_PLACES];

    let mut state = request.memory.lock();
    let mut running = 0;
    let (user, subject) = (request.user, request.subject);
    if !state.entries.is_empty() {
        for (place, slot) in plan.places.iter().zip(&mut slots) {
            let truths;
            (*slot, truths) = state.find(Key::new(place.shelf, user, subject));
            running |= truths.running;
            place.for_each_known(truths, |atom, truth| word.learn(atom, truth));
        }
    }
    let mut turn = memo.turn(plan, Situation { word, anonymous, preferred: request.preferred })?;
    if let Next::Decided(answer) = turn.next {
        return Some(Ok(answer));
    } else if running != 0 || turn.next == Next::Stuck || request.epoch != request.memory.epoch() {
        return None;
    }

    let mut solo = Solo::begin(request.memory, state, Start { plan, turn, user, subject }, slots)?;
    while let Next::Find(atom) = turn.next {
        let truth = match run(turn.function) {
            Ok(Found::Truth(truth)) => truth,
            other => {
                return Some(Err(plan.atoms[atom as usize].function.failure(other.err().unwrap_or_else(miswired))));
            }
        };
        let may_go_on = solo.note(turn, truth);
        turn = turn.after(plan, truth).filter(|turn| may_go_on || matches!(turn.next, Next::Decided(_)))?;
    }
    (turn.next != Next::Stuck).then_some(Ok(turn.next == Next::Decided(true)))
}
