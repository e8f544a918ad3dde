use dp_test_servers::Postgres;

use crate::roles::MATRIX;
use crate::support::{Database, on_both_databases};

on_both_databases!(a_failing_query_is_a_503_wherever_it_is_in_the_request);

fn a_failing_query_is_a_503_wherever_it_is_in_the_request(database: Database) {
    let service = database.serve();
    // The user, the record, a delegate, an enabling fact, and a preventing condition.
    for table in ["users", "expenses", "reports", "dp_graph_access", "suspensions"] {
        database.execute(&format!("ALTER TABLE {table} RENAME TO gone"));
        for line in ["GET /expenses/1", "GET /expenses", "GET /expenses/1/comments", r#"PATCH /expenses/1 {"risk": 9}"#]
        {
            assert_eq!(service.expect(503, "mia", line).text, r#"{"status":503,"title":"Service Unavailable"}"#);
        }
        database.execute(&format!("ALTER TABLE gone RENAME TO {table}"));
        assert_eq!(service.expect(200, "mia", "GET /expenses/1").json()["risk"], 1);
    }
    assert!(service.log().contains("`suspended` of BasePolicy failed"));
}

#[test]
#[ignore = "needs PostgreSQL; run tests/run"]
fn every_route_is_a_503_once_the_server_is_gone() {
    let server = Postgres::start().unwrap();
    let service = Database::on(&server).serve();
    service.expect(200, "root", "GET /reports/1");
    drop(server);
    std::thread::scope(|scope| {
        for (line, _) in MATRIX {
            scope.spawn(|| service.expect(503, "root", line));
        }
    });
}
