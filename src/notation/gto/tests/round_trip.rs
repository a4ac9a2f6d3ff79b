//! Written models read back with the same behaviour and the same names.

use fastrand::Rng;

use super::*;
use crate::model::{Assumption, Claim, Clock, Heading, Note};
use crate::notation::gto::write;
use crate::source::Digest;

const NAMES: [&str; 9] =
    ["K", "4H", "END", "PRE", "a \"b\" & c", "{s}\\", "växel", "x\ny", "(part 1)"];

fn random_bit(random: &mut Rng, model: &mut Model, bits: &mut Vec<Bit>) -> Bit {
    for _ in 0..random.usize(..5) {
        let [a, b, c] =
            [(); 3].map(|()| bits[random.usize(..bits.len())].negated_if(random.bool()));
        bits.push(match random.u8(..4) {
            0 => model.xor(a, b),
            1 => model.select(a, b, c),
            _ => model.and(a, b),
        });
    }
    bits[bits.len() - 1].negated_if(random.bool())
}

fn random_model(random: &mut Rng) -> (Model, Vocabulary) {
    let clock = if random.bool() { Clock::Settling } else { Clock::EveryStep };
    let (mut model, mut vocabulary) = (Model::new(clock), Vocabulary::default());
    let (mut bits, mut latches) = (vec![Bit::TRUE], Vec::new());
    let origin = Origin { file: "a\n.relay".into(), line: 3, detail: None };
    for (number, name) in NAMES.into_iter().enumerate() {
        let role = [Role::Input, Role::Named, Role::Choice, Role::Delay, Role::Internal]
            [random.usize(..5)];
        let body = random_bit(random, &mut model, &mut bits);
        let signal = match random.u8(..5) {
            0 => model.free_at_moments(name, role, origin.clone()),
            1 => model.define(name, role, origin.clone(), body),
            2 if !matches!(role, Role::Input | Role::Named) => {
                model.free(name, role, origin.clone())
            }
            _ => {
                latches.push(model.free(name, role, origin.clone()));
                latches[latches.len() - 1]
            }
        };
        model.comment(signal, "two\nlines */");
        vocabulary.names.insert(name.into(), signal);
        vocabulary.addresses.insert(format!("Q4.{number}"), signal.negated_if(random.u8(..8) == 0));
        bits.push(signal);
    }
    if clock == Clock::Settling {
        let at_rest = random_bit(random, &mut model, &mut bits);
        model.settles_when(at_rest);
        bits.push(model.moment());
    }
    for latch in latches {
        let start = random.bool().then_some(random.bool());
        match random_bit(random, &mut model, &mut bits) {
            next if random.bool() => model.drive_at_moments(latch, start, next),
            next => model.drive(latch, Driver::Latch { start, next }),
        }
    }
    let heading = |name: &str| Heading {
        name: name.into(),
        words: Some("{\"}".into()),
        ..Heading::default()
    };
    let claim = [Claim::Require, Claim::Lemma, Claim::Possible][random.usize(..3)];
    let mut requirement = Requirement::new(heading("TRANSIENT"), claim, random.bool());
    requirement.built_in = random.bool();
    let mut assumption = Assumption::new(heading("calm"));
    for name in &NAMES[..3] {
        let [holds, assumed] = [(); 2].map(|()| random_bit(random, &mut model, &mut bits));
        requirement.add_instance(&mut model, vec![(*name).into()], holds, Some(assumed));
        assumption.add_instance(&mut model, &[], assumed);
    }
    model.requirements.push(requirement);
    model.assumptions.push(assumption);
    model.notes.push(Note { text: "a \"note\"".into(), origin: Some(origin) });
    model.seal().unwrap();
    (model, vocabulary)
}

/// What the assumptions, the obligations and `watched` are in 64 runs, chosen by signal names.
fn behaviour(model: &Model, watched: &[Bit]) -> Vec<u64> {
    let (mut simulator, mut seen) = (Simulator::new(model), Vec::new());
    let targets = model.requirements[0].instances.iter().map(|it| model.signal(it.target).bit);
    let bits: Vec<_> = targets.chain([model.moment()]).chain(watched.iter().copied()).collect();
    for step in 0..8 {
        simulator.step(|id| {
            let digest = Digest::of(format!("{step} {}", model.signal(id).name).as_bytes());
            u64::from_str_radix(&digest.to_string()[..16], 16).unwrap()
        });
        seen.push(simulator.assumptions_hold());
        seen.extend(bits.iter().map(|&bit| simulator.lanes(bit)));
    }
    seen
}

#[test]
fn random_models_read_back_alike() {
    for seed in 0..200 {
        let (original, vocabulary) = random_model(&mut Rng::with_seed(seed));
        let text = write(&original, &vocabulary);
        let watch: String = (0..NAMES.len()).map(|n| format!("REQUIRE r{n}: %A4.{n};")).collect();
        let (copy, _) =
            load_files(&[("main", &format!("USE translated; {watch}")), ("translated", &text)])
                .unwrap_or_else(|problems| panic!("{:#?} in\n{text}", messages(&problems)));
        let before: Vec<_> = vocabulary.addresses.values().copied().collect();
        let after: Vec<_> =
            copy.requirements[1..].iter().map(|it| it.instances[0].formula).collect();
        assert_eq!(behaviour(&original, &before), behaviour(&copy, &after), "seed {seed}:\n{text}");
        let summary = |model: &Model| {
            let Requirement { heading, claim, instances, built_in, .. } = &model.requirements[0];
            let roles = NAMES.map(|name| model.signal(model.signal_named(name).unwrap()).role);
            let steady = NAMES.map(|name| {
                model.clock() == Clock::EveryStep
                    || model.signal(model.signal_named(name).unwrap()).steady
            });
            let arguments = instances[1].arguments.clone();
            (
                heading.words.clone(),
                *claim,
                *built_in,
                arguments,
                roles,
                steady,
                model.notes[0].text.clone(),
            )
        };
        assert_eq!(summary(&original), summary(&copy), "seed {seed}:\n{text}");
    }
}

#[test]
fn shared_and_deep_gates_keep_the_text_small_and_readable() {
    let mut original = Model::new(Clock::EveryStep);
    let [mut shared, mut deep] = [Bit::TRUE; 2];
    for n in 0..3000 {
        let [a, b] = ["a", "b"]
            .map(|name| original.free(&format!("{name}{n}"), Role::Input, Origin::default()));
        let (left, right) = (original.and(shared, a), original.and(!shared, b));
        (shared, deep) = (original.or(left, right), original.and(!deep, a));
    }
    let both = original.and(shared, deep);
    original.define("out", Role::Named, Origin::default(), both);
    let text = write(&original, &Vocabulary::default());
    assert!(text.len() < 3000 * 300, "{} bytes", text.len());
    assert!(model(&text).signal_named("out").is_some());
}

#[test]
fn a_translation_can_be_wired_and_keeps_its_start_under_initial() {
    let original = model("PRED x, y, z; INPUT x; y == x # PRE y & ~x;");
    let text = write(&original, &Vocabulary::default());
    assert!(
        text.contains("y == \"(PRE y)\" & ~x # x;") && text.contains("\"(PRE y)\" == PRE y;"),
        "{text}"
    );
    let copy = model(&format!("{text} x == z; INITIAL y;"));
    assert_eq!(run(&copy, signal(&copy, "y"), &[&["(PRE y)'"], &["z"], &[]]), "011");
}

#[test]
fn an_input_that_changes_while_settling_stays_free_to() {
    let mut original = Model::new(Clock::Settling);
    original.free("x", Role::Input, Origin::default());
    original.settles_when(Bit::FALSE);
    let copy = model(&write(&original, &Vocabulary::default()));
    assert_eq!(run(&copy, signal(&copy, "x"), &[&["(choice of x)"], &[], &[]]), "010");
}

#[test]
fn requirements_keep_their_number_of_instances() {
    let original = model("PRED x; REQUIRE counted: TRUE; REQUIRE listed: x # ~x;");
    let copy = model(&write(&original, &Vocabulary::default()));
    assert_eq!(["counted", "listed"].map(|name| requirement(&copy, name).instances.len()), [0, 1]);
}

#[test]
fn a_synchronous_implementation_stands_still_while_relays_settle() {
    let text = "USE relays; IMPLEMENTATION SYNCHRONOUS; PRED t, q; CHOICE t; NEXT q == t; END;";
    let model = model(text);
    assert!(model.is_steady(signal(&model, "t")) && model.is_steady(signal(&model, "q")));
}

#[test]
fn conditions_for_being_settled_stay_apart() {
    let original = model("IMPLEMENTATION SETTLING; PRED a, b, c; SETTLED a; SETTLED b & c; END;");
    assert_eq!(model(&write(&original, &Vocabulary::default())).rest_conditions().len(), 3);
}
