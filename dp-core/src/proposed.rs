use std::borrow::Borrow;

/// A subject that is not stored as it is: a new record, or a changed one. Its id is not believed.
///
/// It shares no answer with any other value, and nor does any subject that is reached from it. What depends on it is
/// never read from a cache or a store, and never written to one. Give it to `bind`, or as the items of a list.
///
/// ```
#[doc = include_str!("example.md")]
/// use dp_core::Proposed;
///
/// assert!(ReportPolicy::bind(&cache, &author, &report).can_edit());
/// let given_away = Report { author: 2, ..report };
/// assert!(!ReportPolicy::bind(&cache, &author, Proposed(&given_away)).can_edit());
///
/// let drafts = [1, 2].map(|author| Proposed(Report { id: 0, author }));
/// assert_eq!(ReportPolicy::for_user(&cache, &author).filter(ReportAbility::Edit, drafts).len(), 1);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Proposed<T: ?Sized>(pub T);

impl<S> Borrow<S> for Proposed<S> {
    fn borrow(&self) -> &S {
        &self.0
    }
}

impl<S: ?Sized> Borrow<S> for Proposed<&S> {
    fn borrow(&self) -> &S {
        self.0
    }
}

impl<S> Borrow<S> for &Proposed<S> {
    fn borrow(&self) -> &S {
        &self.0
    }
}

/// Whether `T`, which borrows as an `S`, is one of the forms above.
///
/// Lists take any `Borrow<S>`, and a trait that told these apart would overlap with that.
#[inline]
pub(crate) fn is_proposed<T, S: ?Sized>() -> bool {
    [typeid::of::<Proposed<S>>(), typeid::of::<Proposed<&S>>(), typeid::of::<&Proposed<S>>()]
        .contains(&typeid::of::<T>())
}
