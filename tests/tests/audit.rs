//! `tracing` events. They have a process of their own, because a subscriber makes every cache watched.

use std::io;
use std::sync::{Arc, Mutex};

use dp_core::{Cache, Rule, policy};

struct DoorPolicy;

#[policy(user = str, subject = u8, error = String)]
impl DoorPolicy {
    #[condition]
    fn barred(user: &str, _door: &u8) -> Result<bool, String> {
        if user == "ghost" { Err("the password is hunter2".to_owned()) } else { Ok(user == "eve") }
    }

    #[rule(enable(open))]
    const MEMBER: Rule = !anonymous;

    #[rule(prevent(open))]
    const BARRED: Rule = barred;
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn each_decision_is_an_event_which_has_ids_only_on_request() {
    let log = Log::default();
    let writer = log.clone();
    tracing_subscriber::fmt().without_time().with_writer(move || writer.clone()).init();

    let opens = |cache: Cache, user| DoorPolicy::bind(&cache, user, &7).can_open().ok();
    let answers = [Some("ada"), Some("eve"), None, Some("ghost")].map(|user| opens(Cache::new(), user));
    assert_eq!(answers, [Some(true), Some(false), Some(false), None]);
    assert_eq!(opens(Cache::new().with_ids_in_events(), Some("ada\nINFO forged")), Some(true));

    let log = String::from_utf8(log.0.lock().unwrap().clone()).unwrap();
    let events = Vec::from_iter(
        log.lines()
            .map(|line| line.strip_prefix(r#" INFO dp::decision: policy="DoorPolicy" ability="open" "#).unwrap()),
    );
    let expected = [
        r#"outcome="allowed" rule="DoorPolicy::MEMBER" anonymous=false"#,
        r#"outcome="denied" rule="DoorPolicy::BARRED" anonymous=false"#,
        r#"outcome="denied" anonymous=true"#,
        r#"outcome="undecided" anonymous=false error=`barred` of DoorPolicy failed"#,
        r#"outcome="allowed" rule="DoorPolicy::MEMBER" anonymous=false user="ada\x0aINFO forged" subject=7"#,
    ];
    assert_eq!(events, expected);
}
