//! The handlers.

mod comments;
mod expenses;
mod reports;
mod teams;
mod users;

use axum::Router;
use axum::routing::{get, post, put};

pub fn all() -> Router {
    Router::new()
        .route("/reports", get(reports::list))
        .route("/reports/{id}", get(reports::show))
        .route("/reports/{id}/submission", post(reports::submit))
        .route("/reports/{id}/approval", post(reports::approve))
        .route("/reports/{id}/expenses", get(expenses::of_report).post(expenses::create))
        .route("/expenses", get(expenses::list))
        .route("/expenses/{id}", get(expenses::show).patch(expenses::update))
        .route("/expenses/{id}/comments", get(comments::list).post(comments::create))
        .route("/comments/{id}", get(comments::show).delete(comments::delete))
        .route("/teams/{id}/reports", post(reports::create))
        .route("/teams/{id}/readers", get(teams::readers))
        .route("/teams/{id}/readers/{user}", put(teams::share).delete(teams::unshare))
        .route("/users/{id}/suspension", put(users::suspend).delete(users::reinstate))
        .route("/users/{id}/explanations/reports/{report}/{ability}", get(users::explain))
}
