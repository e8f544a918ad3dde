use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

#[policy(user = User)]
struct OnTheType;

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    #[fact]
    fn both() -> bool { true }

    fn unmarked(user: &User) -> bool { user.id == 0 }

    #[conditon]
    fn misspelt() -> bool { true }

    #[rule(enable(read))]
    fn function() -> bool { true }

    #[condition]
    const CONSTANT: bool = true;

    const NO_ATTRIBUTE: Rule = both;

    #[rule(enable(edit))]
    const WRONG_TYPE: bool = unmarked | misspelt;

    #[delegate]
    fn parent(report: &Report) -> &Report { report }

    #[rule(enable(share))]
    const PARENT: Rule = parent.both;
}

struct NoUserPolicy;

#[policy(subject = Report)]
impl NoUserPolicy {
    #[condition]
    fn author(user: &User, report: &Report) -> bool { user.id == report.id }

    #[rule(enable(read))]
    const AUTHOR: Rule = author;
}

fn main() {
    let (cache, user, report, _) = (Cache::new(), User { id: 1 }, Report { id: 1 }, OnTheType);
    let bound = ReportPolicy::bind(&cache, &user, &report);
    assert!(bound.can_read() && bound.can_edit() && NoUserPolicy::bind(&cache, &user, &report).can_read());
}
