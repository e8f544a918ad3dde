//! The edits behind a change: of the rules, delegates and arguments that an ability rests on, those that differ.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use dp_core::table::Effect;

use super::Edit;
use crate::circuit::Wire;
use crate::search::Search;
use crate::snapshot::format::Rule;
use crate::snapshot::linked::{Linked, Place};
use crate::unfold::Unfolded;
use crate::unfold::draft::{Item, Mark, On};
use crate::unfold::pairs::{NEW, OLD, Pair};

/// What is compared between the sides: the parts of one effect on a subject, its rules, or the arguments.
#[derive(PartialEq, Eq, Hash)]
enum Group<'a> {
    Effect(usize, &'a str, Effect),
    Rules(usize),
    Arguments,
}

/// Each group with its nodes in the draft.
type Groups<'a> = HashMap<Group<'a>, Vec<(usize, Mark<'a>)>>;

/// Those that differ in some case in which `flips` is true, by name.
pub(super) fn of(unfolded: &Unfolded<'_>, search: &mut Search<'_>, nodes: Pair<usize>, flips: Wire) -> Vec<Edit> {
    let (groups, mut edits) = (nodes.map(|node| node.map(|node| groups(unfolded, node))), BTreeMap::new());
    let (draft, no_parts) = (&unfolded.draft, Vec::new());
    for side in [NEW, OLD] {
        for (group, parts) in groups[side].iter().flatten() {
            // What only one side asks at all comes from a rule that names it, and that is the edit.
            let others = match (&groups[1 - side], group) {
                (Some(others), _) => others.get(group),
                (None, &Group::Effect(_, ability, _)) if is_asked(unfolded, nodes[side], ability) => Some(&no_parts),
                (None, _) => None,
            };
            let Some(others) = others else { continue };
            let alike = HashSet::<usize>::from_iter(others.iter().map(|other| unfolded.merged[other.0]));
            let spelt = others.iter().map(|other| (spelling(draft.sides[1 - side], other.1), other));
            let (named, texts): (HashMap<_, _>, HashSet<_>) =
                spelt.map(|((name, text), other)| ((name, other), text)).unzip();
            for &(node, mark) in parts.iter().filter(|it| !alike.contains(&unfolded.merged[it.0])) {
                let (name, text) = spelling(draft.sides[side], mark);
                let namesake = named.get(name);
                let reads_the_same = texts.contains(&text);
                // A rule that changed is found among the rules, and one that came or went among the effects.
                let is_edit = !reads_the_same && matches!(group, Group::Rules(_)) == namesake.is_some();
                if is_edit {
                    let edit = edit(unfolded, mark, namesake.map(|it| it.1));
                    let (_, places) = edits.entry(edit.name.clone()).or_insert((edit, Vec::new()));
                    places.push((mark.on.subject, [Some(node), namesake.map(|it| it.0)]));
                }
            }
        }
    }
    // Something has to cause it, so one alone needs no test.
    let is_alone = edits.len() == 1;
    let mut has_part =
        |places: &[_]| places.iter().any(|&(subject, nodes)| matters(unfolded, search, flips, subject, nodes));
    let rules = edits.into_values().filter(|(_, places)| is_alone || has_part(places)).map(|(edit, _)| edit);
    redirected(unfolded, nodes).into_iter().chain(rules).collect()
}

/// The links on which the ability rests that now lead to a policy of another name.
fn redirected(unfolded: &Unfolded<'_>, nodes: Pair<usize>) -> Vec<Edit> {
    let (draft, sides) = (&unfolded.draft, unfolded.draft.sides);
    let marks = nodes[NEW].into_iter().flat_map(|top| draft.graph.reached_from(top)).filter_map(|it| draft.marks[it]);
    let pairs = BTreeSet::from_iter(marks.filter_map(|mark| Some(draft.pair_of(mark.on, mark.item.function()?))));
    let edit = |pair: Pair<Place>| {
        let (before, now) = (sides[OLD].function(pair[OLD]?), sides[NEW].function(pair[NEW]?));
        let mut edit = Edit::named(sides[NEW].full_name(pair[NEW]?.policy, &now.name));
        for (side, link) in [(OLD, before), (NEW, now)] {
            edit.set(side, &format!("policy = {}", link.policy.as_ref()?), &link.doc);
        }
        (before.policy != now.policy).then_some(edit)
    };
    pairs.into_iter().filter_map(edit).collect()
}

fn groups<'a>(unfolded: &Unfolded<'a>, top: usize) -> Groups<'a> {
    let mut groups = Groups::from([(Group::Arguments, Vec::new())]);
    for node in unfolded.draft.graph.reached_from(top) {
        let Some(mark @ Mark { on: On { subject, .. }, item }) = unfolded.draft.marks[node] else { continue };
        let (group, is_part) = match item {
            Item::Affected(ability, effect) => (Group::Effect(subject, ability, effect), false),
            Item::Applied(_, ability, effect) | Item::Inherited(_, ability, effect) => {
                (Group::Effect(subject, ability, effect), true)
            }
            Item::Rule(_) => (Group::Rules(subject), true),
            Item::Given(_) => (Group::Arguments, true),
            _ => continue,
        };
        groups.entry(group).or_default().extend(is_part.then_some((node, mark)));
    }
    groups
}

fn is_asked(unfolded: &Unfolded<'_>, top: Option<usize>, ability: &str) -> bool {
    let found = unfolded.abilities.binary_search_by_key(&ability, |it| it.0);
    found.is_ok_and(|index| unfolded.abilities[index].1.contains(&top))
}

/// Its name, and what stays the same if only something that it names has changed.
fn spelling<'a>(linked: &'a Linked, mark: Mark<'a>) -> (&'a str, (&'a str, Option<&'a str>)) {
    match mark.item {
        Item::Applied(rule, ..) | Item::Rule(rule) => {
            let (Rule { name, when, from, .. }, _) = linked.rule(rule);
            // Two rules may grant from different facts, and are then different parts.
            (
                if matches!(mark.item, Item::Applied(..)) { from.as_ref().unwrap_or(name) } else { name },
                (when, from.as_deref()),
            )
        }
        Item::Inherited(delegate, ..) => (&linked.function(delegate).name, ("", Some(&linked.function(delegate).code))),
        Item::Given(argument) => (argument, (argument, None)),
        _ => Default::default(),
    }
}

/// False only if it is shown that the two nodes agree whenever the answer flips. A missing one is false.
fn matters(unfolded: &Unfolded<'_>, search: &mut Search<'_>, flips: Wire, subject: usize, nodes: Pair<usize>) -> bool {
    let (record, circuit) = (&search.sample.records[0], &mut search.sample.circuit);
    let Some(path) = record.paths.get(&subject) else { return true };
    let is_argument =
        nodes.iter().flatten().any(|&it| matches!(unfolded.draft.marks[it], Some(Mark { item: Item::Given(_), .. })));
    let [left, right] =
        nodes.map(|node| node.map_or(Wire::TRUE.is(is_argument), |it| record.wires[&unfolded.merged[it]]));
    let wires = [flips, path.present, circuit.differ(left, right)];
    // The policy's own subject also stands for those that a relation leads round to, whose values are not at hand.
    search.sample.stand_ins.contains_key(&0) || !search.rules_out(0, &wires, &String::new).unwrap_or(false)
}

fn edit(unfolded: &Unfolded<'_>, Mark { on, item }: Mark<'_>, namesake: Option<Mark<'_>>) -> Edit {
    let (sides, linked) = (unfolded.draft.sides, unfolded.draft.sides[on.side]);
    let (name, text, doc) = match item {
        Item::Applied(place, ..) | Item::Rule(place) => {
            let other = match namesake.map(|it| it.item) {
                Some(Item::Rule(other)) => Some(other),
                _ => unfolded
                    .draft
                    .on(1 - on.side, on.subject)
                    .and_then(|it| sides[it.side].find_rule(it.policy, &linked.rule(place).0.name)),
            };
            return rule_edit(sides, if on.side == OLD { [Some(place), other] } else { [other, Some(place)] }, on.side);
        }
        Item::Inherited(place, ability, _) => {
            let (delegate, target) = (linked.function(place), &linked.policy(linked.target(place)).name);
            (
                linked.full_name(place.policy, &delegate.name),
                format!("delegate {ability} to {target}"),
                delegate.doc.as_str(),
            )
        }
        _ => {
            let (argument, _) = spelling(linked, Mark { on, item });
            (linked.full_name(on.policy, argument), format!("take the argument {argument}"), "")
        }
    };
    let mut edit = Edit::named(name);
    edit.set(on.side, &text, doc);
    edit
}

/// A rule that reads the same on both sides is shown only on the one where it `applies`.
fn rule_edit(sides: [&Linked; 2], places: Pair<Place>, applies: usize) -> Edit {
    let rules = [OLD, NEW].map(|side| places[side].map(|place| (place, text(sides[side].rule(place).0))));
    let is_same = matches!(&rules, [Some(old), Some(new)] if old.1 == new.1);
    let mut edit = Edit::named(String::new());
    for side in [OLD, NEW].into_iter().filter(|&side| !is_same || side == applies) {
        if let Some((place, text)) = &rules[side] {
            edit.name = sides[side].rule_name(*place);
            edit.set(side, text, &sides[side].rule(*place).0.doc);
        }
    }
    edit
}

fn text(rule: &Rule) -> String {
    let listed = |verb: &str, names: &[String]| (!names.is_empty()).then(|| format!("{verb}({})", names.join(", ")));
    let effects = [
        rule.from.as_ref().map(|fact| format!("enable_from({fact})")).or_else(|| listed("enable", &rule.enables)),
        listed("prevent", &rule.prevents),
        rule.prevents_all_except.as_ref().map(|spared| match listed("except", spared) {
            Some(except) => format!("prevent_all({except})"),
            None => "prevent_all".to_owned(),
        }),
    ];
    match Vec::from_iter(effects.into_iter().flatten()).join(", ") {
        effects if effects.is_empty() => rule.when.clone(),
        effects => format!("{effects} when {}", rule.when),
    }
}
