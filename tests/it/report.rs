//! `hullflow report`, used in a browser as a reader would use it.

use crate::browser::Browser;
use crate::plot::HOSTILE;
use crate::support::{Scratch, project_file};

const READY: &str = "document.body?.dataset.ready";

fn open(scratch: &Scratch) -> Option<Browser> {
    let mut browser = Browser::start_or_skip()?;
    browser.open(&scratch.path("r.html"), READY);
    Some(browser)
}

fn assert_quiet_and_offline(browser: &mut Browser) {
    browser.settle();
    assert!(browser.errors().is_empty(), "{:?}", browser.errors());
    assert!(
        matches!(browser.requests()[..], [page] if page.starts_with("file://")),
        "{:?}",
        browser.requests()
    );
}

fn search(browser: &mut Browser, text: &str) {
    browser.type_into("#search", text);
    browser.press("Enter");
}

/// The number in one row of the chosen element's details.
fn detail(browser: &mut Browser, name: &str) -> f64 {
    let row = browser.texts("#details dt").iter().position(|title| title == name).unwrap();
    browser.texts("#details dd")[row].split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn a_reader_can_explore_a_run() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    assert_eq!(scratch.run(&["report", &town, "-o", "r.html"]).code, 0);
    let results = scratch.run(&["simulate", &town, "-o", "-"]).json();
    let pressure = |hour: usize| results["nodes"]["Dairy"]["pressure"][hour].as_f64().unwrap();
    let Some(browser) = &mut open(&scratch) else { return };
    assert_eq!(browser.texts("#verdict h2"), ["Solved"]);

    search(browser, "dair");
    assert_eq!(browser.texts("#details h3"), ["Dairy"]);
    assert!((detail(browser, "Pressure") - pressure(0)).abs() < 0.006);

    browser.click("#slider");
    assert_eq!(browser.texts("#time"), ["24:00"]);
    assert!((pressure(24) - pressure(0)).abs() > 0.1);
    assert!((detail(browser, "Pressure") - pressure(24)).abs() < 0.006);

    // The search left Dairy in the middle. It follows a drag, and a zoom about another point.
    let [x, y] = browser.centre_of("#map");
    browser.drag([x, y], [x + 60.0, y + 30.0]);
    browser.scroll_wheel([x, y], -2_f64.ln() / 0.002);
    browser.press("Escape");
    assert!(browser.texts("#details h3").is_empty());
    browser.click_at([x + 120.0, y + 60.0]);
    assert_eq!(browser.texts("#details h3"), ["Dairy"]);

    let heads = |browser: &mut Browser| -> Vec<f64> {
        browser.click("#nodes th:nth-child(5) button");
        browser.texts("#nodes td:nth-child(5)").iter().map(|head| head.parse().unwrap()).collect()
    };
    let (rising, falling) = (heads(browser), heads(browser));
    assert!(rising.is_sorted() && falling.iter().rev().is_sorted() && rising[0] == 38.0 && falling[0] > 88.0);

    browser.type_into("#events input", "tower");
    let first = browser.texts("#events td:nth-child(2)").remove(0);
    browser.click("#events td button");
    assert_eq!(browser.texts("#details h3"), [first]);
    assert_eq!(browser.texts("#devices td:first-child").len(), 4);
    assert_eq!(browser.texts(".chart svg").len(), 4);
    assert_quiet_and_offline(browser);
}

#[test]
fn an_infeasible_report_shows_its_cause_and_keeps_markup_as_text() {
    let scratch = Scratch::new();
    assert_eq!(scratch.write("n.inp", HOSTILE).run(&["report", "n.inp", "-o", "r.html"]).code, 3);
    let Some(browser) = &mut open(&scratch) else { return };
    assert_eq!(browser.texts("h1"), ["</title><script>alert(1)</script> a&b {{script}}"]);
    assert_eq!(browser.texts("#verdict h2"), ["Infeasible"]);
    assert!(browser.texts("#verdict li")[0].contains("</script><img>"));
    assert_eq!(browser.eval("document.getElementById('clock').hidden"), true);

    browser.click("#verdict button");
    assert_eq!(browser.texts("#details h3"), ["</script><img>"]);
    assert_eq!(detail(browser, "Not served"), 5.0);
    search(browser, "a&b");
    browser.press("Escape");
    browser.click("#map");
    assert_eq!(browser.texts("#details h3"), ["a&b"]);
    assert_eq!(detail(browser, "Flow"), 9.0);
    assert!(browser.texts("#details dd").contains(&"blocks flow".to_owned()));

    assert_eq!(browser.eval("[document.scripts.length, document.images.length]"), serde_json::json!([3, 0]));
    let fonts = "document.fonts.ready.then(fonts => [...fonts].map(font => font.status))";
    assert_eq!(browser.eval(fonts), serde_json::json!(["loaded", "loaded"]));
    assert_quiet_and_offline(browser);
}

#[test]
fn the_page_of_a_town_that_runs_dry_says_so_and_opens_there() {
    let scratch = Scratch::new();
    scratch.write("dry.inp", crate::solving_faults::dry_town());
    assert!(scratch.run(&["simulate", "dry.inp"]).stdout.contains("5459 m³ NOT DELIVERED"));
    assert_eq!(scratch.run(&["report", "dry.inp", "-o", "r.html"]).code, 0);
    let Some(mut browser) = open(&scratch) else { return };
    assert!(browser.texts("#verdict.short")[0].contains("5459 m³ is not delivered"));
    assert_eq!(browser.texts("#time"), ["8:31:45 100% of demand not met"]);
    assert_quiet_and_offline(&mut browser);
}

#[test]
fn a_long_run_is_thinned_and_says_so() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    let run = scratch.run(&["report", &town, "-o", "r.html", "--duration", "100d"]);
    for text in [run.stderr, scratch.read("r.html")] {
        assert!(text.contains("one in 2 of the 2401 report times"));
    }
    scratch.run(&["report", &town, "-o", "r.html"]);
    assert!(!scratch.read("r.html").contains("are thinned"));
}

#[test]
fn one_instant_can_be_asked_for_and_repeats_exactly() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    let [one, two] = ["1", "2"].map(|threads| {
        scratch
            .run_with(&["report", &town, "-o", "r.html", "--at", "18:00"], &[("RAYON_NUM_THREADS", threads)]);
        scratch.read("r.html")
    });
    assert!(one == two && one.contains("steady state at 18:00"));
    assert_eq!(scratch.run(&["report", &town, "-o", "r.pdf"]).code, 2);
}
