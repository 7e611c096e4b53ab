// Race-free: readers of an RwLock report through a Condvar, and the last one drops the Arc.
use std::sync::{Arc, Condvar, Mutex, RwLock};
use std::thread;

fn main() {
    let words = Arc::new(RwLock::new(vec![String::from("one")]));
    let progress = Arc::new((Mutex::new(0), Condvar::new()));
    let mut readers = Vec::new();
    for _ in 0..2 {
        let (words, progress) = (Arc::clone(&words), Arc::clone(&progress));
        readers.push(thread::spawn(move || {
            assert_eq!(words.read().unwrap()[0].len(), 3);
            *progress.0.lock().unwrap() += 1;
            progress.1.notify_one();
        }));
    }
    words.write().unwrap().push(String::from("two"));
    drop(words);
    let count = progress.0.lock().unwrap();
    drop(progress.1.wait_while(count, |count| *count < 2).unwrap());
    for reader in readers {
        reader.join().unwrap();
    }
}
