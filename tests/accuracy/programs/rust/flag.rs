// Race-free: an AtomicBool publishes a static.
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

static READY: AtomicBool = AtomicBool::new(false);
static mut ANSWER: u64 = 0;

fn main() {
    let worker = thread::spawn(|| {
        unsafe { ANSWER = 42 };
        READY.store(true, Ordering::Release);
    });
    while !READY.load(Ordering::Acquire) {
        thread::yield_now();
    }
    assert!(unsafe { ANSWER } == 42);
    worker.join().unwrap();
}
