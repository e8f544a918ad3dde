//! The `dp-claims` command.

use std::error::Error as _;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use dp_claims::Definition;
use dp_claims::limits::MAX_WARNINGS;

const USAGE: &str = "\
usage: dp-claims check [--strict] FILE ID ACCESS_TYPE URI
       dp-claims lint FILE

`check` prints whether the role ID of FILE, a definition or a single document, allows the request, and by which rule.
It exits with 0 for allow, 1 for deny and 2 for an error. With `--strict`, a warning is an error.

`lint` prints only the warnings. It exits with 0 for none, 1 for some and 2 for an error.";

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
        [command, flag, file, id, access_type, uri] if command == "check" && flag == "--strict" => {
            let definition = load(file)?.strict().map_err(|error| format!("{}: {error}", file.display()))?;
            check(&definition, id, access_type, uri)
        }
        [command, file, id, access_type, uri] if command == "check" && file != "--strict" => {
            check(&load(file)?, id, access_type, uri)
        }
        [command, file] if command == "lint" => Ok(match load(file)?.warnings().len() {
            0 => ("no warnings".into(), ExitCode::SUCCESS),
            1 => ("1 warning".into(), ExitCode::FAILURE),
            MAX_WARNINGS => (format!("{MAX_WARNINGS} warnings or more"), ExitCode::FAILURE),
            count => (format!("{count} warnings"), ExitCode::FAILURE),
        }),
        // Not after `check`, where an exit code of 0 would read as "allow".
        [flag] if flag == "--help" || flag == "-h" => Ok((USAGE.into(), ExitCode::SUCCESS)),
        [flag] if flag == "--version" || flag == "-V" => {
            Ok((concat!("dp-claims ", env!("CARGO_PKG_VERSION")).into(), ExitCode::SUCCESS))
        }
        [command, rest @ ..] if command == "check" => {
            let count = rest.len() - usize::from(rest.first().is_some_and(|flag| flag == "--strict"));
            Err(format!("`check` takes 4 arguments, and got {count}\n{USAGE}"))
        }
        [command, rest @ ..] if command == "lint" => {
            Err(format!("`lint` takes 1 argument, and got {}\n{USAGE}", rest.len()))
        }
        [command, ..] => Err(format!("unknown command {command:?}\n{USAGE}")),
        [] => Err(format!("no command was given\n{USAGE}")),
    }
}

/// Also prints the file's warnings.
fn load(file: &OsString) -> Result<Definition, String> {
    let definition = Definition::from_file(file).map_err(|error| match error.source() {
        Some(cause) => format!("{error}: {cause}"),
        None => error.to_string(),
    })?;
    for warning in definition.warnings() {
        // A warning that cannot be written must not change the decision.
        let _ = writeln!(io::stderr(), "warning: {}: {warning}", file.display());
    }
    Ok(definition)
}

fn check(
    definition: &Definition,
    id: &OsString,
    access_type: &OsString,
    uri: &OsString,
) -> Result<(String, ExitCode), String> {
    let claims = definition.claims([text("ID", id)?]);
    let decision = claims.evaluate(text("ACCESS_TYPE", access_type)?, text("URI", uri)?);
    Ok((decision.to_string(), ExitCode::from(u8::from(!decision.is_allowed()))))
}

fn text<'a>(name: &str, argument: &'a OsString) -> Result<&'a str, String> {
    argument.to_str().ok_or_else(|| format!("{name} is not valid Unicode"))
}
