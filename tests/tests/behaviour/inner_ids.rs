//! Invalidating a record that a key holds in another form than its own.

use std::sync::atomic::{AtomicBool, Ordering};

use dp_core::{Cache, Id, PolicySubject, Rule, Stale, policy};

#[derive(PolicySubject)]
struct Robot {
    id: u64,
}

const ROBOT: Robot = Robot { id: 2 };

struct GatePolicy<U: ?Sized, S: ?Sized>(Box<U>, Box<S>);

#[policy(user = U, subject = S, context = AtomicBool)]
impl<U: PolicySubject + ?Sized, S: PolicySubject + ?Sized> GatePolicy<U, S> {
    #[condition]
    fn granted(context: &AtomicBool, user: &U, subject: &S) -> bool {
        let _ = (user, subject);
        context.load(Ordering::Relaxed)
    }

    #[rule(enable(pass))]
    const GRANTED: Rule = granted;
}

/// Whether invalidating `record` forgets an answer about `key`, which is the same as the user and as the subject.
#[track_caller]
fn forgets<K: PolicySubject + ?Sized>(key: &K, record: &(impl PolicySubject + ?Sized)) -> bool {
    let cache = Cache::with_context(AtomicBool::new(true));
    let (as_user, as_subject) =
        (GatePolicy::<K, ()>::bind(&cache, key, &()), GatePolicy::<(), K>::bind(&cache, &(), key));
    assert!(as_user.can_pass() && as_subject.can_pass());
    cache.context().store(false, Ordering::Relaxed);
    cache.invalidate(Stale::record(record)).unwrap();
    assert_eq!(as_user.can_pass(), as_subject.can_pass());
    !as_user.can_pass()
}

#[derive(PolicySubject)]
enum Actor {
    Robot(Robot),
    OnBehalfOf(Box<Actor>),
}

#[test]
fn a_record_is_found_inside_an_enum_a_struct_and_a_tuple_at_any_depth() {
    #[derive(PolicySubject)]
    struct Session(Robot);

    #[derive(PolicySubject)]
    struct Seat(#[subject(id)] Robot, #[subject(id)] String);

    let long = "x".repeat(100);
    assert!(forgets(&Actor::Robot(ROBOT), &ROBOT));
    assert!(forgets(&Actor::OnBehalfOf(Box::new(Actor::Robot(ROBOT))), &ROBOT));
    assert!(forgets(&Actor::OnBehalfOf(Box::new(Actor::Robot(ROBOT))), &Actor::Robot(ROBOT)));
    assert!(forgets(&Session(ROBOT), &ROBOT));
    assert!(forgets(&Seat(ROBOT, long.clone()), &ROBOT) && forgets(&Seat(ROBOT, long.clone()), &long));
    assert!(forgets(&(9_u8, (&long, ROBOT)), &ROBOT));
}

#[test]
fn a_record_is_found_inside_an_id_that_is_written_by_hand_converted_or_partly_unsaved() {
    struct ByHand(Robot);

    impl PolicySubject for ByHand {
        fn identity(&self) -> Id {
            Id::variant("Robot", [self.0.identity()])
        }
    }

    #[derive(PolicySubject)]
    struct Converted(#[subject(id, with = |robot: &Robot| robot.id)] Robot);

    assert!(forgets(&ByHand(ROBOT), &ROBOT) && forgets(&Converted(ROBOT), &ROBOT));
    assert!(forgets(&(None::<u64>, ROBOT), &ROBOT));
}

#[test]
fn the_owned_and_the_borrowed_form_of_a_type_are_one_record() {
    #[derive(PolicySubject)]
    struct Tag(String);

    #[derive(PolicySubject)]
    struct TagRef<'a>(&'a str);

    assert!(forgets("a", &String::from("a")) && forgets(&String::from("a"), "a"));
    assert!(forgets(&[1_u8, 2][..], &vec![1_u8, 2]) && forgets(&vec![1_u8, 2], &[1_u8, 2]));
    assert!(forgets(&TagRef("a"), &Tag("a".into())) && forgets(&Tag("a".into()), &TagRef("a")));
    assert!(forgets(&7_u64, &7_i32) && forgets(&2_u64, &ROBOT));
}

#[test]
fn another_record_is_left_alone() {
    #[derive(PolicySubject)]
    struct Person {
        id: u64,
    }

    assert!(!forgets(&Actor::Robot(ROBOT), &Robot { id: 3 }));
    assert!(!forgets(&Person { id: 2 }, &ROBOT));
    assert!(!forgets(&("2", 22), &ROBOT));
}
