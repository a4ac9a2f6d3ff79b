//! Writes an invented relay station of any size, with its control table and its model.

mod circuits;
mod plan;

use std::fs;
use std::path::Path;

use self::circuits::{circuits, spaced};
use self::plan::{Plan, Position};

const SETTINGS: &str = "[relay]\ninputs = [\"*SW\", \"*T\", \"*ND\", \"*RD\"]\n";
const MODEL: &str = include_str!("../../../projects/highmoor/station.gto");

/// Writes a station of at least so many routes into `folder`, and says how many it has.
pub fn write_station(folder: &Path, routes: usize) -> usize {
    let plan = Plan::with_routes(routes);
    let position = |position: Option<Position>| position.map(Position::name).unwrap_or_default();
    let routes = plan.routes.iter().map(|route| {
        let cells = [
            route.name.clone(),
            route.entry.to_string(),
            route.exit.map(|exit| exit.to_string()).unwrap_or_default(),
            spaced(route.sections.iter().map(|section| format!("{section}T"))),
            spaced(route.points.iter().map(|position| position.name())),
            route.overlap.map(|at| format!("{}T", at.points)).unwrap_or_default(),
            position(route.overlap),
            spaced(plan.conflicts(route).map(|other| other.name.clone())),
            format!("{}T", route.approach),
        ];
        cells.join(",")
    });
    let joints =
        plan.joints.iter().map(|&(from, to, by)| format!("{from}T,{to}T,{}", position(by)));
    let signals = plan.signals.iter().map(|[signal, from, to]| format!("{signal},{from}T,{to}T"));
    let points = plan.points.iter().map(|points| format!("{points},{points}T"));
    let columns = "route,entry,exit,sections,points,overlap,overlap points,conflicts,approach";
    let files = [
        ("station.toml", SETTINGS.to_owned()),
        ("station.gto", MODEL.to_owned()),
        ("circuits.trk", circuits(&plan)),
        ("facts/routes.csv", table(columns, routes)),
        ("facts/joints.csv", table("from,to,points", joints)),
        ("facts/signals.csv", table("signal,from,to", signals)),
        ("facts/points.csv", table("points,section", points)),
    ];
    fs::create_dir_all(folder.join("facts")).unwrap();
    for (name, text) in files {
        fs::write(folder.join(name), text).unwrap();
    }
    plan.routes.len()
}

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    rows.fold(format!("{header}\n"), |table, row| table + &row + "\n")
}
