//! Governed records and schema-checked documents: the rules, without I/O.
