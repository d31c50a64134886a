//! Which subschema applies which, with references followed. Loops and explosions show here, before any work is done.

use std::{
    collections::{BTreeMap, HashMap},
    rc::Rc,
};

use jsonschema::{Draft, Registry, Uri, uri};
use serde_json::Value;
use versia_entity::Faults;

use super::{
    DIALECT, NOT_FOUND,
    content::{Encoding, Subschemas},
    cost, explain, patterns,
};

const MAX_SUBSCHEMAS: usize = 5_000;
/// Subschemas and references inside one another.
const MAX_CHAIN: usize = 200;
/// Subschemas that apply to one value, counted once for each way that leads to them.
const MAX_EXPANSION: usize = 20_000;
const MAX_PATTERNS: usize = 200;
const MAX_PATTERN_STATES: usize = 100_000;
const MAX_CONTENT_SCHEMAS: usize = 200;
const MAX_URI_BYTES: usize = 2_000;
const MAX_DYNAMIC_ANCHORS: usize = 32;
const VOCABULARIES: [&str; 8] = [
    "core",
    "applicator",
    "unevaluated",
    "validation",
    "meta-data",
    "format-annotation",
    "format-assertion",
    "content",
];

/// A subschema. Numbers in lists are indexes of other subschemas.
#[derive(Default)]
pub(super) struct Node {
    /// Those that apply to the same value.
    pub in_place: Vec<usize>,
    pub properties: HashMap<String, usize>,
    /// Those for the members that `properties` does not name.
    pub other_members: Vec<usize>,
    pub every_member: Vec<usize>,
    pub names: Vec<usize>,
    pub prefix: Vec<usize>,
    pub every_item: Vec<usize>,
    /// The one for the JSON that a string holds.
    pub content: Option<(Encoding, usize)>,
    /// The size of what `enum`, `const` and `not` hold.
    pub literals: usize,
    /// How many names it requires or looks for.
    pub demands: usize,
    pub text_states: usize,
    pub name_states: usize,
    pub reads_text: bool,
    pub divides: bool,
    pub compares_items: bool,
    pub has_alternatives: bool,
    /// `unevaluated…` goes through `in_place` a second time.
    pub looks_back: bool,
    height: usize,
}

/// The root is the first node.
#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub content_schemas: Subschemas,
    /// Each once.
    pub patterns: Vec<String>,
    pattern_states: usize,
}

/// For each dynamic anchor, the outermost resource on the way here that has it.
type Scope = Rc<BTreeMap<String, String>>;

struct Builder<'r> {
    registry: &'r Registry<'r>,
    follows_content: bool,
    graph: Graph,
    seen: HashMap<(*const Value, Scope), usize>,
    anchors: HashMap<String, Vec<String>>,
    patterns: HashMap<&'r str, usize>,
}

pub(super) fn too_complex(why: impl std::fmt::Display) -> Faults {
    Faults::one("", format!("the schema is too complex: {why}"))
}

fn too_deep() -> Faults {
    too_complex(format_args!("subschemas and references may nest {MAX_CHAIN} deep"))
}

/// Other dialects have other keywords, whose work would go uncounted.
pub(super) fn check_dialect(schema: &Value) -> Result<(), Faults> {
    if let Some(dialect) = schema["$schema"].as_str().filter(|uri| uri.trim_end_matches('#') != DIALECT) {
        let detail = format!("{NOT_FOUND}: $schema must be {DIALECT}, not {dialect}");
        return Err(Faults::one("", explain::shorten(detail)));
    }
    for (vocabulary, required) in schema["$vocabulary"].as_object().into_iter().flatten() {
        let name = vocabulary.strip_prefix("https://json-schema.org/draft/2020-12/vocab/");
        if *required == true && !name.is_some_and(|name| VOCABULARIES.contains(&name)) {
            return Err(Faults::one("", explain::shorten(format!("unsupported vocabulary {vocabulary}"))));
        }
    }
    Ok(())
}

impl Graph {
    pub fn of<'r>(registry: &'r Registry<'r>, base: &str, follows_content: bool) -> Result<Self, Faults> {
        let (seen, anchors, patterns) = Default::default();
        let mut builder = Builder { registry, follows_content, graph: Self::default(), seen, anchors, patterns };
        let base = uri::from_str(base).map_err(explain::unresolved)?;
        let (root, base) = builder.look_up(&base, "#")?;
        builder.visit(root, &base, &Scope::default(), 0)?;
        builder.graph.check_expansion()?;
        Ok(builder.graph)
    }

    /// Without what its patterns take.
    pub fn footprint(&self) -> usize {
        let literals: usize = self.nodes.iter().map(|node| node.literals + node.demands).sum();
        let validators = if self.content_schemas.is_empty() { 1 } else { 2 };
        validators * (self.nodes.len() * 1024 + literals * 128)
    }

    fn check_expansion(&self) -> Result<(), Faults> {
        let (mut known, mut looking_back) = (vec![None; self.nodes.len()], 0);
        for (index, node) in self.nodes.iter().enumerate() {
            let expansion = self.expansion(index, &mut known, 0)?;
            // The library compiles these written out, so it is their sum that counts.
            looking_back += if node.looks_back { expansion } else { 0 };
            if expansion.max(looking_back) > MAX_EXPANSION {
                return Err(too_complex(format_args!("it applies over {MAX_EXPANSION} subschemas to one value")));
            }
        }
        Ok(())
    }

    /// `known` holds 0 for the nodes on the way here.
    fn expansion(&self, index: usize, known: &mut [Option<usize>], depth: usize) -> Result<usize, Faults> {
        match known[index] {
            Some(0) => return Err(Faults::one("", "the schema loops through $ref without descending into the data")),
            Some(expansion) => return Ok(expansion),
            None if depth > MAX_CHAIN => return Err(too_deep()),
            None => known[index] = Some(0),
        }
        let (node, mut total) = (&self.nodes[index], 1);
        for &next in &node.in_place {
            total += self.expansion(next, known, depth + 1)? << usize::from(node.looks_back);
        }
        Ok(*known[index].insert(total.min(MAX_EXPANSION + 1)))
    }
}

impl<'r> Builder<'r> {
    fn look_up(&self, base: &Uri<String>, reference: &str) -> Result<(&'r Value, Uri<String>), Faults> {
        let found = self.registry.resolver(base.clone()).lookup(reference).map_err(explain::unresolved)?;
        Ok((found.contents(), Uri::clone(&found.resolver().base_uri())))
    }

    /// The scope inside the resource at `base`.
    fn enter(&mut self, base: &Uri<String>, scope: &Scope) -> Result<Scope, Faults> {
        if base.as_str().len() > MAX_URI_BYTES {
            return Err(too_complex(format_args!("an $id may have {MAX_URI_BYTES} bytes")));
        }
        if !self.anchors.contains_key(base.as_str()) {
            let (resource, _) = self.look_up(base, "#")?;
            check_dialect(resource)?;
            let (mut names, mut pending) = (Vec::new(), vec![resource]);
            while let Some(schema) = pending.pop() {
                names.extend(schema["$dynamicAnchor"].as_str().map(String::from));
                pending.extend(Draft::Draft202012.subresources_of(schema).filter(|inner| !inner["$id"].is_string()));
            }
            self.anchors.insert(base.to_string(), names);
        }
        let mut scope = scope.clone();
        for name in &self.anchors[base.as_str()] {
            if scope.len() > MAX_DYNAMIC_ANCHORS || name.len() > MAX_URI_BYTES {
                return Err(too_complex(format_args!("it may have {MAX_DYNAMIC_ANCHORS} dynamic anchors")));
            }
            if !scope.contains_key(name) {
                Rc::make_mut(&mut scope).insert(name.clone(), base.to_string());
            }
        }
        Ok(scope)
    }

    fn follow(
        &self,
        base: &Uri<String>,
        reference: &str,
        dynamic: Option<&Scope>,
    ) -> Result<(&'r Value, Uri<String>), Faults> {
        let (target, home) = self.look_up(base, reference)?;
        if let Some((_, name)) = reference.rsplit_once('#')
            && target["$dynamicAnchor"] == name
            && let Some(outermost) = dynamic.and_then(|scope| scope.get(name))
        {
            return self.look_up(base, &format!("{outermost}#{name}"));
        }
        Ok((target, home))
    }

    fn pattern(&mut self, pattern: &'r str) -> Result<usize, Faults> {
        let graph = &mut self.graph;
        let states = *self.patterns.entry(pattern).or_insert_with(|| {
            let states = patterns::size(pattern);
            graph.patterns.push(pattern.to_owned());
            graph.pattern_states = graph.pattern_states.saturating_add(states);
            states
        });
        if graph.patterns.len() > MAX_PATTERNS || graph.pattern_states > MAX_PATTERN_STATES {
            return Err(too_complex(format_args!(
                "it may have {MAX_PATTERNS} patterns, of {MAX_PATTERN_STATES} characters with repetitions written out"
            )));
        }
        Ok(states)
    }

    fn visit(&mut self, schema: &'r Value, base: &Uri<String>, scope: &Scope, depth: usize) -> Result<usize, Faults> {
        let scope = self.enter(base, scope)?;
        let index = self.graph.nodes.len();
        let known = *self.seen.entry((std::ptr::from_ref(schema), scope.clone())).or_insert(index);
        if known != index {
            return Ok(known);
        }
        if index == MAX_SUBSCHEMAS {
            return Err(too_complex(format_args!("it may have {MAX_SUBSCHEMAS} subschemas")));
        }
        if depth > MAX_CHAIN {
            return Err(too_deep());
        }
        check_dialect(schema)?;
        self.graph.nodes.push(Node::default());
        let mut node = Node::default();
        for (keyword, value) in schema.as_object().into_iter().flatten() {
            self.weigh(&mut node, keyword, value)?;
            for (name, inner) in applied(keyword, value) {
                let (inner, base) = match (inner.as_str(), inner["$id"].as_str()) {
                    (Some(reference), _) => self.follow(base, reference, (keyword != "$ref").then_some(&scope))?,
                    (_, Some(id)) => (inner, self.look_up(base, id)?.1),
                    _ => (inner, base.clone()),
                };
                let next = self.visit(inner, &base, &scope, depth + 1)?;
                node.height = node.height.max(self.graph.nodes[next].height + 1);
                node.link(keyword, name, next);
            }
        }
        if let Some(encoding) = schema.as_object().and_then(Encoding::of_json).filter(|_| self.follows_content)
            && let Some(inner) = schema.get("contentSchema")
        {
            let next = self.visit_content(inner, base, depth + 1)?;
            node.height = node.height.max(self.graph.nodes[next].height + 1);
            node.content = Some((encoding, next));
        }
        if node.height > MAX_CHAIN {
            return Err(too_deep());
        }
        self.graph.nodes[index] = node;
        Ok(index)
    }

    /// Content is a document of its own, so the dynamic scope starts anew.
    fn visit_content(&mut self, schema: &'r Value, base: &Uri<String>, depth: usize) -> Result<usize, Faults> {
        let (resource, _) = self.look_up(base, "#")?;
        if self.graph.content_schemas.add(schema, resource, base.as_str()) > MAX_CONTENT_SCHEMAS {
            return Err(too_complex(format_args!("it may have contentSchema {MAX_CONTENT_SCHEMAS} times")));
        }
        let base = match schema["$id"].as_str() {
            Some(id) => self.look_up(base, id)?.1,
            None => base.clone(),
        };
        self.visit(schema, &base, &Scope::default(), depth)
    }

    fn weigh(&mut self, node: &mut Node, keyword: &str, value: &'r Value) -> Result<(), Faults> {
        match keyword {
            "enum" | "const" | "not" => node.literals += cost::size(value),
            "required" | "dependentRequired" | "dependencies" => node.demands += cost::size(value),
            "pattern" => node.text_states = self.pattern(value.as_str().unwrap_or_default())?,
            "patternProperties" => {
                for pattern in value.as_object().into_iter().flat_map(|patterns| patterns.keys()) {
                    node.name_states += self.pattern(pattern)?;
                }
            }
            "format" | "contentEncoding" | "contentMediaType" => node.reads_text = true,
            "multipleOf" => node.divides = true,
            "uniqueItems" => node.compares_items = true,
            "anyOf" | "oneOf" => node.has_alternatives = true,
            "unevaluatedItems" | "unevaluatedProperties" => node.looks_back = true,
            _ => {}
        }
        Ok(())
    }
}

/// The subschemas that a keyword applies, each with its name if it has one. A string is a reference.
fn applied<'a>(keyword: &str, value: &'a Value) -> Vec<(&'a str, &'a Value)> {
    let mut found: Vec<_> = match (keyword, value) {
        ("$ref" | "$dynamicRef", Value::String(_)) => return vec![("", value)],
        ("allOf" | "anyOf" | "oneOf" | "prefixItems" | "items", Value::Array(list)) => {
            list.iter().map(|inner| ("", inner)).collect()
        }
        ("properties" | "patternProperties" | "dependentSchemas" | "dependencies", Value::Object(named)) => {
            named.iter().map(|(name, inner)| (name.as_str(), inner)).collect()
        }
        ("not" | "if" | "then" | "else" | "items" | "additionalItems" | "contains" | "unevaluatedItems", _)
        | ("additionalProperties" | "unevaluatedProperties" | "propertyNames", _) => vec![("", value)],
        _ => Vec::new(),
    };
    found.retain(|(_, inner)| inner.is_object() || inner.is_boolean());
    found
}

impl Node {
    fn link(&mut self, keyword: &str, name: &str, next: usize) {
        match keyword {
            "properties" => _ = self.properties.insert(name.into(), next),
            "additionalProperties" | "unevaluatedProperties" => self.other_members.push(next),
            "patternProperties" => self.every_member.push(next),
            "propertyNames" => self.names.push(next),
            "prefixItems" => self.prefix.push(next),
            "items" | "additionalItems" | "contains" | "unevaluatedItems" => self.every_item.push(next),
            _ => self.in_place.push(next),
        }
    }
}
