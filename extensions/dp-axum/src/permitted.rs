//! Loading a request's record, and checking it before the handler runs.

use std::fmt;
use std::ops::Deref;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use dp_core::{Cache, Decides, Permission, Permit};
use dp_http::obtain_permit;

use crate::{CurrentUser, Problem, RequestCache};

/// How a request names a record of this type, and who judges it. `S` is the router's state. [`Permitted`] has an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be loaded in a router with the state `{S}`",
    note = "write `impl Load<{S}> for {Self}`"
)]
pub trait Load<S = ()>: Sized + Send + Sync {
    /// The record's policy, blocking or async.
    type Policy: Decides<<Self::User as CurrentUser>::User, Self, Self::Context>;

    /// The ability that is checked before any other, such as `MayReadNote`. Without it the record looks missing.
    type Read: Permission<Self::Policy> + Default + Send + Sync + 'static;

    /// The context of the [`CacheLayer`](crate::CacheLayer).
    type Context: Send + Sync + 'static;

    /// The extractor that gives the user.
    type User: CurrentUser + FromRequestParts<S> + Send + Sync;

    /// The extractor that `load` needs, such as `Path<u64>` or `(State<App>, Path<u64>)`.
    type Key: FromRequestParts<S> + Send;

    /// The stored record, or `None` for a 404. The cache takes it for the record with its id.
    ///
    /// # Errors
    /// The `Problem` is the response. For a failed query, write `.map_err(Problem::unavailable)?`.
    fn load(key: Self::Key, cache: &Cache<Self::Context>)
    -> impl Future<Output = Result<Option<Self>, Problem>> + Send;
}

/// Extracts the record `R` inside a [`Permit`] for the ability `A`. Without that ability, the handler does not run.
///
/// ```
/// use axum::{Extension, Router, extract::Path, routing::delete};
/// use dp_axum::{CacheLayer, Load, Permitted, Problem};
/// use dp_core::{Cache, PolicySubject, Rule, policy};
///
/// #[derive(PolicySubject)]
/// struct Note { id: u64, author: u64 }
///
/// struct NotePolicy;
///
/// #[policy(user = u64, subject = Note, permits(read, delete))]
/// impl NotePolicy {
///     #[condition] fn author(user: &u64, note: &Note) -> bool { note.author == *user }
///     #[rule(enable(read, delete))] const AUTHOR: Rule = author;
/// }
///
/// impl Load for Note {
///     type Policy = NotePolicy;
///     type Read = MayReadNote;
///     type Context = ();
///     type User = Option<Extension<u64>>;
///     type Key = Path<u64>;
///
///     async fn load(Path(id): Path<u64>, _: &Cache) -> Result<Option<Note>, Problem> {
///         Ok(Some(Note { id, author: 7 }))
///     }
/// }
///
/// async fn remove(Permitted(note): Permitted<MayDeleteNote, Note>) -> String { format!("deleted {}", note.id) }
///
/// let app = Router::new().route("/notes/{id}", delete(remove)).layer(CacheLayer::new(()).require_check());
///
/// # use tower::ServiceExt;
/// # let delete = |user: u64| axum::http::Request::delete("/notes/1").extension(user).body(String::new());
/// # tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
/// # assert_eq!(app.clone().oneshot(delete(7)?).await?.status(), 200);
/// # assert_eq!(app.oneshot(delete(8)?).await?.status(), 404);
/// # Ok::<(), dp_core::BoxError>(()) }).unwrap();
/// ```
///
/// | In this order | Gives |
/// |---|---|
/// | [`Load::User`] or [`Load::Key`] rejects the request, or [`Load::load`] fails | that response |
/// | The record is missing, or [`Load::Read`] is denied | the same 404 |
/// | `A` is denied | 401 for an anonymous visitor, and otherwise 403 |
///
/// A check that could not be decided is a 503. For an ability with arguments, extract the record with its `Read`
/// ability, and call the policy's `permit` in the handler.
pub struct Permitted<A, R>(pub Permit<A, R>);

impl<A, R, S> FromRequestParts<S> for Permitted<A, R>
where
    A: Permission<R::Policy> + Default + Send + Sync + 'static,
    R: Load<S>,
    S: Sync,
{
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Response> {
        let cache = RequestCache::from_request_parts(parts, state).await.map_err(IntoResponse::into_response)?;
        let asking = R::User::from_request_parts(parts, state).await.map_err(IntoResponse::into_response)?;
        let key = R::Key::from_request_parts(parts, state).await.map_err(IntoResponse::into_response)?;
        let found = R::load(key, &cache).await.map_err(IntoResponse::into_response)?;
        let permit = obtain_permit::<R::Policy, R::Read, A, _, R, R::Context>(&cache, asking.user(), found).await;
        permit.map(Self).map_err(|refusal| Problem(refusal).into_response())
    }
}

impl<A, R> Deref for Permitted<A, R> {
    type Target = Permit<A, R>;

    fn deref(&self) -> &Permit<A, R> {
        &self.0
    }
}

impl<A, R: fmt::Debug> fmt::Debug for Permitted<A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Permitted").field(&self.0).finish()
    }
}
