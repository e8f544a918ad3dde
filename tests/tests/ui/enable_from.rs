use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report, abilities(read))]
impl ReportPolicy {
    #[fact]
    fn role() -> Vec<ReportAbility> { Vec::new() }

    #[fact]
    fn names() -> Vec<String> { Vec::new() }

    #[condition]
    fn admin() -> bool { true }

    #[rule(enable_from(rloe))]
    const MISSPELT: Rule = true;

    #[rule(enable_from(admin))]
    const CONDITION: Rule = true;

    #[rule(enable_from(names))]
    const NOT_ABILITIES: Rule = true;

    #[rule(enable_from(role, names))]
    const TWO: Rule = true;

    #[rule(enable(edit), enable_from(role))]
    const MIXED: Rule = true;
}

struct NoAbilitiesPolicy;

#[policy(user = User)]
impl NoAbilitiesPolicy {
    #[fact]
    fn role() -> Vec<NoAbilitiesAbility> { Vec::new() }

    #[rule(enable_from(role))]
    const ROLE: Rule = true;
}

fn main() {
    assert!(ReportPolicy::bind(&Cache::new(), &User { id: 1 }, &Report { id: 1 }).can_read());
}
