//! Where a check finds its user.

use axum::Extension;

/// An extractor that tells who is asking, for [`Load::User`](crate::Load::User).
///
/// `Extension<User>` is one, and `Option<Extension<User>>` also lets anonymous visitors in. Implement it for an
/// extractor of your own:
///
/// ```
/// # struct User;
/// struct Session { user: Option<User> }
///
/// impl dp_axum::CurrentUser for Session {
///     type User = User;
///
///     fn user(&self) -> Option<&User> { self.user.as_ref() }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not tell who is asking",
    note = "use `Option<Extension<User>>`, or implement `CurrentUser` for your own extractor"
)]
pub trait CurrentUser {
    /// The `user` of the policy's header.
    type User: Sync + ?Sized;

    /// The user, or `None` for an anonymous visitor.
    fn user(&self) -> Option<&Self::User>;
}

impl<U: Sync> CurrentUser for Extension<U> {
    type User = U;

    fn user(&self) -> Option<&U> {
        Some(&self.0)
    }
}

impl<T: CurrentUser> CurrentUser for Option<T> {
    type User = T::User;

    fn user(&self) -> Option<&T::User> {
        self.as_ref()?.user()
    }
}
