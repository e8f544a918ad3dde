use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn number(user: &User) -> u64 { user.id }

    #[condition]
    fn optional() -> Option<bool> { None }

    #[condition]
    fn nothing(user: &User) { assert_eq!(user.id, 1) }

    #[fact]
    fn borrowed(report: &Report) -> &u64 { &report.id }

    #[fact]
    fn unshareable() -> std::rc::Rc<u8> { std::rc::Rc::new(1) }

    #[fact]
    fn opaque() -> impl Copy { 1 }

    #[condition]
    fn uses_facts(borrowed: &u64, unshareable: &std::rc::Rc<u8>) -> bool { *borrowed == u64::from(**unshareable) }

    #[condition]
    fn uses_unshareable(unshareable: &std::rc::Rc<u8>) -> bool { **unshareable == 1 }

    #[rule(enable(read))]
    const ALL: Rule = number & optional & nothing & uses_facts & uses_unshareable;
}

struct StoredPolicy;

#[policy(user = User, error = std::io::Error)]
impl StoredPolicy {
    #[condition]
    fn number() -> Result<u8, std::io::Error> { Ok(1) }

    #[condition]
    fn other_error() -> Result<bool, std::fmt::Error> { Ok(true) }

    #[fact]
    fn level() -> Result<u8, std::fmt::Error> { Ok(1) }
}

fn main() {
    let (cache, user) = (Cache::new(), User { id: 1 });
    assert!(ReportPolicy::bind(&cache, &user, &Report { id: 1 }).can_read());
    assert!(StoredPolicy::bind(&cache, &user).number().is_ok());
}
