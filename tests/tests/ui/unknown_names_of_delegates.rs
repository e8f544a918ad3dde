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

#[policy(user = User, subject = Comment, overrides(eidt))]
impl CommentPolicy {
    #[delegate(policy = ReportPolicy)]
    fn report(comment: &Comment) -> &Report { &comment.report }

    #[rule(enable(reply))]
    const REPLY: Rule = !report.lokced & report.can(raed);

    #[rule(enable(quote))]
    const QUOTE: Rule = can(reed) | can(rpely) | can(teleport);

    #[rule(enable(flag))]
    const FLAG: Rule = reprot.locked | report | report.read | report.archived;

    #[rule(prevent_all(except(rad)))]
    const VISITORS: Rule = anonymous;
}

fn main() {
    let (cache, comment) = (Cache::new(), Comment { id: 1, report: Report { id: 1 } });
    let bound = CommentPolicy::bind(&cache, &User { id: 1 }, &comment);
    assert!(bound.can_reply() && bound.can_read());
}
