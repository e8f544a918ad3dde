//! What is kept for the life of the process. It has a process of its own, because it counts every allocation.

use dp_core::{Cache, PolicySubject, Rule, policy};
use fastrand::Rng;

#[derive(PolicySubject)]
struct Group {
    id: u64,
    parent: Option<Box<Group>>,
    shared: Option<Box<Group>>,
}

struct GroupPolicy;

#[policy(user = u64, subject = Group)]
impl GroupPolicy {
    #[delegate(policy = Self)]
    fn parent(group: &Group) -> Option<&Group> {
        group.parent.as_deref()
    }

    #[delegate(policy = Self)]
    fn shared(group: &Group) -> Option<&Group> {
        group.shared.as_deref()
    }

    #[condition]
    fn owner(user: &u64, group: &Group) -> bool {
        (user ^ group.id).is_multiple_of(9)
    }

    #[condition]
    fn locked(group: &Group) -> bool {
        group.id.is_multiple_of(13)
    }

    #[rule(enable(read))]
    const OWNER: Rule = owner;

    #[rule(prevent(read))]
    const LOCKED: Rule = locked;
}

fn tree(size: u32, rng: &mut Rng) -> Option<Box<Group>> {
    let (left, rest) = (rng.u32(..size.max(1)), size.checked_sub(1)?);
    Some(Box::new(Group { id: rng.u64(..), parent: tree(left, rng), shared: tree(rest - left, rng) }))
}

#[test]
fn plans_do_not_grow_with_the_shapes_of_the_data() {
    let mut rng = Rng::with_seed(1);
    let mut bytes_kept_by = |requests: u64| {
        let check = |user| {
            let group = tree(rng.u32(1..20), &mut rng);
            let _ = GroupPolicy::bind(&Cache::new(), &user, group.as_deref()).can_read();
        };
        allocation_counter::measure(|| (0..requests).for_each(check)).bytes_current
    };
    assert!((1..100_000).contains(&bytes_kept_by(2000)));
    assert_eq!(bytes_kept_by(2000), 0);
}
