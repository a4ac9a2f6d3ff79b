//! Poles, and the systems of supplies that share them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use petgraph::graph::NodeIndex;
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

use super::circuit::{Circuit, Kind};
use crate::source::{Place, Problem};

/// Supplies in one station. Real ones have a dozen; the work can grow with the square.
const MOST_SUPPLIES: usize = 2_000;

/// An index into [`Supplies::poles`].
pub type PoleId = usize;

/// A terminal of a supply, with all that wires and fuses tie to it.
pub struct Pole {
    /// The first of its names in `supply` lines; none for the supply of `.trk` circuits.
    pub name: Option<Arc<str>>,
    pub place: Place,
    pub nodes: Vec<NodeIndex>,
    /// The poles that are certainly more negative, and more positive.
    pub below: BTreeSet<PoleId>,
    pub above: BTreeSet<PoleId>,
    /// An index into [`Supplies::systems`].
    pub system: usize,
}

pub struct Supplies {
    pub poles: Vec<Pole>,
    /// The poles of each group of supplies that are tied to each other.
    pub systems: Vec<Vec<PoleId>>,
    /// By node.
    pub pole_at: Vec<Option<PoleId>>,
}

impl Supplies {
    pub fn of(circuit: &Circuit) -> Result<Self, Problem> {
        let graph = &circuit.graph;
        let supplies: Vec<_> =
            graph.edge_references().filter(|edge| edge.weight().kind == Kind::Supply).collect();
        let mut wired = UnionFind::new(graph.node_count());
        for edge in graph.edge_references() {
            // The wires of `.trk` circuits stay, so that those are all read from supply to coil.
            if matches!(edge.weight().kind, Kind::Wire | Kind::Fuse)
                && graph[edge.source()].is_some()
            {
                wired.union(edge.source(), edge.target());
            }
        }
        let wired = wired.into_labeling();
        // Wires across a supply stay too: they are a short circuit, to be reported as one.
        let shorted: BTreeSet<_> = (supplies.iter())
            .map(|supply| [supply.source(), supply.target()].map(|end| wired[end.index()]))
            .filter_map(|[positive, negative]| (positive == negative).then_some(positive))
            .collect();
        let class = |node: NodeIndex| {
            if shorted.contains(&wired[node.index()]) { node } else { wired[node.index()] }
        };

        let mut terminals: Vec<_> = (supplies.iter())
            .flat_map(|supply| [supply.source(), supply.target()].map(|end| (end, supply.weight())))
            .collect();
        terminals.sort_by_key(|&(end, _)| &graph[end]);
        let (mut poles, mut by_class) = (Vec::new(), BTreeMap::new());
        for (end, supply) in terminals {
            by_class.entry(class(end)).or_insert_with(|| {
                poles.push(Pole::new(graph[end].clone(), supply.place.clone()));
                poles.len() - 1
            });
        }
        let pole_at: Vec<_> =
            graph.node_indices().map(|node| by_class.get(&class(node)).copied()).collect();
        for (node, pole) in graph.node_indices().zip(&pole_at) {
            pole.inspect(|&pole| poles[pole].nodes.push(node));
        }

        let mut joined = UnionFind::new(poles.len());
        let mut seen = BTreeSet::new();
        for supply in supplies {
            let [positive, negative] =
                [supply.source(), supply.target()].map(|end| by_class[&class(end)]);
            let error = |message: String| Problem::error(message).at(&supply.weight().place);
            if positive == negative || poles[negative].below.contains(&positive) {
                return Err(error("this supply makes a pole more positive than itself".into())
                    .hint("name the positive pole first and the negative one second"));
            }
            if seen.insert((positive, negative)) && seen.len() > MOST_SUPPLIES {
                return Err(error(format!("the station has more than {MOST_SUPPLIES} supplies"))
                    .hint("use the same pole names in all circuits of one supply"));
            }
            joined.union(positive, negative);
            order(&mut poles, positive, negative);
        }
        let (mut systems, mut by_root) = (Vec::new(), BTreeMap::new());
        for (id, pole) in poles.iter_mut().enumerate() {
            pole.system = *by_root.entry(joined.find(id)).or_insert(systems.len());
            systems.resize(by_root.len(), Vec::new());
            systems[pole.system].push(id);
        }
        Ok(Self { poles, systems, pole_at })
    }

    /// Whether current can leave `from` for `to`, a pole of the same system.
    pub fn may_flow(&self, from: PoleId, to: PoleId) -> bool {
        from != to && !self.poles[from].above.contains(&to)
    }

    /// Whether current can leave `pole`, and whether it can enter it.
    pub fn roles(&self, pole: PoleId) -> (bool, bool) {
        let pole = &self.poles[pole];
        let others = self.systems[pole.system].len() - 1;
        (pole.above.len() < others, pole.below.len() < others)
    }

    pub fn name(&self, pole: PoleId) -> &str {
        self.poles[pole].name.as_deref().unwrap_or("the supply")
    }
}

impl Pole {
    fn new(name: Option<Arc<str>>, place: Place) -> Self {
        let (below, above) = (BTreeSet::new(), BTreeSet::new());
        Self { name, place, nodes: Vec::new(), below, above, system: 0 }
    }
}

/// Records that `positive` is above `negative`, with all that follows from it.
fn order(poles: &mut [Pole], positive: PoleId, negative: PoleId) {
    let higher: Vec<_> = poles[positive].above.iter().copied().chain([positive]).collect();
    let lower: Vec<_> = poles[negative].below.iter().copied().chain([negative]).collect();
    for high in higher {
        if !poles[high].below.contains(&negative) {
            for &low in &lower {
                poles[high].below.insert(low);
                poles[low].above.insert(high);
            }
        }
    }
}
