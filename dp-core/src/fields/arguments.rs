//! Refuses a guard that could never open, because nothing gives its ability the arguments.

use crate::private::Tables;

/// `lineage` has the tables of the record's policy and its bases.
///
/// # Panics
/// If one of them gives the ability arguments. In a constant that is a compile error.
#[track_caller]
pub const fn assert_no_arguments(name: &str, lineage: &Tables) {
    let mut abilities = lineage.first.abilities;
    while let [ability, rest @ ..] = abilities {
        assert!(
            ability.arguments.is_empty() || !dp_names::same(ability.name, name),
            "this ability takes arguments, and a guard has none to give; name an ability without them"
        );
        abilities = rest;
    }
    if let Some(bases) = lineage.rest {
        assert_no_arguments(name, bases);
    }
}
