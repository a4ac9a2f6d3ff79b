//! The benchmarks. `cargo bench` runs them all, and `cargo bench -- NAME...` those named.

mod step5;

const BENCHMARKS: [(&str, fn()); 1] = [("step5", step5::translation)];

fn main() {
    let named: Vec<_> = std::env::args().skip(1).filter(|name| !name.starts_with('-')).collect();
    let names = BENCHMARKS.map(|(name, _)| name);
    assert!(named.iter().all(|name| names.contains(&name.as_str())), "choose from {names:?}");
    for (name, run) in BENCHMARKS {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            run();
        }
    }
}
