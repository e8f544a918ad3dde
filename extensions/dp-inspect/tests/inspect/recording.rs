//! Coverage and profiles.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use std::{fs, thread};

use dp_core::observe::Observer;
use dp_core::{Cache, Explanation, Policy, Rule, policy};
use dp_inspect::{Inspector, Recorder};

use crate::policies::{ADMIN, ARCHIVED, BLOCKED, BasePolicy, DocPolicy, IssuePolicy, LISTED, MINE, PUBLIC, SUBTEAM};

fn check_issues(recorder: &Arc<Recorder>) {
    let cache = Cache::new().with_observer(recorder.clone());
    assert!(IssuePolicy::bind(&cache, &0, &(MINE | PUBLIC)).can_edit());
    assert!(IssuePolicy::bind(&cache, &0, &PUBLIC).can_comment());
    assert!(!IssuePolicy::bind(&cache, &(BLOCKED | ADMIN), &ARCHIVED).can_read());
}

#[test]
fn coverage_says_which_rules_decided_and_where_the_others_are() {
    let recorder = Arc::new(Recorder::new());
    check_issues(&recorder);
    let coverage = Inspector::of::<IssuePolicy>().unwrap().coverage(&recorder);

    let decided = Vec::from_iter(coverage.rules.iter().map(|it| (it.rule.name, it.decided)));
    assert_eq!(decided, [("ADMIN", 0), ("BLOCKED", 1), ("PUBLIC", 0), ("READER", 1), ("ARCHIVED", 0), ("AUTHOR", 1)]);
    let public = coverage.missed().nth(1).unwrap();
    let source = include_str!("policies.rs").lines().nth(public.rule.line as usize - 1);
    assert_eq!(source, Some("    const PUBLIC: Rule = public;"));

    let text = coverage.to_string();
    let line = format!("\n  never       2  ProjectPolicy::PUBLIC at {}:{}\n", BasePolicy::TABLE.file, public.rule.line);
    assert!(text.starts_with("3 of 6 rules decided a check\n") && text.contains(&line), "{text}");
}

#[test]
fn recorders_that_share_a_file_lose_no_decision() {
    let path = format!("{}/decisions-{}.jsonl", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    fs::write(&path, "").unwrap();
    let record = |recorder: &Arc<Recorder>| (0..50).for_each(|_| check_issues(recorder));
    let in_memory = Arc::new(Recorder::new());
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| record(&Arc::new(Recorder::appending_to(&path).unwrap())));
            scope.spawn(|| record(&in_memory));
        }
    });
    let counts = |recorder: &Recorder| {
        let mut work = Vec::from_iter(recorder.profile().functions.into_iter().map(|it| (it.name, it.runs, it.hits)));
        work.sort();
        (Inspector::of::<IssuePolicy>().unwrap().coverage(recorder).to_string(), work)
    };
    assert_eq!(counts(&Recorder::read(&path).unwrap()), counts(&in_memory));
    assert!(counts(&in_memory).0.contains("200     200  IssuePolicy::AUTHOR"));

    fs::write(&path, fs::read_to_string(&path).unwrap() + "{\"rules\":").unwrap();
    assert!(Recorder::read(&path).unwrap_err().to_string().starts_with(&format!("{path}:601: ")));
    fs::remove_file(&path).unwrap();
    assert!(Recorder::read(&path).unwrap_err().to_string().starts_with(&path));
}

#[test]
fn a_profile_counts_runs_hits_failures_and_time() {
    struct Slow;

    #[policy(user = u8, error = String)]
    impl Slow {
        #[fact]
        fn level(user: &u8) -> Result<u8, String> {
            thread::sleep(Duration::from_millis(2));
            user.checked_sub(1).ok_or("no such user".to_owned())
        }

        #[condition]
        fn senior(level: &u8) -> bool {
            *level >= 3
        }

        #[rule(enable(approve))]
        const SENIOR: Rule = senior;
    }

    let recorder = Arc::new(Recorder::new());
    let cache = Cache::new().with_observer(recorder.clone());
    let allowed = [0, 1, 2, 3, 4, 4, 4].map(|user| Slow::bind(&cache, &user).can_approve().unwrap_or(false));
    assert_eq!(allowed, [false, false, false, false, true, true, true]);

    let profile = recorder.profile();
    let [level, senior] = ["level", "senior"].map(|name| profile.functions.iter().find(|it| it.name == name).unwrap());
    assert_eq!((level.runs, level.true_rate), (5, None));
    assert!(level.time >= Duration::from_millis(10), "a sleep takes at least its time");
    assert_eq!((senior.runs, senior.hits, senior.true_rate), (4, 2, Some(0.25)));
    assert_eq!((senior.score, senior.likelihood), (None, None), "four runs are too few for advice");
}

/// The microseconds that each condition of the skewed workload stands for.
const COSTS: [(&str, u64); 3] = [("in_directory", 900), ("owner", 40), ("member", 50)];

/// Adds up the cost of what ran.
#[derive(Default)]
pub struct Meter(AtomicU64);

impl Meter {
    fn charge(&self, condition: usize, answer: bool) -> bool {
        self.0.fetch_add(COSTS[condition].1, Ordering::Relaxed);
        answer
    }
}

macro_rules! skewed {
    ($name:ident [$($directory:tt)*] [$($owner:tt)*] [$($member:tt)*]) => {
        struct $name;

        #[policy(user = u32, subject = u64, context = Meter)]
        impl $name {
            #[condition($($directory)*)]
            fn in_directory(meter: &Meter, user: &u32) -> bool { meter.charge(0, user % 10 == 0) }
            #[condition($($owner)*)]
            fn owner(meter: &Meter, user: &u32, _: &u64) -> bool { meter.charge(1, user % 100 == 1) }
            #[condition($($member)*)]
            fn member(meter: &Meter, user: &u32, _: &u64) -> bool { meter.charge(2, user % 10 != 2) }

            #[rule(enable(read))]
            const INSIDER: Rule = in_directory | owner | member;
        }
    };
}

#[test]
fn following_the_advice_lowers_the_cost_of_a_skewed_workload() {
    skewed!(Plain [] [] []);
    skewed!(Advised [score = 900, likelihood = 0.1] [score = 40, likelihood = 0.01] [score = 50, likelihood = 0.89]);

    let recorder = Arc::new(Recorder::new());
    // The clock would make the advice depend on the machine's load, so each run is given its nominal time.
    let recording = recorder.clone();
    let observer = Arc::new(move |decision: &Explanation| {
        let mut decision = decision.clone();
        for report in &mut decision.functions {
            report.time = Duration::from_micros(COSTS.iter().find(|it| it.0 == report.function.name).unwrap().1);
        }
        recording.decided(&decision);
    });
    let before = Cache::with_context(Meter::default()).with_observer(observer);
    let after = Cache::with_context(Meter::default());
    for user in 0..1000 {
        assert_eq!(Plain::bind(&before, &user, &1).can_read(), Advised::bind(&after, &user, &1).can_read());
    }

    let profile = recorder.profile();
    for written in Advised::TABLE.functions {
        let advice = profile.functions.iter().find(|it| it.name == written.name).unwrap();
        assert_eq!((advice.score, advice.likelihood), (Some(written.score), written.likelihood), "{profile}");
    }
    let first = "Plain::in_directory     1000        0   900.0ms   10%  score = 900, likelihood = 0.1";
    assert_eq!(profile.to_string().lines().nth(1), Some(first));

    let [before, after] = [before, after].map(|cache| cache.context().0.load(Ordering::Relaxed));
    assert!(after * 5 < before, "the cost went from {before} to {after}");
}

#[test]
fn the_rules_and_functions_of_related_subjects_are_counted() {
    let recorder = Arc::new(Recorder::new());
    assert!(DocPolicy::bind(&Cache::new().with_observer(recorder.clone()), &0, &(LISTED * SUBTEAM)).can_read());

    let coverage = Inspector::of::<DocPolicy>().unwrap().coverage(&recorder);
    let held = coverage.rules.iter().filter(|it| it.held > 0).map(|it| (it.rule.name, it.decided, it.held));
    assert_eq!(Vec::from_iter(held), [("MEMBER", 0, 1), ("SHARED", 1, 1)]);

    let profile = recorder.profile();
    let runs = |name: &str| profile.functions.iter().find(|it| it.name == name).map(|it| (it.runs, it.true_rate));
    assert_eq!([runs("teams"), runs("listed")], [Some((1, None)), Some((2, Some(0.5)))]);
}
