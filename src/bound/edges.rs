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
    /// For each of the root's free vertices, its neighbours among them, best first.
    neighbours: Vec<Vec<u32>>,
    colours: bool,
}

#[derive(Default)]
pub(crate) struct Scratch {
    /// By vertex: its colour if it is a candidate, and otherwise `ABSENT`.
    colour: Vec<u32>,
    classes: Vec<Vec<u32>>,
    /// By colour: the last vertex that used an edge to it.
    used_by: Vec<u32>,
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
            list.extend(free.iter().filter(|&&other| other != vertex && row[other as usize].is_finite()));
            list.sort_unstable_by_key(|&other: &u32| order_key(row[other as usize]));
            (!stop()).then_some(())?;
        }
        Some(Self { matrix, objective, sizes, neighbours, colours: colours && !matrix.complete })
    }

    /// Colours the candidates greedily, and returns the number of colours.
    fn colour(&self, candidates: impl Iterator<Item = u32>, scratch: &mut Scratch) -> usize {
        let mut count = 0;
        for vertex in candidates {
            let row = self.matrix.row(vertex);
            let apart = |class: &Vec<u32>| class.iter().all(|&other| row[other as usize].is_infinite());
            let colour = scratch.classes[..count].iter().position(apart).unwrap_or(count);
            if colour == count {
                count += 1;
                scratch.classes.resize_with(scratch.classes.len().max(count), Vec::new);
                scratch.classes[colour].clear();
            }
            scratch.classes[colour].push(vertex);
            scratch.colour[vertex as usize] = colour as u32;
        }
        scratch.used_by.clear();
        scratch.used_by.resize(count, ABSENT);
        count
    }

    /// The least sum of between `wanted.fewest` and `wanted.most` edges from `vertex` to candidates.
    fn best_edges(&self, vertex: u32, wanted: Sizes, scratch: &mut Scratch) -> f64 {
        let (row, mut total, mut taken) = (self.matrix.row(vertex), 0.0, 0);
        for &other in &self.neighbours[vertex as usize] {
            let colour = scratch.colour[other as usize];
            if taken == wanted.most {
                break;
            }
            if colour == ABSENT
                || (self.colours
                    && std::mem::replace(&mut scratch.used_by[colour as usize], vertex) == vertex)
            {
                continue;
            }
            if taken >= wanted.fewest && row[other as usize] >= 0.0 {
                break;
            }
            (total, taken) = (total + row[other as usize], taken + 1);
        }
        if taken < wanted.fewest { f64::INFINITY } else { total }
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
        let to_held = |vertex: u32| {
            let row = matrix.row(vertex);
            held.iter().map(|&other| row[other as usize]).sum::<f64>()
        };
        out.constant = held.iter().map(|&vertex| to_held(vertex) + alone(vertex)).sum();
        out.scores.extend(
            free.iter().map(|&vertex| 2.0 * to_held(vertex) + matrix.at(vertex, vertex) + alone(vertex)),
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
            let mut partners = wanted.after(1);
            if self.colours {
                partners.most = partners.most.min(self.colour(candidates, scratch).saturating_sub(1));
            } else {
                candidates.for_each(|vertex| scratch.colour[vertex as usize] = 0);
            }
            for (&vertex, score) in free.iter().zip(&mut out.scores).filter(|(_, score)| score.is_finite()) {
                *score += self.best_edges(vertex, partners, scratch);
            }
        }
        let best = (0..free.len()).min_by(|&a, &b| out.scores[a].total_cmp(&out.scores[b]));
        out.branch = best.map(|at| free[at]);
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
