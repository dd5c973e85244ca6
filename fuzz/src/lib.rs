//! What the network targets share.

use std::path::Path;
use std::sync::LazyLock;

use hullflow::{Network, ReadOptions};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

/// Reads the bytes as a file, so that decoding is covered. What is accepted must convert both ways.
pub fn read_and_convert(name: impl AsRef<Path>, bytes: &[u8], options: &ReadOptions) {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    let result = Network::read_with(&[&path], options);
    std::fs::remove_file(path).unwrap();
    let Ok(network) = result.inspect_err(|error| assert!(!error.to_string().is_empty())) else {
        return;
    };
    let json = network.to_geojson();
    let again = Network::from_geojson(&json).unwrap_or_else(|error| panic!("{error}\n{json}"));
    assert!(again.node_ids().eq(network.node_ids()) && again.link_ids().eq(network.link_ids()));
    let inp = network.to_inp();
    match Network::from_inp(&inp) {
        Ok(again) => assert_eq!(again.link_ids().len(), network.link_ids().len()),
        // The pipe that is equivalent to an absurd resistance can be beyond the limits on numbers.
        Err(error) => {
            assert!(json.contains("\"resistance\":") && error.to_string().contains("limit"), "{error}\n{inp}")
        }
    }
}
