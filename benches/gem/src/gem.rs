//! Runs requests on the gem, in a Ruby process that stays up, so that starting and loading are never timed.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::{env, fs};

use dp_core::BoxError;
use gem_cases::Case;

pub struct Gem {
    ruby: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Gem {
    pub fn is_installed() -> bool {
        let probe = Command::new("ruby").args(["-e", "require 'declarative_policy'"]).output();
        probe.is_ok_and(|output| output.status.success())
    }

    pub fn start(case: &Case) -> Result<Self, BoxError> {
        let file = env::current_exe()?.with_file_name(format!("gem-{}.rb", case.name));
        fs::write(&file, case.ruby())?;
        let mut ruby = Command::new("ruby")
            // The gem is faster with it. A Ruby that lacks it says so and goes on.
            .arg("--yjit")
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/driver.rb"))
            .arg(file)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let (input, output) = ruby.stdin.take().zip(ruby.stdout.take()).ok_or("Ruby has no pipes")?;
        Ok(Self { ruby, input, output: BufReader::new(output) })
    }

    /// Fills in an answer for each check of the case's first `requests`, and returns the work.
    pub fn run(&mut self, requests: usize, answers: &mut [bool]) -> Result<u64, BoxError> {
        writeln!(self.input, "{requests}")?;
        let mut line = String::new();
        self.output.read_line(&mut line)?;
        let (work, digits) = line.trim_end().split_once(' ').ok_or("Ruby ended without answering")?;
        if digits.len() != answers.len() {
            return Err(format!("the gem gave {} answers to {} checks", digits.len(), answers.len()).into());
        }
        answers.iter_mut().zip(digits.bytes()).for_each(|(answer, digit)| *answer = digit == b'1');
        Ok(work.parse()?)
    }

    pub fn stop(self) -> Result<(), BoxError> {
        let Self { mut ruby, input, .. } = self;
        drop(input);
        if ruby.wait()?.success() { Ok(()) } else { Err("Ruby failed".into()) }
    }
}
