//! UUIDs, times, wide integers and enums, as each database stores them.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, Utc};
use dp_core::column::{Kind, Value};
use dp_core::{Cache, Column, PolicySubject, Rule, policy};
use dp_sql::{Error, SqlFilter};
use dp_sql_tests::{Db, on_all_databases};
use uuid::Uuid;

use crate::support::{assert_agrees, insert, or_null};

on_all_databases!(
    times_are_compared_to_the_nanosecond_whatever_their_zone,
    a_u64_that_the_column_cannot_hold_is_compared_as_a_number,
    uuids_and_enums_are_compared_as_they_are_stored,
);

#[derive(PolicySubject)]
struct Clock {
    id: usize,
    now: DateTime<FixedOffset>,
}

#[derive(PolicySubject)]
struct Pass {
    id: i64,
    from: DateTime<Utc>,
    until: Option<DateTime<Utc>>,
    local: NaiveDateTime,
    day: NaiveDate,
}

struct PassPolicy;

#[rustfmt::skip]
#[policy(user = Clock, subject = Pass, table = "passes", columns(from = "valid_from", until = "valid_until", local = "wall"))]
impl PassPolicy {
    #[condition] fn before(clock: &Clock, pass: &Pass) -> bool { pass.from < clock.now }
    #[condition] fn at_most(clock: &Clock, pass: &Pass) -> bool { pass.from <= clock.now }
    #[condition] fn at(clock: &Clock, pass: &Pass) -> bool { pass.from == clock.now }
    #[condition] fn at_least(clock: &Clock, pass: &Pass) -> bool { pass.from >= clock.now }
    #[condition] fn valid(clock: &Clock, pass: &Pass) -> bool { pass.until.is_none_or(|until| until > clock.now) }
    #[condition] fn backwards(pass: &Pass) -> bool { pass.until <= Some(pass.from) }
    #[condition] fn wall(clock: &Clock, pass: &Pass) -> bool { pass.local < clock.now.naive_utc() }
    #[condition] fn today(clock: &Clock, pass: &Pass) -> bool { pass.day == clock.now.to_utc().date_naive() }

    #[rule(enable(enter))]
    const ENTER: Rule = !at_least & !at & valid;
}

async fn times_are_compared_to_the_nanosecond_whatever_their_zone(mut db: Db) {
    let time = |text: &str| DateTime::parse_from_rfc3339(text).unwrap();
    let stored = [
        "1969-12-31T23:59:59.999999Z",
        "2040-05-01T12:00:00Z",
        "2040-05-01T12:00:00.000001Z",
        "2040-05-01T13:00:00.5+01:00",
        "2040-05-01T12:00:00.9996Z",
        "2040-05-01T07:00:01-05:00",
    ];
    let pass = |(id, (from, until)): (i64, (usize, usize))| {
        let (from, until) = (time(stored[from]).to_utc(), stored.get(until).map(|text| time(text).to_utc()));
        Pass { id, from, until, local: from.naive_utc(), day: from.date_naive() }
    };
    let pairs = Vec::from_iter((0..stored.len()).flat_map(|from| (0..=stored.len()).map(move |until| (from, until))));
    let passes = Vec::from_iter((0..).zip(pairs.iter().copied()).map(pass));
    // SQLite keeps each time as it was written: with any offset, and with a space as `CURRENT_TIMESTAMP` has it.
    let (instant, civil, is_utc) = match db {
        Db::Sqlite(_) => ("TEXT", "TEXT", false),
        Db::Postgres(_) => ("TIMESTAMPTZ", "TIMESTAMP", false),
        Db::MySql(_) => ("DATETIME(6)", "DATETIME(6)", true),
    };
    let text = |index: usize| match stored.get(index)? {
        text if is_utc || index == 1 => Some(format!("'{}'", time(text).naive_utc())),
        text => Some(format!("'{text}'")),
    };
    let rows = insert("passes", &passes, |it| {
        let (from, until) = pairs[it.id as usize];
        format!("{}, {}, {}, '{}', '{}'", it.id, or_null(text(from)), or_null(text(until)), it.local, it.day)
    });
    let columns = format!("valid_from {instant}, valid_until {instant}, wall {civil}, day DATE");
    db.execute(&format!("CREATE TABLE passes (id BIGINT, {columns}); {rows}")).await;

    let finer = ["1969-12-31T23:59:59.9999995Z", "2040-05-01T14:00:00.000000001+02:00"];
    let extremes = [DateTime::<Utc>::MIN_UTC, DateTime::<Utc>::MAX_UTC].map(|time| time.fixed_offset());
    let times = stored.into_iter().chain(finer).map(time).chain(extremes);
    let clocks = Vec::from_iter(times.enumerate().map(|(id, now)| Clock { id, now }));
    assert_agrees!(db, PassPolicy, passes, &clocks);
}

#[test]
fn every_crate_gives_one_time_the_same_value() {
    const DAY: i64 = 86_400;
    let [moment, midnight] = [-1_000_000_000 * i128::from(DAY) + 5, -1_000_000_000 * i128::from(DAY)].map(Value::Time);
    let (chrono, jiff) = (DateTime::from_timestamp(-DAY, 5).unwrap(), jiff::Timestamp::new(-DAY, 5).unwrap());
    let time = time::OffsetDateTime::from_unix_timestamp(-DAY).unwrap().replace_nanosecond(5).unwrap();
    let system: SystemTime = UNIX_EPOCH - Duration::from_secs(DAY as u64) + Duration::from_nanos(5);
    let day = jiff::civil::date(1969, 12, 31);
    let civil = [chrono.naive_utc().value(), time.date().with_time(time.time()).value(), day.at(0, 0, 0, 5).value()];
    assert!([chrono.value(), jiff.value(), time.value(), system.value()].iter().chain(&civil).all(|it| *it == moment));
    assert!([chrono.date_naive().value(), time.date().value(), day.value()].iter().all(|it| *it == midnight));
}

#[derive(PolicySubject)]
struct Counter {
    id: i64,
    count: u64,
}

struct CounterPolicy;

#[rustfmt::skip]
#[policy(user = u64, subject = Counter, table = "counters")]
impl CounterPolicy {
    #[condition] fn same(user: &u64, counter: &Counter) -> bool { counter.count == *user }
    #[condition] fn other(user: &u64, counter: &Counter) -> bool { counter.count != *user }
    #[condition] fn below(user: &u64, counter: &Counter) -> bool { counter.count < *user }
    #[condition] fn listed(user: &u64, counter: &Counter) -> bool { [0, *user].contains(&counter.count) }
}

async fn a_u64_that_the_column_cannot_hold_is_compared_as_a_number(mut db: Db) {
    let most = i64::MAX as u64;
    let users = [0, most - 1, most, most + 1, u64::MAX - 1, u64::MAX];
    let (column, counts) =
        if let Db::MySql(_) = db { ("BIGINT UNSIGNED", &users[..]) } else { ("BIGINT", &users[..3]) };
    let counters = Vec::from_iter((0..).zip(counts).map(|(id, &count)| Counter { id, count }));
    let rows = insert("counters", &counters, |it| format!("{}, {}", it.id, it.count));
    db.execute(&format!("CREATE TABLE counters (id BIGINT, count {column}); {rows}")).await;
    assert_agrees!(db, CounterPolicy, counters, &users);
}

#[derive(Column, PolicySubject, PartialEq, PartialOrd, Clone, Copy)]
struct UserId(Uuid);

#[derive(Column, PartialEq, Clone, Copy)]
#[column(type_name = "Mood", rename_all = "UPPERCASE")]
enum Mood {
    Calm,
    #[column(rename = "it's grim")]
    Grim,
}

#[derive(Column, PartialEq, Clone, Copy)]
#[column(integer)]
enum Rank {
    First = 1,
    Second = 2,
    Last = 30,
}

/// The first rank is the highest.
impl PartialOrd for Rank {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        (*other as i32).partial_cmp(&(*self as i32))
    }
}

#[derive(PolicySubject)]
struct Badge {
    id: i64,
    holder: Option<UserId>,
    mood: Mood,
    rank: Rank,
}

impl PartialEq<i64> for Mood {
    fn eq(&self, number: &i64) -> bool {
        *self as i64 == *number
    }
}

struct BadgePolicy;

#[rustfmt::skip]
#[policy(user = UserId, subject = Badge, table = "badges")]
impl BadgePolicy {
    #[condition] fn held(user: &UserId, badge: &Badge) -> bool { badge.holder == Some(*user) }
    #[condition] fn foreign(user: &UserId, badge: &Badge) -> bool { badge.holder != Some(*user) }
    #[condition] fn calm(badge: &Badge) -> bool { badge.mood == Mood::Calm }
    #[condition] fn grim(badge: &Badge) -> bool { badge.mood != Mood::Calm }
    #[condition] fn senior(badge: &Badge) -> bool { badge.rank >= Rank::Second }
}

async fn uuids_and_enums_are_compared_as_they_are_stored(mut db: Db) {
    let users = [1, u128::MAX].map(|number| UserId(Uuid::from_u128(number)));
    let badges = [
        Badge { id: 1, holder: Some(users[0]), mood: Mood::Calm, rank: Rank::First },
        Badge { id: 2, holder: Some(users[1]), mood: Mood::Grim, rank: Rank::Second },
        Badge { id: 3, holder: None, mood: Mood::Grim, rank: Rank::Last },
    ];
    let (uuid, prefix, mood) = match db {
        Db::Sqlite(_) => ("BLOB", "x", "TEXT"),
        Db::Postgres(_) => {
            db.execute(r#"CREATE TYPE "Mood" AS ENUM ('CALM', 'it''s grim')"#).await;
            ("UUID", "", r#""Mood""#)
        }
        Db::MySql(_) => ("BINARY(16)", "x", "ENUM('CALM', 'it''s grim')"),
    };
    let rows = insert("badges", &badges, |it| {
        let holder = or_null(it.holder.map(|user| format!("{prefix}'{}'", user.0.simple())));
        format!("{}, {holder}, '{}', {}", it.id, ["CALM", "it''s grim"][it.mood as usize], it.rank as i32)
    });
    db.execute(&format!("CREATE TABLE badges (id BIGINT, holder {uuid}, mood {mood}, rank SMALLINT); {rows}")).await;
    assert_agrees!(db, BadgePolicy, badges, &users);

    if !matches!(db, Db::Postgres(_)) {
        let rows = rows.replace("x'", "'");
        let rows =
            users.iter().fold(rows, |rows, user| rows.replace(&user.0.simple().to_string(), &user.0.to_string()));
        let table = format!("CREATE TABLE badges (id BIGINT, holder CHAR(36), mood {mood}, rank SMALLINT)");
        db.execute(&format!("DROP TABLE badges; {table}; {rows}")).await;
        assert_agrees!(db, BadgePolicy, badges, &users);
    }
}

#[test]
fn a_comparison_that_a_database_may_see_otherwise_is_refused() {
    struct OddPolicy;

    #[rustfmt::skip]
    #[policy(user = UserId, subject = Badge, table = "badges")]
    impl OddPolicy {
        #[condition] fn later(user: &UserId, badge: &Badge) -> bool { badge.holder > Some(*user) }
        #[condition] fn numbered(badge: &Badge) -> bool { badge.mood == 1_i64 }

        #[rule(enable(order))] const ORDER: Rule = !later;
        #[rule(enable(number))] const NUMBER: Rule = !numbered;
    }

    for (ability, name) in [(OddAbility::Order, "later"), (OddAbility::Number, "numbered")] {
        let error = OddPolicy::for_user(&Cache::new(), &UserId(Uuid::nil())).sql_where(ability).unwrap_err();
        assert!(matches!(error, Error::Refused { function, .. } if function == name), "{error}");
    }
}

#[test]
fn what_sqlx_is_told_of_an_enum_counts() {
    #[derive(Column, sqlx::Type)]
    #[sqlx(type_name = "tier", rename_all = "kebab-case")]
    enum Tier {
        FreeTrial,
        #[sqlx(rename = "PRO")]
        Pro,
    }

    let Kind::Enum(variants) = Tier::KIND else { panic!() };
    assert_eq!((variants.stored, variants.type_name), (&["free-trial".value(), "PRO".value()][..], Some("tier")));
}
