//! Cliques against brute force, and the transformation of portfolios into them.

use fewfolio::io::{parse_graph, read_graph};
use fewfolio::{Bound, Clique, Graph, Problem, Settings, Status};
use proptest::prelude::*;

use crate::cases::{self, Case, Random, config, subsets};
use crate::common::{assert_close, reference, shared};

fn solve(graph: &Graph, k: Option<usize>, settings: &Settings) -> Clique {
    crate::certified::check_clique(graph, k, settings);
    fewfolio::clique(graph, k, settings).unwrap()
}

/// In units of 2⁻⁶⁰, which every weight here is a multiple of. `None` if an edge is missing.
fn weight(graph: &Graph, vertices: &[usize]) -> Option<i128> {
    let pairs = vertices.iter().flat_map(|&i| vertices.iter().filter(move |&&j| j < i).map(move |&j| (i, j)));
    pairs.map(|(i, j)| graph.weight(i, j).map(|weight| (weight * 2f64.powi(60)) as i128)).sum()
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn the_heaviest_clique_is_exact(n in 1..=12usize, seed: u64) {
        let random = &mut Random(seed);
        let (style, density, positive) = (random.below(6), random.pick(&[10, 10, 10, 9, 6, 2]), random.one_in(3));
        let mut edges = Vec::new();
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let weight = random.number(style);
            edges.extend((random.below(10) < density).then_some((i, j, if positive { weight.abs() } else { weight })));
        }
        let (graph, k) = (Graph::new(n, edges).unwrap(), 1 + random.below(n + 1));
        let mut settings = cases::settings(random).gap(0.0);
        match random.below(6) {
            0 => settings = settings.bound(Bound::Dense),
            1 => settings = settings.bound(Bound::Clique),
            2 => settings = settings.node_limit(random.below(6) as u64),
            3 if random.one_in(3) => settings = settings.time_limit(0.0),
            _ => {}
        }
        let clique = solve(&graph, (k <= n).then_some(k), &settings);
        let best = subsets(n).filter(|set| set.len() <= k).filter_map(|set| weight(&graph, &set)).max().unwrap();
        let found = weight(&graph, &clique.vertices).unwrap();
        prop_assert!(clique.vertices.len() <= k);
        prop_assert!((clique.weight - found as f64 / 2f64.powi(60)).abs() < 1e-12);
        prop_assert!(clique.upper_bound >= best as f64 / 2f64.powi(60) - 1e-12);
        prop_assert!(clique.status.is_stopped() || (clique.status, clique.gap, found) == (Status::Optimal, 0.0, best), "{:?}", clique);
    }

    #[test]
    fn proposition_1_keeps_the_optimum(n in 2..=10usize, factors in 0..=3usize, seed: u64) {
        let random = &mut Random(seed);
        let (model, k) = (Case::draw(random, n, factors).model, 2 + random.below(n - 1));
        let (graph, offset) = Graph::from_model(&model, k).unwrap();
        prop_assert!(graph.edges().all(|(_, _, weight)| weight > 0.0));
        let clique = solve(&graph, Some(k), &Settings::default().gap(0.0));
        let portfolio = cases::solve(&model, &Problem::new(k), &Settings::default().gap(0.0));
        prop_assert_eq!(clique.vertices.len(), k);
        prop_assert!((offset - clique.weight - portfolio.variance).abs() <= 1e-12 * offset);
    }
}

#[test]
fn known_cliques() {
    let Some(shared) = shared() else { return };
    for row in reference(&shared, "clique.csv") {
        let input = read_graph(shared.join(&row["file"])).unwrap();
        let small = input.graph.vertex_count() <= 50;
        let settings = Settings::default();
        let clique = if small {
            solve(&input.graph, input.k, &settings)
        } else {
            fewfolio::clique(&input.graph, input.k, &settings).unwrap()
        };
        assert_eq!((clique.status, clique.k.to_string()), (Status::Optimal, row["k"].clone()));
        assert_close(clique.weight, row["weight"].parse().unwrap(), 2e-9);
    }
}

#[test]
fn graph_files_are_read_as_their_formats_say() {
    let dimacs = parse_graph(b"c a comment\r\np edge 3 2\r\ne 1 2\r\ne 3 2\r\n").unwrap();
    assert_eq!((dimacs.k, dimacs.first_vertex), (None, 1));
    assert!(dimacs.graph.edges().eq([(0, 1, 1.0), (1, 2, 1.0)]));
    let mdplib = parse_graph(b"3 2\n0 1 1.5\n0 2 0\n1 2 -4\n").unwrap();
    assert_eq!((mdplib.k, mdplib.first_vertex), (Some(2), 0));
    assert!(mdplib.graph.edges().eq([(0, 1, 1.5), (0, 2, 0.0), (1, 2, -4.0)]));
}

#[test]
fn a_bad_graph_file_is_refused_with_its_cause() {
    for (text, cause) in [
        ("3 2\n0 1 1\n0 2 1\n", "truncated"),
        ("3 2\n0 3 1\n", "line 2: \"3\" is not a vertex from 0 to 2"),
        ("2 2\n0 1 NaN\n", "line 2: the weight is NaN"),
        ("p edge 3 3\ne 1 2 1\n", "declares 3 edges, but the file lists 1"),
        ("p edge 3 2\ne 1 2 1\ne 2 1 2\n", "the edge (1, 2) has two weights, 1 and 2"),
        ("p edge 3 2\ne 1 2 1\ne 2 3\n", "only 1 of the 2 edges have a weight"),
        ("p edge 3 1\nn 1 5\n", "weights on vertices"),
        ("p edge 1000000000 0\n", "1000000000 vertices are more than"),
        ("date,A,B\n", "line 1: expected the header of a graph"),
    ] {
        let message = parse_graph(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
