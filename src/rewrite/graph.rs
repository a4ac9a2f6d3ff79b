//! The graph that rules rewrite: tagged nodes and edges of a kind, both with attributes.

use std::sync::Arc;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::stable_graph::{EdgeIndex, NodeIndex, StableDiGraph};
use petgraph::visit::EdgeRef;

use super::rule::{RuleSet, Word};
use crate::model::Bit;
use crate::source::Origin;

pub type NodeId = NodeIndex;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Node(NodeId),
    Edge(EdgeIndex),
}

impl From<NodeId> for Item {
    fn from(node: NodeId) -> Self {
        Self::Node(node)
    }
}

#[derive(Clone, Debug)]
pub enum Value {
    Formula(Bit),
    Text(Arc<str>),
}

impl From<Bit> for Value {
    fn from(formula: Bit) -> Self {
        Self::Formula(formula)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// What nodes and edges both carry.
pub(super) struct Label {
    pub attributes: Vec<(Word, Value)>,
    /// An index into [`Graph::origins`].
    pub origin: Option<usize>,
    /// Waiting to be looked at by the rules of the highest priority.
    pub queued: bool,
}

impl Label {
    pub fn new(origin: Option<usize>) -> Self {
        Self { attributes: Vec::new(), origin, queued: false }
    }

    pub fn get(&self, name: Word) -> Option<&Value> {
        self.attributes.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    pub fn set(&mut self, name: Word, value: Value) {
        self.attributes.retain(|(known, _)| *known != name);
        self.attributes.push((name, value));
    }
}

pub(super) struct Node {
    pub tags: Vec<Word>,
    pub label: Label,
    /// Counted here because petgraph would walk the edges each time.
    pub entering: usize,
    pub leaving: usize,
}

pub(super) struct Edge {
    pub kind: Word,
    pub label: Label,
}

pub struct Graph<'r> {
    pub(super) rules: &'r RuleSet,
    pub(super) items: StableDiGraph<Node, Edge>,
    pub(super) origins: Vec<Origin>,
    /// Words that no rule uses, numbered after those of the rules.
    strange_words: Vec<String>,
}

impl<'r> Graph<'r> {
    pub fn new(rules: &'r RuleSet) -> Self {
        let items = StableDiGraph::default();
        Self { rules, items, origins: Vec::new(), strange_words: Vec::new() }
    }

    /// Adds a node. What a rule makes has the first origin among the nodes and edges it matched.
    pub fn add_node(&mut self, tags: &[&str], origin: Option<Origin>) -> NodeId {
        let tags: Vec<Word> = tags.iter().map(|tag| self.intern(tag)).collect();
        let label = self.label_from(origin);
        self.insert_node(&tags, label)
    }

    pub fn add_edge(
        &mut self,
        kind: &str,
        from: NodeId,
        to: NodeId,
        origin: Option<Origin>,
    ) -> Item {
        let edge = Edge { kind: self.intern(kind), label: self.label_from(origin) };
        self.insert_edge(from, to, edge)
    }

    /// Sets an attribute to a formula (a [`Bit`]) or a text.
    pub fn set(&mut self, item: impl Into<Item>, name: &str, value: impl Into<Value>) {
        let name = self.intern(name);
        self.label_mut(item.into()).set(name, value.into());
    }

    /// The attribute `name`, if `item` has it and it is a formula.
    pub fn formula(&self, item: impl Into<Item>, name: &str) -> Option<Bit> {
        match self.label(item.into()).get(self.known(name)?)? {
            Value::Formula(formula) => Some(*formula),
            Value::Text(_) => None,
        }
    }

    /// All nodes, then all edges.
    pub fn items(&self) -> impl Iterator<Item = Item> {
        let nodes = self.items.node_indices().map(Item::Node);
        nodes.chain(self.items.edge_indices().map(Item::Edge))
    }

    /// The nodes that an edge leaves and enters; nothing for a node.
    pub fn ends(&self, item: Item) -> Option<(NodeId, NodeId)> {
        match item {
            Item::Node(_) => None,
            Item::Edge(edge) => self.items.edge_endpoints(edge),
        }
    }

    /// The tags of a node, or the kind of an edge.
    pub fn tags(&self, item: Item) -> impl Iterator<Item = &str> {
        let words = match item {
            Item::Node(node) => self.items[node].tags.as_slice(),
            Item::Edge(edge) => std::slice::from_ref(&self.items[edge].kind),
        };
        words.iter().map(|&word| self.spelling(word))
    }

    pub fn origin(&self, item: Item) -> Option<&Origin> {
        self.label(item).origin.map(|origin| &self.origins[origin])
    }

    /// Names `item` for a message: its tags or kind, and its origin.
    pub fn describe(&self, item: Item) -> String {
        let tags = self.tags(item).collect::<Vec<_>>().join(" ");
        self.origin(item).map(|origin| format!("{tags} at {origin}")).unwrap_or(tags)
    }

    fn known(&self, spelling: &str) -> Option<Word> {
        let words = &self.rules.words;
        let strange = || self.strange_words.iter().position(|word| word == spelling);
        words.get_index_of(spelling).or_else(|| Some(words.len() + strange()?)).map(Word)
    }

    fn intern(&mut self, spelling: &str) -> Word {
        self.known(spelling).unwrap_or_else(|| {
            self.strange_words.push(spelling.to_owned());
            Word(self.rules.words.len() + self.strange_words.len() - 1)
        })
    }

    pub(super) fn spelling(&self, word: Word) -> &str {
        let words = &self.rules.words;
        words.get_index(word.0).unwrap_or_else(|| &self.strange_words[word.0 - words.len()])
    }

    fn label_from(&mut self, origin: Option<Origin>) -> Label {
        Label::new(origin.map(|origin| {
            self.origins.push(origin);
            self.origins.len() - 1
        }))
    }

    pub fn contains(&self, item: Item) -> bool {
        match item {
            Item::Node(node) => self.items.contains_node(node),
            Item::Edge(edge) => self.items.edge_weight(edge).is_some(),
        }
    }

    pub(super) fn label(&self, item: Item) -> &Label {
        match item {
            Item::Node(node) => &self.items[node].label,
            Item::Edge(edge) => &self.items[edge].label,
        }
    }

    pub(super) fn label_mut(&mut self, item: Item) -> &mut Label {
        match item {
            Item::Node(node) => &mut self.items[node].label,
            Item::Edge(edge) => &mut self.items[edge].label,
        }
    }

    pub(super) fn degree(&self, node: NodeId) -> usize {
        self.items[node].entering + self.items[node].leaving
    }

    /// The edges at `node`; a loop comes twice.
    pub(super) fn edges_at(&self, node: NodeId) -> impl Iterator<Item = EdgeIndex> {
        let edges = |direction| self.items.edges_directed(node, direction);
        edges(Outgoing).chain(edges(Incoming)).map(|edge| edge.id())
    }

    pub(super) fn insert_node(&mut self, tags: &[Word], label: Label) -> NodeId {
        let node = self.items.add_node(Node { tags: Vec::new(), label, entering: 0, leaving: 0 });
        self.add_tags(node, tags);
        node
    }

    pub(super) fn add_tags(&mut self, node: NodeId, tags: &[Word]) {
        for tag in tags {
            if !self.items[node].tags.contains(tag) {
                self.items[node].tags.push(*tag);
            }
        }
    }

    pub(super) fn insert_edge(&mut self, from: NodeId, to: NodeId, edge: Edge) -> Item {
        self.items[from].leaving += 1;
        self.items[to].entering += 1;
        Item::Edge(self.items.add_edge(from, to, edge))
    }

    /// Removes `item`, a node with its edges, and adds the nodes that lose an edge to `touched`.
    pub(super) fn remove(&mut self, item: Item, touched: &mut Vec<Item>) {
        match item {
            Item::Node(node) if self.contains(item) => {
                while let Some(edge) = { self.edges_at(node).next() } {
                    self.remove(Item::Edge(edge), touched);
                }
                self.items.remove_node(node);
            }
            Item::Node(_) => {}
            Item::Edge(edge) => {
                if let Some((from, to)) = self.ends(item) {
                    self.items[from].leaving -= 1;
                    self.items[to].entering -= 1;
                    self.items.remove_edge(edge);
                    touched.extend([from, to].map(Item::Node));
                }
            }
        }
    }
}
