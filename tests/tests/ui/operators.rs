use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn a() -> bool { true }

    #[condition]
    fn b() -> bool { true }

    #[rule(enable(read))]
    const OPERATORS: Rule = (a ^ b) | (a == b) | -a;

    #[rule(enable(edit))]
    const MIXED: Rule = a && b | a;

    #[rule(enable(publish))]
    const CALLS: Rule = a() | can(read, edit) | can("read");

    #[rule(enable(share))]
    const CODE: Rule = if a { b } else { a };

    #[rule(prevent(share))]
    const OPTIONAL_PART: Rule = a | #[cfg(false)] b;
}

fn main() {
    let cache = Cache::new();
    let bound = ReportPolicy::bind(&cache, &User { id: 1 }, &Report { id: 1 });
    assert!(bound.can_read() && bound.can_edit() && bound.can_publish() && bound.can_share());
}
