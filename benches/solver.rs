//! Each stage of a solve, and whole solves, on the paper's network and on generated towns.

mod support;

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use hullflow::simulation::Simulation;
use hullflow::stages::Stages;
use hullflow::study::{self, Case, Settings};
use hullflow::{Method, Network, Outcome};
use rayon::{ThreadPool, ThreadPoolBuilder};

fn town(nodes: usize) -> Network {
    Network::from_inp(&support::town(nodes)).unwrap()
}

fn paper() -> Network {
    Network::read(concat!(env!("CARGO_MANIFEST_DIR"), "/networks/bullard-biegler.geojson")).unwrap()
}

fn pools() -> [(usize, ThreadPool); 2] {
    [1, 2].map(|threads| (threads, ThreadPoolBuilder::new().num_threads(threads).build().unwrap()))
}

fn solve(network: &Network, method: Method) {
    assert_eq!(black_box(network).solve(method).outcome(), Outcome::Solved);
}

fn parsing(c: &mut Criterion) {
    let text = support::town(10_000);
    let mut group = c.benchmark_group("parse");
    group.throughput(Throughput::Bytes(text.len() as u64));
    group.bench_function("10000", |b| b.iter(|| Network::from_inp(black_box(&text)).unwrap()));
}

fn stages(c: &mut Criterion) {
    for nodes in [10_000, 100_000] {
        let network = town(nodes);
        let mut stages = Stages::new(&network);
        for (threads, pool) in pools() {
            c.bench_function(&format!("assemble/{nodes}/threads={threads}"), |b| {
                b.iter(|| pool.install(|| stages.assemble()))
            });
        }
        c.bench_function(&format!("factorize/{nodes}"), |b| b.iter(|| stages.factorize()));
        c.bench_function(&format!("check/{nodes}"), |b| b.iter(|| stages.check()));
    }
    let network = paper();
    c.bench_function("milp step/22", |b| b.iter(|| Stages::new(&network).hull_step()));
}

fn solves(c: &mut Criterion) {
    let network = paper();
    for method in [Method::Auto, Method::Hull] {
        c.bench_function(&format!("solve/22/{}", method.name()), |b| b.iter(|| solve(&network, method)));
    }
    for nodes in [1000, 10_000, 100_000] {
        let network = town(nodes);
        c.bench_function(&format!("solve/{nodes}"), |b| b.iter(|| solve(&network, Method::Auto)));
    }
    let network = town(10_000);
    c.bench_function("simulate/10000", |b| b.iter(|| Simulation::new(&network, Method::Auto).count()));
}

fn studies(c: &mut Criterion) {
    let network = town(1000);
    let (cases, settings) = (Case::all_outages(&network), Settings::new(14.0));
    for (threads, pool) in pools() {
        let outages = || pool.install(|| study::run(&network, &cases[..200], &settings).unwrap());
        c.bench_function(&format!("200 outages/1000/threads={threads}"), |b| b.iter(outages));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(std::time::Duration::from_secs(1)).measurement_time(std::time::Duration::from_secs(2));
    targets = parsing, stages, solves, studies
}
criterion_main!(benches);
