//! Hand-written forms beside translated ones, and whatever runs in Rust first.

use std::collections::{HashMap, HashSet};
use std::io;
use std::sync::Mutex;

use dp_core::{Cache, Column, PolicySubject, Rule, policy};
use dp_sql::{Error, Filter, Row, SqlFilter};
use dp_sql_tests::{Db, on_all_databases, select_ids};
use sea_query::{Expr, ExprTrait, SqliteQueryBuilder};

on_all_databases!(each_ability_lists_what_a_check_allows, arguments_are_bound_or_judged_in_rust);

#[derive(Column, Clone, Copy, PartialEq, PartialOrd)]
#[column(rename_all = "lowercase")]
enum Role {
    Viewer,
    Editor,
    Owner,
}

#[derive(PolicySubject, Clone)]
struct Team {
    id: i64,
    is_frozen: bool,
}

#[derive(PolicySubject)]
struct User {
    id: i64,
    team: Team,
}

#[derive(PolicySubject)]
struct Bill {
    id: i64,
    team: i64,
    cents: u64,
    is_void: bool,
}

/// It notes each function that is called.
#[derive(Default)]
struct App(Mutex<Vec<&'static str>>);

impl App {
    async fn query(&self, name: &'static str, user: i64) -> io::Result<()> {
        tokio::task::yield_now().await;
        self.0.lock().unwrap().push(name);
        if user == 0 { Err(io::ErrorKind::TimedOut.into()) } else { Ok(()) }
    }
}

const BILLS: [Bill; 4] = [
    Bill { id: 1, team: 1, cents: 100, is_void: false },
    Bill { id: 2, team: 2, cents: 200, is_void: false },
    Bill { id: 3, team: 3, cents: 300, is_void: false },
    Bill { id: 4, team: 1, cents: 400, is_void: true },
];

/// The roles of user 1 on the first bills, and what user 1 is granted on them.
const ROLES: [Role; 3] = [Role::Viewer, Role::Owner, Role::Editor];
const GRANTS: [&str; 2] = ["print", "sign"];

const SCHEMA: &str = "
    CREATE TABLE bills (id BIGINT, team BIGINT, cents BIGINT, void BOOLEAN);
    INSERT INTO bills VALUES (1, 1, 100, FALSE), (2, 2, 200, FALSE), (3, 3, 300, FALSE), (4, 1, 400, TRUE);
    CREATE TABLE roles (bill BIGINT, who BIGINT, role TEXT);
    INSERT INTO roles VALUES (1, 1, 'viewer'), (2, 1, 'owner'), (3, 1, 'editor');
    CREATE TABLE grants (bill BIGINT, who BIGINT, ability TEXT); INSERT INTO grants VALUES (1, 1, 'print'), (2, 1, 'sign');";

fn is_mine(row: &Row, bill: &Row, user: &User) -> Expr {
    row.col("bill").eq(bill.col("id")).and(row.col("who").eq(user.id))
}

struct TeamPolicy;

#[policy(user = User, subject = Team, table = "teams", schema = "staff")]
impl TeamPolicy {
    #[condition]
    fn frozen(team: &Team) -> bool {
        team.is_frozen
    }
}

struct RecordPolicy;

#[policy(user = User, subject = Bill, table = "records", columns(is_void = "void"))]
impl RecordPolicy {
    #[condition]
    fn void(bill: &Bill) -> bool {
        bill.is_void
    }

    #[condition]
    fn large(bill: &Bill) -> bool {
        bill.cents > 0
    }

    #[rule(prevent_all)]
    const VOID: Rule = void;

    #[rule(enable(audit))]
    const LARGE: Rule = large;
}

struct BillPolicy;

#[policy(
    user = User, subject = Bill, context = App, error = io::Error, async, extends = RecordPolicy, table = "bills",
    abilities(print, sign, pay(limit: u64), hand_over(receiver: Team))
)]
impl BillPolicy {
    #[fact]
    async fn teams(app: &App, user: &User) -> io::Result<Vec<i64>> {
        app.query("teams", user.id).await.map(|()| vec![user.team.id, 3])
    }

    #[fact(batch = |user: &User| user.id)]
    async fn allowance(app: &App, users: &[i64]) -> io::Result<HashMap<i64, u64>> {
        app.query("allowance", users[0]).await.map(|()| HashMap::from([(1, 200)]))
    }

    #[fact(sql = |bill: &Row, user: &User| bill.select("roles", "role", |row| is_mine(row, bill, user)))]
    fn role(user: &User, bill: &Bill) -> Option<Role> {
        ROLES.get(bill.id as usize - 1).copied().filter(|_| user.id == 1)
    }

    #[fact(sql_grants = |bill: &Row, ability: &str, user: &User| {
        bill.exists("grants", |row| is_mine(row, bill, user).and(row.col("ability").eq(ability)))
    })]
    fn granted(user: &User, bill: &Bill) -> HashSet<BillAbility> {
        GRANTS
            .get(bill.id as usize - 1)
            .filter(|_| user.id == 1)
            .map(|name| name.parse().unwrap())
            .into_iter()
            .collect()
    }

    #[relation(policy = TeamPolicy, sql = |bill: &Row, team: &Row| team.col("id").eq(bill.col("team")))]
    fn payer(bill: &Bill) -> Team {
        Team { id: bill.team, is_frozen: bill.team == 2 }
    }

    #[relation(policy = TeamPolicy)]
    fn own_team(user: Option<&User>) -> Option<&Team> {
        user.map(|user| &user.team)
    }

    #[relation(policy = TeamPolicy)]
    fn next_team(receiver: &Team) -> &Team {
        receiver
    }

    #[condition]
    fn of_my_teams(teams: &Vec<i64>, bill: &Bill) -> bool {
        teams.contains(&bill.team)
    }

    #[condition]
    fn affordable(allowance: &Option<u64>, bill: &Bill) -> bool {
        Some(bill.cents) <= *allowance
    }

    #[condition]
    async fn recent(app: &App, user: &User, bill: &Bill) -> io::Result<bool> {
        let first = app.query("recent", user.id).await.map(|()| 3)?;
        Ok(bill.id >= first)
    }

    #[condition(sql = |bill: &Row, teams: &Vec<i64>| bill.col("team").mul(100).is_in(teams.iter().map(|team| team * 100)))]
    fn by_hand(teams: &Vec<i64>, bill: &Bill) -> bool {
        teams.iter().map(|team| team * 100).any(|it| it == bill.team * 100)
    }

    #[condition(sql = none)]
    fn on_disk(bill: &Bill) -> bool {
        bill.id % 2 == 0
    }

    #[condition(overrides)]
    fn large(bill: &Bill) -> bool {
        bill.cents > 100
    }

    #[condition]
    fn viewer(role: &Option<Role>) -> bool {
        matches!(role, Some(Role::Viewer))
    }

    #[condition]
    fn editor(role: &Option<Role>) -> bool {
        *role >= Some(Role::Editor)
    }

    #[condition]
    fn owner(role: &Option<Role>) -> bool {
        *role == Some(Role::Owner)
    }

    #[condition]
    fn within(limit: &u64, bill: &Bill) -> bool {
        bill.cents <= *limit
    }

    #[condition]
    fn modest(limit: &u64) -> bool {
        *limit < 1_000
    }

    #[rule(enable(read))]
    const READ: Rule = of_my_teams & by_hand;

    #[rule(enable(approve))]
    const APPROVE: Rule = affordable | recent & !own_team.frozen;

    #[rule(enable(comment))]
    const COMMENT: Rule = viewer | editor & !owner;

    #[rule(enable(apply))]
    const APPLY: Rule = !editor;

    #[rule(enable(refund))]
    const REFUND: Rule = !payer.frozen;

    #[rule(enable(archive))]
    const ARCHIVE: Rule = own_team.frozen | on_disk;

    #[rule(enable_from(granted))]
    const GRANTED: Rule = true;

    #[rule(enable(pay))]
    const PAY: Rule = within & modest;

    #[rule(enable(hand_over))]
    const HAND_OVER: Rule = owner & !next_team.frozen;
}

const fn user(id: i64) -> User {
    User { id, team: Team { id: 1, is_frozen: id == 2 } }
}

async fn listed(db: &mut Db, user: Option<&User>, ability: impl dp_core::Action) -> Vec<i64> {
    let app = App::default();
    let (cache, other) = (Cache::with_context(&app), Cache::with_context(&app));
    let in_sql = db.list("bills", BillPolicy::for_user(&cache, user).sql_where(ability).await.unwrap()).await;
    let in_rust = BillPolicy::for_user(&other, user).filter(ability, &BILLS).await.unwrap();
    assert_eq!(in_sql, Vec::from_iter(in_rust.iter().map(|bill| bill.id)));
    in_sql
}

async fn each_ability_lists_what_a_check_allows(mut db: Db) {
    let schema = match db {
        Db::Sqlite(_) => "ATTACH ':memory:' AS staff",
        _ => "CREATE SCHEMA staff",
    };
    let teams =
        "CREATE TABLE staff.teams (id BIGINT, is_frozen BOOLEAN); INSERT INTO staff.teams VALUES (1, FALSE), (2, TRUE)";
    db.execute(&format!("{SCHEMA} {schema}; {teams}, (3, FALSE)")).await;
    let (ann, bo) = (user(1), user(2));
    let expected: [(_, _, &[i64]); 11] = [
        (Some(&ann), BillAbility::Read, &[1, 3]),
        (Some(&ann), BillAbility::Approve, &[1, 2, 3]),
        (Some(&bo), BillAbility::Approve, &[]),
        (Some(&ann), BillAbility::Comment, &[1, 3]),
        (Some(&ann), BillAbility::Apply, &[1]),
        (Some(&bo), BillAbility::Apply, &[1, 2, 3]),
        (None, BillAbility::Apply, &[1, 2, 3]),
        (None, BillAbility::Refund, &[1, 3]),
        (Some(&bo), BillAbility::Archive, &[1, 2, 3]),
        (Some(&ann), BillAbility::Print, &[1]),
        (Some(&ann), BillAbility::Sign, &[2]),
    ];
    for (user, ability, ids) in expected {
        assert_eq!(listed(&mut db, user, ability).await, ids, "{ability}");
    }
    assert_eq!(listed(&mut db, None, RecordAbility::Audit).await, [2, 3]);
}

async fn arguments_are_bound_or_judged_in_rust(mut db: Db) {
    db.execute(SCHEMA).await;
    let ann = Some(&user(1));
    assert_eq!(listed(&mut db, ann, BillAbility::pay(&200)).await, [1, 2]);
    assert_eq!(listed(&mut db, ann, BillAbility::pay(&2_000)).await, [0; 0]);
    assert_eq!(listed(&mut db, ann, BillAbility::Pay).await, [0; 0]);
    assert_eq!(listed(&mut db, ann, BillAbility::hand_over(&Team { id: 1, is_frozen: false })).await, [2]);
    assert_eq!(listed(&mut db, ann, BillAbility::hand_over(&Team { id: 1, is_frozen: true })).await, [0; 0]);
}

/// Spawned, because the future must be `Send`.
async fn filter(id: i64, ability: BillAbility) -> Result<Filter, Error> {
    let task =
        async move { BillPolicy::for_user(&Cache::with_context(&App::default()), &user(id)).sql_where(ability).await };
    tokio::spawn(task).await.unwrap()
}

#[tokio::test]
async fn a_fact_is_loaded_once_for_filters_and_checks_and_only_if_it_is_needed() {
    let (app, ann) = (App::default(), user(1));
    let cache = Cache::with_context(&app);
    for _ in 0..2 {
        assert!(BillPolicy::for_user(&cache, &ann).sql_where(BillAbility::Read).await.is_ok());
    }
    assert!(BillPolicy::bind(&cache, &ann, &BILLS[0]).can_read().await.unwrap());
    assert_eq!(*app.0.lock().unwrap(), ["teams"]);
}

#[tokio::test]
async fn conditions_that_compare_one_fact_share_its_subquery() {
    let (sql, _) = select_ids("bills", filter(1, BillAbility::Apply).await.unwrap()).build(SqliteQueryBuilder);
    assert_eq!(sql.matches("\"roles\"").count(), 1, "{sql}");
    let (sql, _) = select_ids("bills", filter(1, BillAbility::Comment).await.unwrap()).build(SqliteQueryBuilder);
    assert_eq!(sql.matches("\"roles\"").count(), 1, "{sql}");
}

#[tokio::test]
async fn a_failure_in_rust_gives_its_error_and_no_filter() {
    for (ability, function) in [(BillAbility::Read, "teams"), (BillAbility::Approve, "allowance")] {
        let Err(Error::Undecided(error)) = filter(0, ability).await else { panic!() };
        assert_eq!(error.function(), Some(function));
        assert_eq!(error.downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::TimedOut);
    }
}

#[tokio::test]
async fn a_condition_without_a_form_is_named_where_the_filter_needs_it() {
    let error = filter(1, BillAbility::Archive).await.unwrap_err();
    assert!(matches!(error, Error::NoForm { policy: "BillPolicy", function: "on_disk", .. }), "{error}");
}

#[test]
fn a_blocking_filter_waits_for_a_fact_that_another_thread_is_loading() {
    struct SlowPolicy;

    #[policy(user = i64, subject = Bill, context = std::sync::Barrier, table = "bills")]
    impl SlowPolicy {
        #[fact]
        fn team(started: &std::sync::Barrier, user: &i64) -> i64 {
            started.wait();
            std::thread::sleep(std::time::Duration::from_millis(50));
            *user
        }

        #[condition]
        fn own(team: &i64, bill: &Bill) -> bool {
            bill.team == *team
        }

        #[rule(enable(read))]
        const OWN: Rule = own;
    }

    let started = std::sync::Barrier::new(2);
    let cache = Cache::with_context(&started);
    std::thread::scope(|scope| {
        scope.spawn(|| SlowPolicy::bind(&cache, &1, &BILLS[0]).can_read());
        started.wait();
        let filter = SlowPolicy::for_user(&cache, &1).sql_where(SlowAbility::Read).unwrap();
        assert_eq!(select_ids("bills", filter).build(SqliteQueryBuilder).1.0, [1_i64.into()]);
    });
}
