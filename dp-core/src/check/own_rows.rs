//! The rows that live for one check: those that depend on an argument, or on a proposed subject.

use super::subjects::Trust;
use crate::Id;
use crate::cache::{Job, Rows};
use crate::identity::NOBODY;
use crate::layout::GroupId;
use crate::list::MAX_LENGTH;
use crate::plan::{Atom, Place};

/// The numbers of these rows start here, above all of the cache's.
pub(super) const FIRST_OWN: u32 = MAX_LENGTH;

#[derive(Default)]
pub(super) struct OwnRows(Option<Box<Rows>>);

impl OwnRows {
    #[inline]
    pub fn rows(&mut self) -> &mut Rows {
        self.0.get_or_insert_default()
    }

    /// The table that has the job's row, and the job as that table knows it.
    #[inline(always)]
    pub fn pick<'r>(&'r mut self, cached: &'r mut Rows, job: Job) -> (&'r mut Rows, Job) {
        match &mut self.0 {
            Some(own) if job.row >= FIRST_OWN => (own, Job { row: job.row - FIRST_OWN, ..job }),
            _ => (cached, job),
        }
    }

    pub fn id(&self, cached: &Rows, row: u32) -> Id {
        match &self.0 {
            Some(own) if row >= FIRST_OWN => own.id(row - FIRST_OWN),
            _ => cached.id(row),
        }
    }

    /// The row of a proposed subject. It is told from others with its id by where it is in memory.
    #[inline(never)]
    pub fn proposed(&mut self, group: GroupId, id: &Id, address: usize) -> u32 {
        FIRST_OWN + self.rows().value_of(group, id, address)
    }

    /// The row of a subject that the atom's link leads to, which is not [`Trust::Stored`].
    pub fn reached(&mut self, atom: &Atom, from: Trust, id: &Id, address: usize) -> u32 {
        // Each load makes a new copy, so only ids can end a loop. Those that a proposal itself gives are not believed.
        let is_known_by_id = from == Trust::Loaded && atom.loads_round && !atom.takes_arguments;
        self.proposed(atom.target.identifying, id, if is_known_by_id { 0 } else { address })
    }

    /// The rows of a place for functions that see no user and for those that do. `record` is its subject's row.
    #[inline(never)]
    pub fn of_place(&mut self, cached: &Rows, place: &Place, record: Option<u32>, user: u32) -> [u32; 2] {
        let own = self.rows();
        let shared = match record {
            Some(row) if row >= FIRST_OWN => own.same_record(place.group, row - FIRST_OWN),
            Some(row) => own.record(place.group, &cached.id(row)),
            None => own.record(place.group, &NOBODY),
        };
        [shared, if place.own == 0 { shared } else { own.of_user(shared, user) }].map(|row| FIRST_OWN + row)
    }
}
