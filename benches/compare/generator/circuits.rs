//! The relay circuits for a plan, as a `.trk` file. They follow those of `projects/fernhollow-relay`.

use std::collections::BTreeSet;

use super::plan::{Plan, Position, Route};

const LINE_WIDTH: usize = 100;

const LEGEND: &str = "\
; An invented station. Up trains run east and read the signals with odd numbers.
;
; Inputs   101ASW      the switch of route 101A: on to set, off to cancel
;          131T        the track relay: up while the section is clear
;          131ND, RD   the points are detected normal, reverse
; Routes   101AL       locked, until the switch is off and the approach is clear or timed out
;          101AU131T   the route holds this section
;          151TS       a train has been in the section long enough to have stopped
; Points   131F        free: no train is on them and no route holds them
;          131NZ, RZ   a switch calls them, and none calls them the other way
;          131NW, RW   the contactors, each held until the opposite call
;          131NK, RK   locked, and detected as called
; Signals  101S        no train has passed since the switches were last off
;          101TE       the delay of the approach locking is over
;          101H        proceed

(TIMER 0READY 240 T)   ; the start-up delay
";

pub fn circuits(plan: &Plan) -> String {
    let mut sheet = Sheet(LEGEND.to_owned());
    for &[signal, ..] in &plan.signals {
        let routes: Vec<&Route> =
            plan.routes.iter().filter(|route| route.entry == signal).collect();
        sheet.signal(plan, signal, &routes);
        routes.iter().for_each(|route| sheet.route(plan, route, &routes));
    }
    plan.points.iter().for_each(|&points| sheet.points(plan, points));
    sheet.heading("Trains that have stopped");
    let stopping = plan.routes.iter().filter(|route| route.exit.is_some());
    for section in stopping.map(Route::last).collect::<BTreeSet<_>>() {
        sheet.form(format!("TIMER {section}TS 45 !{section}T"));
    }
    sheet.0
}

pub fn spaced(terms: impl IntoIterator<Item = String>) -> String {
    terms.into_iter().collect::<Vec<_>>().join(" ")
}

fn switches_off<'a>(routes: impl IntoIterator<Item = &'a Route>) -> String {
    spaced(routes.into_iter().map(|route| format!("!{}SW", route.name)))
}

struct Sheet(String);

impl Sheet {
    fn heading(&mut self, title: &str) {
        self.0 += &format!("\n; {title}\n");
    }

    /// Each line of `form` starts a line of the file, and is folded if it is long.
    fn form(&mut self, form: String) {
        for (number, line) in format!("({form})").lines().enumerate() {
            let mut row = if number == 0 { String::new() } else { "  ".to_owned() };
            for word in line.split_whitespace() {
                if row.len() + word.len() > LINE_WIDTH {
                    self.0 += &format!("{}\n", row.trim_end());
                    row = "       ".to_owned();
                }
                row += &format!("{word} ");
            }
            self.0 += &format!("{}\n", row.trim_end());
        }
    }

    fn signal(&mut self, plan: &Plan, signal: usize, routes: &[&Route]) {
        let (off, first) = (switches_off(routes.iter().copied()), routes[0].sections[0]);
        let branches = routes.iter().map(|route| {
            let others = spaced(plan.conflicts(route).map(|other| format!("!{}L", other.name)));
            let points = spaced(route.holds().map(|(position, _)| position.name() + "K"));
            let ahead = route.sections.iter().copied().chain(route.overlap.map(|at| at.points));
            let clear = spaced(ahead.map(|section| format!("{section}T")));
            format!("\n(AND {0}SW {0}L {points} {clear} {others})", route.name)
        });
        self.heading(&format!("Signal {signal}"));
        self.form(format!("RELAY {signal}S (OR (AND {off}) (AND {signal}S {first}T))"));
        self.form(format!("TIMER {signal}TE 120 {off}"));
        self.form(format!("RELAY {signal}H 0READY {signal}S (OR{})", branches.collect::<String>()));
    }

    fn route(&mut self, plan: &Plan, route: &Route, of_its_signal: &[&Route]) {
        let Route { name, entry, approach, .. } = route;
        let called =
            spaced(route.holds().map(|(position, _)| {
                format!("{}W !{}W", position.name(), position.opposite().name())
            }));
        let way_is_free = spaced(plan.conflicts(route).map(|other| {
            let name = &other.name;
            let locks = other.in_the_way_of(route).map(|section| format!("!{name}U{section}T"));
            format!("!{name}SW !{name}L {}", spaced(locks))
        }));
        // The timer takes a moment to drop, so the switches that stop it are proved again.
        let switches = spaced(of_its_signal.iter().map(|route| format!("{}SW", route.name)));
        self.heading(&format!("Route {name}"));
        self.form(format!(
            "RELAY {name}L (OR\n(AND {name}SW 0READY {called} {way_is_free})\n\
             (AND {name}L (OR {name}SW {entry}H (AND !{approach}T (OR !{entry}TE {switches})))))"
        ));
        let mut in_rear = String::new();
        for &section in &route.sections {
            let lock = format!("{name}U{section}T");
            let train = match route.exit.is_some() && section == route.last() {
                true => format!("(AND !{section}T !{section}TS)"),
                false => format!("!{section}T"),
            };
            let held = if in_rear.is_empty() { train } else { format!("(OR {in_rear} {train})") };
            self.form(format!("RELAY {lock} (OR {name}L (AND {lock} {held}))"));
            in_rear = lock;
        }
    }

    fn points(&mut self, plan: &Plan, points: usize) {
        let locks = plan.routes.iter().flat_map(|route| {
            let held = route.holds().filter(|(position, _)| position.points == points);
            held.map(|(_, section)| format!("!{}U{section}T", route.name))
        });
        self.heading(&format!("Points {points}"));
        self.form(format!("RELAY {points}F {points}T {}", spaced(locks)));
        for position in [false, true].map(|reverse| Position { points, reverse }) {
            let needing = |position| plan.routes.iter().filter(move |route| route.needs(position));
            let wanted = spaced(needing(position).map(|route| format!("{}SW", route.name)));
            let unopposed = switches_off(needing(position.opposite()));
            let (this, other) = (position.name(), position.opposite().name());
            self.form(format!(
                "RELAY {this}Z 0READY {points}F {points}T (OR {wanted}) {unopposed}"
            ));
            // The call takes a moment to drop, so the routes against it are proved again.
            let against = spaced(plan.routes.iter().flat_map(|route| {
                let held = route.holds().filter(move |&(held, _)| held == position.opposite());
                held.map(|(_, section)| format!("!{0}SW !{0}L !{0}U{section}T", route.name))
            }));
            self.form(format!(
                "RELAY {this}W !{other}Z !{other}W (OR {this}W (AND {this}Z {against}))"
            ));
            self.form(format!("RELAY {this}K !{points}F {this}W {this}D !{other}D"));
        }
    }
}
