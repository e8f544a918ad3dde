//! dp against GitLab's `declarative_policy` gem: the work that each does for the same answers, and the time it takes.

mod dp;
mod gem;
mod turns;

use std::process::ExitCode;

use dp::{CHECKERS, Checkers};
use dp_core::BoxError;
use gem::Gem;
use gem_cases::Case;
use harness::{Contender, print_figure};

/// The gem needs seconds for all requests, too long for a sample.
const TIMED_REQUESTS: usize = 240;

fn main() -> Result<ExitCode, BoxError> {
    if !Gem::is_installed() {
        eprintln!("error: this suite needs Ruby 3.1 or later, and the gem `declarative_policy`");
        eprintln!("on Debian: apt-get install ruby ruby-declarative-policy");
        eprintln!("elsewhere: gem install declarative_policy --version 1.1.0");
        return Ok(ExitCode::FAILURE);
    }
    for (case, checkers) in gem_cases::cases().iter().zip(CHECKERS) {
        let mut gem = Gem::start(case)?;
        // This comes first, so that it also warms Ruby up.
        print_work(case, checkers, &mut gem)?;
        print_speed(case, checkers, &mut gem);
        gem.stop()?;
    }
    Ok(ExitCode::SUCCESS)
}

fn print_work(case: &Case, checkers: &Checkers, gem: &mut Gem) -> Result<(), BoxError> {
    let Case { name, requests, .. } = case;
    let expected = case.answers(requests);
    let work_of = |contender: &str, run: &mut dyn FnMut(&mut [bool]) -> Result<u64, BoxError>| {
        let mut answers = vec![false; expected.len()];
        let work = run(&mut answers)?;
        match answers.iter().zip(&expected).position(|(answer, expected)| answer != expected) {
            Some(check) => Err(format!("`{contender}` disagrees with plain logic on check {check} of `{name}`").into()),
            None => Ok::<_, BoxError>(work as f64),
        }
    };
    let gem = work_of("gem", &mut |answers| gem.run(requests.len(), answers))?;
    let plain = work_of("dp", &mut |answers| Ok(dp::run(checkers.plain, requests, answers)))?;
    let hinted = work_of("hinted", &mut |answers| Ok(dp::run(checkers.hinted, requests, answers)))?;

    let (checks, allowed) = (expected.len() as f64, expected.iter().filter(|allowed| **allowed).count() as f64);
    print_figure(&format!("{name}_checks"), checks);
    print_figure(&format!("{name}_allowed_share"), allowed / checks);
    print_figure(&format!("{name}_work_dp_over_gem"), plain / gem);
    print_figure(&format!("{name}_work_hinted_over_gem"), hinted / gem);
    Ok(())
}

fn print_speed(case: &Case, checkers: &Checkers, gem: &mut Gem) {
    let (name, requests) = (case.name, &case.requests[..TIMED_REQUESTS]);
    let expected = case.answers(requests);
    let checks = expected.len();
    let contenders = [
        Contender::per_pass("gem", checks, |answers| _ = gem.run(requests.len(), answers).expect("the gem failed")),
        Contender::per_pass("dp", checks, |answers| _ = dp::run(checkers.plain, requests, answers)),
        Contender::per_pass("hinted", checks, |answers| _ = dp::run(checkers.hinted, requests, answers)),
    ];
    let [gem, plain, hinted] = turns::fastest_nanoseconds(contenders, &expected);
    print_figure(&format!("{name}_gem_ns"), gem);
    for (contender, nanoseconds) in [("dp", plain), ("hinted", hinted)] {
        print_figure(&format!("{name}_{contender}_ns"), nanoseconds);
        print_figure(&format!("{name}_time_gem_over_{contender}"), gem / nanoseconds);
    }
}
