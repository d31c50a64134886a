//! What the kernel knows about a process.

use std::{fs, time::Duration};

use anyhow::{Context, Result};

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

pub fn resident_mb(pid: u32) -> Result<f64> {
    megabytes(pid, "VmRSS:")
}

pub fn peak_mb(pid: u32) -> Result<f64> {
    megabytes(pid, "VmHWM:")
}

fn megabytes(pid: u32, label: &str) -> Result<f64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status"))?;
    let line = status.lines().find_map(|line| line.strip_prefix(label)).context("the process has ended")?;
    Ok(line.trim_end_matches("kB").trim().parse::<f64>()? / 1024.0)
}
