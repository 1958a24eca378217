//! The convex bound high in the tree, and the edge bound, which is far cheaper, near its leaves.

use super::convex::{self, Convex};
use super::dense::DenseForm;
use super::edges::{self, Edges};
use super::{Node, Relaxation, Relaxed, Stop};
use crate::model::proof::Dual;

pub(crate) struct Mixed<'a> {
    pub convex: &'a Convex<'a, DenseForm>,
    pub edges: &'a Edges<'a>,
    /// The edge bound takes the nodes with at most this many assets left to choose.
    pub few: usize,
}

impl Mixed<'_> {
    fn is_low(&self, node: &Node) -> bool {
        self.convex.sizes.most - node.held.len() <= self.few
    }
}

impl Relaxation for Mixed<'_> {
    type Scratch = (convex::Scratch, edges::Scratch);

    fn relax(
        &self,
        node: &mut Node,
        target: f64,
        scratch: &mut Self::Scratch,
        out: &mut Relaxed,
        stop: Stop,
    ) {
        if self.is_low(node) {
            self.edges.relax(node, target, &mut scratch.1, out, stop);
        } else {
            self.convex.relax(node, target, &mut scratch.0, out, stop);
        }
    }

    fn dual(&self, node: &Node, scratch: &Self::Scratch) -> Dual {
        if self.is_low(node) { self.edges.dual(node, &scratch.1) } else { self.convex.dual(node, &scratch.0) }
    }
}
