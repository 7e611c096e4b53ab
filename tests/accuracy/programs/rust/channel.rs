// Race-free: strings travel through a channel with two senders.
use std::sync::mpsc;
use std::thread;

fn main() {
    let (sender, receiver) = mpsc::channel();
    let mut workers = Vec::new();
    for sender in [sender.clone(), sender] {
        workers.push(thread::spawn(move || {
            for i in 0..500 {
                sender.send(format!("{:03}", i)).unwrap();
            }
        }));
    }
    let length: usize = receiver.iter().map(|text| text.len()).sum();
    assert_eq!(length, 3000);
    for worker in workers {
        worker.join().unwrap();
    }
}
