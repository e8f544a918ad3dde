//! Keeps documents by tenant and role.

mod slot;
mod state;

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use moka::policy::EvictionPolicy;

use self::slot::Slot;
use self::state::Lifetime;
use crate::{Claims, Error, Fetched, Source};

/// A bounded cache of a [`Source`]'s documents, by tenant and role. Make one for the process; clones share it.
///
/// Concurrent misses of one document share one fetch. That a role is unknown is cached too.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), dp_claims::Error> {
/// # let source = dp_claims::Definition::from_json(r#"{ "id": "clerk", "resourceAccessRules": [
/// #     { "accessType": "GET", "resource": { "uri": "invoices/*" }, "permission": "allow" }] }"#)?;
/// use std::time::Duration;
/// use dp_claims::ClaimsCache;
///
/// let cache = ClaimsCache::builder(source).ttl(Duration::from_secs(30)).build();
///
/// let claims = cache.claims("acme", ["clerk"]).await?;
/// assert!(claims.allows("GET", "/invoices/7"));
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct ClaimsCache(Arc<Shared>);

struct Shared {
    source: Box<dyn AnySource>,
    lifetime: Lifetime,
    is_strict: bool,
    /// Invalidation drops the slot, so a fetch that is under way stores its result where no later caller looks.
    slots: moka::sync::Cache<Key, Arc<Slot>>,
    /// Moka's `get_with` can hand a later caller a value that was invalidated meanwhile, so this lock stands in.
    adding: Mutex<()>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    tenant: Box<str>,
    id: Box<str>,
}

/// The settings of a [`ClaimsCache`].
#[must_use]
pub struct ClaimsCacheBuilder {
    source: Box<dyn AnySource>,
    lifetime: Lifetime,
    capacity: u64,
    is_strict: bool,
}

impl ClaimsCache {
    /// A cache with the default settings.
    pub fn new(source: impl Source) -> Self {
        Self::builder(source).build()
    }

    /// Starts a cache with other settings.
    pub fn builder(source: impl Source) -> ClaimsCacheBuilder {
        let lifetime = Lifetime { ttl: Duration::from_secs(60), grace: Duration::ZERO };
        ClaimsCacheBuilder { source: Box::new(source), lifetime, capacity: 10_000, is_strict: false }
    }

    /// The claims of a user with these roles. Documents that are missing or expired are fetched, one by one.
    ///
    /// The tenant only chooses the documents. To put it before each URI, use [`Claims::with_prefix`].
    ///
    /// # Errors
    /// If the document of any role cannot be had. An unknown role is no error, and allows nothing.
    pub fn claims<'a, Roles: IntoIterator<Item: AsRef<str>>>(
        &'a self,
        tenant: &str,
        roles: Roles,
    ) -> impl Future<Output = Result<Claims, Error>> + Send + use<'a, Roles> {
        // Collected first, so that the future is `Send` whatever the iterator is.
        let keys: Vec<_> = roles.into_iter().map(|id| Key::new(tenant, id.as_ref())).collect();
        self.0.claims(keys)
    }

    /// Forgets one document. Call it after the change: no call that starts later gets the old one, even in grace.
    pub fn invalidate(&self, tenant: &str, id: &str) {
        self.0.slots.invalidate(&Key::new(tenant, id));
    }

    /// Forgets every document of a tenant, as is needed when a rule set changes.
    pub fn invalidate_tenant(&self, tenant: &str) {
        self.invalidate_where(|key| *key.tenant == *tenant);
    }

    /// Forgets every document.
    pub fn invalidate_all(&self) {
        self.invalidate_where(|_| true);
    }

    /// Moka's own bulk invalidation goes by timestamps, which two events can share.
    fn invalidate_where(&self, is_stale: impl Fn(&Key) -> bool) {
        self.0.slots.iter().filter(|(key, _)| is_stale(key)).for_each(|(key, _)| self.0.slots.invalidate(&*key));
    }
}

impl Key {
    fn new(tenant: &str, id: &str) -> Self {
        Self { tenant: tenant.into(), id: id.into() }
    }
}

impl Shared {
    async fn claims(self: &Arc<Self>, keys: Vec<Key>) -> Result<Claims, Error> {
        let mut claims = Claims::default();
        for key in &keys {
            let fetch = |etag| -> Fetching<'static> {
                let (shared, key) = (Arc::clone(self), key.clone());
                Box::pin(async move { shared.fetch(&key, etag).await })
            };
            claims.add_role(&key.id, self.slot(key).get(self.lifetime, fetch).await?);
        }
        Ok(claims)
    }

    fn slot(&self, key: &Key) -> Arc<Slot> {
        self.slots.get(key).unwrap_or_else(|| {
            let _adding = self.adding.lock().unwrap_or_else(PoisonError::into_inner);
            self.slots.entry(key.clone()).or_default().into_value()
        })
    }

    async fn fetch(&self, Key { tenant, id }: &Key, etag: Option<String>) -> Result<Fetched, Error> {
        let fetched = match self.source.fetch_boxed(tenant, id, etag.as_deref()).await {
            Ok(Fetched::Found { document, .. }) if document.id() != &**id => {
                Err(Error::invalid(format!("the source gave the document of {:?}", document.id())))
            }
            Ok(Fetched::Unchanged) if etag.is_none() => {
                Err(Error::invalid("the source answered \"unchanged\", but was given no ETag"))
            }
            Ok(Fetched::Found { document, etag }) if self.is_strict => {
                document.strict().map(|document| Fetched::found(document, etag))
            }
            Ok(Fetched::Found { document, etag }) => {
                if let [first, rest @ ..] = document.warnings() {
                    let (tenant, role, further) = (&**tenant, &**id, rest.len());
                    tracing::warn!(target: "dp_claims", tenant, role, further, "a document is doubtful: {first}");
                }
                Ok(Fetched::found(document, etag))
            }
            fetched => fetched,
        };
        fetched.map_err(|error| error.at(format_args!("role {id:?} of tenant {tenant:?}"))).inspect_err(log_failure)
    }
}

/// In grace, no caller sees the error.
fn log_failure(error: &Error) {
    tracing::warn!(target: "dp_claims", error = error as &dyn std::error::Error, "a fetch failed");
}

impl ClaimsCacheBuilder {
    /// How long a document is used before the source is asked again, from the start of its fetch. Default: 60 s.
    pub fn ttl(mut self, ttl: Duration) -> Self {
        self.lifetime.ttl = ttl;
        self
    }

    /// How long past its `ttl` a document is still used while the source is
    /// [unavailable](crate::ErrorKind::Unavailable). Revoked access can last that much longer. Default: zero.
    pub fn grace(mut self, grace: Duration) -> Self {
        self.lifetime.grace = grace;
        self
    }

    /// How many documents are kept. Beyond that, the least recently used are dropped in batches. Default: 10,000.
    pub fn capacity(self, capacity: u64) -> Self {
        Self { capacity, ..self }
    }

    /// Refuses a document that has [warnings](crate::ClaimPermissions::warnings). Otherwise the first is logged.
    pub fn strict(self) -> Self {
        Self { is_strict: true, ..self }
    }

    /// Makes the cache, which starts empty.
    #[must_use]
    pub fn build(self) -> ClaimsCache {
        // Moka's default policy may turn a new key away, and its callers would then not share a fetch.
        let slots = moka::sync::Cache::builder().max_capacity(self.capacity).eviction_policy(EvictionPolicy::lru());
        let Self { source, lifetime, is_strict, .. } = self;
        ClaimsCache(Arc::new(Shared { source, lifetime, is_strict, slots: slots.build(), adding: Mutex::default() }))
    }
}

impl fmt::Debug for ClaimsCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClaimsCache").field("lifetime", &self.0.lifetime).finish_non_exhaustive()
    }
}

impl fmt::Debug for ClaimsCacheBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { lifetime, capacity, .. } = self;
        f.debug_struct("ClaimsCacheBuilder").field("lifetime", lifetime).field("capacity", capacity).finish()
    }
}

type Fetching<'a> = Pin<Box<dyn Future<Output = Result<Fetched, Error>> + Send + 'a>>;

/// A [`Source`] as a trait object, which keeps its type out of the cache's.
trait AnySource: Send + Sync {
    fn fetch_boxed<'a>(&'a self, tenant: &'a str, id: &'a str, etag: Option<&'a str>) -> Fetching<'a>;
}

impl<S: Source> AnySource for S {
    fn fetch_boxed<'a>(&'a self, tenant: &'a str, id: &'a str, etag: Option<&'a str>) -> Fetching<'a> {
        Box::pin(self.fetch(tenant, id, etag))
    }
}
