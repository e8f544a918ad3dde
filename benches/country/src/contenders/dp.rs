//! dp, with a cache that lives for one check, for one user, or for the whole run.

use std::hint::black_box;

use dp_core::{Cache, Rule, policy};
use harness::Contender;

use crate::model::{Country, User, Visa};
use crate::world::World;

struct CountryPolicy;

#[policy(user = User, subject = Country)]
impl CountryPolicy {
    #[condition]
    fn citizen(user: &User, country: &Country) -> bool {
        user.is_citizen_of(country.id)
    }

    #[condition]
    fn eu_citizen(user: &User) -> bool {
        user.is_eu_citizen()
    }

    #[condition]
    fn eu_member(country: &Country) -> bool {
        country.is_eu_member()
    }

    #[condition]
    fn has_visa_waiver(user: &User, country: &Country) -> bool {
        user.has_visa_waiver_for(country)
    }

    #[condition]
    fn permanent_resident(user: &User, country: &Country) -> bool {
        user.is_permanent_resident_of(country)
    }

    #[condition]
    fn has_work_visa(user: &User, country: &Country) -> bool {
        user.visa_for(country) == Some(Visa::Work)
    }

    #[condition]
    fn has_current_visa(user: &User, country: &Country) -> bool {
        user.has_current_visa_for(country)
    }

    #[condition]
    fn has_business_visa(user: &User, country: &Country) -> bool {
        user.has_visa_waiver_for(country) || matches!(user.visa_for(country), Some(Visa::Work | Visa::Business))
    }

    #[condition(score = 20)]
    fn full_rights(user: &User, country: &Country) -> bool {
        user.has_full_rights_in(country)
    }

    #[condition]
    fn banned(user: &User, country: &Country) -> bool {
        user.is_banned_from(country)
    }

    /// EU citizens move freely between member states.
    #[rule(enable(freedom_of_movement))]
    const WITHIN_EU: Rule = eu_member & eu_citizen;

    /// Full rights or freedom of movement let a user settle.
    #[rule(enable(settle))]
    const SETTLER: Rule = full_rights | can(freedom_of_movement);

    /// Whoever may not settle needs a visa or a waiver to enter.
    #[rule(enable(enter_country))]
    const TRAVELLER: Rule = can(settle) | has_current_visa;

    /// Whoever may not settle needs a visa that covers business to attend meetings.
    #[rule(enable(attend_meetings))]
    const BUSINESS_TRAVELLER: Rule = can(settle) | has_business_visa;

    /// Whoever may not settle needs a work visa to work.
    #[rule(enable(work))]
    const WORKER: Rule = can(settle) | has_work_visa;

    /// Citizens vote.
    #[rule(enable(vote))]
    const VOTER: Rule = citizen;

    /// Visas are for those who are neither citizens nor permanent residents.
    #[rule(enable(apply_for_visa))]
    const FOREIGNER: Rule = !citizen & !permanent_resident;

    /// The country has banned this user.
    #[rule(prevent(enter_country, apply_for_visa))]
    const BANNED: Rule = banned;
}

/// New cache, bind, check and drop, for each pair.
pub fn fresh(world: &World) -> Contender<'_, bool> {
    Contender::per_question("fresh", world.pairs().collect(), |&(user, country)| {
        let cache = Cache::new();
        // A request's cache outlives its check, so the optimizer must not remove this one.
        CountryPolicy::bind(black_box(&cache), user, country).can_enter_country()
    })
}

/// One cache over each user's countries, its making and dropping included.
pub fn per_user(world: &World) -> Contender<'_, bool> {
    Contender::per_pass("per_user", world.pairs().count(), |answers| {
        let answers_by_user = answers.chunks_mut(world.countries.len());
        for (user, answers) in world.users.iter().zip(answers_by_user) {
            let cache = Cache::new();
            for (country, answer) in world.countries.iter().zip(answers) {
                let (cache, user, country) = black_box((&cache, user, country));
                *answer = CountryPolicy::bind(cache, user, country).can_enter_country();
            }
        }
    })
}

/// The same question again, on policies that were bound and asked beforehand.
pub fn repeat(world: &World) -> Contender<'_, bool> {
    // Leaked because the contender cannot own both the cache and the policies that borrow it.
    let cache = &*Box::leak(Box::new(Cache::new()));
    let policies = world.pairs().map(|(user, country)| CountryPolicy::bind(cache, user, country)).collect();
    let mut contender = Contender::per_question("repeat", policies, |policy| policy.can_enter_country());
    contender.run();
    contender
}
