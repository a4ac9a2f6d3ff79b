//! Gives each track of a plan a row and a run of columns, from nothing but which follows which.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

/// How many places above and below a line that it joins are tried for a line.
const REACH: usize = 8;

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
    let joints = forward.iter().map(|&(&joint, _)| joint);
    assign_rows(&mut tracks, joints);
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

/// Tracks that continue each other in a straight line.
struct Line {
    tracks: Vec<usize>,
    start: i32,
    end: i32,
    /// The lines that diagonals lead to, and at the start of which column.
    diagonals: Vec<(usize, i32)>,
}

impl Line {
    fn overlaps(&self, other: &Self) -> bool {
        self.start <= other.end && other.start <= self.end
    }

    fn covers(&self, column: i32) -> bool {
        (self.start..=self.end).contains(&column)
    }
}

fn assign_rows(tracks: &mut [Track], joints: impl Iterator<Item = (usize, usize)>) {
    let heads = (0..tracks.len()).filter(|&track| tracks[track].before.is_none());
    let line = |head: usize| {
        let members: Vec<_> = std::iter::successors(Some(head), |&it| tracks[it].after).collect();
        let (start, end) = (tracks[head].start, tracks[members[members.len() - 1]].end);
        Line { tracks: members, start, end, diagonals: Vec::new() }
    };
    let mut lines: Vec<_> = heads.map(line).collect();
    lines.sort_by_key(|line| line.start - line.end);
    let mut line_of = vec![0; tracks.len()];
    for (index, line) in lines.iter().enumerate() {
        line.tracks.iter().for_each(|&track| line_of[track] = index);
    }
    for (from, to) in joints.filter(|&(from, to)| line_of[from] != line_of[to]) {
        lines[line_of[from]].diagonals.push((line_of[to], tracks[to].start));
        lines[line_of[to]].diagonals.push((line_of[from], tracks[to].start));
    }
    let order = stack(&lines);
    // Each line rises as far as it can, and sinks again if all that it joins lies below it.
    let mut rows = vec![0; lines.len()];
    for (position, &line) in order.iter().enumerate() {
        let above = order[..position].iter().filter(|&&other| lines[line].overlaps(&lines[other]));
        rows[line] = above.map(|&other| rows[other] + 1).max().unwrap_or(0);
    }
    for (position, &line) in order.iter().enumerate().rev() {
        if lines[line].diagonals.iter().all(|&(other, _)| rows[other] > rows[line]) {
            let below =
                order[position + 1..].iter().filter(|&&it| lines[line].overlaps(&lines[it]));
            rows[line] = below.map(|&other| rows[other] - 1).min().unwrap_or(rows[line]);
        }
    }
    tracks.iter_mut().zip(line_of).for_each(|(track, line)| track.row = rows[line]);
}

/// Orders the lines from top to bottom. The longest that joins those placed comes next, and goes
/// where the fewest diagonals cross a line.
fn stack(lines: &[Line]) -> Vec<usize> {
    let (mut order, mut place) = (Vec::<usize>::new(), vec![None; lines.len()]);
    let mut waiting = BTreeSet::new();
    while let Some(next) = waiting.pop_first().or_else(|| place.iter().position(Option::is_none)) {
        let placed = |line: usize| {
            let diagonals = lines[line].diagonals.iter();
            diagonals.filter_map(|&(other, column)| Some((place[other]?, column)))
        };
        let cost = |&at: &usize| {
            let own = placed(next).map(|(other, column): (usize, i32)| {
                let between = if other < at { &order[other + 1..at] } else { &order[at..other] };
                between.iter().filter(|&&line| lines[line].covers(column)).count()
            });
            let others = order[..at].iter().flat_map(|&line| placed(line));
            let crossed =
                others.filter(|&(other, column)| other >= at && lines[next].covers(column));
            own.sum::<usize>() + crossed.count()
        };
        let at = placed(next).next().map_or(order.len(), |(near, _)| {
            let around = (0..REACH).flat_map(|away| [near + 1 + away, near.wrapping_sub(away)]);
            around.filter(|&at| at <= order.len()).min_by_key(cost).unwrap_or(near)
        });
        order.insert(at, next);
        order
            .iter()
            .enumerate()
            .skip(at)
            .for_each(|(position, &line)| place[line] = Some(position));
        let joined = lines[next].diagonals.iter().map(|&(other, _)| other);
        waiting.extend(joined.filter(|&other| place[other].is_none()));
    }
    order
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
    fn no_diagonal_of_a_fan_crosses_a_track() {
        // The main line 0-3 has the leads 4-6 and 8-9, and these have the sidings 7 and 10.
        let straight = [(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (8, 9)].map(|joint| (joint, false));
        let reversed = [(0, 4), (5, 7), (1, 8), (8, 10)].map(|joint| (joint, true));
        let tracks = arrange(11, &straight.into_iter().chain(reversed).collect());
        for ((from, to), _) in reversed {
            let (toe, heel) = (&tracks[from], &tracks[to]);
            let is_between = |it: &&Track| (it.row - toe.row) * (it.row - heel.row) < 0;
            let mut between = tracks.iter().filter(is_between);
            assert!(between.all(|it| heel.start < it.start || it.end < heel.start), "{tracks:?}");
        }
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
