//! Decides requests from the documents of a user's roles.

use crate::glob::{Path, Request};
use crate::{ClaimPermissions, Decision, Flaw, Reason};

/// What one user may do: the documents of their roles, as they were when this was made.
///
/// Get one for each request, from a [`Definition`](crate::Definition) or a `ClaimsCache`. It does no I/O.
/// The default has no roles, and allows nothing.
///
/// ```
/// # let definition = dp_claims::Definition::from_json(r#"{ "id": "clerk", "resourceAccessRules": [
/// #     { "accessType": "GET", "resource": { "uri": "acme/invoices/*" }, "permission": "allow" }] }"#)?;
/// // A clerk may `GET acme/invoices/*`.
/// let claims = definition.claims(["clerk", "visitor"]).with_prefix("acme");
/// assert!(claims.allows("GET", "/invoices/7"));
/// assert!(!claims.require_all_roles().allows("GET", "/invoices/7"));
/// # Ok::<(), dp_claims::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Claims {
    roles: Vec<Role>,
    requires_all: bool,
    prefix: Result<Path<'static>, Flaw>,
}

#[derive(Debug, Clone)]
enum Role {
    Known(ClaimPermissions),
    Unknown(Box<str>),
}

impl Claims {
    pub(crate) fn add_role(&mut self, id: &str, document: Option<ClaimPermissions>) {
        self.roles.push(document.map_or_else(|| Role::Unknown(id.into()), Role::Known));
    }

    /// Allows only what every role allows. Otherwise any one role is enough.
    pub fn require_all_roles(self) -> Self {
        Self { requires_all: true, ..self }
    }

    /// Puts these segments, such as a tenant's id, before every URI. It replaces an earlier prefix.
    ///
    /// Only `/` has a meaning in it: nothing is decoded or cut off. If it has a [`Flaw`], every request is denied.
    pub fn with_prefix(self, prefix: &str) -> Self {
        Self { prefix: Path::literal(prefix).map(Path::into_owned), ..self }
    }

    /// Whether the request is allowed: [`evaluate`](Self::evaluate) without the reason.
    #[must_use]
    #[inline]
    pub fn allows(&self, access_type: &str, uri: &str) -> bool {
        self.evaluate(access_type, uri).is_allowed()
    }

    /// Decides one request. `uri` is a path as it was sent, not yet percent-decoded, with or without its query.
    pub fn evaluate(&self, access_type: &str, uri: &str) -> Decision<'_> {
        match (&self.prefix, &Request::parse(access_type, uri)) {
            (Ok(prefix), Ok(request)) => self.combine(self.roles.iter().map(|role| role.decide(prefix, request))),
            (Err(flaw), _) | (_, Err(flaw)) => Decision { role: None, reason: Reason::Malformed(*flaw) },
        }
    }

    /// Decides pairs of an access type and a URI, one after the other and in their order.
    ///
    /// ```
    /// # let definition = dp_claims::Definition::from_json(r#"{ "id": "clerk", "resourceAccessRules": [
    /// #     { "accessType": "GET", "resource": { "uri": "invoices/*" }, "permission": "allow" }] }"#)?;
    /// # let claims = definition.claims(["clerk"]);
    /// let decisions = claims.evaluate_batch([("GET", "/invoices/7"), ("PUT", "/invoices/7")]);
    /// assert!(decisions.map(|decision| decision.is_allowed()).eq([true, false]));
    /// # Ok::<(), dp_claims::Error>(())
    /// ```
    pub fn evaluate_batch(
        &self,
        requests: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> impl Iterator<Item = Decision<'_>> {
        requests.into_iter().map(|(access_type, uri)| self.evaluate(access_type.as_ref(), uri.as_ref()))
    }

    fn combine<'a>(&self, decisions: impl Iterator<Item = Decision<'a>>) -> Decision<'a> {
        let mut combined = Decision { role: None, reason: Reason::NoRoles };
        for decision in decisions {
            // One allowance settles "any", and one denial settles "all".
            if decision.is_allowed() != self.requires_all {
                return decision;
            }
            // Of the others, keep the one that tells the most.
            combined = match (combined.reason, decision.reason) {
                (Reason::Rule(_), _) => combined,
                (Reason::NoRoles, _) | (_, Reason::Rule(_)) => decision,
                (Reason::UnknownRole, _) => combined,
                (_, Reason::UnknownRole) => decision,
                _ => Decision { role: None, reason: Reason::NoMatch },
            };
        }
        combined
    }
}

impl Role {
    fn decide(&self, prefix: &Path<'_>, request: &Request<'_>) -> Decision<'_> {
        match self {
            Self::Known(document) => Decision {
                role: Some(document.id()),
                reason: document.deciding_rule(prefix, request).map_or(Reason::NoMatch, Reason::Rule),
            },
            Self::Unknown(id) => Decision { role: Some(id), reason: Reason::UnknownRole },
        }
    }
}

impl Default for Claims {
    fn default() -> Self {
        Self { roles: Vec::new(), requires_all: false, prefix: Ok(Path::default()) }
    }
}

impl FromIterator<ClaimPermissions> for Claims {
    fn from_iter<Documents: IntoIterator<Item = ClaimPermissions>>(documents: Documents) -> Self {
        Self { roles: documents.into_iter().map(Role::Known).collect(), ..Self::default() }
    }
}
