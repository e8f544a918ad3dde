//! Stores a world in tables whose types, collations and indexes vary, as a planner's choices do with them.

use dp_sql_tests::Db;
use fastrand::Rng;

use crate::world::{Named, Numbered, Paired, Tie, World};

const NUMBERS: [&str; 9] = ["id", "zone", "side", "order", "up", "up_zone", "low", "high", "grade"];
const TEXTS: [&str; 8] = ["name", "code", "side_name", "up_name", "up_code", "note", "level", "tier"];
const NOT_NULL: [&str; 9] = ["id", "zone", "side", "order", "name", "code", "side_name", "level", "flag"];
const INDEXES: [&str; 9] =
    ["name", "zone, code", "up", "side", "up_name", "side_name", "up_zone, up_code", "low", "note"];

pub async fn store(world: &World, db: &mut Db, rng: &mut Rng) {
    let tables = [
        ("numbered", Vec::from_iter(world.numbered.iter().map(Numbered::values))),
        ("named", world.named.iter().map(Named::values).collect()),
        ("paired", world.paired.iter().map(Paired::values).collect()),
        ("ties", world.ties.iter().map(Tie::values).collect()),
    ];
    if let Db::Postgres(_) = db {
        let loose = "provider = icu, locale = 'und-u-ks-level1', deterministic = false";
        db.execute(&format!("CREATE COLLATION IF NOT EXISTS loose ({loose})")).await;
    }
    for (table, rows) in tables {
        let has_indexes = rng.u8(..3) > 0;
        let mut script =
            format!("DROP TABLE IF EXISTS {table}; CREATE TABLE {table} ({});", columns(db, has_indexes, rng));
        script += &format!("INSERT INTO {table} VALUES ({});", rows.join("), ("));
        for (number, columns) in INDEXES.iter().enumerate().filter(|_| has_indexes && rng.u8(..4) > 0) {
            script += &format!("CREATE INDEX {table}_{number} ON {table} ({columns});");
        }
        if rng.bool() || matches!(db, Db::Postgres(_)) {
            script += &format!("ANALYZE {} {table};", if let Db::MySql(_) = db { "TABLE" } else { "" });
        }
        db.execute(&script).await;
    }
}

fn columns(db: &Db, has_indexes: bool, rng: &mut Rng) -> String {
    let (quote, texts) = match db {
        Db::Sqlite(_) => ('"', ["TEXT", "TEXT COLLATE NOCASE", "TEXT COLLATE RTRIM"]),
        Db::Postgres(_) => ('"', ["TEXT", "VARCHAR(20) COLLATE \"C\"", "TEXT COLLATE loose"]),
        Db::MySql(_) if !has_indexes => ('`', ["VARCHAR(20)", "VARCHAR(700)", "TEXT"]),
        Db::MySql(_) => ('`', ["VARCHAR(20)", "VARCHAR(40)", "VARCHAR(20) CHARACTER SET latin1"]),
    };
    let mut columns = Vec::from_iter(NUMBERS.map(|name| (name, ["BIGINT", "INTEGER"][rng.usize(..2)])));
    columns.extend(TEXTS.map(|name| (name, texts[rng.usize(..texts.len())])));
    columns.extend([("flag", "BOOLEAN"), ("mark", "BOOLEAN")]);
    columns[0].1 = "BIGINT PRIMARY KEY";
    let column = |(name, kind): (&str, &str)| {
        format!("{quote}{name}{quote} {kind} {}", if NOT_NULL.contains(&name) { "NOT NULL" } else { "" })
    };
    Vec::from_iter(columns.into_iter().map(column)).join(", ")
}
