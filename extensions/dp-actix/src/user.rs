//! Where a check finds its user.

use actix_web::web::ReqData;

/// An extractor that tells who is asking, for [`Load::User`](crate::Load::User).
///
/// `ReqData<User>` is one, and `Option<ReqData<User>>` also lets anonymous visitors in. An `Option` of another
/// extractor is not, because actix makes `None` of every error, and a lost session store would pass for a visitor.
/// Let your own extractor tell the two apart:
///
/// ```
/// # struct User;
/// struct Session { user: Option<User> }
///
/// impl dp_actix::CurrentUser for Session {
///     type User = User;
///
///     fn user(&self) -> Option<&User> { self.user.as_ref() }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not tell who is asking",
    note = "use `Option<ReqData<User>>`, or implement `CurrentUser` for your own extractor"
)]
pub trait CurrentUser {
    /// The `user` of the policy's header.
    type User: ?Sized;

    /// The user, or `None` for an anonymous visitor.
    fn user(&self) -> Option<&Self::User>;
}

impl<U: Clone> CurrentUser for ReqData<U> {
    type User = U;

    fn user(&self) -> Option<&U> {
        Some(self)
    }
}

impl<U: Clone> CurrentUser for Option<ReqData<U>> {
    type User = U;

    fn user(&self) -> Option<&U> {
        self.as_deref()
    }
}
