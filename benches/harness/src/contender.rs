//! One way of answering a suite's questions.

use std::hint::black_box;
use std::time::{Duration, Instant};

type Pass<'a, Answer> = Box<dyn FnMut(&mut [Answer]) + 'a>;

/// A named piece of code that answers all of a suite's questions in one pass.
///
/// The pass that is timed is also the one whose answers are compared, so a contender cannot be
/// right in one and fast in the other.
pub struct Contender<'a, Answer> {
    name: &'static str,
    pass: Pass<'a, Answer>,
    answers: Vec<Answer>,
}

impl<'a, Answer: Clone + Default> Contender<'a, Answer> {
    /// A contender that calls `answer` on each of the prepared `questions`.
    pub fn per_question<Question: 'a>(
        name: &'static str,
        questions: Vec<Question>,
        mut answer: impl FnMut(&Question) -> Answer + 'a,
    ) -> Self {
        Self::per_pass(name, questions.len(), move |answers| {
            for (question, slot) in questions.iter().zip(answers) {
                // An opaque question keeps the optimizer from sharing work between questions.
                *slot = answer(black_box(question));
            }
        })
    }

    /// A contender whose questions share state: `pass` fills in all `question_count` answers,
    /// and puts its own inputs through [`black_box`].
    pub fn per_pass(name: &'static str, question_count: usize, pass: impl FnMut(&mut [Answer]) + 'a) -> Self {
        assert!(question_count > 0, "`{name}` has no questions");
        Self { name, pass: Box::new(pass), answers: vec![Answer::default(); question_count] }
    }
}

impl<Answer> Contender<'_, Answer> {
    /// Runs one pass and returns its answers.
    pub fn run(&mut self) -> &[Answer] {
        (self.pass)(&mut self.answers);
        // Answers that nobody reads would not have to be computed.
        black_box(&self.answers)
    }

    /// How many questions one pass answers.
    pub fn question_count(&self) -> usize {
        self.answers.len()
    }

    /// The name that its figures carry.
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub(crate) fn time(&mut self, passes: u32) -> Duration {
        let start = Instant::now();
        for _ in 0..passes {
            self.run();
        }
        start.elapsed()
    }
}
