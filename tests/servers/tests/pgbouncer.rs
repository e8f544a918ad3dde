//! A pooler leaves nothing behind, and tells why it does not start.

#![cfg(unix)]

use std::fs;
use std::process::Command;

use dp_test_servers::{PgBouncer, Postgres};

#[test]
#[ignore = "needs PostgreSQL and PgBouncer; run tests/run"]
fn dropping_the_pooler_stops_and_removes_it() {
    let pooler = PgBouncer::start(&Postgres::shared().unwrap().new_database().unwrap(), &[]).unwrap();
    let directory = pooler.directory().to_owned();
    let pid = fs::read_to_string(directory.join("pid")).unwrap();
    let is_running = || Command::new("ps").args(["-p", pid.trim()]).output().unwrap().status.success();
    assert!(is_running());

    drop(pooler);
    assert!(!directory.exists() && !is_running());
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer; run tests/run"]
fn a_bad_setting_is_named() {
    let database = Postgres::shared().unwrap().new_database().unwrap();
    let error = PgBouncer::start(&database, &["pool_mode = sometimes"]).unwrap_err();
    assert!(error.to_string().contains("sometimes"), "{error}");
}
