//! `shell`: the GTO dialogue, from a terminal or a pipe.

use std::io::{self, BufRead, IsTerminal};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Context, Editor};
use serde_json::{Value, json};

use super::terminal::Terminal;
use super::{Exit, Session, json};
use crate::analyse::{COMMANDS, Shell};
use crate::build::{Message, Workspace};
use crate::prove::Cancel;
use crate::source::{Problem, Problems};

impl Session<'_> {
    pub(super) fn shell(&self, target: String) -> Exit {
        let (workspace, terminal) =
            (Workspace::open(&self.location, None), Terminal::new(self.flags.json));
        let run = self.run(&workspace, &Cancel::default(), self.flags.force);
        let held = self.one_job(&workspace, target).and_then(|job| {
            self.pool.install(|| {
                job.converse(|dialogue, warnings| -> Result<_, Problems> {
                    terminal.problems(&warnings);
                    let stored = run.stored_evidence(&job);
                    let mut shell = Shell::new(dialogue, run.options(), &stored)?;
                    Ok(hold(&mut shell, self.flags.json)?)
                })?
            })
        });
        let ((exit, dialogue), problems) = match held {
            Ok(held) => (held, Vec::new()),
            Err(problems) => ((Exit::BadInput, Vec::new()), problems),
        };
        terminal.problems(&problems);
        let errors = json::errors(&problems);
        terminal.object(&json!({ "format": json::FORMAT, "dialogue": dialogue, "errors": errors }));
        exit
    }
}

/// Answers commands until there are no more. A slip at a terminal does not count for the exit status.
fn hold(shell: &mut Shell, as_json: bool) -> Result<(Exit, Vec<Value>), Problem> {
    let unreadable = |error: &dyn std::error::Error| {
        Problem::error(format!("cannot read a command: {error}")).hint("give them through a pipe")
    };
    let mut editor = None;
    if io::stdin().is_terminal() && !as_json {
        let new = Editor::<Names, DefaultHistory>::new().map_err(|error| unreadable(&error))?;
        editor.insert(new).set_helper(Some(Names(shell.words())));
    }
    let (mut exit, mut dialogue) = (Exit::Passed, Vec::new());
    loop {
        let line = match &mut editor {
            Some(editor) => match editor.readline("> ") {
                Ok(line) => {
                    _ = editor.add_history_entry(line.as_str());
                    line
                }
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => break,
                Err(error) => return Err(unreadable(&error)),
            },
            None => match io::stdin().lock().split(b'\n').next() {
                Some(line) => {
                    String::from_utf8_lossy(&line.map_err(|it| unreadable(&it))?).into_owned()
                }
                None => break,
            },
        };
        let line = line.trim_start_matches('\u{feff}').trim();
        // A terminal shows each problem once, and a dialogue may well repeat one.
        let (reply, terminal) = (shell.execute(line), Terminal::new(as_json));
        terminal.summary(&reply.answer.iter().map(|line| format!("{line}\n")).collect::<String>());
        terminal.problems(&reply.problems);
        if editor.is_none() {
            let undecided = if reply.undecided { Exit::Undecided } else { Exit::Passed };
            exit = exit.max(undecided).max(Exit::of_problems(&reply.problems));
        }
        if as_json && !line.is_empty() {
            let warnings = reply.problems.iter().filter(|problem| !problem.is_error());
            dialogue.push(json!({
                "command": line,
                "answer": reply.answer,
                "errors": json::errors(&reply.problems),
                "warnings": warnings.map(Message::from).collect::<Vec<_>>(),
            }));
        }
        if reply.quits || terminal.is_output_closed() {
            break;
        }
    }
    Ok((exit, dialogue))
}

/// Completes a command at the start of the line, and a name of the model elsewhere.
struct Names(Vec<String>);

impl Names {
    fn completions(&self, typed: &str) -> (usize, Vec<String>) {
        let word = typed.rsplit(|it: char| it.is_whitespace() || "~&#(),=<>\"".contains(it)).next();
        let (before, word) = typed.split_at(typed.len() - word.map_or(0, str::len));
        let mut found: Vec<String> = match before.trim() {
            "" => COMMANDS.iter().map(|(name, ..)| format!("{name} ")).collect(),
            _ => self.0.clone(),
        };
        found.retain(|name| name.starts_with(word));
        found.sort();
        found.dedup();
        if before.trim() != "" && !before.ends_with('"') {
            found.iter_mut().for_each(|name| *name = crate::notation::gto::spell(name));
        }
        (before.len(), found)
    }
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.completions(&line[..at]))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

#[cfg(test)]
mod tests {
    use super::Names;

    #[test]
    fn commands_and_names_are_completed() {
        let names = Names(["press", "proceed", "4H"].map(String::from).into());
        assert_eq!(names.completions("pr"), (0, vec!["prove ".to_owned()]));
        assert_eq!(names.completions("evf a&~pro"), (7, vec!["proceed".to_owned()]));
        assert_eq!(names.completions("do 4"), (3, vec!["\"4H\"".to_owned()]));
    }
}
