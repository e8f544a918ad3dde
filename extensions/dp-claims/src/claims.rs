//! Decides requests from the documents of a user's roles.

use crate::glob::{Path, Request, Spelling};
use crate::{AccessRule, ClaimPermissions, Decision, Flaw, Permission, Reason};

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

/// A [`Decision`] that fits in two registers: the role that decided, and its deciding rule.
#[derive(Clone, Copy)]
struct Verdict<'a>(Option<&'a Role>, Option<&'a AccessRule>);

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
    #[inline]
    pub fn evaluate(&self, access_type: &str, uri: &str) -> Decision<'_> {
        let (role, reason) = match self.judge(access_type, uri) {
            Ok(Verdict(role, Some(rule))) => (role, Reason::Rule(rule)),
            Ok(Verdict(role @ Some(Role::Unknown(_)), None)) => (role, Reason::UnknownRole),
            Ok(_) if self.roles.is_empty() => (None, Reason::NoRoles),
            Ok(Verdict(role, None)) => (role, Reason::NoMatch),
            Err(flaw) => (None, Reason::Malformed(flaw)),
        };
        Decision { role: role.map(Role::id), reason }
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

    fn judge(&self, access_type: &str, uri: &str) -> Result<Verdict<'_>, Flaw> {
        let prefix = self.prefix.as_ref().map_err(|flaw| *flaw)?;
        Request::read(access_type, prefix, uri, |request, spelling| match &self.roles[..] {
            [role] => role.judge(request, spelling),
            roles => self.combine(roles.iter().map(|role| role.judge(request, spelling))),
        })
    }

    #[inline(never)]
    fn combine<'a>(&self, verdicts: impl Iterator<Item = Verdict<'a>>) -> Verdict<'a> {
        let mut most_telling = Verdict(None, None);
        for verdict in verdicts {
            // One allowance settles "any", and one denial settles "all".
            if verdict.1.is_some_and(|rule| rule.permission == Permission::Allow) != self.requires_all {
                return verdict;
            }
            if let (Verdict(_, Some(_)), Verdict(_, None)) | (Verdict(Some(Role::Unknown(_)), _), Verdict(None, _)) =
                (verdict, most_telling)
            {
                most_telling = verdict;
            }
        }
        most_telling
    }
}

impl Role {
    #[inline]
    fn id(&self) -> &str {
        match self {
            Self::Known(document) => document.id(),
            Self::Unknown(id) => id,
        }
    }

    #[inline(always)]
    fn judge(&self, request: &Request<'_>, spelling: Option<&Spelling<'_>>) -> Verdict<'_> {
        match self {
            Self::Known(document) => Verdict(Some(self), document.deciding_rule(request, spelling)),
            Self::Unknown(_) => Verdict(Some(self), None),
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
