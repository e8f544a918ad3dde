//! Which fields of a record a user may see and change.

mod answers;
mod arguments;
mod awaiting;
mod blocking;
mod diagram;
mod forbidden;
mod implication;
mod maps;
mod nested;
mod paired;
mod query;
mod sight;
mod survey;
mod view;
mod write;

use serde::Serializer;

pub use forbidden::ForbiddenFields;
pub use paired::Paired;
use query::QueryKey;
pub use query::Queryable;
use sight::{Descent, Sight, Viewer};
use survey::{Place, Survey};
pub use view::View;
use write::Keys;
pub use write::Writable;

use crate::mode::Mode;
use crate::{Decides, Policy};

/// What the derive's code needs.
#[doc(hidden)]
pub mod private {
    pub use serde;

    pub use super::arguments::assert_no_arguments;
    pub use super::nested::{Descend, Nested, Records, Sights, Within};
    pub use super::query::QueryKey;
    pub use super::sight::{Descent, Sight, Viewer};
    pub use super::survey::{Place, Survey};
    pub use super::view::{FieldOf, Plain, RemoveSerializeFromThisGuardedRecordAndSendItsView, Seen, Shown};
    pub use super::write::Keys;
}

/// A record whose fields a policy guards. Only the [derive](macro@crate::Guarded) implements this.
///
/// The policy's `for_user` then has [`view`](crate::Batch::view), [`views`](crate::Batch::views),
/// [`writable`](crate::Batch::writable) and [`queryable`](crate::Batch::queryable). For a response type, which is
/// not the policy's subject, it has [`view_as`](crate::Batch::view_as) and its like.
///
/// ```
/// use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};
///
/// #[derive(PolicySubject, Guarded)]
/// #[guard(policy = ProfilePolicy, read = read)]
/// struct Profile {
///     #[guard(read)]
///     id: u64,
///     #[guard(read = contact, write = edit)]
///     email: String,
/// }
///
/// struct ProfilePolicy;
///
/// #[policy(user = u64, subject = Profile)]
/// impl ProfilePolicy {
///     #[condition]
///     fn own(user: &u64, profile: &Profile) -> bool { profile.id == *user }
///
///     #[rule(enable(read))]
///     const MEMBER: Rule = !anonymous;
///
///     #[rule(enable(contact, edit))]
///     const OWN: Rule = own;
/// }
///
/// let profile = Profile { id: 1, email: "ada@example.com".into() };
/// let view = ProfilePolicy::for_user(&Cache::new(), &2).view(profile)?;
/// assert_eq!(serde_json::to_string(&view)?, r#"{"id":1}"#);
/// # Ok::<(), dp_core::BoxError>(())
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is not a guarded record", label = "needs `#[derive(Guarded)]`")]
pub trait Guarded: Sized {
    /// The policy that guards the record and its fields.
    type Policy: Policy;

    /// What the policy judges: the record itself, or what a response is made from.
    #[doc(hidden)]
    type __Subject;

    /// The ability that opens the record.
    #[doc(hidden)]
    const READ: &'static str;

    /// The other abilities that fields need to be shown, each once.
    #[doc(hidden)]
    const FIELD_READS: &'static [&'static str];

    /// For each nested field, the ability that it needs besides the record's.
    #[doc(hidden)]
    const NESTED: &'static [Option<&'static str>];

    #[doc(hidden)]
    const KEYS: &'static [Keys];

    #[doc(hidden)]
    const QUERY_KEYS: &'static [QueryKey];

    #[doc(hidden)]
    fn __serialize<S: Serializer>(&self, sight: &Sight, serializer: S) -> Result<S::Ok, S::Error>;

    /// Serializes one field that is not nested.
    #[doc(hidden)]
    fn __serialize_field<S: Serializer>(&self, field: usize, serializer: S) -> Result<S::Ok, S::Error>;
}

/// A [`Guarded`] record whose policy, and those of its nested records, decide for users `U` with context `C`.
///
/// The derive implements it. It matters only to code that is generic over records:
///
/// ```
/// use dp_core::{Batch, BoxError, ForUser, GuardedFor, Policy, mode::Blocking};
#[doc = include_str!("example.md")]
///
/// fn page<R>(viewer: Batch<'_, R::Policy, ForUser<'_, u64, R>>, records: &[R]) -> Result<String, BoxError>
/// where
///     R: GuardedFor<u64, Policy: Policy<Mode = Blocking>>,
/// {
///     Ok(serde_json::to_string(&viewer.views(records)?)?)
/// }
///
/// assert_eq!(page(ProfilePolicy::for_user(&cache, &2), &[profile])?, r#"[{"id":1}]"#);
/// # Ok::<(), BoxError>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not guarded for user `{U}` with context `{C}`",
    note = "a record needs `#[derive(Guarded)]`, and its policy the `user` and `context` of its nested records' policies"
)]
pub trait GuardedFor<U: ?Sized, C: ?Sized = ()>: Guarded + ResponseFor<U, Self, C> {}

impl<R: ResponseFor<U, R, C>, U: ?Sized, C: ?Sized> GuardedFor<U, C> for R {}

/// A [`Guarded`] type that shows subjects `S` to users `U` with context `C`. Only the derive implements this.
///
/// `S` is the `subject` in its `#[guard(..)]`, or else the type itself. Like [`GuardedFor`], this matters only to
/// generic code.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a guarded response for subject `{S}` and user `{U}` with context `{C}`",
    note = "a response needs `#[derive(Guarded)]` with `#[guard(subject = {S}, ..)]`",
    note = "its policy needs the `user` and `context` of its nested records' policies"
)]
pub trait ResponseFor<U: ?Sized, S, C: ?Sized = ()>: Guarded<__Subject = S, Policy: Decides<U, S, C>> {
    /// The records in one nested field of `parents`, where `None` is one that does not show it.
    #[doc(hidden)]
    fn __descend<'a, M: Mode + 'a>(
        _viewer: &Viewer<'a, Self, U, C, M>,
        _field: usize,
        _parents: &[Option<&'a Self>],
    ) -> Option<Descent<'a>> {
        None
    }

    /// The keys of the records in one nested field.
    #[doc(hidden)]
    fn __survey<'a, M: Mode + 'a>(
        _viewer: &Viewer<'a, Self, U, C, M>,
        _field: usize,
        _place: Place,
    ) -> Option<Survey<'a>>
    where
        Self: 'a,
    {
        None
    }
}
