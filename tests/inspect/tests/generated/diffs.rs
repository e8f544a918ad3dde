//! A diff agrees with real checks. Taking a rule out of a snapshot is the same as turning it off in the world.

use dp_core::Ability;
use dp_inspect::{Change, Snapshot, diff};
use serde_json::Value;

use crate::families::{FAMILIES, Family, RELATED};
use crate::trial::Trial;
use crate::world::Data;

fn without(snapshot: &Snapshot, rule: &str) -> Snapshot {
    let mut json: Value = serde_json::from_str(&snapshot.json()).unwrap();
    let main = json["policies"].as_array_mut().unwrap().iter_mut().find(|it| it["name"] == "Main").unwrap();
    main["rules"].as_array_mut().unwrap().retain(|it| it["name"] != rule);
    Snapshot::from_json(json.to_string()).unwrap()
}

/// Gives how many abilities were the same, wider and narrower.
fn compare(families: &'static [Family]) -> [usize; 3] {
    let mut counts = [0; 3];
    for trial in Trial::each(families) {
        let with = Snapshot::of([(trial.family.declaration)()]).unwrap();
        for rule in trial.family.table.rules.iter().map(|it| it.name).filter(|name| name.starts_with("MAIN")) {
            let diff = diff(&with, &without(&with, rule));
            for ability in trial.abilities() {
                let found = diff.ability("Main", ability.name()).unwrap();
                let recurs = !found.covers_loops || trial.family.relations_recur;
                for (cases, was_allowed) in [(&found.gained, false), (&found.lost, true)] {
                    let now = || trial.world.without(rule, || trial.can(ability));
                    let flips = || trial.can(ability) == was_allowed && now() != was_allowed;
                    if !recurs {
                        assert_eq!(cases.is_some(), trial.can_happen(flips), "{ability} without {rule}: {diff}");
                    } else if cases.is_none() && found.doubts.is_empty() {
                        let happens = |data| trial.world.sometimes(data, 40, &[], || flips() && trial.is_possible());
                        assert!(!happens(Data::Trees), "{ability} changes without {rule}: {diff}");
                        assert!(!found.covers_loops || !happens(Data::Loops), "{ability} changes in a loop: {diff}");
                    }
                }
                let kinds = [Change::Same, Change::Wider, Change::Narrower];
                kinds.iter().zip(&mut counts).for_each(|(&kind, count)| *count += usize::from(found.change == kind));
            }
        }
    }
    counts
}

#[test]
fn with_bases_roles_and_delegates() {
    let counts = compare(FAMILIES);
    assert!(counts.iter().all(|&count| count > 25), "the policies are too one-sided: {counts:?}");
}

#[test]
fn with_relations() {
    let counts = compare(RELATED);
    assert!(counts.iter().all(|&count| count > 25), "the policies are too one-sided: {counts:?}");
}
