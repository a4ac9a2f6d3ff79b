//! A value for each node of a circuit, which costs only as much as the parts that are written.
//! A local proof touches a few hundred nodes of a large station's hundred thousand.

use std::ops::{Index, IndexMut};

const PAGE: usize = 512;

pub struct NodeTable<T> {
    pages: Vec<Option<Box<[T; PAGE]>>>,
    blank: T,
}

impl<T: Copy + Default> NodeTable<T> {
    pub fn new(nodes: usize) -> Self {
        Self { pages: vec![None; nodes.div_ceil(PAGE)], blank: T::default() }
    }
}

impl<T> Index<usize> for NodeTable<T> {
    type Output = T;

    fn index(&self, node: usize) -> &T {
        self.pages[node / PAGE].as_ref().map_or(&self.blank, |page| &page[node % PAGE])
    }
}

impl<T: Copy> IndexMut<usize> for NodeTable<T> {
    fn index_mut(&mut self, node: usize) -> &mut T {
        &mut self.pages[node / PAGE].get_or_insert_with(|| Box::new([self.blank; PAGE]))
            [node % PAGE]
    }
}
