//! Headless Chromium, for the tests of the page. It panics on any failure, as a test does.

mod driver;

use std::collections::BTreeMap;
use std::fs;
use std::time::Duration;

use driver::Driver;
use fantoccini::actions::{InputSource, KeyAction, KeyActions};
pub use fantoccini::key::Key;
use fantoccini::wd::TimeoutConfiguration;
use fantoccini::{Client, ClientBuilder, Locator};
use hyper_util::client::legacy::connect::HttpConnector;
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::runtime::Runtime;

/// Only a browser that hangs takes so long.
const PATIENCE: Duration = Duration::from_secs(180);

/// One window, which starts 1,300 pixels wide.
pub struct Browser {
    client: Client,
    runtime: Runtime,
    _driver: Driver,
    folder: TempDir,
}

impl Browser {
    /// The `flags` go to Chromium.
    pub fn start(flags: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let driver = Driver::start(folder.path());
        let capabilities = driver::capabilities(folder.path(), flags);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let client = runtime.block_on(async {
            let mut builder = ClientBuilder::new(HttpConnector::new());
            let client = builder.capabilities(capabilities).connect(&driver.address).await.unwrap();
            client.update_timeouts(TimeoutConfiguration::new(Some(PATIENCE), Some(PATIENCE), None)).await.unwrap();
            client
        });
        Self { client, runtime, _driver: driver, folder }
    }

    /// Opens the HTML as a file, with this after the `#`.
    pub fn open(&self, html: &str, state: &str) {
        let (_, file) = tempfile::Builder::new().suffix(".html").tempfile_in(&self.folder).unwrap().keep().unwrap();
        fs::write(&file, html).unwrap();
        self.runtime.block_on(self.client.goto(&format!("file://{}#{state}", file.display()))).unwrap();
    }

    /// Loads the address anew, as someone does who is sent it.
    pub fn load(&self, address: &str) {
        for address in ["about:blank", address] {
            self.runtime.block_on(self.client.goto(address)).unwrap();
        }
    }

    /// Changes what is after the `#`, without loading the page again.
    pub fn follow(&self, state: &str) {
        let script = "const [state] = arguments; const before = location.href;
            return new Promise((done) => {
                addEventListener('hashchange', () => done(null), { once: true });
                location.hash = state;
                if (location.href === before) done(null);
            });";
        self.run(script, &[json!(state)]);
    }

    pub fn address(&self) -> String {
        self.runtime.block_on(self.client.current_url()).unwrap().into()
    }

    /// The body of a function. A promise that it returns is awaited.
    pub fn run(&self, script: &str, arguments: &[Value]) -> Value {
        self.runtime.block_on(self.client.execute(script, arguments.to_vec())).unwrap()
    }

    /// Waits until the expression is true.
    pub fn wait_for(&self, expression: &str) {
        let poll = format!("const poll = () => ({expression}) ? done(null) : setTimeout(poll, 10); poll();");
        self.run(&format!("return new Promise((done) => {{ {poll} }})"), &[]);
    }

    pub fn click(&self, selector: &str) {
        self.runtime.block_on(async { self.client.find(Locator::Css(selector)).await?.click().await }).unwrap();
    }

    /// Presses each key in turn, wherever the focus is.
    pub fn press(&self, keys: impl IntoIterator<Item = impl Into<char>>) {
        let actions = keys.into_iter().map(Into::into).fold(KeyActions::new("keys".into()), |actions, value| {
            actions.then(KeyAction::Down { value }).then(KeyAction::Up { value })
        });
        self.runtime.block_on(self.client.perform_actions(actions)).unwrap();
    }

    pub fn resize(&self, width: u32, height: u32) {
        self.runtime.block_on(self.client.set_window_size(width, height)).unwrap();
        self.wait_for(&format!("innerWidth <= {width}"));
    }

    /// The text of each match that is shown, on one line.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let script = r"return [...document.querySelectorAll(arguments[0])].filter((it) => it.checkVisibility())
            .map((it) => it.innerText.replace(/\s+/g, ' ').trim())";
        serde_json::from_value(self.run(script, &[json!(selector)])).unwrap()
    }

    /// All of those together.
    pub fn text(&self, selector: &str) -> String {
        self.texts(selector).join(" | ")
    }

    /// The answer that is shown for each ability.
    pub fn answers(&self) -> BTreeMap<String, String> {
        let script = "return Object.fromEntries([...document.querySelectorAll('[data-ability]')]
            .filter((it) => it.checkVisibility()).map((it) => [it.dataset.ability, it.querySelector('.badge').innerText]))";
        serde_json::from_value(self.run(script, &[])).unwrap()
    }

    /// The names of the conditions that are listed.
    pub fn controls(&self) -> Vec<String> {
        self.controls_in("body")
    }

    pub fn controls_in(&self, selector: &str) -> Vec<String> {
        let script = "return [...document.querySelectorAll(arguments[0])].map((it) => it.dataset.control)";
        serde_json::from_value(self.run(script, &[json!(format!("{selector} [data-control]"))])).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // That ends Chromium, which would outlive its driver.
        let _ = self.runtime.block_on(self.client.clone().close());
    }
}

/// The part of an address that has these settings.
pub fn settings<'a>(values: impl IntoIterator<Item = (&'a str, bool)>) -> String {
    let escaped = |name: &str| String::from_iter(name.bytes().map(|byte| format!("%{byte:02X}")));
    values.into_iter().map(|(name, value)| format!("&{}={}", if value { "yes" } else { "no" }, escaped(name))).collect()
}
