//! Keeping an uploaded file from its preview until its import. It is in the database, so any process can go on with it.

use std::sync::Arc;

use bytes::Bytes;
use versia_sheets::MAX_FILE_BYTES;
use versia_store::{Store, jobs::Job};

use super::RecordImports;
use crate::{
    auth::Caller,
    jobs::{self, Task},
    problem::{Problem, Result},
    rules::Rules,
    time::now,
};

pub const FORGET_FILE: Task<Rules> = Task { name: "forget spreadsheet", run: |rules, job| Box::pin(run(rules, job)) };

const KEPT_MS: i64 = 3_600_000;
const FILES_PER_USER: usize = 3;
const PART_BYTES: usize = 1 << 20;

fn owner(caller: &Caller) -> String {
    caller.user().map(ToString::to_string).unwrap_or_default()
}

async fn run(rules: Arc<Rules>, job: Job) -> Result<()> {
    jobs::in_steps(rules.store(), &job, || remove_part(rules.store(), job.subject.clone())).await
}

async fn remove_part(store: &Store, id: String) -> Result<bool> {
    Ok(store.write(async move |tx| tx.remove_spreadsheet_part(&id).await).await?)
}

impl RecordImports {
    /// Keeps a file for an hour, in place of the caller's oldest. Returns its id.
    pub async fn keep_file(&self, caller: &Caller, file: Bytes) -> Result<String> {
        if !(1..=MAX_FILE_BYTES).contains(&file.len()) {
            return Err(Problem::invalid(
                "/file",
                format!("choose a file that has something in it, of at most {} MiB", MAX_FILE_BYTES >> 20),
            ));
        }
        let (store, id) = (self.rules.store(), uuid::Uuid::now_v7().to_string());
        for old in store.read().spreadsheets_of(&owner(caller)).await?.into_iter().skip(FILES_PER_USER - 1) {
            while remove_part(store, old.clone()).await? {}
        }
        for (number, part) in file.chunks(PART_BYTES).enumerate() {
            let (id, owner, part) = (id.clone(), owner(caller), file.slice_ref(part));
            let add = async move |tx: &versia_store::Tx| {
                tx.queue_once(&FORGET_FILE.job(&id, ""), now() + KEPT_MS).await?;
                tx.add_spreadsheet_part(&id, &owner, number, &part).await
            };
            store.write(add).await?;
        }
        Ok(id)
    }

    pub async fn kept_file(&self, caller: &Caller, id: &str) -> Result<Bytes> {
        let (db, owner, mut file) = (self.rules.store().read(), owner(caller), Vec::new());
        for number in 0..MAX_FILE_BYTES / PART_BYTES {
            let Some(part) = db.spreadsheet_part(id, &owner, number).await? else { break };
            file.extend(part);
        }
        // Parts are removed from the first on, so with that one still there, none was missed.
        let is_whole = db.spreadsheet_part(id, &owner, 0).await?.is_some();
        is_whole.then(|| file.into()).ok_or_else(|| Problem::not_found("such file any more; upload it again"))
    }

    /// For a file that has been read with [`kept_file`](Self::kept_file).
    pub async fn forget_file(&self, id: &str) -> Result<()> {
        while remove_part(self.rules.store(), id.into()).await? {}
        Ok(())
    }
}
