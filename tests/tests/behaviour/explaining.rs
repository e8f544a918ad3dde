//! Explanations.

use dp_core::explain::Source;
use dp_core::{Ability, Cache};
use dp_tests::take_log;

use crate::reports::*;

#[test]
fn an_explanation_tells_what_ran_what_was_cached_and_what_was_skipped() {
    let (cache, report) = (Cache::new(), Report { locked: true, ..report("q3") });
    let policy = ReportPolicy::bind(&cache, &AUTHOR, &report);
    assert!(policy.author());
    let explanation = policy.explain(ReportAbility::Publish);

    let functions: Vec<_> =
        explanation.functions.iter().map(|it| (it.function.name, it.source, it.value, it.score)).collect();
    let expected = [
        ("locked", Source::Ran, Some(true), 8),
        ("author", Source::Cached, Some(true), 0),
        ("suspended", Source::Skipped, None, 8),
    ];
    assert_eq!(functions, expected);
    assert_eq!(
        explanation.to_string(),
        r#"ReportPolicy denies `publish`: no rule enables it
user 1, subject "q3"
rules:
  false   enable publish: READY = can(edit) & !locked
  skipped prevent publish: SUSPENDED = suspended  // This account is suspended.
  true    enable edit: AUTHOR = author  // Authors work on their own reports.
  skipped prevent edit: SUSPENDED = suspended  // This account is suspended.
conditions:
  ran     locked = true (score 8)
  cached  author = true (score 0)
  skipped suspended (score 8)"#
    );
}

#[test]
fn an_explanation_marks_the_conditions_that_need_a_user() {
    let explanation = ReportPolicy::bind(&Cache::new(), None, &report("a")).explain(ReportAbility::Edit);
    assert!(explanation.user.is_none() && !explanation.functions.is_empty());
    assert!(explanation.functions.iter().all(|report| report.source == Source::NoUser));
}

#[test]
fn explaining_changes_neither_the_answer_nor_what_runs() {
    for user in [Some(&AUTHOR), Some(&STRANGER), Some(&SUSPENDED_AUTHOR), None] {
        for flags in 0..4 {
            let report = Report { locked: flags & 1 != 0, public: flags & 2 != 0, ..report("a") };
            for &ability in ReportAbility::ALL {
                let (plain, explained) = (Cache::new(), Cache::new());
                let (allowed, log) = (ReportPolicy::bind(&plain, user, &report).can(ability), take_log());
                let explanation = ReportPolicy::bind(&explained, user, &report).explain(ability);
                assert_eq!(
                    (explanation.is_allowed(), take_log(), explained.keys()),
                    (allowed, log.clone(), plain.keys())
                );
                assert_eq!(Vec::from_iter(explanation.ran().map(|report| report.function.name)), log);
            }
        }
    }
}
