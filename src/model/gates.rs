//! Hash-consed AND gates, and the connectives built from them.

use std::ops::Not;

use super::{Model, SignalId};

/// A node of the model or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

impl Bit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub(super) fn of_node(index: usize) -> Self {
        Self(u32::try_from(index * 2).expect("the translators' limits keep models smaller"))
    }

    /// The number of the node, below [`Model::node_count`].
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    pub fn constant(self) -> Option<bool> {
        (self.index() == 0).then_some(self.is_negated())
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Self {
        Self::FALSE.negated_if(value)
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    False,
    Signal(SignalId),
    And(Bit, Bit),
}

/// The finaliser of SplitMix64. Stored proofs depend on the order that it gives.
pub(super) fn mix(mut value: u64) -> u64 {
    value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

impl Model {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The node under `bit`, whatever its sign.
    pub fn node(&self, bit: Bit) -> Node {
        self.nodes[bit.index()]
    }

    pub(super) fn push_node(&mut self, node: Node, shape: u64) -> Bit {
        self.nodes.push(node);
        self.shapes.push(shape);
        Bit::of_node(self.nodes.len() - 1)
    }

    /// Sorts a bit next to its negation.
    fn shape(&self, bit: Bit) -> u64 {
        self.shapes[bit.index()] << 1 | u64::from(bit.is_negated())
    }

    pub fn and(&mut self, left: Bit, right: Bit) -> Bit {
        if left == Bit::FALSE || right == Bit::FALSE || left == !right {
            return Bit::FALSE;
        }
        if left == Bit::TRUE || left == right {
            return right;
        }
        if right == Bit::TRUE {
            return left;
        }
        let (left, right) =
            if self.shape(left) <= self.shape(right) { (left, right) } else { (right, left) };
        if let Some(&gate) = self.gates.get(&(left, right)) {
            return gate;
        }
        let shape = mix(mix(self.shape(left)).wrapping_add(self.shape(right)));
        let gate = self.push_node(Node::And(left, right), shape);
        self.gates.insert((left, right), gate);
        gate
    }

    pub fn or(&mut self, left: Bit, right: Bit) -> Bit {
        !self.and(!left, !right)
    }

    pub fn implies(&mut self, premise: Bit, conclusion: Bit) -> Bit {
        self.or(!premise, conclusion)
    }

    pub fn xor(&mut self, left: Bit, right: Bit) -> Bit {
        let both = self.and(left, right);
        let neither = self.and(!left, !right);
        self.and(!both, !neither)
    }

    pub fn equal(&mut self, left: Bit, right: Bit) -> Bit {
        !self.xor(left, right)
    }

    pub fn select(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Bit::TRUE, _) => self.or(condition, otherwise),
            (_, Bit::TRUE) => self.or(!condition, then),
            _ => {
                let taken = self.and(condition, then);
                let not_taken = self.and(!condition, otherwise);
                self.or(taken, not_taken)
            }
        }
    }

    /// The conjunction, as a balanced tree that is the same for every order of `bits`.
    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let mut level: Vec<Bit> = bits.into_iter().filter(|&bit| bit != Bit::TRUE).collect();
        level.sort_unstable_by_key(|&bit| (self.shape(bit), bit));
        level.dedup();
        if level.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Bit::FALSE;
        }
        while level.len() > 1 {
            level = level
                .chunks(2)
                .map(|pair| self.and(pair[0], pair.get(1).copied().unwrap_or(Bit::TRUE)))
                .collect();
        }
        level.pop().unwrap_or(Bit::TRUE)
    }

    /// The disjunction, the same for every order of `bits`.
    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(Not::not))
    }

    /// The bits that `bit` is the conjunction of, down to signals and negated gates.
    pub fn conjuncts(&self, bit: Bit) -> Vec<Bit> {
        self.leaves(bit, |bit| bit, |gate| !gate.is_negated())
    }

    /// The signals that `bit` reads through unnamed gates.
    pub fn signals_read(&self, bit: Bit) -> Vec<SignalId> {
        let leaves = self.leaves(bit, Bit::positive, |_| true);
        leaves.into_iter().filter_map(|leaf| self.signal_of(leaf)).collect()
    }

    fn leaves(&self, root: Bit, view: fn(Bit) -> Bit, opens: fn(Bit) -> bool) -> Vec<Bit> {
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut pending, mut leaves) = (vec![view(root)], Vec::new());
        while let Some(bit) = pending.pop() {
            match self.node(bit) {
                _ if !seen.insert(bit) => {}
                Node::And(left, right) if opens(bit) => pending.extend([view(right), view(left)]),
                _ => leaves.push(bit),
            }
        }
        leaves
    }
}
