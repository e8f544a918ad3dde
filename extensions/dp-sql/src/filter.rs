//! Asking for a filter, and applying it.

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use dp_core::mode::{Async, Blocking, Errors};
use dp_core::{Ability, Action, Batch, Decides, ForUser, Tabular};
use sea_query::{Condition, DynIden, Expr, IntoIden};

use crate::operators::constant;
use crate::{Error, WithData, derived, translate};

/// The rows on which a user has an ability.
///
/// Give it to `cond_where` of a `SELECT`, `UPDATE` or `DELETE`. That is right for all three cases, and
/// whatever other conditions the statement gets can only narrow it. The statement must have the
/// table under its own name, or under the alias that was given to [`sql_where_as`](SqlFilter::sql_where_as).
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
            Filter::Everything => constant(true),
            Filter::Nothing => constant(false),
            Filter::Where(expr) => expr,
        })
    }
}

/// Adds [`sql_where`](Self::sql_where) to what `P::for_user` returns.
pub trait SqlFilter<P: ?Sized, U: ?Sized>: sealed::Sealed {
    /// `Result<Filter, Error>`, or for an `async` policy a future of it, which is `Send`.
    type Output<'a>
    where
        Self: 'a,
        P: 'a,
        U: 'a;

    /// The policy's subject.
    type Subject: ?Sized;

    /// The rows of the policy's `table` on which the user has the ability. The [crate's example](crate) shows a call.
    ///
    /// Whatever does not depend on a row runs now, in Rust. An ability with arguments is given as `Ability::pay(&cents)`,
    /// and without them has no rows.
    ///
    /// # Errors
    /// If a function fails, or the rest cannot be said in SQL.
    fn sql_where<'a>(&'a self, ability: impl Action + 'a) -> Self::Output<'a>
    where
        P: Tabular<Self::Subject> + 'a,
        U: 'a,
    {
        self.__select(ability, None)
    }

    /// [`sql_where`](Self::sql_where) for a statement that has the table under an alias.
    ///
    /// # Errors
    /// As `sql_where`.
    fn sql_where_as<'a>(&'a self, ability: impl Action + 'a, alias: impl IntoIden) -> Self::Output<'a>
    where
        P: Tabular<Self::Subject> + 'a,
        U: 'a,
    {
        self.__select(ability, Some(alias.into_iden()))
    }

    #[doc(hidden)]
    fn __select<'a>(&'a self, ability: impl Action + 'a, alias: Option<DynIden>) -> Self::Output<'a>
    where
        P: 'a,
        U: 'a;

    /// The same as `sql_where` for a policy without a `table`, from [`Forms`](crate::Forms) that are written by hand.
    ///
    /// `forms` is `&FORMS`, or `FORMS.with_data(&data)`.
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

    type Subject = S;

    fn __select<'a>(&'a self, ability: impl Action + 'a, alias: Option<DynIden>) -> Result<Filter, Error>
    where
        P: 'a,
        U: 'a,
    {
        at_once(self.select(ability, |selection| derived::filter(selection, alias.as_ref())))?
    }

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
        translate::filter(&at_once(self.residual(ability.name()))?, &forms.sheet, self.user(), data)
    }
}

/// For the futures of a blocking policy.
fn at_once<T>(future: impl Future<Output = Result<T, dp_core::Error>>) -> Result<T, Error> {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => Ok(result?),
        Poll::Pending => Err(Error::Unsupported),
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

    type Subject = S;

    fn __select<'a>(&'a self, ability: impl Action + 'a, alias: Option<DynIden>) -> Pending<'a>
    where
        P: 'a,
        U: 'a,
    {
        let selected = self.select(ability, move |selection| derived::filter(selection, alias.as_ref()));
        Box::pin(async move { selected.await? })
    }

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
