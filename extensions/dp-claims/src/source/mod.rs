//! Where a cache gets its documents.

mod file;
#[cfg(feature = "http")]
mod http;
#[cfg(feature = "http")]
mod retry_after;
#[cfg(feature = "http")]
mod token;

pub use self::file::FileSource;
#[cfg(feature = "http")]
pub use self::http::HttpSource;
use crate::{ClaimPermissions, Definition, Error};

/// Gives a [`ClaimsCache`](crate::ClaimsCache) the document of a role.
///
/// A [`Definition`] is a source that never changes, and is the same for all tenants.
///
/// ```
/// use std::collections::HashMap;
/// use dp_claims::{ClaimPermissions, Error, Fetched, Source};
///
/// /// Stands for a table of JSON documents, by tenant and role.
/// struct Table(HashMap<(String, String), String>);
///
/// impl Source for Table {
///     async fn fetch(&self, tenant: &str, id: &str, _etag: Option<&str>) -> Result<Fetched, Error> {
///         Ok(match self.0.get(&(tenant.into(), id.into())) {
///             Some(json) => Fetched::found(ClaimPermissions::from_json(json)?, None),
///             None => Fetched::Unknown,
///         })
///     }
/// }
/// ```
pub trait Source: Send + Sync + 'static {
    /// Fetches the document `id` of a tenant. `etag` is the one that came with the cache's expired copy.
    ///
    /// The cache sets no timeout while a caller waits. If the caller leaves during grace, the fetch has 30 s more.
    ///
    /// # Errors
    /// If it cannot tell what the document is, or that there is none. See [`Error::new`].
    fn fetch(&self, tenant: &str, id: &str, etag: Option<&str>) -> impl Future<Output = Result<Fetched, Error>> + Send;
}

/// The answer of a [`Source`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Fetched {
    /// The present document, from [`Fetched::found`].
    #[non_exhaustive]
    Found {
        /// Its id must be the one that was asked for.
        document: ClaimPermissions,
        /// Names this version, and is passed to the next fetch.
        etag: Option<String>,
    },
    /// The version that the given `etag` names is still the present one.
    Unchanged,
    /// There is no such document, so the role allows nothing.
    Unknown,
}

impl Fetched {
    /// The present document, with the name of its version if the source has one.
    #[must_use]
    pub fn found(document: ClaimPermissions, etag: Option<String>) -> Self {
        Self::Found { document, etag }
    }
}

impl Source for Definition {
    async fn fetch(&self, _tenant: &str, id: &str, _etag: Option<&str>) -> Result<Fetched, Error> {
        Ok(self.get(id).map_or(Fetched::Unknown, |document| Fetched::found(document.clone(), None)))
    }
}
