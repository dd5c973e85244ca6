//! Finds the encoding of a table by the model's ids, since a short table gives a guess too little to go by.

use std::path::Path;

use crate::{Encoding, Network};

/// The legacy encodings that a model is read in. Where several fit, the earlier wins.
const LABELS: [&str; 25] = [
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "windows-1253",
    "windows-1254",
    "windows-1255",
    "windows-1256",
    "windows-1257",
    "windows-1258",
    "windows-874",
    "gbk",
    "big5",
    "shift_jis",
    "euc-jp",
    "euc-kr",
    "koi8-u",
    "ibm866",
    "iso-8859-2",
    "iso-8859-4",
    "iso-8859-5",
    "iso-8859-6",
    "iso-8859-7",
    "iso-8859-8",
    "iso-8859-13",
    "macintosh",
];
/// How many lines that are not ASCII are tried.
const LINES_TRIED: usize = 200;

/// How many cells, and words within them, are ids that are not ASCII.
fn ids_in<'t>(lines: impl Iterator<Item = &'t str>, network: &Network) -> usize {
    let cells = lines.flat_map(|line| line.split([',', ';', '\t', '|', '"', ':'])).map(str::trim);
    let names = cells.flat_map(|cell| cell.split([' ', '(', '[']).chain([cell]));
    let is_id = |name: &&str| network.find_node(name).or(network.find_link(name)).is_some();
    names.filter(|name| !name.is_ascii()).filter(is_id).count()
}

/// The encoding in which a file names more of the network's elements than its `guessed` text does.
pub(super) fn encoding_of_ids(path: &Path, guessed: &str, network: &Network) -> Option<Encoding> {
    // A pipe cannot be read twice.
    let bytes = std::fs::read(Some(path).filter(|path| path.is_file())?).ok()?;
    let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_ascii());
    let sample = Vec::from_iter(lines.take(LINES_TRIED)).join(&b'\n');
    let to_beat =
        ids_in(guessed.split(['\n', '\r']).filter(|line| !line.is_ascii()).take(LINES_TRIED), network);
    let scores = LABELS.iter().rev().filter_map(|label| {
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes())?;
        let text = encoding.decode_without_bom_handling_and_without_replacement(&sample)?;
        Some((ids_in(text.lines(), network), label))
    });
    scores.max_by_key(|score| score.0).filter(|score| score.0 > to_beat)?.1.parse().ok()
}
