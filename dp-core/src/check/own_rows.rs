//! The rows that live for one check: those that depend on an argument, or on a proposed subject.

use std::collections::HashMap;

use super::subjects::Trust;
use crate::Id;
use crate::cache::{Job, Row, Rows};
use crate::identity::NOBODY;
use crate::layout::GroupId;
use crate::limits::MAX_PROPOSED_COPIES;
use crate::list::MAX_LENGTH;
use crate::plan::{Atom, Place};

/// The numbers of these rows start here, above all of the cache's.
pub(super) const FIRST_OWN: u32 = MAX_LENGTH;

#[derive(Default)]
pub(super) struct OwnRows(Option<Box<Own>>);

#[derive(Default)]
struct Own {
    rows: Rows,
    /// How many values have been loaded with each policy and id.
    copies: Option<HashMap<(u32, Id), usize>>,
}

impl OwnRows {
    #[inline(never)]
    pub fn rows(&mut self) -> &mut Rows {
        &mut self.0.get_or_insert_default().rows
    }

    #[inline(always)]
    pub fn is_used(&self) -> bool {
        self.0.is_some()
    }

    #[inline(never)]
    pub fn get(&mut self, numbers: [u32; 2]) -> [&Row; 2] {
        let rows = &*self.rows();
        numbers.map(|row| rows.get(row - FIRST_OWN))
    }

    /// The table that has the job's row, and the job as that table knows it.
    #[inline(always)]
    pub fn pick<'r>(&'r mut self, cached: &'r mut Rows, job: Job) -> (&'r mut Rows, Job) {
        match &mut self.0 {
            Some(own) if job.row >= FIRST_OWN => (&mut own.rows, Job { row: job.row - FIRST_OWN, ..job }),
            _ => (cached, job),
        }
    }

    pub fn id(&self, cached: &Rows, row: u32) -> Id {
        match &self.0 {
            Some(own) if row >= FIRST_OWN => own.rows.id(row - FIRST_OWN),
            _ => cached.id(row),
        }
    }

    /// The row of a proposed subject. It is told from others with its id by where it is in memory.
    #[inline(never)]
    pub fn proposed(&mut self, group: GroupId, id: &Id, address: usize) -> u32 {
        FIRST_OWN + self.rows().value_of(group, id, address)
    }

    /// The row of a subject that the atom's link leads to, from a proposal or by an argument.
    #[inline(never)]
    pub fn reached(&mut self, atom: &Atom, id: &Id, address: usize) -> (u32, Trust) {
        // A loader sees only keys, so its rows are records and no parts of the proposal.
        let (group, is_record) = (atom.target.identifying, atom.loads_round && atom.function.meta.is_batched);
        let (known, row) = (self.rows().len(), self.proposed(group, id, if is_record { 0 } else { address }));
        if !atom.loads_round || is_record || row - FIRST_OWN < known {
            return (row, Trust::Proposed);
        }
        // Each load makes a new copy, and an id cannot tell a loop in the data from two new records.
        let copies =
            self.0.get_or_insert_default().copies.get_or_insert_default().entry((group.0, id.clone())).or_default();
        *copies += 1;
        (row, if *copies > MAX_PROPOSED_COPIES { Trust::Surplus } else { Trust::Proposed })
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
