//! JSON Schema 2020-12 for documents: offline, with formats and content asserted, and with bounded work.
//!
//! ```
//! use serde_json::json;
//! use versia_records::schema::{Library, Schema};
//!
//! let schema = Schema::compile(&json!({ "items": { "format": "country" } }), &Library::default())?;
//! assert_eq!(schema.validate(&json!(["NZ", "XX"])).unwrap_err()[0].pointer, "/1");
//! # Ok::<(), versia_entity::Faults>(())
//! ```

mod content;
mod cost;
mod explain;
mod formats;
mod graph;
mod library;
mod patterns;
#[cfg(test)]
mod tests;

use jsonschema::{Draft, PatternCache, PatternOptions, Registry, Validator};
use serde_json::Value;
use versia_entity::Faults;

use cost::Task;
use graph::Graph;
pub use library::Library;

/// The largest schema, as compact JSON.
pub const MAX_SCHEMA_BYTES: usize = 256 << 10;
/// The deepest nesting of a schema's objects and arrays.
pub const MAX_SCHEMA_DEPTH: usize = 48;
/// The stack that compiling and validating may need at these limits.
pub const STACK_BYTES: usize = 64 << 20;
/// The standard's words for a reference that leads outside the [`Library`].
pub const NOT_FOUND: &str = "schema not found";

/// What the patterns of a new schema may take, compiled and in use.
const MAX_PATTERN_BYTES: usize = 64 << 20;
const DIALECT: &str = "https://json-schema.org/draft/2020-12/schema";
const EMBEDDED: &str = "embedded://document-schema.json";
const CONTENT_SCHEMAS: &str = "embedded://content-schemas.json";

/// A compiled schema.
pub struct Schema {
    validator: Validator,
    graph: Graph,
    pattern_bytes: usize,
}

/// How far a schema is held to the limits on `contentSchema` and on the memory of patterns.
#[derive(Clone, Copy, PartialEq)]
enum Rigour {
    New,
    AnyPatterns,
    AnyPatternsOrContent,
}

impl Schema {
    /// Compiles an embedded schema. The faults point into it.
    ///
    /// It takes whatever an earlier release did: patterns may need any amount of memory, and if a `contentSchema`
    /// does not compile, none is asserted. For new input, there is [`compile_new`](Self::compile_new).
    pub fn compile(schema: &Value, library: &Library) -> Result<Self, Faults> {
        Self::compile_stored(EMBEDDED, schema, library)
    }

    /// Compiles an embedded schema within every limit.
    pub fn compile_new(schema: &Value, library: &Library) -> Result<Self, Faults> {
        Self::compile_at(EMBEDDED, schema, library, Rigour::New)
    }

    /// Compiles the library's schema with this name or URL, as [`compile`](Self::compile) does.
    pub fn named(reference: &str, library: &Library) -> Result<Self, Faults> {
        let (url, schema) = find(reference, library)?;
        Self::compile_stored(&url, schema, library)
    }

    /// The same, within every limit.
    pub fn named_new(reference: &str, library: &Library) -> Result<Self, Faults> {
        let (url, schema) = find(reference, library)?;
        Self::compile_at(&url, schema, library, Rigour::New)
    }

    fn compile_stored(base: &str, schema: &Value, library: &Library) -> Result<Self, Faults> {
        Self::compile_at(base, schema, library, Rigour::AnyPatterns)
            .or_else(|_| Self::compile_at(base, schema, library, Rigour::AnyPatternsOrContent))
    }

    fn compile_at(base: &str, schema: &Value, library: &Library, rigour: Rigour) -> Result<Self, Faults> {
        check_size(schema)?;
        graph::check_dialect(schema)?;
        explain::of_schema(jsonschema::draft202012::meta::validator().iter_errors(schema))?;
        let registry = Registry::new()
            .retriever(library.clone())
            .draft(Draft::Draft202012)
            .add(base, Draft::Draft202012.create_resource_ref(schema))
            .and_then(|builder| builder.prepare())
            .map_err(explain::unresolved)?;
        // Before the library compiles anything, since compiling is work too.
        let graph = Graph::of(&registry, base, rigour != Rigour::AnyPatternsOrContent)?;
        let limit = if rigour == Rigour::New { MAX_PATTERN_BYTES } else { usize::MAX };
        let memory = patterns::Memory::of(&graph.patterns, limit).ok_or_else(|| {
            let advice = "use maxLength in place of long counted repetitions";
            graph::too_complex(format_args!("its patterns would take over {} MiB; {advice}", limit >> 20))
        })?;
        let mut options = jsonschema::options()
            .with_draft(Draft::Draft202012)
            .with_registry(&registry)
            .with_retriever(library.clone())
            .with_pattern_options(PatternOptions::regex().dfa_size_limit(patterns::CACHE_BYTES))
            .with_pattern_cache(PatternCache::new())
            .should_validate_formats(true)
            .with_format("country", formats::is_country)
            .with_format("currency", formats::is_currency)
            .with_keyword("contentEncoding", content::encoding)
            .with_keyword("contentMediaType", content::media_type);
        if !graph.content_schemas.is_empty() {
            options = options.with_keyword("contentSchema", graph.content_schemas.keyword());
        }
        let build = |base: &str, schema: &Value| {
            options.clone().with_base_uri(base).build(schema).map_err(|error| explain::uncompiled(&error))
        };
        let validator = build(base, schema)?;
        if !graph.content_schemas.is_empty() {
            graph.content_schemas.compile(|schema| build(CONTENT_SCHEMAS, schema))?;
        }
        Ok(Self { validator, graph, pattern_bytes: memory.kept() })
    }

    /// Checks data. The faults point into it and never quote its values.
    pub fn validate(&self, data: &Value) -> Result<(), Faults> {
        cost::afford(&self.graph, data, Task::Decide)?;
        if self.validator.is_valid(data) {
            return Ok(());
        }
        if cost::afford(&self.graph, data, Task::Explain).is_ok() {
            explain::all(self.validator.iter_errors(data))?;
        } else if !self.graph.nodes.iter().any(|node| node.has_alternatives) {
            // Stopping at the first fault is cheap, unless it comes with those of every alternative.
            explain::all(self.validator.validate(data).err().into_iter())?;
        }
        Err(Faults::one("", "the data does not match the schema, and is too large to say where"))
    }

    /// Roughly the bytes of memory that it can come to hold.
    pub fn footprint(&self) -> usize {
        self.graph.footprint().saturating_add(self.pattern_bytes)
    }
}

/// The URL and the text of a named schema.
fn find<'a>(reference: &str, library: &'a Library) -> Result<(String, &'a Value), Faults> {
    let schema = library.get(reference).ok_or_else(|| Faults::one("", NOT_FOUND))?;
    Ok((Library::url(Library::name_in(reference)), schema))
}

fn check_size(schema: &Value) -> Result<(), Faults> {
    fn fits(value: &Value, depth: usize) -> bool {
        match value {
            Value::Array(items) => depth > 0 && items.iter().all(|item| fits(item, depth - 1)),
            Value::Object(members) => depth > 0 && members.values().all(|member| fits(member, depth - 1)),
            _ => true,
        }
    }
    if !fits(schema, MAX_SCHEMA_DEPTH) {
        return Err(Faults::one("", format!("the schema is too deep: it may nest {MAX_SCHEMA_DEPTH} levels")));
    }
    if schema.to_string().len() > MAX_SCHEMA_BYTES {
        return Err(Faults::one("", format!("the schema is too large: it may have {} KiB", MAX_SCHEMA_BYTES >> 10)));
    }
    Ok(())
}

/// The text of a schema, the same for every order of its keys.
pub fn sorted_text(schema: &Value) -> String {
    let mut sorted = schema.clone();
    sorted.sort_all_objects();
    sorted.to_string()
}
