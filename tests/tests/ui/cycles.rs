use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[rule(enable(read))]
    const EDITORS: Rule = can(edit);

    #[rule(enable(edit))]
    const READERS: Rule = can(read);

    #[rule]
    const FIRST: Rule = !SECOND;

    #[rule]
    const SECOND: Rule = FIRST;

    #[fact]
    fn team(level: &u8) -> u64 { u64::from(*level) }

    #[fact]
    fn level(team: &u64) -> u8 { *team as u8 }

    #[fact]
    fn depth(depth: &u16) -> u16 { *depth }

    #[condition]
    fn senior(level: &u8) -> bool { *level > 3 }
}

struct AccountPolicy;

#[policy(user = User)]
impl AccountPolicy {
    #[rule(enable(log_in, post))]
    const MEMBERS: Rule = !anonymous;

    #[rule(prevent_all)]
    const LOCKED_OUT: Rule = !can(log_in);
}

struct PagePolicy;

#[policy(user = User, extends = AccountPolicy)]
impl PagePolicy {
    #[rule(prevent_all)]
    const MUTED: Rule = !can(post);
}

fn main() {
    let (cache, user) = (Cache::new(), User { id: 1 });
    let bound = ReportPolicy::bind(&cache, &user, &Report { id: 1 });
    assert!(bound.can_read() && bound.senior());
    assert!(PagePolicy::bind(&cache, &user).can_post() && AccountPolicy::bind(&cache, &user).can_post());
}
