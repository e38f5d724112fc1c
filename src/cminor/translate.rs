//! Translates C#minor to Cminor: numbers the variables, places the locals, expands inlined calls.

use super::switch::decision_tree;
use super::{Action, Body, Call, Cminor, Dispatch, Function, Program, Test, VariadicAreas};
use crate::clight::{Definition, GlobalId, Initializer, Linkage, LocalId, TempId};
use crate::csharpminor::{self, Control, CsharpMinor, Object, Sequence, Statement, Variable};
use crate::words::{Atom, BinaryOp, Expr, Region, Var, Width};
use cranelift_entity::PrimaryMap;

const FRAME_ALIGNMENT: u64 = 8;
/// Offsets into the frame must stay positive as signed words, with room for saved registers.
const LARGEST_FRAME: u64 = 0x7f00_0000;

/// The checker gives a wide work variable the index of the narrow one. Here an index has one width,
/// so they lie this much higher; none is live where a certificate could name it.
const WIDE_WORK_OFFSET: u32 = 4;
const FIRST_TEMP_INDEX: u32 = Var::FIRST_INDEX + 2 * WIDE_WORK_OFFSET;

impl Program<'_> {
    /// Of a function that the unit defines. Fails if its locals do not fit a frame.
    pub fn cminor(&self, global: GlobalId) -> Result<Function, String> {
        let mut totals = Totals {
            variable_limit: FIRST_TEMP_INDEX,
            frame_size: 0,
        };
        let mut site = Site::open(self, global, &mut totals, 0);
        let body = site.body();
        let variadic = site.function.variadic.map(|areas| VariadicAreas {
            registers: site.locals[areas.registers].0.clone(),
            region: site.locals[areas.registers].1,
            overflow: site.temp(areas.overflow),
        });
        let position = site.function.position;
        if totals.frame_size > LARGEST_FRAME {
            return Err("its local variables are too large for a stack frame".to_owned());
        }
        Ok(Function {
            body,
            variadic,
            frame_size: totals.frame_size as u32,
            variable_limit: totals.variable_limit,
            position,
        })
    }

    /// The region of a global: its object, if no other definition can take its place.
    fn region(&self, global: GlobalId) -> Region {
        let declared = &self.unit.globals[global];
        match &declared.definition {
            Definition::Object(_) if declared.linkage != Linkage::Weak => Region::Static {
                symbol: global.into(),
                offset: 0,
                length: self.object_sizes[global],
            },
            _ => Region::Anywhere,
        }
    }
}

pub(super) fn object_size(definition: &Definition) -> u32 {
    let Definition::Object(object) = definition else {
        return 0;
    };
    object.contents.iter().map(Initializer::size).sum()
}

struct Totals {
    variable_limit: u32,
    frame_size: u64,
}

/// One copy of a function's body, being translated.
struct Site<'a> {
    program: &'a Program<'a>,
    function: &'a csharpminor::Function,
    totals: &'a mut Totals,
    base: u32,
    offsets: Vec<u32>,
    locals: PrimaryMap<LocalId, (Expr, Region)>,
    /// Where the locals of the bodies that are inlined into this one start.
    free_offset: u64,
    inlined: std::slice::Iter<'a, bool>,
}

impl<'a> Site<'a> {
    fn open(program: &'a Program, global: GlobalId, totals: &'a mut Totals, offset: u64) -> Self {
        let function = program.csharpminor(global).expect("it is a function");
        let base = totals.variable_limit;
        totals.variable_limit += function.temps.len() as u32;
        let mut site = Site {
            program,
            function,
            totals,
            base,
            offsets: Vec::new(),
            locals: PrimaryMap::new(),
            free_offset: offset,
            inlined: program.expansions[global].inlined.iter(),
        };
        function.locals.values().for_each(|local| site.place(local));
        site.totals.frame_size = site.totals.frame_size.max(site.free_offset);
        site
    }

    /// A local that needs more alignment than a frame has takes some slack, and its address is
    /// rounded at run time. Copies go by words, so a local of a word or more is aligned for them.
    fn place(&mut self, local: &csharpminor::Local) {
        let alignment = u64::from(local.alignment).max(if local.size >= 4 { 4 } else { 1 });
        let start = (self.free_offset).next_multiple_of(alignment.min(FRAME_ALIGNMENT));
        let slack = alignment.saturating_sub(FRAME_ALIGNMENT);
        self.free_offset = start + slack + u64::from(local.size);
        let unrounded = Atom::Frame((start + slack) as u32);
        let mask = Expr::number(local.alignment.wrapping_neg());
        let address = match slack {
            0 => unrounded.into(),
            _ => Expr::binary(BinaryOp::And(Width::W32), unrounded, mask),
        };
        let (offset, length) = (start as u32, (self.free_offset - start) as u32);
        self.offsets.push(offset);
        self.locals
            .push((address, Region::Frame { offset, length }));
    }

    fn body(&mut self) -> Body {
        let function = self.function;
        let parameter = |&temp: &TempId| (function.temps[temp], self.temp(temp));
        Body {
            base: self.base,
            label_count: function.label_count,
            zeroed: (function.zeroed.iter().map(|&temp| (temp, self.temp(temp)))).collect(),
            parameters: function.parameters.iter().map(parameter).collect(),
            result: function.result,
            local_offsets: std::mem::take(&mut self.offsets),
            statements: self.sequence(&function.body),
        }
    }

    fn temp(&self, temp: TempId) -> Var {
        let width = self.function.temps[temp].width();
        Var::make(self.base + temp.as_u32(), false, width)
    }

    fn variable(&self, variable: Variable) -> Var {
        match variable {
            Variable::Temp(temp) => self.temp(temp),
            Variable::Work(number, width) => {
                let offset = WIDE_WORK_OFFSET * u32::from(width == Width::W64);
                Var::make(Var::FIRST_INDEX + offset + number, false, width)
            }
        }
    }

    fn region(&self, object: Option<Object>) -> Region {
        match object {
            Some(Object::Local(local)) => self.locals[local].1,
            Some(Object::Global(global)) => self.program.region(global),
            None => Region::Anywhere,
        }
    }

    fn expression(&self, source: &csharpminor::Expr) -> Expr {
        use csharpminor::Expr::*;
        match source {
            Const(value) => Expr::number(*value),
            Variable(variable) => self.variable(*variable).into(),
            Address(Object::Local(local)) => self.locals[*local].0.clone(),
            Address(Object::Global(global)) => Atom::symbol((*global).into(), 0).into(),
            Unary(op, operand) => Expr::unary(*op, self.expression(operand)),
            Binary(op, left, right) => {
                Expr::binary(*op, self.expression(left), self.expression(right))
            }
            Load(size, object, address) => {
                Expr::load(*size, self.region(*object), self.expression(address))
            }
        }
    }

    fn sequence(&mut self, source: &[Statement<CsharpMinor>]) -> Sequence<Cminor> {
        let translate = |statement: &Statement<_>| Statement {
            kind: self.control(&statement.kind),
            position: statement.position,
        };
        source.iter().map(translate).collect()
    }

    fn control(&mut self, source: &Control<CsharpMinor>) -> Control<Cminor> {
        match source {
            Control::Do(action) => Control::Do(self.action(action)),
            Control::If(condition, yes, no) => {
                let condition = condition.map(&mut |test| Test(self.expression(test)));
                Control::If(condition, self.sequence(yes), self.sequence(no))
            }
            Control::Loop(turn, step) => Control::Loop(self.sequence(turn), self.sequence(step)),
            Control::Repeat(turn, test) => {
                Control::Repeat(self.sequence(turn), Test(self.expression(test)))
            }
            Control::Switch(dispatch, cases) => {
                let value = self.variable(dispatch.value);
                let dispatch = Dispatch {
                    value,
                    tests: decision_tree(&dispatch.arms, value.width()),
                    default: dispatch.default,
                };
                let cases = cases.iter().map(|case| self.sequence(case));
                Control::Switch(dispatch, cases.collect())
            }
            Control::Exit(blocks) => Control::Exit(*blocks),
            Control::Label(label) => Control::Label(*label),
            Control::Goto(label) => Control::Goto(*label),
        }
    }

    fn action(&mut self, source: &csharpminor::Action) -> Action {
        use csharpminor::Action::*;
        let translated = |operand| self.expression(operand);
        match source {
            Set(variable, value) => Action::Set(self.variable(*variable), translated(value)),
            Store(size, object, address, value) => {
                let region = self.region(*object);
                Action::Store(*size, region, translated(address), translated(value))
            }
            VolatileLoad(variable, size, address) => {
                Action::VolatileLoad(self.variable(*variable), *size, translated(address))
            }
            VolatileStore(size, address, value) => {
                Action::VolatileStore(*size, translated(address), translated(value))
            }
            Return(value) => Action::Return(value.as_ref().map(translated)),
            Call(call) => self.call(call),
        }
    }

    fn call(&mut self, source: &csharpminor::Call) -> Action {
        let arguments =
            (source.arguments.iter()).map(|(kind, value)| (*kind, self.expression(value)));
        let call = Call {
            result: (source.result).map(|temp| (self.function.temps[temp], self.temp(temp))),
            callee: self.expression(&source.callee),
            arguments: arguments.collect(),
            variadic: source.variadic,
        };
        match (self.inlined.next(), source.direct) {
            (Some(true), Some(callee)) => {
                let mut inner = Site::open(self.program, callee, self.totals, self.free_offset);
                Action::Inlined(call, Box::new(inner.body()))
            }
            _ => Action::Call(call),
        }
    }
}
