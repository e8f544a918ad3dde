use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct NarcissusPolicy;

#[policy(user = User, extends = NarcissusPolicy)]
impl NarcissusPolicy {
    #[rule(enable(read))]
    const ALL: Rule = true;
}

struct BasePolicy;

#[policy(user = User, abilities(edit))]
impl BasePolicy {
    #[rule(enable(read))]
    const EDITORS: Rule = can(edit);
}

struct ReportPolicy;

#[policy(user = User, subject = Report, extends = BasePolicy)]
impl ReportPolicy {
    #[rule(enable(edit))]
    const READERS: Rule = can(read);
}

struct StaffPolicy;

#[policy(user = User, abilities(approve))]
impl StaffPolicy {
    #[rule]
    const APPROVERS: Rule = can(approve);
}

struct TeamPolicy;

#[policy(user = User, extends = StaffPolicy)]
impl TeamPolicy {}

struct BudgetPolicy;

#[policy(user = User, extends = TeamPolicy)]
impl BudgetPolicy {
    #[rule(prevent_all)]
    const OUTSIDERS: Rule = !APPROVERS;
}

// The cycle is the base's, and is reported there alone.
struct DraftPolicy;

#[policy(user = User, extends = BudgetPolicy)]
impl DraftPolicy {}

fn main() {
    let (cache, user) = (Cache::new(), User { id: 1 });
    assert!(NarcissusPolicy::bind(&cache, &user).can_read());
    assert!(ReportPolicy::bind(&cache, &user, &Report { id: 1 }).can_read());
}
