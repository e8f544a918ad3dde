use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct PlainPolicy;

#[policy(user = User)]
impl PlainPolicy {
    #[condition]
    async fn awaits() -> bool { true }

    #[condition]
    fn fails() -> std::io::Result<bool> { Ok(true) }

    #[rule(enable(read))]
    const ALL: Rule = awaits & fails;
}

struct AsyncPolicy;

#[policy(user = User, subject = Report, async)]
impl AsyncPolicy {}

struct FalliblePolicy;

#[policy(user = User, subject = Report, error = std::io::Error)]
impl FalliblePolicy {}

struct ExtendsAsync;

#[policy(user = User, subject = Report, extends = AsyncPolicy)]
impl ExtendsAsync {
    #[delegate(policy = FalliblePolicy)]
    fn report(report: &Report) -> &Report { report }

    #[rule(enable(read))]
    const ALL: Rule = true;
}

struct ExtendsFallible;

#[policy(user = User, subject = Report, extends = FalliblePolicy)]
impl ExtendsFallible {
    #[delegate(policy = AsyncPolicy)]
    fn report(report: &Report) -> &Report { report }

    #[rule(enable(read))]
    const ALL: Rule = true;
}

#[derive(Debug)]
struct NotAnError;

struct OddErrorPolicy;

#[policy(user = User, error = NotAnError)]
impl OddErrorPolicy {
    #[condition]
    fn fails() -> Result<bool, NotAnError> { Err(NotAnError) }

    #[fact]
    fn level() -> Result<u8, NotAnError> { Err(NotAnError) }
}

fn main() {
    let (cache, user, report) = (Cache::new(), User { id: 1 }, Report { id: 1 });
    let _ = async { assert!(PlainPolicy::bind(&cache, &user).can_read().await) };
    assert!(ExtendsAsync::bind(&cache, &user, &report).can_read());
    assert!(ExtendsFallible::bind(&cache, &user, &report).can_read());
    assert!(OddErrorPolicy::bind(&cache, &user).fails().is_err());
}
