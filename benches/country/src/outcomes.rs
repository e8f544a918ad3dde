//! Proves that the data exercises the whole question: a contender that left out any one grant,
//! or the veto, would get some pair wrong.

use crate::model::{Country, User};
use crate::world::World;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    OnlyFreedomOfMovement,
    OnlyFullRights,
    OnlyCurrentVisa,
    SeveralGrants,
    GrantedButBanned,
    NoGrant,
}

impl Outcome {
    const ALL: [Self; 6] = [
        Self::OnlyFreedomOfMovement,
        Self::OnlyFullRights,
        Self::OnlyCurrentVisa,
        Self::SeveralGrants,
        Self::GrantedButBanned,
        Self::NoGrant,
    ];

    fn of(user: &User, country: &Country) -> Self {
        let grants = (
            country.is_eu_member() && user.is_eu_citizen(),
            user.has_full_rights_in(country),
            user.has_current_visa_for(country),
        );
        match grants {
            (false, false, false) => Self::NoGrant,
            _ if user.is_banned_from(country) => Self::GrantedButBanned,
            (true, false, false) => Self::OnlyFreedomOfMovement,
            (false, true, false) => Self::OnlyFullRights,
            (false, false, true) => Self::OnlyCurrentVisa,
            _ => Self::SeveralGrants,
        }
    }
}

/// Also logs the mix.
pub fn assert_every_outcome_occurs(world: &World) {
    for outcome in Outcome::ALL {
        let pairs = world.pairs().filter(|(user, country)| Outcome::of(user, country) == outcome).count();
        eprintln!("{pairs:>5} pairs: {outcome:?}");
        assert!(pairs > 0, "no pair has the outcome {outcome:?}");
    }
}
