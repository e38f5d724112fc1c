//! The table of instructions: each one's mnemonic, fixed bits and operands in assembly order.

/// An operand's role and its place in the word, as the distance from the lowest bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Write(u8),
    Read(u8),
    /// Read and then written.
    Modify(u8),
    WriteFloat(u8),
    ReadFloat(u8),
    /// Read, except that r0 stands for the number 0.
    Base,
    /// A base that receives the effective address. It may not be r0.
    Update,
    Signed,
    Unsigned,
    /// A signed number that is written before its base, as in `8(r1)`.
    Displacement,
    /// Five bits: a shift, a mask boundary, a bit of CR or a kind of branch.
    Small(u8),
    Condition,
    NearTarget,
    FarTarget,
}

impl Field {
    /// Its distance from the lowest bit, and its mask before that shift.
    pub fn place(self) -> (u8, u32) {
        use Field::*;
        match self {
            Write(shift) | Read(shift) | Modify(shift) | Small(shift) => (shift, 31),
            WriteFloat(shift) | ReadFloat(shift) => (shift, 31),
            Base | Update => (16, 31),
            Signed | Unsigned | Displacement => (0, 0xffff),
            Condition => (23, 7),
            NearTarget => (0, 0xfffc),
            FarTarget => (0, 0x3ff_fffc),
        }
    }

    pub fn reads(self) -> bool {
        use Field::*;
        matches!(self, Read(_) | Modify(_) | ReadFloat(_) | Base | Update)
    }

    pub fn writes(self) -> bool {
        use Field::*;
        matches!(self, Write(_) | Modify(_) | WriteFloat(_) | Update)
    }
}

pub struct Form {
    pub mnemonic: &'static str,
    pub bits: u32,
    pub fields: &'static [Field],
    /// Whether the lowest bit asks for the result to be compared with zero, into CR0.
    pub may_record: bool,
}

use Field::*;

const ARITHMETIC: &[Field] = &[Write(21), Read(16), Read(11)];
const ARITHMETIC_UNARY: &[Field] = &[Write(21), Read(16)];
const ARITHMETIC_IMMEDIATE: &[Field] = &[Write(21), Read(16), Signed];
const ADD_IMMEDIATE: &[Field] = &[Write(21), Base, Signed];
const LOGICAL: &[Field] = &[Write(16), Read(21), Read(11)];
const LOGICAL_UNARY: &[Field] = &[Write(16), Read(21)];
const LOGICAL_IMMEDIATE: &[Field] = &[Write(16), Read(21), Unsigned];
const SHIFT_IMMEDIATE: &[Field] = &[Write(16), Read(21), Small(11)];
const ROTATE: &[Field] = &[Write(16), Read(21), Small(11), Small(6), Small(1)];
const ROTATE_INSERT: &[Field] = &[Modify(16), Read(21), Small(11), Small(6), Small(1)];
const ROTATE_VARIABLE: &[Field] = &[Write(16), Read(21), Read(11), Small(6), Small(1)];
const COMPARE: &[Field] = &[Condition, Read(16), Read(11)];
const LOAD: &[Field] = &[Write(21), Displacement, Base];
const LOAD_UPDATE: &[Field] = &[Write(21), Displacement, Update];
const LOAD_INDEXED: &[Field] = &[Write(21), Base, Read(11)];
const LOAD_UPDATE_INDEXED: &[Field] = &[Write(21), Update, Read(11)];
const STORE: &[Field] = &[Read(21), Displacement, Base];
const STORE_UPDATE: &[Field] = &[Read(21), Displacement, Update];
const STORE_INDEXED: &[Field] = &[Read(21), Base, Read(11)];
const STORE_UPDATE_INDEXED: &[Field] = &[Read(21), Update, Read(11)];
const FLOAT: &[Field] = &[WriteFloat(21), ReadFloat(16), ReadFloat(11)];
const FLOAT_MULTIPLY: &[Field] = &[WriteFloat(21), ReadFloat(16), ReadFloat(6)];
const FLOAT_UNARY: &[Field] = &[WriteFloat(21), ReadFloat(11)];
const CONDITION_LOGIC: &[Field] = &[Small(21), Small(16), Small(11)];

/// The special registers' numbers, as `mfspr` and `mtspr` hold them above their extended opcode.
const LINK: u32 = 8 << 15;
const COUNT: u32 = 9 << 15;

macro_rules! opcodes {
    ($($name:ident $mnemonic:literal $primary:literal $extended:expr, $fields:expr, $record:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Opcode { $($name),* }

        impl Opcode {
            pub const ALL: &[Opcode] = &[$(Opcode::$name),*];

            pub fn form(self) -> &'static Form {
                const FORMS: &[Form] = &[$(Form {
                    mnemonic: $mnemonic,
                    bits: ($primary << 26) | (($extended) << 1),
                    fields: $fields,
                    may_record: $record,
                }),*];
                &FORMS[self as usize]
            }
        }
    };
}

opcodes! {
    Addi "addi" 14 0, ADD_IMMEDIATE, false;
    Addis "addis" 15 0, ADD_IMMEDIATE, false;
    Addic "addic" 12 0, ARITHMETIC_IMMEDIATE, false;
    AddicRecord "addic." 13 0, ARITHMETIC_IMMEDIATE, false;
    Subfic "subfic" 8 0, ARITHMETIC_IMMEDIATE, false;
    Mulli "mulli" 7 0, ARITHMETIC_IMMEDIATE, false;
    Add "add" 31 266, ARITHMETIC, true;
    Addc "addc" 31 10, ARITHMETIC, true;
    Adde "adde" 31 138, ARITHMETIC, true;
    Subf "subf" 31 40, ARITHMETIC, true;
    Subfc "subfc" 31 8, ARITHMETIC, true;
    Subfe "subfe" 31 136, ARITHMETIC, true;
    Mullw "mullw" 31 235, ARITHMETIC, true;
    Mulhw "mulhw" 31 75, ARITHMETIC, true;
    Mulhwu "mulhwu" 31 11, ARITHMETIC, true;
    Divw "divw" 31 491, ARITHMETIC, true;
    Divwu "divwu" 31 459, ARITHMETIC, true;
    Neg "neg" 31 104, ARITHMETIC_UNARY, true;
    Addze "addze" 31 202, ARITHMETIC_UNARY, true;
    Addme "addme" 31 234, ARITHMETIC_UNARY, true;
    Subfze "subfze" 31 200, ARITHMETIC_UNARY, true;

    Andi "andi." 28 0, LOGICAL_IMMEDIATE, false;
    Andis "andis." 29 0, LOGICAL_IMMEDIATE, false;
    Ori "ori" 24 0, LOGICAL_IMMEDIATE, false;
    Oris "oris" 25 0, LOGICAL_IMMEDIATE, false;
    Xori "xori" 26 0, LOGICAL_IMMEDIATE, false;
    Xoris "xoris" 27 0, LOGICAL_IMMEDIATE, false;
    And "and" 31 28, LOGICAL, true;
    Andc "andc" 31 60, LOGICAL, true;
    Or "or" 31 444, LOGICAL, true;
    Orc "orc" 31 412, LOGICAL, true;
    Xor "xor" 31 316, LOGICAL, true;
    Nand "nand" 31 476, LOGICAL, true;
    Nor "nor" 31 124, LOGICAL, true;
    Eqv "eqv" 31 284, LOGICAL, true;
    Slw "slw" 31 24, LOGICAL, true;
    Srw "srw" 31 536, LOGICAL, true;
    Sraw "sraw" 31 792, LOGICAL, true;
    Srawi "srawi" 31 824, SHIFT_IMMEDIATE, true;
    Extsb "extsb" 31 954, LOGICAL_UNARY, true;
    Extsh "extsh" 31 922, LOGICAL_UNARY, true;
    Cntlzw "cntlzw" 31 26, LOGICAL_UNARY, true;
    Rlwinm "rlwinm" 21 0, ROTATE, true;
    Rlwimi "rlwimi" 20 0, ROTATE_INSERT, true;
    Rlwnm "rlwnm" 23 0, ROTATE_VARIABLE, true;

    Cmpw "cmpw" 31 0, COMPARE, false;
    Cmplw "cmplw" 31 32, COMPARE, false;
    Cmpwi "cmpwi" 11 0, &[Condition, Read(16), Signed], false;
    Cmplwi "cmplwi" 10 0, &[Condition, Read(16), Unsigned], false;
    Fcmpu "fcmpu" 63 0, &[Condition, ReadFloat(16), ReadFloat(11)], false;
    Cror "cror" 19 449, CONDITION_LOGIC, false;
    Crand "crand" 19 257, CONDITION_LOGIC, false;
    Crxor "crxor" 19 193, CONDITION_LOGIC, false;
    Creqv "creqv" 19 289, CONDITION_LOGIC, false;
    Mfcr "mfcr" 31 19, &[Write(21)], false;

    Lbz "lbz" 34 0, LOAD, false;
    Lbzu "lbzu" 35 0, LOAD_UPDATE, false;
    Lbzx "lbzx" 31 87, LOAD_INDEXED, false;
    Lbzux "lbzux" 31 119, LOAD_UPDATE_INDEXED, false;
    Lhz "lhz" 40 0, LOAD, false;
    Lhzu "lhzu" 41 0, LOAD_UPDATE, false;
    Lhzx "lhzx" 31 279, LOAD_INDEXED, false;
    Lhzux "lhzux" 31 311, LOAD_UPDATE_INDEXED, false;
    Lha "lha" 42 0, LOAD, false;
    Lhau "lhau" 43 0, LOAD_UPDATE, false;
    Lhax "lhax" 31 343, LOAD_INDEXED, false;
    Lhaux "lhaux" 31 375, LOAD_UPDATE_INDEXED, false;
    Lwz "lwz" 32 0, LOAD, false;
    Lwzu "lwzu" 33 0, LOAD_UPDATE, false;
    Lwzx "lwzx" 31 23, LOAD_INDEXED, false;
    Lwzux "lwzux" 31 55, LOAD_UPDATE_INDEXED, false;
    Lfs "lfs" 48 0, &[WriteFloat(21), Displacement, Base], false;
    Lfsu "lfsu" 49 0, &[WriteFloat(21), Displacement, Update], false;
    Lfsx "lfsx" 31 535, &[WriteFloat(21), Base, Read(11)], false;
    Lfsux "lfsux" 31 567, &[WriteFloat(21), Update, Read(11)], false;
    Lfd "lfd" 50 0, &[WriteFloat(21), Displacement, Base], false;
    Lfdu "lfdu" 51 0, &[WriteFloat(21), Displacement, Update], false;
    Lfdx "lfdx" 31 599, &[WriteFloat(21), Base, Read(11)], false;
    Lfdux "lfdux" 31 631, &[WriteFloat(21), Update, Read(11)], false;
    Lmw "lmw" 46 0, LOAD, false;

    Stb "stb" 38 0, STORE, false;
    Stbu "stbu" 39 0, STORE_UPDATE, false;
    Stbx "stbx" 31 215, STORE_INDEXED, false;
    Stbux "stbux" 31 247, STORE_UPDATE_INDEXED, false;
    Sth "sth" 44 0, STORE, false;
    Sthu "sthu" 45 0, STORE_UPDATE, false;
    Sthx "sthx" 31 407, STORE_INDEXED, false;
    Sthux "sthux" 31 439, STORE_UPDATE_INDEXED, false;
    Stw "stw" 36 0, STORE, false;
    Stwu "stwu" 37 0, STORE_UPDATE, false;
    Stwx "stwx" 31 151, STORE_INDEXED, false;
    Stwux "stwux" 31 183, STORE_UPDATE_INDEXED, false;
    Stfs "stfs" 52 0, &[ReadFloat(21), Displacement, Base], false;
    Stfsu "stfsu" 53 0, &[ReadFloat(21), Displacement, Update], false;
    Stfsx "stfsx" 31 663, &[ReadFloat(21), Base, Read(11)], false;
    Stfsux "stfsux" 31 695, &[ReadFloat(21), Update, Read(11)], false;
    Stfd "stfd" 54 0, &[ReadFloat(21), Displacement, Base], false;
    Stfdu "stfdu" 55 0, &[ReadFloat(21), Displacement, Update], false;
    Stfdx "stfdx" 31 727, &[ReadFloat(21), Base, Read(11)], false;
    Stfdux "stfdux" 31 759, &[ReadFloat(21), Update, Read(11)], false;
    Stmw "stmw" 47 0, STORE, false;

    Fadd "fadd" 63 21, FLOAT, false;
    Fsub "fsub" 63 20, FLOAT, false;
    Fmul "fmul" 63 25, FLOAT_MULTIPLY, false;
    Fdiv "fdiv" 63 18, FLOAT, false;
    Fadds "fadds" 59 21, FLOAT, false;
    Fsubs "fsubs" 59 20, FLOAT, false;
    Fmuls "fmuls" 59 25, FLOAT_MULTIPLY, false;
    Fdivs "fdivs" 59 18, FLOAT, false;
    Fmr "fmr" 63 72, FLOAT_UNARY, false;
    Fneg "fneg" 63 40, FLOAT_UNARY, false;
    Fabs "fabs" 63 264, FLOAT_UNARY, false;
    Frsp "frsp" 63 12, FLOAT_UNARY, false;
    Fctiwz "fctiwz" 63 15, FLOAT_UNARY, false;

    Mflr "mflr" 31 LINK | 339, &[Write(21)], false;
    Mtlr "mtlr" 31 LINK | 467, &[Read(21)], false;
    Mtctr "mtctr" 31 COUNT | 467, &[Read(21)], false;
    B "b" 18 0, &[FarTarget], false;
    Bl "bl" 18 0, &[FarTarget], false;
    Bc "bc" 16 0, &[Small(21), Small(16), NearTarget], false;
    Bclr "bclr" 19 16, &[Small(21), Small(16)], false;
    Bcctr "bcctr" 19 528, &[Small(21), Small(16)], false;
    Bcctrl "bcctrl" 19 528, &[Small(21), Small(16)], false;
    Trap "trap" 31 (31 << 20) | 4, &[], false;
}

impl Opcode {
    /// The word with every operand zero.
    pub fn bits(self) -> u32 {
        self.form().bits | u32::from(matches!(self, Opcode::Bl | Opcode::Bcctrl))
    }

    /// For a load or store with a displacement, its form with these options.
    pub fn addressing(self, update: bool, indexed: bool) -> Opcode {
        Opcode::ALL[self as usize + usize::from(update) + 2 * usize::from(indexed)]
    }

    /// For an indexed load or store without update, its form with a displacement.
    pub fn displaced(self) -> Option<Opcode> {
        (self.form().fields.get(1..)? == [Base, Read(11)]).then(|| Opcode::ALL[self as usize - 2])
    }

    pub fn reads_carry(self) -> bool {
        use Opcode::*;
        matches!(self, Adde | Subfe | Addze | Addme | Subfze)
    }

    pub fn writes_carry(self) -> bool {
        use Opcode::*;
        self.reads_carry()
            || matches!(
                self,
                Addic | AddicRecord | Subfic | Addc | Subfc | Sraw | Srawi
            )
    }
}
