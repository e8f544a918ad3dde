//! A response inside another, with the subject that it is judged by.

use std::borrow::Borrow;
use std::fmt;

use super::Guarded;
use super::nested::{Nested, Records, Sights};
use super::sight::Origin;
use super::view::Seen;

/// A response `R` for a `nested` field, together with the subject that it was made from.
///
/// Its one constructor makes both from one value, so a response is never judged by another record.
///
/// ```
#[doc = include_str!("example.md")]
/// #[derive(dp_core::Guarded)]
/// #[guard(policy = ProfilePolicy, subject = Profile, read = read)]
/// struct Card {
///     #[guard(read = contact)]
///     mailto: String,
/// }
///
/// impl From<&Profile> for Card {
///     fn from(profile: &Profile) -> Self {
///         Self { mailto: format!("mailto:{}", profile.email) }
///     }
/// }
///
/// let card: dp_core::Paired<Card> = dp_core::Paired::new(&profile);
/// assert_eq!(card.unguarded().mailto, "mailto:ada@example.com");
/// ```
pub struct Paired<R: Guarded> {
    response: R,
    origin: Origin,
    subject: R::__Subject,
}

impl<R: Guarded<__Subject = S>, S: Clone> Paired<R> {
    /// Converts `source`, and keeps a clone of the subject that it lends.
    pub fn new<T: Borrow<S> + Into<R>>(source: T) -> Self {
        Self { subject: source.borrow().clone(), origin: Origin::of::<T, S>(), response: source.into() }
    }
}

impl<R: Guarded> Paired<R> {
    /// The whole response, with the fields that a user may not see.
    pub fn unguarded(&self) -> &R {
        &self.response
    }
}

impl<R: Guarded> Nested for Paired<R> {
    type Record = R;
    type Subject = R::__Subject;
    type Seen<'a>
        = Seen<'a, R>
    where
        Self: 'a;

    fn records<'a>(&'a self, found: &mut Records<'a, R>) {
        found.push(&self.response, &self.subject);
        found.origin = found.origin.max(self.origin);
    }

    fn seen<'a>(&'a self, sights: &mut Sights<'a>) -> Option<Seen<'a, R>> {
        Seen::next(&self.response, sights)
    }
}

impl<R: Guarded<__Subject: Clone> + Clone> Clone for Paired<R> {
    fn clone(&self) -> Self {
        Self { response: self.response.clone(), origin: self.origin, subject: self.subject.clone() }
    }
}

impl<R: Guarded + fmt::Debug> fmt::Debug for Paired<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paired").field("response", &self.response).finish_non_exhaustive()
    }
}
