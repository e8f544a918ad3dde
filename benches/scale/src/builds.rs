//! The time to build a crate with one generated policy, once `dp-core` is built.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use dp_core::BoxError;
use fastrand::Rng;
use harness::print_figure;

const SIZES: [usize; 3] = [30, 300, 3000];
const ABILITIES_PER_RULE: usize = 3;

/// A policy with a third as many conditions and enabling rules as abilities, and a preventing rule for each tenth.
/// `foreign` gives the names that each tenth rule takes from another policy.
fn policy(name: &str, header: &str, items: &str, abilities: usize, foreign: &dyn Fn(usize) -> String) -> String {
    let (mut rng, rules, prefix) = (Rng::with_seed(1), abilities / ABILITIES_PER_RULE, name.to_lowercase());
    let mut source = format!(
        "pub struct {name}Policy;\n#[policy(user = u64, subject = u32{header})]\nimpl {name}Policy {{\n{items}"
    );
    for rule in 0..rules {
        let mut condition = || format!("{prefix}_c{}", rng.usize(..rules));
        let (first, second, third) = (condition(), condition(), condition());
        let enabled =
            Vec::from_iter((0..ABILITIES_PER_RULE).map(|it| format!("{prefix}{}", rule * ABILITIES_PER_RULE + it)));
        let more = match rule % 10 {
            0 => foreign(rule),
            5 => format!(" | can({prefix}{})", rng.usize(..rule * ABILITIES_PER_RULE)),
            _ => String::new(),
        };
        source += &format!(
            "#[condition] fn {prefix}_c{rule}(user: &u64, subject: &u32) -> bool {{ user % {} == u64::from(*subject) }}\n\
             #[rule(enable({}))] const {name}_E{rule}: Rule = {first} & !{second}{more};\n",
            rule + 2,
            enabled.join(", "),
        );
        if rule % 3 == 0 {
            source += &format!("#[rule(prevent({}))] const {name}_P{rule}: Rule = {third};\n", enabled[0]);
        }
    }
    source + "}\n"
}

fn alone(abilities: usize) -> String {
    policy("MAIN", "", "", abilities, &|_| String::new())
}

/// The same number of abilities, spread over a policy, its base and its delegate.
fn composed(abilities: usize) -> String {
    let delegate =
        "#[delegate(policy = PARENTPolicy)] fn parent(subject: &u32) -> Option<u32> { subject.checked_sub(1) }\n";
    let foreign =
        |rule: usize| format!(" | base_c{rule} & parent.parent_c{rule} | can(base{rule}) & parent.can(parent{rule})");
    let [base, parent] = ["BASE", "PARENT"].map(|name| policy(name, "", "", abilities / 3, &|_| String::new()));
    base + &parent + &policy("MAIN", ", extends = BASEPolicy", delegate, abilities / 3, &foreign)
}

fn build(directory: &Path, policies: &str) -> Result<f64, BoxError> {
    let main =
        "fn main() { assert!(MAINPolicy::bind(&Cache::new(), &7, &1).allowed_abilities().names().len() < 9999); }";
    fs::write(directory.join("src/main.rs"), format!("use dp_core::{{Cache, Rule, policy}};\n{policies}{main}"))?;
    let cargo = |command: &str| -> Result<(), BoxError> {
        let mut cargo = Command::new(env!("CARGO"));
        let status =
            cargo.args([command, "--release", "--quiet", "--target-dir=target"]).current_dir(directory).status()?;
        if status.success() { Ok(()) } else { Err(format!("cargo {command} failed").into()) }
    };
    let start = Instant::now();
    cargo("build")?;
    let seconds = start.elapsed().as_secs_f64();
    cargo("run").map(|()| seconds)
}

pub fn print_figures() -> Result<(), BoxError> {
    let directory = env::current_exe()?.with_file_name("generated");
    fs::create_dir_all(directory.join("src"))?;
    let core = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../dp-core");
    let manifest = "[workspace]\n[package]\nname = \"generated\"\nedition = \"2024\"\n[dependencies]\n";
    fs::write(directory.join("Cargo.toml"), format!("{manifest}dp-core.path = {core:?}\n"))?;
    build(&directory, &alone(3))?;

    for (shape, source) in [("build", alone as fn(usize) -> String), ("composed_build", composed)] {
        let mut times = Vec::new();
        for size in SIZES {
            times.push(build(&directory, &source(size))?);
            print_figure(&format!("{shape}_seconds_{size}"), times[times.len() - 1]);
        }
        print_figure(&format!("{shape}_growth_10x"), times[2] / times[1]);
    }
    Ok(())
}
