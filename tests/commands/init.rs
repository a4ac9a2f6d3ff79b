//! `init`, and the walk-through that starts from it.

use std::fs;

use crate::support::Workspace;

fn empty_folder() -> Workspace {
    let folder = Workspace::new();
    fs::remove_file(folder.path("verify.toml")).unwrap();
    folder
}

#[test]
fn init_writes_the_whole_tutorial_station() {
    let (folder, example) = (empty_folder(), Workspace::new());
    let run = folder.run(&["init", "new/trial", "--json"]).exits(0);
    let written = folder.files("new/trial/projects");
    assert_eq!(written, example.add_example("brackwater").files("projects"));
    assert_eq!(run.json()["written"].as_array().unwrap().len(), written.len() + 1);
    folder.run(&["-C", "new", "init"]).exits(0);
    assert_eq!(folder.read("new/verify.toml"), folder.read("new/trial/verify.toml"));
}

#[test]
fn init_writes_nothing_if_anything_is_in_the_way() {
    for name in ["verify.toml", "projects/brackwater/points.relay", "projects/brackwater/facts"] {
        let folder = empty_folder();
        let before = folder.write(&format!("mine/{name}"), "mine").files("mine");
        folder.run(&["init", "mine"]).exits(2);
        assert_eq!(folder.files("mine"), before, "{name}");
    }
}

/// A `console` block is run. Any other is about the file named last before it: `diff` edits the
/// file, and the rest are its text.
#[test]
fn the_walk_through_goes_as_it_says() {
    let folder = empty_folder();
    let page = include_str!("../../docs/walk-through.md").replace('\r', "");
    let mut commands = 0;
    for pair in page.split("```").collect::<Vec<_>>().chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        let file = pair[0].rsplit('`').nth(1);
        match language {
            "console" => {
                for command in block.split("$ routelock ").skip(1) {
                    let (arguments, shown) = command.split_once('\n').unwrap();
                    let run = folder.run(&arguments.split(' ').collect::<Vec<_>>());
                    let output = format!("{}{}", run.stdout, run.stderr).replace('\\', "/");
                    for part in shown.lines().flat_map(|line| line.split("...")) {
                        assert!(output.contains(part.trim()), "no {part:?} in {output}");
                    }
                    commands += 1;
                }
            }
            "diff" => {
                let [old, new] = ['-', '+'].map(|sign| {
                    let lines = block.lines().filter_map(|line| line.strip_prefix([sign, ' ']));
                    lines.collect::<Vec<_>>().join("\n")
                });
                folder.edit(file.unwrap(), (&old, &new));
            }
            _ => _ = folder.write(file.unwrap(), block),
        }
    }
    assert_eq!(commands, page.matches("$ routelock").count());
    assert!(folder.read("out/ashby/report.html").contains("Ashby"));
}
