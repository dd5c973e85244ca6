#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match hullflow::disjunctive::Model::parse(&String::from_utf8_lossy(bytes)) {
        Ok(model) => _ = model.is_linear(),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
