//! Gives each track of a plan a row and a run of columns, from nothing but which follows which.

use indexmap::IndexMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

#[derive(Clone, Debug, Default)]
pub struct Track {
    pub row: i32,
    /// It runs from the start of one column to the start of another.
    pub start: i32,
    pub end: i32,
    /// The tracks that continue it in a straight line, down and up.
    pub before: Option<usize>,
    pub after: Option<usize>,
}

/// `joints` lead up from one track to the next, and say whether that needs points reversed.
/// A joint that closes a ring is left with its second track to the left of its first.
pub fn arrange(count: usize, joints: &IndexMap<(usize, usize), bool>) -> Vec<Track> {
    let mut graph = DiGraph::<(), ()>::new();
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(joints.keys().map(|&(from, to)| (from as u32, to as u32)));
    let order = running_order(&graph);
    let mut rank = vec![0; count];
    order.iter().enumerate().for_each(|(position, &track)| rank[track] = position);
    let mut forward: Vec<_> =
        joints.iter().filter(|((from, to), _)| rank[*from] < rank[*to]).collect();
    forward.sort_by_key(|&(_, &is_reversed)| is_reversed);

    let mut tracks = vec![Track::default(); count];
    let (mut above, mut below) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for &(&(from, to), _) in &forward {
        above[from].push(to);
        below[to].push(from);
        if tracks[from].after.is_none() && tracks[to].before.is_none() {
            (tracks[from].after, tracks[to].before) = (Some(to), Some(from));
        }
    }
    for &track in &order {
        tracks[track].start =
            below[track].iter().map(|&it| tracks[it].start + 1).max().unwrap_or(0);
    }
    for &track in order.iter().rev() {
        let nearest = above[track].iter().map(|&it| tracks[it].start).min();
        let straight = tracks[track].after.map(|it| tracks[it].start);
        let placed = &mut tracks[track];
        // What nothing leads to moves up to what it leads to.
        if let Some(nearest) = nearest.filter(|_| below[track].is_empty()) {
            placed.start = nearest - 1;
        }
        placed.end = straight.or(nearest).unwrap_or(placed.start + 1);
    }
    let neighbours = |track: usize| [&above[track][..], &below[track]].concat();
    assign_rows(&mut tracks, &order, neighbours);
    tracks
}

/// Each track before those that it leads to, as far as there are no rings.
fn running_order(graph: &DiGraph<(), ()>) -> Vec<usize> {
    let mut search = DfsPostOrder::empty(graph);
    let mut order = Vec::new();
    let starts: Vec<NodeIndex> = graph.externals(petgraph::Incoming).collect();
    for start in starts.into_iter().chain(graph.node_indices()) {
        search.move_to(start);
        while let Some(track) = search.next(graph) {
            order.push(track.index());
        }
    }
    order.reverse();
    order
}

/// Each straight line takes the free row nearest to a line that it joins; the longest comes first.
fn assign_rows(tracks: &mut [Track], order: &[usize], neighbours: impl Fn(usize) -> Vec<usize>) {
    let heads = order.iter().copied().filter(|&track| tracks[track].before.is_none());
    let mut lines: Vec<Vec<usize>> = heads
        .map(|head| std::iter::successors(Some(head), |&it| tracks[it].after).collect())
        .collect();
    lines.sort_by_key(|line| (std::cmp::Reverse(line.len()), line[0]));
    let mut line_of = vec![0; tracks.len()];
    for (index, line) in lines.iter().enumerate() {
        line.iter().for_each(|&track| line_of[track] = index);
    }
    let mut is_placed = vec![false; lines.len()];
    let mut top = 0;
    for first in 0..lines.len() {
        // The lines that hang together, as row, start and end.
        let (mut taken, mut members) = (Vec::<(i32, i32, i32)>::new(), Vec::<usize>::new());
        let mut pending = std::collections::VecDeque::from([(first, 0)]);
        while let Some((index, near)) = pending.pop_front() {
            if std::mem::replace(&mut is_placed[index], true) {
                continue;
            }
            let line = &lines[index];
            let (start, end) = (tracks[line[0]].start, tracks[line[line.len() - 1]].end);
            let is_free =
                |row: &i32| taken.iter().all(|it| it.0 != *row || it.2 < start || end < it.1);
            let row =
                (0..).flat_map(|away| [near + away, near - away]).find(is_free).unwrap_or(near);
            taken.push((row, start, end));
            for &track in line {
                tracks[track].row = row;
                pending.extend(neighbours(track).into_iter().map(|other| (line_of[other], row)));
            }
            members.extend(line);
        }
        let Some(highest) = taken.iter().map(|it| it.0).min() else { continue };
        let shift = top - highest;
        for track in members {
            tracks[track].row += shift;
            top = top.max(tracks[track].row + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_passing_loop_lies_beside_its_straight_main_line() {
        let joints = [
            (0, 1, false),
            (1, 5, true),
            (1, 2, false),
            (5, 3, true),
            (2, 3, false),
            (3, 4, false),
        ];
        let tracks = arrange(6, &joints.map(|(from, to, reverse)| ((from, to), reverse)).into());
        let places: Vec<_> = tracks.iter().map(|track| (track.row, track.start)).collect();
        assert_eq!(places, [(0, 0), (0, 1), (0, 2), (0, 3), (0, 4), (1, 2)]);
    }

    #[test]
    fn no_two_tracks_overlap_in_any_plan_even_with_rings() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..300 {
            let count = random.usize(1..14);
            let joints = (0..random.usize(..20))
                .map(|_| ((random.usize(..count), random.usize(..count)), random.bool()))
                .collect();
            let tracks = arrange(count, &joints);
            for (index, one) in tracks.iter().enumerate() {
                assert!(one.row >= 0 && 0 <= one.start && one.start < one.end, "{joints:?}");
                let is_apart =
                    |it: &Track| it.row != one.row || it.end <= one.start || one.end <= it.start;
                assert!(tracks[..index].iter().all(is_apart), "{joints:?}");
            }
        }
    }
}
