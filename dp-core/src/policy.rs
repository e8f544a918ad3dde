//! The traits that `#[policy]` implements.

use std::any::Any;

use crate::cache::{Entry, Loaded};
use crate::frame::{Call, Delegated, Facts, Given, Outcome, Running, Translation};
use crate::logic::Model;
use crate::mode::Mode;
use crate::plan::Program;
use crate::private::Tables;
use crate::selection::Test;
use crate::table::Table;
use crate::{Ability, BoxError, Error, Id, PolicySubject};

/// A type with a `#[policy]` impl block. Only the macro implements this.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a policy", label = "needs a `#[policy]` impl block")]
pub trait Policy {
    /// The policy's functions, rules and abilities.
    const TABLE: &'static Table;

    /// The table of the policy that it extends.
    const BASE: Option<&'static Table> = match Self::LINEAGE.rest {
        Some(bases) => Some(bases.first),
        None => None,
    };

    /// The generated enum of its abilities.
    type Ability: Ability;

    /// Whether its checks are async, and whether they can fail.
    type Mode: Mode;

    /// Its own table, then those of its bases.
    #[doc(hidden)]
    const LINEAGE: &'static Tables;

    /// Its base and the policies of its delegates, as a type-level list.
    #[doc(hidden)]
    type Related: crate::private::List;

    /// The policy of each of its own relations and delegates, as a type-level list.
    #[doc(hidden)]
    type Targets;

    /// Its base, as a type-level list of one or none.
    #[doc(hidden)]
    type Bases;

    /// Adds its `can_*` methods to a policy that extends it or delegates to it.
    #[doc(hidden)]
    type Layer<T>: crate::private::Layer<T>;

    #[doc(hidden)]
    fn program() -> &'static Program;
}

/// A policy for users `U` and subjects `S`, in a cache with context `C`. Only the macro implements this.
///
/// A policy without `context` fits every `C`, and one without `subject` every `S`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not decide for user `{U}` and subject `{S}` with context `{C}`",
    note = "a base or a delegate's policy needs the same `user`, and a `context` that this one has"
)]
pub trait Decides<U: ?Sized, S: ?Sized, C: ?Sized = ()>: Policy {
    #[doc(hidden)]
    fn user_id(user: &U) -> Id;

    #[doc(hidden)]
    fn subject_id(subject: &S) -> Id;

    #[doc(hidden)]
    fn run(function: usize, call: Call<'_, U, S, C>, given: &Given<'_>) -> Outcome;

    #[doc(hidden)]
    fn start<'a>(function: usize, call: Call<'a, U, S, C>, given: &Given<'a>) -> Result<Running<'a>, BoxError>
    where
        Self: 'a;

    #[doc(hidden)]
    fn look_up(function: usize, call: Call<'_, U, S, C>, given: &Given<'_>, loaded: &Loaded)
    -> Result<Entry, BoxError>;

    #[doc(hidden)]
    fn follow<'a>(
        function: usize,
        call: Call<'a, U, S, C>,
        facts: &'a Facts,
    ) -> Result<Option<Delegated<'a>>, BoxError>
    where
        Self: 'a;

    #[doc(hidden)]
    fn translate<'a>(_function: usize, _: Call<'a, U, S, C>, _: &Facts) -> Result<Translation<'a>, BoxError>
    where
        Self: 'a,
    {
        Ok(Translation::Ready(Test::Missing))
    }

    #[doc(hidden)]
    fn write(_function: usize, _: Call<'_, U, S, C>, _: &Facts, _rows: &[&dyn Any]) -> Result<Box<dyn Any>, BoxError> {
        Err(crate::error::miswired())
    }
}

/// A policy whose header names the `table` of its subjects `S`. Only the macro implements this.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not say where its subjects are stored",
    note = "add `table = \"name\"` to its `#[policy(..)]`"
)]
pub trait Tabular<S: ?Sized>: Policy {}

/// A subject that knows its policy, so that [`bind`](crate::bind) needs no policy name.
///
/// `#[subject(policy = ReportPolicy)]` beside `#[derive(PolicySubject)]` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not name its policy",
    note = "add `#[subject(policy = ThePolicy)]` under its `#[derive(PolicySubject)]`"
)]
pub trait HasPolicy: PolicySubject {
    /// The policy for this subject.
    type Policy: Policy;
}

impl Model {
    /// Spells out each path of delegates on which no policy comes round more than `rounds` times. It does so from the
    /// policy's own subject, and from one subject of each other policy that a relation leads to.
    ///
    /// # Errors
    /// If that passes one of the [`limits`](crate::limits), or an ability depends on itself.
    pub fn of<P: Policy + ?Sized>(rounds: usize) -> Result<Self, Error> {
        crate::plan::model(P::program(), rounds)
    }
}
