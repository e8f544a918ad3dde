//! `GET /reports/{id}` without dp: the same queries and the same response, decided by hand.

use axum::extract::{Path, Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::middleware::map_request_with_state;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Extension, Json, Router};
use dp_axum::{OrNotFound, Problem};
use dp_graph::{Level, Target};
use expense_api::model::{Report, User};
use expense_api::{Db, Row};
use sea_query::{Expr, ExprTrait, Query};
use serde_json::{Value, json};

pub fn app(db: Db) -> Router {
    let authentication = map_request_with_state(db.clone(), authenticate);
    Router::new().route("/reports/{id}", get(show)).layer(authentication).with_state(db)
}

/// The service's middleware, without the claims.
async fn authenticate(State(db): State<Db>, mut request: Request) -> Result<Request, Problem> {
    let token = request.headers().get(AUTHORIZATION).and_then(|it| it.to_str().ok()?.strip_prefix("Bearer "));
    let select = User::select().and_where(Expr::col("token").eq(token.or_not_found()?)).take();
    request.extensions_mut().insert(db.fetch::<User>(&select).await?.pop().or_not_found()?);
    Ok(request)
}

async fn show(
    State(db): State<Db>,
    Extension(user): Extension<User>,
    Path(id): Path<i64>,
) -> Result<impl IntoResponse, Problem> {
    let Report { team, author, title, status, .. } = db.find(id).await?;

    // In the policy's order, so that a denial skips the same query.
    let levels = db.graph.levels(&db.pool, &[(user.id.clone(), Target::node(&team))]).await;
    let level = levels.map_err(Problem::unavailable)?.into_values().next().or_not_found()?;
    let suspensions = Query::select().column("id").from("suspensions").and_where(Expr::col("id").eq(&user.id)).take();
    db.fetch::<(String,)>(&suspensions).await?.is_empty().then_some(()).or_not_found()?;

    let fields = json!({"id": id, "team": team, "author": author, "title": title, "status": status});
    Ok(([(CONTENT_TYPE, "application/hal+json")], Json(with_links(fields, id, &team, level == Level::Manage))))
}

pub fn with_links(mut document: Value, id: i64, team: &str, is_manager: bool) -> Value {
    document["abilities"] = if is_manager { json!(["read", "approve", "audit"]) } else { json!(["read"]) };
    let links = &mut document["_links"];
    links["self"] = json!({"href": format!("/reports/{id}")});
    links["expenses"] = json!({"href": format!("/reports/{id}/expenses")});
    if is_manager {
        links["approval"] = json!({"href": format!("/reports/{id}/approval"), "method": "POST"});
        links["readers"] = json!({"href": format!("/teams/{team}/readers")});
    }
    document
}
