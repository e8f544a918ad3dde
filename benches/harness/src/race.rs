//! Times contenders against each other on a machine that may be busy.
//!
//! A contender's time is that of its **fastest sample**. Every sample repeats the same work, and
//! other processes can only add to its time, so the fastest is the least disturbed. A mean or a
//! median moves as soon as the machine is busy for much of the run; the minimum needs one quiet
//! sample. It hides costs that arise less than once per pass, so a pass must hold all the work
//! that is to be counted.
//!
//! Contenders take turns and their samples are about equally long, so each has the same chance
//! of a quiet one.

use std::fmt::Debug;
use std::time::{Duration, Instant};

use crate::{Contender, Timings};

const WARM_UP: Duration = Duration::from_millis(100);
const RACE_LENGTH_PER_CONTENDER: Duration = Duration::from_millis(1500);
const MIN_ROUNDS: usize = 15;
/// Long against the cost of reading the clock, short against a scheduler's time slice.
const MIN_SAMPLE_LENGTH: Duration = Duration::from_millis(1);

/// Checks that the contenders agree, warms them up, and times them in interleaved rounds.
///
/// # Panics
/// If a contender answers any question differently from the first contender.
pub fn race<Answer>(contenders: &mut [Contender<'_, Answer>]) -> Timings
where
    Answer: Debug + PartialEq,
{
    assert_agreement(contenders);

    let pass_lengths: Vec<Duration> = contenders.iter_mut().map(warm_up).collect();
    let sample_length = pass_lengths.iter().copied().fold(MIN_SAMPLE_LENGTH, Duration::max);
    let rounds = MIN_ROUNDS.max(RACE_LENGTH_PER_CONTENDER.div_duration_f64(sample_length) as usize);
    eprintln!("{rounds} rounds of {sample_length:.1?} per contender");

    let mut samples = vec![Vec::with_capacity(rounds); contenders.len()];
    for round in 0..rounds {
        for turn in 0..contenders.len() {
            // Rotating the start keeps a periodic disturbance from always hitting one contender.
            let index = (round + turn) % contenders.len();
            let passes = sample_length.div_duration_f64(pass_lengths[index]).round() as u32;
            samples[index].push(nanoseconds_per_question(&mut contenders[index], passes));
        }
    }

    let names = contenders.iter().map(Contender::name);
    Timings::new(names.zip(samples).map(|(name, samples)| (name, fastest(name, samples))).collect())
}

fn assert_agreement<Answer: Debug + PartialEq>(contenders: &mut [Contender<'_, Answer>]) {
    let (reference, others) = contenders.split_first_mut().expect("a race needs a contender");
    let reference_name = reference.name();
    let expected = reference.run();
    for contender in others {
        let name = contender.name();
        let answers = contender.run();
        assert_eq!(
            answers.len(),
            expected.len(),
            "`{name}` and `{reference_name}` have different numbers of questions"
        );
        for (question, (answer, expected)) in answers.iter().zip(expected).enumerate() {
            assert_eq!(answer, expected, "`{name}` disagrees with `{reference_name}` on question {question}");
        }
    }
}

/// Returns the length of a warm pass.
fn warm_up<Answer>(contender: &mut Contender<'_, Answer>) -> Duration {
    let start = Instant::now();
    let mut shortest = contender.time(1);
    while start.elapsed() < WARM_UP {
        shortest = shortest.min(contender.time(1));
    }
    // A coarse clock can report zero, and the caller divides by this.
    shortest.max(Duration::from_nanos(100))
}

fn nanoseconds_per_question<Answer>(contender: &mut Contender<'_, Answer>, passes: u32) -> f64 {
    let questions = f64::from(passes) * contender.question_count() as f64;
    contender.time(passes).as_nanos() as f64 / questions
}

/// Also logs the median, whose distance from the fastest sample shows how noisy the run was.
fn fastest(name: &str, mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    let (fastest, median) = (samples[0], samples[samples.len() / 2]);
    eprintln!("{name:>12}: fastest {fastest:9.2} ns, median {median:9.2} ns");
    fastest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "`wrong` disagrees with `right` on question 2")]
    fn a_wrong_answer_stops_the_race() {
        race(&mut [
            Contender::per_question("right", vec![1, 2, 3], |n| *n > 1),
            Contender::per_question("wrong", vec![1, 2, 3], |n| *n == 2),
        ]);
    }

    #[test]
    #[should_panic(expected = "different numbers of questions")]
    fn a_skipped_question_stops_the_race() {
        race(&mut [
            Contender::per_question("all", vec![1, 2, 3], |n| *n > 1),
            Contender::per_question("some", vec![1, 2], |n| *n > 1),
        ]);
    }
}
