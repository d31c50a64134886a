//! What the kernel knows about a process.

use std::{
    fs,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use anyhow::{Context, Result};

const SAMPLE_EVERY: Duration = Duration::from_millis(50);

/// User and system time, to the nanosecond. Unlike the figures of each thread in `/proc`, it keeps threads that ended.
#[cfg(target_os = "linux")]
pub fn cpu(pid: u32) -> Result<Duration> {
    let clock = nix::time::clock_getcpuclockid(nix::unistd::Pid::from_raw(pid.cast_signed()));
    Ok(clock.and_then(nix::time::clock_gettime).with_context(|| format!("no CPU clock for process {pid}"))?.into())
}

#[cfg(not(target_os = "linux"))]
pub fn cpu(_pid: u32) -> Result<Duration> {
    anyhow::bail!("the benchmark needs Linux")
}

pub fn own_cpu() -> Result<Duration> {
    cpu(std::process::id())
}

/// `RssAnon`: the heap and the stacks. It leaves out mapped files, such as the program, which the kernel can drop.
pub fn memory_mb(pid: u32) -> Result<f64> {
    memory_kb(pid).map(megabytes)
}

fn memory_kb(pid: u32) -> Result<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status"))?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).context("the process has ended")?;
    Ok(line.trim_end_matches("kB").trim().parse()?)
}

fn megabytes(kilobytes: u64) -> f64 {
    kilobytes as f64 / 1024.0
}

/// The most memory that a process has had while this value lived. The kernel keeps no such mark for `RssAnon`, so a
/// thread samples it.
pub struct PeakMemory(Arc<AtomicU64>);

impl PeakMemory {
    pub fn watch(pid: u32) -> Result<Self> {
        let highest = Arc::new(AtomicU64::new(memory_kb(pid)?));
        let watched = Arc::downgrade(&highest);
        thread::spawn(move || {
            while let (Some(highest), Ok(now)) = (watched.upgrade(), memory_kb(pid)) {
                highest.fetch_max(now, Relaxed);
                thread::sleep(SAMPLE_EVERY);
            }
        });
        Ok(Self(highest))
    }

    pub fn mb(&self) -> f64 {
        megabytes(self.0.load(Relaxed))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::{hint::black_box, time::Instant};

    use super::*;

    #[test]
    fn the_peak_outlasts_the_memory() {
        let pid = std::process::id();
        let (peak, started) = (PeakMemory::watch(pid).unwrap(), Instant::now());
        let raised = peak.mb() + 48.0;
        let filled = black_box(vec![1_u8; 64 << 20]);
        while peak.mb() < raised {
            assert!(started.elapsed() < Duration::from_secs(60), "the peak stayed at {} MB", peak.mb());
            thread::sleep(SAMPLE_EVERY);
        }
        drop(filled);
        assert!(memory_mb(pid).unwrap() < raised && peak.mb() >= raised);
    }
}
