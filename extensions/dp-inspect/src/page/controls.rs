//! What the reader of a page can set: conditions, whether links have a subject, and questions to relations.

use std::collections::HashMap;

use super::data::Control;
use super::english;
use super::logic::Logic;
use crate::circuit::Wire;
use crate::snapshot::linked::{Expr, Place};
use crate::structure::Link;
use crate::unfold::draft::{Item, Mark, Step};
use crate::unfold::pairs::NEW;

/// For each word that the case of a diff may have, how to make it true or false. `None` if it has several meanings.
pub(super) type Vocabulary = HashMap<String, Option<Meaning>>;

pub(super) struct Meaning {
    pub control: String,
    /// The word is false without this link, though the control is not.
    pub link: Option<String>,
    /// The word in English, when it is false and when it is true.
    pub english: [String; 2],
}

pub(super) struct Controls<'l, 'u, 'a> {
    logic: &'l mut Logic<'u, 'a>,
    controls: Vec<Control<'a>>,
    vocabulary: Vocabulary,
    /// The control of each condition that is the same on every subject.
    shared: HashMap<Wire, String>,
    /// How many controls have asked for each name.
    counts: HashMap<String, usize>,
}

struct Candidate<'a> {
    subject: usize,
    word: String,
    english: [String; 2],
    doc: &'a str,
    read: Wire,
    is_shared: bool,
}

impl<'l, 'u, 'a> Controls<'l, 'u, 'a> {
    /// Those about no subject come first, then those of each subject, with its link on top.
    pub fn of(logic: &'l mut Logic<'u, 'a>) -> (Vec<Control<'a>>, Vocabulary) {
        let anonymous = Candidate {
            subject: 0,
            word: "anonymous".to_owned(),
            english: english::both(logic.linked, &Expr::Anonymous),
            doc: "Nobody is signed in.",
            read: logic.sample.anonymous,
            is_shared: true,
        };
        let marks = logic.unfolded.draft.marks.iter().flatten();
        let mut candidates = Vec::from_iter(links(logic).chain(marks.filter_map(|&mark| open(logic, mark))));
        candidates.sort_by_cached_key(|it| {
            let path = logic.path(it.subject);
            (path, it.word.contains(['(', '[']) || it.word[path.len()..].rfind('.') > Some(0), it.word.clone(), it.read)
        });
        let (controls, vocabulary, shared, counts) = Default::default();
        let mut all = Self { logic, controls, vocabulary, shared, counts };
        [anonymous].into_iter().chain(candidates).for_each(|candidate| all.add(candidate));
        all.controls.sort_by_key(|it| it.path.is_some());
        (all.controls, all.vocabulary)
    }

    fn add(&mut self, Candidate { subject, word, english, doc, read, is_shared }: Candidate<'a>) {
        let (path, present) = (self.logic.path(subject), self.logic.present(subject).unwrap_or(Wire::TRUE));
        let control = self.shared.get(&read).filter(|_| is_shared).cloned().unwrap_or_else(|| {
            // A policy and its base may each have a link or a fact of one name.
            let count = self.counts.entry(word.clone()).and_modify(|count| *count += 1).or_insert(1);
            let name = if *count == 1 { word.clone() } else { format!("{word}~{count}") };
            let is_taken = |it: &Control<'_>| it.path.is_none() && it.label == english[1];
            let label = if is_shared && self.controls.iter().any(is_taken) { &name } else { &english[1] }.clone();
            let wire = if is_shared { read } else { self.logic.sample.circuit.all([present, read]) };
            let path = (!is_shared).then(|| english::path(path));
            self.controls.push(Control { name: name.clone(), label, path, doc, wire: wire.into(), read: read.into() });
            self.shared.extend(is_shared.then(|| (read, name.clone())));
            name
        });
        let link = (is_shared && subject != 0).then(|| path.to_owned());
        let meaning = Meaning { control, link, english: english::behind(path, english) };
        self.vocabulary.entry(word).and_modify(|it| *it = None).or_insert(Some(meaning));
    }
}

/// Whether each link that may have no subject has one. It is a control of the link's owner.
fn links<'a>(logic: &Logic<'_, 'a>) -> impl Iterator<Item = Candidate<'a>> {
    let draft = &logic.unfolded.draft;
    draft.steps.iter().filter_map(|(&(subject, function), &step)| {
        let (link, read): (&Link, _) = match step {
            Step::Subject(to) => (draft.graph.subjects[to].as_ref()?, logic.sample.records[0].paths.get(&to)?.step),
            Step::Relation(relation) => (&draft.graph.relations[relation].0, logic.has_subject(relation)?),
        };
        let place = draft.subjects[subject].1.pairs[function][NEW].filter(|_| !link.is_always_present())?;
        Some(Candidate {
            subject,
            word: format!("{}{}", logic.unfolded.structure.layout.prefixes[subject], link.name),
            english: english::both(logic.linked, &bare(place)),
            doc: &logic.linked.function(place).doc,
            read,
            is_shared: false,
        })
    })
}

fn bare(link: Place) -> Expr {
    Expr::Related { link, is_all: false, part: Expr::Constant(true).into() }
}

fn open<'a>(logic: &Logic<'_, 'a>, mark: Mark<'a>) -> Option<Candidate<'a>> {
    let place = mark.item.function().filter(|_| logic.unfolded.is_open(mark))?;
    let function = logic.linked.function(place);
    let english = match mark.item {
        Item::Related(expr) if *expr == bare(place) => return None,
        Item::Related(expr) => english::both(logic.linked, expr),
        Item::Grant(_, ability) => english::grant(&function.name, ability),
        Item::Inherited(_, ability, effect) => english::inherited(&function.name, ability, effect),
        _ => english::both(logic.linked, &Expr::Condition(function.name.clone())),
    };
    Some(Candidate {
        subject: mark.on.subject,
        word: logic.unfolded.word(mark)?,
        english,
        doc: if function.kind.is_link() { "" } else { &function.doc },
        read: logic.read(mark)?,
        is_shared: !function.kind.is_link() && !function.sees_subject,
    })
}
