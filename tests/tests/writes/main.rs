//! Checks before a write: arguments, proposed subjects and permits.

mod arguments;
mod docs;
mod entities;
mod loading;
mod permits;
mod proposed;
