//! Writes a Clight unit in the grammar of `export/source.md`.

use super::keywords::*;
use super::text::Writer;
use crate::clight::*;
use crate::source::Position;

/// The `(unit ...)` item of source.sexp.
pub fn write_unit(unit: &Unit) -> String {
    let mut out = Writer::default();
    out.open("unit").line();
    out.list("files", unit.files.values(), |out, file| out.name(file));
    contents(&mut out, unit).close();
    out.finish()
}

/// Text that is equal for two units exactly if they differ at most in files and positions.
pub fn meaning(unit: &Unit) -> String {
    let mut out = Writer::default();
    out.omits_positions = true;
    contents(&mut out, unit);
    out.finish()
}

fn contents<'w>(out: &'w mut Writer, unit: &Unit) -> &'w mut Writer {
    out.line().list("types", unit.types.values(), ty);
    out.line()
        .list("composites", unit.composites.values(), composite);
    out.line().list("globals", unit.globals.values(), global)
}

fn ty<'w>(out: &'w mut Writer, ty: &Type) -> &'w mut Writer {
    match ty {
        Type::Pointer(target) => out.open("pointer").index(*target).close(),
        Type::Array(element, length) => out.open("array").index(*element).number(*length).close(),
        Type::Composite(composite) => out.open("composite").index(*composite).close(),
        Type::Function(signature) => {
            let tag = match signature.variadic {
                true => "variadic",
                false => "function",
            };
            out.open(tag).index(signature.result);
            for &parameter in &signature.parameters {
                out.index(parameter);
            }
            out.close()
        }
        basic => out.word(BASIC_TYPES.word(basic)),
    }
}

fn composite<'w>(out: &'w mut Writer, composite: &Composite) -> &'w mut Writer {
    out.line().open(COMPOSITE_KINDS.word(&composite.kind));
    out.name(&composite.name).number(composite.alignment);
    for member in &composite.members {
        let (tag, number) = match member.placement {
            MemberPlacement::Whole { alignment } => ("whole", alignment),
            MemberPlacement::Bits { width } => ("bits", width.into()),
            MemberPlacement::PackedBits { width } => ("packed", width.into()),
        };
        out.open(tag).name(&member.name).index(member.ty);
        out.number(number).close();
    }
    out.close()
}

fn position(out: &mut Writer, position: Position) -> &mut Writer {
    if out.omits_positions {
        return out;
    }
    out.open("").index(position.file);
    out.number(position.line).number(position.column).close()
}

fn global<'w>(out: &'w mut Writer, global: &Global) -> &'w mut Writer {
    out.line().open("global").name(&global.name);
    out.index(global.ty).word(LINKAGES.word(&global.linkage));
    position(out.number(global.alignment).open(""), global.position);
    if global.used {
        out.word("used");
    }
    if global.no_return {
        out.word("noreturn");
    }
    if let Some(section) = &global.section {
        out.open("section").name(section).close();
    }
    out.close();
    match &global.definition {
        Definition::External => out.word("undefined"),
        Definition::Object(definition) => object(out, definition),
        Definition::Function(definition) => function(out, definition),
    };
    out.close()
}

fn object<'w>(out: &'w mut Writer, object: &Object) -> &'w mut Writer {
    out.open(READ_ONLY.word(&object.read_only));
    out.list("", &object.watched, |out, &(offset, length)| {
        out.open("").number(offset).number(length).close()
    });
    for run in &object.contents {
        match run {
            Initializer::Bytes(bytes) => out.open("bytes").bytes(bytes),
            Initializer::Zeros(length) => out.open("zeros").number(*length),
            Initializer::Address(target, offset) => {
                out.open("address").index(*target).number(*offset)
            }
        };
        out.close();
    }
    out.close()
}

fn function<'w>(out: &'w mut Writer, function: &Function) -> &'w mut Writer {
    out.line().open("function").index(function.result);
    out.list("", &function.parameters, |out, &temp| out.index(temp));
    out.list("", function.variadic, |out, areas| {
        out.index(areas.registers).index(areas.overflow)
    });
    out.list("temps", function.temps.values(), |out, temp| {
        out.open("").name(&temp.name).index(temp.ty).close()
    });
    out.list("locals", function.locals.values(), |out, local| {
        out.open("").name(&local.name).index(local.ty);
        out.number(local.alignment).close()
    });
    out.list("labels", function.labels.values(), |out, label| {
        out.name(label)
    });
    out.word(INLININGS.word(&function.inlining));
    statement(out, &function.body).close()
}

fn statement<'w>(out: &'w mut Writer, this: &Statement) -> &'w mut Writer {
    use StatementKind::*;
    let tag = match this.kind {
        Set(..) => "set",
        Assign(..) => "assign",
        VolatileLoad(..) => "volatile-load",
        VolatileStore(..) => "volatile-store",
        Call(..) => "call",
        Sequence(_) => "seq",
        If(..) => "if",
        Loop(..) => "loop",
        Switch(..) => "switch",
        Break => "break",
        Continue => "continue",
        Return(_) => "return",
        Label(_) => "label",
        Goto(_) => "goto",
    };
    position(out.line().open(tag), this.position);
    match &this.kind {
        Set(temp, value) | VolatileLoad(temp, value) => expr(out.index(*temp), value),
        Assign(target, value) | VolatileStore(target, value) => expr(expr(out, target), value),
        Call(result, callee, arguments) => {
            expr(out.list("", *result, Writer::index), callee);
            arguments.iter().fold(out, expr)
        }
        Sequence(statements) => statements.iter().fold(out, statement),
        If(condition, yes, no) => statement(statement(expr(out, condition), yes), no),
        Loop(body, step) => statement(statement(out, body), step),
        Switch(value, cases) => cases.iter().fold(expr(out, value), case),
        Break | Continue => out,
        Return(value) => value.iter().fold(out, expr),
        Label(label) | Goto(label) => out.index(*label),
    }
    .close()
}

fn case<'w>(out: &'w mut Writer, case: &Case) -> &'w mut Writer {
    out.line();
    out.open(if case.is_default { "default" } else { "case" });
    out.list("", &case.ranges, |out, &(low, high)| {
        out.open("").number(low as i64).number(high as i64).close()
    });
    statement(out, &case.body).close()
}

fn expr<'w>(out: &'w mut Writer, this: &Expr) -> &'w mut Writer {
    use ExprKind::*;
    let tag = match &this.kind {
        Constant(_) => "const",
        Temp(_) => "temp",
        Local(_) => "local",
        Global(_) => "global",
        Deref(_) => "deref",
        Field(..) => "field",
        Unaligned(_) => "unaligned",
        AddressOf(_) => "address",
        Unary(operator, _) => UNARY_OPERATORS.word(operator),
        Binary(operator, ..) => BINARY_OPERATORS.word(operator),
        Cast(_) => "cast",
        Conditional(..) => "cond",
    };
    out.open(tag).index(this.ty);
    match &this.kind {
        Constant(bits) => out.number(*bits as i64),
        Temp(temp) => out.index(*temp),
        Local(local) => out.index(*local),
        Global(global) => out.index(*global),
        Field(whole, member) => expr(out, whole).number(*member),
        Deref(operand) | Unaligned(operand) | AddressOf(operand) | Cast(operand) => {
            expr(out, operand)
        }
        Unary(_, operand) => expr(out, operand),
        Binary(_, left, right) => expr(expr(out, left), right),
        Conditional(condition, yes, no) => expr(expr(expr(out, condition), yes), no),
    }
    .close()
}
