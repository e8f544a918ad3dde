use dp_core::{Ask, Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct Database;

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn by_value(user: User) -> bool { user.id == 0 }

    #[condition]
    fn mutable(report: &mut Report) -> bool { report.id == 0 }

    #[condition]
    fn optional_subject(report: Option<&Report>) -> bool { report.is_some() }

    #[condition]
    fn reference_to_option(user: &Option<User>) -> bool { user.is_some() }

    #[condition]
    fn service(_database: &Database) -> bool { true }

    #[condition]
    fn method(&self) -> bool { true }

    #[condition]
    fn twice(user: &User, other: &User) -> bool { user.id == other.id }

    #[condition]
    fn generic<T: Default>() -> bool { true }

    #[fact]
    fn level(user: &User) -> u64 { user.id }

    #[condition]
    fn misspelt_fact(levle: &u64) -> bool { *levle > 1 }

    #[condition]
    fn fact_of_another_type(level: &String) -> bool { level.is_empty() }

    #[condition]
    fn takes_a_condition(by_value: &bool) -> bool { *by_value }

    #[condition]
    fn asks_with_a_context(_ask: &Ask<'_, Database>) -> bool { true }

    #[delegate(policy = Self)]
    fn parent<'a>(_user: &User, report: &'a Report) -> &'a Report { report }

    #[rule(enable(read))]
    const ALL: Rule = by_value & mutable & service & method & fact_of_another_type;
}

struct ProfilePolicy;

#[policy(user = User, subject = User)]
impl ProfilePolicy {
    #[condition]
    fn own(user: &User, profile: &User) -> bool { user.id == profile.id }
}

fn main() {
    let (cache, user) = (Cache::new(), User { id: 1 });
    assert!(ReportPolicy::bind(&cache, &user, &Report { id: 1 }).can_read());
    assert!(ProfilePolicy::bind(&cache, &user, &user).own());
}
