//! The compile-time search for a cycle of `can` that runs through both a policy and its bases.

use dp_names::{Kind, Mark, Search, Step};

use super::Tables;
use super::names::{FUEL, Outlines, fail};
use crate::table::Table;

/// A longer cycle compiles, and its abilities are denied.
const MAX_ABILITIES: usize = 24;

/// A constant cannot allocate, so the search has this much room.
const MARKS: usize = 1 << 18;
const MAX_DEPTH: usize = 1024;

/// The macro finds the cycles within one policy. Any other has a rule of a base in it, so those are the starts.
#[track_caller]
pub const fn assert_acyclic(own: &'static Table, bases: &'static Tables) {
    let outlines = Outlines::of(Some(own), Some(bases));
    let (lineage, mut marks, mut path) = (outlines.as_slice(), [Mark::Open; MARKS], [Step::UNUSED; MAX_DEPTH]);
    let mut search = Search::new(lineage, &mut marks, &mut path, FUEL);
    let mut level = 1;
    while level < lineage.len() && search.has_fuel() {
        let (mut item, count) = (0, lineage[level].0.len());
        while item < count {
            while matches!(lineage[level].0[item].kind, Kind::Rule)
                && let Some(cycle) = search.next_cycle(level, item)
            {
                match cycle.extent() {
                    (..=MAX_ABILITIES, true) => fail(cycle.message()),
                    // A cycle without a rule of this policy has been reported at the base.
                    _ => search.pass_over(),
                }
            }
            item += 1;
        }
        level += 1;
    }
}
