//! A diff in plain words, with the settings that bring about each of its cases.

use std::collections::BTreeMap;

use super::controls::Vocabulary;
use super::data::{Case, Cases, Cause, Changed, Changes};
use super::english;
use crate::{AbilityDiff, Change, Diff, Doubt, Edit};

/// The `vocabularies` are those of each snapshot's policies, the new one first.
pub(super) fn of(diff: &Diff, vocabularies: [&[(&str, Vocabulary)]; 2]) -> Changes {
    let changed = diff.abilities.iter().filter(|it| it.change != Change::Same);
    let mut abilities = Vec::from_iter(changed.map(|ability| {
        let known = vocabularies.into_iter().flatten().filter(|it| it.0 == ability.policy);
        changed_ability(ability, &Vec::from_iter(known.map(|it| &it.1)))
    }));
    abilities.sort_by_key(|it| (it.gained.is_none(), it.doubts.is_empty()));

    let code = diff.changed_code.iter().map(|it| match it.abilities.len() {
        0 => format!("The code of {} changed. No ability rests on it.", it.function),
        _ => format!("The code of {} changed. Only a reader of that code can say what it does now.", it.function),
    });
    let set_aside = diff.assumptions_set_aside.iter().map(|policy| {
        format!(
            "No assumption of {policy} was relied on: they cannot all hold, or leave no room for an anonymous visitor."
        )
    });
    let loops = diff.abilities.iter().any(|it| !it.covers_loops).then(|| {
        "Where changed rules follow links that recur, data in which those links form a loop is not covered.".to_owned()
    });
    Changes {
        outcome: diff.outcome,
        same: diff.abilities.len() - abilities.len(),
        abilities,
        assumptions: diff.assumptions.iter().map(cause).collect(),
        notes: code.chain(set_aside).chain(loops).collect(),
    }
}

fn changed_ability(diff: &AbilityDiff, vocabularies: &[&Vocabulary]) -> Changed {
    let cases = |found: &crate::Cases| Cases {
        cases: found.cases.iter().map(|it| case(it, diff.change == Change::Gone, vocabularies)).collect(),
        is_complete: found.is_complete,
        causes: found.causes.iter().map(cause).collect(),
    };
    let doubt = |doubt: &Doubt| match doubt {
        Doubt::Asks { function } => format!("{function} makes checks of its own, and may ask about what changed"),
        other => other.to_string().replace('`', ""),
    };
    Changed {
        policy: diff.policy.clone(),
        ability: diff.ability.clone(),
        change: diff.change,
        gained: diff.gained.as_ref().map(cases),
        lost: diff.lost.as_ref().map(cases),
        doubts: diff.doubts.iter().map(doubt).collect(),
    }
}

fn case(case: &crate::Case, is_gone: bool, vocabularies: &[&Vocabulary]) -> Case {
    let (mut terms, mut settings, mut can_be_set) = (Vec::new(), BTreeMap::new(), true);
    for (word, value) in case.values() {
        // An ability that is gone is tried on the old rules, where such a word has its old meaning.
        let word = word.strip_prefix("before(").and_then(|it| it.strip_suffix(')')).filter(|_| is_gone).unwrap_or(word);
        let meaning_of = |word: &str| vocabularies.iter().find_map(|it| it.get(word))?.as_ref();
        let Some(meaning) = meaning_of(word) else {
            let text = english::of_text(word);
            let negated = if text.starts_with('(') { format!("not {text}") } else { format!("not ({text})") };
            terms.push(if value { text } else { negated });
            can_be_set = false;
            continue;
        };
        terms.push(meaning.english[usize::from(value)].clone());
        // A link that is always there has no control, but one on the way to it may.
        let link = meaning.link.as_deref().filter(|_| value);
        let link = std::iter::successors(link, |path| Some(path.rsplit_once('.')?.0)).find_map(meaning_of);
        for (control, value) in [(&meaning.control, value)].into_iter().chain(link.map(|it| (&it.control, true))) {
            can_be_set &= *settings.entry(control.clone()).or_insert(value) == value;
        }
    }
    Case { terms, settings: can_be_set.then(|| Vec::from_iter(settings)) }
}

fn cause(Edit { name, before, now, doc }: &Edit) -> Cause {
    let [before, now] = [before, now].map(|text| text.as_deref().map(english::of_text));
    Cause { name: name.clone(), doc: doc.clone(), before, now }
}
