//! The binding to CaDiCaL, and the only `unsafe` code in routelock.
//!
//! The `cadical` crate builds and links the solver, but its Rust API lacks options, passing clauses
//! and proofs. These are in its static library, so this module keeps a handle of its own.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::io;
use std::ptr::{NonNull, null_mut};

use super::{Solver, Workload};
use crate::prove::meter::{Meter, Progress, Stop};

type Terminate = extern "C" fn(*mut c_void) -> c_int;
type Learn = extern "C" fn(*mut c_void, *const c_int);

unsafe extern "C" {
    fn ccadical_init() -> *mut c_void;
    fn ccadical_release(solver: *mut c_void);
    fn ccadical_set_option(solver: *mut c_void, name: *const c_char, value: c_int);
    fn ccadical_add(solver: *mut c_void, literal: c_int);
    fn ccadical_assume(solver: *mut c_void, literal: c_int);
    fn ccadical_constrain(solver: *mut c_void, literal: c_int);
    fn ccadical_solve(solver: *mut c_void) -> c_int;
    fn ccadical_val(solver: *mut c_void, literal: c_int) -> c_int;
    fn ccadical_failed(solver: *mut c_void, literal: c_int) -> c_int;
    fn ccadical_vars(solver: *mut c_void) -> c_int;
    fn ccadical_set_terminate(solver: *mut c_void, state: *mut c_void, call: Option<Terminate>);
    fn ccadical_set_learn(
        solver: *mut c_void,
        state: *mut c_void,
        longest: c_int,
        call: Option<Learn>,
    );
    fn ccadical_trace_proof(
        solver: *mut c_void,
        file: *mut libc::FILE,
        name: *const c_char,
    ) -> c_int;
    fn ccadical_close_proof(solver: *mut c_void);
}

const SATISFIABLE: c_int = 10;
const UNSATISFIABLE: c_int = 20;

pub struct Cadical(NonNull<c_void>);

// SAFETY: a CaDiCaL instance shares no state with others, and this handle is its only owner.
unsafe impl Send for Cadical {}

/// What the callbacks see during one call of `solve`.
struct Watch<'a> {
    meter: &'a mut Meter,
    variables: i32,
    calls: u32,
}

extern "C" fn terminate(watch: *mut c_void) -> c_int {
    // SAFETY: `solve` registers its `Watch` for just as long as it lives, and leaves it alone.
    let watch = unsafe { &mut *watch.cast::<Watch>() };
    watch.calls = watch.calls.wrapping_add(1);
    // Reading the clock costs as much as a few decisions.
    c_int::from(watch.calls % 32 == 0 && watch.meter.must_stop())
}

extern "C" fn learn(watch: *mut c_void, _clause: *const c_int) {
    // SAFETY: as in `terminate`.
    let watch = unsafe { &mut *watch.cast::<Watch>() };
    watch.meter.spend_on_conflict(watch.variables);
}

impl Cadical {
    pub fn new(workload: Workload) -> Self {
        // SAFETY: the call has no conditions.
        let solver = Self(NonNull::new(unsafe { ccadical_init() }).expect("CaDiCaL has memory"));
        // Inputs that nothing forces stay false, which keeps traces quiet and in lockstep.
        solver.set(c"phase", 0);
        solver.set(c"lucky", 0);
        solver.set(c"walk", 0);
        if workload == Workload::ManySmallQueries {
            // What pays off over many conflicts costs more than a query of a few.
            solver.set(c"restartint", 50);
            for option in [
                c"inprocessing",
                c"stabilize",
                c"rephase",
                c"compact",
                c"chrono",
                c"shrink",
                c"eagersubsume",
                c"bumpreason",
                c"otfs",
            ] {
                solver.set(option, 0);
            }
        }
        solver
    }

    fn set(&self, option: &CStr, value: c_int) {
        // SAFETY: the handle is live, and options are set only before the first clause.
        unsafe { ccadical_set_option(self.0.as_ptr(), option.as_ptr(), value) }
    }

    /// Solves `clauses` alone. Returns the binary LRAT trace, or `None` if they are satisfiable.
    pub fn trace(clauses: &[Vec<i32>], meter: &mut Meter) -> io::Result<Progress<Option<Vec<u8>>>> {
        let file = ProofFile::open()?;
        let mut solver = Self::new(Workload::FewLargeQueries);
        solver.set(c"lrat", 1);
        solver.set(c"binary", 1);
        // SAFETY: no clause has been added, and the file outlives the solver.
        unsafe { ccadical_trace_proof(solver.0.as_ptr(), file.stream, c"proof".as_ptr()) };
        clauses.iter().for_each(|clause| solver.add(clause));
        let answer = solver.solve(&[], &[], meter);
        // SAFETY: the trace is open. CaDiCaL does not close a stream that it was handed.
        unsafe { ccadical_close_proof(solver.0.as_ptr()) };
        drop(solver);
        let trace = file.contents()?;
        Ok(answer.map(|satisfiable| (!satisfiable).then_some(trace)))
    }
}

impl Drop for Cadical {
    fn drop(&mut self) {
        // SAFETY: the handle is live and not used again.
        unsafe { ccadical_release(self.0.as_ptr()) }
    }
}

// SAFETY, for all calls below: the handle is live. A call out of turn, or a bad literal, makes
// CaDiCaL abort with a message rather than misbehave.
impl Solver for Cadical {
    fn add(&mut self, clause: &[i32]) {
        for &literal in clause.iter().chain(&[0]) {
            unsafe { ccadical_add(self.0.as_ptr(), literal) };
        }
    }

    fn solve(&mut self, assumed: &[i32], passing: &[i32], meter: &mut Meter) -> Progress<bool> {
        let solver = self.0.as_ptr();
        let answer = unsafe {
            assumed.iter().for_each(|&literal| ccadical_assume(solver, literal));
            if !passing.is_empty() {
                passing.iter().chain(&[0]).for_each(|&literal| ccadical_constrain(solver, literal));
            }
            let mut watch = Watch { meter, variables: ccadical_vars(solver), calls: 0 };
            let watch = (&raw mut watch).cast();
            ccadical_set_terminate(solver, watch, Some(terminate));
            ccadical_set_learn(solver, watch, c_int::MAX, Some(learn));
            let answer = ccadical_solve(solver);
            ccadical_set_terminate(solver, null_mut(), None);
            ccadical_set_learn(solver, null_mut(), 0, None);
            answer
        };
        match answer {
            SATISFIABLE => Ok(true),
            UNSATISFIABLE => Ok(false),
            _ => Err(Stop::Paused),
        }
    }

    fn value(&self, variable: i32) -> bool {
        unsafe { ccadical_val(self.0.as_ptr(), variable) > 0 }
    }

    fn needed(&self, assumed: i32) -> bool {
        unsafe { ccadical_failed(self.0.as_ptr(), assumed) != 0 }
    }
}

/// A C stream for CaDiCaL to write its proof to: in memory where the C library offers that.
struct ProofFile {
    stream: *mut libc::FILE,
    /// Where the C library keeps the address and length of the stream's buffer.
    #[cfg(unix)]
    buffer: *mut (*mut c_char, usize),
}

#[cfg(unix)]
impl ProofFile {
    fn open() -> io::Result<Self> {
        let buffer = Box::into_raw(Box::new((null_mut(), 0)));
        // SAFETY: both addresses stay valid until `drop` has closed the stream.
        let stream = unsafe { libc::open_memstream(&raw mut (*buffer).0, &raw mut (*buffer).1) };
        let file = Self { stream, buffer };
        if stream.is_null() { Err(io::Error::last_os_error()) } else { Ok(file) }
    }

    fn contents(self) -> io::Result<Vec<u8>> {
        // SAFETY: after a successful flush the buffer holds that many bytes.
        unsafe {
            if libc::fflush(self.stream) != 0 {
                return Err(io::Error::last_os_error());
            }
            let (start, length) = *self.buffer;
            Ok(std::slice::from_raw_parts(start.cast(), length).to_vec())
        }
    }
}

#[cfg(not(unix))]
impl ProofFile {
    fn open() -> io::Result<Self> {
        // SAFETY: the call has no conditions. The file is binary and vanishes when closed.
        let stream = unsafe { libc::tmpfile() };
        if stream.is_null() { Err(io::Error::last_os_error()) } else { Ok(Self { stream }) }
    }

    fn contents(self) -> io::Result<Vec<u8>> {
        // SAFETY: the stream is open, and no more is read than `bytes` has room for.
        unsafe {
            let length = libc::ftell(self.stream);
            let mut bytes =
                vec![0u8; usize::try_from(length).map_err(|_| io::Error::last_os_error())?];
            libc::rewind(self.stream);
            let read = libc::fread(bytes.as_mut_ptr().cast(), 1, bytes.len(), self.stream);
            if read == bytes.len() { Ok(bytes) } else { Err(io::Error::last_os_error()) }
        }
    }
}

impl Drop for ProofFile {
    fn drop(&mut self) {
        // SAFETY: the stream and its buffer are this value's own and are not used again.
        unsafe {
            if !self.stream.is_null() {
                libc::fclose(self.stream);
            }
            #[cfg(unix)]
            libc::free(Box::from_raw(self.buffer).0.cast());
        }
    }
}
