use std::time::{Duration, Instant};

use dp_test_servers::{Postgres, Redis};

use crate::support::{Database, Service, on_both_databases};

on_both_databases!(a_revoke_holds_on_the_next_request_in_every_process, sharing_does_not_demote_a_manager);

fn a_revoke_holds_on_the_next_request_in_every_process(database: Database) {
    let [first, second] =
        std::thread::scope(|scope| [(); 2].map(|()| scope.spawn(|| database.serve())).map(|it| it.join().unwrap()));
    for _ in 0..10 {
        // The report's team lies within the one that is shared.
        for (change, status, listed) in [("PUT", 200, vec![1, 3, 4]), ("DELETE", 404, vec![3])] {
            first.expect(204, "mia", &format!("{change} /teams/sales/readers/ben"));
            for service in [&second, &first] {
                service.expect(status, "ben", "GET /expenses/1");
                assert_eq!(service.send("ben", "GET /reports").ids("reports"), listed);
            }
        }
    }
}

fn sharing_does_not_demote_a_manager(database: Database) {
    let service = database.serve();
    service.expect(204, "root", "PUT /teams/sales/readers/mia");
    service.expect(204, "root", "DELETE /teams/sales/readers/mia");
    service.expect(204, "mia", "POST /reports/1/approval");
}

#[test]
#[ignore = "needs PostgreSQL and Redis; run tests/run"]
fn a_suspension_holds_in_a_process_that_shares_answers_through_redis() {
    let mut redis = Redis::stopped().unwrap();
    redis.start(&[]).unwrap();
    for database in [Database::sqlite(), Database::on(Postgres::shared().unwrap())] {
        let [first, second] =
            [(); 2].map(|()| Service::start(&[("DATABASE_URL", &database.url), ("REDIS_URL", &redis.url())]));
        let deadline = Instant::now() + Duration::from_secs(30);
        while second.queries("ada", "GET /reports/2").1.iter().any(|query| query.contains("suspensions")) {
            assert!(Instant::now() < deadline, "the answer never came from Redis");
        }
        // A busy machine can miss the store's timeout, and a client then tries again.
        let change = |line| assert!((0..20).any(|_| first.send("root", line).status == 204));
        change("PUT /users/ada/suspension");
        second.expect(404, "ada", "GET /reports/2");
        assert!(second.send("ada", "GET /reports").ids("reports").is_empty());
        change("DELETE /users/ada/suspension");
        second.expect(200, "ada", "GET /reports/2");
    }
}

#[test]
fn without_redis_checks_go_on_and_a_suspension_is_not_acknowledged() {
    let redis = Redis::stopped().unwrap();
    let service = Service::start(&[("REDIS_URL", &redis.url())]);
    service.expect(200, "ada", "GET /reports/2");
    service.expect(503, "root", "PUT /users/ada/suspension");
    service.expect(404, "ada", "GET /reports/2");
}
