//! The documents of many roles.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use crate::{ClaimPermissions, Claims, Error, Warning, read, warning};

/// The documents of a definition file, by role. Clones share them.
///
/// ```
/// let definition = dp_claims::Definition::from_json(r#"{
///     "ruleSets": [{ "id": "reading", "rules": [
///         { "accessType": "GET", "resource": { "uri": "invoices/*" }, "permission": "allow" }
///     ] }],
///     "claimPermissions": [{ "id": "clerk", "resourceAccessRuleSets": [{ "id": "reading" }] }]
/// }"#)?;
///
/// assert!(definition.claims(["clerk"]).allows("GET", "/invoices/7"));
/// assert!(!definition.claims(["visitor"]).allows("GET", "/invoices/7"));
/// # Ok::<(), dp_claims::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Definition {
    documents: Arc<BTreeMap<Box<str>, ClaimPermissions>>,
    warnings: Arc<[Warning]>,
}

impl Definition {
    /// Reads a definition, in UTF-8 or UTF-16. A single document is taken as a definition of one role.
    ///
    /// # Errors
    /// If any part of it is invalid, or it passes one of the [`limits`](crate::limits).
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self, Error> {
        let (documents, warnings) = read::definition(json.as_ref())?;
        let documents = documents.into_iter().map(|document| (document.id().into(), document)).collect();
        Ok(Self { documents: Arc::new(documents), warnings })
    }

    /// Reads a file once, and blocks while it does.
    ///
    /// # Errors
    /// As [`from_json`](Self::from_json), and if the file cannot be read. The message starts with the path.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        read::file(path).and_then(Self::from_json).map_err(|error| error.at(path.display()))
    }

    /// What is doubtful in the file, up to [`MAX_WARNINGS`](crate::limits::MAX_WARNINGS).
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Takes a warning for an error.
    ///
    /// # Errors
    /// If there are [`warnings`](Self::warnings). The message has the first.
    pub fn strict(self) -> Result<Self, Error> {
        warning::refuse_any(self.warnings()).map(|()| self)
    }

    /// The claims of a user with these roles. Ids are compared exactly, and an unknown one allows nothing.
    pub fn claims(&self, roles: impl IntoIterator<Item: AsRef<str>>) -> Claims {
        let mut claims = Claims::default();
        for role in roles {
            claims.add_role(role.as_ref(), self.get(role.as_ref()).cloned());
        }
        claims
    }

    /// The document of one role.
    #[must_use]
    pub fn get(&self, id: &str) -> Option<&ClaimPermissions> {
        self.documents.get(id)
    }

    /// Every document, in the order of their ids.
    #[must_use]
    pub fn documents(&self) -> impl ExactSizeIterator<Item = &ClaimPermissions> {
        self.documents.values()
    }
}
