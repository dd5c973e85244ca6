#![no_main]

use hullflow::{FlowUnit, Formula, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Our own form takes no options, and other programs' layers need them.
    let mut options = ReadOptions::default();
    let has = |word: &[u8]| bytes.windows(word.len()).any(|window| window == word);
    if !has(b"hullflow") {
        options.units = (!has(b"start_node_name")).then_some(FlowUnit::Gpm);
        options.formula = Some(Formula::DarcyWeisbach);
        options.ignores_missing_patterns = true;
    }
    hullflow_fuzz::read_and_convert("model.geojson", bytes, &options);
});
