//! The code in the README and under `docs/`.

include!(concat!(env!("OUT_DIR"), "/manual.rs"));
