//! Noticing a response for which no policy was asked.

use std::fmt;
use std::iter::successors;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dp_core::Cache;

use crate::Refusal;
use crate::cors::shows_cors;

/// A cache of any context.
pub trait Asked {
    /// As [`Cache::was_asked`].
    fn was_asked(&self) -> bool;
}

impl<C> Asked for Cache<C> {
    fn was_asked(&self) -> bool {
        Cache::was_asked(self)
    }
}

/// The caches whose checks count for one layer: its own, and those of the layers around it and within it.
///
/// `A` is `dyn Asked`, with `Send + Sync` if the framework needs them.
pub struct Watch<A: ?Sized> {
    own: Arc<A>,
    outer: Option<Arc<Self>>,
    // Not one list for all layers, where two requests made from one would vouch for each other.
    within: Mutex<Vec<Arc<A>>>,
}

/// What a [`Watch`] needs to know of a response.
#[derive(Debug)]
pub struct Reply<H> {
    /// Its status.
    pub status: u16,
    /// Whether the application marked it as needing no check.
    pub is_public: bool,
    /// Whether its body is known to be empty.
    pub is_empty: bool,
    /// The name, in lower case, and the value of each header.
    pub headers: H,
}

/// What becomes of a response.
#[derive(Debug)]
#[must_use]
pub enum Verdict {
    /// It leaves as it is.
    Send,
    /// It looks like the answer to a CORS preflight. A handler may have written it all the same, so only its status
    /// and its [preflight headers](crate::is_preflight_header) leave.
    Preflight,
    /// This takes its place.
    Replace(Refusal),
}

impl<A: Asked + ?Sized> Watch<A> {
    /// The watch of a layer that made `cache`. `outer` is that of the nearest layer around it.
    pub fn new(cache: Arc<A>, outer: Option<Arc<Self>>) -> Arc<Self> {
        let watch = Self { own: cache, outer, within: Mutex::default() };
        watch.outward().skip(1).for_each(|outer| outer.within().push(Arc::clone(&watch.own)));
        Arc::new(watch)
    }

    /// Judges the response to a request with this method and path.
    pub fn judge<'a>(
        &self,
        method: &str,
        path: &str,
        mut reply: Reply<impl Iterator<Item = (&'a str, &'a [u8])>>,
    ) -> Verdict {
        if reply.status >= 400 || reply.is_public || self.saw_a_check() {
            return Verdict::Send;
        }
        // Any client can send a preflight's headers, so it is the response that must look the part.
        let is_bare = method == "OPTIONS" && matches!(reply.status, 200 | 204) && reply.is_empty;
        if is_bare && reply.headers.any(|(name, value)| shows_cors(name, value)) {
            return Verdict::Preflight;
        }
        Verdict::Replace(Refusal::mistake(format!("{method} {path} asked no policy; add a check, or return `Public`")))
    }

    fn saw_a_check(&self) -> bool {
        self.outward().any(|watch| watch.own.was_asked()) || self.within().iter().any(|cache| cache.was_asked())
    }

    fn outward(&self) -> impl Iterator<Item = &Self> {
        successors(Some(self), |watch| watch.outer.as_deref())
    }

    fn within(&self) -> MutexGuard<'_, Vec<Arc<A>>> {
        self.within.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<A: ?Sized> fmt::Debug for Watch<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").finish_non_exhaustive()
    }
}
