//! Cuts a circuit at the poles of one system into parts that current cannot pass between.

use std::hash::BuildHasher;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::circuit::{Circuit, Kind};
use super::supplies::{PoleId, Supplies};

/// How far around an element is looked to tell it from others of its kind and name.
const NEIGHBOURHOOD: usize = 4;

/// A node of a part, numbered from 0.
pub type Junction = usize;

/// An element of a part.
pub struct Link {
    pub element: EdgeIndex,
    pub ends: [Junction; 2],
}

pub struct Part {
    pub links: Vec<Link>,
    /// The pole that each junction is, if any. Every element at a pole has a junction of its own
    /// there, so that no path passes through a pole.
    pub poles: Vec<Option<PoleId>>,
    /// The links at each junction, with the end of the link that it is.
    pub links_at: Vec<Vec<(usize, usize)>>,
    /// From a `.trk` file: series and parallel only, with each link after all that lead to it.
    pub is_formula: bool,
}

pub fn split(circuit: &Circuit, supplies: &Supplies, system: usize) -> Vec<Part> {
    let graph = &circuit.graph;
    let pole_at = |node: NodeIndex| {
        supplies.pole_at[node.index()].filter(|&pole| supplies.poles[pole].system == system)
    };
    let edges_at =
        |node| graph.edges_directed(node, Outgoing).chain(graph.edges_directed(node, Incoming));
    let (mut seen_edges, mut seen_nodes) = (FxHashSet::default(), FxHashSet::default());
    let mut parts = Vec::new();
    let nodes = supplies.systems[system].iter().flat_map(|&pole| &supplies.poles[pole].nodes);
    for first in nodes.flat_map(|&node| edges_at(node)) {
        let (mut pending, mut elements) = (vec![first], Vec::new());
        let is_own_supply = first.weight().kind == Kind::Supply;
        while let Some(edge) = pending.pop().filter(|_| !is_own_supply) {
            if seen_edges.insert(edge.id()) {
                elements.push(edge.id());
                for node in [edge.source(), edge.target()] {
                    if pole_at(node).is_none() && seen_nodes.insert(node) {
                        pending.extend(edges_at(node));
                    }
                }
            }
        }
        if !elements.is_empty() {
            elements.sort_unstable();
            let is_formula = graph[first.source()].is_none();
            let mut part = Part::new(circuit, &elements, pole_at, is_formula);
            if !is_formula {
                part = Part::new(circuit, &part.order_by_content(circuit), pole_at, is_formula);
            }
            parts.push((elements[0], part));
        }
    }
    parts.sort_by_key(|(first, _)| *first);
    parts.into_iter().map(|(_, part)| part).collect()
}

impl Part {
    fn new(
        circuit: &Circuit,
        elements: &[EdgeIndex],
        pole_at: impl Fn(NodeIndex) -> Option<PoleId>,
        is_formula: bool,
    ) -> Self {
        let mut part =
            Self { links: Vec::new(), poles: Vec::new(), links_at: Vec::new(), is_formula };
        let mut junctions = FxHashMap::default();
        for &element in elements {
            let (from, to) = circuit.graph.edge_endpoints(element).expect("the element exists");
            let ends = [(from, 0), (to, 1)].map(|(node, end)| {
                let (pole, fresh) = (pole_at(node), part.poles.len());
                let junction =
                    if pole.is_some() { fresh } else { *junctions.entry(node).or_insert(fresh) };
                if junction == fresh {
                    part.poles.push(pole);
                    part.links_at.push(Vec::new());
                }
                part.links_at[junction].push((part.links.len(), end));
                junction
            });
            part.links.push(Link { element, ends });
        }
        part
    }

    /// The elements, outward from the poles, in an order that depends on what they are and how they
    /// are connected. The formula of a mesh depends on the order, and stored proofs on the formula.
    fn order_by_content(&self, circuit: &Circuit) -> Vec<EdgeIndex> {
        let own = |link: &Link| {
            let kind = &circuit.graph[link.element].kind;
            let name = kind.operated_by().or(kind.drives()).map(|name| circuit.name(name));
            FxBuildHasher.hash_one((kind.word(), name))
        };
        let mut colours: Vec<u64> = self.links.iter().map(own).collect();
        for _ in 0..NEIGHBOURHOOD {
            let around = |junction: Junction| {
                let links = self.links_at[junction].iter().map(|&(link, _)| colours[link]);
                FxBuildHasher.hash_one((self.poles[junction], links.fold(0, u64::wrapping_add)))
            };
            let junctions: Vec<u64> = (0..self.poles.len()).map(around).collect();
            for (colour, link) in colours.iter_mut().zip(&self.links) {
                let [from, to] = link.ends.map(|end| junctions[end]);
                *colour = FxBuildHasher.hash_one((*colour, from.min(to), from.max(to)));
            }
        }
        let first_pole = self.poles.iter().flatten().min().copied();
        let mut level: Vec<_> =
            (0..self.poles.len()).filter(|&at| self.poles[at] == first_pole).collect();
        let (mut links_seen, mut seen) =
            (vec![false; self.links.len()], vec![false; self.poles.len()]);
        let mut order = Vec::new();
        while !level.is_empty() {
            level.retain(|&junction| !std::mem::replace(&mut seen[junction], true));
            let mut links: Vec<usize> =
                (level.iter().flat_map(|&junction| &self.links_at[junction]))
                    .map(|&(link, _)| link)
                    .filter(|&link| !std::mem::replace(&mut links_seen[link], true))
                    .collect();
            links.sort_by_key(|&link| colours[link]);
            level = links.iter().flat_map(|&link| self.links[link].ends).collect();
            order.extend(links.iter().map(|&link| self.links[link].element));
        }
        order
    }

    pub fn holds(&self, kind: &Kind, circuit: &Circuit) -> bool {
        self.links.iter().any(|link| circuit.graph[link.element].kind == *kind)
    }

    /// The element that messages name the part after: a coil if it has one, or another load.
    pub fn main_element(&self, circuit: &Circuit) -> EdgeIndex {
        let rank = |&element: &EdgeIndex| {
            let kind = &circuit.graph[element].kind;
            (!matches!(kind, Kind::Coil(..)), !kind.is_load(), element)
        };
        self.links.iter().map(|link| link.element).min_by_key(rank).expect("a part has an element")
    }
}
