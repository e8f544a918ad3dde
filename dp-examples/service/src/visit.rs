//! Who is asking.

use axum::Extension;
use axum::extract::{FromRequestParts, Request, State};
use axum::http::StatusCode;
use axum::http::header::AUTHORIZATION;
use dp_axum::{Problem, RequestCache};
use dp_claims::{Claims, Definition};
use sea_query::{Expr, ExprTrait};

use crate::model::User;
use crate::{Db, Row};

/// What every handler needs.
#[derive(FromRequestParts)]
pub struct Visit {
    pub cache: RequestCache<Db>,
    #[from_request(via(Extension))]
    pub user: User,
    #[from_request(via(Extension))]
    pub claims: Claims,
}

impl Visit {
    pub fn db(&self) -> &Db {
        self.cache.context()
    }
}

/// Adds the user and their claims to the request. It stands in for real authentication, which stores no tokens.
pub async fn authenticate(
    State((db, roles)): State<(Db, Definition)>,
    mut request: Request,
) -> Result<Request, Problem> {
    let Some(header) = request.headers().get(AUTHORIZATION) else { return Ok(request) };
    let unknown = || Problem::new(StatusCode::UNAUTHORIZED).with_detail("The token is not valid.");
    let token = header.to_str().ok().and_then(|it| it.strip_prefix("Bearer ")).ok_or_else(unknown)?;
    let user: User =
        db.fetch(User::select().and_where(Expr::col("token").eq(token))).await?.pop().ok_or_else(unknown)?;
    request.extensions_mut().insert(roles.claims([&user.role]));
    request.extensions_mut().insert(user);
    Ok(request)
}
