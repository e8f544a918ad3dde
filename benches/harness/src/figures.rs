//! Prints figures, the only thing that a suite writes to standard output.

/// Prints one `name value` line.
pub fn print_figure(name: &str, value: f64) {
    // Four decimals, so that one event in a few thousand questions does not round to zero.
    println!("{name} {}", (value * 1e4).round() / 1e4);
}

/// The nanoseconds that each contender of a race took per question.
pub struct Timings {
    nanoseconds: Vec<(&'static str, f64)>,
}

impl Timings {
    pub(crate) fn new(nanoseconds: Vec<(&'static str, f64)>) -> Self {
        Self { nanoseconds }
    }

    /// Prints `NAME_ns` for every contender.
    pub fn print_nanoseconds(&self) {
        for (name, nanoseconds) in &self.nanoseconds {
            print_figure(&format!("{name}_ns"), *nanoseconds);
        }
    }

    /// Prints `NAME_over_BASELINE`, the ratio of two contenders' times.
    ///
    /// # Panics
    /// If either did not take part in the race.
    pub fn print_ratio(&self, name: &str, baseline: &str) {
        print_figure(&format!("{name}_over_{baseline}"), self.of(name) / self.of(baseline));
    }

    /// The nanoseconds that a contender took per question.
    ///
    /// # Panics
    /// If it did not take part in the race.
    pub fn of(&self, contender: &str) -> f64 {
        match self.nanoseconds.iter().find(|(name, _)| *name == contender) {
            Some((_, nanoseconds)) => *nanoseconds,
            None => panic!("no contender is named `{contender}`"),
        }
    }
}
