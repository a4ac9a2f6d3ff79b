//! A single fault of a circuit or a program, as it is presented.

use serde::Serialize;

use crate::source::Origin;

#[derive(Clone, Debug, Serialize)]
pub struct Fault {
    /// `open`, `welded`, `dropped` and so on; `docs/faults.md` lists them.
    pub kind: &'static str,
    /// `front 4R`, `relay 4H`, `AN I 0.1`.
    pub element: String,
    /// The relay in whose formula the element stands.
    pub circuit: Option<String>,
    pub origin: Origin,
    /// In characters, counted from 1; 0 where a line holds one element.
    pub column: usize,
}

impl Fault {
    /// The element and where it is.
    pub fn site(&self) -> String {
        let circuit = self.circuit.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
        let column = if self.column > 0 { format!(":{}", self.column) } else { String::new() };
        format!("{}{circuit} at {}{column}", self.element, self.origin)
    }

    pub fn describe(&self) -> String {
        format!("{} {}", self.kind, self.site())
    }
}
