//! Tests of the rule reader and the engine on small graphs.
