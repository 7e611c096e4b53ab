// Racy: two threads add to a mutable static.
use std::thread;
use std::time::Duration;

static mut TOTAL: u64 = 0;

fn add(amount: u64) {
    thread::sleep(Duration::from_millis(20));
    unsafe { TOTAL += amount }; // RACE
    thread::sleep(Duration::from_millis(20));
}

fn main() {
    let worker = thread::spawn(|| add(1));
    add(2);
    worker.join().unwrap();
    println!("{}", unsafe { TOTAL });
}
