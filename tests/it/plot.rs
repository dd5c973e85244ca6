//! `hullflow plot`, judged by what its SVG holds.

use crate::support::{Scratch, project_file};

/// Infeasible, without coordinates, and with markup wherever a user can write.
pub const HOSTILE: &str = "[TITLE]\n</title><script>alert(1)</script> a&b {{script}}\n\
    [RESERVOIRS]\n<script> 60\n[JUNCTIONS]\nup 10 0\ndown 10 0\n</script><img> 5 14\n\
    [PIPES]\np1 <script> up 100 200 120\np2 down </script><img> 100 200 120\n\
    [VALVES]\na&b up down 200 FCV 9\n[OPTIONS]\nUnits LPS\n";

/// A reservoir and a ring of four junctions, which `[COORDINATES]` rows may follow.
const RING: &str = "[RESERVOIRS]\nR 60\n[JUNCTIONS]\nA 0 1\nB 0 1\nC 0 1\nD 0 1\n[PIPES]\nin R A 100 200 120\n\
    ab A B 100 200 120\nbc B C 100 200 120\ncd C D 100 200 120\nda D A 100 200 120\n\
    [OPTIONS]\nUnits LPS\n[COORDINATES]\n";

struct Svg(String);

fn attribute(tag: &str, name: &str) -> f64 {
    tag.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap().parse().unwrap()
}

impl Svg {
    fn of(network: &str, flags: &[&str]) -> Self {
        let scratch = Scratch::new();
        let run = scratch.run(&[&["plot", &project_file(network), "-o", "p.svg"][..], flags].concat());
        assert_eq!(run.code, 0, "{run:?}");
        Self(scratch.read("p.svg"))
    }

    fn of_text(inp: &str) -> Self {
        let scratch = Scratch::new();
        Self::of(scratch.write("n.inp", inp).path("n.inp").to_str().unwrap(), &[])
    }

    fn texts(&self) -> Vec<&str> {
        self.0
            .split("<text")
            .skip(1)
            .map(|element| element.split(['>', '<']).nth(1).unwrap().trim())
            .collect()
    }

    fn says(&self, words: &str) -> bool {
        self.texts().iter().any(|text| text.contains(words))
    }

    /// The centres of the ring's junctions, which are the first discs, each with one for its edge.
    fn ring(&self) -> [[f64; 2]; 4] {
        let discs = self.0.lines().filter(|line| line.starts_with("<circle")).step_by(2);
        let centres: Vec<[f64; 2]> =
            discs.map(|disc| ["cx", "cy"].map(|name| attribute(disc, name))).collect();
        *centres.first_chunk().unwrap()
    }

    /// The lengths of the ring's sides, as shares of the first.
    fn ring_sides(&self) -> [f64; 4] {
        let ring = self.ring();
        let side = |i: usize| (ring[i][0] - ring[(i + 1) % 4][0]).hypot(ring[i][1] - ring[(i + 1) % 4][1]);
        [0, 1, 2, 3].map(|i| side(i) / side(0))
    }
}

#[test]
fn the_22_node_map_names_its_three_shut_check_valves() {
    for view in ["map", "valves"] {
        let svg = Svg::of("networks/bullard-biegler.geojson", &["--view", view]);
        let shut: Vec<&str> = svg.texts().into_iter().filter(|text| text.ends_with(" closed")).collect();
        assert_eq!(shut, ["15 closed", "32 closed", "34 closed", "Check valve, closed"]);
        assert_eq!(svg.says("Flow (gpm)"), view == "map");
    }
}

#[test]
fn each_view_shows_what_was_asked_for() {
    let views: [(&[&str], &[&str]); 7] = [
        (
            &["--at", "18:00", "--link-value", "velocity"],
            &["Velocity and pressure at 18:00", "Velocity (m/s)"],
        ),
        (&["--view", "timeline"], &["PU1", "PRV1", "48:00"]),
        (&["--view", "series"], &["System flow (L/s)", "Tower"]),
        (
            &["--view", "series", "--nodes", "Quay", "--node-value", "head", "--links", "P3"],
            &["Head (m)", "P3"],
        ),
        (&["--view", "profile", "--path", "Well,Marsh"], &["from Well to Marsh", "PU1", "PRV1"]),
        (&["--view", "profile"], &["from Well to Weir"]),
        (&["--view", "convergence", "--title", "Trial 7"], &["Trial 7", "Iteration"]),
    ];
    for (flags, expected) in views {
        let svg = Svg::of("networks/town.inp", flags);
        assert!(expected.iter().all(|words| svg.says(words)), "{flags:?}: {:?}", svg.texts());
    }
}

#[test]
fn a_zoom_leaves_out_what_is_far() {
    let svg = Svg::of("networks/town.inp", &["--around", "link:PRV1", "--nearest", "4"]);
    assert!(svg.says("PRV1") && svg.says("Weir") && !svg.says("Tower"));
}

#[test]
fn an_infeasible_map_is_written_with_its_cause_and_markup_stays_text() {
    let scratch = Scratch::new();
    assert_eq!(scratch.write("n.inp", HOSTILE).run(&["plot", "n.inp", "-o", "p.svg"]).code, 3);
    let svg = Svg(scratch.read("p.svg"));
    assert!(svg.says("&lt;/script&gt;&lt;img&gt;: 5 L/s short") && svg.says("a&amp;b: active, blocks flow"));
    assert!(svg.says("Infeasible.") && !svg.0.contains("<script") && !svg.0.contains("<img"));
}

#[test]
fn a_square_stays_square_in_metres_and_in_degrees() {
    let metres = "R 499900 4000000\nA 500000 4000000\nB 500100 4000000\nC 500100 4000100\nD 500000 4000100";
    let degrees = "R 9.98 60\nA 10 60\nB 10.02 60\nC 10.02 60.01\nD 10 60.01";
    let date_line = "R 179.97 60\nA 179.99 60\nB -179.99 60\nC -179.99 60.01\nD 179.99 60.01";
    for coordinates in [metres, degrees, date_line] {
        let svg = Svg::of_text(&format!("{RING}{coordinates}"));
        assert!(svg.ring_sides().iter().all(|side| (side - 1.0).abs() < 0.01), "{coordinates}");
        let [a, b, c, _] = svg.ring();
        assert!(b[0] > a[0] && c[1] < b[1], "east is right and north is up");
    }
}

#[test]
fn nodes_without_usable_coordinates_are_placed_among_the_rest() {
    let known = "R 499900 4000000\nA 500000 4000000\nB 500100 4000000\nD 500000 4000100\n";
    let cases = [
        (String::new(), "the layout is automatic"),
        ("R 0 0\nA 0 0\nB 0 0\nC 0 0\nD 0 0".to_owned(), "the layout is automatic"),
        (known.to_owned(), "1 node without usable coordinates"),
        (format!("{known}C 0 0"), "1 node without usable coordinates"),
    ];
    for (coordinates, remark) in cases {
        let svg = Svg::of_text(&format!("{RING}{coordinates}"));
        assert!(svg.says(remark), "{coordinates}");
        assert!(svg.ring_sides().iter().all(|side| (0.6..1.4).contains(side)), "{:?}", svg.ring_sides());
    }
}

#[test]
fn a_png_has_the_size_asked_for_and_repeats_exactly() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    let [one, two] = ["1", "2"].map(|threads| {
        scratch.run_with(
            &["plot", &town, "-o", "p.png", "--size", "900x700"],
            &[("RAYON_NUM_THREADS", threads)],
        );
        std::fs::read(scratch.path("p.png")).unwrap()
    });
    assert!(one == two);
    let mut reader = png::Decoder::new(std::io::Cursor::new(one)).read_info().unwrap();
    let mut pixels = vec![0; 900 * 700 * 3];
    let frame = reader.next_frame(&mut pixels).unwrap();
    assert_eq!((frame.width, frame.height), (900, 700));
    let active_valve = pixels.chunks(3).filter(|pixel| *pixel == [0x00, 0x7a, 0x68]).count();
    assert!(active_valve > 100, "{active_valve}");
}

#[test]
fn wrong_usage_is_explained_and_writes_nothing() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    let faults: [(&[&str], &str); 7] = [
        (&["-o", "p.jpg"], "must end in .svg or .png"),
        (&["--around", "Nowhere"], "no node or link \"Nowhere\""),
        (&["--path", "Well,Marsh"], "--path needs --view profile"),
        (&["--view", "profile", "--path", "Well"], "at least two nodes"),
        (&["--view", "series", "--duration", "0"], "needs a run over time"),
        (&["--view", "timeline", "--at", "3"], "--at needs --view map"),
        (&["--size", "10x10"], "from 200 to 8000"),
    ];
    for (flags, message) in faults {
        let run = scratch.run(&[&["plot", &town, "-o", "p.svg"][..], flags].concat());
        assert!(run.code == 2 && run.stderr.contains(message), "{run:?}");
        assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
    }
}
