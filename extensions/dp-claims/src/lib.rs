//! Decides access to URIs in process, from the glob rules of [Marain.Claims] documents.
//!
//! A role's rules are fetched and compiled once. Every check after that is local.
//!
//! ```
//! let definition = dp_claims::Definition::from_json(r#"{ "claimPermissions": [{
//!     "id": "clerk",
//!     "resourceAccessRules": [
//!         { "accessType": "GET", "resource": { "uri": "invoices/**" }, "permission": "allow" },
//!         { "accessType": "*", "resource": { "uri": "invoices/*/audit" }, "permission": "deny" }
//!     ]
//! }] }"#)?;
//!
//! let claims = definition.claims(["clerk"]);
//! assert!(claims.allows("GET", "/invoices/7?page=2"));
//! assert!(!claims.allows("GET", "/invoices/7/audit"));
//! # Ok::<(), dp_claims::Error>(())
//! ```
//!
//! A [`ClaimPermissions`] document holds the rules of one role, and a [`Definition`] those of many.
//! [`Claims`] are the documents of one user's roles. They give each [`Decision`], and strip HAL documents.
//!
//! | Feature | Adds |
//! |---|---|
//! | `cache` | `ClaimsCache`, the `Source` trait and `FileSource`, on Tokio |
//! | `http` | `HttpSource`, and `cache` |
//! | `rustls` | `https` for `HttpSource`, and `http` |
//! | `cli` | The `dp-claims` command |
//!
//! [Marain.Claims]: https://github.com/marain-dotnet/Marain.Claims

#[cfg(feature = "cache")]
mod backoff;
#[cfg(feature = "cache")]
mod cache;
mod claims;
mod decision;
mod definition;
mod document;
mod error;
mod glob;
mod hal;
pub mod limits;
mod read;
mod rule;
#[cfg(feature = "cache")]
mod source;
mod warning;

#[cfg(feature = "cache")]
pub use cache::{ClaimsCache, ClaimsCacheBuilder};
pub use claims::Claims;
pub use decision::{Decision, Flaw, Reason};
pub use definition::Definition;
pub use document::ClaimPermissions;
pub use error::{Error, ErrorKind};
pub use rule::{AccessRule, Permission};
#[cfg(feature = "http")]
pub use source::HttpSource;
#[cfg(feature = "cache")]
pub use source::{Fetched, FileSource, Source};
pub use warning::{Warning, WarningKind};
