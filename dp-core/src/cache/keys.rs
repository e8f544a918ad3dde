//! Keys and tags as text. Outside stores keep them, so their spelling must never change.

use std::sync::Arc;
use std::time::Instant;

use super::Stale;
use super::rows::{RowKey, Rows};
use crate::Id;
use crate::identity::{NOBODY, Quoted};
use crate::layout::{PolicyKey, each_bit};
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
        Self { store, namespace: Quoted(namespace).to_string(), born: Instant::now() }
    }

    /// `None` unless the function opts in and its records are saved.
    pub fn key(&self, function: &Function, key: &RowKey) -> Option<store::Key> {
        let user = if function.scope.has_user() { &key.user } else { &NOBODY };
        let ttl = function.ttl.filter(|_| user.is_saved() && key.subject.is_saved())?;
        let name = key.group.policy.spell(function);
        let text = format!("/dp/condition/{}/{name}{}", self.namespace, sides(function, key));

        let mut tags = vec![self.tag(None, None), self.tag(Some(&name), None)];
        let mut ids = Vec::from_iter([user, &key.subject].into_iter().filter(|id| !id.is_nobody()).cloned());
        ids.dedup();
        let outer_tags = tags.len() + 2 * ids.len();
        for part in [user, &key.subject].into_iter().flat_map(Id::nested) {
            ids.extend((!ids.contains(&part)).then_some(part));
        }
        tags.extend(ids.iter().flat_map(|id| [self.tag(None, Some(id)), self.tag(Some(&name), Some(id))]));
        Some(store::Key { text, inner_tags: tags.len() - outer_tags, tags, ttl, data_since: self.born })
    }

    pub(super) fn tags_of(&self, stale: &Stale) -> Vec<String> {
        let id = stale.record.as_ref().map(|(_, id)| id);
        let Some(named) = stale.function else {
            return if id.is_none_or(Id::is_saved) { vec![self.tag(None, id)] } else { Vec::new() };
        };
        let Some(policy) = named.policy.map(|policy| policy()) else { return Vec::new() };
        let id = id.filter(|_| stale.is_narrowed(policy));
        let functions = named.table.functions.iter().zip(PolicyKey::dependents(named.table, named.index));
        let stored = functions.filter(|&(function, is_stale)| is_stale && function.ttl.is_some());
        stored.map(|(function, _)| self.tag(Some(&policy.spell(function)), id)).collect()
    }

    /// A type has no name that is sure to last, so a record's tag is shared by all records with its id.
    fn tag(&self, function: Option<&str>, record: Option<&Id>) -> String {
        let function = function.map(|name| format!("/{name}")).unwrap_or_default();
        let record = record.map(|id| format!("/id={id}")).unwrap_or_default();
        format!("/dp/tag/{}{function}{record}", self.namespace)
    }
}

pub(super) fn list(rows: &Rows) -> Vec<String> {
    let mut keys = Vec::new();
    for (row, key) in (0..rows.len()).filter_map(|row| Some((rows.get(row), rows.key(row)?))) {
        for function in each_bit(row.known).map(|bit| key.group.function(bit)) {
            let kind = match function.kind {
                FunctionKind::Condition => "condition",
                FunctionKind::Fact => "fact",
                FunctionKind::BorrowedDelegate | FunctionKind::OwnedDelegate => "delegate",
                FunctionKind::BorrowedRelation | FunctionKind::OwnedRelation => "relation",
            };
            keys.push(format!("/dp/{kind}/{}{}", key.group.policy.spell(function), sides(function, &key)));
        }
    }
    keys.sort_unstable();
    keys
}

fn sides(function: &Function, key: &RowKey) -> String {
    let user = match function.scope.has_user() {
        false => String::new(),
        true if key.user.is_nobody() => "/anonymous".to_owned(),
        true => format!("/user={}", key.user),
    };
    if function.scope.has_subject() { format!("{user}/subject={}", key.subject) } else { user }
}
