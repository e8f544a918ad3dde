//! The baseline: the check as one would write it without a library.

use harness::Contender;

use crate::model::{Country, User};
use crate::world::World;

fn may_enter(user: &User, country: &Country) -> bool {
    // Permanent residents hold a visa, so they need no test of their own.
    let admissible = user.is_citizen_of(country.id)
        || (country.is_eu_member() && user.is_eu_citizen())
        || user.has_current_visa_for(country);
    admissible && !user.is_banned_from(country)
}

pub fn contender(world: &World) -> Contender<'_, bool> {
    Contender::per_question("hand", world.pairs().collect(), |&(user, country)| may_enter(user, country))
}
