//! The `dp-claims` command.

use std::error::Error as _;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use dp_claims::Definition;

const USAGE: &str = "\
usage: dp-claims check FILE ID ACCESS_TYPE URI

Prints whether the role ID of FILE, a definition or a single document, allows the request, and by which rule.
Exits with 0 for allow, 1 for deny and 2 for an error.";

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let printed = run(&arguments).and_then(|(text, code)| {
        writeln!(io::stdout(), "{text}").map(|()| code).map_err(|cause| format!("cannot print the result: {cause}"))
    });
    printed.unwrap_or_else(|message| {
        // The exit code tells of the error even if this cannot be written.
        let _ = writeln!(io::stderr(), "error: {message}");
        ExitCode::from(2)
    })
}

fn run(arguments: &[OsString]) -> Result<(String, ExitCode), String> {
    match arguments {
        [command, file, id, access_type, uri] if command == "check" => {
            let definition = Definition::from_file(file).map_err(|error| match error.source() {
                Some(cause) => format!("{error}: {cause}"),
                None => error.to_string(),
            })?;
            let claims = definition.claims([text("ID", id)?]);
            let decision = claims.evaluate(text("ACCESS_TYPE", access_type)?, text("URI", uri)?);
            Ok((decision.to_string(), ExitCode::from(u8::from(!decision.is_allowed()))))
        }
        // Not after `check`, where an exit code of 0 would read as "allow".
        [flag] if flag == "--help" || flag == "-h" => Ok((USAGE.into(), ExitCode::SUCCESS)),
        [flag] if flag == "--version" || flag == "-V" => {
            Ok((concat!("dp-claims ", env!("CARGO_PKG_VERSION")).into(), ExitCode::SUCCESS))
        }
        [command, rest @ ..] if command == "check" => {
            Err(format!("`check` takes 4 arguments, and got {}\n{USAGE}", rest.len()))
        }
        [command, ..] => Err(format!("unknown command {command:?}\n{USAGE}")),
        [] => Err(format!("no command was given\n{USAGE}")),
    }
}

fn text<'a>(name: &str, argument: &'a OsString) -> Result<&'a str, String> {
    argument.to_str().ok_or_else(|| format!("{name} is not valid Unicode"))
}
