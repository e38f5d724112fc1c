//! Translates C#minor to Cminor: numbers the variables, places the locals, expands inlined calls.

use super::copies::{Side, expand_copy};
use super::holding::held_locals;
use super::slots::{Slot, Spot};
use super::switch::decision_tree;
use super::tails::tail_calls;
use super::{Action, Body, Call, Cminor, Dispatch, Function, Home, Program, Test, VariadicAreas};
use crate::clight::{self, Definition, GlobalId, Initializer, Linkage, LocalId, TempId};
use crate::csharpminor::{
    self, Control, CsharpMinor, Object, Reach, Sequence, Statement, Variable,
};
use crate::words::{Atom, BinaryOp, Bounds, Expr, Region, Size, UnaryOp, Var, Width};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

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
        // After a second return from setjmp, only the frame still has the values of locals.
        let optimize = self.optimize && !self.calls_setjmp(global);
        let mut totals = Totals::new(match optimize && self.expansions[global].frame > 0 {
            true => held_locals(self, global),
            false => Vec::new(),
        });
        let mut site = Site::open(self, global, &mut totals, 0);
        site.recursion = Some((global, self.expansions[global].levels));
        if optimize && self.can_restart(global) {
            site.restart = Some((global, tail_calls(&self.clight(global).body).into_iter()));
        }
        let body = site.body();
        let variadic = site.function.variadic.map(|areas| VariadicAreas {
            registers: site.locals[areas.registers].0.clone(),
            region: site.locals[areas.registers].1.into(),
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

    pub(super) fn clight(&self, global: GlobalId) -> &clight::Function {
        match &self.unit.globals[global].definition {
            Definition::Function(function) => function,
            _ => unreachable!("only functions are translated"),
        }
    }

    /// Whether the function may turn a last call of itself into a jump.
    fn can_restart(&self, global: GlobalId) -> bool {
        let function = self.clight(global);
        function.locals.is_empty() && self.unit.globals[global].linkage != Linkage::Weak
    }

    /// The bounds of a global: its object, if no other definition can take its place.
    fn bounds(&self, global: GlobalId) -> Bounds {
        let declared = &self.unit.globals[global];
        match &declared.definition {
            Definition::Object(_) if declared.linkage != Linkage::Weak => Bounds::Static {
                symbol: global.into(),
                offset: 0,
                length: self.object_sizes[global],
            },
            _ => Bounds::Anywhere,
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
    /// The slots of each local of all the sites, as far as any is held in variables.
    held: Vec<Vec<(Slot, Var)>>,
    local_count: usize,
}

impl Totals {
    /// The checker wants the variables of all slots below those of all temps.
    fn new(held: Vec<Vec<Slot>>) -> Totals {
        let mut variable_limit = FIRST_TEMP_INDEX;
        let mut with_variable = |slot: Slot| {
            variable_limit += 1;
            (slot, Var::make(variable_limit - 1, false, slot.width()))
        };
        let numbered = |slots: Vec<Slot>| slots.into_iter().map(&mut with_variable).collect();
        let held = held.into_iter().map(numbered).collect();
        Totals {
            variable_limit,
            frame_size: 0,
            held,
            local_count: 0,
        }
    }

    fn slots(&self, local: usize) -> &[(Slot, Var)] {
        self.held.get(local).map_or(&[], Vec::as_slice)
    }
}

/// One copy of a function's body, being translated.
struct Site<'a> {
    program: &'a Program<'a>,
    function: &'a csharpminor::Function,
    totals: &'a mut Totals,
    base: u32,
    homes: Vec<Home>,
    first_local: usize,
    /// The parameters that point to a local in variables.
    pointers: FxHashMap<TempId, Spot>,
    /// The function itself, if its last calls of itself become jumps, and which calls are last.
    restart: Option<(GlobalId, std::vec::IntoIter<bool>)>,
    /// In the function itself or a copy of it: how many more levels of its recursion to inline.
    recursion: Option<(GlobalId, u32)>,
    locals: PrimaryMap<LocalId, (Expr, Bounds)>,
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
            first_local: totals.local_count,
            totals,
            base,
            homes: Vec::new(),
            pointers: FxHashMap::default(),
            restart: None,
            recursion: None,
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
        self.totals.local_count += 1;
        if let slots @ [_, ..] = self.totals.slots(self.totals.local_count - 1) {
            self.homes.push(Home::Variables(slots.to_vec()));
            // Nothing asks for its address.
            self.locals.push((Expr::number(0u32), Bounds::Anywhere));
            return;
        }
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
        self.homes.push(Home::Frame(offset));
        self.locals
            .push((address, Bounds::Frame { offset, length }));
    }

    fn body(&mut self) -> Body {
        let function = self.function;
        let parameter = |&temp: &TempId| (function.temps[temp], self.temp(temp));
        let is_passed = |temp: &&TempId| !self.pointers.contains_key(temp);
        Body {
            base: self.base,
            label_count: function.label_count,
            zeroed: (function.zeroed.iter().map(|&temp| (temp, self.temp(temp)))).collect(),
            parameters: (function.parameters.iter().filter(is_passed).map(parameter)).collect(),
            result: function.result,
            homes: std::mem::take(&mut self.homes),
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

    fn region(&self, reach: Reach) -> Region {
        let bounds = match reach.object {
            Some(Object::Local(local)) => self.locals[local].1,
            Some(Object::Global(global)) => self.program.bounds(global),
            None => Bounds::Anywhere,
        };
        Region {
            bounds,
            may_be_misaligned: reach.may_be_misaligned,
        }
    }

    /// Where an address points, if that is into a local in variables.
    fn spot(&self, address: &csharpminor::Expr) -> Option<Spot> {
        use csharpminor::Expr::*;
        match address {
            Address(Object::Local(id)) => {
                let local = self.first_local + id.as_u32() as usize;
                (!self.totals.slots(local).is_empty()).then_some(Spot { local, offset: 0 })
            }
            Variable(self::Variable::Temp(temp)) => self.pointers.get(temp).copied(),
            Binary(BinaryOp::Add(_), base, distance) => {
                let distance = constant(distance)?;
                Some(self.spot(base)?.moved(distance))
            }
            _ => None,
        }
    }

    fn slot(&self, address: &csharpminor::Expr) -> Option<(Slot, Var)> {
        let spot = self.spot(address)?;
        let mut slots = self.totals.slots(spot.local).iter().copied();
        slots.find(|(slot, _)| slot.offset == spot.offset)
    }

    fn copy_side(&self, side: &csharpminor::Place, size: u32) -> Side {
        let Some(spot) = self.spot(&side.address) else {
            return Side::Memory(self.expression(&side.address), self.region(side.reach));
        };
        let slots = self.totals.slots(spot.local).iter();
        let copied = slots.filter_map(|&(slot, variable)| {
            let offset = slot.offset.wrapping_sub(spot.offset);
            (offset < size).then_some((Slot { offset, ..slot }, variable))
        });
        Side::Held(copied.collect())
    }

    /// What a slot holds after a store of `carrier`.
    fn stored_in(&self, slot: Slot, carrier: &csharpminor::Expr) -> Expr {
        match (carrier, slot.size) {
            (csharpminor::Expr::Unary(UnaryOp::Narrow, value), _) if slot.is_single => {
                self.expression(value)
            }
            (_, Size::Size1 | Size::Size2) => {
                let mask = Expr::number(slot.size.mask());
                Expr::binary(BinaryOp::And(Width::W32), self.expression(carrier), mask)
            }
            _ => self.expression(carrier),
        }
    }

    fn expression(&self, source: &csharpminor::Expr) -> Expr {
        use csharpminor::Expr::*;
        match source {
            Const(value) => Expr::number(*value),
            Variable(variable) => self.variable(*variable).into(),
            Address(Object::Local(local)) => self.locals[*local].0.clone(),
            Address(Object::Global(global)) => Atom::symbol((*global).into(), 0).into(),
            Unary(op, operand) => match (op, self.expression(operand)) {
                // The slot of a `float` holds it widened already.
                (UnaryOp::Widen, held) if held.width() == Width::W64 => held,
                (_, operand) => Expr::unary(*op, operand),
            },
            Binary(op, left, right) => {
                Expr::binary(*op, self.expression(left), self.expression(right))
            }
            Load(size, reach, address) => match self.slot(address) {
                Some((_, variable)) => variable.into(),
                None => Expr::load(*size, self.region(*reach), self.expression(address)),
            },
        }
    }

    fn sequence(&mut self, source: &[Statement<CsharpMinor>]) -> Sequence<Cminor> {
        let mut translated = Vec::with_capacity(source.len());
        for &Statement { ref kind, position } in source {
            let emit = |kind| translated.push(Statement { kind, position });
            match kind {
                Control::Do(csharpminor::Action::Copy(to, from, size)) => {
                    let [to, from] = [to, from].map(|side| self.copy_side(side, *size));
                    expand_copy(to, from, *size, position)
                        .into_iter()
                        .for_each(emit);
                }
                _ => [self.control(kind)].into_iter().for_each(emit),
            }
        }
        translated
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
            Store(size, reach, address, value) => match self.slot(address) {
                Some((slot, variable)) => Action::Set(variable, self.stored_in(slot, value)),
                None => Action::Store(
                    *size,
                    self.region(*reach),
                    translated(address),
                    translated(value),
                ),
            },
            Copy(..) => unreachable!("a copy becomes a sequence"),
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
        let passed = (source.arguments.iter()).filter(|(_, value)| self.spot(value).is_none());
        let arguments = passed.map(|(kind, value)| (*kind, self.expression(value)));
        let call = Call {
            result: (source.result).map(|temp| (self.function.temps[temp], self.temp(temp))),
            callee: self.expression(&source.callee),
            arguments: arguments.collect(),
            variadic: source.variadic,
        };
        let restarts = self.restarts(source);
        let recursion = (self.recursion)
            .filter(|&(global, levels)| source.direct == Some(global) && levels > 0);
        let is_inlined = self.inlined.next() == Some(&true) || recursion.is_some();
        match source.direct {
            Some(callee) if is_inlined => {
                let parameters = &self.program.clight(callee).parameters;
                let pointers = (parameters.iter().zip(&source.arguments))
                    .filter_map(|(&temp, (_, value))| Some((temp, self.spot(value)?)))
                    .collect();
                let mut inner = Site::open(self.program, callee, self.totals, self.free_offset);
                inner.pointers = pointers;
                inner.recursion = recursion.map(|(global, levels)| (global, levels - 1));
                Action::Inlined(call, Box::new(inner.body()))
            }
            _ if restarts => {
                let zeroed = (self.function.zeroed.iter()).map(|temp| (temp, Expr::number(0u32)));
                let values = call.arguments.into_iter().map(|(_, value)| value);
                let moves = zeroed.chain(self.function.parameters.iter().zip(values));
                Action::Restart(
                    moves
                        .map(|(&temp, value)| (self.temp(temp), value))
                        .collect(),
                )
            }
            _ => Action::Call(call),
        }
    }

    /// Whether the next call becomes a jump. Asked once for each call, in order.
    fn restarts(&mut self, call: &csharpminor::Call) -> bool {
        let Some((global, last_calls)) = &mut self.restart else {
            return false;
        };
        let function = self.function;
        let expected = function.parameters.iter().map(|&temp| function.temps[temp]);
        last_calls.next() == Some(true)
            && call.direct == Some(*global)
            && expected.eq(call.arguments.iter().map(|(kind, _)| *kind))
    }
}

/// The value of a member's offset, or of a constant index times a size.
fn constant(expression: &csharpminor::Expr) -> Option<u32> {
    match expression {
        csharpminor::Expr::Const(value) => Some(*value as u32),
        csharpminor::Expr::Binary(BinaryOp::Multiply(_), count, size) => {
            Some(constant(size)?.wrapping_mul(constant(count)?))
        }
        _ => None,
    }
}
