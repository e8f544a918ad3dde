//! Single checks, the batch and the derived filter, on random policies with a `table` and random rows.
//!
//! All is seeded. `DP_POLICY_SEED` gives other policies, and `DP_WORLDS` says how many sets of rows to try. With
//! other policies, run the tests named `rows_of`: the counts may differ.

mod cases;
mod schema;
mod world;

use std::collections::BTreeMap;

use cases::{Answers, Case, WORLDS};
use dp_sql::{Error, Filter};
use dp_sql_tests::{Db, on_all_databases, select_ids};
use fastrand::Rng;
use sea_query::{MysqlQueryBuilder, PostgresQueryBuilder, SelectStatement, SqliteQueryBuilder};

const SOURCE: &str = concat!(env!("OUT_DIR"), "/derived.rs");

/// How many filters of each kind a world must have on average. Else the tests could pass by refusing.
const LEAST: &[(&str, usize)] = &[
    ("not recursive", 80),
    ("recursive", 75),
    ("recursive on numbered", 15),
    ("recursive on named", 15),
    ("recursive on paired", 15),
    ("recursive on ties", 8),
    ("recursive in several sets", 15),
    ("recursive more than once", 30),
    ("recursive by many steps", 12),
    ("refused", 10),
];

fn cases() -> impl Iterator<Item = &'static Case> {
    WORLDS.iter().flat_map(|(_, cases)| cases)
}

#[test]
fn the_batch_gives_the_rows_of_single_checks() {
    for Case { label, answers, .. } in cases() {
        assert_eq!(answers.batch, answers.single, "{label} of {SOURCE}");
    }
}

#[test]
fn only_loops_are_refused_and_many_are_followed() {
    let mut counts = BTreeMap::<String, usize>::new();
    cases().flat_map(kinds).for_each(|kind| *counts.entry(kind).or_default() += 1);
    println!("{counts:#?}");
    assert!(counts.get("too large").is_none_or(|&count| count * 50 < cases().count()));
    for &(kind, least) in LEAST {
        assert!(counts.get(kind).is_some_and(|&count| count >= least * WORLDS.len()), "too few are {kind}");
    }
}

on_all_databases!(the_filter_gives_the_rows_of_single_checks);

async fn the_filter_gives_the_rows_of_single_checks(mut db: Db) {
    if let Db::MySql(_) = db {
        // A statement that it plans badly must fail the test, not take the machine's memory.
        db.execute("SET max_session_mem_used = 2000000000, max_statement_time = 20").await;
    }
    let mut faults = Vec::new();
    for (seed, (world, cases)) in (0..).zip(WORLDS.iter()) {
        schema::store(world, &mut db, &mut Rng::with_seed(seed)).await;
        for Case { label, table, answers: Answers { single, filter, .. } } in cases {
            let Ok(filter) = filter else { continue };
            let select = select_ids(table, filter.clone());
            let listed = db.fetch(&select).await;
            if !listed.as_ref().is_ok_and(|listed| listed == single) {
                faults.push(format!("{label}: checks give {single:?}, SQL {listed:?}"));
                println!("{label}: {}", text(&db, &select));
            }
        }
    }
    assert!(faults.is_empty(), "{} faults in {SOURCE}:\n{}", faults.len(), faults.join("\n"));
}

/// What the case is an example of.
fn kinds(Case { label, table, answers }: &Case) -> Vec<String> {
    let sql = match &answers.filter {
        Err(Error::Recursive { way, .. }) => return vec!["refused".to_owned(), format!("refused {way}")],
        Err(Error::TooLarge) => return vec!["too large".to_owned()],
        Err(error) => panic!("{label} of {SOURCE}: {error}"),
        Ok(Filter::Everything | Filter::Nothing) => return vec!["constant".to_owned()],
        Ok(_) if !(1..world::ROWS).contains(&answers.single.len()) => return vec!["true of all or none".to_owned()],
        Ok(filter) => select_ids(table, filter.clone()).to_string(MysqlQueryBuilder),
    };
    match sql.matches("WITH RECURSIVE").count() {
        0 => vec!["not recursive".to_owned()],
        queries => {
            let mut kinds = vec!["recursive".to_owned(), format!("recursive on {table}")];
            // MySQL's spelling has each twice.
            kinds.extend((queries > 2).then(|| "recursive more than once".to_owned()));
            kinds.extend(sql.contains(".dp_set = ").then(|| "recursive in several sets".to_owned()));
            kinds.extend(sql.contains("<=>").then(|| "recursive by many steps".to_owned()));
            kinds
        }
    }
}

fn text(db: &Db, select: &SelectStatement) -> String {
    match db {
        Db::Sqlite(_) => select.to_string(SqliteQueryBuilder),
        Db::Postgres(_) => select.to_string(PostgresQueryBuilder),
        Db::MySql(_) => select.to_string(MysqlQueryBuilder),
    }
}
