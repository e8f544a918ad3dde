//! Proof that a check has succeeded.

use std::any::type_name;
use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;

use crate::blocking::block_on;
use crate::bound::Asked;
use crate::bound::report::Authorization;
use crate::proposed::is_proposed;
use crate::{Action, AsCache, Ask, AuthorizeError, Bound, Decides, MaybeRef};

/// One ability of the policy `P` as a type, with its arguments as fields. `permits(delete)` in the header of
/// `DocPolicy` generates `MayDeleteDoc`. Only the macro implements this.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not stand for an ability of `{P}`",
    note = "`permits(delete)` in the header of `DocPolicy` generates `MayDeleteDoc`"
)]
pub trait Permission<P: ?Sized> {
    #[doc(hidden)]
    fn __action(&self) -> impl Action;
}

/// A subject on which the ability `A` has been allowed. Only a successful check makes one.
///
/// A function that takes a permit cannot be called without the check, with that of another ability, or on another
/// record. `S` is the subject as it was given: owned, a reference, an `Arc`, or [`Proposed`](crate::Proposed).
///
/// ```
/// use dp_core::{Cache, Permit, PolicySubject, Rule, policy};
///
/// #[derive(PolicySubject)]
/// struct Doc { id: u64, owner: u64 }
///
/// struct DocPolicy;
///
/// #[policy(user = u64, subject = Doc, permits(delete))]
/// impl DocPolicy {
///     #[condition]
///     fn owner(user: &u64, doc: &Doc) -> bool { doc.owner == *user }
///
///     #[rule(enable(delete))]
///     const OWNER: Rule = owner;
/// }
///
/// fn delete_doc(doc: Permit<MayDeleteDoc, Doc>) -> String { format!("deleted {}", doc.id) }
///
/// let permit = DocPolicy::permit(&Cache::new(), &7, Doc { id: 1, owner: 7 }, MayDeleteDoc)?;
/// assert_eq!(delete_doc(permit), "deleted 1");
/// # Ok::<(), dp_core::AuthorizeError>(())
/// ```
#[must_use = "a permit does nothing until it is given to the function that asks for it"]
pub struct Permit<A, S> {
    permission: A,
    subject: S,
}

impl<A, S> Permit<A, S> {
    /// The policy's `permit`, for code that is generic over permissions. For a policy without `async`, the future is
    /// ready at once unless another thread is running one of its functions.
    ///
    /// # Errors
    /// If the ability is denied, or could not be decided.
    pub fn obtain<'a, P, U, T, K>(
        cache: &'a K,
        user: impl MaybeRef<'a, U>,
        subject: S,
        permission: A,
    ) -> impl Future<Output = Result<Self, AuthorizeError>>
    where
        A: Permission<P>,
        P: Decides<U, T, K::Context>,
        S: Borrow<T>,
        U: ?Sized + 'a,
        T: ?Sized,
        K: AsCache + ?Sized,
    {
        Self::__obtain(cache.as_ask(), crate::private::user(user), subject, permission)
    }

    #[doc(hidden)]
    pub fn __obtain<P: Decides<U, T, C>, U: ?Sized, T: ?Sized, C: ?Sized>(
        ask: Ask<'_, C>,
        user: Option<&U>,
        subject: S,
        permission: A,
    ) -> impl Future<Output = Result<Self, AuthorizeError>>
    where
        A: Permission<P>,
        S: Borrow<T>,
    {
        let epoch = ask.epoch();
        async move {
            let bound = Bound::<P, U, T, C>::new(ask, user, Some(subject.borrow()), is_proposed::<S, T>());
            let (ability, arguments) = permission.__action().__parts();
            bound.check::<Authorization>(Asked { epoch, ..bound.ask_by_name(ability) }, arguments).await?;
            Ok(Self { permission, subject })
        }
    }

    #[doc(hidden)]
    pub fn __obtain_now<P: Decides<U, T, C>, U: ?Sized, T: ?Sized, C: ?Sized>(
        ask: Ask<'_, C>,
        user: Option<&U>,
        subject: S,
        permission: A,
    ) -> Result<Self, AuthorizeError>
    where
        A: Permission<P>,
        S: Borrow<T>,
    {
        block_on(Self::__obtain(ask, user, subject, permission))
    }

    /// The arguments that it was checked with.
    pub fn permission(&self) -> &A {
        &self.permission
    }

    /// Ends the permit, and gives its subject.
    pub fn into_subject(self) -> S {
        self.subject
    }

    /// Ends the permit, and gives its subject and the arguments that it was checked with.
    pub fn into_parts(self) -> (S, A) {
        (self.subject, self.permission)
    }
}

/// There is no `DerefMut`, because a changed subject is not the one that was checked.
impl<A, S> Deref for Permit<A, S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.subject
    }
}

impl<A, S: fmt::Debug> fmt::Debug for Permit<A, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Permit").field("permission", &type_name::<A>()).field("subject", &self.subject).finish()
    }
}
