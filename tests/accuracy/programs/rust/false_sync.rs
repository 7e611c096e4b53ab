// Racy: a Cell is wrongly declared Sync, and shared through an Arc.
use std::cell::Cell;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

struct Counter(Cell<u64>);
unsafe impl Sync for Counter {}

fn bump(counter: &Counter) {
    thread::sleep(Duration::from_millis(20));
    counter.0.set(counter.0.get() + 1); // RACE
    thread::sleep(Duration::from_millis(20));
}

fn main() {
    let counter = Arc::new(Counter(Cell::new(0)));
    let theirs = Arc::clone(&counter);
    let worker = thread::spawn(move || bump(&theirs));
    bump(&counter);
    worker.join().unwrap();
    println!("{}", counter.0.get());
}
