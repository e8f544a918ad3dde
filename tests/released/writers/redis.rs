//! Writes the stored keys into `$FIXTURES`. `store` runs it as the test `server` of the first release.
#![expect(dead_code, reason = "it uses few of that release's helpers")]

mod app;
mod throwaway;
// A key holds the module path of its policy, so this is the path that it has in today's test.
mod first_release {
    pub mod cases;
}

use std::path::PathBuf;
use std::{env, fs};

use first_release::cases::{CASES, Case, REVOKED, STORED, cache};
use throwaway::{Server, settle};

#[test]
fn write_the_keys() -> Result<(), Box<dyn std::error::Error>> {
    let (server, store) = Server::in_use();
    let remember = |case: &Case, namespace, answer| {
        (case.ask)(&cache(&store, namespace, answer));
        assert_eq!((case.ask)(&cache(&store, namespace, !answer)), answer, "{}", case.name);
    };
    for case in CASES {
        remember(case, REVOKED, true);
    }
    for case in CASES {
        cache(&store, REVOKED, false).invalidate((case.endings)().pop().ok_or("a case has no ending")?)?;
    }
    settle();
    for (namespace, answer) in STORED {
        CASES.iter().for_each(|case| remember(case, namespace, answer));
    }

    let keys = server.keys("*").into_iter().filter(|key| !key.contains("\"warm-up\""));
    let lines: String = keys.map(|key| format!("{key}\t{}\n", server.run::<String>(&["GET", &key]))).collect();
    Ok(fs::write(PathBuf::from(env::var("FIXTURES")?).join("keys.tsv"), lines)?)
}
