//! A definition file that may change.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Definition, Error, ErrorKind, Fetched, Source, read};

/// A [`Definition`] file, the same for all tenants. Each fetch reads it, and compiles it if it has changed.
///
/// Replace the file by renaming a new one over it: a file that is half written is an error.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("claims.json");
/// use dp_claims::{ClaimsCache, FileSource};
///
/// std::fs::write(&path, r#"{ "id": "clerk", "resourceAccessRules": [
///     { "accessType": "GET", "resource": { "uri": "invoices/*" }, "permission": "allow" }
/// ] }"#)?;
/// let cache = ClaimsCache::new(FileSource::new(path));
/// assert!(cache.claims("acme", ["clerk"]).await?.allows("GET", "/invoices/7"));
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct FileSource(Arc<Watched>);

struct Watched {
    path: PathBuf,
    /// Bytes are compared, because two versions can have the same size and modification time.
    last: Mutex<Option<(Vec<u8>, Definition)>>,
}

impl FileSource {
    /// A source for this file, which is not read before the first fetch.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(Arc::new(Watched { path: path.into(), last: Mutex::default() }))
    }
}

impl Watched {
    fn present_definition(&self) -> Result<Definition, Error> {
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = read::file(&self.path)?;
        if let Some((_, definition)) = last.as_ref().filter(|(known, _)| *known == bytes) {
            return Ok(definition.clone());
        }
        let definition = Definition::from_json(&bytes)?;
        *last = Some((bytes, definition.clone()));
        Ok(definition)
    }
}

impl Source for FileSource {
    async fn fetch(&self, tenant: &str, id: &str, etag: Option<&str>) -> Result<Fetched, Error> {
        let file = Arc::clone(&self.0);
        let definition = tokio::task::spawn_blocking(move || file.present_definition())
            .await
            .unwrap_or_else(|cause| Err(Error::new(ErrorKind::Unavailable, cause)))
            .map_err(|error| error.at(self.0.path.display()))?;
        definition.fetch(tenant, id, etag).await
    }
}

impl std::fmt::Debug for FileSource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("FileSource").field(&self.0.path).finish()
    }
}
