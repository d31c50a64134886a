//! Entity definitions: the contract of one kind of record.

mod admit;
mod evolve;
mod read;

use std::collections::BTreeMap;

use semver::Version;

use crate::BASE_FIELDS;

/// An enum whose variants are written as fixed words.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $(#[doc = concat!("`", $word, "`")] $variant,)+
        }

        impl $name {
            /// Every variant, with its word.
            pub const WORDS: &[(&str, Self)] = &[$(($word, Self::$variant)),+];

            /// The word for it.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }
    };
}

words! {
    /// Who shares a set of records: a tenant, a workspace or a cell.
    Scope { Tenant = "system-global", Workspace = "workspace-shared", Cell = "cell-isolated" }
}

words! {
    /// Every tier is audited. Tiers 1 and 2 add rollback and events, and tier 1 the redaction of personal data.
    Tier { One = "tier-1", Two = "tier-2", Three = "tier-3" }
}

words! {
    /// What a role may do. Each level includes those before it.
    Access { View = "view", Edit = "edit", Admin = "admin" }
}

words! {
    /// The JSON type of a field.
    FieldType { String = "string", Integer = "integer", Number = "number", Boolean = "boolean", Object = "object", Array = "array" }
}

words! {
    /// What a string must look like.
    Format { Uuid = "uuid", DateTime = "date-time", Email = "email", Url = "url" }
}

words! {
    /// A way to filter.
    Operator {
        Equals = "equals", In = "in", Contains = "contains", StartsWith = "startsWith",
        Before = "before", After = "after", Between = "between", Gt = "gt", Lt = "lt",
    }
}

/// One field of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its type.
    pub kind: FieldType,
    /// Its format, for a string.
    pub format: Option<Format>,
    /// The values that it, or each of its items, may have.
    pub allowed: Option<Vec<String>>,
    /// What it is for.
    pub description: String,
    /// It may be null.
    pub nullable: bool,
    /// It may be absent.
    pub optional: bool,
    /// Its values stay out of audits, events and shares.
    pub sensitive: bool,
}

/// An order of records. Ties are newest first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sort {
    /// The field to sort by.
    pub field: String,
    /// Greatest first.
    pub descending: bool,
}

/// A checked entity definition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// Its name, in PascalCase.
    pub name: String,
    /// `domain.snake_case_key`.
    pub key: String,
    /// The version of the contract, which has nothing to do with a record's own `version`.
    pub version: Version,
    /// What it is for.
    pub description: String,
    /// Who shares a set of its records.
    pub scope: Scope,
    /// How closely they are governed.
    pub tier: Tier,
    /// The roles listed for each level of access.
    pub permissions: Vec<(Access, Vec<String>)>,
    /// Its fields, the base fields included.
    pub fields: BTreeMap<String, Field>,
    /// The fields that lists may be filtered by, with their operators.
    pub filters: Vec<(String, Vec<Operator>)>,
    /// The fields that a search looks in.
    pub searched: Vec<String>,
    /// The fields that lists may be sorted by.
    pub sortable: Vec<String>,
    /// The order of a list that asks for none.
    pub default_sort: Option<Sort>,
}

impl Definition {
    /// The part of the key before the dot.
    pub fn domain(&self) -> &str {
        self.key.split('.').next().unwrap_or_default()
    }

    /// Names this major version, as in `crm.Invoice@v1`.
    pub fn entity_ref(&self) -> String {
        format!("{}.{}@v{}", self.domain(), self.name, self.version.major)
    }

    /// Whether a role has a level of access, or a higher one.
    pub fn permits(&self, role: &str, access: Access) -> bool {
        self.permissions
            .iter()
            .any(|(level, roles)| *level as u8 >= access as u8 && roles.iter().any(|listed| listed == role))
    }

    /// The fields that are the record's own, and not set by the node.
    pub fn own_fields(&self) -> impl Iterator<Item = (&str, &Field)> {
        self.fields.iter().map(|(name, field)| (name.as_str(), field)).filter(|(name, _)| !BASE_FIELDS.contains(name))
    }

    /// Whether a field's values stay out of audits, events and shares.
    pub fn redacts(&self, name: &str) -> bool {
        let is_personal = |field: &Field| self.tier == Tier::One && field.format == Some(Format::Email);
        !BASE_FIELDS.contains(&name) && self.fields.get(name).is_some_and(|field| field.sensitive || is_personal(field))
    }
}
