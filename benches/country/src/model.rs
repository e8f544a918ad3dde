//! Users, countries, and the questions about them that all contenders share.

use std::collections::{HashMap, HashSet};

use dp_core::PolicySubject;

pub type UserId = u64;
pub type CountryId = u64;

const EU_MEMBERS: [CountryId; 10] = [1, 4, 5, 9, 12, 16, 19, 23, 26, 30];

#[derive(PolicySubject)]
pub struct User {
    pub id: UserId,
    pub citizenships: Vec<CountryId>,
}

#[derive(PolicySubject)]
pub struct Country {
    pub id: CountryId,
    /// The countries whose citizens need no visa here.
    pub visa_waivers: Vec<CountryId>,
    pub active_visas: HashMap<UserId, Visa>,
    pub banned_users: HashSet<UserId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visa {
    Permanent,
    Work,
    Business,
    Tourist,
}

impl User {
    pub fn is_citizen_of(&self, country: CountryId) -> bool {
        self.citizenships.contains(&country)
    }

    pub fn is_eu_citizen(&self) -> bool {
        self.citizenships.iter().any(|country| EU_MEMBERS.contains(country))
    }

    pub fn visa_for(&self, country: &Country) -> Option<Visa> {
        country.active_visas.get(&self.id).copied()
    }

    pub fn has_visa_waiver_for(&self, country: &Country) -> bool {
        country.visa_waivers.iter().any(|&waived| self.is_citizen_of(waived))
    }

    pub fn has_current_visa_for(&self, country: &Country) -> bool {
        self.has_visa_waiver_for(country) || self.visa_for(country).is_some()
    }

    pub fn is_permanent_resident_of(&self, country: &Country) -> bool {
        self.visa_for(country) == Some(Visa::Permanent)
    }

    pub fn has_full_rights_in(&self, country: &Country) -> bool {
        self.is_citizen_of(country.id) || self.is_permanent_resident_of(country)
    }

    pub fn is_banned_from(&self, country: &Country) -> bool {
        country.banned_users.contains(&self.id)
    }
}

impl Country {
    pub fn is_eu_member(&self) -> bool {
        EU_MEMBERS.contains(&self.id)
    }
}
