//! A page and a count with each SQL form, against the fastest of several hand-written queries.
//!
//! A form's time includes making the statement, and its page's length is bound.

use std::cell::RefCell;

use dp_graph::sql::indexed::{self, IdColumn};
use dp_graph::{Level, sql};
use harness::{Contender, race};
use sea_query::{Expr, Order, PostgresQueryBuilder, Query, SqliteQueryBuilder, Values};
use sea_query_sqlx::{SqlxBinder, SqlxValues};
use sqlx::AssertSqlSafe;
use tokio::runtime::Runtime;

use crate::data::id;
use crate::site::Site;

const PAGE: usize = 50;
const ORDINARY_USERS: usize = 10;

const OWNERS: &str = "SELECT node_id FROM dp_graph_access WHERE user_id = $1 AND onward >= 1";
const LINKED: &str = "
    SELECT CAST(l.item_id AS BIGINT) FROM dp_graph_access a JOIN dp_graph_item_links l ON l.source = a.node_id
    WHERE a.user_id = $1 AND a.onward >= 1 AND l.kind = 'item'";

type Statement<'a> = Box<dyn Fn(&str) -> (String, SqlxValues) + 'a>;
type Form = fn(&str, Expr, Expr) -> Expr;

const FORMS: [(&str, Form); 2] = [
    ("form", |user, id, owner| sql::reaches_item(user, Level::Read, "item", id, owner)),
    ("indexed", |user, id, owner| {
        indexed::reaches_item(user, Level::Read, "item", IdColumn::Integer(id), IdColumn::Text(owner))
    }),
];

/// `may_read` says whether a user may read the item of some number and owner.
pub fn measure(
    runtime: &Runtime,
    site: &mut Site,
    may_read: &dyn Fn(&str, usize, &str) -> bool,
    print: &impl Fn(&str, f64),
) {
    let collation = if site.is_postgres { "\"C\"" } else { "BINARY" };
    let index = format!("CREATE INDEX items_by_owner ON items (owner COLLATE {collation}); ANALYZE items");
    runtime.block_on(site.execute(&index));

    let owners = Vec::from_iter(site.data.item_owners.iter().map(|&owner| id(owner)));
    let ordinary = Vec::from_iter((0..ORDINARY_USERS).map(|n| id(n * site.data.users / ORDINARY_USERS)));
    for (who, users) in [("", ordinary), ("richest_", vec![id(site.data.richest_user())])] {
        let readable = Vec::from_iter(users.iter().map(|user| {
            Vec::from_iter((0..owners.len()).filter(|&n| may_read(user, n, &owners[n])).map(|n| n as i64))
        }));
        print(&format!("{who}readable_items"), readable.concat().len() as f64 / users.len() as f64);
        for (case, is_page) in [("page", true), ("count", false)] {
            let answer =
                |ids: &Vec<i64>| if is_page { ids[..PAGE.min(ids.len())].to_vec() } else { vec![ids.len() as i64] };
            let questions = Vec::from_iter(users.iter().cloned().zip(readable.iter().map(answer)));
            compare(runtime, site, is_page, &questions, &|name, value| print(&format!("{who}{case}_{name}"), value));
        }
    }
}

fn compare(
    runtime: &Runtime,
    site: &mut Site,
    is_page: bool,
    questions: &[(String, Vec<i64>)],
    print: &dyn Fn(&str, f64),
) {
    let hand = by_hand(site.is_postgres, is_page);
    let forms = FORMS.map(|(name, form)| (name, with_form(form, site.is_postgres, is_page)));
    let connection = &RefCell::new(&mut site.connection);
    let timings = race(&mut Vec::from_iter(hand.iter().chain(&forms).map(|(name, statement)| {
        Contender::per_question(name, questions.to_vec(), move |(user, expected)| {
            let (sql, values) = statement(user);
            let query = sqlx::query_scalar_with::<_, i64, _>(AssertSqlSafe(sql), values);
            assert_eq!(runtime.block_on(query.fetch_all(&mut **connection.borrow_mut())).unwrap(), *expected, "{name}");
        })
    })));
    let best = hand.iter().map(|(name, _)| timings.of(name)).fold(f64::INFINITY, f64::min);
    print("hand_ms", best / 1e6);
    for (name, _) in FORMS {
        print(&format!("{name}_ms"), timings.of(name) / 1e6);
        print(&format!("{name}_over_hand"), timings.of(name) / best);
    }
}

fn by_hand(is_postgres: bool, is_page: bool) -> Vec<(&'static str, Statement<'static>)> {
    let owned = "SELECT i.id FROM dp_graph_access a JOIN items i ON a.node_id = i.owner
        WHERE a.user_id = $1 AND a.onward >= 1";
    let mut sources = vec![
        ("join", format!("({owned} UNION {LINKED}) readable")),
        ("subqueries", format!("items WHERE owner IN ({OWNERS}) OR id IN ({LINKED})")),
    ];
    if is_postgres {
        sources.push(("arrays", format!("items WHERE owner = ANY(ARRAY({OWNERS})) OR id = ANY(ARRAY({LINKED}))")));
    }
    let statement = |source| -> Statement<'static> {
        let sql = if is_page {
            format!("SELECT id FROM {source} ORDER BY id LIMIT {PAGE}")
        } else {
            format!("SELECT count(*) FROM {source}")
        };
        Box::new(move |user| (sql.clone(), SqlxValues(Values(vec![user.into()]))))
    };
    sources.into_iter().map(|(name, source)| (name, statement(source))).collect()
}

fn with_form(form: Form, is_postgres: bool, is_page: bool) -> Statement<'static> {
    Box::new(move |user| {
        let mut select = Query::select();
        select.from("items").and_where(form(user, Expr::col(("items", "id")), Expr::col(("items", "owner"))));
        if is_page {
            select.column("id").order_by("id", Order::Asc).limit(PAGE as u64);
        } else {
            select.expr(Expr::cust("count(*)"));
        }
        if is_postgres { select.build_sqlx(PostgresQueryBuilder) } else { select.build_sqlx(SqliteQueryBuilder) }
    })
}
