//! The size of a cache, and what sharing one costs.

use std::hint::black_box;
use std::thread;

use dp_core::{Cache, Rule, policy};
use harness::{Contender, print_figure, race};

const USERS: u64 = 100;
const SUBJECTS: u64 = 1000;

struct PagePolicy;

#[policy(user = u64, subject = u64)]
impl PagePolicy {
    #[condition]
    fn member(user: &u64, subject: &u64) -> bool {
        (user + subject).is_multiple_of(3)
    }

    #[condition]
    fn blocked(user: &u64, subject: &u64) -> bool {
        (user ^ subject).is_multiple_of(17)
    }

    #[condition]
    fn public(subject: &u64) -> bool {
        subject.is_multiple_of(5)
    }

    #[condition]
    fn suspended(user: &u64) -> bool {
        user.is_multiple_of(19)
    }

    #[rule(enable(read))]
    const OPEN: Rule = member | public;

    #[rule(prevent_all)]
    const BARRED: Rule = blocked | suspended;
}

/// Checks every subject for as many users as `answers` has room for.
fn check(cache: &Cache, first_user: u64, answers: &mut [bool]) {
    for (user, answers) in (first_user..).zip(answers.chunks_mut(SUBJECTS as usize)) {
        for (subject, answer) in (0..).zip(answers) {
            *answer = PagePolicy::bind(black_box(cache), &user, &subject).can_read();
        }
    }
}

pub fn print_memory() {
    let (cache, mut answers) = (Cache::new(), vec![false; (USERS * SUBJECTS) as usize]);
    // The policy's plans are made once per process.
    check(&Cache::new(), 0, &mut answers);
    let kept = allocation_counter::measure(|| check(&cache, 0, &mut answers)).bytes_current;
    print_figure("bytes_per_pair", kept as f64 / answers.len() as f64);
    print_figure("empty_cache_bytes", size_of::<Cache>() as f64);
}

fn in_two_threads(caches: [&Cache; 2], answers: &mut [bool]) {
    let (first, second) = answers.split_at_mut(answers.len() / 2);
    thread::scope(|scope| {
        scope.spawn(|| check(caches[0], 0, first));
        check(caches[1], USERS / 2, second);
    });
}

pub fn print_threads() {
    let pairs = (USERS * SUBJECTS) as usize;
    let timings = race(&mut [
        Contender::per_pass("one_thread", pairs, |answers| check(&Cache::new(), 0, answers)),
        Contender::per_pass("two_caches", pairs, |answers| in_two_threads([&Cache::new(), &Cache::new()], answers)),
        Contender::per_pass("one_cache", pairs, |answers| in_two_threads([&Cache::new(); 2], answers)),
    ]);
    timings.print_nanoseconds();
    timings.print_ratio("one_cache", "one_thread");
    timings.print_ratio("two_caches", "one_thread");
}
