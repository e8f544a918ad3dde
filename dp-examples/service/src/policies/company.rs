//! The base of all policies, and those of users and teams.

use std::time::Duration;

use dp_axum::Problem;
use dp_core::{Rule, policy};
use dp_graph::{Level, Target};
use sea_query::{Expr, ExprTrait, Query};

use super::app;
use crate::Db;
use crate::model::{Team, User};

pub struct BasePolicy;

#[policy(defaults = app)]
impl BasePolicy {
    #[condition(score = 0)]
    fn admin(user: &User) -> bool {
        user.role == "admin"
    }

    #[condition(score = 0)]
    fn auditor(user: &User) -> bool {
        user.role == "auditor"
    }

    #[condition(score = 20, likelihood = 0.01, ttl = Duration::from_secs(60))]
    async fn suspended(db: &Db, user: &User) -> Result<bool, Problem> {
        let select = Query::select().column("id").from("suspensions").and_where(Expr::col("id").eq(&user.id)).take();
        Ok(!db.fetch::<(String,)>(&select).await?.is_empty())
    }

    /// This account is suspended.
    #[rule(prevent_all)]
    const SUSPENDED: Rule = suspended;

    #[invariant(given = suspended | anonymous)]
    const SHUT_OUT: Rule = !can(_);
}

pub struct UserPolicy;

#[policy(defaults = app, subject = User, extends = BasePolicy, permits(read, suspend))]
impl UserPolicy {
    #[condition(score = 0)]
    fn colleague(user: &User, subject: &User) -> bool {
        user.company == subject.company
    }

    #[condition(score = 0)]
    fn oneself(user: &User, subject: &User) -> bool {
        user.id == subject.id
    }

    #[rule(enable(read))]
    const COLLEAGUE: Rule = colleague;

    #[rule(enable(explain, suspend))]
    const ADMIN: Rule = admin & colleague;

    #[rule(prevent(suspend), public = "Ask another admin.")]
    const LOCKOUT: Rule = oneself;

    #[invariant(given = !colleague)]
    const COMPANIES_APART: Rule = !can(_);
}

pub struct TeamPolicy;

#[policy(
    defaults = app, subject = Team, extends = BasePolicy,
    abilities(set_reader(reader: User)), permits(file_report, set_reader)
)]
impl TeamPolicy {
    #[fact(score = 20)]
    async fn level(db: &Db, user: &User, team: &Team) -> Result<Option<Level>, Problem> {
        db.graph.level(&db.pool, &user.id, &Target::node(&team.id)).await.map_err(Problem::unavailable)
    }

    #[condition]
    fn member(level: &Option<Level>) -> bool {
        level.is_some()
    }

    #[condition]
    fn manager(level: &Option<Level>) -> bool {
        *level == Some(Level::Manage)
    }

    #[condition(score = 0)]
    fn same_company(user: &User, team: &Team) -> bool {
        user.company == team.company
    }

    #[condition(score = 0)]
    fn outside_reader(team: &Team, reader: &User) -> bool {
        reader.company != team.company
    }

    #[rule(enable(read))]
    const COLLEAGUE: Rule = same_company;

    #[rule(enable(file_report))]
    const MEMBER: Rule = member & same_company;

    #[rule(enable(share))]
    const MANAGER: Rule = manager & same_company;

    /// A team is shared only within its company.
    #[rule(enable(set_reader))]
    const INSIDE: Rule = can(share) & !outside_reader;

    #[invariant(given = !same_company)]
    const COMPANIES_APART: Rule = !can(_);
}
