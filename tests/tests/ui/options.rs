use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subjcet = Report, cached)]
impl ReportPolicy {
    #[condition(scoer = 1)]
    fn misspelt(_report: &Report) -> bool { true }

    #[condition(scope = user)]
    fn scoped() -> bool { true }

    #[condition(score = 1, score = 2)]
    fn twice() -> bool { true }

    #[condition(score = -1, likelihood = 1.5)]
    fn out_of_range() -> bool { true }

    #[condition(score = "high", likelihood = -0.1)]
    fn not_numbers() -> bool { true }

    #[condition(score = 1 likelihood = 0.5)]
    fn no_comma() -> bool { true }

    #[condition(score)]
    fn no_value() -> bool { true }

    #[fact(likelihood = 0.5)]
    fn level() -> u8 { 1 }

    #[rule(enabel(read))]
    const MISSPELT: Rule = misspelt;

    #[rule(enable = edit)]
    const NO_LIST: Rule = scoped;

    #[rule(enable("publish"))]
    const QUOTED: Rule = twice;

    #[rule(prevent_all(read))]
    const NO_EXCEPT: Rule = out_of_range;

    #[rule(enable(share), prevent(share))]
    const BOTH: Rule = not_numbers;

    #[rule(allow(archive))]
    const OTHER_WORD: Rule = no_comma;
}

fn main() {
    let cache = Cache::new();
    let bound = ReportPolicy::bind(&cache, &User { id: 1 }, &Report { id: 1 });
    assert!(bound.can_read() && bound.can_edit() && bound.can_publish() && bound.can_archive() && bound.no_value());
}
