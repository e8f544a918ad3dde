//! Records inside the id of a user or a subject.

use std::sync::Arc;
use std::time::Duration;

use dp_core::{PolicySubject, Rule, Stale, policy};
use dp_redis::RedisStore;
use redis::Script;

use crate::app::{Db, cache};
use crate::throwaway::{Server, eventually};

#[derive(PolicySubject)]
struct Robot(u64);

#[derive(PolicySubject)]
enum Actor {
    Robot(Robot),
}

struct DoorPolicy;

#[policy(user = Actor, subject = str, context = Db)]
impl DoorPolicy {
    #[condition(ttl = Duration::from_secs(600))]
    fn admitted(db: &Db, _actor: &Actor, _door: &str) -> bool {
        db.query()
    }

    #[rule(enable(open))]
    const ADMITTED: Rule = admitted;
}

fn opens(store: &Arc<RedisStore>, database_says: bool) -> bool {
    DoorPolicy::bind(&cache(store, Db::says(database_says)), &Actor::Robot(Robot(2)), "gate").can_open()
}

fn invalidate(store: &Arc<RedisStore>, stale: Stale) {
    cache(store, Db::says(false)).invalidate(stale).unwrap();
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn invalidating_a_record_inside_an_id_or_an_owned_form_ends_the_answer() {
    let (_server, store) = Server::in_use();
    let admitted = Stale::function(DoorFunction::Admitted);
    let ending = [Stale::record(&Robot(2)), Stale::record(&String::from("gate")), admitted.about(&Robot(2))];
    for stale in ending {
        eventually(|| {
            opens(&store, true) && {
                let is_stored = opens(&store, false);
                if !is_stored {
                    invalidate(&store, Stale::everything());
                }
                is_stored
            }
        });
        invalidate(&store, Stale::record(&Robot(3)));
        assert!(opens(&store, false), "another robot's invalidation leaves it");
        invalidate(&store, stale.clone());
        assert!(!opens(&store, false), "{stale:?}");
        invalidate(&store, Stale::everything());
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn an_answer_of_the_first_release_is_a_hit_until_the_record_inside_its_id_is_invalidated() {
    let (server, store) = Server::in_use();
    let history: String = server.run::<redis::InfoDict>(&["INFO", "replication"]).get("master_replid").unwrap();
    let (stamp, name) = (format!("v1:{history}:{:032x}:1", 1), "server::inner_ids::DoorPolicy/admitted");
    server.run::<()>(&["SET", "/dp/horizon", &stamp]);
    for id in ["", "/id=Robot(2)", r#"/id="gate""#] {
        for tag in [format!(r#"/dp/tag/"acme"{id}"#), format!(r#"/dp/tag/"acme"/{name}{id}"#)] {
            server.run::<()>(&["SET", &tag, &stamp]);
        }
    }
    let value = format!("v1:1:{}", Script::new(&[&*stamp; 6].join(" ")).get_hash());
    server.run::<()>(&["SET", &format!(r#"/dp/condition/"acme"/{name}/user=Robot(2)/subject="gate""#), &value]);

    assert!(opens(&store, false));
    invalidate(&store, Stale::record(&Robot(3)));
    assert!(opens(&store, false));
    invalidate(&store, Stale::record(&Robot(2)));
    assert!(!opens(&store, false));
}
