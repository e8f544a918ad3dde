//! The compiled rules of one role.

use std::fmt;
use std::sync::Arc;

use crate::glob::{NO_VALUE, Path, Request, Segments, Trie};
use crate::{AccessRule, Error, Permission, read};

/// Set in the rank of a rule that allows. The least rank decides: the first denial, or else the first allowance.
const ALLOWS: u32 = 1 << 31;

/// The root of the access types. The value of each is the root of its URIs.
const ACCESS_TYPES: u32 = 0;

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
        let mut trie = Trie::default();
        trie.add_node();
        for (index, rule) in (0..).zip(&rules) {
            let mut uris = *trie.entry(ACCESS_TYPES, &rule.access_type);
            if uris == NO_VALUE {
                uris = trie.add_node();
                *trie.entry(ACCESS_TYPES, &rule.access_type) = uris;
            }
            let rank = trie.entry(uris, &rule.uri);
            *rank = (*rank).min(if rule.permission == Permission::Allow { index | ALLOWS } else { index });
        }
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

    pub(crate) fn deciding_rule(&self, prefix: &Path<'_>, request: &Request<'_>) -> Option<&AccessRule> {
        let least_rank = |path| {
            let (trie, mut least) = (&self.0.trie, NO_VALUE);
            trie.search(ACCESS_TYPES, Segments::of(&request.access_type), |uris| {
                trie.search(uris, Segments::joined(prefix, path), |rank| least = least.min(rank));
            });
            least
        };
        let mut rank = least_rank(&request.path);
        // The other reading of a path can deny, but never allow.
        if let Some(denial) = request.split_path.as_ref().map(least_rank).filter(|rank| rank & ALLOWS == 0) {
            rank = rank.min(denial);
        }
        (rank != NO_VALUE).then(|| &*self.0.rules[(rank & !ALLOWS) as usize])
    }
}

impl fmt::Debug for ClaimPermissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClaimPermissions").field("id", &self.0.id).field("rules", &self.0.rules).finish()
    }
}
