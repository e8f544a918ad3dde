//! Why a check could not be decided.

use std::error::Error as StdError;
use std::fmt;
use std::sync::Arc;

use crate::limits::MAX_ASK_DEPTH;
use crate::private::Reported;

/// Any error of a condition, a loader or a store.
pub type BoxError = Box<dyn StdError + Send + Sync>;

/// A check could not be decided, or an invalidation did not reach the store.
///
/// It is never an answer, and nothing that rests on it is cached. The failing function's own error is
/// the [`source`](StdError::source).
#[derive(Debug, Clone)]
pub struct Error(Arc<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    /// The policy and the function.
    place: Option<(&'static str, &'static str)>,
    source: Option<BoxError>,
}

/// What went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A condition, fact, relation or delegate returned an error.
    Failed,
    /// A function asked, through [`Ask`](crate::Ask), for something that needs its own result.
    Cycle,
    /// The check passed one of the [`limits`](crate::limits).
    Limit,
    /// The outside store did not take an invalidation.
    Store,
}

impl Error {
    pub(crate) fn at(kind: ErrorKind, place: (&'static str, &'static str), source: Option<BoxError>) -> Self {
        Self(Arc::new(Details { kind, place: Some(place), source }))
    }

    pub(crate) fn store(source: BoxError) -> Self {
        Self(Arc::new(Details { kind: ErrorKind::Store, place: None, source: Some(source) }))
    }

    pub(crate) fn miswired() -> Self {
        Self::at(ErrorKind::Failed, ("dp", "a form"), Some(miswired()))
    }

    /// What went wrong.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The name of the policy that declares the failing function.
    #[must_use]
    pub fn policy(&self) -> Option<&'static str> {
        self.0.place.map(|(policy, _)| policy)
    }

    /// The name of the failing condition, fact, relation or delegate.
    #[must_use]
    pub fn function(&self) -> Option<&'static str> {
        self.0.place.map(|(_, function)| function)
    }

    /// The first `E` among the failing function's error and its sources. That also finds the error in an `anyhow::Error`,
    /// an `eyre::Report` or a box, whatever context was added to it.
    #[must_use]
    pub fn downcast_ref<E: StdError + 'static>(&self) -> Option<&E> {
        let mut causes = std::iter::successors(self.cause(), |&cause| cause.source());
        self.report().or_else(|| {
            causes.find_map(|it| it.downcast_ref().or_else(|| it.downcast_ref::<Box<E>>().map(Box::as_ref)))
        })
    }

    /// The failing function's error, if the policy's `error` is an `R` that holds another, as `anyhow::Error` and
    /// `eyre::Report` do. It has the backtrace, and the values that were added as context.
    #[must_use]
    pub fn report<R: 'static>(&self) -> Option<&R> {
        self.0.source.as_ref()?.downcast_ref::<Reported>()?.whole().downcast_ref()
    }

    fn cause(&self) -> Option<&(dyn StdError + 'static)> {
        let source = self.0.source.as_deref()?;
        Some(source.downcast_ref().map_or(source, Reported::held))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (policy, function) = self.0.place.unwrap_or_default();
        match self.0.kind {
            ErrorKind::Failed => write!(f, "`{function}` of {policy} failed"),
            ErrorKind::Cycle => write!(f, "`{function}` of {policy} depends on its own result"),
            ErrorKind::Limit => write!(f, "`{function}` of {policy} passed a limit"),
            ErrorKind::Store => f.write_str("the invalidation did not reach the store"),
        }?;
        // A limit has no deeper cause, so its text belongs to the message.
        match (self.0.kind, &self.0.source) {
            (ErrorKind::Limit, Some(limit)) => write!(f, ": {limit}"),
            _ => Ok(()),
        }
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.cause().filter(|_| self.0.kind != ErrorKind::Limit)
    }
}

/// The error for what the macro and the scheduler rule out, so that even then nothing is allowed.
#[cold]
#[must_use]
pub fn miswired() -> BoxError {
    "it was called in a way that its policy's table rules out; this is a bug in dp".into()
}

/// One of the [`limits`](crate::limits).
#[derive(Debug, Clone, Copy)]
pub(crate) enum Limit {
    /// With the number in force.
    Delegated(usize),
    Related(usize),
    AskDepth,
    Loops,
}

impl Limit {
    pub(crate) fn passed_at(self, place: (&'static str, &'static str)) -> Error {
        let text = match self {
            Self::Delegated(most) => format!("one check may reach {most} subjects through delegates"),
            Self::Related(most) => format!("one check may reach {most} subjects; see `Cache::with_max_subjects`"),
            Self::Loops => "too many loops in the data rest on the negation of one another".to_owned(),
            Self::AskDepth => format!("functions may ask each other {MAX_ASK_DEPTH} deep"),
        };
        Error::at(ErrorKind::Limit, place, Some(text.into()))
    }
}
