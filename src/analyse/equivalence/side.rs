//! One of two implementations that are compared: its model, and what can be seen of it from outside.

use rustc_hash::FxHashMap;

use crate::model::{Bit, Driver, Model, Role, Signal};
use crate::notation::gto::Dialogue;
use crate::source::Problems;

pub struct Side {
    pub label: String,
    pub model: Model,
    /// Every named signal.
    pub(super) ports: Vec<Port>,
    by_name: FxHashMap<String, usize>,
}

pub(super) struct Port {
    pub bit: Bit,
    /// Its symbols, then its own name or address.
    pub names: Vec<String>,
    pub kind: Kind,
    /// All the bits of a timer: a program may find that it has run out at each look.
    pub looks: Vec<Bit>,
    /// A relay or an operand, and not a predicate of the specification.
    pub is_built: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Input,
    /// When a STEP 5 timer runs out, or a slow relay moves.
    Timer,
    /// Declared OUTPUT, or an output of the PLC.
    Output,
    Inner,
}

impl Port {
    pub fn name(&self) -> &str {
        &self.names[0]
    }

    pub fn is_open(&self) -> bool {
        matches!(self.kind, Kind::Input | Kind::Timer)
    }
}

/// The slow relay whose move `choice` times.
pub(super) fn slow_relay(choice: &str) -> Option<&str> {
    let inside = choice.strip_prefix('(')?;
    inside.strip_suffix(" picks now)").or_else(|| inside.strip_suffix(" releases now)"))
}

/// The STEP 5 timer, such as `%T5`, that `choice` lets run out.
pub(super) fn plc_timer(choice: &str) -> Option<&str> {
    Some(choice.strip_prefix('(')?.split_once(" runs out)")?.0).filter(|it| it.starts_with('%'))
}

fn kind(signal: &Signal) -> Option<Kind> {
    let name = &*signal.name;
    let is_open = matches!(signal.driver, Driver::Free | Driver::Latch { start: None, .. });
    match signal.role {
        Role::Input if is_open => Some(Kind::Input),
        Role::Choice if slow_relay(name).is_some() || plc_timer(name).is_some() => {
            Some(Kind::Timer)
        }
        Role::Named if name.starts_with("%Q") => Some(Kind::Output),
        Role::Input | Role::Named => Some(Kind::Inner),
        _ => None,
    }
}

impl Side {
    pub fn of(label: &str, mut dialogue: Dialogue) -> Result<Self, Problems> {
        let stated = dialogue.model().node_count();
        let outputs = dialogue.outputs()?;
        let model = dialogue.model().clone();
        let mut aliases: FxHashMap<Bit, Vec<String>> = FxHashMap::default();
        for (name, bit) in (dialogue.vocabulary().names.iter())
            .chain(outputs.iter().map(|(name, bit)| (name, bit)))
        {
            aliases.entry(*bit).or_default().push(name.clone());
        }
        let mut ports: Vec<Port> = Vec::new();
        for (_, signal) in model.signals() {
            let Some(mut kind) = kind(signal) else { continue };
            if kind == Kind::Inner && outputs.iter().any(|&(_, bit)| bit == signal.bit) {
                kind = Kind::Output;
            } else if kind == Kind::Inner && signal.bit.index() >= stated {
                // This may be what is left of an output that the station does not have.
                continue;
            }
            if let Some(timer) = plc_timer(&signal.name).filter(|_| kind == Kind::Timer) {
                let (names, bit) = (vec![format!("({timer} runs out)")], signal.bit);
                match ports.iter_mut().find(|port| port.names == names) {
                    Some(port) => port.looks.push(bit),
                    None => ports.push(Port { bit, names, kind, looks: vec![bit], is_built: true }),
                }
                continue;
            }
            let is_built = aliases.contains_key(&signal.bit) || signal.name.starts_with('%');
            let mut names = aliases.remove(&signal.bit).unwrap_or_default();
            names.push(signal.name.to_string());
            names.dedup();
            ports.push(Port { bit: signal.bit, names, kind, looks: vec![signal.bit], is_built });
        }
        ports.sort_by(|one, other| one.names.cmp(&other.names));
        let names = ports
            .iter()
            .enumerate()
            .flat_map(|(at, port)| port.names.iter().map(move |name| (compact(name), at)));
        Ok(Self { label: label.to_owned(), by_name: names.collect(), ports, model })
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(&compact(name)).copied()
    }

    /// The timers that decide the signal of `port` directly: its own if it is a slow relay, or
    /// those that it reads within one scan.
    pub(super) fn timers_of(&self, port: usize) -> Vec<usize> {
        let (model, port) = (&self.model, &self.ports[port]);
        let is_latch = |id| matches!(model.signal(id).driver, Driver::Latch { .. });
        let is_cut = |id| is_latch(id) && model.signal(id).role != Role::Choice;
        let read = model.cone(model.signal_of(port.bit), is_cut);
        let is_timer = |timer: &Port| match slow_relay(timer.name()) {
            Some(relay) => relay == port.name(),
            None => read.iter().any(|&id| timer.looks.contains(&model.signal(id).bit)),
        };
        let timers = self.ports.iter().enumerate().filter(|(_, it)| it.kind == Kind::Timer);
        timers.filter(|(_, timer)| is_timer(timer)).map(|(at, _)| at).collect()
    }
}

/// `locked(1, 2)` may be written without the blank.
fn compact(name: &str) -> String {
    name.replace(", ", ",")
}
