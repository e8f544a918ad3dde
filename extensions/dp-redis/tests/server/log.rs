//! What the stores log. The subscriber is shared by all tests.

use std::io::{self, Write};
use std::sync::{Mutex, Once};

use crate::throwaway::Server;

static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct LogWriter;

impl Write for LogWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        LOG.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Every test calls it before it uses a store. `tracing` silences a line for good if one thread first reaches it while
/// another installs the subscriber.
pub fn subscribe() {
    static SUBSCRIBE: Once = Once::new();
    SUBSCRIBE.call_once(|| tracing_subscriber::fmt().with_writer(|| LogWriter).init());
}

/// The warnings about `server` so far.
pub fn warnings(server: &Server) -> Vec<String> {
    let log = String::from_utf8(LOG.lock().unwrap().clone()).unwrap();
    log.lines().filter(|line| line.contains("WARN") && line.contains(&server.socket())).map(String::from).collect()
}
