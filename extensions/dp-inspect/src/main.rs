//! The `dp-inspect` command.

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use dp_inspect::limits::DEFAULT_DEPTH;
use dp_inspect::{Outcome, Page, Snapshot, diff_with_depth};
use lexopt::prelude::{Long, Short, Value, ValueExt};

const USAGE: &str = "\
usage: dp-inspect diff [--format text|markdown|json] [--depth N] OLD NEW
       dp-inspect page [--output FILE] [OLD] NEW

`diff` says who gains and who loses access between two policy snapshots. It exits with
  0  if nobody does,
  1  if access is only narrower,
  2  for an error,
  3  if access is wider,
  4  if it is not known whether access is wider.
`--depth` is how often a policy may come round in the data that is searched where no proof is found. The default is 2.

`page` makes one HTML file on which to try out the policies of a snapshot. With two snapshots it also shows the diff.
It goes to standard output, or to FILE. It exits with 0, or with 2 for an error.";

const ERROR: u8 = 2;

type Failure = Box<dyn Error>;

fn main() -> ExitCode {
    let printed =
        run(lexopt::Parser::from_env()).and_then(|(text, code)| match io::stdout().write_all(text.as_bytes()) {
            // A reader such as `head` has seen enough, and the verdict stands.
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(format!("cannot print the result: {cause}").into())
            }
            _ => Ok(code),
        });
    ExitCode::from(printed.unwrap_or_else(|failure| {
        let usage = if failure.is::<lexopt::Error>() { format!("\n\n{USAGE}") } else { String::new() };
        // The exit code tells of the error even if this cannot be written.
        let _ = writeln!(io::stderr(), "error: {failure}{usage}");
        ERROR
    }))
}

/// What to print, and the exit code.
fn run(mut parser: lexopt::Parser) -> Result<(String, u8), Failure> {
    match parser.next()? {
        Some(Value(command)) if command == "diff" => diff(parser),
        Some(Value(command)) if command == "page" => page(parser),
        Some(Long("help") | Short('h')) => Ok((format!("{USAGE}\n"), 0)),
        Some(Long("version") | Short('V')) => Ok((concat!("dp-inspect ", env!("CARGO_PKG_VERSION"), "\n").into(), 0)),
        Some(Value(command)) => Err(misuse(format!("unknown command {command:?}"))),
        Some(other) => Err(other.unexpected().into()),
        None => Err(misuse("no command was given")),
    }
}

fn diff(mut parser: lexopt::Parser) -> Result<(String, u8), Failure> {
    let (mut format, mut depth, mut files) = ("text".to_owned(), DEFAULT_DEPTH, Vec::new());
    while let Some(argument) = parser.next()? {
        match argument {
            Long("format") => format = parser.value()?.string()?,
            Long("depth") => depth = parser.value()?.parse()?,
            Value(file) => files.push(PathBuf::from(file)),
            // Also `--help`, because an exit code of 0 would read as "no change".
            other => return Err(other.unexpected().into()),
        }
    }
    let print: fn(&dp_inspect::Diff) -> String = match format.as_str() {
        "text" => |diff| format!("{diff}\n"),
        "markdown" => dp_inspect::Diff::markdown,
        "json" => dp_inspect::Diff::json,
        _ => return Err(misuse(format!("unknown format {format:?}"))),
    };
    let [old, new] = &files[..] else { return Err(misuse(format!("`diff` takes 2 files, and got {}", files.len()))) };
    let diff = diff_with_depth(&Snapshot::from_file(old)?, &Snapshot::from_file(new)?, depth);
    let code = match diff.outcome {
        Outcome::Same => 0,
        Outcome::Narrower => 1,
        Outcome::Wider => 3,
        Outcome::Unknown => 4,
    };
    Ok((print(&diff), code))
}

fn page(mut parser: lexopt::Parser) -> Result<(String, u8), Failure> {
    let (mut output, mut files) = (None, Vec::new());
    while let Some(argument) = parser.next()? {
        match argument {
            Long("output") | Short('o') => output = Some(PathBuf::from(parser.value()?)),
            Long("help") | Short('h') => return Ok((format!("{USAGE}\n"), 0)),
            Value(file) => files.push(PathBuf::from(file)),
            other => return Err(other.unexpected().into()),
        }
    }
    let page = match &files[..] {
        [only] => Page::of(&Snapshot::from_file(only)?),
        [old, new] => Page::with_diff(&Snapshot::from_file(old)?, &Snapshot::from_file(new)?),
        _ => return Err(misuse(format!("`page` takes 1 or 2 files, and got {}", files.len()))),
    };
    for (policy, reason) in page.left_out() {
        // The page says it too.
        let _ = writeln!(io::stderr(), "warning: the page has no answers for {policy}: {reason}");
    }
    match output {
        Some(path) => Ok(page.write(path).map(|()| (String::new(), 0))?),
        None => Ok((page.html().to_owned(), 0)),
    }
}

fn misuse(message: impl Into<String>) -> Failure {
    lexopt::Error::from(message.into()).into()
}
