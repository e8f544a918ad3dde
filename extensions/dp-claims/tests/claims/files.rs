//! The file source, on real files.

use std::error::Error as _;
use std::time::Duration;
use std::{fs, io};

use dp_claims::{ClaimsCache, ErrorKind, FileSource};

use crate::rules::document_json;

#[tokio::test]
async fn a_file_is_followed_as_it_appears_changes_and_breaks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("claims.json");
    let cache = ClaimsCache::builder(FileSource::new(&path)).ttl(Duration::ZERO).build();
    let allows = async |role, uri| cache.claims("acme", [role]).await.map(|claims| claims.allows("GET", uri));

    let missing = allows("clerk", "a").await.unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::Unavailable);
    assert_eq!(missing.source().unwrap().downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::NotFound);

    fs::write(&path, document_json("clerk", &["allow GET a"]).to_string()).unwrap();
    assert!(allows("clerk", "a").await.unwrap());
    assert!(!allows("ghost", "a").await.unwrap());

    fs::write(&path, document_json("clerk", &["allow GET b"]).to_string()).unwrap();
    assert!(!allows("clerk", "a").await.unwrap());
    assert!(allows("clerk", "b").await.unwrap());

    fs::write(&path, document_json("clerk", &["allow GET b", "dney GET c"]).to_string()).unwrap();
    let broken = allows("clerk", "b").await.unwrap_err().to_string();
    assert!(broken.contains("claims.json: resourceAccessRules[1].permission"), "{broken}");
}
