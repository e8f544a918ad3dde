//! dp policies in [`axum`] handlers: a cache for each request, and the right response for each denial.
//!
//! ```
//! use axum::{Extension, Router, extract::Path, routing::get};
//! use dp_axum::{CacheLayer, OrNotFound, Problem, RequestCache};
//! use dp_core::{PolicySubject, Rule, policy};
//!
//! #[derive(Clone, PolicySubject)]
//! struct User { id: u64 }
//!
//! #[derive(PolicySubject)]
//! struct Note { id: u64, author: u64 }
//!
//! struct NotePolicy;
//!
//! #[policy(user = User, subject = Note)]
//! impl NotePolicy {
//!     #[condition] fn author(user: &User, note: &Note) -> bool { note.author == user.id }
//!     #[rule(enable(read))] const AUTHOR: Rule = author;
//! }
//!
//! async fn show(cache: RequestCache, Extension(user): Extension<User>, Path(id): Path<u64>) -> Result<String, Problem> {
//!     let note = Note { id, author: 7 };
//!     NotePolicy::bind(&cache, &user, &note).authorize_read().or_not_found()?;
//!     Ok(format!("note {id}"))
//! }
//!
//! let app = Router::new().route("/notes/{id}", get(show)).layer(CacheLayer::new(()).require_check());
//!
//! # use tower::ServiceExt;
//! # let get = |user| axum::http::Request::get("/notes/1").extension(User { id: user }).body(String::new());
//! # tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
//! # assert_eq!(app.clone().oneshot(get(7)?).await?.status(), 200);
//! # assert_eq!(app.oneshot(get(8)?).await?.status(), 404);
//! # Ok::<(), dp_core::BoxError>(()) }).unwrap();
//! ```
//!
//! Who the user is, is up to your own extractor or middleware. [`Permitted`] loads and checks a record before the
//! handler runs.
//!
//! | Feature | Adds |
//! |---|---|
//! | `claims` | `ClaimsLayer`, which checks method and path with `dp-claims` |
//! | `sql` | `?` on an error of `dp-sql` |

mod cache;
#[cfg(feature = "claims")]
mod claims;
mod extract;
mod not_found;
mod permitted;
mod problem;
mod user;

pub use cache::{CacheFuture, CacheLayer, CacheService, Public};
#[cfg(feature = "claims")]
pub use claims::{ClaimsFuture, ClaimsLayer, ClaimsService};
pub use extract::RequestCache;
pub use not_found::OrNotFound;
pub use permitted::{Load, Permitted};
pub use problem::Problem;
pub use user::CurrentUser;
