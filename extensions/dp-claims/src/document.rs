//! The compiled rules of one role.

use std::fmt;
use std::sync::Arc;

use crate::glob::{Request, Trie};
use crate::{AccessRule, Error, Permission, read};

/// Set in the rank of a rule that allows. The least rank decides: the first denial, or else the first allowance.
const ALLOWS: u32 = 1 << 31;

/// The rules of one role, compiled. Clones share them.
///
/// To evaluate documents, collect them into [`Claims`](crate::Claims).
///
/// ```
/// use dp_claims::{ClaimPermissions, Claims};
///
/// let document = ClaimPermissions::from_json(r#"{
///     "id": "clerk",
///     "resourceAccessRuleSets": [{ "id": "reading", "rules": [
///         { "accessType": "GET", "resource": { "uri": "invoices/" }, "permission": "allow" }
///     ] }]
/// }"#)?;
///
/// assert!(Claims::from_iter([document]).allows("GET", "/invoices/7/lines"));
/// # Ok::<(), dp_claims::Error>(())
/// ```
#[derive(Clone)]
pub struct ClaimPermissions(Arc<Compiled>);

struct Compiled {
    id: Box<str>,
    rules: Vec<Arc<AccessRule>>,
    trie: Trie,
}

impl ClaimPermissions {
    /// Reads one document, in UTF-8 or UTF-16.
    ///
    /// # Errors
    /// If any part of it is invalid, or it passes one of the [`limits`](crate::limits).
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self, Error> {
        read::document(json.as_ref())
    }

    pub(crate) fn compile(id: &str, rules: Vec<Arc<AccessRule>>) -> Self {
        let trie = Trie::new(rules.iter().zip(0..rules.len() as u32).map(|(rule, index)| {
            (&rule.access_type, &rule.uri, if rule.permission == Permission::Allow { index | ALLOWS } else { index })
        }));
        Self(Arc::new(Compiled { id: id.into(), rules, trie }))
    }

    /// The role that it is for.
    #[must_use]
    #[inline]
    pub fn id(&self) -> &str {
        &self.0.id
    }

    /// Its own rules, then those of each of its sets.
    #[must_use]
    pub fn rules(&self) -> impl ExactSizeIterator<Item = &AccessRule> {
        self.0.rules.iter().map(Arc::as_ref)
    }

    /// `split` is another reading of the request, which can deny but never allow.
    #[inline(always)]
    pub(crate) fn deciding_rule(&self, request: &Request<'_>, split: Option<&Request<'_>>) -> Option<&AccessRule> {
        let trie = &self.0.trie;
        let denial = split.and_then(|split| trie.least_rank(split)).filter(|rank| rank & ALLOWS == 0);
        let rank = denial.or_else(|| trie.least_rank(request))?;
        Some(&self.0.rules[(rank & !ALLOWS) as usize])
    }
}

impl fmt::Debug for ClaimPermissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClaimPermissions").field("id", &self.0.id).field("rules", &self.0.rules).finish()
    }
}
