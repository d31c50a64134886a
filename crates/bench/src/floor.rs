//! What no node can avoid: signatures and the disk. Times are in seconds.

use std::{
    fs::File,
    hint::black_box,
    io::{Seek, Write},
    path::Path,
    time::Instant,
};

use anyhow::Result;
use ed25519_dalek::{Signer, SigningKey};
use rusqlite::Connection;

use crate::{entities::NOTE_BYTES, figures::median, process::own_cpu};

/// As many as the inbox has connections.
const BATCH: usize = 64;
const SAMPLES: usize = 15;
/// As long as the string that is signed for the inbox.
const MESSAGE: [u8; 80] = [b'm'; 80];

#[derive(Clone, Copy)]
pub struct Floor {
    pub yardstick: f64,
    /// With the node's own backend.
    pub verify: f64,
    pub sign: f64,
    /// The CPU time of one row in a batch.
    pub insert: f64,
    /// The same by the clock, with its share of the sync.
    pub insert_wall: f64,
    /// By the clock.
    pub sync: f64,
}

/// The median CPU time and clock time of one call.
fn time(calls: u32, mut call: impl FnMut() -> Result<()>) -> Result<(f64, f64)> {
    let (mut cpu, mut wall) = (Vec::new(), Vec::new());
    for _ in 0..SAMPLES {
        let (used, started) = (own_cpu()?, Instant::now());
        (0..calls).try_for_each(|_| call())?;
        wall.push(started.elapsed().as_secs_f64() / f64::from(calls));
        cpu.push((own_cpu()? - used).as_secs_f64() / f64::from(calls));
    }
    Ok((median(cpu), median(wall)))
}

/// The CPU time, as it is now, of one verification by ed25519-dalek as it builds by default. Costs are given in this
/// unit, which stays the same whichever backend the node has.
pub fn yardstick() -> Result<f64> {
    use ed25519_yardstick::{Signer, SigningKey};
    let key = SigningKey::from_bytes(&[7; 32]);
    let (public, signature) = (key.verifying_key(), key.sign(&MESSAGE));
    Ok(time(40, || Ok(public.verify_strict(black_box(&MESSAGE), &signature)?))?.0)
}

impl Floor {
    /// `folder` is on the disk that the node uses.
    pub fn measure(folder: &Path) -> Result<Self> {
        let key = SigningKey::from_bytes(&[7; 32]);
        let (public, signature) = (key.verifying_key(), key.sign(&MESSAGE));
        let (verify, _) = time(500, || Ok(public.verify_strict(black_box(&MESSAGE), &signature)?))?;
        let yardstick = yardstick()?;
        let (sign, _) = time(500, || {
            black_box(key.sign(black_box(&MESSAGE)));
            Ok(())
        })?;

        let mut database = Connection::open(folder.join("floor.db"))?;
        database.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
            CREATE TABLE notes (id TEXT NOT NULL UNIQUE, body BLOB NOT NULL)",
        )?;
        let (batch, batch_wall) = time(10, || {
            let transaction = database.transaction()?;
            for _ in 0..BATCH {
                let row = (format!("{:036x}", fastrand::u128(..)), &[b'n'; NOTE_BYTES][..]);
                transaction.prepare_cached("INSERT INTO notes VALUES (?1, ?2)")?.execute(row)?;
            }
            Ok(transaction.commit()?)
        })?;

        let mut file = File::create(folder.join("floor.sync"))?;
        let (_, sync) = time(10, || {
            file.rewind()?;
            file.write_all(&[b's'; 4096])?;
            Ok(file.sync_all()?)
        })?;
        Ok(Self { yardstick, verify, sign, insert: batch / BATCH as f64, insert_wall: batch_wall / BATCH as f64, sync })
    }
}
