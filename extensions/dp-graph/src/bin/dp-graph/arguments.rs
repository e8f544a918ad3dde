//! The command line.

use clap::{Args, Parser, Subcommand};
use dp_graph::Target;

/// Reads and changes a permission graph in SQLite or PostgreSQL.
///
/// The exit status is 0 for success, 1 for "no" (no access, no such link, or drift), and 2 for an error.
#[derive(Parser)]
#[command(name = "dp-graph", version)]
pub struct Arguments {
    /// A `postgres:` or `sqlite:` URL. A new SQLite file needs `?mode=rwc`
    #[arg(long, value_name = "URL", env = "DATABASE_URL", hide_env_values = true)]
    pub database: String,
    /// The PostgreSQL schema that holds the graph [default: the first of `search_path`]
    #[arg(long, value_name = "NAME")]
    pub schema: Option<String>,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Create or upgrade the tables
    Migrate {
        /// The ladder of new tables, weakest first [default: read,login,write,manage]
        #[arg(long, value_delimiter = ',')]
        levels: Option<Vec<String>>,
    },
    /// Add a user or a group
    #[command(subcommand)]
    Add(NewNode),
    /// Remove a node with its links, or all links to an item
    Remove(Place),
    /// Give a node another owner, or none
    Move { node: String, owner: Option<String> },
    /// Give a user or group a level on a target, in place of any earlier link
    Grant {
        source: String,
        level: String,
        #[command(flatten)]
        target: Place,
    },
    /// Take a link away
    Revoke {
        source: String,
        #[command(flatten)]
        target: Place,
    },
    /// Print a user's level on a target
    Check {
        #[command(flatten)]
        question: Question,
        /// Exit with 1 unless the user has this level or a better one
        #[arg(long, value_name = "LEVEL")]
        at_least: Option<String>,
    },
    /// Print one best path from a user to a target
    Why(Question),
    /// Work the flattened table out anew, and put wrong rows right
    Rebuild,
    /// Print the rows of the flattened table that are wrong
    Verify,
}

#[derive(Subcommand)]
pub enum NewNode {
    /// Add a user
    User { id: String },
    /// Add a group
    Group {
        id: String,
        /// The user or group that owns it
        #[arg(long)]
        owner: Option<String>,
    },
}

#[derive(Args)]
pub struct Place {
    /// The id of a user or group, or with --item of an item
    target: String,
    /// The target is an item of this kind
    #[arg(long, value_name = "KIND")]
    item: Option<String>,
}

impl Place {
    pub fn target(&self) -> Target {
        match &self.item {
            Some(kind) => Target::item(kind, &self.target),
            None => Target::node(&self.target),
        }
    }
}

#[derive(Args)]
pub struct Question {
    pub user: String,
    #[command(flatten)]
    pub place: Place,
    /// The node that owns the item, as the application's row says
    #[arg(long, requires = "item")]
    pub owner: Option<String>,
}
