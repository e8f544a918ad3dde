//! Abilities, rules and facts that depend on themselves.

use dp_names::{Mark, Search, Step};

use super::Outline;
use crate::errors::Errors;

/// Gives the policy's index of each rule or function that closes a cycle.
pub fn report(outline: &Outline, errors: &mut Errors) -> Vec<usize> {
    let items = outline.items();
    let (mut marks, mut path) = (vec![Mark::Open; items.len()], vec![Step::UNUSED; items.len()]);
    let lineage = [dp_names::Outline(&items)];
    let mut search = Search::new(&lineage, &mut marks, &mut path, usize::MAX);
    let mut culprits = Vec::new();
    for &start in &outline.source_order {
        while let Some(cycle) = search.next_cycle(0, start) {
            let Step { item, mention, .. } = cycle.culprit();
            let entry = &outline.entries[item];
            errors.keep::<()>(Err(syn::Error::new(entry.spans[mention], cycle.message().as_str())));
            culprits.push(entry.source);
        }
    }
    culprits
}
