//! Relations, one topic to a module.

mod drive;
mod explaining;
mod forms;
mod laziness;
mod loops;
mod plain;
mod properties;
mod sizes;
#[expect(dead_code, reason = "only the build script reads how functions load")]
mod spec;
mod surfaces;
mod world;
