// Race-free: boxes travel through a small bounded channel, and every thread prints.
use std::sync::mpsc;
use std::thread;

fn main() {
    let (sender, receiver) = mpsc::sync_channel(8);
    let mut workers = Vec::new();
    for sender in [sender.clone(), sender] {
        workers.push(thread::spawn(move || {
            for i in 0..500u64 {
                sender.send(Box::new([i; 8])).unwrap();
            }
            println!("sent");
        }));
    }
    let sum: u64 = receiver.iter().take(1000).map(|words| words[3]).sum();
    println!("{}", sum);
    for worker in workers {
        worker.join().unwrap();
    }
}
