//! Who gains and who loses access between two snapshots.

mod causes;
mod compare;
mod cover;
mod describe;
mod induction;
mod report;
mod result;

use std::collections::{BTreeMap, BTreeSet};

pub use result::{AbilityDiff, Case, Cases, Change, ChangedCode, Diff, Doubt, Edit, Outcome};

use crate::Snapshot;
use crate::limits::{DEFAULT_DEPTH, MAX_DIFF_STEPS};
use crate::snapshot::linked::Linked;
use crate::solve::Budget;
use crate::unfold::pairs::{self, Functions, NEW, OLD, Pair, latest};

/// Says for each ability whether the `new` snapshot allows the same as the `old`, more or less, and in which cases.
///
/// It never fails. What it cannot prove within the [`limits`](crate::limits) is [`Change::Unknown`].
///
/// ```
/// # use dp_core::{Rule, policy};
/// use dp_inspect::{Outcome, diff, snapshot};
///
/// mod before {
/// #   use super::*;
///     pub struct PagePolicy;
///
///     #[policy(user = u32, subject = str)]
///     impl PagePolicy {
///         #[condition] fn author(user: &u32, page: &str) -> bool { page.ends_with(&user.to_string()) }
///         #[condition] fn archived(page: &str) -> bool { page.starts_with('~') }
///         #[rule(enable(edit))] const AUTHOR: Rule = author & !archived;
///     }
/// }
/// # mod after {
/// #   use super::*;
/// #   pub struct PagePolicy;
/// #   #[policy(user = u32, subject = str)]
/// #   impl PagePolicy {
/// #       #[condition] fn author(user: &u32, page: &str) -> bool { page.ends_with(&user.to_string()) }
/// #       #[rule(enable(edit))] const AUTHOR: Rule = author;
/// #   }
/// # }
/// # fn main() -> Result<(), dp_inspect::Error> {
/// // `after` has the same policy without `& !archived`.
/// let diff = diff(&snapshot![before::PagePolicy]?, &snapshot![after::PagePolicy]?);
/// assert_eq!(diff.outcome, Outcome::Wider);
/// assert!(diff.to_string().contains("`edit` is now also allowed when `archived & author`"));
/// # Ok(())
/// # }
/// ```
#[must_use]
pub fn diff(old: &Snapshot, new: &Snapshot) -> Diff {
    diff_with_depth(old, new, DEFAULT_DEPTH)
}

/// The same, with the depth to which it looks for a difference where links recur and it cannot prove that there is
/// none. The depth means what it does for [`Inspector::with_depth`](crate::Inspector::with_depth).
#[must_use]
pub fn diff_with_depth(old: &Snapshot, new: &Snapshot, depth: usize) -> Diff {
    let sides = [&old.0, &new.0];
    let mut budgets = compare::Budgets { verdicts: Budget::of(MAX_DIFF_STEPS), cases: Budget::of(MAX_DIFF_STEPS) };
    let (mut abilities, mut assumptions, mut set_aside, mut code) =
        (Vec::new(), Vec::new(), Vec::new(), BTreeSet::new());
    let mut renamed = Vec::new();
    for policy in pairs::policies(sides) {
        let Some((side, index)) = latest(policy) else { continue };
        let named = sides[side].policy(index);
        assumptions.extend(assumption_edits(sides, policy));
        code.extend(Functions::of(sides, policy).pairs.into_iter().flat_map(|pair| pairs::changed_code(sides, pair)));
        let renaming = policy[OLD].map(|old| &sides[OLD].policy(old).name).filter(|&name| *name != named.name);
        renamed.extend(renaming.map(|name| (name.clone(), named.name.clone())));
        // What a base brings shows in those that extend it, so it is no change to move a rule between them.
        if [OLD, NEW].iter().any(|&side| policy[side].is_some_and(|it| !sides[side].policy(it).only_a_base)) {
            let compared = compare::policy(sides, policy, &named.name, depth, &mut budgets);
            set_aside.extend(compared.distrusts_assumptions.then(|| named.name.clone()));
            abilities.extend(compared.abilities);
        }
    }
    abilities.sort_by(|left, right| (&left.policy, &left.ability).cmp(&(&right.policy, &right.ability)));

    let is_asking = |doubt: &Doubt| matches!(doubt, Doubt::Asks { .. });
    if code.is_empty() && abilities.iter().all(|it| it.change == Change::Same && it.doubts.iter().all(is_asking)) {
        abilities.iter_mut().for_each(|it| it.doubts.clear());
    }
    for doubted in abilities.iter_mut().filter(|it| it.change == Change::Same && !it.doubts.is_empty()) {
        doubted.change = Change::Unknown;
    }
    // Other code can call a function on which no ability rests.
    let least = if code.is_empty() { Outcome::Same } else { Outcome::Unknown };
    Diff {
        outcome: abilities.iter().map(AbilityDiff::outcome).fold(least, Outcome::max),
        changed_code: with_abilities(code, &abilities),
        abilities,
        assumptions,
        assumptions_set_aside: set_aside,
        renamed,
    }
}

fn with_abilities(functions: BTreeSet<String>, abilities: &[AbilityDiff]) -> Vec<ChangedCode> {
    let mut resting = BTreeMap::from_iter(functions.into_iter().map(|function| (function, Vec::new())));
    for ability in abilities {
        for doubt in &ability.doubts {
            if let Doubt::ChangedCode { function } = doubt {
                resting.entry(function.clone()).or_default().push(ability.full_name());
            }
        }
    }
    resting.into_iter().map(|(function, abilities)| ChangedCode { function, abilities }).collect()
}

/// The policy's own assumptions whose text the other side does not have.
fn assumption_edits(sides: [&Linked; 2], policy: Pair<usize>) -> Vec<Edit> {
    let [Some(old), Some(new)] = policy else { return Vec::new() };
    let lists = [&sides[OLD].policy(old).assumptions, &sides[NEW].policy(new).assumptions];
    let mut edits = BTreeMap::<_, Edit>::new();
    for side in [OLD, NEW] {
        let others = BTreeSet::from_iter(lists[1 - side].iter().map(|it| &it.holds));
        for assumption in lists[side].iter().filter(|it| !others.contains(&it.holds)) {
            let edit = edits
                .entry(&assumption.name)
                .or_insert_with(|| Edit::named(sides[NEW].full_name(new, &assumption.name)));
            edit.set(side, &assumption.holds, &assumption.doc);
        }
    }
    edits.into_values().collect()
}
