//! Guarded fields, one topic to a module.

mod attributes;
mod hygiene;
mod implications;
mod maps;
mod nesting;
mod profiles;
mod proposals;
mod queries;
mod reports;
mod responses;
mod views;
mod writes;

fn to_json(view: impl serde::Serialize) -> serde_json::Value {
    serde_json::to_value(view).unwrap()
}
