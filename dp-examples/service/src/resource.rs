//! Finding, listing and presenting guarded records of any kind.

use axum::Json;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use dp_axum::{OrNotFound, Problem};
use dp_core::mode::{Async, Fallible};
use dp_core::{Ability, Batch, ForUser, GuardedFor, Policy, Tabular, View};
use dp_sql::SqlFilter;
use sea_query::{Expr, ExprTrait, Order, SelectStatement};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::model::User;
use crate::visit::Visit;
use crate::{Db, Row};

const MAX_LIMIT: usize = 200;

pub type Viewer<'a, R> = Batch<'a, <R as dp_core::Guarded>::Policy, ForUser<'a, User, R>, Db>;

pub trait Resource: Row + GuardedFor<User, Db, Policy: Policy<Mode = Async<Fallible>> + Tabular<Self>> {
    const READ_ABILITY: <Self::Policy as Policy>::Ability;

    fn viewer(visit: &Visit) -> Viewer<'_, Self>;

    fn id(&self) -> i64;

    /// Every link, also those that this user may not follow.
    fn links(&self) -> Value;
}

/// A HAL document without the links that the user may not follow.
pub struct Hal(Value);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Page {
    after: Option<i64>,
    limit: Option<usize>,
}

impl Visit {
    /// A record that the user may read. Any other looks missing.
    pub async fn find<R: Resource>(&self, id: i64) -> Result<R, Problem> {
        let record = self.db().find(id).await?;
        R::viewer(self).bind(&record).authorize(R::READ_ABILITY).await.or_not_found()?;
        Ok(record)
    }

    pub async fn show<R: Resource>(&self, record: R) -> Result<Hal, Problem> {
        let view = R::viewer(self).view(record).await.or_not_found()?;
        Ok(self.hal(self.present(vec![view]).await?.swap_remove(0)))
    }

    /// The rows of `select` that the user may read. The database filters them, so every page is full.
    pub async fn list<R: Resource>(&self, mut select: SelectStatement, path: &str, page: Page) -> Result<Hal, Problem> {
        let limit = page.limit.unwrap_or(50);
        if !(1..=MAX_LIMIT).contains(&limit) {
            return Err(Problem::new(StatusCode::BAD_REQUEST).with_detail(format!("`limit` is from 1 to {MAX_LIMIT}.")));
        }
        let viewer = R::viewer(self);
        select.cond_where(viewer.sql_where(R::READ_ABILITY).await?);
        select.and_where(Expr::col("id").gt(page.after.unwrap_or(0))).order_by("id", Order::Asc);
        let mut records: Vec<R> = self.db().fetch(select.limit(limit as u64 + 1)).await?;

        let mut links = json!({"self": {"href": path}});
        if records.len() > limit {
            records.truncate(limit);
            links["next"] = json!({"href": format!("{path}?after={}&limit={limit}", records[limit - 1].id())});
        }
        let items = self.present(viewer.views(records).await?).await?;
        Ok(self.hal(json!({"_links": links, "_embedded": {R::TABLE: items}})))
    }

    /// Adds each record's links, and its abilities for a front end.
    async fn present<R: Resource>(&self, views: Vec<View<R>>) -> Result<Vec<Value>, Problem> {
        let (viewer, abilities) = (R::viewer(self), <R::Policy as Policy>::Ability::ALL);
        let allowed = viewer.allowed_among(abilities, Vec::from_iter(views.iter().map(View::unguarded))).await?;
        let documents = views.iter().zip(allowed).map(|(view, allowed)| {
            let mut document = json!(view);
            document["abilities"] = json!(allowed.names());
            document["_links"] = view.unguarded().links();
            document
        });
        Ok(documents.collect())
    }

    fn hal(&self, mut document: Value) -> Hal {
        self.claims.strip_hal(&mut document);
        Hal(document)
    }
}

impl IntoResponse for Hal {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, "application/hal+json")], Json(self.0)).into_response()
    }
}
