//! The parts of a definition that people decide, without its base fields and its JSON.

use serde_json::{Map, Value, json};
use versia_records::{Access, BASE_FIELDS, Definition, Field, FieldType, Format, Operator, Scope, Tier};

/// A type with its format, as one choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind(pub FieldType, pub Option<Format>);

impl Kind {
    pub(crate) const TEXT: Self = Self(FieldType::String, None);
    pub(crate) const DATE: Self = Self(FieldType::String, Some(Format::DateTime));

    /// Each with what people call it.
    pub const ALL: [(Self, &str); 10] = [
        (Self::TEXT, "Text"),
        (Self(FieldType::Integer, None), "Whole number"),
        (Self(FieldType::Number, None), "Number"),
        (Self(FieldType::Boolean, None), "Yes or no"),
        (Self::DATE, "Date"),
        (Self(FieldType::String, Some(Format::Email)), "Email address"),
        (Self(FieldType::String, Some(Format::Url)), "Web address"),
        (Self(FieldType::String, Some(Format::Uuid)), "UUID"),
        (Self(FieldType::Array, None), "List"),
        (Self(FieldType::Object, None), "JSON object"),
    ];

    /// What people call it.
    pub fn label(self) -> &'static str {
        Self::ALL.iter().find(|(kind, _)| *kind == self).map_or("", |(_, label)| label)
    }

    /// The usual ways to filter by a field of this kind.
    pub fn operators(self, has_choices: bool) -> Vec<Operator> {
        match self {
            Self::DATE => vec![Operator::Before, Operator::After, Operator::Between],
            Self(FieldType::Integer | FieldType::Number, _) => {
                vec![Operator::Equals, Operator::Gt, Operator::Lt, Operator::Between]
            }
            Self(FieldType::Array, _) => vec![Operator::Contains],
            Self(FieldType::Boolean | FieldType::Object, _) => vec![Operator::Equals],
            Self(_, format) if has_choices || format == Some(Format::Uuid) => vec![Operator::Equals, Operator::In],
            _ => vec![Operator::Equals, Operator::StartsWith, Operator::Contains],
        }
    }
}

/// One of a definition's own fields, with what lists may do with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldOutline {
    /// In snake_case.
    pub name: String,
    /// Its type and its rules.
    pub field: Field,
    /// Whether a search looks in it.
    pub searched: bool,
    /// Whether lists can be sorted by it.
    pub sorted: bool,
    /// The ways to filter by it.
    pub operators: Vec<Operator>,
}

impl FieldOutline {
    /// A required field that lists do not use.
    pub fn new(name: &str, Kind(kind, format): Kind) -> Self {
        let field = Field {
            kind,
            format,
            allowed: None,
            description: String::new(),
            nullable: false,
            optional: false,
            sensitive: false,
        };
        Self { name: name.into(), field, searched: false, sorted: false, operators: Vec::new() }
    }

    /// Its type and format.
    pub fn kind(&self) -> Kind {
        Kind(self.field.kind, self.field.format)
    }

    fn to_json(&self) -> Value {
        let Field { kind, format, allowed, description, nullable, optional, sensitive } = &self.field;
        let mut json = json!({
            "type": kind.as_str(), "format": format.map(Format::as_str), "enum": allowed, "description": description,
            "nullable": nullable, "optional": optional, "sensitive": sensitive,
        });
        members(&mut json).retain(|_, value| !value.is_null() && *value != false && *value != "");
        json
    }
}

/// A definition as a form shows it. Nothing in it has been checked.
#[derive(Clone, Debug)]
pub struct Outline {
    /// In PascalCase.
    pub name: String,
    /// Such as `sales.purchase_order`.
    pub key: String,
    /// A semantic version.
    pub version: String,
    /// What it is for.
    pub description: String,
    /// Whom its records belong to.
    pub scope: Scope,
    /// What is kept of their history.
    pub tier: Tier,
    /// The roles listed for each level of access.
    pub permissions: Vec<(Access, Vec<String>)>,
    /// Its own fields. One without a name is left out of the JSON.
    pub fields: Vec<FieldOutline>,
}

/// `Purchase order` and `purchaseOrder` as `purchase` and `order`. Only ASCII letters and digits are kept.
pub(crate) fn words(text: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for letter in text.chars().filter(|letter| !unicode_normalization::char::is_combining_mark(*letter)) {
        if !previous.is_alphanumeric() || (previous.is_lowercase() && letter.is_uppercase()) {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut() {
            word.extend(crate::header::fold(letter.encode_utf8(&mut [0; 4])).chars().filter(char::is_ascii));
        }
        previous = letter;
    }
    words.retain(|word| !word.is_empty());
    words
}

/// The members of an object. Anything else becomes an empty one.
fn members(value: &mut Value) -> &mut Map<String, Value> {
    match value {
        Value::Object(members) => members,
        other => {
            *other = json!({});
            members(other)
        }
    }
}

impl Outline {
    /// The first version of a definition without fields. The name may be written in any way.
    pub fn new(name: &str) -> Self {
        let words = words(name);
        let role = |access, role: &str| (access, vec![role.to_owned()]);
        Self {
            name: words.iter().map(|word| word[..1].to_uppercase() + &word[1..]).collect(),
            key: format!("work.{}", words.join("_")),
            version: "1.0.0".into(),
            description: String::new(),
            scope: Scope::Workspace,
            tier: Tier::Two,
            permissions: vec![role(Access::View, "viewer"), role(Access::Edit, "member"), role(Access::Admin, "admin")],
            fields: Vec::new(),
        }
    }

    /// The same with two fields, as something to start from.
    pub fn example(name: &str) -> Self {
        let (mut title, mut notes) = (FieldOutline::new("title", Kind::TEXT), FieldOutline::new("notes", Kind::TEXT));
        (title.searched, title.sorted, notes.field.optional) = (true, true, true);
        Self { fields: vec![title, notes], ..Self::new(name) }
    }

    /// The outline of a stored definition.
    pub fn of(definition: &Definition) -> Self {
        let field = |(name, field): (&str, &Field)| FieldOutline {
            name: name.into(),
            field: field.clone(),
            searched: definition.searched.iter().any(|it| it == name),
            sorted: definition.sortable.iter().any(|it| it == name),
            operators: definition
                .filters
                .iter()
                .filter(|(it, _)| it == name)
                .flat_map(|(_, all)| all.clone())
                .collect(),
        };
        Self {
            name: definition.name.clone(),
            key: definition.key.clone(),
            version: definition.version.to_string(),
            description: definition.description.clone(),
            scope: definition.scope,
            tier: definition.tier,
            permissions: definition.permissions.clone(),
            fields: definition.own_fields().map(field).collect(),
        }
    }

    /// A whole definition.
    pub fn to_json(&self) -> Value {
        let (uuid, time) =
            (json!({ "type": "string", "format": "uuid" }), json!({ "type": "string", "format": "date-time" }));
        let mut fields = json!({
            "tenant_id": uuid, "workspace_id": uuid, "version": { "type": "integer" },
            "created_at": time, "created_by": uuid, "updated_at": time, "updated_by": uuid,
            "deleted_at": time, "deleted_by": uuid,
        });
        for name in ["deleted_at", "deleted_by"] {
            fields[name]["nullable"] = true.into();
        }
        if self.scope == Scope::Cell {
            fields["cell_id"] = uuid;
        }
        self.onto(json!({ "$schema": "https://ikary.co/schemas/entity-definition/v1.json", "fields": fields }))
    }

    /// A new version of a definition. It keeps what an outline does not cover, such as the default order.
    pub fn onto(&self, mut json: Value) -> Value {
        let permissions =
            Map::from_iter(self.permissions.iter().map(|(access, roles)| (access.as_str().into(), json!(roles))));
        let mut head = json!({
            "name": self.name, "key": self.key, "version": self.version, "description": self.description,
            "scope": self.scope.as_str(), "governance_tier": self.tier.as_str(), "permissions": permissions,
        });
        members(&mut json).append(members(&mut head));
        let fields = members(&mut json["fields"]);
        fields.retain(|name, _| BASE_FIELDS.contains(&name.as_str()));
        fields.extend(self.named().map(|field| (field.name.clone(), field.to_json())));
        let data = &mut json["data"];
        self.list(&mut data["searching"]["fields"], |field| field.searched);
        self.list(&mut data["sorting"]["allowedFields"], |field| field.sorted);
        self.list(&mut data["filtering"]["allowedFields"], |field| !field.operators.is_empty());
        let operators = members(&mut data["filtering"]["operators"]);
        operators.retain(|name, _| BASE_FIELDS.contains(&name.as_str()));
        for field in self.named().filter(|field| !field.operators.is_empty()) {
            operators.insert(field.name.clone(), field.operators.iter().map(|it| it.as_str()).collect());
        }
        json
    }

    fn named(&self) -> impl Iterator<Item = &FieldOutline> {
        self.fields.iter().filter(|field| !field.name.is_empty())
    }

    /// Those that were listed keep their order, which is that of a list's columns.
    fn list(&self, list: &mut Value, is_listed: fn(&FieldOutline) -> bool) {
        let wanted = Vec::from_iter(self.named().filter(|field| is_listed(field)).map(|field| &*field.name));
        let before = list.as_array().into_iter().flatten().filter_map(Value::as_str);
        let mut names = Vec::from_iter(before.filter(|name| BASE_FIELDS.contains(name) || wanted.contains(name)));
        names.extend(Vec::from_iter(wanted.iter().copied().filter(|name| !names.contains(name))));
        *list = names.into();
    }
}
