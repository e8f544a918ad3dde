//! Asking for a filter, and applying it.

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use dp_core::mode::{Async, Blocking, Errors};
use dp_core::{Ability, Batch, Decides, ForUser};
use sea_query::{Condition, Expr};

use crate::{Error, WithData, translate};

/// The rows on which a user has an ability.
///
/// Give it to `cond_where` of a `SELECT`, `UPDATE` or `DELETE`. That is right for all three cases, and
/// whatever other conditions the statement gets can only narrow it. The statement must have the forms'
/// table under its own name, without an alias.
///
/// ```
/// use dp_sql::Filter;
/// use sea_query::{Query, SqliteQueryBuilder};
///
/// let sql = Query::delete().from_table("notes").cond_where(Filter::Nothing).to_string(SqliteQueryBuilder);
/// assert_eq!(sql, r#"DELETE FROM "notes" WHERE FALSE"#);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use = "a filter guards nothing until it is given to `cond_where`"]
pub enum Filter {
    /// Every row.
    Everything,
    /// No row, so the query can be skipped.
    Nothing,
    /// The rows for which this is true. For the others it is false or NULL, so its opposite is `IS NOT TRUE`.
    Where(Expr),
}

impl From<Filter> for Condition {
    fn from(filter: Filter) -> Self {
        Self::from(match filter {
            Filter::Everything => translate::constant(true),
            Filter::Nothing => translate::constant(false),
            Filter::Where(expr) => expr,
        })
    }
}

/// Adds [`sql_filter`](Self::sql_filter) to what `P::for_user` returns.
pub trait SqlFilter<P: ?Sized, U: ?Sized>: sealed::Sealed {
    /// `Result<Filter, Error>`, or for an `async` policy a future of it, which is `Send`.
    type Output<'a>
    where
        Self: 'a,
        P: 'a,
        U: 'a;

    /// Runs the conditions that do not see the subject, and gives the rest of `ability` as SQL.
    ///
    /// `forms` is `&FORMS`, or `FORMS.with_data(&data)`. The [crate's example](crate) shows a call.
    ///
    /// # Errors
    /// If a condition fails, or the rest cannot be said in SQL.
    fn sql_filter<'a, D: Sync + ?Sized + 'static>(
        &'a self,
        ability: impl Ability,
        forms: impl Into<WithData<'a, P, U, D>>,
    ) -> Self::Output<'a>
    where
        P: 'a,
        U: 'static;
}

type Pending<'a> = Pin<Box<dyn Future<Output = Result<Filter, Error>> + Send + 'a>>;

impl<P, U, S, C, E> SqlFilter<P, U> for Batch<'_, P, ForUser<'_, U, S>, C, Blocking<E>>
where
    P: Decides<U, S, C> + ?Sized,
    U: ?Sized,
    S: ?Sized,
    C: ?Sized,
    E: Errors,
{
    type Output<'a>
        = Result<Filter, Error>
    where
        Self: 'a,
        P: 'a,
        U: 'a;

    fn sql_filter<'a, D: Sync + ?Sized + 'static>(
        &'a self,
        ability: impl Ability,
        forms: impl Into<WithData<'a, P, U, D>>,
    ) -> Result<Filter, Error>
    where
        P: 'a,
        U: 'static,
    {
        let WithData { forms, data } = forms.into();
        let Poll::Ready(logic) = pin!(self.residual(ability.name())).poll(&mut Context::from_waker(Waker::noop()))
        else {
            return Err(Error::Unsupported);
        };
        translate::filter(&logic?, &forms.sheet, self.user(), data)
    }
}

impl<P, U, S, C, E> SqlFilter<P, U> for Batch<'_, P, ForUser<'_, U, S>, C, Async<E>>
where
    P: Decides<U, S, C> + ?Sized,
    U: Sync + ?Sized,
    S: Sync + ?Sized,
    C: Sync + ?Sized,
    E: Errors,
{
    type Output<'a>
        = Pending<'a>
    where
        Self: 'a,
        P: 'a,
        U: 'a;

    fn sql_filter<'a, D: Sync + ?Sized + 'static>(
        &'a self,
        ability: impl Ability,
        forms: impl Into<WithData<'a, P, U, D>>,
    ) -> Pending<'a>
    where
        P: 'a,
        U: 'static,
    {
        let WithData { forms, data } = forms.into();
        Box::pin(
            async move { translate::filter(&self.residual(ability.name()).await?, &forms.sheet, self.user(), data) },
        )
    }
}

mod sealed {
    use dp_core::{Batch, Policy};

    pub trait Sealed {}

    impl<P: Policy + ?Sized, D, C: ?Sized, M> Sealed for Batch<'_, P, D, C, M> {}
}
