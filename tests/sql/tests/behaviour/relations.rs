//! `any`, `all` and the bare name of a relation with many rows.

use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_sql::{Form, Forms, SqlFilter};
use dp_sql_tests::{Db, on_both_databases};
use sea_query::ExprTrait;

on_both_databases!(each_any_may_be_settled_by_another_row);

#[derive(PolicySubject)]
struct Share {
    id: i64,
    holder: i64,
}

#[derive(PolicySubject)]
struct Page {
    id: i64,
    shares: Vec<Share>,
}

struct SharePolicy;

#[policy(user = i64, subject = Share)]
impl SharePolicy {
    #[condition]
    fn mine(user: &i64, share: &Share) -> bool {
        share.holder == *user
    }

    #[condition]
    fn staff(user: &i64) -> bool {
        *user == 1
    }
}

struct PagePolicy;

#[policy(user = i64, subject = Page)]
impl PagePolicy {
    #[relation(policy = SharePolicy)]
    fn shares(page: &Page) -> &[Share] {
        &page.shares
    }

    #[rule(enable(discuss))]
    const MIXED: Rule = shares.any(mine) & shares.any(!mine);

    #[rule(enable(delete))]
    const MINE_ALONE: Rule = shares.all(mine);

    #[rule(enable(claim))]
    const UNSHARED: Rule = !shares;

    #[rule(enable(audit))]
    const STAFF: Rule = shares.any(staff);
}

static SHARES: Forms<SharePolicy, i64> =
    Forms::new("shares", &[Form::user_condition("mine", |share, user| share.col("holder").eq(*user))]);

static PAGES: Forms<PagePolicy, i64> =
    Forms::new("pages", &[Form::relation("shares", &SHARES, |page, share| share.col("page").eq(page.col("id")))]);

async fn each_any_may_be_settled_by_another_row(mut db: Db) {
    db.execute(
        "CREATE TABLE pages (id BIGINT); INSERT INTO pages VALUES (0), (1), (2), (3);
        CREATE TABLE shares (page BIGINT, holder BIGINT); INSERT INTO shares VALUES (1, 1), (2, 2), (3, 1), (3, 2);",
    )
    .await;
    let pages = Vec::from_iter((0..4).map(|id| {
        let holders = [1, 2].into_iter().filter(|holder| id & holder != 0);
        Page { id, shares: holders.map(|holder| Share { id: 10 * id + holder, holder }).collect() }
    }));
    let expected: [(_, &[i64]); 4] = [
        (PageAbility::Discuss, &[3]),
        (PageAbility::Delete, &[0, 1]),
        (PageAbility::Claim, &[0]),
        (PageAbility::Audit, &[1, 2, 3]),
    ];
    for (ability, ids) in expected {
        let cache = Cache::new();
        let list = PagePolicy::for_user(&cache, &1);
        assert_eq!(db.list("pages", list.sql_filter(ability, &PAGES).unwrap()).await, ids);
        assert_eq!(Vec::from_iter(list.filter(ability, &pages).iter().map(|page| page.id)), ids);
    }
}
