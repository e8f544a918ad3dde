//! Records that are not stored, and abilities that take arguments.

use dp_core::{Cache, Guarded, Paired, PolicySubject, Proposed, Rule, View, policy};
use serde_json::json;

use crate::to_json;

/// Its conditions take the context, so that their answers are cached by id.
struct NotePolicy;

#[policy(user = u64, subject = Note, context = ())]
impl NotePolicy {
    #[condition]
    fn own(_db: &(), user: &u64, note: &Note) -> bool {
        note.owner == *user
    }

    #[condition]
    fn sealed(_db: &(), note: &Note) -> bool {
        note.owner == SEALED
    }

    #[rule(enable(read))]
    const OPEN: Rule = !sealed;

    #[rule(enable(edit))]
    const OWN: Rule = own;
}

const SEALED: u64 = 0;

#[derive(PolicySubject, Guarded, Clone)]
#[guard(policy = NotePolicy, read = read)]
struct Note {
    #[guard(hidden)]
    id: u64,
    #[guard(read = edit, write = edit)]
    owner: u64,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    parts: Vec<Note>,
}

/// All notes have one id.
fn note(owner: u64) -> Note {
    Note { id: 1, owner, parts: Vec::new() }
}

/// A cache that knows note 1 to be user 7's.
fn warm() -> Cache {
    let cache = Cache::new();
    assert_eq!(to_json(NotePolicy::for_user(&cache, &7).view(note(7)).unwrap()), json!({"owner": 7}));
    cache
}

#[test]
fn a_draft_is_writable_by_its_own_values() {
    let cache = warm();
    let viewer = NotePolicy::for_user(&cache, &7);
    assert_eq!(to_json(viewer.writable_as::<Note>(Proposed(&note(8))).unwrap()), json!([]));
    assert_eq!(to_json(viewer.writable_as::<Note>(Proposed(note(7))).unwrap()), json!(["owner"]));
    assert_eq!(viewer.writable_as::<Note>(Proposed(note(SEALED))).unwrap_err().denial().unwrap().ability, "read");
}

#[test]
fn drafts_are_viewed_by_their_own_values() {
    let (cache, drafts) = (warm(), [note(8), note(SEALED), note(7)]);
    let viewer = NotePolicy::for_user(&cache, &7);
    assert_eq!(to_json(viewer.view(Proposed(&drafts[0])).unwrap()), json!({}));
    assert!(viewer.view(Proposed(&drafts[1])).unwrap_err().denial().is_some());
    assert_eq!(to_json(viewer.views(drafts.iter().map(Proposed)).unwrap()), json!([{}, {"owner": 7}]));
    let by_key: Vec<_> = viewer.views_by_key(drafts.map(Proposed).into_iter().enumerate()).unwrap();
    assert_eq!(to_json(by_key), json!([[0, {}], [2, {"owner": 7}]]));
}

#[test]
fn what_a_draft_holds_is_proposed_at_every_depth() {
    let draft = Note { parts: vec![note(SEALED), Note { parts: vec![note(8), note(7)], ..note(8) }], ..note(7) };
    assert_eq!(
        to_json(NotePolicy::for_user(&warm(), &7).view(Proposed(draft)).unwrap()),
        json!({"owner": 7, "parts": [{"parts": [{}, {"owner": 7}]}]})
    );
}

#[test]
fn a_draft_leaves_no_answer_for_the_stored_record() {
    let cache = Cache::new();
    let viewer = NotePolicy::for_user(&cache, &7);
    let draft = Note { parts: vec![note(7)], ..note(7) };
    assert_eq!(to_json(viewer.view(Proposed(&draft)).unwrap()), json!({"owner": 7, "parts": [{"owner": 7}]}));
    assert!(viewer.writable_as::<Note>(Proposed(&draft)).unwrap().contains("owner"));
    assert!(!viewer.writable(&note(8)).unwrap().contains("owner"));
}

#[derive(Guarded)]
#[guard(policy = NotePolicy, subject = Note, read = read)]
struct Preview {
    #[guard(read = edit)]
    owner: u64,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    drafts: Vec<Paired<Self>>,
}

impl From<Proposed<Note>> for Preview {
    fn from(draft: Proposed<Note>) -> Self {
        draft.0.into()
    }
}

impl From<Note> for Preview {
    fn from(note: Note) -> Self {
        Self { owner: note.owner, drafts: note.parts.into_iter().map(Proposed).map(Paired::new).collect() }
    }
}

#[test]
fn a_response_that_is_made_from_a_draft_is_judged_as_proposed() {
    let cache = warm();
    let viewer = NotePolicy::for_user(&cache, &7);
    assert_eq!(to_json(viewer.view_as::<Preview>(Proposed(note(8))).unwrap()), json!({}));
    assert_eq!(to_json(viewer.views_as::<Preview>([Proposed(note(8))]).unwrap()), json!([{}]));
    let by_key: Vec<(_, View<Preview>)> = viewer.views_by_key_as([(1, Proposed(note(8)))]).unwrap();
    assert_eq!(to_json(by_key), json!([[1, {}]]));

    let stored = Note { parts: vec![note(8)], ..note(7) };
    assert_eq!(to_json(viewer.view_as::<Preview>(stored).unwrap()), json!({"owner": 7, "drafts": [{}]}));
}

struct BudgetPolicy;

#[policy(user = u64, subject = u64, abilities(pay(cents: u64)))]
impl BudgetPolicy {
    #[rule(enable(read, pay))]
    const ANYONE: Rule = true;
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = Self, read = read)]
struct Bill {
    #[guard(read)]
    id: u64,
    #[guard(read = pay, write = pay)]
    cents: u64,
}

#[policy(user = u64, subject = Bill)]
impl Bill {
    #[delegate(policy = BudgetPolicy)]
    fn budget(bill: &Bill) -> &u64 {
        &bill.id
    }
}

#[test]
fn a_field_is_denied_if_a_delegate_gives_its_ability_arguments() {
    let (cache, bill) = (Cache::new(), Bill { id: 1, cents: 5 });
    let viewer = Bill::for_user(&cache, &7);
    assert_eq!(to_json(viewer.view(&bill).unwrap()), json!({"id": 1}));
    assert_eq!(to_json(viewer.writable(&bill).unwrap()), json!([]));
    assert_eq!(to_json(viewer.queryable().unwrap()), json!(["id"]));
}
