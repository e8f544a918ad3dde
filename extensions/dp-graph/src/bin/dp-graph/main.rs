//! The `dp-graph` command, for operators.

mod arguments;

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use dp_graph::named::{self, NamedLevel};
use dp_graph::{NodeKind, Progress, SCHEMA_VERSION, Schema, Target};
use sqlx::AnyPool;

use crate::arguments::{Arguments, Command, NewNode, Question};

type Graph = dp_graph::Graph<NamedLevel>;
type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    match connect_and_run(Arguments::parse()).await {
        Ok(yes) => ExitCode::from(u8::from(!yes)),
        Err(error) => {
            // The errors of `sqlx` already show their own sources.
            let cause = error.source().map(|cause| format!(": {cause}")).unwrap_or_default();
            note(format_args!("error: {error}{cause}"));
            ExitCode::from(2)
        }
    }
}

async fn connect_and_run(Arguments { database, schema, command }: Arguments) -> Result<bool> {
    let schema = schema.as_deref().map(Schema::new).transpose()?;
    let pool = dp_graph::connect(&database).await?;
    let outcome = run(&pool, schema.as_ref(), command, &mut io::stdout()).await;
    pool.close().await;
    outcome
}

/// Gives `false` where the answer is "no".
async fn run(pool: &AnyPool, schema: Option<&Schema>, command: Command, out: &mut impl Write) -> Result<bool> {
    let graph = match &command {
        Command::Migrate { levels } => named::migrate(pool.into(), schema, levels.as_deref()).await?,
        _ => named::open(pool.into(), schema).await?,
    };
    match command {
        Command::Migrate { .. } => writeln!(out, "the tables have version {SCHEMA_VERSION}")?,
        Command::Add(NewNode::User { id }) => graph.add_user(pool, &id).await?,
        Command::Add(NewNode::Group { id, owner }) => graph.add_group(pool, &id, owner.as_deref()).await?,
        Command::Remove(place) => graph.remove(pool, &place.target()).await?,
        Command::Move { node, owner } => graph.set_owner(pool, &node, owner.as_deref()).await?,
        Command::Grant { source, level, target } => {
            graph.grant(pool, &source, &target.target(), graph.parse_level(&level)?).await?;
        }
        Command::Revoke { source, target } => {
            if !graph.revoke(pool, &source, &target.target()).await? {
                writeln!(out, "{source:?} has no link to {}", target.target())?;
                return Ok(false);
            }
        }
        Command::Check { question, at_least } => {
            let needed = at_least.map(|name| graph.parse_level(&name)).transpose()?;
            let level = graph.level(pool, &question.user, &known_target(&graph, pool, &question).await?).await?;
            writeln!(out, "{}", level.as_ref().map_or("no access".to_owned(), NamedLevel::to_string))?;
            return Ok(level.is_some() && level >= needed);
        }
        Command::Why(question) => {
            let path = graph.why(pool, &question.user, &known_target(&graph, pool, &question).await?).await?;
            let Some(path) = path else {
                writeln!(out, "no access")?;
                return Ok(false);
            };
            writeln!(out, "{}", path.level)?;
            for step in path.steps {
                let has = if step.owns { "owns".to_owned() } else { format!("has {} on", step.level) };
                writeln!(out, "  {:?} {has} {}", step.source, step.target)?;
            }
        }
        Command::Rebuild => match graph.rebuild_with_progress(pool, each_tenth()).await? {
            rebuild if rebuild.shared => writeln!(out, "another rebuild did the work")?,
            rebuild => writeln!(out, "rows repaired: {}", rebuild.repaired)?,
        },
        Command::Verify => {
            let drift = graph.verify(pool).await?;
            drift.iter().try_for_each(|row| writeln!(out, "{row}"))?;
            writeln!(out, "wrong rows: {}", drift.len())?;
            return Ok(drift.is_empty());
        }
    }
    Ok(true)
}

/// To the library an unknown id just has no access. An operator is better told of the misspelling.
async fn known_target(graph: &Graph, pool: &AnyPool, question: &Question) -> Result<Target> {
    let kind_of = async |id: &str| match graph.node(pool, id).await? {
        Some(node) => Ok(node.kind),
        None => Err(dp_graph::Error::UnknownNode(id.to_owned())),
    };
    if kind_of(&question.user).await? != NodeKind::User {
        return Err(format!("{:?} is a group, and only users have levels", question.user).into());
    }
    let target = question.place.target();
    if let Some(node) = question.owner.as_deref().or(target.item_kind().is_none().then_some(target.id())) {
        kind_of(node).await?;
    }
    Ok(match &question.owner {
        Some(owner) => target.owned_by(owner),
        None => target,
    })
}

fn each_tenth() -> impl FnMut(Progress) + Send {
    let mut shown = None;
    move |Progress { repairing, done, total, .. }| {
        let tenth = Some((repairing, done * 10 / total));
        if std::mem::replace(&mut shown, tenth) != tenth {
            note(format_args!("{} {done} of {total} users", if repairing { "repaired" } else { "compared" }));
        }
    }
}

/// Unlike `eprintln!`, this does not panic when nobody reads any more.
fn note(line: std::fmt::Arguments<'_>) {
    let _ = writeln!(io::stderr(), "{line}");
}
