//! Loading a request's record, and checking it before the handler runs.

use std::fmt;
use std::ops::Deref;

use actix_web::dev::Payload;
use actix_web::{Error, FromRequest, HttpRequest};
use dp_core::{Cache, Decides, Permission, Permit};
use dp_http::obtain_permit;

use crate::{CurrentUser, LocalFuture, Problem, RequestCache};

/// How a request names a record of this type, and who judges it. [`Permitted`] has an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be loaded from a request",
    note = "write `impl Load for {Self}`"
)]
pub trait Load: Sized + 'static {
    /// The record's policy, blocking or async.
    type Policy: Decides<<Self::User as CurrentUser>::User, Self, Self::Context>;

    /// The ability that is checked before any other, such as `MayReadNote`. Without it the record looks missing.
    type Read: Permission<Self::Policy> + Default;

    /// The context of the [`CacheLayer`](crate::CacheLayer).
    type Context;

    /// The extractor that gives the user.
    type User: CurrentUser + FromRequest;

    /// The extractor that `load` needs, such as `Path<u64>` or `(Data<Db>, Path<u64>)`. It sees no body, which stays
    /// for the handler.
    type Key: FromRequest;

    /// The stored record, or `None` for a 404. The cache takes it for the record with its id.
    ///
    /// # Errors
    /// The `Problem` is the response. For a failed query, write `.map_err(Problem::unavailable)?`.
    fn load(key: Self::Key, cache: &Cache<Self::Context>) -> impl Future<Output = Result<Option<Self>, Problem>>;
}

/// Extracts the record `R` inside a [`Permit`] for the ability `A`. Without that ability, the handler does not run.
///
/// A missing record, and one for which [`Load::Read`] is denied, get the same 404. After that, a denial of `A` is a
/// 401 for an anonymous visitor, and otherwise a 403.
///
/// ```
/// use actix_web::{App, web};
/// use dp_actix::{CacheLayer, Load, Permitted, Problem};
/// # use dp_core::{Cache, PolicySubject, policy};
/// # #[derive(PolicySubject)] struct Note { id: u64 }
/// # struct NotePolicy;
/// # #[policy(user = u64, subject = Note, abilities(read, delete), permits(read, delete))] impl NotePolicy {}
///
/// impl Load for Note {
///     type Policy = NotePolicy;
///     type Read = MayReadNote; // from `permits(read, delete)` in the policy's header
///     type Context = ();
///     type User = Option<web::ReqData<u64>>;
///     type Key = web::Path<u64>;
///
///     async fn load(id: web::Path<u64>, _: &Cache) -> Result<Option<Note>, Problem> {
///         Ok(Some(Note { id: *id }))
///     }
/// }
///
/// async fn remove(Permitted(note): Permitted<MayDeleteNote, Note>) -> String { format!("deleted {}", note.id) }
///
/// let app = App::new().route("/notes/{id}", web::delete().to(remove)).wrap(CacheLayer::new(()).require_check());
/// ```
pub struct Permitted<A, R>(pub Permit<A, R>);

impl<A: Permission<R::Policy> + Default + 'static, R: Load> FromRequest for Permitted<A, R> {
    type Error = Error;
    type Future = LocalFuture<Self>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let cache = RequestCache::extract(&request).await?;
            let asking = R::User::extract(&request).await.map_err(Into::into)?;
            let key = R::Key::extract(&request).await.map_err(Into::into)?;
            let found = R::load(key, &cache).await?;
            let permit = obtain_permit::<R::Policy, R::Read, A, _, R, R::Context>(&cache, asking.user(), found).await;
            Ok(Self(permit.map_err(Problem)?))
        })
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
