//! Pages and counts of documents under nested folders, shares and a ban, against the fastest hand-written query.
//!
//! dp's time includes making the filter and the statement, and its page's length is bound, as `limit(50)` does it.
//! The hand-written queries have the length in their text.

mod data;
mod database;
mod hand;
mod policy;

use dp_core::{BoxError, Cache};
use dp_sql::SqlFilter;
use dp_test_servers::Postgres;
use harness::{Contender, print_figure, race};
use sea_query::{Expr, Order, Query, Values};
use sea_query_sqlx::SqlxValues;
use tokio::runtime::{Builder, Runtime};

use self::data::{AUDITOR, STAFF, User, World};
use self::database::Database;
use self::policy::{DocAbility, DocPolicy};

const PAGE: u64 = 50;

type Statement = (String, SqlxValues);

#[derive(Clone, Copy, PartialEq)]
enum Ask {
    Page,
    /// dp's statement has the page's length in its text too.
    FixedPage,
    Count,
}

struct Case {
    name: &'static str,
    ask: Ask,
    users: Vec<User>,
    by_hand: fn(is_postgres: bool) -> Vec<hand::Named>,
}

pub fn print_figures() -> Result<(), BoxError> {
    let (world, runtime) = (World::generate(), Builder::new_current_thread().enable_all().build()?);
    let (server, directory) = (Postgres::start()?, tempfile::tempdir()?);
    let file = directory.path().join("tree.db");
    let urls = [("postgres", server.new_database()?), ("sqlite", format!("sqlite://{}?mode=rwc", file.display()))];
    for (_, url) in &urls {
        runtime.block_on(async { Database::connect(url).await?.fill(&world).await })?;
    }

    let cases = [
        Case { name: "page", ask: Ask::Page, users: world.ordinary_users(), by_hand: hand::for_few },
        Case { name: "count", ask: Ask::Count, users: world.ordinary_users(), by_hand: hand::for_few },
        Case { name: "staff_page", ask: Ask::Page, users: vec![STAFF], by_hand: |_| hand::for_staff() },
        Case { name: "fixed_staff_page", ask: Ask::FixedPage, users: vec![STAFF], by_hand: |_| hand::for_staff() },
        Case { name: "shared_page", ask: Ask::Page, users: vec![AUDITOR], by_hand: |_| hand::for_most() },
    ];
    for case in &cases {
        let mut worst = 0.0_f64;
        for (database, url) in &urls {
            let print = |name: &str, value| print_figure(&format!("tree_{}_{database}_{name}", case.name), value);
            worst = worst.max(case.measure(&Site { runtime: &runtime, url }, &world, print)?);
        }
        print_figure(&format!("tree_{}_over_hand", case.name), worst);
    }
    Ok(())
}

impl Case {
    /// Gives dp's time over that of the fastest hand-written query.
    fn measure(&self, site: &Site<'_>, world: &World, print: impl Fn(&str, f64)) -> Result<f64, BoxError> {
        let by_hand = (self.by_hand)(site.url.starts_with("postgres"));
        let mut contenders = vec![site.contender("dp", &self.users, |db, user| filtered(db, world, user, self.ask))?];
        for (name, source) in &by_hand {
            let sql = match self.ask {
                Ask::Page | Ask::FixedPage => format!("SELECT id FROM {source} ORDER BY id LIMIT {PAGE}"),
                Ask::Count => format!("SELECT count(*) FROM {source}"),
            };
            let statement = move |_: &Database, user: &User| (sql.clone(), SqlxValues(Values(vec![user.id.into()])));
            contenders.push(site.contender(name, &self.users, statement)?);
        }
        assert!(contenders[0].run().concat().iter().any(|&number| number > 0), "nobody sees anything");

        let timings = race(&mut contenders);
        let best = by_hand.iter().map(|(name, _)| timings.of(name)).fold(f64::INFINITY, f64::min);
        print("ms", timings.of("dp") / 1e6);
        print("hand_ms", best / 1e6);
        print("over_hand", timings.of("dp") / best);
        Ok(timings.of("dp") / best)
    }
}

fn filtered(db: &Database, world: &World, user: &User, ask: Ask) -> Statement {
    let cache = Cache::with_context(world);
    let readable = DocPolicy::for_user(&cache, user).sql_where(DocAbility::Read).expect("the policy translates");
    let mut select = Query::select();
    select.from("docs").cond_where(readable);
    match ask {
        Ask::Page => select.column("id").order_by("id", Order::Asc).limit(PAGE),
        Ask::FixedPage => select.column("id").order_by("id", Order::Asc),
        Ask::Count => select.expr(Expr::cust("count(*)")),
    };
    let (sql, values) = db.build(&select);
    (if ask == Ask::FixedPage { format!("{sql} LIMIT {PAGE}") } else { sql }, values)
}

struct Site<'a> {
    runtime: &'a Runtime,
    url: &'a str,
}

impl<'a> Site<'a> {
    /// Runs one statement for each user, on a connection of its own.
    fn contender(
        &self,
        name: &'static str,
        users: &[User],
        statement: impl Fn(&Database, &User) -> Statement + 'a,
    ) -> Result<Contender<'a, Vec<i64>>, BoxError> {
        let runtime = self.runtime;
        let mut db = runtime.block_on(Database::connect(self.url))?;
        Ok(Contender::per_question(name, users.to_vec(), move |user| {
            let statement = statement(&db, user);
            runtime.block_on(db.numbers(statement)).expect(name)
        }))
    }
}
