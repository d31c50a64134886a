//! What the instance tells visitors of itself: its rules, who may sign up, and how large it is.

use std::{sync::Arc, time::Duration};

use moka::future::Cache;
use serde::{Deserialize, Serialize};
use versia_store::{Db, Store, Tx};

use crate::{
    auth::staff::Administrator,
    content::bounded,
    instance::LocalInstance,
    problem::{Problem, Result},
};

const SETTING: &str = "about";
const MAX_TEXT_CHARACTERS: usize = 10_000;
const MAX_CONTACT_CHARACTERS: usize = 200;
const MAX_RULES: usize = 50;
const MAX_RULE_CHARACTERS: usize = 500;
const TOTALS_KEPT_FOR: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SignUpMode {
    /// Only administrators make users.
    #[default]
    Closed,
    Invitation,
    /// Anyone may apply. An invitation skips the wait.
    Approval,
}

impl SignUpMode {
    pub const ALL: [Self; 3] = [Self::Closed, Self::Invitation, Self::Approval];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Closed => "closed",
            Self::Invitation => "invitation",
            Self::Approval => "approval",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|mode| mode.as_str() == name)
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub sign_up: SignUpMode,
    /// Markdown.
    pub text: String,
    pub rules: Vec<String>,
    /// How to reach whoever runs the instance.
    pub contact: String,
}

impl Settings {
    pub(crate) async fn read(db: &Db) -> Result<Self> {
        let stored = db.setting(SETTING).await?;
        stored.map_or_else(|| Ok(Self::default()), |json| serde_json::from_str(&json).map_err(Problem::internal))
    }
}

/// What is left out stays as it is.
#[derive(Default)]
pub struct SettingsChange {
    pub sign_up: Option<SignUpMode>,
    pub text: Option<String>,
    pub rules: Option<Vec<String>>,
    pub contact: Option<String>,
}

impl SettingsChange {
    fn apply(&self, old: Settings) -> Result<Settings> {
        let rules = self.rules.as_ref().unwrap_or(&old.rules).iter().filter(|rule| !rule.trim().is_empty());
        let rules: Vec<_> =
            rules.map(|rule| bounded("/rules", "a rule", rule, MAX_RULE_CHARACTERS)).collect::<Result<_>>()?;
        if rules.len() > MAX_RULES {
            return Err(Problem::invalid("/rules", format!("there may be at most {MAX_RULES} rules")));
        }
        let (text, contact) = (self.text.as_ref().unwrap_or(&old.text), self.contact.as_ref().unwrap_or(&old.contact));
        Ok(Settings {
            sign_up: self.sign_up.unwrap_or(old.sign_up),
            text: bounded("/text", "the text", text, MAX_TEXT_CHARACTERS)?,
            contact: bounded("/contact", "the contact", contact, MAX_CONTACT_CHARACTERS)?,
            rules,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Totals {
    pub users: u64,
    /// Those that anyone may read.
    pub notes: u64,
}

pub struct About {
    instance: Arc<LocalInstance>,
    store: Store,
    totals: Cache<(), Totals>,
}

impl About {
    pub(crate) fn new(instance: &Arc<LocalInstance>, store: &Store) -> Self {
        Self {
            instance: instance.clone(),
            store: store.clone(),
            totals: Cache::builder().time_to_live(TOTALS_KEPT_FOR).build(),
        }
    }

    pub async fn settings(&self) -> Result<Settings> {
        Settings::read(self.store.lookup()).await
    }

    pub async fn change(&self, by: &Administrator, change: SettingsChange) -> Result<Settings> {
        let by = by.clone();
        let save = async move |tx: &Tx| {
            let settings = change.apply(Settings::read(tx).await?)?;
            tx.put_setting(SETTING, &serde_json::to_string(&settings).map_err(Problem::internal)?).await?;
            by.log(tx, "change_settings", "", &format!("sign-up: {}", settings.sign_up.as_str())).await?;
            Ok(settings)
        };
        self.store.write(save).await
    }

    /// Up to a minute old.
    pub async fn totals(&self) -> Result<Totals> {
        let count = async {
            let [users, notes] = self.store.read().local_totals(self.instance.domain()).await?;
            Ok(Totals { users, notes })
        };
        self.totals.try_get_with((), count).await.map_err(Arc::<Problem>::unwrap_or_clone)
    }
}
