//! The combinatorial bound, for a few assets or vertices left to choose, or missing edges.
//!
//! A free vertex scores its own entry, its edges to the held vertices, and its half of the best edges
//! that it could have to other free ones. It is exact when one vertex is left to choose.
//!
//! Where edges are missing, the free vertices are also coloured so that no two of a colour are
//! adjacent. A clique has at most one of each colour, and so has each vertex's share of edges.

use super::matrix::Matrix;
use super::selection::order_key;
use super::{Node, Relaxation, Relaxed, Sizes, Stop};
use crate::model::objective::Objective;
use crate::model::proof::Dual;

const ABSENT: u32 = u32::MAX;

pub(crate) struct Edges<'a> {
    matrix: &'a Matrix<'a>,
    objective: Objective<'a>,
    sizes: Sizes,
    /// For each of the root's free vertices, its neighbours among them and their entries, best first.
    neighbours: Vec<Vec<(u32, f64)>>,
    diagonal: Vec<f64>,
    colours: bool,
}

#[derive(Default)]
pub(crate) struct Scratch {
    /// By vertex: its colour if it is a candidate, and otherwise `ABSENT`.
    colour: Vec<u32>,
    /// The free vertices that are adjacent to all the held ones.
    candidates: Vec<u32>,
    /// By colour: the last vertex found to be adjacent to it.
    used_by: Vec<u32>,
    /// By colour: one vertex's best edge to it.
    best: Vec<f64>,
}

impl<'a> Edges<'a> {
    /// For nodes whose free vertices are among `free`. `None` if stopped.
    pub fn new(
        matrix: &'a Matrix<'a>,
        objective: Objective<'a>,
        sizes: Sizes,
        free: &[u32],
        colours: bool,
        stop: Stop,
    ) -> Option<Self> {
        let mut neighbours = vec![Vec::new(); matrix.scale.len()];
        for &vertex in free {
            let (row, list) = (matrix.row(vertex), &mut neighbours[vertex as usize]);
            let edges = free.iter().map(|&other| (other, row[other as usize]));
            list.extend(edges.filter(|&(other, entry)| other != vertex && entry.is_finite()));
            list.sort_unstable_by_key(|&(_, entry): &(u32, f64)| order_key(entry));
            (!stop()).then_some(())?;
        }
        let diagonal = (0..neighbours.len() as u32).map(|vertex| matrix.at(vertex, vertex)).collect();
        Some(Self { matrix, objective, sizes, neighbours, diagonal, colours: colours && !matrix.complete })
    }

    /// Visits the edges from `vertex` to `others`, and maybe to more, through whichever list is shorter:
    /// a sparse graph's neighbours, or a deep node's candidates.
    #[inline(always)]
    fn for_edges(&self, vertex: u32, others: &[u32], mut visit: impl FnMut(u32, f64)) {
        let (neighbours, row) = (&self.neighbours[vertex as usize], self.matrix.row(vertex));
        if neighbours.len() < others.len() {
            neighbours.iter().for_each(|&(other, entry)| visit(other, entry));
        } else {
            others.iter().for_each(|&other| visit(other, row[other as usize]));
        }
    }

    /// Colours the candidates greedily.
    fn colour(&self, scratch: &mut Scratch) {
        let Scratch { colour, candidates, used_by, .. } = scratch;
        used_by.clear();
        for (at, &vertex) in candidates.iter().enumerate() {
            self.for_edges(vertex, &candidates[..at], |other, entry| {
                if let Some(user) = used_by.get_mut(colour[other as usize] as usize) {
                    *user = if entry.is_finite() { vertex } else { *user };
                }
            });
            let unused = used_by.iter().position(|&user| user != vertex).unwrap_or(used_by.len());
            if unused == used_by.len() {
                used_by.push(ABSENT);
            }
            colour[vertex as usize] = unused as u32;
        }
    }

    /// The least sum of between `wanted.fewest` and `wanted.most` edges from `vertex` to candidates.
    fn best_edges(&self, vertex: u32, wanted: Sizes, scratch: &Scratch) -> f64 {
        let (mut total, mut taken) = (0.0, 0);
        for &(other, entry) in &self.neighbours[vertex as usize] {
            if taken == wanted.most || (taken >= wanted.fewest && entry >= 0.0) {
                break;
            }
            let counts = scratch.colour[other as usize] != ABSENT;
            (total, taken) = (total + if counts { entry } else { 0.0 }, taken + usize::from(counts));
        }
        if taken < wanted.fewest { f64::INFINITY } else { total }
    }

    /// The least sum of at most `most` edges from `vertex` to candidates of different colours.
    fn best_coloured_edges(&self, vertex: u32, most: usize, scratch: &mut Scratch) -> f64 {
        let Scratch { colour, candidates, best, used_by } = scratch;
        best.clear();
        best.resize(used_by.len(), 0.0);
        self.for_edges(vertex, candidates, |other, entry| {
            if let Some(best) = best.get_mut(colour[other as usize] as usize) {
                *best = if entry < *best { entry } else { *best };
            }
        });
        // One of the colours is the vertex's own, to which it has no edge.
        if most + 1 < best.len() {
            best.select_nth_unstable_by(most, f64::total_cmp);
            best.truncate(most);
        }
        best.iter().sum()
    }

    /// Prices the rule "one of each colour": each colour's best vertex is charged until it ties with
    /// the last that would be chosen, and the constant is refunded.
    fn price_colours(node: &Node, most: usize, scratch: &Scratch, out: &mut Relaxed) {
        let colour = |at: usize| scratch.colour[node.free[at] as usize] as usize;
        let mut best = vec![0.0f64; scratch.used_by.len()];
        for (at, &score) in out.scores.iter().enumerate().filter(|(_, score)| score.is_finite()) {
            best[colour(at)] = best[colour(at)].min(score);
        }
        let mut sorted = best.clone();
        sorted.sort_by(f64::total_cmp);
        let level = sorted.get(most).copied().unwrap_or(0.0);
        let charges: Vec<f64> = best.iter().map(|best| (level - best).max(0.0)).collect();
        for (at, score) in out.scores.iter_mut().enumerate().filter(|(_, score)| score.is_finite()) {
            *score = (*score + charges[colour(at)]).next_down();
        }
        let refund = charges.iter().sum::<f64>() * (1.0 + charges.len() as f64 * f64::EPSILON);
        out.constant = (out.constant - refund).next_down();
    }
}

impl Relaxation for Edges<'_> {
    type Scratch = Scratch;

    fn relax(&self, node: &mut Node, target: f64, scratch: &mut Scratch, out: &mut Relaxed, _: Stop) {
        let (matrix, Node { held, free, .. }) = (self.matrix, &*node);
        let wanted = self.sizes.after(held.len());
        let scale = |vertex: &u32| matrix.scale[*vertex as usize];
        let terms = (held.len() + wanted.most + matrix.roundings + 4) as f64;
        let reach = 2.0 * held.iter().map(scale).sum::<f64>()
            + wanted.most as f64 * free.iter().map(scale).fold(0.0, f64::max);
        let doubt = terms * f64::EPSILON * reach;
        let alone = |vertex: u32| {
            let linear = self.objective.linear(vertex as usize, self.sizes.most);
            linear - terms * f64::EPSILON * linear.abs() - doubt * scale(&vertex)
        };
        let to_held = |vertex: u32| held.iter().map(|&other| matrix.at(other, vertex)).sum::<f64>();
        out.constant = held.iter().map(|&vertex| to_held(vertex) + alone(vertex)).sum();
        out.scores.extend(
            free.iter().map(|&vertex| 2.0 * to_held(vertex) + self.diagonal[vertex as usize] + alone(vertex)),
        );
        if out.constant < target && held.len() >= self.sizes.fewest {
            out.candidate.extend(held);
        }
        if wanted.most > 1 {
            scratch.colour.resize(matrix.scale.len(), ABSENT);
            let candidates = free
                .iter()
                .zip(&out.scores)
                .filter(|(_, score)| score.is_finite())
                .map(|(&vertex, _)| vertex);
            scratch.candidates.clear();
            scratch.candidates.extend(candidates);
            if self.colours {
                self.colour(scratch);
            } else {
                scratch.candidates.iter().for_each(|&vertex| scratch.colour[vertex as usize] = 0);
            }
            for (&vertex, score) in free.iter().zip(&mut out.scores).filter(|(_, score)| score.is_finite()) {
                *score += if self.colours {
                    self.best_coloured_edges(vertex, wanted.most - 1, scratch)
                } else {
                    self.best_edges(vertex, wanted.after(1), scratch)
                };
            }
        }
        let best = (0..free.len()).min_by(|&a, &b| out.scores[a].total_cmp(&out.scores[b]));
        out.branch = best.map(|at| free[at]);
        if self.colours && wanted.most > 1 {
            let finite = || (0..free.len()).filter(|&at| out.scores[at].is_finite());
            let colour = |at: usize| scratch.colour[free[at] as usize];
            // Dropping the last colour's vertices, which are few, takes a whole colour off the bound.
            let last = finite()
                .max_by(|&a, &b| colour(a).cmp(&colour(b)).then(out.scores[b].total_cmp(&out.scores[a])));
            out.branch = last.map(|at| free[at]);
        }
        if let Some(at) = best.filter(|&at| {
            wanted.most == 1
                && out.constant + out.scores[at]
                    < target.min(out.constant + if wanted.fewest == 0 { 0.0 } else { f64::INFINITY })
        }) {
            out.candidate = held.iter().copied().chain([free[at]]).collect();
        }
        if wanted.most > 1 {
            if self.colours && out.constant.is_finite() {
                Self::price_colours(node, wanted.most, scratch, out);
            }
            free.iter().for_each(|&vertex| scratch.colour[vertex as usize] = ABSENT);
            out.sharpens = true;
        }
    }

    fn dual(&self, _: &Node, _: &Scratch) -> Dual {
        Dual::Edges
    }
}
