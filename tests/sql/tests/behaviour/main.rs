//! What filters list, and how they fail.

mod comparing;
mod documents;
mod errors;
mod lists;
mod relations;
mod statements;
