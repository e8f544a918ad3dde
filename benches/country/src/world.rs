//! The seeded users and countries that every contender is asked about.

use fastrand::Rng;

use crate::model::{Country, CountryId, User, UserId, Visa};

const SEED: u64 = 1;
const USER_COUNT: UserId = 64;
const COUNTRY_COUNT: CountryId = 32;

const DUAL_CITIZEN_CHANCE: f64 = 0.2;
const VISA_WAIVER_CHANCE: f64 = 0.2;
const VISA_CHANCE: f64 = 0.12;
const BAN_CHANCE: f64 = 0.03;

pub struct World {
    pub users: Vec<User>,
    pub countries: Vec<Country>,
}

impl World {
    pub fn generate() -> Self {
        let mut rng = Rng::with_seed(SEED);
        Self {
            users: (0..USER_COUNT).map(|id| user(id, &mut rng)).collect(),
            countries: (0..COUNTRY_COUNT).map(|id| country(id, &mut rng)).collect(),
        }
    }

    /// Every question, user by user: the order in which all contenders answer.
    pub fn pairs(&self) -> impl Iterator<Item = (&User, &Country)> {
        self.users.iter().flat_map(|user| self.countries.iter().map(move |country| (user, country)))
    }
}

fn user(id: UserId, rng: &mut Rng) -> User {
    let mut citizenships = vec![rng.u64(0..COUNTRY_COUNT)];
    if rng.f64() < DUAL_CITIZEN_CHANCE {
        citizenships.push(rng.u64(0..COUNTRY_COUNT));
        citizenships.dedup();
    }
    User { id, citizenships }
}

fn country(id: CountryId, rng: &mut Rng) -> Country {
    let mut visa_waivers = some_ids(COUNTRY_COUNT, VISA_WAIVER_CHANCE, rng);
    visa_waivers.retain(|&waived| waived != id);
    let visa_holders = some_ids(USER_COUNT, VISA_CHANCE, rng);
    Country {
        id,
        visa_waivers,
        active_visas: visa_holders.into_iter().map(|holder| (holder, visa(rng))).collect(),
        banned_users: some_ids(USER_COUNT, BAN_CHANCE, rng).into_iter().collect(),
    }
}

fn visa(rng: &mut Rng) -> Visa {
    match rng.u8(0..10) {
        0..2 => Visa::Permanent,
        2..4 => Visa::Work,
        4..6 => Visa::Business,
        _ => Visa::Tourist,
    }
}

/// Picks each id below `count` with the given chance.
fn some_ids(count: u64, chance: f64, rng: &mut Rng) -> Vec<u64> {
    (0..count).filter(|_| rng.f64() < chance).collect()
}
