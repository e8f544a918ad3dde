//! Draws requests.

use fastrand::Rng;

use crate::model::{Check, Policy, Request};

const REQUESTS: usize = 2400;
const MOST_CHECKS: u32 = 8;

/// The policies from `first_asked` on take turns.
pub fn draw(rng: &mut Rng, policies: &[Policy], first_asked: usize) -> Vec<Request> {
    let turns = (first_asked..policies.len()).cycle().take(REQUESTS);
    Vec::from_iter(turns.map(|policy| request(rng, policy, policies[policy].abilities)))
}

fn request(rng: &mut Rng, policy: usize, abilities: usize) -> Request {
    let (user, subject, ability) = (rng.u64(1..1000), rng.u32(1..1000), rng.usize(..abilities));
    let (kind, length) = (rng.u8(..3), rng.u32(1..=MOST_CHECKS));
    let checks = Vec::from_iter((0..length).map(|step| match kind {
        // The buttons of a page, the rows of a list, and the recipients of a notice.
        0 => Check { policy, user, subject, ability: rng.usize(..abilities) },
        1 => Check { policy, user, subject: subject + step, ability },
        _ => Check { policy, user: user + u64::from(step), subject, ability },
    }));
    Request { world: rng.u32(..), checks }
}
