//! Hiding a record from those who may not read it.

use crate::Problem;

dp_http::declare_or_not_found! {
    /// ```
    /// # use dp_core::{Cache, PolicySubject, Rule, policy};
    /// # #[derive(PolicySubject)] struct Note { id: u64 }
    /// # struct NotePolicy;
    /// # #[policy(user = u64, subject = Note, abilities(read, edit))] impl NotePolicy {}
    /// use dp_axum::{OrNotFound, Problem};
    ///
    /// fn edit(cache: &Cache, user: &u64, found: Option<Note>) -> Result<(), Problem> {
    ///     let note = found.or_not_found()?;
    ///     let policy = NotePolicy::bind(cache, user, &note);
    ///     policy.authorize_read().or_not_found()?;
    ///     Ok(policy.authorize_edit()?)
    /// }
    ///
    /// assert_eq!(edit(&Cache::new(), &1, None).unwrap_err().status(), 404);
    /// assert_eq!(edit(&Cache::new(), &1, Some(Note { id: 9 })).unwrap_err().status(), 404);
    /// ```
    Problem
}
