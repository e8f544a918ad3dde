//! One stored condition for each kind of id and of scope. The first release compiles this file too, to write its keys.

use std::sync::Arc;
use std::time::Duration;

use dp_core::{Cache, PolicySubject, Rule, Stale, policy};
use dp_redis::RedisStore;
use uuid::Uuid;

/// The namespaces, and the answer that every case has stored in each.
pub const STORED: [(&str, bool); 2] = [("acme", true), ("eu/\"west\" {1}", false)];
/// A namespace in which each case was allowed, and then invalidated.
pub const REVOKED: &str = "revoked";

#[derive(PolicySubject)]
struct Robot(u64);

#[derive(PolicySubject)]
enum Actor {
    Robot(Robot),
    Visitor,
}

#[derive(PolicySubject)]
struct Seat {
    #[subject(id)]
    row: char,
    #[subject(id)]
    number: u8,
}

pub struct Case {
    pub name: &'static str,
    pub ask: fn(&Cache<bool>) -> bool,
    /// Each of these must end the answer.
    pub endings: fn() -> Vec<Stale>,
}

/// Its context is what every condition says when it runs.
pub fn cache(store: &Arc<RedisStore>, namespace: &str, says: bool) -> Cache<bool> {
    Cache::with_context(says).with_store(store.clone(), namespace)
}

macro_rules! cases {
    ($($name:ident: $user:ty, $subject:ty, reads($($reads:tt)*), asks($($asks:expr),+), ends($($record:expr),*);)+) => {
        pub const CASES: &[Case] = &[$(Case { name: stringify!($name), ask: $name::ask, endings: $name::endings }),+];

        $(mod $name {
            use super::*;

            struct DoorPolicy;

            #[policy(user = $user, subject = $subject, context = bool)]
            impl DoorPolicy {
                #[condition(ttl = Duration::from_secs(600))]
                fn admitted(says: &bool, $($reads)*) -> bool {
                    *says
                }

                #[rule(enable(open))]
                const ADMITTED: Rule = admitted;
            }

            pub fn ask(cache: &Cache<bool>) -> bool {
                DoorPolicy::bind(cache, $($asks),+).can_open()
            }

            pub fn endings() -> Vec<Stale> {
                let admitted = || Stale::function(DoorFunction::Admitted);
                vec![Stale::everything(), admitted(), $(Stale::record($record), admitted().about($record)),*]
            }
        })+
    };
}

const TEXT: &str = "a/b=\"é\"\\\n";
const UUID: Uuid = Uuid::from_u128(0x67e5_5044_10b1_426f_9247_bb68_0e5f_e0c8);

cases! {
    numbers: u64, i32, reads(_user: &u64, _door: &i32), asks(&7, &-3), ends(&7_u64, &-3_i32);
    texts: String, str, reads(_user: &String, _door: &str), asks(&"7".to_owned(), TEXT), ends("7", TEXT);
    bytes: Uuid, [u8; 2], reads(_user: &Uuid, _door: &[u8; 2]), asks(&UUID, &[0, 255]), ends(&UUID, &[0_u8, 255]);
    records: Robot, Seat, reads(_user: &Robot, _door: &Seat), asks(&Robot(1), &Seat { row: 'c', number: 4 }),
        ends(&Robot(1), &Seat { row: 'c', number: 4 });
    nested: Actor, (u8, Option<bool>), reads(_user: &Actor, _door: &(u8, Option<bool>)),
        asks(&Actor::Robot(Robot(2)), &(5, Some(true))), ends(&Actor::Robot(Robot(2)), &Robot(2), &(5_u8, Some(true)));
    anonymous: u64, i32, reads(_user: Option<&u64>, _door: &i32), asks(None, &8), ends(&8_i32);
    user_only: Actor, i32, reads(_user: &Actor), asks(&Actor::Visitor, &9), ends(&Actor::Visitor);
    subject_only: u64, i32, reads(_door: &i32), asks(&7, &10), ends(&10_i32);
    global: u64, i32, reads(), asks(&7, &11), ends();
}
