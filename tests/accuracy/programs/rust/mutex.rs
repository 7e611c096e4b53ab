// Race-free: a vector in a Mutex in an Arc.
use std::sync::{Arc, Mutex};
use std::thread;

fn main() {
    let values = Arc::new(Mutex::new(Vec::new()));
    let mut workers = Vec::new();
    for _ in 0..3 {
        let values = Arc::clone(&values);
        workers.push(thread::spawn(move || {
            for i in 0..1000 {
                values.lock().unwrap().push(i);
            }
        }));
    }
    for worker in workers {
        worker.join().unwrap();
    }
    assert_eq!(values.lock().unwrap().len(), 3000);
}
