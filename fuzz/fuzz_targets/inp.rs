#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hullflow_fuzz::read_and_convert("model.inp", bytes, &hullflow::ReadOptions::default());
});
