use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn locked(report: &Report) -> bool { report.id == 0 }

    #[rule(enable(read, edit))]
    const OPEN: Rule = !locked;
}

#[derive(PolicySubject)]
struct Comment { id: u64, report: Report }

struct CommentPolicy;

#[policy(user = User, subject = Comment)]
impl CommentPolicy {
    #[delegate(policy = ReportPolicy)]
    fn report(comment: &Comment) -> &Report { &comment.report }

    #[rule(enable(reply))]
    const REPLY: Rule = can(read);
}

fn main() {
    let (cache, user, comment) = (Cache::new(), User { id: 1 }, Comment { id: 1, report: Report { id: 1 } });
    assert!(CommentPolicy::bind(&cache, &user, &comment).can_rpely());
    assert!(CommentPolicy::bind(&cache, &user, &comment).can_raed());
    assert!(CommentPolicy::bind(&cache, &user, &comment.report).can_read());
    assert!(CommentPolicy::bind(&cache, user, &comment).can_read());
}
