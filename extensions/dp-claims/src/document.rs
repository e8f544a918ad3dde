//! The compiled rules of one role.

use std::fmt;
use std::sync::Arc;

use crate::glob::{Denials, Request, Spelling, Trie};
use crate::{AccessRule, Error, Permission, Warning, read, warning};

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
    denials: Option<Box<Denials>>,
    warnings: Arc<[Warning]>,
}

impl ClaimPermissions {
    /// Reads one document, in UTF-8 or UTF-16.
    ///
    /// # Errors
    /// If any part of it is invalid, or it passes one of the [`limits`](crate::limits).
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self, Error> {
        read::document(json.as_ref())
    }

    pub(crate) fn compile(id: &str, rules: Vec<Arc<AccessRule>>, warnings: Arc<[Warning]>) -> Self {
        let ranked = rules.iter().zip(0..rules.len() as u32).map(|(rule, index)| {
            (&rule.access_type, &rule.uri, if rule.permission == Permission::Allow { index | ALLOWS } else { index })
        });
        let denying = ranked.clone().filter(|(.., rank)| rank & ALLOWS == 0);
        let plain = ranked.map(|(access_type, uri, rank)| (access_type.steps().collect(), uri.steps().collect(), rank));
        let further = denying.clone().flat_map(|(access_type, uri, rank)| Denials::of_path(access_type, uri, rank));
        let (trie, denials) = (Trie::new(rules.len(), plain.chain(further)), Denials::new(denying));
        Self(Arc::new(Compiled { id: id.into(), rules, trie, denials, warnings }))
    }

    /// What is doubtful anywhere in the file that it was read from.
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// Takes a warning for an error.
    ///
    /// # Errors
    /// If there are [`warnings`](Self::warnings). The message has the first.
    pub fn strict(self) -> Result<Self, Error> {
        warning::refuse_any(self.warnings()).map(|()| self)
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

    #[inline(always)]
    pub(crate) fn deciding_rule(&self, request: &Request<'_>, spelling: Option<&Spelling<'_>>) -> Option<&AccessRule> {
        let denial = spelling.and_then(|spelling| self.denial_by_spelling(request, spelling));
        let rank = denial.or_else(|| self.0.trie.least_rank(request))?;
        Some(&self.0.rules[(rank & !ALLOWS) as usize])
    }

    fn denial_by_spelling(&self, request: &Request<'_>, spelling: &Spelling<'_>) -> Option<u32> {
        let when_split = spelling.split.and_then(|split| self.0.trie.least_rank(split));
        when_split.filter(|rank| rank & ALLOWS == 0).or_else(|| self.0.denials.as_ref()?.least_rank(request, spelling))
    }
}

impl fmt::Debug for ClaimPermissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClaimPermissions").field("id", &self.0.id).field("rules", &self.0.rules).finish()
    }
}
