//! What the columns of a table and the keys of JSON mean, and what a row asks for.
//!
//! A row is a block only if it says so, or if it has nothing that could say otherwise.

use crate::{
    Severity,
    read::{start_of, unquoted},
};

/// What a column or key holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Domain,
    /// Mastodon's column, where an empty cell means `suspend`.
    Severity,
    /// A severity under another name.
    Action,
    /// RapidBlock's flag.
    IsBlocked,
    /// GoToSocial's mark of a limit.
    SilencedAt,
    Comment,
    /// Known to be no severity.
    Aside,
    /// It may be a severity in words that are not known here.
    Unknown,
}

/// Names without case, spaces and punctuation. Of two columns for one role, the one named earlier here is read.
const NAMES: [(Role, &str); 7] = [
    (Role::Domain, "domain domainname host hostname instance server site"),
    (Role::Severity, "severity"),
    (Role::Action, "action policy permissiontype"),
    (Role::IsBlocked, "isblocked blocked"),
    (Role::SilencedAt, "silencedat"),
    (Role::Comment, "publiccomment comment reason"),
    (
        Role::Aside,
        "added comments createdat createdby date dateadded datedecided daterequested description digest id note notes \
         obfuscate privatecomment published reasons software source subscriptionid suspendedat tags updated updatedat \
         url version",
    ),
];

/// A role, and how well a name fits it: lower is better.
pub(crate) type Meaning = (Role, usize);

pub(crate) fn meaning_of(name: &str) -> Meaning {
    let plain: String = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    let find = |(role, names): &(Role, &str)| Some((*role, names.split(' ').position(|known| known == plain)?));
    NAMES.iter().find_map(find).unwrap_or((Role::Unknown, 0))
}

/// From the mildest to the strictest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Word {
    Allow,
    Limit,
    Block,
}

impl Word {
    fn of(text: &str) -> Option<Self> {
        match text.trim_end_matches('.').to_ascii_lowercase().as_str() {
            "suspend" | "suspended" | "block" | "blocked" => Some(Self::Block),
            "silence" | "silenced" | "limit" | "limited" => Some(Self::Limit),
            "noop" | "none" | "allow" | "allowed" => Some(Self::Allow),
            _ => None,
        }
    }

    /// What a heading such as `# Silenced servers` or `Allowlist:` says of the lines below it.
    pub fn of_heading(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        let is_filler = |word: &str| ["", "domains", "hosts", "instances", "list", "only", "servers"].contains(&word);
        let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '.').filter(|word| !is_filler(word));
        match (words.next()?, words.next()) {
            ("allowlist" | "whitelist", None) => Some(Self::Allow),
            ("blocklist" | "blacklist", None) => Some(Self::Block),
            (word, None) if word != "none" => Self::of(word),
            _ => None,
        }
    }
}

/// One line of a table or one item of JSON, gathered field by field.
#[derive(Default)]
pub(crate) struct Row {
    pub domain: String,
    pub comment: String,
    /// The heading that it stands under, which holds if the row says nothing itself.
    pub heading: Option<Word>,
    domain_rank: Option<usize>,
    comment_rank: Option<usize>,
    /// The mildest word in the fields that are meant for one, and in all others.
    stated: Option<Word>,
    implied: Option<Word>,
    is_flagged: bool,
    has_severity_column: bool,
    /// Why the row cannot be used.
    fault: Option<String>,
    /// Why it cannot be taken for a block unless it says so.
    doubt: Option<String>,
}

impl Row {
    /// `name` is for messages only.
    pub fn add(&mut self, name: &str, (role, rank): Meaning, value: &str) {
        let text = unquoted(value);
        let word = Word::of(text);
        match role {
            Role::Domain if self.domain_rank.is_none_or(|best| rank < best) => {
                (self.domain, self.domain_rank) = (value.into(), Some(rank));
            }
            Role::Domain => {}
            Role::Severity if text.is_empty() => self.has_severity_column = true,
            Role::Action if text.is_empty() => self.doubt = Some(format!("its {:?} is empty", start_of(name))),
            Role::Severity | Role::Action if word.is_some() => self.stated = milder(self.stated, word),
            Role::Severity | Role::Action => {
                self.fault = Some(format!("the severity {:?} is unknown; write suspend or silence", start_of(text)));
            }
            Role::IsBlocked if text.eq_ignore_ascii_case("true") => self.is_flagged = true,
            Role::IsBlocked => self.fault = Some(format!("its {:?} is not true", start_of(name))),
            Role::SilencedAt => self.implied = milder(self.implied, (!text.is_empty()).then_some(Word::Limit)),
            Role::Comment | Role::Aside => {
                // As a remark, "none" says that there is none.
                let mild = word.filter(|word| *word != Word::Block && !text.eq_ignore_ascii_case("none"));
                self.implied = milder(self.implied, mild);
                if role == Role::Comment && !text.is_empty() && self.comment_rank.is_none_or(|best| rank < best) {
                    (self.comment, self.comment_rank) = (value.into(), Some(rank));
                }
            }
            Role::Unknown if word.is_some() => self.implied = milder(self.implied, word),
            Role::Unknown => {
                self.doubt.get_or_insert_with(|| {
                    format!(
                        "its {:?} may be a severity; head the column that says what to do `severity`",
                        start_of(name)
                    )
                });
            }
        }
    }

    pub fn severity(&self) -> Result<Severity, String> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let mild_heading = self.heading.filter(|word| *word != Word::Block);
        let word = match (self.stated.or(self.implied).or(mild_heading), &self.doubt) {
            (Some(word), _) => word,
            (None, Some(doubt)) if !self.is_flagged && !self.has_severity_column => return Err(doubt.clone()),
            (None, _) => Word::Block,
        };
        match word {
            Word::Allow => Err("it is listed as noop or allow, which restricts nothing here".into()),
            Word::Limit => Ok(Severity::Limit),
            Word::Block => Ok(Severity::Block),
        }
    }
}

fn milder(one: Option<Word>, other: Option<Word>) -> Option<Word> {
    one.into_iter().chain(other).min()
}
