//! Two bounds in one tree, each where it does best.

use super::convex::{self, Convex};
use super::dense::DenseForm;
use super::edges::{self, Edges};
use super::{Node, Relaxation, Relaxed, Stop};
use crate::model::proof::Dual;

/// The convex bound high in the tree, and the edge bound, which is far cheaper, near its leaves.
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

/// With free weights, a form that leaves an excess out undervalues even a single portfolio. Where it
/// has nothing left to branch on, a form that leaves nothing out takes over.
pub(crate) struct Backed<'a> {
    pub strong: &'a Convex<'a, DenseForm>,
    pub exact: &'a Convex<'a, DenseForm>,
}

impl Relaxation for Backed<'_> {
    /// With whether the exact form was used last.
    type Scratch = (convex::Scratch, bool);

    fn relax(
        &self,
        node: &mut Node,
        target: f64,
        scratch: &mut Self::Scratch,
        out: &mut Relaxed,
        stop: Stop,
    ) {
        self.strong.relax(node, target, &mut scratch.0, out, stop);
        scratch.1 = out.solved || node.free.is_empty();
        if scratch.1 {
            out.clear();
            self.exact.relax(node, target, &mut scratch.0, out, stop);
        }
    }

    fn dual(&self, node: &Node, scratch: &Self::Scratch) -> Dual {
        if scratch.1 { self.exact } else { self.strong }.dual(node, &scratch.0)
    }
}
