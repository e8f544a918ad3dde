//! When a server may be used as the primary.
//!
//! A store uses a primary only while a majority of the witnesses has named it within the last [`LEASE`]. A new primary
//! is not used until a majority has named it for longer than that. Two majorities share a witness, and a witness never
//! goes back to a term that it has left, so by then no store has a lease on the old one.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Address;

/// All processes that share keys rely on each other for this length, so no release may change it.
pub(super) const LEASE: Duration = Duration::from_secs(1);

/// Longer than a lease, because two machines' clocks tick at different rates.
pub(super) const HANDOVER: Duration = Duration::from_millis(1100);

/// One server's time as the primary.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Term {
    /// The server and the epoch of its configuration. A server that becomes the primary again has a new epoch.
    pub name: String,
    pub address: Address,
}

/// What one witness says.
pub(super) struct View {
    /// Its own id, so that it has one vote under whichever addresses it is asked.
    pub witness: String,
    /// The witnesses that it knows, itself too, by id.
    pub members: BTreeMap<String, Option<Address>>,
    /// In the order of their slots.
    claims: Vec<Claim>,
}

struct Claim {
    slots: RangeInclusive<u16>,
    term: Arc<Term>,
    /// When this witness was first heard to say so.
    since: Instant,
}

pub(super) struct Lease {
    pub term: Arc<Term>,
    /// Whether this store knows that every lease on an earlier term has ended.
    pub is_sole: bool,
}

impl View {
    pub fn new(
        witness: String,
        members: BTreeMap<String, Option<Address>>,
        primaries: impl IntoIterator<Item = (RangeInclusive<u16>, Arc<Term>)>,
    ) -> Self {
        let since = Instant::now();
        let mut claims = Vec::from_iter(primaries.into_iter().map(|(slots, term)| Claim { slots, term, since }));
        claims.sort_unstable_by_key(|claim| *claim.slots.start());
        Self { witness, members, claims }
    }

    /// Keeps the age of what the witness has said before.
    pub fn follow(&mut self, earlier: &Self) {
        for claim in self.claims.iter_mut().filter(|_| self.witness == earlier.witness) {
            let before = earlier.claim(*claim.slots.start());
            let same = before.filter(|before| before.term == claim.term && before.slots.contains(claim.slots.end()));
            claim.since = same.map_or(claim.since, |before| before.since);
        }
    }

    pub fn term(&self, slot: u16) -> Option<&Term> {
        self.claim(slot).map(|claim| &*claim.term)
    }

    pub fn names(&self, term: &Term) -> bool {
        self.claims.iter().any(|claim| *claim.term == *term)
    }

    fn claim(&self, slot: u16) -> Option<&Claim> {
        let position = self.claims.partition_point(|claim| *claim.slots.end() < slot);
        self.claims.get(position).filter(|claim| claim.slots.contains(&slot))
    }
}

impl Lease {
    /// Each view comes with the time at which it was asked for, since its reply may have been held up.
    pub fn on<'a>(slot: u16, views: impl Iterator<Item = (Instant, &'a View)>, witnesses: usize) -> Option<Self> {
        let (now, mut voters) = (Instant::now(), BTreeSet::new());
        let recent = views.filter(|(asked, view)| now - *asked < LEASE && voters.insert(&view.witness));
        let votes = Vec::from_iter(recent.filter_map(|(_, view)| view.claim(slot)));
        let is_majority = |votes: usize| 2 * votes > witnesses;
        votes.iter().find_map(|Claim { term, .. }| {
            let agreeing = votes.iter().filter(|vote| vote.term == *term);
            let is_sole = is_majority(agreeing.clone().filter(|vote| now - vote.since >= HANDOVER).count());
            is_majority(agreeing.count()).then(|| Self { term: term.clone(), is_sole })
        })
    }
}
