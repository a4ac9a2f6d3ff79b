//! The names under which an implementation offers its signals to requirements.

use indexmap::IndexMap;

use crate::model::Bit;

/// Each bit is a named signal of the model. Those whose role is `Input` can be wired to a formula.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    /// Relays, inputs and STEP 5 symbols.
    pub names: IndexMap<String, Bit>,
    /// STEP 5 operands in English letters, without `%` or blanks: `I0.1`, `Q4.0`, `F12.3`, `T5`.
    /// They are apart from `names` because a symbol can look like another operand.
    pub addresses: IndexMap<String, Bit>,
}
