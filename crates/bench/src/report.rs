//! Figures as they come, and a summary at the end.

use std::cell::RefCell;

use crate::{figures::Figures, floor::Floor};

pub struct Report {
    floor: Floor,
    summary: RefCell<Vec<String>>,
}

fn line(name: &str, cells: [&str; 9]) {
    println!("{name:<44}{}", cells.map(|cell| format!("{cell:>10}")).concat());
}

impl Report {
    pub fn begin(floor: Floor) -> Self {
        let Floor { yardstick, verify, sign, insert, insert_wall, sync } = floor;
        let [verify, sign, insert, insert_wall, sync] = [verify, sign, insert, insert_wall, sync].map(|it| it * 1e6);
        println!(
            "The unit of `verifies`, a verification by ed25519-dalek's default backend: {:.1} µs",
            yardstick * 1e6
        );
        println!("Floor, CPU: verify {verify:.1} µs, sign {sign:.1} µs, durable insert in a batch {insert:.1} µs");
        println!("Floor, clock: that insert {insert_wall:.1} µs, one disk sync {sync:.0} µs\n");
        line("", ["a second", "p50 ms", "p99 ms", "CPU µs", "verifies", "× floor", "PG µs", "bench µs", "anon MB"]);
        Self { floor, summary: RefCell::default() }
    }

    /// `floor` is the CPU time of the signatures and inserts that the operation needs, if it needs any.
    pub fn row(&self, name: &str, figures: &Figures, floor: Option<f64>) {
        let cells = [
            (Some(figures.rate), 0),
            (Some(figures.p50 * 1e3), 2),
            (Some(figures.p99 * 1e3), 2),
            (Some(figures.node_cpu * 1e6), 1),
            (Some(figures.verifies), 2),
            (floor.map(|floor| figures.verifies * self.floor.yardstick / floor), 2),
            (Some(figures.database_cpu * 1e6).filter(|cpu| *cpu > 0.0), 1),
            (Some(figures.own_cpu * 1e6), 1),
            (Some(figures.memory_mb), 1),
        ]
        .map(|(value, digits)| value.map_or("-".into(), |value| format!("{value:.digits$}")));
        line(name, cells.each_ref().map(String::as_str));
    }

    pub fn remark(&self, text: &str) {
        println!("  {text}");
    }

    /// Keeps a figure that has no row, such as a ratio of two rows, for the end.
    pub fn summarise(&self, name: &str, value: f64, unit: &str) {
        self.summary.borrow_mut().push(format!("{name:<56}{value:>10.2} {unit}"));
    }

    pub fn end(&self) {
        println!("\nSummary\n{}", self.summary.borrow().join("\n"));
    }
}
