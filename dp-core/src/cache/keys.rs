//! Keys and tags as text. Outside stores keep them, so their spelling must never change.

use std::sync::Arc;
use std::time::Instant;

use super::{Key, Stale, State, Token};
use crate::Id;
use crate::identity::write_quoted;
use crate::plan::{Linked, Shelf};
use crate::store::{self, Store};
use crate::table::{Function, FunctionKind};

/// A cache's place in an outside store.
pub(crate) struct Outside {
    pub store: Arc<dyn Store>,
    /// Quoted.
    namespace: String,
    born: Instant,
}

impl Outside {
    pub(super) fn new(store: Arc<dyn Store>, namespace: &str) -> Self {
        let mut quoted = String::new();
        // Writing to a string cannot fail.
        let _ = write_quoted(&mut quoted, namespace);
        Self { store, namespace: quoted, born: Instant::now() }
    }

    /// `None` unless the function opts in and its records are saved.
    pub fn key(&self, function: &Linked, key: Key, state: &State) -> Option<store::Key> {
        let ttl = function.meta.ttl.filter(|_| !key.user.is_unsaved() && !key.subject.is_unsaved())?;
        let name = name(key.shelf, function.meta);
        let text = format!("/dp/condition/{}/{name}{}", self.namespace, sides(key, state)?);

        let mut tags = vec![self.tag(None, None), self.tag(Some(&name), None)];
        let mut ids: Vec<Id> = [key.user, key.subject].into_iter().filter_map(|token| state.id(token)).collect();
        ids.dedup();
        tags.extend(ids.iter().flat_map(|id| [self.tag(None, Some(id)), self.tag(Some(&name), Some(id))]));
        Some(store::Key { text, tags, ttl, data_since: self.born })
    }

    pub(super) fn tags_of(&self, stale: &Stale) -> Vec<String> {
        let id = stale.record.as_ref().map(|(_, id)| id);
        let Some(function) = stale.function else {
            return if id.is_none_or(Id::is_saved) { vec![self.tag(None, id)] } else { Vec::new() };
        };
        let Some(program) = function.program else { return Vec::new() };
        let affected = function.table.with_dependents(function.index).into_iter();
        let stored = affected.map(|index| program().functions[index]).filter(|linked| linked.meta.ttl.is_some());
        let tag = |linked: &Linked| {
            let id = id.filter(|_| stale.sides(linked.shelf) != (false, false));
            self.tag(Some(&name(linked.shelf, linked.meta)), id)
        };
        stored.map(tag).collect()
    }

    /// A type has no name that is sure to last, so a record's tag is shared by all records with its id.
    fn tag(&self, function: Option<&str>, record: Option<&Id>) -> String {
        let function = function.map(|name| format!("/{name}")).unwrap_or_default();
        let record = record.map(|id| format!("/id={id}")).unwrap_or_default();
        format!("/dp/tag/{}{function}{record}", self.namespace)
    }
}

pub(super) fn list(state: &State) -> Vec<String> {
    let mut keys = Vec::new();
    for entry in &state.entries {
        let (shelf, Some(sides)) = (entry.key.shelf, sides(entry.key, state)) else { continue };
        for (_, &index) in shelf.functions.iter().enumerate().filter(|(bit, _)| entry.known >> bit & 1 == 1) {
            let function = &shelf.table.functions[usize::from(index)];
            let kind = match function.kind {
                FunctionKind::Condition => "condition",
                FunctionKind::Fact => "fact",
                FunctionKind::BorrowedDelegate | FunctionKind::OwnedDelegate => "delegate",
            };
            keys.push(format!("/dp/{kind}/{}{sides}", name(shelf, function)));
        }
    }
    keys.sort_unstable();
    keys
}

fn name(shelf: &Shelf, function: &Function) -> String {
    format!("{}::{}/{}", shelf.home, shelf.table.name, function.name)
}

/// `None` if the cache was emptied since the key was made.
fn sides(key: Key, state: &State) -> Option<String> {
    let mut text = String::new();
    if key.shelf.scope.has_user() {
        text = if key.user == Token::NOBODY { "/anonymous".into() } else { format!("/user={}", state.id(key.user)?) };
    }
    if key.shelf.scope.has_subject() {
        text += &format!("/subject={}", state.id(key.subject)?);
    }
    Some(text)
}
