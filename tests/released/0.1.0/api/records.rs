use serde_json::Map;
use serde_json::Value;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fmt::Display;
use std::ops::Bound;
use versia_entity as entity;
use versia_records as records;

const _: () = {
    use records::Access as It;
    fn _variants(it: It) { match it { It::View => {} It::Edit => {} It::Admin => {} } }
    const _: &[(&str, It)] = It::WORDS;
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: [&str; 11] = records::BASE_FIELDS;
const _: () = {
    use records::Condition as It;
    fn _variants(it: It) { match it { It::OneOf(a) => { let _: Vec<Vec<u8>> = a; } It::Within(a, b) => { let _: Bound<Vec<u8>> = a; let _: Bound<Vec<u8>> = b; } It::Contains(a) => { let _: Vec<u8> = a; } } }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Definition as It;
    fn _fields(It { name, key, version, description, scope, tier, permissions, fields, filters, searched, sortable, default_sort, .. }: It) -> (String, String, semver::Version, String, records::Scope, records::Tier, Vec<(records::Access, Vec<String>)>, BTreeMap<String, records::Field>, Vec<(String, Vec<records::Operator>)>, Vec<String>, Vec<String>, Option<records::Sort>,) { (name, key, version, description, scope, tier, permissions, fields, filters, searched, sortable, default_sort,) }
    fn may_replace(a: &It, b: &It) -> Result<(), entity::Faults> { It::may_replace(a, b) }
    fn parse(a: &Value) -> Result<It, entity::Faults> { It::parse(a) }
    fn domain(a: &It) -> &str { It::domain(a) }
    fn entity_ref(a: &It) -> String { It::entity_ref(a) }
    fn permits(a: &It, b: &str, c: records::Access) -> bool { It::permits(a, b, c) }
    fn own_fields(a: &It) -> impl Iterator<Item = (&str, &records::Field)> { It::own_fields(a) }
    fn redacts(a: &It, b: &str) -> bool { It::redacts(a, b) }
    fn index(a: &It, b: &records::Record) -> records::Index { It::index(a, b) }
    fn indexes_like(a: &It, b: &It) -> bool { It::indexes_like(a, b) }
    fn query<'a>(a: &It, b: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<records::Query, entity::Faults> { It::query(a, b) }
    fn check_new(a: &It, b: &records::Record) -> Result<(), entity::Faults> { It::check_new(a, b) }
    fn check_change(a: &It, b: &records::Record) -> Result<(), entity::Faults> { It::check_change(a, b) }
    fn shareable(a: &It, b: &records::Record) -> records::Record { It::shareable(a, b) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use records::Field as It;
    fn _fields(It { kind, format, allowed, description, nullable, optional, sensitive }: It) -> (records::FieldType, Option<records::Format>, Option<Vec<String>>, String, bool, bool, bool,) { (kind, format, allowed, description, nullable, optional, sensitive,) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::FieldType as It;
    fn _variants(it: It) { match it { It::String => {} It::Integer => {} It::Number => {} It::Boolean => {} It::Object => {} It::Array => {} } }
    const _: &[(&str, It)] = It::WORDS;
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Filter as It;
    fn _fields(It { field, condition }: It) -> (String, records::Condition,) { (field, condition,) }
    fn is_decided_by_key(a: &It) -> bool { It::is_decided_by_key(a) }
    fn on_key(a: &It) -> records::Condition { It::on_key(a) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Format as It;
    fn _variants(it: It) { match it { It::Uuid => {} It::DateTime => {} It::Email => {} It::Url => {} } }
    const _: &[(&str, It)] = It::WORDS;
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Index as It;
    fn _fields(It { keys, search }: It) -> (Vec<records::Key>, Vec<u8>,) { (keys, search,) }
    fn _traits(it: It) -> impl Clone + Debug + Default + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Key as It;
    fn _fields(It { field, key, whole }: It) -> (String, Vec<u8>, Option<Vec<u8>>,) { (field, key, whole,) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Operator as It;
    fn _variants(it: It) { match it { It::Equals => {} It::In => {} It::Contains => {} It::StartsWith => {} It::Before => {} It::After => {} It::Between => {} It::Gt => {} It::Lt => {} } }
    const _: &[(&str, It)] = It::WORDS;
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Position as It;
    fn _fields(It { key, seq }: It) -> (Vec<u8>, i64,) { (key, seq,) }
    fn _traits(it: It) -> impl Clone + Debug + Display + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Query as It;
    fn _fields(It { filters, search, sort, after }: It) -> (Vec<records::Filter>, Option<Vec<u8>>, Option<records::Sort>, Option<records::Position>,) { (filters, search, sort, after,) }
    fn _traits(it: It) -> impl Clone + Debug + Default + Eq + PartialEq + Send + Sync { it }
};
const _: () = { fn alias(it: records::Record) -> Map<String, Value> { it } };
const _: () = {
    use records::Scope as It;
    fn _variants(it: It) { match it { It::Tenant => {} It::Workspace => {} It::Cell => {} } }
    const _: &[(&str, It)] = It::WORDS;
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Sort as It;
    fn _fields(It { field, descending }: It) -> (String, bool,) { (field, descending,) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::Tier as It;
    fn _variants(it: It) { match it { It::One => {} It::Two => {} It::Three => {} } }
    const _: &[(&str, It)] = It::WORDS;
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use records::schema::Library as It;
    fn url(a: &str) -> String { It::url(a) }
    fn name_in(a: &str) -> &str { It::name_in(a) }
    fn add(a: &mut It, b: &str, c: Value) -> Result<(), entity::Faults> { It::add(a, b, c) }
    fn get<'s>(a: &'s It, b: &str) -> Option<&'s Value> { It::get(a, b) }
    fn names(a: &It) -> impl Iterator<Item = &str> { It::names(a) }
    fn _traits(it: It) -> impl Clone + Debug + Default + Send + Sync { it }
};
const _: usize = records::schema::MAX_SCHEMA_BYTES;
const _: usize = records::schema::MAX_SCHEMA_DEPTH;
const _: &str = records::schema::NOT_FOUND;
const _: usize = records::schema::STACK_BYTES;
const _: () = {
    use records::schema::Schema as It;
    fn compile(a: &Value, b: &records::schema::Library) -> Result<It, entity::Faults> { It::compile(a, b) }
    fn named(a: &str, b: &records::schema::Library) -> Result<It, entity::Faults> { It::named(a, b) }
    fn validate(a: &It, b: &Value) -> Result<(), entity::Faults> { It::validate(a, b) }
    fn footprint(a: &It) -> usize { It::footprint(a) }
    fn _traits(it: It) -> impl Send + Sync { it }
};
const _: () = {
    fn diff(a: &records::Record, b: &records::Record) -> Vec<Value> { records::diff(a, b) }
    fn redact(a: &mut [Value], b: impl Fn(&str) -> bool) { records::redact(a, b) }
};
const _: () = {
    fn sorted_text(a: &Value) -> String { records::schema::sorted_text(a) }
};
