//! Drives headless Chromium through the DevTools protocol, over a pipe.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a browser that has hung takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

const FLAGS: [&str; 10] = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1400,1000",
];

/// What `HULLFLOW_CHROMIUM` names is taken on trust, so a test fails rather than skips if it is not there.
fn find_chromium() -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    let mut on_path = std::env::split_paths(&path).flat_map(|folder| names.map(|name| folder.join(name)));
    std::env::var_os("HULLFLOW_CHROMIUM").map(PathBuf::from).or_else(|| on_path.find(|path| path.is_file()))
}

pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    /// What the browser has said unasked.
    events: Vec<Value>,
    session: Option<Value>,
    last_id: u64,
    profile: TempDir,
}

impl Browser {
    /// `None` without Chromium, after saying that the rest of the test is skipped.
    pub fn start_or_skip() -> Option<Self> {
        let Some(chromium) = find_chromium() else {
            let test = std::thread::current().name().unwrap_or("a test").to_owned();
            let note = format!("SKIPPED {test}: it needs Chromium, on PATH or in HULLFLOW_CHROMIUM\n");
            // The harness would hide what `eprintln!` says in a test that passes.
            std::io::stderr().write_all(note.as_bytes()).unwrap();
            return None;
        };
        let profile = TempDir::new().unwrap();
        let is_root = profile.path().metadata().unwrap().uid() == 0;
        // Chromium reads commands from descriptor 3 and answers on 4.
        let mut process = Command::new("sh")
            .args(["-c", "exec \"$0\" \"$@\" 3<&0 4>&1 0</dev/null 1>&2"])
            .arg(chromium)
            .args(FLAGS)
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .arg("about:blank")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(profile.path().join("stderr")).unwrap())
            .spawn()
            .unwrap();
        let (answers, (sender, messages)) = (BufReader::new(process.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut parsed = answers.split(0).map_while(|bytes| serde_json::from_slice(&bytes.ok()?).ok());
            parsed.try_for_each(|message| sender.send(message))
        });
        let mut browser = Self { process, messages, events: Vec::new(), session: None, last_id: 0, profile };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached =
            browser.call("Target.attachToTarget", json!({"targetId": tab["targetId"], "flatten": true}));
        browser.session = Some(attached["sessionId"].clone());
        for domain in ["Runtime", "Log", "Network", "Page"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        Some(browser)
    }

    fn send(&mut self, method: &str, params: Value) -> std::io::Result<()> {
        self.last_id += 1;
        let mut command = json!({"id": self.last_id, "method": method, "params": params});
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        self.process.stdin.as_ref().unwrap().write_all(format!("{command}\0").as_bytes())
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        let sent = self.send(method, params);
        while let (Ok(()), Ok(message)) = (&sent, self.messages.recv_timeout(PATIENCE)) {
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].clone();
            }
            self.events.push(message);
        }
        let log = std::fs::read_to_string(self.profile.path().join("stderr")).unwrap_or_default();
        panic!("Chromium did not start, or did not answer {method}:\n{log}");
    }

    /// Opens a file, and waits until a condition holds in it.
    pub fn open(&mut self, file: &Path, is_ready: &str) {
        self.call("Page.navigate", json!({"url": format!("file://{}", file.display())}));
        let start = Instant::now();
        while self.eval(&format!("Boolean({is_ready})")) != true {
            assert!(start.elapsed() < PATIENCE && self.errors().is_empty(), "not ready: {:?}", self.errors());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    pub fn eval(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].clone()
    }

    /// The text of each element that a selector matches.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let texts =
            self.eval(&format!("[...document.querySelectorAll({selector:?})].map(e => e.textContent)"));
        serde_json::from_value(texts).unwrap()
    }

    /// Waits for the page to draw.
    pub fn settle(&mut self) {
        self.eval("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");
    }

    /// The middle of an element, once it is scrolled into view.
    pub fn centre_of(&mut self, selector: &str) -> [f64; 2] {
        let script = format!(
            "{{ const e = document.querySelector({selector:?}); e.scrollIntoView({{block: 'center'}}); \
             const box = e.getBoundingClientRect(); [box.x + box.width / 2, box.y + box.height / 2] }}"
        );
        let centre = serde_json::from_value(self.eval(&script)).unwrap();
        self.settle();
        centre
    }

    fn mouse(&mut self, kind: &str, [x, y]: [f64; 2]) {
        let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
        self.call("Input.dispatchMouseEvent", event);
    }

    pub fn drag(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.mouse("mousePressed", from);
        self.mouse("mouseMoved", to);
        self.mouse("mouseReleased", to);
        self.settle();
    }

    pub fn click_at(&mut self, point: [f64; 2]) {
        self.drag(point, point);
    }

    pub fn click(&mut self, selector: &str) {
        let centre = self.centre_of(selector);
        self.click_at(centre);
    }

    pub fn scroll_wheel(&mut self, [x, y]: [f64; 2], down: f64) {
        let event = json!({"type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": down});
        self.call("Input.dispatchMouseEvent", event);
        self.settle();
    }

    /// Replaces the text of an input.
    pub fn type_into(&mut self, selector: &str, text: &str) {
        self.click(selector);
        self.eval("document.activeElement.select()");
        self.call("Input.insertText", json!({"text": text}));
    }

    pub fn press(&mut self, key: &str) {
        for kind in ["rawKeyDown", "keyUp"] {
            self.call("Input.dispatchKeyEvent", json!({"type": kind, "key": key}));
        }
        self.settle();
    }

    /// Exceptions, dialogs, and whatever reached the console.
    pub fn errors(&self) -> Vec<&Value> {
        let kinds = [
            "Runtime.exceptionThrown",
            "Runtime.consoleAPICalled",
            "Log.entryAdded",
            "Page.javascriptDialogOpening",
        ];
        let is_error = |event: &&Value| {
            kinds.iter().any(|kind| event["method"] == *kind)
                && event["params"]["entry"]["level"] != "verbose"
        };
        self.events.iter().filter(is_error).collect()
    }

    /// The addresses that were asked for, but for data that the page itself holds.
    pub fn requests(&self) -> Vec<&str> {
        let requests = self.events.iter().filter(|event| event["method"] == "Network.requestWillBeSent");
        let addresses = requests.filter_map(|event| event["params"]["request"]["url"].as_str());
        addresses.filter(|address| !address.starts_with("data:")).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // The browser's end of the pipe closes when it has shut down its other processes.
        self.session = None;
        self.send("Browser.close", json!({})).ok();
        while self.messages.recv_timeout(Duration::from_secs(10)).is_ok() {}
        self.process.kill().ok();
        self.process.wait().ok();
    }
}
