//! Gatehouse: three grants and a veto, as predicates over the shared helpers.

use gatehouse::{EvaluationSession, PermissionChecker, PolicyBuilder, PolicyDomain};
use harness::{Contender, ready};

use crate::model::{Country, User};
use crate::world::World;

struct EnterCountry;
struct Borders;

impl PolicyDomain for Borders {
    type Subject = User;
    type Action = EnterCountry;
    type Resource = Country;
    type Context = ();
}

fn checker() -> PermissionChecker<Borders> {
    let mut checker = PermissionChecker::new();
    // Each grant that is tried adds to the trace, so the one that most often holds goes first.
    checker.add_policy(
        PolicyBuilder::<Borders>::new("CurrentVisa")
            .when(|user, _, country, _| user.has_current_visa_for(country))
            .build(),
    );
    checker.add_policy(
        PolicyBuilder::<Borders>::new("FreedomOfMovement")
            .subjects(User::is_eu_citizen)
            .resources(Country::is_eu_member)
            .build(),
    );
    checker.add_policy(
        PolicyBuilder::<Borders>::new("FullRights")
            .when(|user, _, country, _| user.has_full_rights_in(country))
            .build(),
    );
    checker.add_veto(
        PolicyBuilder::<Borders>::new("Banned").when(|user, _, country, _| user.is_banned_from(country)).build_veto(),
    );
    checker
}

pub fn contender(world: &World) -> Contender<'_, bool> {
    let checker = checker();
    // No policy loads facts, so one empty session serves every check.
    let session = EvaluationSession::empty();
    Contender::per_question("gatehouse", world.pairs().collect(), move |&(user, country)| {
        let bound = checker.bind(&session, user, &EnterCountry, &());
        ready(bound.check(country)).is_granted()
    })
}
