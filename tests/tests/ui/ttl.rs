use dp_core::{Ask, Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

use std::time::Duration;

const MINUTE: u64 = 60;

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition(ttl = 60)]
    fn number() -> bool { true }

    #[condition(ttl = MINUTE)]
    fn not_a_duration() -> bool { true }

    #[condition(ttl = Duration::from_secs(60))]
    fn asks(_ask: &Ask<'_>) -> bool { true }

    #[fact(ttl = Duration::from_secs(60))]
    fn level() -> u8 { 1 }

    #[rule(enable(read))]
    const ALL: Rule = number & not_a_duration & asks;
}

struct PagePolicy;

#[policy(user = User, subject = u32)]
impl PagePolicy {
    #[fact]
    fn row(page: &u32) -> Report { Report { id: u64::from(*page) } }

    #[delegate(policy = ReportPolicy)]
    fn report(row: &Report) -> &Report { row }

    #[condition(ttl = Duration::from_secs(60))]
    fn first(row: &Report) -> bool { row.id == 1 }
}

struct GenericPolicy<T>(T);

#[policy(user = User)]
impl<T> GenericPolicy<T> {
    #[condition(ttl = Duration::from_secs(60))]
    fn stored() -> bool { true }
}

fn main() {
    let (cache, user) = (Cache::new(), User { id: 1 });
    assert!(ReportPolicy::bind(&cache, &user, &Report { id: 1 }).can_read());
    assert!(GenericPolicy::<u8>::bind(&cache, &user).stored());
}
