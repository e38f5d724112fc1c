//! Reads Clight back from the grammar of `export/source.md`.
//!
//! Only the grammar is checked: an index may still be out of range, or an expression ill typed.

use super::keywords::*;
use super::text::*;
use crate::clight::*;
use crate::source::Position;
use sexp::Sexp;

pub fn read_unit(item: &Sexp) -> Read<Unit> {
    let [files, types, composites, globals] = as_form("unit", item)? else {
        return expected("(unit FILES TYPES COMPOSITES GLOBALS)");
    };
    Ok(Unit {
        files: each(as_form("files", files)?, as_name)?,
        types: each(as_form("types", types)?, ty)?,
        composites: each(as_form("composites", composites)?, composite)?,
        globals: each(as_form("globals", globals)?, global)?,
    })
}

fn ty(item: &Sexp) -> Read<Type> {
    Ok(match as_tagged(item)? {
        ("pointer", [target]) => Type::Pointer(as_index(target)?),
        ("array", [element, length]) => Type::Array(as_index(element)?, as_number(length)?),
        ("composite", [composite]) => Type::Composite(as_index(composite)?),
        (tag @ ("function" | "variadic"), [result, parameters @ ..]) => Type::Function(Signature {
            result: as_index(result)?,
            parameters: each(parameters, as_index)?,
            variadic: tag == "variadic",
        }),
        (basic, []) => BASIC_TYPES.read(basic)?,
        _ => return expected("a type"),
    })
}

fn composite(item: &Sexp) -> Read<Composite> {
    let (kind, [name, alignment, members @ ..]) = as_tagged(item)? else {
        return expected("a struct or union");
    };
    Ok(Composite {
        name: as_name(name)?,
        kind: COMPOSITE_KINDS.read(kind)?,
        members: each(members, member)?,
        alignment: as_number(alignment)?,
    })
}

fn member(item: &Sexp) -> Read<Member> {
    let (tag, [name, ty, number]) = as_tagged(item)? else {
        return expected("a member");
    };
    let placement = match tag {
        "whole" => as_number(number).map(|alignment| MemberPlacement::Whole { alignment }),
        "bits" => as_number(number).map(|width| MemberPlacement::Bits { width }),
        "packed" => as_number(number).map(|width| MemberPlacement::PackedBits { width }),
        _ => expected("a member"),
    };
    Ok(Member {
        name: as_name(name)?,
        ty: as_index(ty)?,
        placement: placement?,
    })
}

fn position(item: &Sexp) -> Read<Position> {
    let [file, line, column] = as_items(item)? else {
        return expected("(FILE LINE COLUMN)");
    };
    Ok(Position {
        file: as_index(file)?,
        line: as_number(line)?,
        column: as_number(column)?,
    })
}

fn global(item: &Sexp) -> Read<Global> {
    let [name, ty, linkage, alignment, notes, body] = as_form("global", item)? else {
        return expected("(global NAME TYPE LINKAGE ALIGNMENT NOTES DEFINITION)");
    };
    let [place, notes @ ..] = as_items(notes)? else {
        return expected("a position");
    };
    let name = as_name(name)?;
    let mut global = Global {
        definition: definition(body).map_err(|error| format!("in {name:?}: {error}"))?,
        name,
        ty: as_index(ty)?,
        linkage: LINKAGES.read(as_word(linkage)?)?,
        alignment: as_number(alignment)?,
        section: None,
        used: false,
        no_return: false,
        position: position(place)?,
    };
    for note in notes {
        match as_tagged(note)? {
            ("used", []) => global.used = true,
            ("noreturn", []) => global.no_return = true,
            ("section", [name]) => global.section = Some(as_name(name)?),
            _ => return expected("a note"),
        }
    }
    Ok(global)
}

fn pair<T>(item: &Sexp, read: fn(&Sexp) -> Read<T>) -> Read<(T, T)> {
    match as_items(item)? {
        [first, second] => Ok((read(first)?, read(second)?)),
        _ => expected("two numbers"),
    }
}

fn bit_pattern(item: &Sexp) -> Read<u64> {
    as_number(item).map(i64::cast_unsigned)
}

fn definition(item: &Sexp) -> Read<Definition> {
    Ok(match as_tagged(item)? {
        ("undefined", []) => Definition::External,
        ("function", parts) => Definition::Function(function(parts)?),
        (tag, [watched, runs @ ..]) => Definition::Object(Object {
            read_only: READ_ONLY.read(tag)?,
            watched: each(as_items(watched)?, |range| pair(range, as_number))?,
            contents: each(runs, initializer)?,
        }),
        _ => return expected("a definition"),
    })
}

fn initializer(item: &Sexp) -> Read<Initializer> {
    Ok(match as_tagged(item)? {
        ("bytes", bytes) => Initializer::Bytes(each(bytes, as_number)?),
        ("zeros", [length]) => Initializer::Zeros(as_number(length)?),
        ("address", [target, offset]) => {
            Initializer::Address(as_index(target)?, as_number(offset)?)
        }
        _ => return expected("bytes, zeros or an address"),
    })
}

fn function(parts: &[Sexp]) -> Read<Function> {
    let [
        result,
        parameters,
        variadic,
        temps,
        locals,
        labels,
        inlining,
        body,
    ] = parts
    else {
        return expected("the eight parts of a function");
    };
    let variadic = match as_items(variadic)? {
        [] => None,
        [registers, overflow] => Some(VariadicAreas {
            registers: as_index(registers)?,
            overflow: as_index(overflow)?,
        }),
        _ => return expected("() or (LOCAL TEMP)"),
    };
    Ok(Function {
        result: as_index(result)?,
        parameters: each(as_items(parameters)?, as_index)?,
        variadic,
        temps: each(as_form("temps", temps)?, temp)?,
        locals: each(as_form("locals", locals)?, local)?,
        labels: each(as_form("labels", labels)?, as_name)?,
        body: statement(body)?,
        inlining: INLININGS.read(as_word(inlining)?)?,
    })
}

fn temp(item: &Sexp) -> Read<Temp> {
    let [name, ty] = as_items(item)? else {
        return expected("(NAME TYPE)");
    };
    let (name, ty) = (as_name(name)?, as_index(ty)?);
    Ok(Temp { name, ty })
}

fn local(item: &Sexp) -> Read<Local> {
    let [name, ty, alignment] = as_items(item)? else {
        return expected("(NAME TYPE ALIGNMENT)");
    };
    Ok(Local {
        name: as_name(name)?,
        ty: as_index(ty)?,
        alignment: as_number(alignment)?,
    })
}

fn statement(item: &Sexp) -> Read<Statement> {
    use StatementKind::*;
    let (tag, [place, operands @ ..]) = as_tagged(item)? else {
        return expected("a statement");
    };
    let position = position(place)?;
    let expr = |item: &Sexp| expr(item, position);
    let nested = |item| statement(item).map(Box::new);
    let kind = match (tag, operands) {
        ("set", [temp, value]) => Set(as_index(temp)?, expr(value)?),
        ("assign", [target, value]) => Assign(expr(target)?, expr(value)?),
        ("volatile-load", [temp, source]) => VolatileLoad(as_index(temp)?, expr(source)?),
        ("volatile-store", [target, value]) => VolatileStore(expr(target)?, expr(value)?),
        ("call", [result, callee, arguments @ ..]) => {
            let result = match as_items(result)? {
                [] => None,
                [temp] => Some(as_index(temp)?),
                _ => return expected("() or (TEMP)"),
            };
            Call(result, expr(callee)?, each(arguments, expr)?)
        }
        ("seq", statements) => Sequence(each(statements, statement)?),
        ("if", [condition, yes, no]) => If(expr(condition)?, nested(yes)?, nested(no)?),
        ("loop", [body, step]) => Loop(nested(body)?, nested(step)?),
        ("switch", [value, cases @ ..]) => Switch(expr(value)?, each(cases, case)?),
        ("break", []) => Break,
        ("continue", []) => Continue,
        ("return", []) => Return(None),
        ("return", [value]) => Return(Some(expr(value)?)),
        ("label", [label]) => Label(as_index(label)?),
        ("goto", [label]) => Goto(as_index(label)?),
        _ => return expected("a statement"),
    };
    Ok(Statement { kind, position })
}

fn case(item: &Sexp) -> Read<Case> {
    let (tag @ ("case" | "default"), [ranges, body]) = as_tagged(item)? else {
        return expected("a case");
    };
    Ok(Case {
        ranges: each(as_items(ranges)?, |range| pair(range, bit_pattern))?,
        is_default: tag == "default",
        body: statement(body)?,
    })
}

/// Expressions have no positions in the file, so each takes that of its statement.
fn expr(item: &Sexp, position: Position) -> Read<Expr> {
    use ExprKind::*;
    let (tag, [ty, operands @ ..]) = as_tagged(item)? else {
        return expected("an expression");
    };
    let nested = |item| expr(item, position).map(Box::new);
    let kind = match (tag, operands) {
        ("const", [bits]) => Constant(bit_pattern(bits)?),
        ("temp", [temp]) => Temp(as_index(temp)?),
        ("local", [local]) => Local(as_index(local)?),
        ("global", [global]) => Global(as_index(global)?),
        ("deref", [pointer]) => Deref(nested(pointer)?),
        ("field", [whole, member]) => Field(nested(whole)?, as_number(member)?),
        ("unaligned", [lvalue]) => Unaligned(nested(lvalue)?),
        ("address", [lvalue]) => AddressOf(nested(lvalue)?),
        ("cast", [operand]) => Cast(nested(operand)?),
        ("cond", [condition, yes, no]) => {
            Conditional(nested(condition)?, nested(yes)?, nested(no)?)
        }
        (_, [operand]) => Unary(UNARY_OPERATORS.read(tag)?, nested(operand)?),
        (_, [left, right]) => Binary(BINARY_OPERATORS.read(tag)?, nested(left)?, nested(right)?),
        _ => return expected("an expression"),
    };
    let ty = as_index(ty)?;
    Ok(Expr { kind, ty, position })
}
