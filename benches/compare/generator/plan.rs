//! The track plan and the routes of an invented station of any size: a row of yards on a single
//! line, each with a ladder of points at both ends.

/// Real ladders are longer at times, but then the conflicts grow faster than the station does.
const MOST_TRACKS: usize = 3;
/// Each track can be entered and left in both directions.
const ROUTES_OF_A_TRACK: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub points: usize,
    pub reverse: bool,
}

impl Position {
    pub fn opposite(self) -> Self {
        Self { reverse: !self.reverse, ..self }
    }

    pub fn name(self) -> String {
        format!("{}{}", self.points, if self.reverse { 'R' } else { 'N' })
    }
}

/// Sections are numbers too. Points lie in the section with their own number.
pub struct Route {
    pub name: String,
    pub entry: usize,
    pub exit: Option<usize>,
    pub up: bool,
    pub approach: usize,
    pub sections: Vec<usize>,
    pub points: Vec<Position>,
    /// The first points beyond the exit signal, if that is in a yard.
    pub overlap: Option<Position>,
}

impl Route {
    pub fn last(&self) -> usize {
        *self.sections.last().expect("a route has sections")
    }

    /// All the points that it needs, each with the section whose lock holds them.
    pub fn holds(&self) -> impl Iterator<Item = (Position, usize)> {
        let on_the_way = self.points.iter().map(|&position| (position, position.points));
        on_the_way.chain(self.overlap.map(|position| (position, self.last())))
    }

    pub fn needs(&self, position: Position) -> bool {
        self.holds().any(|(held, _)| held == position)
    }

    /// The sections whose locks keep `other` from being set.
    pub fn in_the_way_of(&self, other: &Self) -> impl Iterator<Item = usize> {
        let overruns = move |route: &Self, sections: &[usize]| {
            self.up != other.up && route.overlap.is_some_and(|at| sections.contains(&at.points))
        };
        self.sections.iter().copied().filter(move |&section| {
            other.sections.contains(&section)
                || overruns(other, &[section])
                || section == self.last() && overruns(self, &other.sections)
                || self.holds().any(|(held, by)| by == section && other.needs(held.opposite()))
        })
    }
}

#[derive(Default)]
pub struct Plan {
    /// From west to east.
    pub joints: Vec<(usize, usize, Option<Position>)>,
    /// Each with the sections before and beyond it.
    pub signals: Vec<[usize; 3]>,
    pub points: Vec<usize>,
    pub routes: Vec<Route>,
}

impl Plan {
    /// The smallest plan with at least so many routes.
    pub fn with_routes(routes: usize) -> Self {
        let tracks = routes.div_ceil(ROUTES_OF_A_TRACK).max(2);
        let yards = tracks.div_ceil(MOST_TRACKS);
        let mut plan = Self::default();
        for yard in 1..=yards {
            for west in [true, false] {
                let tracks = (tracks + yards - yard) / yards;
                plan.add_ladder(
                    100 * yard,
                    tracks,
                    west,
                    if west { yard > 1 } else { yard < yards },
                );
            }
        }
        plan
    }

    pub fn conflicts(&self, route: &Route) -> impl Iterator<Item = &Route> {
        let others = self.routes.iter().filter(|other| other.name != route.name);
        others.filter(|other| other.in_the_way_of(route).next().is_some())
    }

    /// One end of the yard with the numbers from `base` on: odd ones in the west, even in the east.
    fn add_ladder(&mut self, base: usize, tracks: usize, west: bool, has_neighbour: bool) {
        let (near, far) = if west { (1, 2) } else { (2, 1) };
        let (line, home) = (if west { base } else { base + 100 }, base + near);
        let next_home = if west { base - 100 + far } else { base + 100 + far };
        // Each track turns off at its own points, and the last runs straight over all of them.
        let turnout = |end: usize, track: usize| Position {
            points: base + 30 + end + 2 * track.min(tracks - 2),
            reverse: track < tracks - 1,
        };
        let mut join = |outer, inner, position| {
            self.joints.push(if west {
                (outer, inner, position)
            } else {
                (inner, outer, position)
            });
        };
        join(line, turnout(near, 0).points, None);
        self.signals.push([home, line, turnout(near, 0).points]);
        for (track, letter) in (0..tracks).zip('A'..) {
            let (own, berth) = (turnout(near, track), base + 51 + track);
            let starter = |end: usize| base + 10 + end + 2 * track;
            join(own.points, berth, Some(own));
            if track + 2 < tracks {
                join(own.points, turnout(near, track + 1).points, Some(own.opposite()));
            }
            self.points.extend(own.reverse.then_some(own.points));
            self.signals.push([starter(far), berth, own.points]);

            let passed = (0..track.min(tracks - 2)).map(|before| turnout(near, before).opposite());
            let inwards: Vec<Position> = passed.chain([own]).collect();
            let outwards: Vec<Position> = inwards.iter().rev().copied().collect();
            let sections = |points: &[Position], last| {
                points.iter().map(|position| position.points).chain([last]).collect()
            };
            self.routes.push(Route {
                name: format!("{home}{letter}"),
                entry: home,
                exit: Some(starter(near)),
                up: west,
                approach: line,
                sections: sections(&inwards, berth),
                points: inwards,
                overlap: Some(turnout(far, track)),
            });
            self.routes.push(Route {
                name: format!("{}A", starter(far)),
                entry: starter(far),
                exit: has_neighbour.then_some(next_home),
                up: !west,
                approach: berth,
                sections: sections(&outwards, line),
                points: outwards,
                overlap: None,
            });
        }
    }
}
